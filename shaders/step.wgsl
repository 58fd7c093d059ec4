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

// What the children of one node share.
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

fn norm_of(node: Node) -> f32 {
    return dot(node.z, node.z);
}

fn coincide(a: Node, b: Node) -> bool {
    return dot(a.z - b.z, a.z - b.z) <= job.tolerance;
}

fn fork_at(origin: Origin, node: Node) -> Fork {
    return Fork(principal(node.z), node.level + 1u);
}

fn branch_power(fork: Fork, branch: u32) -> vec2f {
    if FAN <= 2u { return select(fork.power, -fork.power, branch != 0u); }
    return times(fork.power, root_of_unity(branch));
}

fn child_of(origin: Origin, fork: Fork, branch: u32) -> Node {
    return Node(branch_power(fork, branch) + origin.c, fork.level);
}

fn root_slope() -> Slope {
    return Slope(vec2f(job.pitch, 0.0));
}

fn child_slope(parent: Node, slope: Slope, fork: Fork, branch: u32) -> Slope {
    let gain = times(branch_power(fork, branch), conjugate(parent.z)) * (job.exponent / max(norm_of(parent), 1e-30));
    var value = times(slope.value, clamp(gain, vec2f(-1e18), vec2f(1e18)));
    // Beyond this the distance is zero for every purpose, and the square would overflow.
    value /= max(1.0, max(abs(value.x), abs(value.y)) * 1e-15);
    return Slope(value + vec2f(select(job.pitch, 0.0, job.is_julia != 0u), 0.0));
}

fn slope_size(slope: Slope) -> f32 {
    return length(slope.value);
}
