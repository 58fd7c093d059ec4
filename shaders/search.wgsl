// The search for the longest-lived path: depth first, smallest child first. With SMOOTH or
// DISTANCE, an escaped path continues through its smallest child until |z|² passes `job.large`.
// With ZEROS, every path is followed.

const RUN_ON = SMOOTH || DISTANCE;
// A node that needs at least this many more steps to beat the longest path is pruned by the `dead`
// radius for this many steps, and any other by that for one step.
const FAR_BEHIND = 4u;
// The `since_escape` of a branch that is not worth following. Its path ends with the next step.
const SKIPPED = 0x10000u;

struct Entry {
    node: Node,
    slope: Slope,
}

struct Walker {
    origin: Origin,
    at: Entry,
    // An earlier node of the path. Coming back to it means a cycle.
    anchor: Node,
    stack: Stack,
    // Squared moduli past which a node is not followed; FAR_BEHIND chooses between them.
    limits: vec2f,
    trapping_radius: f32,
    // Steps since the path escaped.
    since_escape: u32,
    lived: u32,
    // Of the paths that have ended: the least distance, and the squared modulus and the level at
    // which the slowest did. With ZEROS, the least squared modulus of a live node.
    nearest: f32,
    best: f32,
    last_level: u32,
    last_statistic: vec2f,
    // Where its `dead` radii start, |c|, and log2 of its repelling radius.
    dead_start: u32,
    c_modulus: f32,
    log_repelling: f32,
    // The account of search_bounds.wgsl.
    branches: u32,
    ties: f32,
    is_estimate: u32,
}

fn record(walker: ptr<function, Walker>) {
    let node = (*walker).at.node;
    let norm = clamp(norm_of(node), 1e-30, HUGE);
    if SMOOTH && (node.level > (*walker).last_level || (node.level == (*walker).last_level && norm < (*walker).best)) {
        (*walker).best = norm;
        (*walker).last_level = node.level;
        if STATISTIC { (*walker).last_statistic = carried_in((*walker).at.slope); }
    }
    if DISTANCE { (*walker).nearest = min((*walker).nearest, distance_estimate(norm, slope_size((*walker).at.slope))); }
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let origin = origin_at(site.part);
    let root = root_at(site.part);
    let row = radii_row(constant_of(origin));
    var limits = vec2f(job.large);
    if !RUN_ON { limits = vec2f(pruning_radii(row, 1u).y, pruning_radii(row, FAR_BEHIND).y); }
    if ZEROS { limits = vec2f(job.bailout); }
    let trap = select(trapping_radius(row), -1.0, ZEROS);
    let safe = norm_of(root) <= trap && !is_in_word(0u);
    let lived = select(0u, job.depth, safe);
    var slope = root_slope();
    if STATISTIC { slope = carrying(vec2f(term_at(root))); }
    *walker = Walker(origin, Entry(root, slope), root, Stack(), limits, trap, 0u, lived, HUGE, HUGE, 0u, vec2f(0.0),
        job.dead_start + row * (COLUMNS + 1u), length(constant_of(origin)), log2_repelling_radius(row), 0u, 0.0, 0u);
    let gone = norm_of(root) > job.asymptotic;
    if RUN_ON && gone { record(walker); }
    return !safe && !gone;
}

fn term_at(node: Node) -> f32 {
    return statistic_term(select(direction_of(node), value_of(node), TRAP));
}

fn entry_of(origin: Origin, parent: Entry, fork: Fork) -> Entry {
    if DISTANCE { return Entry(child_of(origin, fork), child_slope(parent.node, parent.slope, fork)); }
    let child = child_of(origin, fork);
    if !STATISTIC { return Entry(child, Slope()); }
    let inner_steps = fork.level - parent.node.level - 1u;
    let run = terms_of_run(fork);
    var carried = carried_in(parent.slope);
    carried = select(carried, statistic_after(carried, select(run.x, run.y, TRAP), inner_steps), inner_steps > 0u);
    return Entry(child, carrying(statistic_after(carried, term_at(child), 1u)));
}

fn advance(walker: ptr<function, Walker>) -> bool {
    let parent = (*walker).at;
    var fork = fork_at((*walker).origin, parent.node);
    let behind = (*walker).lived + 1u >= fork.level + FAR_BEHIND;
    let limit = select((*walker).limits.x, (*walker).limits.y, behind);
    let was_alive = (*walker).since_escape == 0u;
    let may_branch = was_alive && !(ZEROS && fork.level >= job.depth);
    var stack = (*walker).stack;
    var best = entry_of((*walker).origin, parent, fork);
    for (var branch = 1u; branch < FAN; branch++) {
        fork = next_branch(fork);
        var loser = entry_of((*walker).origin, parent, fork);
        if norm_of(loser.node) < norm_of(best.node) {
            let beaten = best;
            best = loser;
            loser = beaten;
        }
        if may_branch && norm_of(loser.node) <= limit { push(&stack, loser); }
    }
    (*walker).at = best;

    let norm = norm_of(best.node);
    let alive = was_alive && norm <= job.bailout;
    // The root may lie beyond the escape radius, so a return to it would prove nothing.
    let returned = (*walker).anchor.level > 0u && !is_in_word((*walker).anchor.level) && coincide(best.node, (*walker).anchor);
    let lasts = alive && (fork.level >= job.depth || (norm <= (*walker).trapping_radius && !is_in_word(fork.level)) || returned);
    (*walker).lived = max((*walker).lived, select(select(0u, fork.level, alive), job.depth, lasts));
    (*walker).lived = max((*walker).lived, reach_of(fork));
    (*walker).since_escape += u32(!alive);
    // Brent's method: the gap between anchors grows until it holds any period.
    let anchored = (*walker).anchor.level;
    if anchored == 0u || fork.level >= anchored + anchored / 4u + 6u { (*walker).anchor = best.node; }

    if ZEROS && alive { (*walker).best = min((*walker).best, norm); }

    var goes_on = !lasts || ZEROS;
    if goes_on && (lasts || norm > limit || (*walker).since_escape > MOST_STEPS_AFTER_ESCAPE) {
        if RUN_ON && (*walker).since_escape < SKIPPED { record(walker); }
        goes_on = FAN > 1u && can_pop(stack) && !is_over_budget(*walker);
        if goes_on {
            let next = pop(&stack);
            (*walker).at = next;
            (*walker).since_escape = u32(norm_of(next.node) > job.bailout);
            if !ZEROS && !is_worth_following(walker, next) { (*walker).since_escape = SKIPPED; }
            if (*walker).anchor.level >= next.node.level { (*walker).anchor = next.node; }
        }
    }
    (*walker).stack = stack;
    return goes_on;
}

fn finish(walker: Walker) -> Outcome {
    if walker.lived >= job.depth && !ZEROS { return Outcome(job.depth, 0u, 1.0, INSIDE); }
    let distance = clamp(walker.nearest, 1e-30, 1e30);
    var shade = select(OUTSIDE, -distance, DISTANCE);
    if SMOOTH { shade = length_shade(walker.last_level, walker.best); }
    if STATISTIC { shade = -statistic_value(walker.last_statistic, walker.last_level, walker.best); }
    if ZEROS { shade = -select(max(sqrt(walker.best), 1e-30), 1e30, walker.best >= HUGE); }
    let state = select(select(EXACT, ESTIMATED, walker.is_estimate != 0u), OVERFLOWED, overflowed(walker.stack));
    return Outcome(walker.lived, select(0u, bitcast<u32>(distance), SMOOTH && DISTANCE), shade, select(state, ESTIMATED, is_over_budget(walker)));
}
