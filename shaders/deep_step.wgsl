// The step for a pixel that follows an orbit tree as an offset, with the same types and functions
// as step.wgsl. src/engine/perturbation explains it. Offsets have an exponent of their own.

struct DeepView {
    pitch: Wide,
    cycle_tolerance: Wide,
    c: vec2f,
    rebase_node: u32,
    largest_relative_offset: f32,
    // b as a sum whose first two terms have 8 bits each, so that their products with a 16-bit
    // exponent of two are exact in f32.
    exponent_parts: vec4f,
}

struct OrbitNode {
    z: Wide,
    power: Wide,
    margin: f32,
    margin_exponent: i32,
    height: f32,
    height_exponent: i32,
    first_child: u32,
    // Bits 0-7: children. 8-13: linear steps. 14: CHECKS_CUT. 15: TRUNCATED. 16-31: the height of
    // its dead branch.
    flags: u32,
    first_linear_step: u32,
    dead_radius: f32,
}

const CHECKS_CUT = 0x4000u;
const TRUNCATED = 0x8000u;

struct LinearStep {
    gain: Wide,
    c_gain: Wide,
    radius: f32,
    radius_exponent: i32,
    steps: u32,
    reach: u32,
    end_node: u32,
    stripes: f32,
    trap: f32,
}

@group(0) @binding(9) var<uniform> deep: DeepView;
@group(0) @binding(10) var<storage, read> orbit_nodes: array<OrbitNode>;
@group(0) @binding(11) var<storage, read> linear_steps: array<LinearStep>;

struct Node {
    offset: Wide,
    orbit_node: u32,
    level: u32,
    norm: f32,
}

struct Origin {
    c_offset: Wide,
}

// The kinds of Fork: its children are offsets from the orbit node's children, offsets from c after
// a rebase, or the end of a linear step; or it has no more children.
const ON_TREE = 0u;
const REBASED = 1u;
const LINEAR = 2u;
const SPENT = 3u;

struct Fork {
    // By kind: (1 + u)^b - 1 for u = offset / z, the power itself, or the offset after the linear
    // step.
    value: Wide,
    orbit_node: u32,
    level: u32,
    kind: u32,
    linear_step: u32,
    // The level that side branches are known to reach.
    reach: u32,
}

struct Slope {
    value: Wide,
}

alias PackedNode = Node;

fn quotient(a: Wide, b: Wide) -> Wide {
    return wide(times(a.mantissa, conjugate(b.mantissa)) / max(dot(b.mantissa, b.mantissa), 1.0), a.exponent - b.exponent);
}

fn of_c(offset: Wide) -> Wide {
    if job.is_julia != 0u { return NOTHING; }
    return offset;
}

fn node_at(orbit_node: u32, offset: Wide, level: u32) -> Node {
    let center = orbit_nodes[orbit_node].z;
    let z = plain(center) + plain(offset);
    var norm = dot(z, z);
    // Within 1e-5 of R², about 80 f32 ulps, rounding could decide the escape test. Take the sign
    // of R² - |z + d|² = margin - Re((2z + d) conj(d)) instead, and put the norm just to that side.
    if abs(norm - job.bailout) < 1e-5 * job.bailout {
        let growth = product(plus(plus(center, center), offset), Wide(conjugate(offset.mantissa), offset.exponent));
        let margin = minus(Wide(vec2f(orbit_nodes[orbit_node].margin, 0.0), orbit_nodes[orbit_node].margin_exponent), wide(vec2f(growth.mantissa.x, 0.0), growth.exponent));
        norm = job.bailout * select(1.0000002, 0.9999998, margin.mantissa.x >= 0.0);
    }
    return Node(offset, orbit_node, level, norm);
}

fn origin_at(pixels: vec2f) -> Origin {
    return Origin(of_c(product(deep.pitch, wide(pixels, 0))));
}

fn constant_of(origin: Origin) -> vec2f {
    return deep.c + plain(origin.c_offset);
}

fn root_at(pixels: vec2f) -> Node {
    return node_at(0u, product(deep.pitch, wide(pixels, 0)), 0u);
}

fn critical_value(origin: Origin) -> Node {
    return node_at(deep.rebase_node, origin.c_offset, job.sheet_len);
}

fn position_of(node: Node) -> Wide {
    return plus(orbit_nodes[node.orbit_node].z, node.offset);
}

fn value_of(node: Node) -> vec2f {
    return plain(position_of(node));
}

// A multiple of the value that does not underflow. It is 0 where `Statistic` takes it to be.
fn direction_of(node: Node) -> vec2f {
    let position = position_of(node);
    return position.mantissa * f32(position.exponent > -499);
}

fn norm_of(node: Node) -> f32 {
    return node.norm;
}

fn coincide(a: Node, b: Node) -> bool {
    return a.orbit_node == b.orbit_node && is_within(minus(a.offset, b.offset), 1.0, deep.cycle_tolerance);
}

fn pack(node: Node) -> PackedNode {
    return node;
}

fn unpack(packed: PackedNode, level: u32) -> Node {
    return packed;
}

fn over(a: vec2f, b: vec2f) -> vec2f {
    return times(a, conjugate(b)) / dot(b, b);
}

// ((1 + u)^b - 1) / u, without cancellation however small u is. `secant` in
// src/engine/perturbation/offset_tree.rs gives the recurrences.
fn secant(u: vec2f) -> vec2f {
    const ONE = vec2f(1.0, 0.0);
    if POLAR {
        // The series of ln(1 + u) / u through atanh, then that of (e^x - 1) / x. Since |u| is at
        // most 1 / max(b, 2), |s| ≤ 1/9 and |x| < 1.4, and each series drops about 1e-8.
        let half = over(ONE, 2.0 * ONE + u);
        let s = times(times(u, half), times(u, half));
        var log = vec2f(0.0);
        for (var k = 13.0; k > 0.0; k -= 2.0) { log = times(log, s) + ONE / k; }
        log = 2.0 * job.exponent * times(log, half);
        var grown = ONE;
        for (var k = 12.0; k > 1.0; k -= 1.0) { grown = ONE + times(grown, times(log, u)) / k; }
        return times(log, grown);
    }
    var result = ONE;
    for (var bit = WHOLE_TOP_BIT >> 1u; bit > 0u; bit >>= 1u) {
        result = times(result, 2.0 * ONE + times(u, result));
        if (WHOLE & bit) != 0u { result += ONE + times(u, result); }
    }
    var root = ONE;
    for (var rest = EIGHTHS; rest != 0u; rest = (rest << 1u) & 7u) {
        root = over(root, ONE + square_root(ONE + times(u, root)));
        if (rest & 4u) != 0u { result += times(root, ONE + times(u, result)); }
    }
    return result;
}

// The principal value, for a number of any size.
fn raised(z: Wide) -> Wide {
    // Plain f32 serves while |z|^max(b, 4) is within 2^±56, so that its square is in range.
    // Otherwise raise the direction alone, and put b log2|z| into the exponent.
    let is_plain = f32(abs(z.exponent) + 2) * max(job.exponent, 4.0) < 56.0;
    let norm = max(dot(z.mantissa, z.mantissa), 1.0);
    let power = principal(select(z.mantissa * inverseSqrt(norm), plain(z), is_plain));
    let bits = deep.exponent_parts * f32(clamp(z.exponent, -65535, 64)) + vec4f(0.0, 0.0, 0.0, 0.5 * job.exponent * log2(norm));
    let whole = vec4i(floor(bits));
    let rest = exp2(dot(bits - floor(bits), vec4f(1.0)));
    return wide(power * select(rest, 1.0, is_plain), select(min(whole.x + whole.y + whole.z + whole.w, 56), 0, is_plain));
}

// The level at which the node's longest path ends, if it is a dead branch.
fn dead_branch_end(node: Node) -> u32 {
    return node.level + (orbit_nodes[node.orbit_node].flags >> 16u);
}

// Whether it is one that ends before the depth, for all offsets within `margin` of the node's.
fn is_dead_branch(origin: Origin, node: Node, margin: f32) -> bool {
    let furthest = max(length(plain(node.offset)), length(plain(origin.c_offset)));
    return furthest + margin <= orbit_nodes[node.orbit_node].dead_radius && dead_branch_end(node) < job.depth;
}

fn fork_at(origin: Origin, node: Node) -> Fork {
    steps++;
    let orbit_node = orbit_nodes[node.orbit_node];
    if LINEAR_STEPS {
        let first = orbit_node.first_linear_step;
        var end = first;
        for (; end < first + ((orbit_node.flags >> 8u) & 63u); end++) {
            let radius = Wide(vec2f(linear_steps[end].radius, 0.0), linear_steps[end].radius_exponent);
            if node.level + linear_steps[end].reach >= job.depth || !is_within(node.offset, 1.0, radius) { break; }
        }
        if end > first && node.norm <= job.bailout {
            let linear_step = linear_steps[end - 1u];
            let offset = plus(product(linear_step.gain, node.offset), product(linear_step.c_gain, origin.c_offset));
            return Fork(offset, linear_step.end_node, node.level + linear_step.steps, LINEAR, end - 1u, node.level + linear_step.reach);
        }
    }
    let level = node.level + 1u;
    if DEAD_BRANCHES && is_dead_branch(origin, node, 0.0) { return Fork(NOTHING, 0u, level, SPENT, 0u, dead_branch_end(node)); }
    var crossings = 0u;
    if (orbit_node.flags & CHECKS_CUT) != 0u {
        let rise = wide(vec2f(times(node.offset.mantissa, job.onto_axis).y, 0.0), node.offset.exponent);
        let height = plus(Wide(vec2f(orbit_node.height, 0.0), orbit_node.height_exponent), rise);
        crossings = u32((height.mantissa.x < 0.0) != (orbit_node.height < 0.0));
    }
    let is_rebased_in_word = node.orbit_node == deep.rebase_node && node.level != 0u && is_in_word(node.level);
    if crossings < (orbit_node.flags & 255u) && !is_rebased_in_word && is_within(node.offset, deep.largest_relative_offset, orbit_node.z) {
        let share = quotient(node.offset, orbit_node.z);
        return Fork(wide(times(share.mantissa, secant(plain(share))), share.exponent), orbit_node.first_child + crossings, level, ON_TREE, 0u, 0u);
    }
    // Rebase. At a truncated node, an offset under 1% of |z| is taken to mean that f32 cannot yet
    // resolve the pixels; that threshold is empirical.
    if (orbit_node.flags & TRUNCATED) != 0u && is_within(node.offset, 0.01, orbit_node.z) { flags |= LOSSY; }
    let power = raised(plus(orbit_node.z, node.offset));
    return Fork(Wide(times(power.mantissa, sheet_turn(node.level)), power.exponent), deep.rebase_node, level, REBASED, 0u, 0u);
}

fn next_branch(fork: Fork) -> Fork {
    var next = fork;
    next.orbit_node += u32(fork.kind == ON_TREE);
    if fork.kind == REBASED { next.value.mantissa = times(fork.value.mantissa, job.turn); }
    if fork.kind == LINEAR || is_in_word(fork.level - 1u) { next.kind = SPENT; }
    return next;
}

fn reach_of(fork: Fork) -> u32 {
    return fork.reach;
}

fn child_of(origin: Origin, fork: Fork) -> Node {
    if fork.kind == SPENT { return Node(NOTHING, 0u, fork.level, HUGE); }
    var offset = fork.value;
    if fork.kind == ON_TREE { offset = product(orbit_nodes[fork.orbit_node].power, offset); }
    if fork.kind != LINEAR { offset = plus(offset, origin.c_offset); }
    return node_at(fork.orbit_node, offset, fork.level);
}

fn power_of(fork: Fork) -> Wide {
    if fork.kind != ON_TREE { return fork.value; }
    return product(orbit_nodes[fork.orbit_node].power, wide(vec2f(1.0, 0.0) + plain(fork.value), 0));
}

fn heading_of(fork: Fork) -> vec2f {
    return power_of(fork).mantissa;
}

fn root_slope() -> Slope {
    return Slope(deep.pitch);
}

fn child_slope(parent: Node, slope: Slope, fork: Fork) -> Slope {
    var gain = product(quotient(power_of(fork), position_of(parent)), wide(vec2f(job.exponent, 0.0), 0));
    var drift = of_c(deep.pitch);
    if fork.kind == LINEAR {
        gain = linear_steps[fork.linear_step].gain;
        drift = product(linear_steps[fork.linear_step].c_gain, drift);
    }
    return Slope(plus(product(gain, slope.value), drift));
}

// Saturates near 2^100, where the distance is far below a pixel.
fn slope_size(slope: Slope) -> f32 {
    return length(slope.value.mantissa) * power_of_two(min(slope.value.exponent, 100));
}

fn slope_norm(slope: Slope) -> f32 {
    return dot(slope.value.mantissa, slope.value.mantissa) * power_of_two(2 * min(slope.value.exponent, 48));
}

fn log2_slope_norm(slope: Slope, factor: f32) -> f32 {
    return log2(max(dot(slope.value.mantissa, slope.value.mantissa) * factor, 1e-30)) + 2.0 * f32(slope.value.exponent);
}

fn carrying(statistic: vec2f) -> Slope {
    return Slope(Wide(statistic, 0));
}

fn carried_in(slope: Slope) -> vec2f {
    return slope.value.mantissa;
}

fn terms_of_run(fork: Fork) -> vec2f {
    return vec2f(linear_steps[fork.linear_step].stripes, linear_steps[fork.linear_step].trap);
}
