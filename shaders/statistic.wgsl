// What the fields `stripes` and `trap` gather along a path, as in src/math/statistic.rs. TRAP
// chooses the field.

// The running value of `stripes` or `trap` on one path. It is aligned so that one load reads it.
struct Statistic {
    // For stripes, the sum of the path's terms. For the trap, the least term, with older terms
    // growing by FADING at each step.
    @align(8) total: f32,
    // The term of the path's latest value, by which stripes are made continuous between levels.
    last_term: f32,
    // The term before that, for SMOOTH_STRIPES. A stack need not keep it, since a step follows.
    earlier_term: f32,
}

// `power` squared, and then times `unit` if STRIPES has this bit.
fn next_power(power: vec2f, unit: vec2f, bit: u32) -> vec2f {
    if STRIPES < 2u * bit { return power; }
    let square = times(power, power);
    return select(square, times(square, unit), (STRIPES & bit) != 0u);
}

// What one value z adds to a path's statistic: its distance to the trap, which is the two axes, or
// else cos(STRIPES arg z) for stripes.
fn statistic_term(z: vec2f) -> f32 {
    if TRAP { return min(abs(z.x), abs(z.y)) + TRAP_PER_NORM * dot(z, z) + LEAST_TRAP; }
    const_assert STRIPES < 64u;
    let unit = z * inverseSqrt(clamp(dot(z, z), 1e-36, HUGE));
    let high = next_power(next_power(next_power(unit, unit, 16u), unit, 8u), unit, 4u);
    return next_power(next_power(high, unit, 2u), unit, 1u).x;
}

// A path's statistic after `steps` more steps, whose values together have the term `term`.
fn statistic_after(before: Statistic, term: f32, steps: u32) -> Statistic {
    if !TRAP { return Statistic(before.total + term, term, before.last_term); }
    let faded = min(before.total, 1e20) * exp2(log2(FADING) * f32(min(steps, 1000u)));
    return Statistic(min(term, faded), term, 0.0);
}

// The field's value, above 0, for a path that ended on `level` with |z|² = `norm`. The share of the
// last step that the path did not need is discounted, which makes the value continuous.
fn statistic_value(statistic: Statistic, level: u32, norm: f32) -> f32 {
    let log_ratio = max(log2(norm), 1e-6) / log2(max(job.smoothing_norm, 4.0));
    let overshoot = saturate(log2(log_ratio) * job.inverse_log2_exponent);
    if TRAP { return min(statistic.total * exp2(-overshoot * log2(FADING)), 1e6); }
    // The shares of the last term and of the one before it that are left out.
    let eased = vec2f(1.0 - 0.5 * (1.0 - overshoot) * (1.0 - overshoot), 0.5 * overshoot * overshoot);
    let shares = select(vec2f(0.0), select(vec2f(overshoot, 0.0), eased, SMOOTH_STRIPES), level > 0u);
    let total = statistic.total - dot(shares, vec2f(statistic.last_term, statistic.earlier_term));
    return max(0.5 + 0.5 * total / (f32(level) + 1.0 - shares.x - shares.y), 1e-6);
}
