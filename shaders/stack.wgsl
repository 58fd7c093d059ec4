// Each lane's stack. It lives in a buffer, so it lasts from one dispatch to the next.
//
// It is a ring that keeps the newest `stacks.capacity` entries. A walk that runs out of entries
// after some were overwritten abandons its pixel, which a lane with a larger ring runs again.

struct Stack {
    top: u32,
    // The oldest entry that has not been overwritten.
    bottom: u32,
}

@group(0) @binding(6) var<storage, read_write> entries: array<Entry>;

// This lane's first entry, the lanes of its tier, and the entries of each.
struct Stacks {
    first: u32,
    lanes: u32,
    capacity: u32,
}

var<private> stacks: Stacks;

// Neighbouring lanes get neighbouring addresses, so that accesses coalesce.
fn slot(index: u32) -> u32 {
    return stacks.first + index * stacks.lanes;
}

fn push(stack: ptr<function, Stack>, entry: Entry) {
    entries[slot((*stack).top & (stacks.capacity - 1u))] = entry;
    (*stack).top += 1u;
    (*stack).bottom = max((*stack).bottom, max((*stack).top, stacks.capacity) - stacks.capacity);
}

fn can_pop(stack: Stack) -> bool {
    return stack.top > stack.bottom;
}

fn pop(stack: ptr<function, Stack>) -> Entry {
    (*stack).top -= 1u;
    return entries[slot((*stack).top & (stacks.capacity - 1u))];
}

fn overflowed(stack: Stack) -> bool {
    return stack.bottom > 0u;
}
