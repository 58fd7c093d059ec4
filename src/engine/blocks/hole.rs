//! Thins a Julia set whose sheets multiply too fast to be told apart.
//!
//! A step from near 0 multiplies paths without spreading them, and such steps are what make a
//! picture flat. So paths are stopped where they come within a *hole* round 0, and add an even glow
//! there. The rule depends on z alone, so it holds alike at every zoom and in every tile.

use crate::math::power::Power;
use crate::math::ramp::{knob, ramp};
use num_complex::Complex64;

/// The hole is as small as lets the sheets through a pixel multiply by at most 2^`MOST_GROWTH` with
/// each halving of the pixel. The thinned set then has the dimension 2 + `MOST_GROWTH`.
const MOST_GROWTH: f64 = 0.3;
/// Points along each side of the lattice on which the growth is estimated.
const SIDE: usize = 40;
/// The steps after which the estimate of the growth has settled. The later half of them is measured.
const STEPS: usize = 16;
/// Halvings of the range in which the hole's size is sought.
const BISECTIONS: u32 = 9;

/// The hole, as the |z^b| at which half of a path's weight is stopped. 0 means no hole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole(pub f64);

impl Hole {
    pub const NONE: Self = Self(0.0);

    /// The |z^b| up to which all of a path is stopped.
    pub fn inner(self) -> f64 {
        0.5 * self.0
    }

    /// The |z^b| from which none of a path is stopped.
    pub fn outer(self) -> f64 {
        1.5 * self.0
    }

    /// The share of a path's weight that goes on, from a node whose power has the modulus `power`.
    #[inline(always)]
    pub fn passes(self, power: f64) -> f64 {
        if power >= self.outer() { 1.0 } else { ramp(power, self.inner(), self.outer()) }
    }

    /// The smallest hole that keeps the growth of the Julia set of `c` within `MOST_GROWTH`. That
    /// set lies within `radius` of 0.
    pub fn for_julia_set(power: &Power, c: Complex64, radius: f64) -> Self {
        let operator = TransferOperator::new(power, c, radius);
        let mut small = Trial { hole: 0.0, log_growth: operator.log_eigenvalue(Self::NONE) };
        if small.log_growth <= 0.0 {
            return Self::NONE;
        }
        let mut large = Trial { hole: 2.0 * radius.powf(power.exponent), log_growth: -1.0 };
        for _ in 0..BISECTIONS {
            let hole = small.hole.midpoint(large.hole);
            let trial = Trial { hole, log_growth: operator.log_eigenvalue(Self(hole)) };
            *(if trial.log_growth > 0.0 { &mut small } else { &mut large }) = trial;
        }
        // Interpolating makes the hole continuous in c.
        let share = small.log_growth / (small.log_growth - large.log_growth);
        Self(small.hole + share * (large.hole - small.hole))
    }
}

/// A hole that has been tried, and the logarithm of the eigenvalue that it gave.
#[derive(Clone, Copy)]
struct Trial {
    hole: f64,
    log_growth: f64,
}

/// The operator that takes a function f to |b z^(b-1)|^-`MOST_GROWTH` · Σ f(child), on a lattice.
/// Its leading eigenvalue is 1 exactly where the sheets grow at the rate `MOST_GROWTH`.
struct TransferOperator {
    points: Vec<LatticePoint>,
}

struct LatticePoint {
    index: usize,
    /// |z^b|.
    power: f64,
    factor: f32,
    /// The children that lie within the set's disc.
    children: Vec<Between>,
}

/// A place between four lattice points: the index of the first, and the shares of the way onward.
struct Between {
    index: usize,
    across: f32,
    down: f32,
}

impl TransferOperator {
    fn new(power: &Power, c: Complex64, radius: f64) -> Self {
        let spacing = 2.0 * radius / (SIDE - 3) as f64;
        let middle = Complex64::new(1.0, 1.0) * (SIDE - 1) as f64 / 2.0;
        let between = |child: Complex64| {
            let place = child / spacing + middle;
            Between {
                index: place.im as usize * SIDE + place.re as usize,
                across: place.re.fract() as f32,
                down: place.im.fract() as f32,
            }
        };
        let growth = knob("GROWTH", MOST_GROWTH);
        let point = |index: usize| {
            let z = (Complex64::new((index % SIDE) as f64, (index / SIDE) as f64) - middle) * spacing;
            let principal = power.quick_principal(z);
            let children = power.roots.iter().map(|root| principal * root + c);
            LatticePoint {
                index,
                power: principal.norm(),
                factor: (power.exponent * principal.norm() / z.norm()).powf(-growth) as f32,
                children: children.filter(|child| child.norm() < radius).map(between).collect(),
            }
        };
        Self { points: (0..SIDE * SIDE).map(point).filter(|point| !point.children.is_empty()).collect() }
    }

    /// The natural logarithm of the leading eigenvalue with this hole, by power iteration.
    fn log_eigenvalue(&self, hole: Hole) -> f64 {
        let factor = |point: &LatticePoint| point.factor * hole.passes(point.power) as f32;
        let factors = Vec::from_iter(self.points.iter().map(factor));
        let mut values = vec![1.0_f32; SIDE * SIDE];
        let mut log_sum = 0.0;
        for step in 0..STEPS {
            let at = |&Between { index, across, down }: &Between| {
                let along = |first: usize| values[first] + across * (values[first + 1] - values[first]);
                along(index) + down * (along(index + SIDE) - along(index))
            };
            let mut next = vec![0.0; SIDE * SIDE];
            for (point, factor) in self.points.iter().zip(&factors) {
                next[point.index] = factor * point.children.iter().map(at).sum::<f32>();
            }
            let sum = next.iter().sum::<f32>().max(1e-20);
            values = next.into_iter().map(|value| value / sum).collect();
            log_sum += if step >= STEPS / 2 { f64::from(sum).ln() } else { 0.0 };
        }
        log_sum / (STEPS / 2) as f64
    }
}
