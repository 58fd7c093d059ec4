//! Finds the attracting cycle that a single path falls into. shaders/orbit.wgsl does the same.
//!
//! The path is compared with an earlier value, the anchor, as cycle_test.rs explains. Here the
//! anchor also moves whenever |z| falls to half of the anchor's modulus. It thus ends up near the
//! cycle's point nearest 0, where a relative tolerance suits a copy of the set of any size.

use super::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use super::number::{Number, WideNorm};
use crate::error::Result;
use std::f64::consts::LN_2;

/// However small the depth, a path gets this many steps to converge to a cycle. That is enough for
/// a path whose error shrinks by a factor of about 0.98 a step, or faster.
pub const LEAST_STEPS: u32 = 1000;
/// A path has converged to a cycle when it comes back to an earlier value to within this share of
/// that value's modulus. A smaller share gives a more exact multiplier, and takes more steps.
pub const SETTLED: f64 = 1e-7;
/// The period is the number of steps to the first return with |z - anchor| / |anchor| at most this.
/// It is looser than `SETTLED`, because a path that spirals in comes closest to its anchor only
/// after several trips round the cycle, which would give a multiple of the period.
const NEAR: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    /// The number of steps round the cycle, or 0 if no cycle was found.
    pub period: u32,
    /// The mean of ln|b z^(b-1)| round the cycle, or along the path if no cycle was found.
    pub lyapunov: f64,
    /// ln of how much the path stretched the plane before it converged, beyond what the cycle
    /// accounts for. It is large near the Julia set, and so shows that set among points that all
    /// reach the same cycle. Infinite if the path ran out of steps.
    pub transient_stretch: f64,
}

/// A product of squared moduli, with a separate exponent because it would overflow f64.
#[derive(Clone, Copy)]
pub struct Product {
    mantissa: f64,
    exponent: f64,
    factors: u32,
}

impl Product {
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0.0, factors: 0 };

    #[inline(always)]
    pub fn times(mut self, z: impl Number) -> Self {
        let WideNorm { mantissa: norm, exponent } = z.wide_norm();
        // z = 0 counts as |z| = 2^-300. For b < 0 the next value is `FAR_AWAY`, about 2^332, which
        // outweighs that, so a cycle through 0 and infinity counts as attracting.
        let (norm, exponent) = if norm > 0.0 { (norm, exponent) } else { (1.0, -600) };
        self.mantissa *= norm;
        self.exponent += f64::from(exponent);
        // Move the mantissa's size into the exponent in good time: the next factor may be anything
        // from 1e-150 to about 1e200.
        if !(1e-60..1e60).contains(&self.mantissa) {
            (self.mantissa, self.exponent) = (1.0, self.exponent + self.mantissa.log2());
        }
        Self { factors: self.factors + 1, ..self }
    }

    /// The Lyapunov exponent: the mean of ln|b z^(b-1)| over the values z that were multiplied in.
    pub fn lyapunov(self, b: f64) -> f64 {
        b.abs().ln()
            + (b - 1.0) * LN_2 / 2.0 * (self.mantissa.log2() + self.exponent)
                / f64::from(self.factors)
    }
}

/// Is given one path's values step by step, and finds the attracting cycle that they settle on.
#[derive(Clone, Copy)]
pub struct CycleDetector<N> {
    anchor: N,
    /// The product of |z|² since the anchor.
    lap: Product,
    /// The product of |z|² since the start of the path, up to the depth.
    whole: Product,
    level: u32,
    anchor_level: u32,
    /// The steps from the anchor to the path's first return within `NEAR`, once there is one.
    period: Option<u32>,
}

/// The parts of a job that cycle detection needs.
#[derive(Clone, Copy)]
pub struct CycleLimits {
    pub exponent: f64,
    pub depth: u32,
    /// The squared escape radius. Infinite for b < 0, where a large value maps back near c.
    pub bailout: f64,
}

impl<N: Number> CycleDetector<N> {
    pub fn new(root: N) -> Self {
        Self {
            anchor: root,
            lap: Product::ONE,
            whole: Product::ONE,
            level: 0,
            anchor_level: 0,
            period: None,
        }
    }

    /// Records the step from `z` to `next`, whose squared modulus is `norm`. Returns the result
    /// once the path has converged, escaped or run out of steps.
    #[inline(always)]
    pub fn step(&mut self, limits: &CycleLimits, z: N, next: N, norm: f64) -> Option<Cycle> {
        self.lap = self.lap.times(z);
        if self.level < limits.depth {
            self.whole = self.whole.times(z);
        }
        self.level += 1;
        if norm > limits.bailout || self.level >= limits.depth.max(LEAST_STEPS) {
            return Some(Cycle {
                period: 0,
                lyapunov: self.whole.lyapunov(limits.exponent),
                transient_stretch: if norm > limits.bailout { 0.0 } else { f64::INFINITY },
            });
        }
        let anchor = self.anchor;
        let within = |share: f64| Tolerance::Relative { share, of: anchor };
        if has_returned(next, anchor, within(NEAR)) {
            let lyapunov = self.lap.lyapunov(limits.exponent);
            if lyapunov < 0.0 {
                let period = *self.period.get_or_insert(self.lap.factors);
                if has_returned(next, anchor, within(SETTLED)) {
                    let transient_stretch = (self.whole.lyapunov(limits.exponent) - lyapunov)
                        * f64::from(self.whole.factors);
                    let is_through_zero = next.is_zero();
                    return Some(Cycle {
                        period,
                        lyapunov: if is_through_zero { f64::NEG_INFINITY } else { lyapunov },
                        transient_stretch,
                    });
                }
            }
        } else if next.is_within(0.5, self.anchor) {
            self.anchor_at(next);
        }
        if AnchorSchedule::PERIOD.is_due(Some(self.anchor_level.into()), self.level.into()) {
            self.anchor_at(next);
        }
        None
    }

    #[inline(always)]
    fn anchor_at(&mut self, z: N) {
        (self.anchor, self.lap, self.period, self.anchor_level) =
            (z, Product::ONE, None, self.level);
    }
}

/// Follows a tree that has a single branch until it converges, escapes or runs out of steps.
/// Returns the cycle and the last node reached. `visit` is called at each step, and an error from
/// it stops the walk.
pub fn find_cycle<T: super::tree::Tree>(
    tree: &T,
    limits: &CycleLimits,
    mut visit: impl FnMut() -> Result<()>,
) -> Result<(Cycle, T::Node)> {
    let mut node = tree.root();
    let mut detector = CycleDetector::new(tree.position(node));
    loop {
        visit()?;
        let z = tree.position(node);
        tree.for_each_child(node, |child| node = child.node);
        if let Some(cycle) = detector.step(limits, z, tree.position(node), tree.norm(node)) {
            return Ok((cycle, node));
        }
    }
}
