// What the fields `stripes` and `trap` gather along a path, as in src/math/statistic.rs. TRAP
// chooses the field.

// The running value of `stripes` or `trap` on one path. It is aligned so that one load reads it.
struct Statistic {
    // For stripes, the sum of the path's terms. For the trap, the least term, with older terms
    // growing by FADING at each step.
    @align(8) total: f32,
    // The term of the path's latest value, by which stripes are made continuous between levels.
    last_term: f32,
}

// What one value z adds to a path's statistic: its distance to the trap, which is the two axes, or
// else cos(5 arg z) for stripes.
fn statistic_term(z: vec2f) -> f32 {
    if TRAP { return min(abs(z.x), abs(z.y)) + TRAP_PER_NORM * dot(z, z) + LEAST_TRAP; }
    // The polynomial below is Chebyshev's T5, which gives cos 5θ from x = cos θ.
    const_assert STRIPES == 5u;
    let x = z.x * inverseSqrt(clamp(dot(z, z), 1e-36, HUGE));
    return x * (5.0 + x * x * (16.0 * x * x - 20.0));
}

// A path's statistic after `steps` more steps, whose values together have the term `term`.
fn statistic_after(before: Statistic, term: f32, steps: u32) -> Statistic {
    if !TRAP { return Statistic(before.total + term, term); }
    let faded = min(before.total, 1e20) * exp2(log2(FADING) * f32(min(steps, 1000u)));
    return Statistic(min(term, faded), term);
}

// The field's value, above 0, for a path that ended on `level` with |z|² = `norm`. The share of the
// last step that the path did not need is discounted, which makes the value continuous.
fn statistic_value(statistic: Statistic, level: u32, norm: f32) -> f32 {
    let log_ratio = max(log2(norm), 1e-6) / log2(max(job.smoothing_norm, 4.0));
    let overshoot = saturate(log2(log_ratio) * job.inverse_log2_exponent);
    if TRAP { return min(statistic.total * exp2(-overshoot * log2(FADING)), 1e6); }
    let share = select(0.0, overshoot, level > 0u);
    let total = statistic.total - share * statistic.last_term;
    return max(0.5 + 0.5 * total / (f32(level) + 1.0 - share), 1e-6);
}
