// What frontier.wgsl and table_frontier.wgsl share. Both estimate the count, at the sites that a
// search found inside.

// `amount` times 2^`bits`, since counts outgrow f32.
struct Total {
    amount: f32,
    bits: f32,
}

fn scramble(seed: u32) -> u32 {
    var bits = (seed ^ (seed >> 16u)) * 0x85ebca6bu;
    bits = (bits ^ (bits >> 13u)) * 0xc2b2ae35u;
    return bits ^ (bits >> 16u);
}

// The full tree if all paths from the root are sure to survive, and otherwise nothing.
fn total_at_root(root: Node, row: u32) -> Total {
    let sure = norm_of(root) <= pruning_radii(row, job.depth).x;
    return Total(f32(sure), select(0.0, job.bits_per_step * f32(job.depth), sure));
}

// The sum is in the larger of the two units.
fn added(total: Total, amount: f32, bits: f32) -> Total {
    if amount <= 0.0 { return total; }
    let ratio = exp2(max(-abs(bits - total.bits), -100.0));
    return Total(select(total.amount + amount * ratio, total.amount * ratio + amount, bits > total.bits), max(total.bits, bits));
}

// The site is inside, so its count is at least 1 whatever was drawn.
fn outcome_of(total: Total, is_estimate: bool) -> Outcome {
    let bits = select(0.0, log2(max(total.amount, 1e-36)) + total.bits, total.amount > 0.0);
    return Outcome(job.depth, 0u, saturate(bits / (job.bits_per_step * f32(job.depth))), select(EXACT, ESTIMATED, is_estimate));
}
