// What the two walks that look for attracting cycles share.

// Bounds on |z - anchor| / |anchor|, as in src/math/orbit.rs, but wider so that f32 can reach them:
// SETTLED is about 170 f32 ulps.
const SETTLED = 2e-5;
const NEAR = 2e-3;
const LN_2 = 0.69314718;

// log2 of |b z^(b-1)|.
fn gain_at(z: Wide) -> f32 {
    return log2(max(abs(job.exponent), 1e-30)) + (job.exponent - 1.0) * log2_modulus(z);
}

// With a negative exponent nothing escapes, since a large value maps back near c.
fn has_escaped(node: Node) -> bool {
    return job.exponent >= 0.0 && norm_of(node) > job.bailout;
}

fn multiplier(period: u32, gain: f32) -> f32 {
    // The lower limit keeps the result a normal f32.
    return exp2(clamp(gain * f32(period), -100.0, 0.0));
}

// `gain` is the mean of `gain_at`; the shade is that of `measure::from_cycle`.
fn cycle_outcome(period: u32, gain: f32, dimming: f32, state: u32) -> Outcome {
    var shade = OUTSIDE - max(gain * LN_2, 0.0);
    if PERIODS && period > 0u { shade = f32(period) + MULTIPLIER_SHARE * dimming; }
    if !PERIODS && gain < 0.0 { shade = exp2(max(gain, -100.0)); }
    return Outcome(period, bitcast<u32>(gain * LN_2), shade, state);
}
