//! One pass of a deep view's frontier: takes a step from each open node of a pixel, and sorts the
//! children by the pruning radii.

use super::Walker;
use super::vector_step::{OffsetColumns, VectorStep, pack_index, unpack_index};
use crate::engine::backend::cpu::column::Column;
use crate::engine::backend::cpu::guide_lanes::GuideReader;
use crate::engine::perturbation::offset_tree::{NEAR_BAILOUT, OffsetNode};
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::tree::Tree;
use fearless_simd::{Simd, dispatch};
use num_complex::Complex64;

/// With fewer open nodes than this, the scalar step is quicker than filling a vector.
const FEWEST_FOR_VECTORS: usize = 3;

/// An open node, and how many nodes of the whole tree it stands for.
#[derive(Clone, Copy)]
pub struct Weighted<N> {
    pub node: OffsetNode<N>,
    pub weight: f64,
}

/// The working memory of a frontier, which one thread's pixels use in turn.
#[derive(Default)]
pub struct FrontierMemory {
    pub(super) parents: OffsetColumns,
    /// The values of the nodes among which a draw chooses.
    pub positions: Column,
    pub reader: GuideReader,
}

/// Adds up the paths of subtrees in which every path survives.
struct SurePaths {
    bits_per_step: f64,
    counted: Wide,
    /// The summed weight of the latest subtrees, which are not yet in `counted`. Subtrees of one
    /// height come in runs, and adding their weights is far quicker than adding their paths.
    weight: f64,
    /// The height of the subtrees in `weight`.
    steps_left: u32,
}

impl SurePaths {
    #[inline(always)]
    fn add(&mut self, weight: f64, steps_left: u32) {
        if self.weight > 0.0 && steps_left != self.steps_left {
            (self.counted, self.weight) = (self.total(), 0.0);
        }
        (self.weight, self.steps_left) = (self.weight + weight, steps_left);
    }

    #[inline(always)]
    fn total(&self) -> Wide {
        if self.weight == 0.0 {
            return self.counted;
        }
        let full_tree = Wide::exp2(self.bits_per_step * f64::from(self.steps_left));
        self.counted + full_tree * Complex64::from(self.weight)
    }
}

impl<N: Number> Walker<'_, '_, '_, N> {
    /// Does what `classify` does for each of `open`, and replaces the contents of `children` with
    /// the undecided children, in order. Returns the weighted number of paths through the children
    /// whose paths all survive.
    pub(super) fn expand(
        &mut self,
        open: &mut [Weighted<N>],
        children: &mut Vec<Weighted<N>>,
    ) -> Result<Wide> {
        let bits_per_step = self.bits_per_step;
        let mut sure = SurePaths { bits_per_step, counted: Wide::ZERO, weight: 0.0, steps_left: 0 };
        if open.len() >= FEWEST_FOR_VECTORS
            && let Some(mut step) = self.shared.step.take()
        {
            dispatch!(self.shared.level, simd => self.expand_in_vectors(simd, &mut step, open, children, &mut sure));
            self.shared.step = Some(step);
            self.counter.visit(open.len())?;
        } else {
            children.clear();
            for &mut Weighted { node, weight } in open {
                self.classify(
                    node,
                    |node| children.push(Weighted { node, weight }),
                    |steps_left| sure.add(weight, steps_left),
                )?;
            }
        }
        Ok(sure.total())
    }

    #[inline(always)]
    fn expand_in_vectors<S: Simd>(
        &mut self,
        simd: S,
        step: &mut VectorStep,
        open: &mut [Weighted<N>],
        children: &mut Vec<Weighted<N>>,
        sure: &mut SurePaths,
    ) {
        let (job, tree, orbit_nodes) = (self.job, &self.tree, &step.tree.nodes[..]);
        let (parents, len) = (&mut self.shared.memory.parents, open.len());
        parents.make_room(len);
        for (at, Weighted { node, .. }) in open.iter_mut().enumerate() {
            let linear_norm =
                |node: &OffsetNode<N>| orbit_nodes[node.orbit_node as usize].linear_norm;
            while node.offset.to_complex().norm_sqr() <= linear_norm(node)
                && let Some(taken) = tree.linear_step(*node, job.depth)
            {
                *node = taken.after;
            }
            parents.offset.set(at, node.offset.to_complex());
            parents.orbit_node[at] = pack_index(node.orbit_node);
        }
        step.raise(simd, parents, len);
        let forks = &step.forks;
        if !forks.lossy.is_empty() {
            tree.is_lossy.set(true);
        }
        let (c_offset, bailout) = (tree.c_offset.to_complex(), job.radius * job.radius);
        let (change_re, change_im) = (&forks.change.re[..len], &forks.change.im[..len]);
        let (first_child, child_stride) = (&forks.first_child[..len], &forks.child_stride[..len]);
        // Every child is written, and kept by counting it, so that the loop has no branch to
        // mispredict.
        children.resize(len * job.power.fan(), open[0]);
        let (slots, mut kept) = (&mut children[..], 0);
        for (at, &mut Weighted { node: parent, weight }) in open.iter_mut().enumerate() {
            let (level, change) = (parent.level + 1, Complex64::new(change_re[at], change_im[at]));
            let steps_left = job.depth - level;
            let (limits, mut sure_children) = (self.row.radii(steps_left), 0_u32);
            let mut orbit_node = unpack_index(first_child[at]);
            for root in &job.power.roots {
                let (orbit, offset) = (&orbit_nodes[orbit_node as usize], change * root + c_offset);
                let node = OffsetNode { orbit_node, level, offset: N::from_complex(offset) };
                let mut norm = (orbit.z + offset).norm_sqr();
                if (norm - bailout).abs() <= NEAR_BAILOUT * bailout {
                    norm = tree.norm(node);
                }
                let is_dead = (offset.norm_sqr() <= orbit.dead_norm)
                    & (c_offset.norm_sqr() <= orbit.dead_norm)
                    & (orbit.dead_height < f64::from(steps_left));
                slots[kept] = Weighted { node, weight };
                kept += usize::from((norm > limits.sure) & (norm <= limits.dead) & !is_dead);
                sure_children += u32::from(norm <= limits.sure);
                orbit_node += u32::from(child_stride[at] > 0.0);
            }
            sure.add(weight * f64::from(sure_children), steps_left);
        }
        children.truncate(kept);
    }
}
