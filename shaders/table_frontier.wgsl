// The count estimated with count tables, as src/engine/backend/cpu/table_frontier.rs does. With
// LOOKS_UP a Julia set's open nodes are looked up, and otherwise the tables guide the draws.
//
// The lane's entries hold two lists: the open nodes of one level, and their open children.
// One call of `advance` goes through all phases, so that neighbouring lanes are in the same one.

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

const EXPANDING = 0u;
// Too many nodes are open. With LOOKS_UP they are looked up in this phase, which ends the walk.
const WEIGHING = 1u;
const DRAWING = 2u;

struct Walker {
    origin: Origin,
    table: Table,
    total: Total,
    row: u32,
    key: u32,
    // `Job::most_open_nodes`.
    most: u32,
    phase: u32,
    // The level of the parents, where their list starts, its length, and how many are done.
    level: u32,
    parents: u32,
    len: u32,
    done: u32,
    // While drawing, the parents that are kept.
    children: u32,
    // The parents' masses.
    mass: f32,
    // How far the sum of `draw_by_mass` is towards the next that it keeps.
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
        most, EXPANDING, 0u, 0u, 1u, 0u, 0u, 0.0, 0.0, 0.0, 0u);
    entries[slot(0u)] = Entry(pack(root), word_of(1.0, 1.0));
    return (*walker).total.amount == 0.0;
}

// Returns 1 if all of the child's paths survive.
fn take_child(w: ptr<function, Walker>, fork: ptr<function, Fork>, word: u32, limits: vec2f) -> f32 {
    let child = child_of((*w).origin, *fork);
    let norm = norm_of(child);
    // An unconditional store costs less than a divergent branch.
    let entry = slot(stacks.capacity / 2u - (*w).parents + (*w).children);
    entries[entry].node = pack(child);
    if !LOOKS_UP { entries[entry].word = word; }
    (*w).children += u32(norm > limits.x && norm <= limits.y);
    *fork = next_branch(*fork);
    return f32(norm <= limits.x);
}

// The children take the place of the parents.
fn start_phase(w: ptr<function, Walker>, phase: u32) {
    (*w).phase = phase;
    (*w).len = (*w).children;
    (*w).done = 0u;
    (*w).children = 0u;
}

// Takes up to STRIDE parents, over as many levels as that reaches.
fn expand(w: ptr<function, Walker>) {
    var taken = 0u;
    while taken < STRIDE && (*w).phase == EXPANDING && (*w).len > 0u {
        let steps_left = job.depth - (*w).level - 1u;
        let limits = pruning_radii((*w).row, steps_left);
        var sure = 0.0;
        for (; taken < STRIDE && (*w).done < (*w).len; (*w).done++) {
            taken++;
            let parent = slot((*w).parents + (*w).done);
            var word = word_of(1.0, 1.0);
            if !LOOKS_UP { word = entries[parent].word; }
            var fork = fork_at((*w).origin, unpack(entries[parent].node, (*w).level));
            var sure_children = take_child(w, &fork, word, limits);
            if FAN == 2u {
                sure_children += take_child(w, &fork, word, limits);
            } else {
                for (var branch = 1u; branch < FAN; branch++) { sure_children += take_child(w, &fork, word, limits); }
            }
            sure += sure_children * weight_of(word);
        }
        (*w).total = added((*w).total, sure, (*w).unit + job.bits_per_step * f32(steps_left));
        if (*w).done == (*w).len {
            (*w).level++;
            (*w).parents = stacks.capacity / 2u - (*w).parents;
            (*w).mass = 0.0;
            start_phase(w, select(EXPANDING, WEIGHING, (*w).children > (*w).most));
        }
    }
}

// Reads the table at up to STRIDE parents.
fn weigh(w: ptr<function, Walker>) {
    let steps_left = job.depth - (*w).level;
    let grid = grid_start((*w).table, steps_left);
    for (let last = min((*w).len, (*w).done + STRIDE); (*w).done < last; (*w).done++) {
        let parent = slot((*w).parents + (*w).done);
        let value = interpolated((*w).table, grid, value_of(unpack(entries[parent].node, (*w).level)));
        if LOOKS_UP {
            (*w).mass += value;
        } else {
            let word = word_of(weight_of(entries[parent].word), value);
            entries[parent].word = word;
            (*w).mass += mass_of(word);
        }
    }
    if (*w).done < (*w).len { return; }
    (*w).is_estimate = 1u;
    if LOOKS_UP {
        (*w).total = added((*w).total, (*w).mass, log_mean((*w).table, steps_left));
        (*w).len = 0u;
    } else {
        (*w).key += 0x9e3779b9u;
        (*w).place = f32(scramble((*w).key) >> 8u) / 16777216.0;
        (*w).phase = DRAWING;
        (*w).done = 0u;
    }
}

// `draw_by_mass`, over up to STRIDE parents. Those that it keeps move to the start of their list.
fn draw(w: ptr<function, Walker>) {
    let step = max((*w).mass / kept_by_draw(), 1e-30);
    let least_chance = LEAST_MASS * kept_by_draw() / f32((*w).len);
    for (let last = min((*w).len, (*w).done + STRIDE); (*w).done < last; (*w).done++) {
        let parent = slot((*w).parents + (*w).done);
        let word = entries[parent].word;
        let chance = clamp(mass_of(word) / step, least_chance, 1.0);
        (*w).place += chance;
        if (*w).place >= 1.0 {
            (*w).place -= 1.0;
            entries[slot((*w).parents + (*w).children)] = Entry(entries[parent].node, word_of(weight_of(word) / (chance * step), 0.0));
            (*w).children++;
        }
    }
    if (*w).done < (*w).len { return; }
    (*w).unit += log2(step);
    start_phase(w, EXPANDING);
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    expand(&w);
    if w.phase == WEIGHING { weigh(&w); }
    if !LOOKS_UP && w.phase == DRAWING { draw(&w); }
    *walker = w;
    return w.len > 0u;
}

fn finish(walker: Walker) -> Outcome {
    return outcome_of(walker.total, walker.is_estimate != 0u);
}
