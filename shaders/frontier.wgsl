// The count estimated from a bounded frontier, for the sites that the search found inside.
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
    // Both are base-2 logarithms: of how many nodes each parent stands for, and of the unit of
    // `sure`.
    weight: f32,
    scale: f32,
    sure: f32,
}

fn scramble(seed: u32) -> u32 {
    var bits = (seed ^ (seed >> 16u)) * 0x85ebca6bu;
    bits = (bits ^ (bits >> 13u)) * 0xc2b2ae35u;
    return bits ^ (bits >> 16u);
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let origin = origin_at(site.part);
    let root = root_at(site.part);
    let row = radii_row(constant_of(origin));
    let sure = norm_of(root) <= pruning_radii(row, job.depth).x;
    let scale = select(0.0, job.bits_per_step * f32(job.depth), sure);
    *walker = Walker(origin, row, scramble(site.key), 0u, 0u, 1u, 0u, 0u, 0.0, scale, f32(sure));
    entries[slot(0u)] = pack(root);
    return !sure;
}

fn classify(w: ptr<function, Walker>, fork: ptr<function, Fork>, sure: ptr<function, f32>, limits: vec2f, list: u32) {
    let child = child_of((*w).origin, *fork);
    let norm = norm_of(child);
    // An unconditional store costs less than a divergent branch.
    entries[slot(list + (*w).children)] = pack(child);
    (*w).children += u32(norm > limits.x && norm <= limits.y);
    *sure += f32(norm <= limits.x);
    *fork = next_branch(*fork);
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
        // The slice's index (12 bits, as effort is at most 4096) and 12 random bits fit exactly in
        // f32's 24. Half a step, slice / 8192, centres the offset.
        let place = f32(i32((w.drawn << 12u) | (scramble(w.key) >> 20u))) * (slice / 4096.0);
        let pick = select(min(u32(i32(place + slice / 8192.0)), w.candidates - 1u), w.drawn, w.candidates == draws);
        var fork = fork_at(w.origin, unpack(entries[slot(w.parents + pick)], w.level));
        classify(&w, &fork, &sure, limits, other_list);
        if FAN == 2u {
            classify(&w, &fork, &sure, limits, other_list);
        } else {
            for (var branch = 1u; branch < FAN; branch++) { classify(&w, &fork, &sure, limits, other_list); }
        }
    }
    if sure > 0.0 {
        let bits = w.weight + job.bits_per_step * f32(steps_left);
        // Add in the larger of the two units, since counts outgrow f32.
        let ratio = exp2(max(-abs(bits - w.scale), -100.0));
        w.sure = select(w.sure + sure * ratio, w.sure * ratio + sure, bits > w.scale);
        w.scale = max(w.scale, bits);
    }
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
    // The site is inside, so its count is at least 1 whatever was drawn.
    let bits = select(0.0, log2(max(walker.sure, 1.0)) + walker.scale, walker.sure > 0.0);
    let shade = min(bits / (job.bits_per_step * f32(job.depth)), 1.0);
    return Outcome(job.depth, 0u, shade, select(EXACT, ESTIMATED, walker.weight > 0.0));
}
