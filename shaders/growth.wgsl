// What frontier.wgsl and table_frontier.wgsl share. Both walks estimate the number of surviving
// paths, at the sites that a search has found inside the set.

// A number of paths, `amount` times 2^`bits`. The separate exponent lets it outgrow f32.
struct Total {
    amount: f32,
    bits: f32,
}

// What a lane adds to its random seed for each new draw: 2^32 over the golden ratio.
const SEED_INCREMENT = 0x9e3779b9u;

// Hashes a seed to 32 random-looking bits, with the finaliser of MurmurHash3.
fn scramble(seed: u32) -> u32 {
    var bits = (seed ^ (seed >> 16u)) * 0x85ebca6bu;
    bits = (bits ^ (bits >> 13u)) * 0xc2b2ae35u;
    return bits ^ (bits >> 16u);
}

// The count with which a walk starts: the full tree if the pruning radii show that every path from
// the root survives, and otherwise 0.
fn total_at_root(root: Node, row: u32) -> Total {
    let sure = norm_of(root) <= pruning_radii(row, job.depth).sure;
    return Total(f32(sure), select(0.0, job.bits_per_step * f32(job.depth), sure));
}

// `total` plus `amount` times 2^`bits`. The result takes the larger of the two exponents.
fn added(total: Total, amount: f32, bits: f32) -> Total {
    if amount <= 0.0 { return total; }
    let ratio = exp2(max(-abs(bits - total.bits), -100.0));
    let is_larger = bits > total.bits;
    let sum = select(total.amount + amount * ratio, total.amount * ratio + amount, is_larger);
    return Total(sum, max(total.bits, bits));
}

// The outcome for an estimated count, whose shade is log(count) / log(paths of the full tree). The
// search found a surviving path, so the count is taken as at least 1 even if the sample died out.
fn growth_outcome(total: Total, is_estimate: bool) -> Outcome {
    let bits = select(0.0, log2(max(total.amount, 1e-36)) + total.bits, total.amount > 0.0);
    let shade = saturate(bits / (job.bits_per_step * f32(job.depth)));
    return search_outcome(job.depth, 0.0, shade, select(EXACT, ESTIMATED, is_estimate));
}
