// What frontier.wgsl gathers for `growth`: the count, at the sites that a search found inside.

alias Entry = PackedNode;

fn root_entry(root: Node) -> Entry {
    return pack(root);
}

fn node_of(entry: Entry, level: u32) -> Node {
    return unpack(entry, level);
}

fn classify(origin: Origin, parent: Entry, fork: Fork, limits: vec2f) -> Classified {
    let child = child_of(origin, fork);
    let norm = norm_of(child);
    return Classified(pack(child), norm > limits.x && norm <= limits.y, f32(norm <= limits.x), 0.0);
}

// `bits` is log2 of the count. The site is inside, so that is at least 1 whatever was drawn.
fn outcome_of(bits: f32, state: u32) -> Outcome {
    return Outcome(job.depth, 0u, clamp(bits / (job.bits_per_step * f32(job.depth)), 0.0, 1.0), state);
}
