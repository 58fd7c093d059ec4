// Complex numbers with an exponent of their own.

// mantissa * 2^exponent.
struct Wide {
    mantissa: vec2f,
    exponent: i32,
}

// Exponents saturate here, so that sums of a few of them cannot overflow.
const EXPONENT_LIMIT = 268435456;

// 2^exponent. Gives 0 below the range of normal numbers, and saturates above it.
fn power_of_two(exponent: i32) -> f32 {
    return bitcast<f32>(u32(clamp(exponent + 127, 0, 254)) << 23u);
}

// Brings the larger part of the mantissa between 1 and 2.
fn wide(mantissa: vec2f, exponent: i32) -> Wide {
    // FXC rejects `abs` before a bitcast, so the sign is masked off afterwards.
    let exponents = bitcast<vec2u>(mantissa) & vec2u(0x7f800000u);
    let top = max(exponents.x, exponents.y);
    let scaled = clamp(exponent + i32(top >> 23u) - 127, -EXPONENT_LIMIT, EXPONENT_LIMIT);
    // The reciprocal of the power of two that `top` holds.
    let scale = bitcast<f32>(0x7f000000u - top);
    return Wide(mantissa * select(scale, 0.0, top == 0u), select(scaled, -EXPONENT_LIMIT, top == 0u));
}

// z over 2^exponent, which is at least z's own.
fn in_units_of(z: Wide, exponent: i32) -> vec2f {
    return z.mantissa * bitcast<f32>((127u - min(u32(exponent - z.exponent), 127u)) << 23u);
}

// A raw result's mantissa is not brought between 1 and 2. It serves as one operand of the next operation.
fn raw_sum(a: Wide, b: Wide) -> Wide {
    let top = max(a.exponent, b.exponent);
    return Wide(in_units_of(a, top) + in_units_of(b, top), top);
}

fn raw_product(a: Wide, b: Wide) -> Wide {
    return Wide(times(a.mantissa, b.mantissa), a.exponent + b.exponent);
}

fn plus(a: Wide, b: Wide) -> Wide {
    let sum = raw_sum(a, b);
    return wide(sum.mantissa, sum.exponent);
}

fn minus(a: Wide, b: Wide) -> Wide {
    return plus(a, Wide(-b.mantissa, b.exponent));
}

// Zero counts as 2^-50. For b < 0 it is followed by 1e18, about 2^60, which outweighs it, so a
// cycle through 0 and infinity attracts.
fn log2_modulus(z: Wide) -> f32 {
    let scaled = wide(z.mantissa, z.exponent);
    return select(0.5 * log2(max(dot(scaled.mantissa, scaled.mantissa), 1.0)) + f32(scaled.exponent), -50.0, all(z.mantissa == vec2f(0.0)));
}

// Whether |a| is at most `factor` times |b|.
fn is_within(a: Wide, factor: f32, b: Wide) -> bool {
    return dot(a.mantissa, a.mantissa) * power_of_two(2 * clamp(a.exponent - b.exponent, -100, 50)) <= factor * factor * dot(b.mantissa, b.mantissa);
}

const NOTHING = Wide(vec2f(0.0), -EXPONENT_LIMIT);

fn product(a: Wide, b: Wide) -> Wide {
    let raw = raw_product(a, b);
    return wide(raw.mantissa, raw.exponent);
}

// Saturates near 2^60, so that the square is finite.
fn plain(z: Wide) -> vec2f {
    return z.mantissa * power_of_two(min(z.exponent, 60));
}
