// The pair count's stack in the lane's entries, with one for each level.

struct PairStack {
    unused: u32,
}

// The node of this span, if it is wanted and there is one.
fn top_of(stack: PairStack, is_wanted: bool, span: u32) -> vec2f {
    if is_wanted && span != 0u { return entries[slot(firstTrailingBit(span))]; }
    return vec2f(0.0);
}

fn updated(stack: PairStack, pushed: bool, popped: bool, top: vec2f, span: u32) -> PairStack {
    if pushed { entries[slot(firstTrailingBit(span))] = top; }
    return stack;
}
