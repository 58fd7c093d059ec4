// Complex numbers with a separate exponent, for deep views whose offsets are far too small for f32.

// The complex number mantissa * 2^exponent.
struct Wide {
    mantissa: vec2f,
    exponent: i32,
}

// The exponent of a `Wide` saturates at ±2^28, so that a sum of a few exponents fits an i32.
const EXPONENT_LIMIT = 268435456;
const WIDE_ZERO = Wide(vec2f(0.0), -EXPONENT_LIMIT);

// 2^exponent. Gives 0 below the range of normal numbers, and saturates above it.
fn power_of_two(exponent: i32) -> f32 {
    return bitcast<f32>(u32(clamp(exponent + 127, 0, 254)) << 23u);
}

// mantissa * 2^exponent as a normalised `Wide`: the larger part of its mantissa is between 1 and 2.
fn wide(mantissa: vec2f, exponent: i32) -> Wide {
    // Microsoft's FXC compiler rejects `abs` before a bitcast, so a mask removes the sign.
    let exponents = bitcast<vec2u>(mantissa) & vec2u(0x7f800000u);
    let top = max(exponents.x, exponents.y);
    let scaled = clamp(exponent + i32(top >> 23u) - 127, -EXPONENT_LIMIT, EXPONENT_LIMIT);
    // `top` holds the bits of a power of two. Subtracting them thus gives that power's reciprocal.
    let scale = bitcast<f32>(0x7f000000u - top);
    let is_zero = top == 0u;
    return Wide(mantissa * select(scale, 0.0, is_zero), select(scaled, -EXPONENT_LIMIT, is_zero));
}

// z / 2^exponent in plain f32. `exponent` must be at least `z.exponent`.
fn in_units_of(z: Wide, exponent: i32) -> vec2f {
    return z.mantissa * bitcast<f32>((127u - min(u32(exponent - z.exponent), 127u)) << 23u);
}

// a + b, not normalised. That saves time where the result only feeds one more operation.
fn raw_sum(a: Wide, b: Wide) -> Wide {
    let top = max(a.exponent, b.exponent);
    return Wide(in_units_of(a, top) + in_units_of(b, top), top);
}

// a - b, not normalised. That saves time where the result only feeds one more operation.
fn raw_difference(a: Wide, b: Wide) -> Wide {
    return raw_sum(a, Wide(-b.mantissa, b.exponent));
}

// a * b, not normalised. That saves time where the result only feeds one more operation.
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

// log2 |z|, with -50 for zero. With a negative exponent b the step after zero gives 1e18, about
// 2^60, which outweighs the 2^-50, so that a cycle through 0 and infinity counts as attracting.
fn log2_modulus(z: Wide) -> f32 {
    let scaled = wide(z.mantissa, z.exponent);
    let bits = 0.5 * log2(max(dot(scaled.mantissa, scaled.mantissa), 1.0)) + f32(scaled.exponent);
    return select(bits, -50.0, all(z.mantissa == vec2f(0.0)));
}

// Whether |a| is at most `factor` times |b|.
fn is_within(a: Wide, factor: f32, b: Wide) -> bool {
    let scale = power_of_two(2 * clamp(a.exponent - b.exponent, -100, 50));
    return dot(a.mantissa, a.mantissa) * scale <= factor * factor * dot(b.mantissa, b.mantissa);
}

fn product(a: Wide, b: Wide) -> Wide {
    let raw = raw_product(a, b);
    return wide(raw.mantissa, raw.exponent);
}

// a / b, for a normalised b. Dividing by zero gives zero.
fn quotient(a: Wide, b: Wide) -> Wide {
    let norm = max(dot(b.mantissa, b.mantissa), 1.0);
    return wide(times(a.mantissa, conjugate(b.mantissa)) / norm, a.exponent - b.exponent);
}

// z in plain f32. The result saturates near 2^60, so that its square is finite.
fn plain(z: Wide) -> vec2f {
    return z.mantissa * power_of_two(min(z.exponent, 60));
}
