// The entries of table_frontier.wgsl's lists as vectors: a node of a shallow view, and its packed
// weight. struct_entry.wgsl has the same functions.

// The bits of z, and then the packed weight. A vector is loaded or stored in one access, where a
// struct would take one for each member, and on a software driver these accesses take most of the
// walk's time.
alias Entry = vec3u;

fn set_entry_at(position: u32, node: Node, packed_weight: u32) {
    entries[position] = vec3u(bitcast<vec2u>(pack(node)), packed_weight);
}

fn node_in(entry: Entry, level: u32) -> Node {
    return unpack(bitcast<vec2f>(entry.xy), level);
}

fn packed_weight_in(entry: Entry) -> u32 {
    return entry.z;
}

// Reads only the packed weight of the entry at `position` in `entries`.
fn packed_weight_at(position: u32) -> u32 {
    return entries[position].z;
}

fn set_packed_weight_at(position: u32, packed_weight: u32) {
    entries[position].z = packed_weight;
}
