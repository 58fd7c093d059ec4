// What the end of an escaped path gives, as in src/engine/plan/measure.rs.

// `LengthCode::shade` of src/engine/data/sample.rs.
fn length_shade(level: u32, norm: f32) -> f32 {
    let overshoot = log2(max(log2(norm), 1e-6) / job.log_bailout) * job.inverse_log2_exponent;
    let length = f32(level) - overshoot;
    let shifts = vec2u(max(vec2i(job.fraction_bits, -job.fraction_bits), vec2i(0)));
    let unit = 1i << shifts.x;
    let steps = (unit * (i32(level) + 1 - i32(FIXED_POINT_FROM)) + i32(floor(-f32(unit) * overshoot))) >> shifts.y;
    let fixed = bitcast<f32>(bitcast<i32>(f32(FIXED_POINT_FROM)) + max(steps, 0));
    return -select(select(1.0 + length, 1.0 / (1.0 - min(length, 0.0)), length < 0.0), fixed, steps >= 0);
}

// |z| ln|z| / |dz|, in pixels; 0.34657359 is ln(2) / 2. The floor on the divisor keeps the quotient
// below 1e30.
fn distance_estimate(norm: f32, slope_size: f32) -> f32 {
    let size = sqrt(norm) * abs(log2(norm)) * 0.34657359;
    return size / max(slope_size, size * 1e-30 + 1e-37);
}

// These three are `Statistic` of src/math/statistic.rs.
fn statistic_term(z: vec2f) -> f32 {
    if TRAP { return min(abs(z.x), abs(z.y)) + TRAP_PER_NORM * dot(z, z) + LEAST_TRAP; }
    // The Chebyshev polynomial that gives cos 5θ from cos θ.
    const_assert STRIPES == 5u;
    let x = z.x * inverseSqrt(clamp(dot(z, z), 1e-36, HUGE));
    return x * (5.0 + x * x * (16.0 * x * x - 20.0));
}

// `term` is that of a run of so many steps.
fn statistic_after(carried: vec2f, term: f32, steps: u32) -> vec2f {
    if !TRAP { return vec2f(carried.x + term, term); }
    return vec2f(min(term, min(carried.x, 1e20) * exp2(log2(FADING) * f32(min(steps, 1000u)))), term);
}

fn statistic_value(carried: vec2f, level: u32, norm: f32) -> f32 {
    let overshoot = saturate(log2(max(log2(norm), 1e-6) / log2(max(job.large, 4.0))) * job.inverse_log2_exponent);
    if TRAP { return min(carried.x * exp2(-overshoot * log2(FADING)), 1e6); }
    let share = select(0.0, overshoot, level > 0u);
    return max(0.5 + 0.5 * (carried.x - share * carried.y) / (f32(level) + 1.0 - share), 1e-6);
}
