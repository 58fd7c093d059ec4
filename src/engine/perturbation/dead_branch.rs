//! Finds, once for a whole view, the side branches in which every path soon escapes.

use crate::math::tree::{PlainTree, Tree};
use num_complex::Complex64;

/// The smallest useful `DeadBranch::radius`, as a distance in the plane. A pixel outside that
/// radius walks the branch in plain floats, so f32 must resolve it: 1e-4 is about 800 f32 ulps at
/// |z| = 1.
pub const LEAST_RADIUS: f64 = 1e-4;
/// Nodes to visit before giving up. A higher limit finds more dead branches, but every live node of
/// the orbit tree pays it. With many branches it is lower, as each costs more.
const MOST_NODES: usize = 256;

/// While the offsets of the node and of c are both within `radius`, a distance in the plane, the
/// longest path from the node survives exactly `height` more steps.
#[derive(Clone, Copy, Debug)]
pub struct DeadBranch {
    pub radius: f64,
    pub height: u32,
}

/// Walks the branch in f64, and finds the largest offset that moves no node across the escape
/// radius. `None` if the branch is too large, or that offset is below `LEAST_RADIUS`.
pub fn of(tree: &PlainTree, escape_radius: f64, z: Complex64, level: u32) -> Option<DeadBranch> {
    let b = tree.power.exponent;
    // Live nodes may move this far, so |b z^(b-1)| is at most b (|z| + reach)^(b-1). Dividing by b
    // keeps that bound within about 2% of the derivative at |z| = 1.
    let reach = 0.02 / b;
    let mut dead_branch = DeadBranch { radius: reach, height: 0 };
    let mut pending = vec![((z, level), 1.0)];
    for left in (0..MOST_NODES.min(1024 / tree.power.fan())).rev() {
        let Some((node, growth)) = pending.pop() else { return Some(dead_branch) };
        // Offsets of at most r move a child by at most `growth * r`; the 1 is for c. So r is
        // limited to the child's allowed movement over `growth`, less 1% for rounding.
        let growth = growth * b * (node.0.norm() + reach).powf(b - 1.0) + 1.0;
        tree.for_each_child(node, |child| {
            let margin = escape_radius - child.node.0.norm_sqr().sqrt();
            dead_branch.radius = dead_branch
                .radius
                .min(if margin >= 0.0 { margin.min(reach) } else { -margin } / growth * 0.99);
            if margin >= 0.0 {
                dead_branch.height = dead_branch.height.max(child.node.1 - level);
                pending.push((child.node, growth));
            }
        });
        if dead_branch.radius < LEAST_RADIUS || pending.len() > left {
            break;
        }
    }
    None
}
