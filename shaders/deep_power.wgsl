// The powers that deep_step.wgsl needs: of 1 + u for a tiny u, and of numbers beyond f32's range.

// The complex quotient a / b.
fn over(a: vec2f, b: vec2f) -> vec2f {
    return times(a, conjugate(b)) / dot(b, b);
}

// ((1 + u)^b - 1) / u, without cancellation however small u is. `secant` in
// src/engine/perturbation/offset_tree.rs derives the recurrences.
fn secant(u: vec2f) -> vec2f {
    const ONE = vec2f(1.0, 0.0);
    if POLAR {
        // The first loop sums the series of ln(1 + u) / u by way of atanh, and the second the
        // series of (e^x - 1) / x for x = b ln(1 + u). Since |u| is at most 1 / max(b, 2), |s| ≤
        // 1/9 and |x| < 1.4, so the terms that each series leaves out come to about 1e-8.
        let half = over(ONE, 2.0 * ONE + u);
        let s = times(times(u, half), times(u, half));
        var log = vec2f(0.0);
        for (var k = 13.0; k > 0.0; k -= 2.0) { log = times(log, s) + ONE / k; }
        log = 2.0 * job.exponent * times(log, half);
        var grown = ONE;
        for (var k = 12.0; k > 1.0; k -= 1.0) { grown = ONE + times(grown, times(log, u)) / k; }
        return times(log, grown);
    }
    var result = ONE;
    for (var bit = WHOLE_TOP_BIT >> 1u; bit > 0u; bit >>= 1u) {
        result = times(result, 2.0 * ONE + times(u, result));
        if (WHOLE & bit) != 0u { result += ONE + times(u, result); }
    }
    var root = ONE;
    for (var rest = EIGHTHS; rest != 0u; rest = (rest << 1u) & 7u) {
        root = over(root, ONE + square_root(ONE + times(u, root)));
        if (rest & 4u) != 0u { result += times(root, ONE + times(u, result)); }
    }
    return result;
}

// The principal value of z^b, for a z of any size.
fn wide_principal(z: Wide) -> Wide {
    // Plain f32 serves while |z|^max(b, 4) is within 2^±56, so that its square is in range.
    // Otherwise only the direction of z is raised to the power, and b log2|z| becomes the exponent.
    let is_plain = f32(abs(z.exponent) + 2) * max(job.exponent, 4.0) < 56.0;
    let norm = max(dot(z.mantissa, z.mantissa), 1.0);
    let power = principal(select(z.mantissa * inverseSqrt(norm), plain(z), is_plain));
    // b log2|z| is kept as four terms, each split into a whole part and a fraction before they are
    // added, so that a large whole part costs the fraction no precision.
    let bits = deep.exponent_parts * f32(clamp(z.exponent, -65535, 64))
        + vec4f(0.0, 0.0, 0.0, 0.5 * job.exponent * log2(norm));
    let whole = vec4i(floor(bits));
    let rest = exp2(dot(bits - floor(bits), vec4f(1.0)));
    let exponent = min(whole.x + whole.y + whole.z + whole.w, 56);
    return wide(power * select(rest, 1.0, is_plain), select(exponent, 0, is_plain));
}
