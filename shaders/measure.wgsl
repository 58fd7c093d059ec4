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
