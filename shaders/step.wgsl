// The step in plain f32: how a node gives its children. The walks see only these types and
// functions.

struct Node {
    z: vec2f,
    level: u32,
}

// What stays the same over one pixel's tree.
struct Origin {
    c: vec2f,
}

// A cursor over the children of one node.
struct Fork {
    power: vec2f,
    level: u32,
}

// The derivative of z by the pixel.
struct Slope {
    value: vec2f,
}

fn origin_at(point: vec2f) -> Origin {
    return Origin(select(point, job.julia, job.is_julia != 0u));
}

fn constant_of(origin: Origin) -> vec2f {
    return origin.c;
}

fn root_at(point: vec2f) -> Node {
    return Node(point, 0u);
}

fn critical_value(origin: Origin) -> Node {
    return Node(origin.c, job.sheet_len);
}

fn position_of(node: Node) -> Wide {
    return Wide(node.z, 0);
}

fn value_of(node: Node) -> vec2f {
    return node.z;
}

fn direction_of(node: Node) -> vec2f {
    return node.z;
}

// Some positive multiple of the power that the fork's child comes from.
fn heading_of(fork: Fork) -> vec2f {
    return fork.power;
}

fn norm_of(node: Node) -> f32 {
    return dot(node.z, node.z);
}

fn coincide(a: Node, b: Node) -> bool {
    return dot(a.z - b.z, a.z - b.z) <= job.tolerance;
}

// A node without its level, for lists whose nodes are all on one level.
alias PackedNode = vec2f;

fn pack(node: Node) -> PackedNode {
    return node.z;
}

fn unpack(packed: PackedNode, level: u32) -> Node {
    return Node(packed, level);
}

fn is_dead_branch(origin: Origin, node: Node, margin: f32) -> bool {
    return false;
}

fn fork_at(origin: Origin, node: Node) -> Fork {
    steps++;
    if SHEET { return Fork(times(principal(node.z), sheet_turn(node.level)), node.level + 1u); }
    return Fork(principal(node.z), node.level + 1u);
}

fn next_branch(fork: Fork) -> Fork {
    // A root that the sheet leaves out gets a value beyond every radius, so each walk drops it.
    if is_in_word(fork.level - 1u) { return Fork(vec2f(1.5e18, 0.0), fork.level); }
    if FAN == 2u { return Fork(-fork.power, fork.level); }
    return Fork(times(fork.power, job.turn), fork.level);
}

// The level that side branches are known to reach, when the step passes over some. Only the deep
// step does.
fn reach_of(fork: Fork) -> u32 {
    return 0u;
}

fn child_of(origin: Origin, fork: Fork) -> Node {
    return Node(fork.power + origin.c, fork.level);
}

fn root_slope() -> Slope {
    return Slope(vec2f(job.pitch, 0.0));
}

fn child_slope(parent: Node, slope: Slope, fork: Fork) -> Slope {
    // b z^(b-1) = b · power / z. With gain below 1e18 and slope below 1e15, the product is finite.
    let gain = times(fork.power, conjugate(parent.z)) * (job.exponent / max(norm_of(parent), 1e-30));
    var value = times(slope.value, clamp(gain, vec2f(-1e18), vec2f(1e18)));
    // Cap each part at 1e15, so that the square is finite. The distance is far below a pixel by
    // then.
    value /= max(1.0, max(abs(value.x), abs(value.y)) * 1e-15);
    return Slope(value + vec2f(select(job.pitch, 0.0, job.is_julia != 0u), 0.0));
}

fn slope_size(slope: Slope) -> f32 {
    return length(slope.value);
}

fn slope_norm(slope: Slope) -> f32 {
    return dot(slope.value, slope.value);
}

fn log2_slope_norm(slope: Slope, factor: f32) -> f32 {
    return log2(max(slope_norm(slope) * factor, 1e-30));
}

// A path carries its statistic in the place of its slope.
fn carrying(statistic: vec2f) -> Slope {
    return Slope(statistic);
}

fn carried_in(slope: Slope) -> vec2f {
    return slope.value;
}

// The stripes' and the trap's terms, for a fork that takes several steps. Only the deep step's do.
fn terms_of_run(fork: Fork) -> vec2f {
    return vec2f(0.0);
}
