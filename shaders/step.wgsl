// The step in plain f32: how a node z gives its children, the values of z^b + c. deep_step.wgsl has
// the same types and functions for deep views, so every walk works with either file.

// A value in a pixel's tree of paths, and the number of steps from the root to that value.
struct Node {
    z: vec2f,
    level: u32,
}

// What stays the same over one pixel's tree.
struct Origin {
    c: vec2f,
}

// An iterator over the children of one node: `child_of` reads it, and `next_branch` advances it.
struct Fork {
    // The present branch of z^b.
    power: vec2f,
    // The level of the children.
    level: u32,
}

// The derivative of z by the pixel: how far z moves when the pixel moves by its own width.
struct Slope {
    value: vec2f,
}

// A node without its level, which saves memory in lists whose nodes are all on one level.
alias PackedNode = vec2f;

fn origin_at(point: vec2f) -> Origin {
    return Origin(select(point, job.julia, job.is_julia != 0u));
}

// The constant c of a pixel's tree.
fn constant_of(origin: Origin) -> vec2f {
    return origin.c;
}

fn root_at(point: vec2f) -> Node {
    return Node(point, 0u);
}

// The node z = c, where a search for cycles starts. Its level is past any sheet's prescribed steps,
// so that all branches are open to it.
fn critical_value(origin: Origin) -> Node {
    return Node(origin.c, job.sheet_len);
}

// The node's z with a separate exponent, the form in which a deep view's z cannot underflow.
fn position_of(node: Node) -> Wide {
    return Wide(node.z, 0);
}

fn value_of(node: Node) -> vec2f {
    return node.z;
}

// A positive multiple of the node's z, for callers that need only the angle.
fn direction_of(node: Node) -> vec2f {
    return node.z;
}

// A positive multiple of the fork's present branch of z^b, for callers that need only the angle.
fn heading_of(fork: Fork) -> vec2f {
    return fork.power;
}

fn norm_of(node: Node) -> f32 {
    return dot(node.z, node.z);
}

// Whether a path has come back to `anchor`, one of its earlier nodes, and so is in a cycle.
fn is_back_at(node: Node, anchor: Node) -> bool {
    return has_returned_in_f32(node.z - anchor.z);
}

fn pack(node: Node) -> PackedNode {
    return node.z;
}

fn unpack(packed: PackedNode, level: u32) -> Node {
    return Node(packed, level);
}

// Whether every path from the node is known beforehand to escape. Only a deep view knows of any.
fn is_dead_branch(origin: Origin, node: Node, margin: f32) -> bool {
    return false;
}

// Takes one step: raises the node to the power b, counts that in `steps_taken`, and returns an
// iterator that points at the node's first child.
fn fork_at(origin: Origin, node: Node) -> Fork {
    steps_taken++;
    if SHEET { return Fork(times(principal(node.z), sheet_rotation(node.level)), node.level + 1u); }
    return Fork(principal(node.z), node.level + 1u);
}

fn next_branch(fork: Fork) -> Fork {
    // A branch that the sheet leaves out gets a value beyond every radius, so each walk drops it.
    if is_fixed_by_sheet(fork.level - 1u) { return Fork(vec2f(1.5e18, 0.0), fork.level); }
    if FAN == 2u { return Fork(-fork.power, fork.level); }
    return Fork(times(fork.power, job.branch_rotation), fork.level);
}

// The level to which paths that the fork skipped are known to survive. The plain step skips none.
fn skipped_paths_level(fork: Fork) -> u32 {
    return 0u;
}

// The `stripes` term of the values that the fork skipped. The plain step skips none.
fn skipped_stripes(fork: Fork) -> f32 {
    return 0.0;
}

// The `trap` term of the values that the fork skipped. The plain step skips none.
fn skipped_trap(fork: Fork) -> f32 {
    return 0.0;
}

fn child_of(origin: Origin, fork: Fork) -> Node {
    return Node(fork.power + origin.c, fork.level);
}

fn root_slope() -> Slope {
    return Slope(vec2f(job.pitch, 0.0));
}

// The derivative by the pixel of the fork's present child, from its parent's by the chain rule.
fn child_slope(parent: Node, slope: Slope, fork: Fork) -> Slope {
    // The step's derivative is b z^(b-1) = b z^b / z. Clamped to 1e18, its product with a slope of
    // up to 1e15 is finite.
    let scale = job.exponent / max(norm_of(parent), 1e-30);
    let gain = times(fork.power, conjugate(parent.z)) * scale;
    var value = times(slope.value, clamp(gain, vec2f(-1e18), vec2f(1e18)));
    // The slope's parts are capped at 1e15, so that its square is finite. By then the distance
    // estimate is far below a pixel.
    value /= max(1.0, max(abs(value.x), abs(value.y)) * 1e-15);
    return Slope(value + vec2f(select(job.pitch, 0.0, job.is_julia != 0u), 0.0));
}

fn slope_size(slope: Slope) -> f32 {
    return length(slope.value);
}

fn slope_norm(slope: Slope) -> f32 {
    return dot(slope.value, slope.value);
}

// log2 of `factor` times the slope's squared modulus.
fn log2_slope_norm(slope: Slope, factor: f32) -> f32 {
    return log2(max(slope_norm(slope) * factor, 1e-30));
}
