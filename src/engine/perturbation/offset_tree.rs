//! The step for a pixel that follows the orbit tree. shaders/deep_step.wgsl does the same.

use super::chain_steps::{SERIES_REACH, secant_series};
use super::deep_view::PerturbationTables;
use super::linear_steps::LinearStep;
use super::orbit_tree::{Leaf, OrbitNode};
use crate::math::cycle_test::{Tolerance, has_returned};
use crate::math::number::{Number, Wide};
use crate::math::power::{Form, Power, square_root};
use crate::math::tree::{Child, Tree, finite};
use num_complex::Complex64;
use std::cell::Cell;

/// log2 of the distance between neighbouring pixels over |z|. At 2^-42 they are about 1000 f64
/// ulps apart; a pixel that leaves a truncated tree with less is marked as an estimate.
const LOG2_LEAST_SPACING: f32 = -42.0;

/// The value `z + offset`, where z is that of a node of the orbit tree.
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
    cycle_tolerance: N,
    /// A pixel rebases when |offset| / |z| is above this.
    largest_relative_offset: f64,
    /// Whether a path left a truncated tree before plain f64 could resolve it.
    pub is_lossy: Cell<bool>,
}

/// The largest |u| = |offset| / |z| that is kept as an offset. With |u| ≤ 1 / max(b, 2), 1 + u
/// stays at least 1/2 from 0 and |1 + u|^b is below e, so the sum of a node and its offset loses
/// few bits.
pub fn largest_relative_offset(exponent: f64) -> f64 {
    exponent.max(2.0).recip()
}

impl<'a, N: Number> OffsetTree<'a, N> {
    /// `pixels` is the pixel's position relative to the tree's centre.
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

    /// Starts afresh at another pixel.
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

    /// The longest linear step that is valid for this offset and that ends, with its side branches,
    /// before `depth`; and the node after it.
    #[inline(always)]
    pub fn linear_step(
        &self,
        node: OffsetNode<N>,
        depth: u32,
    ) -> Option<(&'a LinearStep, OffsetNode<N>)> {
        self.linear_step_up_to(node, depth, u32::MAX)
    }

    /// `linear_step`, for one of at most so many steps.
    #[inline(always)]
    pub fn linear_step_up_to(
        &self,
        node: OffsetNode<N>,
        depth: u32,
        most: u32,
    ) -> Option<(&'a LinearStep, OffsetNode<N>)> {
        let holds = |step: &&LinearStep| step.steps <= most && holds(step, node, depth);
        let step =
            self.tables.linear_steps.from(node.orbit_node).iter().take_while(holds).last()?;
        Some((step, self.after(step, node)))
    }

    /// `linear_step`, but at the start of a chain it goes as far as it can at once.
    #[inline(always)]
    pub fn longest_linear_step(
        &self,
        node: OffsetNode<N>,
        depth: u32,
    ) -> Option<(&'a LinearStep, OffsetNode<N>)> {
        match self.tables.linear_steps.opening_for(node.orbit_node, node.offset) {
            Some(step) if holds(step, node, depth) => Some((step, self.after(step, node))),
            _ => self.linear_step(node, depth),
        }
    }

    /// Takes chain steps while they serve and end before `depth`. Returns the last level that a path
    /// reaches on the way, if it takes any. A slope comes with the slope of c.
    #[inline(always)]
    pub fn follow_chain(
        &self,
        node: &mut OffsetNode<N>,
        slopes: Option<(&mut N, N)>,
        depth: u32,
    ) -> Option<u32> {
        let (mut offset, c_offset) = (node.offset.to_complex(), self.c_offset.to_complex());
        let mut plain =
            slopes.as_ref().map(|(slope, of_c)| (slope.to_complex(), of_c.to_complex()));
        let (mut index, mut level, mut reached) = (node.orbit_node, node.level, 0);
        loop {
            let (step, norm) = (&self.tables.chain_steps[index as usize], offset.norm_sqr());
            let reach = level + step.side_reach.max(1);
            if !(norm > step.least && norm < step.most && reach < depth) {
                break;
            }
            let share = offset * step.inverse;
            let secant = secant_series(&self.tables.binomials, share);
            if let Some((slope, of_c)) = &mut plain {
                let gain =
                    step.ratio * self.tables.binomials[0] * (1.0 + share * secant) / (1.0 + share);
                *slope = *slope * gain + *of_c;
            }
            offset = offset * step.ratio * secant + c_offset;
            (index, level, reached) = (step.target, level + 1, reach.max(reached));
        }
        (level > node.level).then(|| {
            *node = OffsetNode { orbit_node: index, level, offset: N::from_complex(offset) };
            slopes
                .into_iter()
                .zip(plain)
                .for_each(|((slope, _), (after, _))| *slope = N::from_complex(after));
            reached
        })
    }

    #[inline(always)]
    fn after(&self, step: &LinearStep, node: OffsetNode<N>) -> OffsetNode<N> {
        let offset =
            node.offset * N::from_wide(step.gain) + self.c_offset * N::from_wide(step.c_gain);
        OffsetNode { orbit_node: step.target, level: node.level + step.steps, offset }
    }

    /// Whether the paths from the node can be followed in plain f64.
    #[inline(always)]
    pub fn is_plain(&self, node: OffsetNode<N>) -> bool {
        node.offset.to_complex().norm_sqr()
            >= self.tables.plain_offsets[node.orbit_node as usize].into()
            && node.level as usize >= self.tables.tree.power.sheet.len()
    }

    /// The level at which the node's longest path ends, if it is a dead branch that ends before
    /// `depth`.
    #[inline(always)]
    pub fn dead_branch(&self, node: OffsetNode<N>, depth: u32) -> Option<u32> {
        self.dead_branch_within(node, depth, 0.0)
    }

    /// `dead_branch`, for all offsets within `margin` of the node's.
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

    /// Whether a search takes two nodes as the same, and so as a cycle.
    pub fn has_returned(&self, node: OffsetNode<N>, anchor: OffsetNode<N>) -> bool {
        node.orbit_node == anchor.orbit_node
            && has_returned(node.offset, anchor.offset, Tolerance::Distance(self.cycle_tolerance))
    }

    /// The orbit nodes of the node's children, or `None` if the pixel must rebase.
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
        // f64 decides the escape test unless |z|² is within a relative 1e-12 of R². Otherwise the
        // sign comes from R² - |z + d|² = margin - Re((2z + d) conj(d)), which keeps a tiny offset
        // d, and the result is a few f64 ulps to that side of R².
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
            // Rebase: take this step on the full value, and make each child an offset from c. An
            // offset above 1e-6 |z| is taken to mean that the pixels have already spread enough for
            // f64; that threshold is empirical.
            if matches!(orbit_node.leaf, Leaf::Truncated(..LOG2_LEAST_SPACING))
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
        let change = share * secant(power, &self.tables.binomials, share.to_complex());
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

#[inline(always)]
fn holds<N: Number>(step: &LinearStep, node: OffsetNode<N>, depth: u32) -> bool {
    node.level + step.steps.max(step.side_reach) < depth
        && node.offset.is_within(1.0, N::from_wide(step.radius))
}

/// The principal value, for a number of any size.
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

/// s(b) = ((1 + u)^b - 1) / u, without cancellation however small u is.
///
/// Algebraic exponents build it from s(1) = 1 with s(2a) = s(a) (2 + u s(a)), s(a + k) = s(a) +
/// s(k) (1 + u s(a)) and s(a/2) = s(a) / (1 + sqrt(1 + u s(a))).
#[inline(always)]
fn secant(power: &Power, binomials: &[f64; 8], u: Complex64) -> Complex64 {
    let b = power.exponent;
    if u.norm_sqr() * b * b < SERIES_REACH {
        return secant_series(binomials, u);
    }
    let Form::Algebraic { whole, eighths } = power.form else {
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
