//! The orbit tree in plain f64, with all that a step reads of one node in one cache line. The walks
//! that go level by level on `cpu` gather these nodes into vectors.

use super::linear_steps::LinearSteps;
use super::orbit_tree::{Leaf, OrbitNode, OrbitTree};
use crate::math::number::Number;
use num_complex::Complex64;

/// The `FlatNode::first_child` of a leaf that pixels can leave without losing precision.
pub const LEAF: f64 = 0.0;
/// The `FlatNode::first_child` of a leaf for which `Leaf::is_lossy` holds.
pub const LOSSY_LEAF: f64 = -1.0;

/// A node of the orbit tree. Whole numbers are stored as f64, to share vectors with the others.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct FlatNode {
    pub z: Complex64,
    /// The value of z^b that leads to the first child. The other children have this value times the
    /// roots of unity.
    pub power: Complex64,
    /// The index of the node's first child, or else `LEAF` or `LOSSY_LEAF`.
    pub first_child: f64,
    /// The greatest |offset|² that can take a linear step from the node, or -1 if none can.
    pub linear_norm: f64,
    /// The square of `DeadBranch::radius`, or -1 if the node is not a dead branch.
    pub dead_norm: f64,
    /// `DeadBranch::height`, or 0 if the node is not a dead branch.
    pub dead_height: f64,
}

#[derive(Debug)]
pub struct FlatTree {
    /// The nodes, with the same indices as in `OrbitTree::nodes`.
    pub nodes: Vec<FlatNode>,
    /// The greatest `FlatNode::dead_height`.
    pub tallest_dead_branch: u32,
}

impl FlatTree {
    pub fn new(tree: &OrbitTree, linear_steps: &LinearSteps) -> Self {
        let flatten = |(index, node): (u32, &OrbitNode)| {
            let first_child = node.children.clone().next();
            let leaf = if node.leaf.is_lossy() { LOSSY_LEAF } else { LEAF };
            let dead_branch = if let Leaf::Dead(branch) = node.leaf { Some(branch) } else { None };
            let power_of = |child: u32| tree.nodes[child as usize].power.to_complex();
            let shortest_step = linear_steps.from(index).first();
            FlatNode {
                z: node.z.to_complex(),
                power: first_child.map_or(Complex64::ZERO, power_of),
                first_child: first_child.map_or(leaf, f64::from),
                linear_norm: shortest_step.map_or(-1.0, |step| step.radius.to_complex().norm_sqr()),
                dead_norm: dead_branch.map_or(-1.0, |branch| branch.radius * branch.radius),
                dead_height: dead_branch.map_or(0.0, |branch| branch.height.into()),
            }
        };
        let nodes = Vec::from_iter((0..).zip(&tree.nodes).map(flatten));
        let tallest_dead_branch = nodes.iter().map(|node| node.dead_height as u32).max();
        Self { nodes, tallest_dead_branch: tallest_dead_branch.unwrap_or(0) }
    }
}
