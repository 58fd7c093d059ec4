// The stack of pair_count.wgsl in memory, as cards use it. Each level of the tree has its own
// entry, which is found from a node's span: the 2^(steps left) paths of a full tree below the node.

// The stack's contents are all in memory, but WGSL has no empty structs.
struct PairStack {
    unused: u32,
}

// The stacked node that has this span. Returns 0, and saves the load, if the caller does not want
// the node or the span is 0 because the stack is empty.
fn top_of(stack: PairStack, is_wanted: bool, span: u32) -> vec2f {
    if is_wanted && span != 0u { return entries[slot(firstTrailingBit(span))]; }
    return vec2f(0.0);
}

// Pushes `top`, a node with this span, if `pushes` is set. A pop needs no work in memory.
fn push_or_pop(stack: PairStack, pushes: bool, pops: bool, top: vec2f, span: u32) -> PairStack {
    if pushes { entries[slot(firstTrailingBit(span))] = top; }
    return stack;
}
