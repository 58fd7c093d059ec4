// The entries of table_frontier.wgsl's lists in a deep view: a node and its packed weight.
// weighted_list.wgsl has the same functions for shallow views.

struct Entry {
    node: PackedNode,
    packed_weight: u32,
}

fn entry_of(node: Node, packed_weight: u32) -> Entry {
    return Entry(pack(node), packed_weight);
}

fn node_in(entry: Entry, level: u32) -> Node {
    return unpack(entry.node, level);
}

fn packed_weight_in(entry: Entry) -> u32 {
    return entry.packed_weight;
}

// Reads only the packed weight of the entry at `position` in `entries`.
fn packed_weight_at(position: u32) -> u32 {
    return entries[position].packed_weight;
}

fn set_packed_weight_at(position: u32, packed_weight: u32) {
    entries[position].packed_weight = packed_weight;
}
