// A sum over the tree, from a bounded frontier. growth.wgsl or density.wgsl says what is summed.
//
// The lane's entries hold two lists: the open nodes of one level, and their open children. When
// more than `most_paths()` are open, one is drawn from each of that many equal slices and the weight
// grows to match, which leaves the expected count unchanged.

struct Classified {
    entry: Entry,
    is_open: bool,
    // 1 if it counts as its full tree, and what else it adds.
    full_trees: f32,
    share: f32,
}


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

fn most_paths() -> u32 {
    // `advance` has 12 bits for a path's number.
    return min(job.effort * select(1u, PATHS_PER_EFFORT, DENSITY), 4096u);
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let origin = origin_at(site.part);
    let root = root_at(site.part);
    let row = radii_row(constant_of(origin));
    let sure = !DENSITY && norm_of(root) <= pruning_radii(row, job.depth).x;
    let scale = select(0.0, job.bits_per_step * f32(job.depth), sure);
    *walker = Walker(origin, row, scramble(site.key), 0u, 0u, 1u, 0u, 0u, 0.0, scale, f32(sure));
    entries[slot(0u)] = root_entry(root);
    return !sure;
}

// `sums` are of `full_trees` and of `share`.
fn take_child(w: ptr<function, Walker>, parent: Entry, fork: ptr<function, Fork>, sums: ptr<function, vec2f>, limits: vec2f, list: u32) {
    let child = classify((*w).origin, parent, *fork, limits);
    // An unconditional store costs less than a divergent branch.
    entries[slot(list + (*w).children)] = child.entry;
    (*w).children += u32(child.is_open);
    *sums += vec2f(child.full_trees, child.share);
    *fork = next_branch(*fork);
}

// Adds `amount` times 2^`bits`, in the larger of the two units, since counts outgrow f32.
fn add(w: ptr<function, Walker>, amount: f32, bits: f32) {
    if amount > 0.0 {
        let ratio = exp2(max(-abs(bits - (*w).scale), -100.0));
        (*w).sure = select((*w).sure + amount * ratio, (*w).sure * ratio + amount, bits > (*w).scale);
        (*w).scale = max((*w).scale, bits);
    }
}

// Takes up to STRIDE parents of one level.
fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    let draws = min(w.candidates, most_paths());
    let slice = f32(w.candidates) / f32(draws);
    let steps_left = job.depth - w.level - 1u;
    let limits = pruning_radii(w.row, steps_left);
    let other_list = stacks.capacity / 2u - w.parents;
    var sums = vec2f(0.0);
    for (let last = min(draws, w.drawn + STRIDE); w.drawn < last; w.drawn++) {
        w.key += 0x9e3779b9u;
        // The slice's index (12 bits, for at most 4096 paths) and 12 random bits fit exactly in
        // f32's 24. Half a step, slice / 8192, centres the offset.
        let place = f32(i32((w.drawn << 12u) | (scramble(w.key) >> 20u))) * (slice / 4096.0);
        let pick = select(min(u32(i32(place + slice / 8192.0)), w.candidates - 1u), w.drawn, w.candidates == draws);
        let parent = entries[slot(w.parents + pick)];
        var fork = fork_at(w.origin, node_of(parent, w.level));
        take_child(&w, parent, &fork, &sums, limits, other_list);
        if FAN == 2u {
            take_child(&w, parent, &fork, &sums, limits, other_list);
        } else {
            for (var branch = 1u; branch < FAN; branch++) { take_child(&w, parent, &fork, &sums, limits, other_list); }
        }
    }
    add(&w, sums.x, w.weight + job.bits_per_step * f32(steps_left));
    if DENSITY { add(&w, sums.y, w.weight); }
    if w.drawn == draws {
        w.weight += select(0.0, log2(f32(max(w.children, 1u)) / f32(most_paths())), w.children > most_paths());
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
    let bits = select(-HUGE, log2(max(walker.sure, 1e-36)) + walker.scale, walker.sure > 0.0);
    return outcome_of(bits, select(EXACT, ESTIMATED, walker.weight > 0.0));
}
