// What frontier.wgsl gathers for `density`. src/math/density.rs has the definition.

struct Entry {
    node: PackedNode,
    slope: Slope,
}

fn root_entry(root: Node) -> Entry {
    return Entry(pack(root), root_slope());
}

fn node_of(entry: Entry, level: u32) -> Node {
    return unpack(entry.node, level);
}

fn classify(origin: Origin, parent: Entry, fork: Fork, limits: vec2f) -> Classified {
    let child = child_of(origin, fork);
    let slope = child_slope(node_of(parent, fork.level - 1u), parent.slope, fork);
    let modulus = sqrt(min(norm_of(child), HUGE));
    let spread = min(PIXELS * slope_size(slope), 1e15);
    // A root that a sheet leaves out, or a dead branch, is beyond 1e17 and has no true slope.
    let counts = modulus <= sqrt(limits.y) + REACH * spread;
    let is_last = fork.level == job.depth;
    let stops = spread > 1.0;
    let is_sure = norm_of(child) <= limits.x && spread * spread <= select(SURE_SPREAD, 1.0, is_last);
    let distance = modulus * log(max(modulus, 1.0)) / max(spread, 1.0);
    let share = exp(-min(FADING * distance, 80.0)) / max(spread * spread, 1.0);
    let is_open = counts && !stops && !is_sure && !is_last;
    return Classified(Entry(pack(child), slope), is_open, f32(is_sure), select(0.0, share, counts && stops));
}

// `bits` is log2 of the density. The shade is that of `measure::from_log_density`.
fn outcome_of(bits: f32, state: u32) -> Outcome {
    let near = exp2(clamp(bits - FAINT_BITS, -60.0, 24.0));
    let size = select(log2(1.0 + near), near * 1.442695, near < 1e-3) + max(bits - FAINT_BITS - 24.0, 0.0);
    return Outcome(0u, bitcast<u32>(bits), -size, state);
}
