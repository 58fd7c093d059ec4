//! Exact steps along a chain, for offsets that are too large for a linear step but still far from
//! rebasing, from the cut and from escape. They need none of the general step's tests.

use super::dead_branch::LEAST_RADIUS;
use super::linear_steps::{LinearStep, LinearSteps};
use super::orbit_tree::OrbitTree;
use crate::math::number::{Number, Wide};
use num_complex::Complex64;

/// The greatest |b u|² for which `secant_series` drops under about 1e-14 of the result.
pub const SERIES_REACH: f64 = 1e-3;
/// The square of a smaller offset would come near to underflow.
const LEAST_NORM: f64 = 1e-280;

#[derive(Clone, Copy, Debug, Default)]
pub struct ChainStep {
    /// 1 / z, and z^(b-1) on the chain's branch.
    pub inverse: Complex64,
    pub ratio: Complex64,
    /// It serves offsets whose squares lie between these.
    pub least: f64,
    pub most: f64,
    pub target: u32,
    pub side_reach: u32,
}

/// One for each node. `plain_offsets` are where pixels leave the tree, and `furthest` bounds the offset of c.
pub fn of(
    tree: &OrbitTree,
    linear_steps: &LinearSteps,
    plain_offsets: &[f32],
    furthest: Wide,
) -> Vec<ChainStep> {
    let b = tree.power.exponent;
    let step = |(index, node): (usize, &super::orbit_tree::OrbitNode)| {
        let LinearStep { target, side_reach, .. } = LinearStep::single(tree, node, furthest)?;
        let (child, z) = (&tree.nodes[target as usize], node.z.to_complex());
        let ratio = (child.power / node.z).to_complex();
        // As in `LinearStep::single`, with a quarter to spare for the series' other terms.
        let room = 0.4 * child.margin.to_complex().re / tree.radius;
        let after = if tree.power.fan() > 1 { room.min(LEAST_RADIUS) } else { room };
        let before = 0.75 * (after - furthest.to_complex().re).max(0.0) / b;
        let most = (SERIES_REACH * z.norm_sqr() / (b * b))
            .min(before * before / ratio.norm_sqr())
            .min(node.above_cut.map_or(1.0, |height| height.to_complex().norm_sqr()))
            .min(plain_offsets[index].into());
        // A linear step of two saves nothing.
        let longer = linear_steps
            .from(index as u32)
            .get(1)
            .or(linear_steps.openings_from(index as u32).first());
        let least = longer.map_or(0.0, |step| step.radius.to_complex().norm_sqr()).max(LEAST_NORM);
        Some(ChainStep { inverse: z.inv(), ratio, least, most, target, side_reach })
    };
    tree.nodes.iter().enumerate().map(|node| step(node).unwrap_or_default()).collect()
}

/// The coefficients of `secant_series`.
pub fn binomials(b: f64) -> [f64; 8] {
    let mut binomial = 1.0;
    std::array::from_fn(|k| {
        binomial *= (b - k as f64) / (k + 1) as f64;
        binomial
    })
}

/// ((1 + u)^b - 1) / u.
#[inline(always)]
pub fn secant_series(binomials: &[f64; 8], u: Complex64) -> Complex64 {
    let (square, pair) = (u * u, |k: usize| binomials[k] + binomials[k + 1] * u);
    if u.norm_sqr() * binomials[0] * binomials[0] < 1e-4 * SERIES_REACH {
        return pair(0) + square * pair(2);
    }
    pair(0) + square * pair(2) + square * square * (pair(4) + square * pair(6))
}
