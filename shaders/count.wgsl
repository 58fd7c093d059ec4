// The walk that counts a pixel's surviving paths exactly. It goes depth first, and skips each
// subtree whose paths are known from radii.wgsl to all survive or all escape.

alias Entry = Node;

struct Walker {
    origin: Origin,
    // The node whose children the next step computes. Other undecided nodes wait on the stack.
    node: Node,
    stack: Stack,
    count: PathCount,
    // The row of the radii table that serves this pixel's c.
    row: u32,
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    let origin = origin_at(site.point);
    let root = root_at(site.point);
    let row = radii_row(constant_of(origin));
    *walker = Walker(origin, root, Stack(), PathCount(), row);
    let sure = norm_of(root) <= pruning_radii(row, job.depth).sure;
    if sure { (*walker).count = full_tree(job.depth); }
    return !sure;
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var fork = fork_at((*walker).origin, (*walker).node);
    let steps_left = job.depth - fork.level;
    let radii = pruning_radii((*walker).row, steps_left);
    let size = full_tree(steps_left);
    var stack = (*walker).stack;
    var has_next = false;
    for (var branch = 0u; branch < FAN; branch++) {
        let child = child_of((*walker).origin, fork);
        fork = next_branch(fork);
        let norm = norm_of(child);
        if norm <= radii.sure {
            (*walker).count = sum((*walker).count, size);
        } else if norm <= radii.dead {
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
    return count_outcome(count.low, count.high, count.shift, select(OUTSIDE, shade, inside), state);
}
