// The walk that estimates the number of surviving paths with the help of count tables, as
// src/engine/backend/cpu/table_frontier.rs does. It goes level by level until too many nodes are
// open (undecided). With LOOKS_UP, for a Julia set, it then reads their counts from the table and
// ends. Otherwise it keeps a random sample that favours the nodes which the table rates highly.
//
// The two halves of the lane's stack hold two lists: the parents, which are the open nodes of one
// level, and their open children. vector_entry.wgsl or struct_entry.wgsl defines their entries.

// Packs two numbers into a word, to keep entries small. The high 22 bits are those of `weight`, how
// many nodes this node stands for. The low 10 hold `rating`, a count table's value from 0 to 62.
fn pack_weight(weight: f32, rating: f32) -> u32 {
    return ((bitcast<u32>(weight) + 0x200u) & 0xfffffc00u) | u32(i32(rating * 16.0));
}

fn weight_of(packed_weight: u32) -> f32 {
    return bitcast<f32>(packed_weight & 0xfffffc00u);
}

// A node's mass, to which its chance of being drawn is proportional: its weight times its relative
// count by the table. The packed rating is the square root of that relative count.
fn mass_of(packed_weight: u32) -> f32 {
    let root = f32(i32(packed_weight & 0x3ffu)) / 1024.0;
    return weight_of(packed_weight) * root * root;
}

// About how many of the open nodes a random draw keeps.
fn kept_by_draw() -> f32 {
    return max(floor(f32(job.effort) * KEPT_PER_EFFORT + 0.6), 1.0);
}

// The phase in which the walk computes the parents' children.
const EXPANDING = 0u;
// The phase, once too many nodes are open, in which the walk reads the count table at each of them.
const WEIGHING = 1u;
// The phase in which the walk thins the open nodes to a random sample.
const DRAWING = 2u;

struct Walker {
    origin: Origin,
    table: Table,
    total: Total,
    // The row of the radii table that serves this pixel's c.
    row: u32,
    // The state of the pixel's random number generator.
    seed: u32,
    // With more open nodes than this on one level, the walk turns to the count table.
    most_open: u32,
    phase: u32,
    // The level of the parents: the open nodes through which the present phase is going.
    level: u32,
    // The index in the lane's stack at which the list of parents starts, and that list's length.
    parents_start: u32,
    parents_len: u32,
    // How many parents the present phase has dealt with.
    parents_done: u32,
    // The length so far of the list that will replace the parents: their open children while
    // expanding, and the parents that are kept while drawing.
    next_len: u32,
    // The sum, over the parents weighed so far, of weight times relative count by the table.
    mass: f32,
    // The running sum of chances in systematic sampling. A parent is kept each time it passes 1.
    chance_sum: f32,
    // log2 of how many nodes of the whole tree a weight of 1 stands for.
    log_unit: f32,
    is_estimate: u32,
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    let root = root_at(site.point);
    var w = Walker();
    w.origin = origin_at(site.point);
    w.row = radii_row(constant_of(w.origin));
    w.table = table_for(constant_of(w.origin));
    w.total = total_at_root(root, w.row);
    w.seed = scramble(site.key);
    w.most_open = u32(OPEN_PER_EFFORT * f32(job.effort));
    if LOOKS_UP {
        // For exported values the limit on open nodes is random, so that repeated draws show the
        // table's error. See `most_before_look_up` in src/engine/plan/growth_tables.rs.
        let eighths = select(4u + scramble(site.key) % 13u, 16u, job.is_picture != 0u);
        w.most_open = max(job.effort * eighths / 8u, 1u);
    }
    w.phase = EXPANDING;
    w.parents_len = 1u;
    *walker = w;
    set_entry_at(slot(0u), root, pack_weight(1.0, 1.0));
    return w.total.amount == 0.0;
}

// Computes the fork's present child, appends it to the list of children if its fate is open, and
// advances the fork. Returns 1 if all of the child's paths survive, and otherwise 0.
fn take_child(
    w: ptr<function, Walker>,
    fork: ptr<function, Fork>,
    packed_weight: u32,
    radii: PruningRadii,
) -> f32 {
    let child = child_of((*w).origin, *fork);
    let norm = norm_of(child);
    // The child is stored even if the list will not keep it, which costs less than a branch.
    let entry = slot(stack_layout.capacity / 2u - (*w).parents_start + (*w).next_len);
    set_entry_at(entry, child, packed_weight);
    (*w).next_len += u32(norm > radii.sure && norm <= radii.dead);
    *fork = next_branch(*fork);
    return f32(norm <= radii.sure);
}

// Starts a phase whose parents are the nodes that the phase before it has listed.
fn start_phase(w: ptr<function, Walker>, phase: u32) {
    (*w).phase = phase;
    (*w).parents_len = (*w).next_len;
    (*w).parents_done = 0u;
    (*w).next_len = 0u;
}

// Computes the children of up to STRIDE parents, over as many levels as that reaches. It stops
// early at a level with too many open nodes, and starts the WEIGHING phase there.
fn expand(w: ptr<function, Walker>) {
    var taken = 0u;
    while taken < STRIDE && (*w).phase == EXPANDING && (*w).parents_len > 0u {
        let steps_left = job.depth - (*w).level - 1u;
        let radii = pruning_radii((*w).row, steps_left);
        var sure = 0.0;
        for (; taken < STRIDE && (*w).parents_done < (*w).parents_len; (*w).parents_done++) {
            taken++;
            let parent = load_entry(slot((*w).parents_start + (*w).parents_done));
            var packed_weight = pack_weight(1.0, 1.0);
            if !LOOKS_UP { packed_weight = packed_weight_in(parent); }
            var fork = fork_at((*w).origin, node_in(parent, (*w).level));
            var sure_children = take_child(w, &fork, packed_weight, radii);
            if FAN == 2u {
                sure_children += take_child(w, &fork, packed_weight, radii);
            } else {
                for (var branch = 1u; branch < FAN; branch++) {
                    sure_children += take_child(w, &fork, packed_weight, radii);
                }
            }
            sure += sure_children * weight_of(packed_weight);
        }
        (*w).total = added((*w).total, sure, (*w).log_unit + job.bits_per_step * f32(steps_left));
        if (*w).parents_done == (*w).parents_len {
            (*w).level++;
            (*w).parents_start = stack_layout.capacity / 2u - (*w).parents_start;
            (*w).mass = 0.0;
            start_phase(w, select(EXPANDING, WEIGHING, (*w).next_len > (*w).most_open));
        }
    }
}

// Reads the count table at up to STRIDE parents. After the last parent it ends the walk with the
// table's counts if LOOKS_UP, and otherwise starts the DRAWING phase.
fn weigh(w: ptr<function, Walker>) {
    let steps_left = job.depth - (*w).level;
    let grid = grid_start((*w).table, steps_left);
    let last = min((*w).parents_len, (*w).parents_done + STRIDE);
    for (; (*w).parents_done < last; (*w).parents_done++) {
        let parent = slot((*w).parents_start + (*w).parents_done);
        let entry = load_entry(parent);
        let z = value_of(node_in(entry, (*w).level));
        let value = interpolated((*w).table, grid, z);
        if LOOKS_UP {
            (*w).mass += value;
        } else {
            let packed_weight = pack_weight(weight_of(packed_weight_in(entry)), value);
            set_packed_weight_at(parent, packed_weight);
            (*w).mass += mass_of(packed_weight);
        }
    }
    if (*w).parents_done < (*w).parents_len { return; }
    (*w).is_estimate = 1u;
    if LOOKS_UP {
        (*w).total = added((*w).total, (*w).mass, log_mean((*w).table, steps_left));
        (*w).parents_len = 0u;
    } else {
        (*w).seed += SEED_INCREMENT;
        (*w).chance_sum = f32(scramble((*w).seed) >> 8u) / 16777216.0;
        (*w).phase = DRAWING;
        (*w).parents_done = 0u;
    }
}

// Samples up to STRIDE parents systematically, each with a chance in proportion to its mass, as
// `draw_by_mass` in src/engine/plan/growth_tables.rs does. A parent that is kept moves towards the
// start of the list, and its weight is divided by its chance, so the expected count is unchanged.
fn draw(w: ptr<function, Walker>) {
    let mass_per_kept = max((*w).mass / kept_by_draw(), 1e-30);
    let least_chance = LEAST_MASS * kept_by_draw() / f32((*w).parents_len);
    let last = min((*w).parents_len, (*w).parents_done + STRIDE);
    while (*w).parents_done < last {
        // The parents are chosen 32 at a time, and moved afterwards. A move inside the first loop
        // would hold up the neighbouring lanes at nearly every parent.
        let first = (*w).parents_start + (*w).parents_done;
        let count = min(last - (*w).parents_done, 32u);
        var chosen = 0u;
        for (var nth = 0u; nth < count; nth++) {
            let mass = mass_of(packed_weight_at(slot(first + nth)));
            (*w).chance_sum += clamp(mass / mass_per_kept, least_chance, 1.0);
            let is_kept = (*w).chance_sum >= 1.0;
            (*w).chance_sum -= f32(is_kept);
            chosen = (chosen << 1u) | u32(is_kept);
        }
        while chosen != 0u {
            let bit = firstLeadingBit(chosen);
            chosen ^= 1u << bit;
            let entry = load_entry(slot(first + count - 1u - bit));
            let packed_weight = packed_weight_in(entry);
            let chance = clamp(mass_of(packed_weight) / mass_per_kept, least_chance, 1.0);
            let weight = weight_of(packed_weight) / (chance * mass_per_kept);
            let kept = slot((*w).parents_start + (*w).next_len);
            set_entry_at(kept, node_in(entry, (*w).level), pack_weight(weight, 0.0));
            (*w).next_len++;
        }
        (*w).parents_done += count;
    }
    if (*w).parents_done < (*w).parents_len { return; }
    (*w).log_unit += log2(mass_per_kept);
    start_phase(w, EXPANDING);
}

// Goes through all three phases in one call, so that neighbouring lanes tend to be in the same
// phase and run the same code.
fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    expand(&w);
    if w.phase == WEIGHING { weigh(&w); }
    if !LOOKS_UP && w.phase == DRAWING { draw(&w); }
    *walker = w;
    return w.parents_len > 0u;
}

fn finish(walker: Walker) -> Outcome {
    return growth_outcome(walker.total, walker.is_estimate != 0u);
}
