//! The orbit tree, which others call the reference orbit: the paths of a deep view's centre,
//! computed in high precision and then rounded. Each path goes on until plain floats can tell
//! neighbouring pixels apart. tree_builder.rs builds it.

use super::dead_branch::DeadBranch;
use crate::math::number::Wide;
use crate::math::power::Power;
use crate::scene::Formula;
use std::ops::Range;

/// A pixel that leaves a truncated orbit tree is marked as an estimate if neighbouring pixels there
/// differ by less than 2 to this power times |z|. At 2^-42 they are about 1000 f64 ulps apart.
const LOG2_LEAST_SPACING: f32 = -42.0;

/// A node of the orbit tree.
#[derive(Clone, Debug)]
pub struct OrbitNode {
    pub z: Wide,
    /// The value of the parent's z^b that led here, which is z - c. It is stored because
    /// subtracting c from the rounded z would cancel.
    pub power: Wide,
    /// R² - |z|² for the escape radius R, as a real number. Negative if z has escaped.
    pub margin: Wide,
    /// The signed distance from z to the branch cut, as a real number. Present if the next step
    /// takes a single root and z is in the half-plane that holds the cut.
    pub above_cut: Option<Wide>,
    /// The children's indices in `OrbitTree::nodes`: one for each root taken. A node near the
    /// branch cut has an extra child, for the pixels that lie across the cut.
    pub children: Range<u32>,
    pub leaf: Leaf,
}

/// Why a node of the orbit tree has no children.
#[derive(Clone, Copy, Debug)]
pub enum Leaf {
    /// Nothing special: the node has children, or else pixels can leave the tree here without
    /// losing precision.
    Plain,
    /// Every path from the node soon escapes.
    Dead(DeadBranch),
    /// The tree reached its limit of nodes. Holds log2 of the distance between neighbouring pixels
    /// here over |z|, which tells whether they can leave the tree without loss.
    Truncated(f32),
}

impl Leaf {
    /// Whether the tree was cut off here before plain f64 could tell neighbouring pixels apart.
    #[inline(always)]
    pub fn is_lossy(self) -> bool {
        matches!(self, Self::Truncated(..LOG2_LEAST_SPACING))
    }
}

#[derive(Debug)]
pub struct OrbitTree {
    /// All nodes, with parents before their children. Node 0 is the view's centre.
    pub nodes: Vec<OrbitNode>,
    /// The index of the node whose value is c. A pixel that rebases, by leaving its place in the
    /// tree, continues as an offset from this node.
    pub rebase_node: u32,
    pub power: Power,
    /// The escape radius.
    pub radius: f64,
    pub is_julia: bool,
    /// log2 of the least distance between neighbouring pixels anywhere in the tree.
    pub log2_least_spacing: f64,
    /// log2 of the least distance between neighbouring pixels just after they rebase, divided by a
    /// pixel's width. At most 0, and below 0 where a Julia set's paths pass near 0.
    pub log2_rebase_contraction: f64,
}

/// log2 of the least distance between neighbouring pixels' values that is ever resolved. A path
/// that falls into 0 draws pixels together without end, so this bounds the precision spent on it.
pub fn finest_spacing(formula: &Formula, log2_pitch: f64) -> f64 {
    (16.0 * log2_pitch).min((formula.exponent.value() * log2_pitch).max(-8192.0))
}
