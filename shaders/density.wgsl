// The density, level by level. src/math/density.rs has the definition, under the same names.
//
// The lane's entries hold two lists: the open nodes of one level, and their open children.

struct Entry {
    node: PackedNode,
    slope: Slope,
    weight: f32,
}

struct Walker {
    origin: Origin,
    // `Sum::stopped`, and the children's `OpenSums`.
    sums: vec4f,
    inverse_radius: f32,
    // The level of the parents, where their list starts, its length, and how many are done.
    level: u32,
    parents: u32,
    len: u32,
    done: u32,
    children: u32,
    exact_share: f32,
    estimated_bits: f32,
}

// `Radii::set_radius`.
fn set_radius(c: vec2f) -> f32 {
    let row = radii_row(c);
    let log_radius = 0.5 * log2(job.bailout);
    let above = exp2(min(log2_repelling_radius(row), log_radius));
    if job.is_julia != 0u { return above; }
    let below = exp2(min(select(log2_repelling_radius(max(row, 1u) - 1u), 0.0, row == 0u), log_radius));
    return mix(below, above, f32(ROWS) * length(c) / (1.0 + length(c)) - f32(row));
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let origin = origin_at(site.part);
    *walker = Walker(origin, vec4f(0.0), 1.0 / set_radius(constant_of(origin)), 0u, 0u, 1u, 0u, 0u, 1.0, 0.0);
    entries[slot(0u)] = Entry(pack(root_at(site.part)), root_slope(), 1.0);
    return true;
}

fn take_child(w: ptr<function, Walker>, parent: Entry, fork: ptr<function, Fork>) {
    let child = child_of((*w).origin, *fork);
    let slope = child_slope(unpack(parent.node, (*w).level), parent.slope, *fork);
    let inverse_norm = (*w).inverse_radius * (*w).inverse_radius;
    let norm = min(norm_of(child), 1e30) * inverse_norm;
    let spread = slope_norm(slope) * inverse_norm;
    let within_reach = REACH_AT_ZERO + REACH_PER_SPREAD * spread - norm;
    // A root that a sheet leaves out is beyond 1e18, and has no true slope.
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
    (*w).sums += select(vec4f(0.0), vec4f((parent.weight - weight) * bump, weight * bump, path, path * log_spread), counts);
    if counts && weight > 0.0 {
        // Past the end of the list the walk is over, or is run again with a longer one.
        let list = stacks.capacity / 2u;
        entries[slot(list - (*w).parents + min((*w).children, list - 1u))] = Entry(pack(child), slope, weight);
        (*w).children++;
    }
    *fork = next_branch(*fork);
}

// `Sum::estimate`.
fn estimate(w: Walker, by_spread: f32) -> f32 {
    let done = min(length(vec2f(by_spread, f32(w.level) / f32(job.depth))), 1.0);
    let more = log2(1.0 + w.sums.x + w.sums.y) * (1.0 / done - 1.0);
    return more + log2(w.sums.x * exp2(-min(more, 100.0)) + w.sums.y + exp2(FAINT_BITS));
}

// Takes one parent.
fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    let parent = entries[slot(w.parents + w.done)];
    var fork = fork_at(w.origin, unpack(parent.node, w.level));
    take_child(&w, parent, &fork);
    if FAN == 2u {
        take_child(&w, parent, &fork);
    } else {
        for (var branch = 1u; branch < FAN; branch++) { take_child(&w, parent, &fork); }
    }
    w.done++;
    if w.done == w.len {
        w.level++;
        let is_last = w.level == job.depth;
        let by_spread = 1.0 - w.sums.w / max(w.sums.z, 1e-9) / job.log_root_spread;
        let solid_paths = mix(job.solid_paths.x, job.solid_paths.y, min(by_spread * by_spread, 1.0));
        let share = select(max(2.0 - 2.0 * w.sums.z / solid_paths, 0.0), 0.0, w.children > 2u * u32(job.solid_paths.y));
        if share < w.exact_share && !is_last {
            w.estimated_bits += (w.exact_share - share) * estimate(w, by_spread);
            w.exact_share = share;
        }
        w.sums = vec4f(w.sums.x + select(0.0, w.sums.y, is_last), 0.0, 0.0, 0.0);
        w.parents = stacks.capacity / 2u - w.parents;
        w.len = select(w.children, 0u, is_last || w.exact_share == 0.0);
        w.done = 0u;
        w.children = 0u;
    }
    *walker = w;
    return w.len > 0u && w.len <= stacks.capacity / 2u;
}

// The shade is that of `measure::from_log_density`.
fn finish(w: Walker) -> Outcome {
    let exact = select(-HUGE, log2(max(w.sums.x, 1e-36)), w.sums.x > 0.0);
    let is_estimate = w.exact_share < 1.0;
    let bits = select(exact, w.estimated_bits + w.exact_share * max(exact, FAINT_BITS), is_estimate);
    let near = exp2(clamp(bits - FAINT_BITS, -60.0, 24.0));
    let size = select(log2(1.0 + near), near * 1.442695, near < 1e-3) + max(bits - FAINT_BITS - 24.0, 0.0);
    return Outcome(0u, bitcast<u32>(bits), -size, select(select(EXACT, ESTIMATED, is_estimate), OVERFLOWED, w.len > 0u));
}
