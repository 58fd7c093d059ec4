//! The walk for the field `density` in a deep view, level by level and one pixel at a time. It
//! serves the views that vector_density.rs cannot. math/density.rs has the definition.

use super::{Walker, gain};
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::offset_tree::{OffsetNode, OffsetTree, TakenStep};
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::density::{DEAD_BRANCH_PIXELS, Node, OpenSums, Sum};
use crate::math::number::Number;
use crate::math::tree::Tree;

#[derive(Clone, Copy)]
pub struct Path<N> {
    pub node: OffsetNode<N>,
    /// The derivative of the node's value by the pixel.
    pub slope: N,
    pub weight: f64,
}

impl<N: Number> Walker<'_, '_, '_, N> {
    pub(super) fn density(&mut self) -> Result<Sample> {
        let (job, limits) = (self.job, self.job.density_limits());
        let c = self.tree.position(self.tree.critical_value()).to_complex();
        let inverse_norm = job.radii.set_radius(c.norm_sqr().sqrt()).powi(-2);
        let root = Path { node: self.tree.root(), slope: self.pitch, weight: 1.0 };
        let (mut open, mut next, mut sum) = (vec![root], Vec::new(), Sum::ZERO);
        loop {
            while sum.is_steady_at(&limits, open.len())
                && skip_levels(&self.tree, job.depth, self.c_slope(), &open, &mut next)
            {
                self.counter.visit(open.len())?;
                std::mem::swap(&mut open, &mut next);
            }
            self.counter.visit(open.len())?;
            let (tree, level) = (&self.tree, open[0].node.level + 1);
            let measured = |node: OffsetNode<N>, slope: N| Node {
                norm: tree.position(node).to_complex().norm_sqr() * inverse_norm,
                spread: slope.to_complex().norm_sqr() * inverse_norm,
            };
            next.clear();
            for Path { node, slope, weight: before } in open.drain(..) {
                let gain = gain(slope, tree.position(node), job.power.exponent);
                tree.for_each_child(node, |child| {
                    let slope = gain * child.power + self.c_slope();
                    let node = measured(child.node, slope);
                    let Some(weight) = node.weight(before) else { return };
                    let margin = DEAD_BRANCH_PIXELS * (node.spread / inverse_norm).sqrt();
                    if tree.dead_branch_within(child.node, job.depth, margin).is_none() {
                        sum.stopped +=
                            if weight < before { (before - weight) * node.bump() } else { 0.0 };
                        next.extend((weight > 0.0).then_some(Path {
                            node: child.node,
                            slope,
                            weight,
                        }));
                    }
                });
            }
            let add = |sums: OpenSums, &Path { node, slope, weight }: &Path<N>| {
                let (node, log) =
                    (measured(node, slope), 2.0 * slope.log2_modulus() + inverse_norm.log2());
                OpenSums {
                    bumps: sums.bumps + weight * node.bump(),
                    paths: sums.paths + node.path(weight),
                    log_spreads: sums.log_spreads
                        + node.path(weight) * log.max(limits.log_root_spread),
                }
            };
            let sums = limits
                .wants_sums(level, next.len())
                .then(|| next.iter().fold(OpenSums::default(), add));
            if !sum.end_level(&limits, level, next.len(), sums) {
                return Ok(measure::from_log_density(sum.bits()).estimated_if(sum.is_estimate()));
            }
            std::mem::swap(&mut open, &mut next);
        }
    }
}

/// Advances all `open` paths by linear steps of one common length, the longest possible, and
/// puts the results in `next`. Returns false if there is no such length. `c_slope` is the
/// derivative of c by the pixel.
pub fn skip_levels<N: Number>(
    tree: &OffsetTree<N>,
    depth: u32,
    c_slope: N,
    open: &[Path<N>],
    next: &mut Vec<Path<N>>,
) -> bool {
    let mut most = u32::MAX;
    next.clear();
    while let Some(path) = open.get(next.len()) {
        let Some(TakenStep { step, after: node }) = tree.linear_step_up_to(path.node, depth, most)
        else {
            return false;
        };
        // The step must hold for the pixel's whole width, which is its slope. The offset alone
        // would not limit it for a pixel at the tree's centre.
        if !path.slope.is_within(1.0, N::from_wide(step.radius)) {
            most = step.steps / 2;
            next.clear();
        } else if step.steps < most && !next.is_empty() {
            // The paths before this one have gone too far, so start again with its length.
            most = step.steps;
            next.clear();
        } else {
            most = step.steps;
            let slope = path.slope * N::from_wide(step.gain) + c_slope * N::from_wide(step.c_gain);
            next.push(Path { node, slope, ..*path });
        }
    }
    true
}
