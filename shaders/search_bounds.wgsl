// Branch and bound for search.wgsl: which postponed branches are worth resuming.
// src/engine/plan/search_bounds.rs derives the bounds. Logarithms here are to base 2.

// A lower bound on the distance estimate, or on the final log |z|, of any path from `entry`, as a
// share of the best so far. At 1 or more the branch can improve nothing. `log` is log |z| at the
// entry, and `log_excess` is how far that lies above the log of the repelling radius.
fn best_share(walker: Walker, entry: Entry, log: f32, log_excess: f32) -> f32 {
    let modulus = sqrt(norm_of(entry.node));
    let c = walker.c_modulus;
    // `pull` bounds the share of |z|^b that adding c can take away, summed over all later steps.
    let pull = min(c / max(exp2(min(job.exponent * log, 100.0)) - c - modulus, 1e-20), 1e6);
    let pulled_log = log - pull * 1.442695 / job.exponent;
    var share = HUGE;
    if SMOOTH {
        let steps = f32(i32(walker.slowest_level - entry.node.level));
        let final_log = max(pulled_log, log_excess) * exp2(min(steps * job.log2_exponent, 60.0));
        share = final_log / max(0.5 * log2(walker.slowest_norm), 1e-9);
    }
    if DISTANCE {
        let size = 0.6931472 * modulus * max(pulled_log - pull * log, log_excess);
        let distance = size / max(slope_size(carried_slope(entry.carried)) + job.drift, 1e-20);
        let least = walker.least_distance;
        share = min(share, min(distance, 2.0 * least) / max(least, 1e-30));
    }
    return share;
}

// Decides whether to resume a postponed branch, and charges the decision to the pixel's budget. A
// branch is resumed if it may outlive the longest path, or may improve the smooth length or the
// distance by enough.
fn try_resume_branch(w: ptr<function, Walker>, entry: Entry) -> bool {
    let norm = norm_of(entry.node);
    let steps_needed = (*w).lived + 1u - min(entry.node.level, (*w).lived + 1u);
    let dead_norm = job_tables[(*w).dead_start + min(steps_needed, job.dead_last)].y;
    let may_outlive = norm <= dead_norm;
    var may_improve = false;
    if CONTINUES_AFTER_ESCAPE {
        let log = 0.5 * log2(max(norm, 1e-30));
        let log_excess = log - (*w).log_repelling;
        let share = select(0.0, best_share(*w, entry, log, log_excess), log_excess > 0.0);
        let ties_per_step = TIES_PER_SIBLING * f32(FAN - 1u);
        (*w).ties += select(1.0, -STEPS_PER_BRANCH * ties_per_step, may_outlive);
        let excess = max((*w).ties - FREE_TIES - ties_per_step * f32((*w).lived), 0.0) / MOST_TIES;
        may_improve = !may_outlive && share < 1.0 - excess * excess;
        (*w).is_estimate |= u32(
            DISTANCE && !SMOOTH && !may_outlive && !may_improve && share < 1.0 - DISTANCE_TOLERANCE
        );
    }
    (*w).resumed_branches += u32(may_outlive || may_improve);
    return may_outlive || may_improve;
}

// Whether the search has resumed more branches than the scene's effort allows. It then stops, and
// its result is an estimate.
fn is_over_budget(walker: Walker) -> bool {
    let per_effort = BRANCHES_PER_EFFORT + BRANCHES_PER_STEP * f32(walker.lived);
    return f32(walker.resumed_branches) > min(f32(job.effort) * per_effort, 4e9);
}
