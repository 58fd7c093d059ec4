// Which postponed branches a search takes up again. src/engine/plan/search_bounds.rs explains the
// bounds. Logarithms here are to base 2.

// The best that a path from `entry` can make the measure, over the best so far.
fn best_share(walker: Walker, entry: Entry, log: f32, height: f32) -> f32 {
    let modulus = sqrt(norm_of(entry.node));
    let c = walker.c_modulus;
    let pull = min(c / max(exp2(min(job.exponent * log, 100.0)) - c - modulus, 1e-20), 1e6);
    let far = log - pull * 1.442695 / job.exponent;
    var share = HUGE;
    if SMOOTH {
        let steps = f32(i32(walker.last_level - entry.node.level));
        share = max(far, height) * exp2(min(steps * job.log2_exponent, 60.0)) / max(0.5 * log2(walker.best), 1e-9);
    }
    if DISTANCE {
        let distance = 0.6931472 * modulus * max(far - pull * log, height) / max(slope_size(entry.slope) + job.drift, 1e-20);
        share = min(share, min(distance, 2.0 * walker.nearest) / max(walker.nearest, 1e-30));
    }
    return share;
}

// Also counts the branch against the pixel's budget.
fn is_worth_following(walker: ptr<function, Walker>, entry: Entry) -> bool {
    let norm = norm_of(entry.node);
    let steps = (*walker).lived + 1u - min(entry.node.level, (*walker).lived + 1u);
    let may_outlive = norm <= radii[(*walker).dead_start + min(steps, job.dead_last)].y;
    var is_tie = false;
    if RUN_ON {
        let log = 0.5 * log2(max(norm, 1e-30));
        let height = log - (*walker).log_repelling;
        let share = select(0.0, best_share(*walker, entry, log, height), height > 0.0);
        let ties_per_step = TIES_PER_SIBLING * f32(FAN - 1u);
        (*walker).ties += select(1.0, -STEPS_PER_BRANCH * ties_per_step, may_outlive);
        let excess = max((*walker).ties - FREE_TIES - ties_per_step * f32((*walker).lived), 0.0) / MOST_TIES;
        is_tie = !may_outlive && share < 1.0 - excess * excess;
        (*walker).is_estimate |= u32(DISTANCE && !SMOOTH && !may_outlive && !is_tie && share < 1.0 - DISTANCE_TOLERANCE);
    }
    (*walker).branches += u32(may_outlive || is_tie);
    return may_outlive || is_tie;
}

fn is_over_budget(walker: Walker) -> bool {
    return f32(walker.branches) > min(f32(job.effort) * (BRANCHES_PER_EFFORT + BRANCHES_PER_STEP * f32(walker.lived)), 4e9);
}
