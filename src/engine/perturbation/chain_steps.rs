//! Quick exact steps along a chain: a stretch of the orbit tree in which each node has only one
//! child that lives on.
//!
//! They serve offsets that are too large for a linear step, but still too small to cause a rebase,
//! cross the branch cut or escape. One comparison of the offset's size then replaces all of the
//! general step's tests. docs/deep-zoom.md has the measured gain.

use super::dead_branch::LEAST_RADIUS;
use super::linear_steps::{LinearStep, LinearSteps};
use super::orbit_tree::{OrbitNode, OrbitTree};
use crate::math::number::{Number, Wide};
use crate::math::secant::SERIES_REACH;
use num_complex::Complex64;

/// Chain steps are in plain f64, so they serve no |offset|² below this, which is near to underflow.
const LEAST_NORM: f64 = 1e-280;

/// The step from a node z of the orbit tree to its only child that lives on. The default value
/// serves no offset.
#[derive(Clone, Copy, Debug, Default)]
pub struct ChainStep {
    /// 1 / z.
    pub inverse: Complex64,
    /// z^(b-1), on the branch that leads to the child.
    pub ratio: Complex64,
    /// The step is taken only if |offset|² is above this. Smaller offsets take linear steps.
    pub least: f64,
    /// The step is valid only if |offset|² is below this.
    pub most: f64,
    /// The child's index in the orbit tree.
    pub target: u32,
    /// How many steps from z the longest path through any other child survives.
    pub side_reach: u32,
}

/// The chain step from each node of the tree. `plain_offsets` holds each node's |offset|² at which
/// pixels leave the tree, and `furthest` bounds the offset of c.
pub fn of(
    tree: &OrbitTree,
    linear_steps: &LinearSteps,
    plain_offsets: &[f32],
    furthest: Wide,
) -> Vec<ChainStep> {
    let b = tree.power.exponent;
    let step = |(index, node): (usize, &OrbitNode)| {
        // Chain steps gather no statistic, so any density of stripes will do.
        let LinearStep { target, side_reach, .. } = LinearStep::single(tree, node, furthest, 1)?;
        let (child, z) = (&tree.nodes[target as usize], node.z.to_complex());
        let ratio = (child.power / node.z).to_complex();
        // The offset after the step is bounded as in `LinearStep::single`. That bound is for the
        // linear term alone, so a quarter of it is kept spare for the series' higher terms.
        let room = 0.4 * child.margin.to_complex().re / tree.radius;
        let after = if tree.power.fan() > 1 { room.min(LEAST_RADIUS) } else { room };
        let before = 0.75 * (after - furthest.to_complex().re).max(0.0) / b;
        let most = (SERIES_REACH * z.norm_sqr() / (b * b))
            .min(before * before / ratio.norm_sqr())
            .min(node.above_cut.map_or(1.0, |height| height.to_complex().norm_sqr()))
            .min(plain_offsets[index].into());
        // Leave an offset to linear steps if it can take the node's second shortest, of four steps
        // or more, or else a step from a chain's start. The shortest, of two steps, is no quicker
        // than two chain steps.
        let longer = linear_steps
            .from(index as u32)
            .get(1)
            .or(linear_steps.openings_from(index as u32).first());
        let least = longer.map_or(0.0, |step| step.radius.to_complex().norm_sqr()).max(LEAST_NORM);
        Some(ChainStep { inverse: z.inv(), ratio, least, most, target, side_reach })
    };
    tree.nodes.iter().enumerate().map(|node| step(node).unwrap_or_default()).collect()
}
