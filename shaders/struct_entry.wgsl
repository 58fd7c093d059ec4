// The entries of table_frontier.wgsl's lists as structs: a node and its packed weight. They serve
// deep views, whose nodes fit no vector, and Julia sets, which store no weights. vector_entry.wgsl
// has the same functions.

struct Entry {
    node: PackedNode,
    packed_weight: u32,
}

fn set_entry_at(position: u32, node: Node, packed_weight: u32) {
    let entry = Entry(pack(node), packed_weight);
    if LOOKS_UP { store_node(position, entry); } else { store_entry(position, entry); }
}

fn node_in(entry: Entry, level: u32) -> Node {
    return unpack(entry.node, level);
}

fn packed_weight_in(entry: Entry) -> u32 {
    return entry.packed_weight;
}

// Reads only the packed weight of the entry at `position` in `entries`.
fn packed_weight_at(position: u32) -> u32 {
    return load_entry(position).packed_weight;
}

fn set_packed_weight_at(position: u32, packed_weight: u32) {
    store_packed_weight(position, Entry(PackedNode(), packed_weight));
}
