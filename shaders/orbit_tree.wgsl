// The tables of a deep view, as src/engine/backend/gpu/layout/orbit_tree.rs uploads them. The orbit
// tree holds the paths of the view's centre, which the host has computed in high precision.

// What all pixels of a deep view share.
struct DeepView {
    // The width of a pixel in the plane.
    pitch: Wide,
    // Two offsets from one orbit node count as a cycle if they are within this distance.
    cycle_tolerance: Wide,
    // The constant c at the view's centre, rounded to f32.
    c: vec2f,
    // The index of the orbit node whose value is c. A pixel that leaves the orbit tree's paths goes
    // on as an offset from this node, which is called rebasing.
    rebase_node: u32,
    // A pixel rebases once its offset is above this share of its orbit node's |z|.
    largest_relative_offset: f32,
    // The exponent b as a sum of terms. The first two have 8 significant bits each, so that their
    // products with a 16-bit binary exponent are exact in f32.
    exponent_parts: vec4f,
}

// One value on a path of the view's centre.
struct OrbitNode {
    z: Wide,
    // z - c, the parent's power. It is stored because subtracting c from z would cancel.
    power: Wide,
    // R² - |z|² for the escape radius R, as a mantissa and a binary exponent.
    margin: f32,
    margin_exponent: i32,
    // The signed distance from z to the branch cut, as a mantissa and a binary exponent. It has a
    // meaning only if the node is flagged CHECKS_CUT.
    above_cut: f32,
    above_cut_exponent: i32,
    // The index of the node's first child. Its other children follow that one.
    first_child: u32,
    // Bits 0-7: the number of children. Bits 8-13: the number of linear steps that start here.
    // Bit 14: CHECKS_CUT. Bit 15: TRUNCATED. Bits 16-31: the steps that a dead branch survives.
    packed: u32,
    // The index of the shortest linear step that starts at this node. Longer ones follow it.
    first_linear_step: u32,
    // If every path from this node soon escapes (a dead branch), the largest offset for which that
    // is known to hold. Otherwise -1.
    dead_radius: f32,
}

// Flags an orbit node whose next step depends on which side of the branch cut a pixel lies.
const CHECKS_CUT = 0x4000u;
// Flags an orbit node whose children were left out because the orbit tree was full.
const TRUNCATED = 0x8000u;

fn child_count(node: OrbitNode) -> u32 {
    return node.packed & 255u;
}

fn linear_step_count(node: OrbitNode) -> u32 {
    return (node.packed >> 8u) & 63u;
}

// Many steps along the orbit tree as one linear map (bilinear approximation): the offset becomes
// gain * offset + c_gain * (the offset of c).
struct LinearStep {
    gain: Wide,
    c_gain: Wide,
    // The largest offset for which the map is valid, as a mantissa and a binary exponent.
    radius: f32,
    radius_exponent: i32,
    // How many steps the map stands for.
    steps: u32,
    // The most steps from the map's start that its own path or any skipped side branch survives.
    reach: u32,
    // The index of the orbit node at which the map ends.
    end_node: u32,
    // The terms of the fields `stripes` and `trap` for the values that the map skips.
    stripes: f32,
    trap: f32,
}

@group(0) @binding(9) var<uniform> deep: DeepView;
@group(0) @binding(10) var<storage, read> orbit_nodes: array<OrbitNode>;
@group(0) @binding(11) var<storage, read> linear_steps: array<LinearStep>;
