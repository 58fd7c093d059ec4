// The count estimated with count tables, as src/engine/backend/cpu/table_frontier.rs does. With
// LOOKS_UP a Julia set's open nodes are looked up, and otherwise the tables guide the draws.
//
// The lane's entries hold two lists: the open nodes of one level, and their open children.

struct Entry {
    node: PackedNode,
    // The weight's f32, rounded to 22 bits, and the guide's square root in the other 10. Unused with LOOKS_UP.
    word: u32,
}

fn word_of(weight: f32, guide: f32) -> u32 {
    return ((bitcast<u32>(weight) + 0x200u) & 0xfffffc00u) | u32(i32(guide * 16.0));
}

fn weight_of(word: u32) -> f32 {
    return bitcast<f32>(word & 0xfffffc00u);
}

fn mass_of(word: u32) -> f32 {
    let root = f32(i32(word & 0x3ffu)) / 1024.0;
    return weight_of(word) * root * root;
}

fn kept_by_draw() -> f32 {
    return max(floor(f32(job.effort) * KEPT_BY_DRAW + 0.6), 1.0);
}

struct Walker {
    origin: Origin,
    table: Table,
    total: Total,
    row: u32,
    key: u32,
    // `Job::most_open_nodes`.
    most: u32,
    // The level of the parents, where their list starts, its length, and how many are done.
    level: u32,
    parents: u32,
    len: u32,
    done: u32,
    children: u32,
    // The children's masses.
    mass: f32,
    // If the parents are drawn from: `draw_by_mass`'s step, and how far the sum is towards the next.
    step: f32,
    place: f32,
    // log2 of how many nodes a weight of 1 stands for.
    unit: f32,
    is_estimate: u32,
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let origin = origin_at(site.part);
    let root = root_at(site.part);
    let row = radii_row(constant_of(origin));
    var most = u32(MOST_BEFORE_DRAW * f32(job.effort));
    if LOOKS_UP { most = max(job.effort * select(4u + scramble(site.key) % 13u, 16u, job.is_picture != 0u) / 8u, 1u); }
    *walker = Walker(origin, table_for(constant_of(origin)), total_at_root(root, row), row, scramble(site.key),
        most, 0u, 0u, 1u, 0u, 0u, 0.0, 0.0, 0.0, 0.0, 0u);
    entries[slot(0u)] = Entry(pack(root), word_of(1.0, 1.0));
    return (*walker).total.amount == 0.0;
}

// Returns its weight if all of the child's paths survive.
fn take_child(w: ptr<function, Walker>, fork: ptr<function, Fork>, weight: f32, limits: vec2f, grid: u32) -> f32 {
    let child = child_of((*w).origin, *fork);
    let norm = norm_of(child);
    let is_open = norm > limits.x && norm <= limits.y;
    // An unconditional store costs less than a divergent branch.
    let entry = slot(stacks.capacity / 2u - (*w).parents + (*w).children);
    entries[entry].node = pack(child);
    if !LOOKS_UP {
        // Only a level that may be drawn from needs its guides.
        var guide = 0.0;
        if is_open && (*w).len * FAN > (*w).most { guide = interpolated((*w).table, grid, value_of(child)); }
        let word = word_of(weight, guide);
        entries[entry].word = word;
        (*w).mass += select(0.0, mass_of(word), is_open);
    }
    (*w).children += u32(is_open);
    *fork = next_branch(*fork);
    return select(0.0, weight, norm <= limits.x);
}

// Takes the parents' counts from the table.
fn look_up(w: ptr<function, Walker>) {
    let steps_left = job.depth - (*w).level;
    let grid = grid_start((*w).table, steps_left);
    var sum = 0.0;
    for (let last = min((*w).len, (*w).done + STRIDE); (*w).done < last; (*w).done++) {
        sum += interpolated((*w).table, grid, value_of(unpack(entries[slot((*w).parents + (*w).done)].node, (*w).level)));
    }
    (*w).total = added((*w).total, sum, log_mean((*w).table, steps_left));
}

// Takes up to STRIDE parents. Where they are drawn from, each is one of up to SKIPS in turn.
fn expand(w: ptr<function, Walker>) {
    let steps_left = job.depth - (*w).level - 1u;
    let limits = pruning_radii((*w).row, steps_left);
    let grid = grid_start((*w).table, steps_left);
    let step = (*w).step;
    let least_chance = LEAST_MASS * kept_by_draw() / f32((*w).len);
    var sure = 0.0;
    for (var taken = 0u; taken < STRIDE && (*w).done < (*w).len; taken++) {
        var chance = 1.0;
        var word = 0u;
        if LOOKS_UP {
            (*w).done++;
        } else {
            for (let last = min((*w).len, (*w).done + SKIPS); (*w).done < last && (*w).place < 1.0; (*w).done++) {
                word = entries[slot((*w).parents + (*w).done)].word;
                chance = select(1.0, clamp(mass_of(word) / step, least_chance, 1.0), step > 0.0);
                (*w).place += chance;
            }
            if (*w).place < 1.0 { continue; }
            (*w).place -= 1.0;
        }
        let parent = slot((*w).parents + (*w).done - 1u);
        var weight = 1.0;
        if !LOOKS_UP { weight = weight_of(word) / select(1.0, chance * step, step > 0.0); }
        var fork = fork_at((*w).origin, unpack(entries[parent].node, (*w).level));
        sure += take_child(w, &fork, weight, limits, grid);
        if FAN == 2u {
            sure += take_child(w, &fork, weight, limits, grid);
        } else {
            for (var branch = 1u; branch < FAN; branch++) { sure += take_child(w, &fork, weight, limits, grid); }
        }
    }
    (*w).total = added((*w).total, sure, (*w).unit + job.bits_per_step * f32(steps_left));
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    if LOOKS_UP && w.len > w.most { look_up(&w); } else { expand(&w); }
    if w.done == w.len {
        let is_many = w.children > w.most;
        w.is_estimate |= u32(is_many);
        if !LOOKS_UP {
            w.key += 0x9e3779b9u;
            w.step = select(0.0, w.mass / kept_by_draw(), is_many);
            w.place = select(0.0, f32(scramble(w.key) >> 8u) / 16777216.0, is_many);
            w.unit += select(0.0, log2(max(w.step, 1e-30)), is_many);
        }
        w.level++;
        w.parents = stacks.capacity / 2u - w.parents;
        w.len = w.children;
        w.done = 0u;
        w.children = 0u;
        w.mass = 0.0;
    }
    *walker = w;
    return w.len > 0u;
}

fn finish(walker: Walker) -> Outcome {
    return outcome_of(walker.total, walker.is_estimate != 0u);
}
