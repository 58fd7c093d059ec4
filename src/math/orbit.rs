//! Detects an attracting cycle on a single path. shaders/orbit.wgsl does the same.
//!
//! The path is compared with an anchor: an earlier value that is replaced at ever longer intervals
//! (Brent's method), and whenever |z| falls to half of it. The anchor thus ends up at the cycle's
//! point nearest 0, where a relative tolerance suits a copy of the set of any size.

use super::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use super::number::Number;
use crate::error::Result;
use std::f64::consts::LN_2;

/// However small the depth, a path gets this many steps to converge. That reaches `SETTLED` for a
/// contraction of about 0.98 a step or stronger.
pub const LEAST_STEPS: u32 = 1000;
/// A path has converged when |z - anchor| / |anchor| is at most this. A tighter value gives a more
/// exact multiplier, and takes more steps.
pub const SETTLED: f64 = 1e-7;
/// A path that spirals in comes closest to the anchor only after several laps. So the period is
/// that of the first return with |z - anchor| / |anchor| at most this.
const NEAR: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    /// 0 for none.
    pub period: u32,
    pub lyapunov: f64,
    /// ln of the path's derivative before it converged, beyond what the cycle accounts for. It is
    /// large near the Julia set, and so shows that set among points that all reach the same cycle.
    /// Infinite if it ran out of steps.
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
        let (norm, exponent) = z.norm_parts();
        // Zero counts as 2^-300. For b < 0 it is followed by `FAR_AWAY`, about 2^332, which
        // outweighs it, so a cycle through 0 and infinity attracts.
        let (norm, exponent) = if norm > 0.0 { (norm, exponent) } else { (1.0, -600) };
        self.mantissa *= norm;
        self.exponent += f64::from(exponent);
        // Factors lie between 1e-150 and about 1e200, so the next product stays in range.
        if !(1e-60..1e60).contains(&self.mantissa) {
            (self.mantissa, self.exponent) = (1.0, self.exponent + self.mantissa.log2());
        }
        Self { factors: self.factors + 1, ..self }
    }

    /// The mean of ln|b z^(b-1)| over the factors.
    pub fn lyapunov(self, b: f64) -> f64 {
        b.abs().ln()
            + (b - 1.0) * LN_2 / 2.0 * (self.mantissa.log2() + self.exponent)
                / f64::from(self.factors)
    }
}

#[derive(Clone, Copy)]
pub struct CycleDetector<N> {
    anchor: N,
    lap: Product,
    whole: Product,
    level: u32,
    anchor_level: u32,
    near: Option<u32>,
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
            near: None,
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
                let period = *self.near.get_or_insert(self.lap.factors);
                if has_returned(next, anchor, within(SETTLED)) {
                    let transient_stretch = (self.whole.lyapunov(limits.exponent) - lyapunov)
                        * f64::from(self.whole.factors);
                    let is_through_zero = next.norm_parts().0 == 0.0;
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
        (self.anchor, self.lap, self.near, self.anchor_level) = (z, Product::ONE, None, self.level);
    }
}

/// The cycle of a tree of one branch, and the last node visited. An error from `visit`, which is
/// called at each step, stops it.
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
