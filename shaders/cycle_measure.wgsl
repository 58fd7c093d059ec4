// What the fields `period` and `lyapunov` measure of a cycle. orbit.wgsl and cycles.wgsl share it.

// A path has converged to a cycle when it returns to within this share of |z| of an earlier value.
// The share is about 170 f32 ulps; src/math/orbit.rs has a tighter one, which f32 cannot reach.
const SETTLED = 2e-5;
const LN_2 = 0.69314718;

// The gain of the step from z: log2 of the derivative |b z^(b-1)|. A cycle attracts if the gains of
// its steps have a negative sum.
fn gain_at(z: Wide) -> f32 {
    return log2(max(abs(job.exponent), 1e-30)) + (job.exponent - 1.0) * log2_modulus(z);
}

// Whether the node is beyond the escape radius. With a negative exponent nothing escapes, since a
// large value maps back near c.
fn has_escaped(node: Node) -> bool {
    return job.exponent >= 0.0 && norm_of(node) > job.bailout;
}

// The factor by which one trip round a cycle shrinks an error, capped at 1.
fn multiplier(period: u32, mean_gain: f32) -> f32 {
    // The limit of -100 keeps the result a normal f32.
    return exp2(clamp(mean_gain * f32(period), -100.0, 0.0));
}

// The outcome for a cycle, shaded as by `from_cycle` in src/engine/plan/measure.rs. `mean_gain` is
// the mean of `gain_at` over the steps, and `dimming`, from 0 to 1, darkens the period's colour.
fn shaded_cycle(period: u32, mean_gain: f32, dimming: f32, state: u32) -> Outcome {
    var shade = OUTSIDE - max(mean_gain * LN_2, 0.0);
    if PERIODS && period > 0u { shade = f32(period) + MULTIPLIER_SHARE * dimming; }
    if !PERIODS && mean_gain < 0.0 { shade = exp2(max(mean_gain, -100.0)); }
    return cycle_outcome(period, mean_gain * LN_2, shade, state);
}
