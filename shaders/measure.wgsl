// The smooth length and the distance estimate, from the end of an escaped path. They match those of
// src/engine/plan/measure.rs.

// The shade that encodes the smooth length (fractional iteration count) of a path that reached
// |z|² = `norm` on `level`. Lengths from FIXED_POINT_FROM on are kept in fixed point, so that they
// keep their fraction; see `LengthCode` in src/engine/data/sample.rs.
fn length_shade(level: u32, norm: f32) -> f32 {
    let overshoot = log2(max(log2(norm), 1e-6) / job.log_bailout) * job.inverse_log2_exponent;
    let length = f32(level) - overshoot;
    let unit = 1i << u32(max(job.fraction_bits, 0));
    let whole_units = unit * (bitcast<i32>(level) + 1 - i32(FIXED_POINT_FROM));
    let dropped_bits = u32(max(-job.fraction_bits, 0));
    let all_units = whole_units + i32(floor(-f32(unit) * overshoot));
    // Past 2^31 steps `all_units` has wrapped round, and is shifted as the unsigned number that it is.
    let is_long = level > 0x40000000u;
    let units = select(all_units >> dropped_bits, bitcast<i32>(bitcast<u32>(all_units) >> dropped_bits), is_long);
    let fixed = bitcast<f32>(bitcast<i32>(f32(FIXED_POINT_FROM)) + max(units, 0));
    let floating = select(1.0 + length, 1.0 / (1.0 - min(length, 0.0)), length < 0.0);
    return -select(floating, fixed, units >= 0);
}

// The estimated distance to the set in pixels, |z| ln|z| / |dz|, from |z|² and |dz|. The constant
// 0.34657359 is ln(2) / 2, and the floor on the divisor keeps the result below 1e30.
fn distance_estimate(norm: f32, slope_size: f32) -> f32 {
    let size = sqrt(norm) * abs(log2(norm)) * 0.34657359;
    return size / max(slope_size, size * 1e-30 + 1e-37);
}
