// The step for deep views, by perturbation: a pixel's value is a small offset from a node of the
// orbit tree, which holds the paths of the view's centre. The types and functions are those of
// step.wgsl, which documents them. src/engine/perturbation/offset_tree.rs does the same in Rust.

// A value in a pixel's tree of paths: the value of `orbit_nodes[orbit_node]`, plus `offset`.
struct Node {
    offset: Wide,
    orbit_node: u32,
    level: u32,
    // The value's squared modulus, which is on the right side of `job.bailout` despite rounding.
    norm: f32,
}

// What stays the same over one pixel's tree.
struct Origin {
    // The pixel's c minus the c of the view's centre.
    c_offset: Wide,
}

// A fork whose children are offsets from the children of the parent's orbit node.
const ON_TREE = 0u;
// A fork whose children have left the orbit tree's paths, and are offsets from c.
const REBASED = 1u;
// A fork whose one child lies many levels down, at the end of a linear step.
const LINEAR = 2u;
// A fork with no children left. `child_of` gives it a huge value, which every walk drops.
const EXHAUSTED = 3u;

// An iterator over the children of one node. It is a tagged union, made by the four functions
// below.
struct Fork {
    // The number from which the children's offsets follow. Each kind's constructor names it.
    value: Wide,
    // The orbit node from which the present child is an offset.
    orbit_node: u32,
    // The level of the children.
    level: u32,
    kind: u32,
    // The index of the linear step that a LINEAR fork takes.
    linear_step: u32,
    // The level to which paths that the fork skipped are known to survive, or 0 if it skipped none.
    skipped_paths_level: u32,
}

// A fork that follows the orbit tree. `relative_change` is (1 + offset / z)^b - 1 for the parent's
// orbit node z: the share by which the pixel's power differs from the centre's.
fn on_tree_fork(relative_change: Wide, first_child: u32, level: u32) -> Fork {
    return Fork(relative_change, first_child, level, ON_TREE, 0u, 0u);
}

// A fork that leaves the orbit tree. `power` is the pixel's whole z^b, the child's offset from c.
fn rebased_fork(power: Wide, level: u32) -> Fork {
    return Fork(power, deep.rebase_node, level, REBASED, 0u, 0u);
}

// A fork that takes `step`, which is `linear_steps[index]`, from a parent on `parent_level`.
fn linear_fork(child_offset: Wide, step: LinearStep, index: u32, parent_level: u32) -> Fork {
    let level = parent_level + step.steps;
    return Fork(child_offset, step.end_node, level, LINEAR, index, parent_level + step.reach);
}

// A fork with no children, for a node whose paths are known to survive only to `last_level`.
fn dead_branch_fork(level: u32, last_level: u32) -> Fork {
    return Fork(WIDE_ZERO, 0u, level, EXHAUSTED, 0u, last_level);
}

// The derivative of z by the pixel: how far z moves when the pixel moves by its own width.
struct Slope {
    value: Wide,
}

alias PackedNode = Node;

// How far c moves when the pixel moves by `offset`: as far, or not at all in a Julia set.
fn c_offset_for(offset: Wide) -> Wide {
    if job.is_julia != 0u { return WIDE_ZERO; }
    return offset;
}

fn node_at(orbit_node: u32, offset: Wide, level: u32) -> Node {
    let center = orbit_nodes[orbit_node].z;
    let z = plain(center) + plain(offset);
    var norm = dot(z, z);
    // Within 1e-5 of the squared escape radius R², about 80 f32 ulps, rounding could decide the
    // escape test. So the sign of R² - |center + offset|² is found from the stored margin, less
    // Re((2 center + offset) conj(offset)), and the norm is put just to that side of R².
    if abs(norm - job.bailout) < 1e-5 * job.bailout {
        let conjugated = Wide(conjugate(offset.mantissa), offset.exponent);
        let growth = product(plus(plus(center, center), offset), conjugated);
        let center_margin = Wide(
            vec2f(orbit_nodes[orbit_node].margin, 0.0),
            orbit_nodes[orbit_node].margin_exponent,
        );
        let margin = minus(center_margin, wide(vec2f(growth.mantissa.x, 0.0), growth.exponent));
        norm = job.bailout * select(1.0000002, 0.9999998, margin.mantissa.x >= 0.0);
    }
    return Node(offset, orbit_node, level, norm);
}

fn origin_at(pixels: vec2f) -> Origin {
    return Origin(c_offset_for(product(deep.pitch, wide(pixels, 0))));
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

// A positive multiple of the node's z that does not underflow. Below about 1e-150 it is 0, since
// the `cpu` backend gives so small a z no direction when it computes `stripes`.
fn direction_of(node: Node) -> vec2f {
    let position = position_of(node);
    return position.mantissa * f32(position.exponent > -499);
}

fn norm_of(node: Node) -> f32 {
    return node.norm;
}

// Whether a path has come back to `anchor`, one of its earlier nodes, and so is in a cycle. Offsets
// can be compared only if they are from the same orbit node.
fn is_back_at(node: Node, anchor: Node) -> bool {
    return node.orbit_node == anchor.orbit_node && has_returned(
        minus(node.offset, anchor.offset),
        absolute_tolerance(deep.cycle_tolerance),
    );
}

fn pack(node: Node) -> PackedNode {
    return node;
}

fn unpack(packed: PackedNode, level: u32) -> Node {
    return packed;
}

// The last level that any path from the node survives, if `is_dead_branch` holds for the node.
fn dead_branch_end(node: Node) -> u32 {
    return node.level + (orbit_nodes[node.orbit_node].packed >> 16u);
}

// Whether the host has shown that every path from the node escapes before the depth, and would do
// so even if the node moved by `margin`.
fn is_dead_branch(origin: Origin, node: Node, margin: f32) -> bool {
    let furthest = max(length(plain(node.offset)), length(plain(origin.c_offset)));
    return furthest + margin <= orbit_nodes[node.orbit_node].dead_radius
        && dead_branch_end(node) < job.depth;
}

// Takes one step, counts it in `steps_taken`, and returns an iterator over the node's children. It
// takes the first way that applies: the longest valid linear step, the end of a dead branch, a step
// along the orbit tree, or a rebase. A rebase that loses precision flags the site LOSSY.
fn fork_at(origin: Origin, node: Node) -> Fork {
    steps_taken++;
    let orbit_node = orbit_nodes[node.orbit_node];
    if LINEAR_STEPS {
        let first = orbit_node.first_linear_step;
        var end = first;
        for (; end < first + linear_step_count(orbit_node); end++) {
            let radius =
                Wide(vec2f(linear_steps[end].radius, 0.0), linear_steps[end].radius_exponent);
            let passes_depth = node.level + linear_steps[end].reach >= job.depth;
            if passes_depth || !is_within(node.offset, 1.0, radius) { break; }
        }
        if end > first && node.norm <= job.bailout {
            let step = linear_steps[end - 1u];
            let offset =
                plus(product(step.gain, node.offset), product(step.c_gain, origin.c_offset));
            return linear_fork(offset, step, end - 1u, node.level);
        }
    }
    let level = node.level + 1u;
    if DEAD_BRANCHES && is_dead_branch(origin, node, 0.0) {
        return dead_branch_fork(level, dead_branch_end(node));
    }
    // A pixel on the other side of the branch cut from its orbit node takes the node's second
    // child.
    var crossings = 0u;
    if (orbit_node.packed & CHECKS_CUT) != 0u {
        let rise = times(node.offset.mantissa, job.onto_axis).y;
        let above_cut = plus(
            Wide(vec2f(orbit_node.above_cut, 0.0), orbit_node.above_cut_exponent),
            wide(vec2f(rise, 0.0), node.offset.exponent),
        );
        crossings = u32((above_cut.mantissa.x < 0.0) != (orbit_node.above_cut < 0.0));
    }
    let is_rebased_on_sheet =
        node.orbit_node == deep.rebase_node && node.level != 0u && is_fixed_by_sheet(node.level);
    if crossings < child_count(orbit_node) && !is_rebased_on_sheet
        && is_within(node.offset, deep.largest_relative_offset, orbit_node.z) {
        let share = quotient(node.offset, orbit_node.z);
        let change = wide(times(share.mantissa, secant(plain(share))), share.exponent);
        return on_tree_fork(change, orbit_node.first_child + crossings, level);
    }
    // Where a full orbit tree forces the rebase, an offset under 1% of |z| is taken to mean that
    // f32 cannot yet tell neighbouring pixels apart. That threshold is empirical.
    if (orbit_node.packed & TRUNCATED) != 0u && is_within(node.offset, 0.01, orbit_node.z) {
        site_flags |= LOSSY;
    }
    let power = wide_principal(plus(orbit_node.z, node.offset));
    let mantissa = times(power.mantissa, sheet_rotation(node.level));
    return rebased_fork(Wide(mantissa, power.exponent), level);
}

fn next_branch(fork: Fork) -> Fork {
    var next = fork;
    next.orbit_node += u32(fork.kind == ON_TREE);
    if fork.kind == REBASED {
        next.value.mantissa = times(fork.value.mantissa, job.branch_rotation);
    }
    if fork.kind == LINEAR || is_fixed_by_sheet(fork.level - 1u) { next.kind = EXHAUSTED; }
    return next;
}

fn skipped_paths_level(fork: Fork) -> u32 {
    return fork.skipped_paths_level;
}

fn skipped_stripes(fork: Fork) -> f32 {
    return linear_steps[fork.linear_step].stripes;
}

fn skipped_trap(fork: Fork) -> f32 {
    return linear_steps[fork.linear_step].trap;
}

fn child_of(origin: Origin, fork: Fork) -> Node {
    if fork.kind == EXHAUSTED { return Node(WIDE_ZERO, 0u, fork.level, HUGE); }
    var offset = fork.value;
    if fork.kind == ON_TREE { offset = product(orbit_nodes[fork.orbit_node].power, offset); }
    if fork.kind != LINEAR { offset = plus(offset, origin.c_offset); }
    return node_at(fork.orbit_node, offset, fork.level);
}

// The pixel's whole z^b on the fork's present branch. It has no meaning for a LINEAR fork.
fn power_of(fork: Fork) -> Wide {
    if fork.kind != ON_TREE { return fork.value; }
    let ratio = wide(vec2f(1.0, 0.0) + plain(fork.value), 0);
    return product(orbit_nodes[fork.orbit_node].power, ratio);
}

fn heading_of(fork: Fork) -> vec2f {
    return power_of(fork).mantissa;
}

fn root_slope() -> Slope {
    return Slope(deep.pitch);
}

fn child_slope(parent: Node, slope: Slope, fork: Fork) -> Slope {
    let exponent = wide(vec2f(job.exponent, 0.0), 0);
    var gain = product(quotient(power_of(fork), position_of(parent)), exponent);
    var c_change = c_offset_for(deep.pitch);
    if fork.kind == LINEAR {
        gain = linear_steps[fork.linear_step].gain;
        c_change = product(linear_steps[fork.linear_step].c_gain, c_change);
    }
    return Slope(plus(product(gain, slope.value), c_change));
}

// The slope's modulus. It saturates near 2^100, where the distance estimate is far below a pixel.
fn slope_size(slope: Slope) -> f32 {
    return length(slope.value.mantissa) * power_of_two(min(slope.value.exponent, 100));
}

fn slope_norm(slope: Slope) -> f32 {
    let mantissa = slope.value.mantissa;
    return dot(mantissa, mantissa) * power_of_two(2 * min(slope.value.exponent, 48));
}

fn log2_slope_norm(slope: Slope, factor: f32) -> f32 {
    let mantissa = slope.value.mantissa;
    return log2(max(dot(mantissa, mantissa) * factor, 1e-30)) + 2.0 * f32(slope.value.exponent);
}
