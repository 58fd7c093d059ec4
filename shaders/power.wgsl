// The principal value of z^b. Drivers disagree about zero, and some have sines that are wrong in
// the fourth place, so the angles here are polynomials.

fn times(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn conjugate(z: vec2f) -> vec2f {
    return vec2f(z.x, -z.y);
}

// With s = |z| + |x|, the parts are s and y over sqrt(2s), so nothing cancels. The floor of 1e-36,
// a normal f32, avoids dividing by zero.
fn square_root(z: vec2f) -> vec2f {
    let sum = sqrt(max(dot(z, z), 1e-36)) + abs(z.x);
    let parts = vec2f(sum, z.y) * inverseSqrt(sum + sum);
    let left = vec2f(abs(parts.y), select(parts.x, -parts.x, z.y < 0.0));
    return select(parts, left, z.x < 0.0);
}

// In turns, above -1/2 and up to 1/2.
fn angle(z: vec2f) -> f32 {
    let size = abs(z);
    let small = min(size.x, size.y);
    let large = max(max(size.x, size.y), 1e-30);
    // Above tan(π/8), measure from the diagonal, so the polynomial needs only |t| ≤ tan(π/8).
    let near_diagonal = small > large * 0.41421356;
    let t = select(small, small - large, near_diagonal) / select(large, small + large, near_diagonal);
    let u = t * t;
    let arc = t * (0.15915494 + u * (-0.053050776 + u * (0.031789735 + u * (-0.022040507 + u * 0.012694497))));
    let octant = arc + select(0.0, 0.125, near_diagonal);
    let quadrant = select(octant, 0.25 - octant, size.y > size.x);
    let upper = select(quadrant, 0.5 - quadrant, z.x < 0.0);
    return select(upper, -upper, z.y < 0.0);
}

// The cosine and sine of pi * x, for x from -1/2 to 1/2.
fn half_direction(x: f32) -> vec2f {
    let u = x * x;
    return vec2f(
        1.0 + u * (-4.9348021 + u * (4.0587092 + u * (-1.3352119 + u * (0.23493707 - u * 0.024395932)))),
        x * (3.1415926 + u * (-5.1677101 + u * (2.5500774 + u * (-0.59829041 + u * 0.077655912)))),
    );
}

fn direction(turns: f32) -> vec2f {
    let half = half_direction(turns - round(turns));
    return times(half, half);
}

fn algebraic(z: vec2f) -> vec2f {
    var power = select(z, vec2f(1.0, 0.0), WHOLE == 0u);
    if WHOLE >= 4u {
        for (var bit = WHOLE_TOP_BIT >> 1u; bit > 0u; bit >>= 1u) {
            power = times(power, power);
            power = select(power, times(power, z), (WHOLE & bit) != 0u);
        }
    } else if WHOLE >= 2u {
        power = times(z, z);
        if WHOLE == 3u { power = times(power, z); }
    }
    var root = z;
    if EIGHTHS != 0u { root = square_root(root); }
    if (EIGHTHS & 4u) != 0u { power = times(power, root); }
    if (EIGHTHS & 3u) != 0u { root = square_root(root); }
    if (EIGHTHS & 2u) != 0u { power = times(power, root); }
    if (EIGHTHS & 1u) != 0u { power = times(power, square_root(root)); }
    return power;
}

fn principal(z_in: vec2f) -> vec2f {
    let norm = dot(z_in, z_in);
    var z = z_in;
    if CUT { z = times(z, job.onto_axis); }
    var power: vec2f;
    if POLAR {
        // The clamp keeps |z^b| a normal f32, and its square finite.
        let size = exp2(clamp(0.5 * job.exponent * log2(max(norm, 1e-36)), -120.0, 60.0));
        power = size * direction(job.exponent * angle(z));
    } else if NEGATIVE {
        // Inversion in the unit circle, z / |z|², keeps the angle, and so the side of the cut.
        power = conjugate(algebraic(z / max(norm, 1e-36)));
    } else {
        power = algebraic(z);
    }
    if CUT { power = times(power, job.back_from_axis); }
    // Drivers do not compare infinities and NaNs alike, so an overflow gives 1e18, whose square is
    // finite and beyond any escape radius.
    return select(vec2f(1e18, 0.0), power, norm >= job.safe_range.x && norm <= job.safe_range.y);
}
