// The count, from a bounded frontier.
//
// The lane's entries hold two lists: the open nodes of one level, and their open children. When
// more than `job.effort` are open, one is drawn from each of that many equal slices and the weight
// grows to match, which leaves the expected count unchanged.

alias Entry = PackedNode;

struct Walker {
    origin: Origin,
    row: u32,
    key: u32,
    // The level of the parents.
    level: u32,
    // Where the list of parents starts, its length, and how many have been drawn from it.
    parents: u32,
    candidates: u32,
    drawn: u32,
    children: u32,
    // log2 of how many nodes each parent stands for.
    weight: f32,
    total: Total,
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let origin = origin_at(site.part);
    let root = root_at(site.part);
    let row = radii_row(constant_of(origin));
    *walker = Walker(origin, row, scramble(site.key), 0u, 0u, 1u, 0u, 0u, 0.0, total_at_root(root, row));
    entries[slot(0u)] = pack(root);
    return (*walker).total.amount == 0.0;
}

// Returns 1 if all of the child's paths survive.
fn take_child(w: ptr<function, Walker>, fork: ptr<function, Fork>, limits: vec2f, list: u32) -> f32 {
    let child = child_of((*w).origin, *fork);
    let norm = norm_of(child);
    // An unconditional store costs less than a divergent branch.
    entries[slot(list + (*w).children)] = pack(child);
    (*w).children += u32(norm > limits.x && norm <= limits.y);
    *fork = next_branch(*fork);
    return f32(norm <= limits.x);
}

// Takes up to STRIDE parents of one level.
fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    let draws = min(w.candidates, job.effort);
    let slice = f32(w.candidates) / f32(draws);
    let steps_left = job.depth - w.level - 1u;
    let limits = pruning_radii(w.row, steps_left);
    let other_list = stacks.capacity / 2u - w.parents;
    var sure = 0.0;
    for (let last = min(draws, w.drawn + STRIDE); w.drawn < last; w.drawn++) {
        w.key += 0x9e3779b9u;
        // The slice's index (12 bits, for at most 4096 paths) and 12 random bits fit exactly in
        // f32's 24. Half a step, slice / 8192, centres the offset.
        let place = f32(i32((w.drawn << 12u) | (scramble(w.key) >> 20u))) * (slice / 4096.0);
        let pick = select(min(u32(i32(place + slice / 8192.0)), w.candidates - 1u), w.drawn, w.candidates == draws);
        var fork = fork_at(w.origin, unpack(entries[slot(w.parents + pick)], w.level));
        sure += take_child(&w, &fork, limits, other_list);
        if FAN == 2u {
            sure += take_child(&w, &fork, limits, other_list);
        } else {
            for (var branch = 1u; branch < FAN; branch++) { sure += take_child(&w, &fork, limits, other_list); }
        }
    }
    w.total = added(w.total, sure, w.weight + job.bits_per_step * f32(steps_left));
    if w.drawn == draws {
        w.weight += select(0.0, log2(f32(max(w.children, 1u)) / f32(job.effort)), w.children > job.effort);
        w.level += 1u;
        w.parents = other_list;
        w.candidates = w.children;
        w.drawn = 0u;
        w.children = 0u;
    }
    *walker = w;
    return w.candidates > 0u;
}

fn finish(walker: Walker) -> Outcome {
    return outcome_of(walker.total, walker.weight > 0.0);
}
