// The walk that estimates the number of surviving paths from a bounded sample of each level.
//
// The two halves of the lane's stack hold two lists: the parents, which are the open (undecided)
// nodes of one level, and their open children. When more than `job.effort` parents are open, one is
// drawn from each of that many equal slices of the list. Their weight grows to match, which leaves
// the expected count unchanged.

alias Entry = PackedNode;

struct Walker {
    origin: Origin,
    // The row of the radii table that serves this pixel's c.
    row: u32,
    // The state of the pixel's random number generator.
    seed: u32,
    // The level of the parents: the nodes whose children are being computed.
    level: u32,
    // The index in the lane's stack at which the list of parents starts, and that list's length.
    parents_start: u32,
    parents_len: u32,
    // How many parents of this level have been drawn and expanded.
    drawn: u32,
    // The length so far of the list of open children, which become the next level's parents.
    children_len: u32,
    // log2 of how many nodes of the whole tree each drawn parent stands for.
    log_weight: f32,
    total: Total,
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    let root = root_at(site.point);
    var w = Walker();
    w.origin = origin_at(site.point);
    w.row = radii_row(constant_of(w.origin));
    w.seed = scramble(site.key);
    w.parents_len = 1u;
    w.total = total_at_root(root, w.row);
    *walker = w;
    store_entry(slot(0u), pack(root));
    return w.total.amount == 0.0;
}

// Computes the fork's present child, appends it to the list at `children_start` if its fate is
// open, and advances the fork. Returns 1 if all of the child's paths survive, and otherwise 0.
fn take_child(
    w: ptr<function, Walker>,
    fork: ptr<function, Fork>,
    radii: PruningRadii,
    children_start: u32,
) -> f32 {
    let child = child_of((*w).origin, *fork);
    let norm = norm_of(child);
    // The child is stored even if the list will not keep it, which costs less than a branch.
    store_entry(slot(children_start + (*w).children_len), pack(child));
    (*w).children_len += u32(norm > radii.sure && norm <= radii.dead);
    *fork = next_branch(*fork);
    return f32(norm <= radii.sure);
}

// Draws and expands up to STRIDE parents of one level, and moves to the next level after the last.
fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    let draws = min(w.parents_len, job.effort);
    let slice = f32(w.parents_len) / f32(draws);
    let steps_left = job.depth - w.level - 1u;
    let radii = pruning_radii(w.row, steps_left);
    let children_start = stack_layout.capacity / 2u - w.parents_start;
    var sure = 0.0;
    for (let last = min(draws, w.drawn + STRIDE); w.drawn < last; w.drawn++) {
        w.seed += SEED_INCREMENT;
        // A random place in slice number `w.drawn`. That number has 12 bits, as the effort is at
        // most 4096, so with 12 random bits below it the sum is exact in f32. Adding half of the
        // last bit, slice / 8192, centres the random part.
        let place = f32(i32((w.drawn << 12u) | (scramble(w.seed) >> 20u))) * (slice / 4096.0);
        let random_pick = min(u32(i32(place + slice / 8192.0)), w.parents_len - 1u);
        let pick = select(random_pick, w.drawn, w.parents_len == draws);
        var fork = fork_at(w.origin, unpack(load_entry(slot(w.parents_start + pick)), w.level));
        sure += take_child(&w, &fork, radii, children_start);
        if FAN == 2u {
            sure += take_child(&w, &fork, radii, children_start);
        } else {
            for (var branch = 1u; branch < FAN; branch++) {
                sure += take_child(&w, &fork, radii, children_start);
            }
        }
    }
    w.total = added(w.total, sure, w.log_weight + job.bits_per_step * f32(steps_left));
    if w.drawn == draws {
        let log_thinning = log2(f32(max(w.children_len, 1u)) / f32(job.effort));
        w.log_weight += select(0.0, log_thinning, w.children_len > job.effort);
        w.level += 1u;
        w.parents_start = children_start;
        w.parents_len = w.children_len;
        w.drawn = 0u;
        w.children_len = 0u;
    }
    *walker = w;
    return w.parents_len > 0u;
}

fn finish(walker: Walker) -> Outcome {
    return growth_outcome(walker.total, walker.log_weight > 0.0);
}
