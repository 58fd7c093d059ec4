//! Finds dead branches: nodes of a deep view's orbit tree from which every path soon escapes, for
//! all pixels alike. Deciding that once saves each pixel from walking them.

use crate::math::tree::{PlainNode, PlainTree, Tree};

/// The smallest useful `DeadBranch::radius`, as a distance in the plane. A pixel whose offset is
/// larger than that radius walks the branch in plain floats, so f32 must resolve such an offset:
/// 1e-4 is about 800 f32 ulps at |z| = 1.
pub const LEAST_RADIUS: f64 = 1e-4;
/// The most nodes to visit in trying to show that a branch is dead; fewer with over four branches,
/// where a node costs more. A higher limit finds more dead branches, but every live node of the
/// orbit tree pays it in full.
const MOST_NODES: usize = 256;

/// A node of the orbit tree whose paths all escape. While a pixel's offsets from the node and from
/// c are both within `radius`, a distance in the plane, its longest path from the node survives
/// exactly `height` more steps.
#[derive(Clone, Copy, Debug)]
pub struct DeadBranch {
    pub radius: f64,
    pub height: u32,
}

/// Walks all paths from `top` in f64, and finds the largest offset that moves none of their nodes
/// across the escape radius. `None` if there are too many nodes, or that offset is below
/// `LEAST_RADIUS`.
pub fn of(tree: &PlainTree, escape_radius: f64, top: PlainNode) -> Option<DeadBranch> {
    let b = tree.power.exponent;
    // Offsets may move a live node by at most `reach`, so the derivative there is at most b (|z| +
    // reach)^(b-1). Dividing by b keeps that bound within about 2% of the true derivative at |z| =
    // 1.
    let reach = 0.02 / b;
    let mut dead_branch = DeadBranch { radius: reach, height: 0 };
    let mut pending = vec![(top, 1.0)];
    for left in (0..MOST_NODES.min(1024 / tree.power.fan())).rev() {
        let Some((node, growth)) = pending.pop() else { return Some(dead_branch) };
        // Offsets of at most r move a child by at most `growth * r`, where the added 1 is for the
        // offset of c. So r is limited to the child's allowed movement over `growth`, less 1% for
        // rounding.
        let growth = growth * b * (node.z.norm() + reach).powf(b - 1.0) + 1.0;
        tree.for_each_child(node, |child| {
            let margin = escape_radius - child.node.z.norm_sqr().sqrt();
            dead_branch.radius = dead_branch
                .radius
                .min(if margin >= 0.0 { margin.min(reach) } else { -margin } / growth * 0.99);
            if margin >= 0.0 {
                dead_branch.height = dead_branch.height.max(child.node.level - top.level);
                pending.push((child.node, growth));
            }
        });
        if dead_branch.radius < LEAST_RADIUS || pending.len() > left {
            break;
        }
    }
    None
}
