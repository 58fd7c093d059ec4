// The walk for `density`: how many sheets pass through a pixel. src/math/density.rs defines it.
//
// A node's spread is the square of how far the node moves when the pixel moves by its width. As the
// spread grows, a path gradually stops, and adds a smooth bump to the density. The walk goes level
// by level. The two halves of the lane's stack hold two lists: the parents, which are the nodes of
// one level whose paths go on (the open nodes), and their open children.

struct Entry {
    node: PackedNode,
    slope: Slope,
    // The share of the node's path that has not stopped yet, from 1 at the root down to 0.
    weight: f32,
}

// Sums over the open children that one level of the density's walk has given so far.
struct OpenSums {
    // What the children would add to the density if their paths stopped here.
    bumps: f32,
    // The number of children, in a continuous form: a faint child counts as less than 1.
    paths: f32,
    // The sum of log2 of each child's spread, weighted as in `paths`.
    log_spreads: f32,
}

struct Walker {
    origin: Origin,
    // The density that the paths which have stopped so far add up to.
    stopped: f32,
    open: OpenSums,
    // 1 over the radius within which the Julia set of c lies. That radius is the unit of length.
    inverse_radius: f32,
    // The level of the parents: the nodes whose children are being computed.
    level: u32,
    // The index in the lane's stack at which the list of parents starts, and that list's length.
    parents_start: u32,
    parents_len: u32,
    // How many parents of this level have had their children computed.
    parents_done: u32,
    // How many open children the level has given. If the list cannot hold them, the site overflows.
    children_len: u32,
    // With many open paths the walk gradually gives way to an estimate. `exact_share` is the share
    // of log2(density) that still comes from the walk, and `estimated_bits` is the remainder.
    exact_share: f32,
    estimated_bits: f32,
}

// The radius within which the Julia set of c lies, capped at the escape radius. It is interpolated
// between two rows of the radii table, so that it is continuous in c.
fn set_radius(c: vec2f) -> f32 {
    let row = radii_row(c);
    let log_radius = 0.5 * log2(job.bailout);
    let above = exp2(min(log2_repelling_radius(row), log_radius));
    if job.is_julia != 0u { return above; }
    let log_below = select(log2_repelling_radius(max(row, 1u) - 1u), 0.0, row == 0u);
    let below = exp2(min(log_below, log_radius));
    return mix(below, above, f32(ROWS) * length(c) / (1.0 + length(c)) - f32(row));
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    var w = Walker();
    w.origin = origin_at(site.point);
    w.inverse_radius = 1.0 / set_radius(constant_of(w.origin));
    w.parents_len = 1u;
    w.exact_share = 1.0;
    *walker = w;
    store_entry(slot(0u), Entry(pack(root_at(site.point)), root_slope(), 1.0));
    return true;
}

// Computes the fork's present child, adds it to the walker's sums, appends it to the list of
// children if some of its path goes on, and advances the fork.
fn take_child(w: ptr<function, Walker>, parent: Entry, fork: ptr<function, Fork>) {
    let child = child_of((*w).origin, *fork);
    let slope = child_slope(unpack(parent.node, (*w).level), parent.slope, *fork);
    let inverse_norm = (*w).inverse_radius * (*w).inverse_radius;
    let norm = min(norm_of(child), 1e30) * inverse_norm;
    let spread = slope_norm(slope) * inverse_norm;
    let within_reach = REACH_AT_ZERO + REACH_PER_SPREAD * spread - norm;
    // A branch that a sheet leaves out has |z| above 1e18 and a meaningless slope, which could
    // bring it within reach. So a huge child never counts.
    var counts = within_reach > 0.0 && norm_of(child) < 1e30;
    if DEEP && counts && job.drops_dead_branches != 0u {
        counts = !is_dead_branch((*w).origin, child, DEAD_BRANCH_PIXELS * slope_size(slope));
    }
    let weight = clamp((STOP_END - spread) / (STOP_END - STOP_START), 0.0, parent.weight);
    let inverse_width = 1.0 / (1.0 + BLUR * spread);
    let height = max(1.0 - norm * inverse_width, 0.0);
    let bump = height * height * inverse_width;
    let path = min(WHOLE_PATH * weight, 1.0) * saturate(WHOLE_PATH * within_reach);
    let log_spread = max(log2_slope_norm(slope, inverse_norm), job.log_root_spread);
    (*w).stopped += select(0.0, (parent.weight - weight) * bump, counts);
    (*w).open.bumps += select(0.0, weight * bump, counts);
    (*w).open.paths += select(0.0, path, counts);
    (*w).open.log_spreads += select(0.0, path * log_spread, counts);
    if counts && weight > 0.0 {
        // Children that do not fit the list all overwrite its last entry. That does no harm: the
        // walk then ends with this level, or the site is run again with a larger stack.
        let list_len = stack_layout.capacity / 2u;
        let index = list_len - (*w).parents_start + min((*w).children_len, list_len - 1u);
        store_entry(slot(index), Entry(pack(child), slope, weight));
        (*w).children_len++;
    }
    *fork = next_branch(*fork);
}

// log2 of the density, extrapolated as if the sum went on growing at its mean rate so far.
// `done_by_spread` is the share of the walk that is done, judged by how far the paths have spread.
fn extrapolated_bits(w: Walker, done_by_spread: f32) -> f32 {
    let done = min(length(vec2f(done_by_spread, f32(w.level) / f32(job.depth))), 1.0);
    let more = log2(1.0 + w.stopped + w.open.bumps) * (1.0 / done - 1.0);
    return more + log2(w.stopped * exp2(-min(more, 100.0)) + w.open.bumps + exp2(FAINT_BITS));
}

// Makes the open children the parents of the next level. As their number rises from half of the
// number at which a pixel is solid to all of it, the result shifts from the walk to an estimate.
fn start_next_level(w: ptr<function, Walker>) {
    (*w).level++;
    let is_last = (*w).level == job.depth;
    let open = (*w).open;
    let done_by_spread = 1.0 - open.log_spreads / max(open.paths, 1e-9) / job.log_root_spread;
    let lateness = min(done_by_spread * done_by_spread, 1.0);
    let solid_paths = mix(job.early_solid_paths, job.late_solid_paths, lateness);
    let has_too_many = (*w).children_len > 2u * u32(job.late_solid_paths);
    let share = select(max(2.0 - 2.0 * open.paths / solid_paths, 0.0), 0.0, has_too_many);
    if share < (*w).exact_share && !is_last {
        (*w).estimated_bits += ((*w).exact_share - share) * extrapolated_bits(*w, done_by_spread);
        (*w).exact_share = share;
    }
    (*w).stopped += select(0.0, open.bumps, is_last);
    (*w).open = OpenSums();
    (*w).parents_start = stack_layout.capacity / 2u - (*w).parents_start;
    (*w).parents_len = select((*w).children_len, 0u, is_last || (*w).exact_share == 0.0);
    (*w).parents_done = 0u;
    (*w).children_len = 0u;
}

// Computes the children of one parent, and moves to the next level after the last parent.
fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    let parent = load_entry(slot(w.parents_start + w.parents_done));
    var fork = fork_at(w.origin, unpack(parent.node, w.level));
    take_child(&w, parent, &fork);
    if FAN == 2u {
        take_child(&w, parent, &fork);
    } else {
        for (var branch = 1u; branch < FAN; branch++) { take_child(&w, parent, &fork); }
    }
    w.parents_done++;
    if w.parents_done == w.parents_len { start_next_level(&w); }
    *walker = w;
    return w.parents_len > 0u && w.parents_len <= stack_layout.capacity / 2u;
}

// The site's density. Its shade is -log2(1 + density / 2^FAINT_BITS), as `from_log_density` in
// src/engine/plan/measure.rs gives it.
fn finish(w: Walker) -> Outcome {
    let exact_bits = select(-HUGE, log2(max(w.stopped, 1e-36)), w.stopped > 0.0);
    let is_estimate = w.exact_share < 1.0;
    let blended_bits = w.estimated_bits + w.exact_share * max(exact_bits, FAINT_BITS);
    let bits = select(exact_bits, blended_bits, is_estimate);
    let ratio = exp2(clamp(bits - FAINT_BITS, -60.0, 24.0));
    let log_one_plus_ratio = select(log2(1.0 + ratio), ratio * 1.442695, ratio < 1e-3);
    let size = log_one_plus_ratio + max(bits - FAINT_BITS - 24.0, 0.0);
    let state = select(select(EXACT, ESTIMATED, is_estimate), OVERFLOWED, w.parents_len > 0u);
    return density_outcome(bits, -size, state);
}
