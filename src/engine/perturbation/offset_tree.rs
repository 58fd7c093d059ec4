//! The step for a pixel that follows the reference tree. shaders/deep_step.wgsl does the same.

use super::deep_view::Guide;
use super::linear_steps::Skip;
use super::orbit_tree::{End, Knot};
use crate::math::number::{Number, Wide};
use crate::math::power::{Form, Power, square_root};
use crate::math::tree::{Child, Tree, finite};
use num_complex::Complex64;
use std::cell::Cell;

/// A pixel that leaves a full tree with less spread than this, in bits, is lost to f64.
const LEAST_SPREAD: f32 = -42.0;

/// The value `knot + offset`.
#[derive(Clone, Copy)]
pub struct Offset<N> {
    knot: u32,
    pub level: u32,
    offset: N,
}

pub struct Perturbed<'a, N> {
    guide: &'a Guide,
    root_offset: N,
    pub c_offset: N,
    /// An offset above this share of its knot is better off on its own.
    largest_share: f64,
    /// Whether a path went where the tree was too full to carry its digits.
    pub is_lossy: Cell<bool>,
}

/// Beyond this, (1 + u)^b would be far from 1, and the offset would swamp the knot.
pub fn largest_share(exponent: f64) -> f64 {
    exponent.max(2.0).recip()
}

impl<'a, N: Number> Perturbed<'a, N> {
    /// `pixels` is the way from the tree's centre.
    pub fn new(guide: &'a Guide, pixels: Complex64) -> Self {
        let root_offset = N::from_wide(guide.pitch * pixels);
        let c_offset = if guide.tree.is_julia { N::from_wide(Wide::ZERO) } else { root_offset };
        Self {
            guide,
            root_offset,
            c_offset,
            largest_share: largest_share(guide.tree.power.exponent),
            is_lossy: Cell::new(false),
        }
    }

    #[inline(always)]
    fn knot(&self, index: u32) -> &'a Knot {
        &self.guide.tree.knots[index as usize]
    }

    /// The longest run of steps that can be skipped with everything in it short of `depth`, and
    /// the node after it.
    #[inline(always)]
    pub fn skip(&self, node: Offset<N>, depth: u32) -> Option<(&'a Skip, Offset<N>)> {
        let holds = |skip: &&Skip| {
            node.level + skip.steps.max(skip.side_reach) < depth
                && node.offset.is_within(1.0, N::from_wide(skip.radius))
        };
        let skip = self.guide.skips.from(node.knot).iter().take_while(holds).last()?;
        let offset =
            node.offset * N::from_wide(skip.gain) + self.c_offset * N::from_wide(skip.c_gain);
        Some((skip, Offset { knot: skip.target, level: node.level + skip.steps, offset }))
    }

    /// The level at which the node's longest path ends, if that is known and short of `depth`.
    #[inline(always)]
    pub fn doom(&self, node: Offset<N>, depth: u32) -> Option<u32> {
        let End::Doomed(doom) = self.knot(node.knot).end else { return None };
        let furthest =
            node.offset.to_complex().norm_sqr().max(self.c_offset.to_complex().norm_sqr());
        Some(node.level + doom.height)
            .filter(|&end| end < depth && furthest <= doom.radius * doom.radius)
    }

    pub fn coincide(&self, a: Offset<N>, b: Offset<N>) -> bool {
        a.knot == b.knot && (a.offset - b.offset).is_within(1e-4, N::from_wide(self.guide.pitch))
    }

    /// The knots of the node's children, unless it is to go on without the tree.
    #[inline(always)]
    fn guides(&self, node: Offset<N>, knot: &Knot) -> Option<std::ops::Range<u32>> {
        let power = &self.guide.tree.power;
        let is_home_too_soon = node.knot == self.guide.tree.home
            && node.level != 0
            && (node.level as usize) < power.sheet.len();
        if knot.children.is_empty()
            || is_home_too_soon
            || !node.offset.is_within(self.largest_share, N::from_wide(knot.z))
        {
            return None;
        }
        let Some(height) = knot.above_cut else { return Some(knot.children.clone()) };
        let Wide { mantissa, exponent } = (node.offset * power.cut_rotations.0).to_wide();
        let has_crossed = ((height + Wide::new(mantissa.im.into(), exponent)).mantissa.re < 0.0)
            != (height.mantissa.re < 0.0);
        let child = knot.children.start + u32::from(has_crossed);
        knot.children.contains(&child).then_some(child..child + 1)
    }
}

impl<N: Number> Tree for Perturbed<'_, N> {
    type Node = Offset<N>;
    type Number = N;

    fn root(&self) -> Offset<N> {
        Offset { knot: 0, level: 0, offset: self.root_offset }
    }

    fn critical_value(&self) -> Offset<N> {
        Offset {
            knot: self.guide.tree.home,
            level: self.guide.tree.power.sheet.len() as u32,
            offset: self.c_offset,
        }
    }

    #[inline(always)]
    fn position(&self, node: Offset<N>) -> N {
        N::from_wide(self.knot(node.knot).z) + node.offset
    }

    #[inline(always)]
    fn norm(&self, node: Offset<N>) -> f64 {
        let (knot, edge) = (self.knot(node.knot), self.guide.tree.radius.powi(2));
        let norm = (knot.z.to_complex() + node.offset.to_complex()).norm_sqr();
        if (norm - edge).abs() > 1e-12 * edge {
            return norm;
        }
        let offset = node.offset.to_wide();
        let growth =
            (knot.z + knot.z + offset) * Wide { mantissa: offset.mantissa.conj(), ..offset };
        let room = knot.room - Wide::new(growth.mantissa.re.into(), growth.exponent);
        edge * if room.mantissa.re >= 0.0 { 1.0 - 1e-15 } else { 1.0 + 1e-15 }
    }

    #[inline(always)]
    fn for_each_child(&self, node: Offset<N>, mut visit: impl FnMut(Child<Self>)) {
        let (knot, power, level) = (self.knot(node.knot), &self.guide.tree.power, node.level + 1);
        let z = N::from_wide(knot.z);
        let Some(children) = self.guides(node, knot) else {
            if matches!(knot.end, End::CutShort(..LEAST_SPREAD)) && node.offset.is_within(1e-6, z) {
                self.is_lossy.set(true);
            }
            let principal = raise(power, z + node.offset);
            for &root in power.roots_at(node.level) {
                let power = principal * root;
                visit(Child {
                    node: Offset {
                        knot: self.guide.tree.home,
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
            let power = N::from_wide(self.knot(index).power);
            let gained = power * change;
            visit(Child {
                node: Offset { knot: index, level, offset: gained + self.c_offset },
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
