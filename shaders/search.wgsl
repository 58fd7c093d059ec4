// The walk that searches for a pixel's longest-lived path: depth first, smallest child first, until
// one path survives to the depth. With ZEROS it follows every path, to find the least |z| of all.

// Whether an escaped path goes on through its smallest child until |z|² is `job.smoothing_norm`.
// The smooth length and the distance estimate are accurate only for large z.
const CONTINUES_AFTER_ESCAPE = SMOOTH || DISTANCE;
// A node that needs at least this many more steps to outlive the longest path so far is pruned by a
// tighter radius: the one beyond which no path survives this many steps.
const FAR_BEHIND = 4u;
// The `since_escape` that marks a branch as not worth following. It is so large that the branch's
// path ends with the next step, and is not measured.
const SKIPPED = 0x10000u;
const ANCHOR_SCHEDULE = AnchorSchedule(6u, 4u);

// A node of a path, with the slope or the statistic that the path has gathered up to that node.
struct Entry {
    node: Node,
    carried: Carried,
}

struct Walker {
    origin: Origin,
    // The end of the path being followed. Postponed branches wait on the stack.
    at: Entry,
    // An earlier node of the present path. If the path comes back to it, the path is in a cycle.
    anchor: Node,
    stack: Stack,
    // The |z|² beyond which a node is not followed.
    limit: f32,
    // The tighter `limit` for a node that is FAR_BEHIND the longest path.
    limit_far_behind: f32,
    // From a node whose |z|² is at most this, some path survives for ever.
    trapping_norm: f32,
    // The steps since the present path escaped: 0 while it is alive, or from SKIPPED up.
    since_escape: u32,
    // The steps that the longest-lived path so far has survived.
    lived: u32,
    // The least distance estimate, in pixels, of the paths that have ended.
    least_distance: f32,
    // The |z|², the level and the statistic at the end of the path that has escaped most slowly.
    slowest_norm: f32,
    slowest_level: u32,
    // With ZEROS, the least |z|² of any node that had not escaped.
    least_norm: f32,
    slowest_statistic: Statistic,
    // The index in `job_tables` of this pixel's `dead` radii: the radii beyond which no path
    // survives 0, 1, 2, ... more steps.
    dead_start: u32,
    c_modulus: f32,
    // log2 of the modulus beyond which every child is larger than its parent.
    log_repelling: f32,
    // How many postponed branches the search has resumed. `is_over_budget` limits them.
    resumed_branches: u32,
    // A tally of the postponed branches that could not outlive the longest path, less an allowance
    // for each branch that could. The higher it is, the more a branch must promise to be resumed.
    ties: f32,
    // 1 if the search skipped a branch that might have lowered the distance noticeably.
    is_estimate: u32,
}

// Measures the path that has just ended, and keeps its results if they beat the earlier paths'.
fn record_path_end(w: ptr<function, Walker>) {
    let level = (*w).at.node.level;
    let norm = clamp(norm_of((*w).at.node), 1e-30, HUGE);
    let slowest_level = (*w).slowest_level;
    if SMOOTH && (level > slowest_level || (level == slowest_level && norm < (*w).slowest_norm)) {
        (*w).slowest_norm = norm;
        (*w).slowest_level = level;
        if STATISTIC { (*w).slowest_statistic = carried_statistic((*w).at.carried); }
    }
    if DISTANCE {
        let distance = distance_estimate(norm, slope_size(carried_slope((*w).at.carried)));
        (*w).least_distance = min((*w).least_distance, distance);
    }
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    let origin = origin_at(site.point);
    let root = root_at(site.point);
    let row = radii_row(constant_of(origin));
    var w = Walker();
    w.origin = origin;
    w.at = Entry(root, carried_at_root(root));
    w.anchor = root;
    if ZEROS {
        w.limit = job.bailout;
        w.limit_far_behind = job.bailout;
    } else if CONTINUES_AFTER_ESCAPE {
        w.limit = job.smoothing_norm;
        w.limit_far_behind = job.smoothing_norm;
    } else {
        w.limit = pruning_radii(row, 1u).dead;
        w.limit_far_behind = pruning_radii(row, FAR_BEHIND).dead;
    }
    w.trapping_norm = select(trapping_norm(row), -1.0, ZEROS);
    let is_trapped = norm_of(root) <= w.trapping_norm && !is_fixed_by_sheet(0u);
    w.lived = select(0u, job.depth, is_trapped);
    w.least_distance = HUGE;
    w.slowest_norm = HUGE;
    if ZEROS { w.least_norm = HUGE; }
    w.dead_start = job.dead_start + row_start(row);
    w.c_modulus = length(constant_of(origin));
    w.log_repelling = log2_repelling_radius(row);
    *walker = w;
    let is_far_out = norm_of(root) > job.asymptotic_norm;
    if CONTINUES_AFTER_ESCAPE && is_far_out { record_path_end(walker); }
    return !is_trapped && !is_far_out;
}

// The fork's present child, with what its path carries.
fn child_entry(origin: Origin, parent: Entry, fork: Fork) -> Entry {
    let child = child_of(origin, fork);
    return Entry(child, carried_to_child(parent, fork, child));
}

// Takes one step to the smallest child, and postpones the other children. If the path ends there,
// the search moves to the branch that it postponed last.
fn advance(w: ptr<function, Walker>) -> bool {
    let parent = (*w).at;
    var fork = fork_at((*w).origin, parent.node);
    let is_far_behind = (*w).lived + 1u >= fork.level + FAR_BEHIND;
    let limit = select((*w).limit, (*w).limit_far_behind, is_far_behind);
    let was_alive = (*w).since_escape == 0u;
    let may_branch = was_alive && !(ZEROS && fork.level >= job.depth);
    var stack = (*w).stack;
    var smallest = child_entry((*w).origin, parent, fork);
    for (var branch = 1u; branch < FAN; branch++) {
        fork = next_branch(fork);
        var other = child_entry((*w).origin, parent, fork);
        if norm_of(other.node) < norm_of(smallest.node) {
            let larger = smallest;
            smallest = other;
            other = larger;
        }
        if may_branch && norm_of(other.node) <= limit { push(&stack, other); }
    }
    (*w).at = smallest;

    let norm = norm_of(smallest.node);
    let is_alive = was_alive && norm <= job.bailout;
    // A return to the root proves no cycle, since the root may lie beyond the escape radius. Nor
    // does a return to a level at which a sheet prescribes the branch.
    let anchor_level = (*w).anchor.level;
    let is_in_cycle = anchor_level > 0u && !is_fixed_by_sheet(anchor_level)
        && is_back_at(smallest.node, (*w).anchor);
    let survives = is_alive && (
        fork.level >= job.depth
        || (norm <= (*w).trapping_norm && !is_fixed_by_sheet(fork.level))
        || is_in_cycle
    );
    (*w).lived = max((*w).lived, select(select(0u, fork.level, is_alive), job.depth, survives));
    (*w).lived = max((*w).lived, skipped_paths_level(fork));
    (*w).since_escape += u32(!is_alive);
    if anchor_level == 0u || is_anchor_due(fork.level, anchor_level, ANCHOR_SCHEDULE) {
        (*w).anchor = smallest.node;
    }

    if ZEROS && is_alive { (*w).least_norm = min((*w).least_norm, norm); }

    var goes_on = !survives || ZEROS;
    if goes_on && (survives || norm > limit || (*w).since_escape > MOST_STEPS_AFTER_ESCAPE) {
        if CONTINUES_AFTER_ESCAPE && (*w).since_escape < SKIPPED { record_path_end(w); }
        goes_on = FAN > 1u && can_pop(stack) && !is_over_budget(*w);
        if goes_on {
            let next = pop(&stack);
            (*w).at = next;
            (*w).since_escape = u32(norm_of(next.node) > job.bailout);
            if !ZEROS && !try_resume_branch(w, next) { (*w).since_escape = SKIPPED; }
            if (*w).anchor.level >= next.node.level { (*w).anchor = next.node; }
        }
    }
    (*w).stack = stack;
    return goes_on;
}

fn finish(w: Walker) -> Outcome {
    if w.lived >= job.depth && !ZEROS { return inside_outcome(); }
    let distance = clamp(w.least_distance, 1e-30, 1e30);
    var shade = select(OUTSIDE, -distance, DISTANCE);
    if SMOOTH { shade = length_shade(w.slowest_level, w.slowest_norm); }
    if STATISTIC { shade = -statistic_value(w.slowest_statistic, w.slowest_level, w.slowest_norm); }
    if ZEROS { shade = -select(max(sqrt(w.least_norm), 1e-30), 1e30, w.least_norm >= HUGE); }
    var state = select(EXACT, ESTIMATED, w.is_estimate != 0u);
    state = select(state, OVERFLOWED, overflowed(w.stack));
    state = select(state, ESTIMATED, is_over_budget(w));
    return search_outcome(w.lived, select(0.0, distance, SMOOTH && DISTANCE), shade, state);
}
