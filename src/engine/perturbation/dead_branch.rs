//! Decides, once for a whole view, the side branches that soon die.

use crate::math::tree::{PlainTree, Tree};
use num_complex::Complex64;

/// A pixel further from the node than its `radius` evaluates the branch in plain floats, so the
/// radius must be large enough for f32 to tell such pixels apart.
pub const LEAST_RADIUS: f64 = 1e-4;
const MOST_NODES: u32 = 256;

/// For every offset of the node and of c within `radius`, the longest path from the node survives
/// exactly `height` more steps.
#[derive(Clone, Copy, Debug)]
pub struct DeadBranch {
    pub radius: f64,
    pub height: u32,
}

/// Walks the branch in f64, with a bound on how far an offset of 1 can move each node. No node
/// may cross the escape radius.
pub fn of(tree: &PlainTree, escape_radius: f64, z: Complex64, level: u32) -> Option<DeadBranch> {
    let b = tree.power.exponent;
    // The bound on the derivative holds within this distance of a node.
    let reach = 0.02 / b;
    let mut dead_branch = DeadBranch { radius: reach, height: 0 };
    let mut pending = vec![((z, level), 1.0)];
    for _ in 0..MOST_NODES {
        let Some((node, growth)) = pending.pop() else { return Some(dead_branch) };
        let growth = growth * b * (node.0.norm() + reach).powf(b - 1.0) + 1.0;
        tree.for_each_child(node, |child| {
            let margin = escape_radius - child.node.0.norm();
            dead_branch.radius = dead_branch
                .radius
                .min(if margin >= 0.0 { margin.min(reach) } else { -margin } / growth * 0.99);
            if margin >= 0.0 {
                dead_branch.height = dead_branch.height.max(child.node.1 - level);
                pending.push((child.node, growth));
            }
        });
        if dead_branch.radius < LEAST_RADIUS {
            break;
        }
    }
    None
}
