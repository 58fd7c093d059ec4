// The exact count: depth first, pruned by the radii.

alias Entry = Node;

struct Walker {
    origin: Origin,
    node: Node,
    stack: Stack,
    count: PathCount,
    row: u32,
}

// `begin` and `advance` both return whether the walk continues.
fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let origin = origin_at(site.part);
    let root = root_at(site.part);
    let row = radii_row(constant_of(origin));
    *walker = Walker(origin, root, Stack(), PathCount(), row);
    let sure = norm_of(root) <= pruning_radii(row, job.depth).x;
    if sure { (*walker).count = subtree(job.depth); }
    return !sure;
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var fork = fork_at((*walker).origin, (*walker).node);
    let steps_left = job.depth - fork.level;
    let limits = pruning_radii((*walker).row, steps_left);
    let size = subtree(steps_left);
    var stack = (*walker).stack;
    var has_next = false;
    for (var branch = 0u; branch < FAN; branch++) {
        let child = child_of((*walker).origin, fork);
        fork = next_branch(fork);
        let norm = norm_of(child);
        if norm <= limits.x {
            (*walker).count = sum((*walker).count, size);
        } else if norm <= limits.y {
            if has_next { push(&stack, (*walker).node); }
            (*walker).node = child;
            has_next = true;
        }
    }
    if !has_next && can_pop(stack) {
        (*walker).node = pop(&stack);
        has_next = true;
    }
    (*walker).stack = stack;
    return has_next && !overflowed(stack);
}

fn finish(walker: Walker) -> Outcome {
    let count = walker.count;
    let inside = (count.low | count.high) != 0u;
    let shade = min(log2_of(count) / (job.bits_per_step * f32(job.depth)), 1.0);
    let state = select(EXACT, OVERFLOWED, overflowed(walker.stack));
    return Outcome(count.low, count.high, select(OUTSIDE, shade, inside), state | (count.shift << 8u));
}
