//! The step for a pixel that follows the orbit tree. shaders/deep_step.wgsl does the same.

use super::deep_view::PerturbationTables;
use super::linear_steps::LinearStep;
use super::orbit_tree::{Leaf, OrbitNode};
use crate::math::number::{Number, Wide};
use crate::math::power::{Form, Power, square_root};
use crate::math::tree::{Child, Tree, finite};
use num_complex::Complex64;
use std::cell::Cell;

/// A pixel that leaves a full tree with less spacing than this, in bits, is lost to f64.
const LOG2_LEAST_SPACING: f32 = -42.0;

/// The value `node + offset`.
#[derive(Clone, Copy)]
pub struct OffsetNode<N> {
    orbit_node: u32,
    pub level: u32,
    offset: N,
}

pub struct OffsetTree<'a, N> {
    tables: &'a PerturbationTables,
    root_offset: N,
    pub c_offset: N,
    /// An offset above this share of its node is better off on its own.
    largest_share: f64,
    /// Whether a path went where the tree was too full to carry its digits.
    pub is_lossy: Cell<bool>,
}

/// Beyond this, (1 + u)^b would be far from 1, and the offset would swamp the node.
pub fn largest_share(exponent: f64) -> f64 {
    exponent.max(2.0).recip()
}

impl<'a, N: Number> OffsetTree<'a, N> {
    /// `pixels` is the way from the tree's centre.
    pub fn new(tables: &'a PerturbationTables, pixels: Complex64) -> Self {
        let root_offset = N::from_wide(tables.pitch * pixels);
        let c_offset = if tables.tree.is_julia { N::from_wide(Wide::ZERO) } else { root_offset };
        Self {
            tables,
            root_offset,
            c_offset,
            largest_share: largest_share(tables.tree.power.exponent),
            is_lossy: Cell::new(false),
        }
    }

    #[inline(always)]
    fn orbit_node(&self, index: u32) -> &'a OrbitNode {
        &self.tables.tree.nodes[index as usize]
    }

    /// The longest run of steps that can be skipped with everything in it short of `depth`, and
    /// the node after it.
    #[inline(always)]
    pub fn linear_step(
        &self,
        node: OffsetNode<N>,
        depth: u32,
    ) -> Option<(&'a LinearStep, OffsetNode<N>)> {
        let holds = |linear_step: &&LinearStep| {
            node.level + linear_step.steps.max(linear_step.side_reach) < depth
                && node.offset.is_within(1.0, N::from_wide(linear_step.radius))
        };
        let linear_step =
            self.tables.linear_steps.from(node.orbit_node).iter().take_while(holds).last()?;
        let offset = node.offset * N::from_wide(linear_step.gain)
            + self.c_offset * N::from_wide(linear_step.c_gain);
        Some((
            linear_step,
            OffsetNode {
                orbit_node: linear_step.target,
                level: node.level + linear_step.steps,
                offset,
            },
        ))
    }

    /// The level at which the node's longest path ends, if that is known and short of `depth`.
    #[inline(always)]
    pub fn dead_branch(&self, node: OffsetNode<N>, depth: u32) -> Option<u32> {
        let Leaf::Dead(dead_branch) = self.orbit_node(node.orbit_node).end else { return None };
        let furthest =
            node.offset.to_complex().norm_sqr().max(self.c_offset.to_complex().norm_sqr());
        Some(node.level + dead_branch.height)
            .filter(|&end| end < depth && furthest <= dead_branch.radius * dead_branch.radius)
    }

    pub fn coincide(&self, a: OffsetNode<N>, b: OffsetNode<N>) -> bool {
        a.orbit_node == b.orbit_node
            && (a.offset - b.offset).is_within(1e-4, N::from_wide(self.tables.pitch))
    }

    /// The nodes of the node's children, unless it is to go on without the tree.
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
            || !node.offset.is_within(self.largest_share, N::from_wide(orbit_node.z))
        {
            return None;
        }
        let Some(height) = orbit_node.above_cut else { return Some(orbit_node.children.clone()) };
        let Wide { mantissa, exponent } = (node.offset * power.cut_rotations.0).to_wide();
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
        if (norm - bailout).abs() > 1e-12 * bailout {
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
            if matches!(orbit_node.end, Leaf::Truncated(..LOG2_LEAST_SPACING))
                && node.offset.is_within(1e-6, z)
            {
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
        let change = share * secant(power, share.to_complex());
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

/// The principal value, for a number of any size.
#[inline(always)]
fn raise<N: Number>(power: &Power, z: N) -> N {
    let plain = z.to_complex();
    if power.exponent <= 16.0 && plain.norm_sqr() > 1e-16 {
        return N::from_complex(finite(power.quick_principal(plain)));
    }
    let mantissa = z.to_wide().mantissa;
    let size = Wide::exp2((power.exponent * z.log2_modulus()).min(300.0));
    N::from_wide(size * power.quick_principal(mantissa / mantissa.norm().max(1.0)))
}

/// ((1 + u)^b - 1) / u, with nothing cancelling however small u is. Each squaring, product and
/// root works on that quotient, never on the power itself.
#[inline(always)]
fn secant(power: &Power, u: Complex64) -> Complex64 {
    let b = power.exponent;
    let Form::Algebraic { whole, eighths } = power.form else {
        if u.norm_sqr() * b * b < 1e-11 {
            return b * (1.0 + (b - 1.0) / 2.0 * u * (1.0 + (b - 2.0) / 3.0 * u));
        }
        let (grown, (sin, cos)) = (
            (b * (2.0 * u.re + u.norm_sqr()).ln_1p() / 2.0).exp_m1(),
            (b * u.im.atan2(1.0 + u.re) / 2.0).sin_cos(),
        );
        return Complex64::new(
            grown - 2.0 * sin * sin * (1.0 + grown),
            2.0 * sin * cos * (1.0 + grown),
        ) / u;
    };
    if (whole, eighths) == (2, 0) {
        return 2.0 + u;
    }
    let mut quotient = Complex64::ONE;
    for bit in (0..whole.ilog2()).rev() {
        quotient *= 2.0 + u * quotient;
        if whole >> bit & 1 == 1 {
            quotient += 1.0 + u * quotient;
        }
    }
    let (mut root, mut rest) = (Complex64::ONE, eighths);
    while rest != 0 {
        root /= 1.0 + square_root(1.0 + u * root);
        if rest & 4 != 0 {
            quotient += root * (1.0 + u * quotient);
        }
        rest = rest << 1 & 7;
    }
    quotient
}
