//! One pixel's tree of values in a deep view, kept as small offsets from the nodes of the orbit
//! tree (perturbation). shaders/deep_step.wgsl does the same.
//!
//! Where an offset grows too large, or the orbit tree ends, the pixel rebases: it takes one step on
//! its full value, and goes on as an offset from the node whose value is c.

use super::linear_steps::LinearStep;
use super::orbit_tree::{Leaf, OrbitNode};
use super::tables::PerturbationTables;
use crate::math::cycle_test::{Tolerance, has_returned};
use crate::math::number::{Number, Wide};
use crate::math::power::Power;
use crate::math::secant::secant;
use crate::math::tree::{Child, Tree, finite};
use num_complex::Complex64;
use std::cell::Cell;

/// A pixel loses no precision by leaving a truncated orbit tree if |offset| / |z| is above this,
/// which empirically means that pixels have spread enough for f64.
pub const LEAST_LOSSLESS_SHARE: f64 = 1e-6;
/// Plain f64 decides whether a value has escaped, unless |z|² is within this share of R².
pub const NEAR_BAILOUT: f64 = 1e-12;

/// A node of a pixel's tree. Its value is `offset` plus the value of the orbit tree's node with the
/// index `orbit_node`.
#[derive(Clone, Copy)]
pub struct OffsetNode<N> {
    pub orbit_node: u32,
    pub level: u32,
    pub offset: N,
}

/// The derivatives by the pixel of a path's value and of c.
#[derive(Clone, Copy)]
pub struct Slopes<N> {
    pub of_z: N,
    pub of_c: N,
}

/// Where `OffsetTree::follow_chain` has led a pixel's path.
pub struct ChainEnd<N> {
    pub node: OffsetNode<N>,
    /// The deepest level reached by the path, or by any side branch that was passed over.
    pub deepest_level: u32,
    /// The derivative of the new value by the pixel, if one was asked for.
    pub slope: Option<N>,
}

/// A linear step that is valid for some node, and the node to which it leads.
pub struct TakenStep<'a, N> {
    pub step: &'a LinearStep,
    pub after: OffsetNode<N>,
}

pub struct OffsetTree<'a, N> {
    tables: &'a PerturbationTables,
    root_offset: N,
    pub c_offset: N,
    cycle_tolerance: N,
    /// A pixel rebases when |offset| / |z| is above this, where z is the orbit tree's value.
    largest_relative_offset: f64,
    /// Whether a path has left a truncated orbit tree while f64 could not yet tell the pixel from
    /// its neighbours. The pixel's value is then only an estimate.
    pub is_lossy: Cell<bool>,
}

/// The largest |u| = |offset| / |z| with which a pixel stays on its node z of the orbit tree. With
/// |u| ≤ 1 / max(b, 2), 1 + u stays at least 1/2 from 0 and |1 + u|^b is below e, so adding the
/// offset to z loses few bits.
pub fn largest_relative_offset(exponent: f64) -> f64 {
    exponent.max(2.0).recip()
}

impl<'a, N: Number> OffsetTree<'a, N> {
    /// The tree of the point that lies `pixels` from the orbit tree's centre, in units of a pixel's
    /// width.
    pub fn new(tables: &'a PerturbationTables, pixels: Complex64) -> Self {
        let zero = N::from_wide(Wide::ZERO);
        let mut tree = Self {
            tables,
            root_offset: zero,
            c_offset: zero,
            cycle_tolerance: N::from_wide(tables.cycle_tolerance()),
            largest_relative_offset: largest_relative_offset(tables.tree.power.exponent),
            is_lossy: Cell::new(false),
        };
        tree.move_to(pixels);
        tree
    }

    /// Makes this the tree of another point, which lies `pixels` from the orbit tree's centre.
    #[inline(always)]
    pub fn move_to(&mut self, pixels: Complex64) {
        self.root_offset = N::from_wide(self.tables.pitch) * pixels;
        if !self.tables.tree.is_julia {
            self.c_offset = self.root_offset;
        }
        self.is_lossy.set(false);
    }

    #[inline(always)]
    fn orbit_node(&self, index: u32) -> &'a OrbitNode {
        &self.tables.tree.nodes[index as usize]
    }

    /// Takes the longest linear step from `node` whose length is a power of two, and which is valid
    /// for the node's offset. The step and its side branches must end before the level `depth`.
    #[inline(always)]
    pub fn linear_step(&self, node: OffsetNode<N>, depth: u32) -> Option<TakenStep<'a, N>> {
        self.linear_step_up_to(node, depth, u32::MAX)
    }

    /// Like `linear_step`, but skips at most `most` steps.
    #[inline(always)]
    pub fn linear_step_up_to(
        &self,
        node: OffsetNode<N>,
        depth: u32,
        most: u32,
    ) -> Option<TakenStep<'a, N>> {
        let holds = |step: &&LinearStep| step.steps <= most && holds(step, node, depth);
        let step =
            self.tables.linear_steps.from(node.orbit_node).iter().take_while(holds).last()?;
        Some(self.take(step, node))
    }

    /// Like `linear_step`, but from the start of a chain it takes an opening step, whose length
    /// need not be a power of two.
    #[inline(always)]
    pub fn longest_linear_step(&self, node: OffsetNode<N>, depth: u32) -> Option<TakenStep<'a, N>> {
        match self.tables.linear_steps.opening_for(node.orbit_node, node.offset) {
            Some(step) if holds(step, node, depth) => Some(self.take(step, node)),
            _ => self.linear_step(node, depth),
        }
    }

    /// Takes quick exact steps (see chain_steps.rs) from `node` for as long as they serve its
    /// offset and end before the level `depth`. `None` if not even one does.
    #[inline(always)]
    pub fn follow_chain(
        &self,
        node: OffsetNode<N>,
        slopes: Option<Slopes<N>>,
        depth: u32,
    ) -> Option<ChainEnd<N>> {
        let (mut offset, c_offset) = (node.offset.to_complex(), self.c_offset.to_complex());
        let mut slopes = slopes.map(|Slopes { of_z, of_c }| Slopes {
            of_z: of_z.to_complex(),
            of_c: of_c.to_complex(),
        });
        let series = &self.tables.series;
        let (mut index, mut level, mut deepest_level) = (node.orbit_node, node.level, 0);
        loop {
            let (step, norm) = (&self.tables.chain_steps[index as usize], offset.norm_sqr());
            let reach = level + step.side_reach.max(1);
            if !(norm > step.least && norm < step.most && reach < depth) {
                break;
            }
            let share = offset * step.inverse;
            let secant = series.at(share);
            if let Some(Slopes { of_z, of_c }) = &mut slopes {
                let gain = step.ratio * series.exponent() * (1.0 + share * secant) / (1.0 + share);
                *of_z = *of_z * gain + *of_c;
            }
            offset = offset * step.ratio * secant + c_offset;
            (index, level, deepest_level) = (step.target, level + 1, reach.max(deepest_level));
        }
        (level > node.level).then(|| ChainEnd {
            node: OffsetNode { orbit_node: index, level, offset: N::from_complex(offset) },
            deepest_level,
            slope: slopes.map(|slopes| N::from_complex(slopes.of_z)),
        })
    }

    #[inline(always)]
    fn take(&self, step: &'a LinearStep, node: OffsetNode<N>) -> TakenStep<'a, N> {
        let offset =
            node.offset * N::from_wide(step.gain) + self.c_offset * N::from_wide(step.c_gain);
        let after = OffsetNode { orbit_node: step.target, level: node.level + step.steps, offset };
        TakenStep { step, after }
    }

    /// Whether the node's offset is large enough for its paths to be followed in plain f64, with no
    /// orbit tree. It is false until the steps that `--sheet` fixes have been taken.
    #[inline(always)]
    pub fn is_plain(&self, node: OffsetNode<N>) -> bool {
        node.offset.to_complex().norm_sqr()
            >= self.tables.plain_offsets[node.orbit_node as usize].into()
            && node.level as usize >= self.tables.tree.power.sheet.len()
    }

    /// If every path from `node` is known to escape before the level `depth`, the last level that
    /// any of them survives.
    #[inline(always)]
    pub fn dead_branch(&self, node: OffsetNode<N>, depth: u32) -> Option<u32> {
        self.dead_branch_within(node, depth, 0.0)
    }

    /// Like `dead_branch`, but the answer must also hold for every offset within `margin` of the
    /// node's.
    #[inline(always)]
    pub fn dead_branch_within(&self, node: OffsetNode<N>, depth: u32, margin: f64) -> Option<u32> {
        let Leaf::Dead(dead_branch) = self.orbit_node(node.orbit_node).leaf else { return None };
        let furthest =
            node.offset.to_complex().norm_sqr().max(self.c_offset.to_complex().norm_sqr());
        Some(node.level + dead_branch.height).filter(|&end| {
            end < depth
                && furthest <= (dead_branch.radius - margin) * (dead_branch.radius - margin).abs()
        })
    }

    /// Whether a path's `node` has come back to the earlier node `anchor`, which shows a cycle.
    pub fn has_returned(&self, node: OffsetNode<N>, anchor: OffsetNode<N>) -> bool {
        node.orbit_node == anchor.orbit_node
            && has_returned(node.offset, anchor.offset, Tolerance::Distance(self.cycle_tolerance))
    }

    /// The indices of the orbit tree's nodes that the children of `node` follow, or `None` if the
    /// pixel must rebase.
    #[inline(always)]
    fn tree_children(
        &self,
        node: OffsetNode<N>,
        orbit_node: &OrbitNode,
    ) -> Option<std::ops::Range<u32>> {
        let power = &self.tables.tree.power;
        let is_rebased_in_word = node.orbit_node == self.tables.tree.rebase_node
            && node.level != 0
            && (node.level as usize) < power.sheet.len();
        if orbit_node.children.is_empty()
            || is_rebased_in_word
            || !node.offset.is_within(self.largest_relative_offset, N::from_wide(orbit_node.z))
        {
            return None;
        }
        let Some(height) = orbit_node.above_cut else { return Some(orbit_node.children.clone()) };
        let onto_axis = power.cut_rotations.onto_axis;
        let Wide { mantissa, exponent } = (node.offset * onto_axis).to_wide();
        let has_crossed = ((height + Wide::new(mantissa.im.into(), exponent)).mantissa.re < 0.0)
            != (height.mantissa.re < 0.0);
        let child = orbit_node.children.start + u32::from(has_crossed);
        orbit_node.children.contains(&child).then_some(child..child + 1)
    }
}

impl<N: Number> Tree for OffsetTree<'_, N> {
    type Node = OffsetNode<N>;
    type Number = N;

    fn root(&self) -> OffsetNode<N> {
        OffsetNode { orbit_node: 0, level: 0, offset: self.root_offset }
    }

    fn critical_value(&self) -> OffsetNode<N> {
        OffsetNode {
            orbit_node: self.tables.tree.rebase_node,
            level: self.tables.tree.power.sheet.len() as u32,
            offset: self.c_offset,
        }
    }

    #[inline(always)]
    fn position(&self, node: OffsetNode<N>) -> N {
        N::from_wide(self.orbit_node(node.orbit_node).z) + node.offset
    }

    #[inline(always)]
    fn norm(&self, node: OffsetNode<N>) -> f64 {
        let (orbit_node, bailout) =
            (self.orbit_node(node.orbit_node), self.tables.tree.radius.powi(2));
        let norm = (orbit_node.z.to_complex() + node.offset.to_complex()).norm_sqr();
        // Very near to R², the side comes from R² - |z + d|² = margin - Re((2z + d) conj(d)), which
        // does not lose a tiny offset d. The result is then a few f64 ulps to that side of R².
        if (norm - bailout).abs() > NEAR_BAILOUT * bailout {
            return norm;
        }
        let offset = node.offset.to_wide();
        let growth = (orbit_node.z + orbit_node.z + offset)
            * Wide { mantissa: offset.mantissa.conj(), ..offset };
        let margin = orbit_node.margin - Wide::new(growth.mantissa.re.into(), growth.exponent);
        bailout * if margin.mantissa.re >= 0.0 { 1.0 - 1e-15 } else { 1.0 + 1e-15 }
    }

    #[inline(always)]
    fn for_each_child(&self, node: OffsetNode<N>, mut visit: impl FnMut(Child<Self>)) {
        let (orbit_node, power, level) =
            (self.orbit_node(node.orbit_node), &self.tables.tree.power, node.level + 1);
        let z = N::from_wide(orbit_node.z);
        let Some(children) = self.tree_children(node, orbit_node) else {
            // Rebase: take this step on the full value, and make each child an offset from c.
            if orbit_node.leaf.is_lossy() && node.offset.is_within(LEAST_LOSSLESS_SHARE, z) {
                self.is_lossy.set(true);
            }
            let principal = raise(power, z + node.offset);
            for &root in power.roots_at(node.level) {
                let power = principal * root;
                visit(Child {
                    node: OffsetNode {
                        orbit_node: self.tables.tree.rebase_node,
                        level,
                        offset: power + self.c_offset,
                    },
                    power,
                });
            }
            return;
        };
        let share = node.offset / z;
        let change = share * secant(power, &self.tables.series, share.to_complex());
        for index in children {
            let power = N::from_wide(self.orbit_node(index).power);
            let gained = power * change;
            visit(Child {
                node: OffsetNode { orbit_node: index, level, offset: gained + self.c_offset },
                power: power + gained,
            });
        }
    }
}

/// Whether `step` is valid for the node's offset, and ends with its side branches before the level
/// `depth`.
#[inline(always)]
fn holds<N: Number>(step: &LinearStep, node: OffsetNode<N>, depth: u32) -> bool {
    node.level + step.steps.max(step.side_reach) < depth
        && node.offset.is_within(1.0, N::from_wide(step.radius))
}

/// The principal value of z^b, for a z of any size.
#[inline(always)]
fn raise<N: Number>(power: &Power, z: N) -> N {
    let plain = z.to_complex();
    // With |z| > 1e-8 and b ≤ 16, |z^b|² is above 1e-256 and cannot underflow. Otherwise the
    // modulus goes through its logarithm, capped at 2^300 so that its square is finite.
    if power.exponent <= 16.0 && plain.norm_sqr() > 1e-16 {
        return N::from_complex(finite(power.quick_principal(plain)));
    }
    let mantissa = z.to_wide().mantissa;
    let size = Wide::exp2((power.exponent * z.log2_modulus()).min(300.0));
    N::from_wide(size * power.quick_principal(mantissa / mantissa.norm().max(1.0)))
}
