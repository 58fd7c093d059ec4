// Each lane's stack. It lives in a storage buffer, so it lasts from one dispatch to the next.
//
// `push` and `pop` treat the stack as a ring that keeps the newest entries. A walk that needs an
// overwritten entry gives up its site, and a lane with a larger stack starts that site again.
// Walks that go level by level keep their lists in the same memory, through `slot`.
//
// src/engine/backend/gpu/kernel/stack_entry.rs generates the buffer `entries`, in which an entry
// takes ENTRY_PIECES elements, and these functions of an entry's position:
//   load_entry, store_entry   read and write a whole entry
//   store_NAME                writes only the entry's member NAME

struct Stack {
    // The number of entries on the stack, overwritten entries included.
    top: u32,
    // The index of the oldest entry that has not been overwritten.
    bottom: u32,
}

// Where this lane's stack lies in the buffer `entries`.
struct StackLayout {
    first_position: u32,
    // The distance between successive pieces of one lane: the number of lanes that interleave.
    stride: u32,
    // The entries that the stack holds. `push` and `pop` need a power of two.
    capacity: u32,
}

var<private> stack_layout: StackLayout;

// The position in `entries` of this lane's entry `index`. Neighbouring lanes get neighbouring
// addresses, so that their memory accesses coalesce.
fn slot(index: u32) -> u32 {
    return stack_layout.first_position + index * ENTRY_PIECES * stack_layout.stride;
}

fn push(stack: ptr<function, Stack>, entry: Entry) {
    let capacity = stack_layout.capacity;
    store_entry(slot((*stack).top & (capacity - 1u)), entry);
    (*stack).top += 1u;
    (*stack).bottom = max((*stack).bottom, max((*stack).top, capacity) - capacity);
}

fn can_pop(stack: Stack) -> bool {
    return stack.top > stack.bottom;
}

fn pop(stack: ptr<function, Stack>) -> Entry {
    (*stack).top -= 1u;
    return load_entry(slot((*stack).top & (stack_layout.capacity - 1u)));
}

// Whether a push has overwritten an entry that was still on the stack.
fn overflowed(stack: Stack) -> bool {
    return stack.bottom > 0u;
}
