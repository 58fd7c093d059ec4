//! Thins a Julia set whose sheets multiply too fast to be told apart.
//!
//! A step from near 0 multiplies paths without spreading them, and such steps are what make a
//! picture flat. So paths are stopped where they come within a *hole* round 0, and add an even glow
//! there. The rule depends on z alone, so it holds alike at every zoom and in every tile.

use crate::math::power::Power;
use crate::math::ramp::ramp;
use num_complex::Complex64;

/// The sheets through a pixel multiply by 2^*growth* with each halving of the pixel, in a set of the
/// dimension 2 + growth. From this growth on, even one sheet is a cloud with no structure.
const CLOUDY_GROWTH: f64 = 0.3;
/// The growth to which such a set is thinned. It is chosen for its look.
const THINNED_GROWTH: f64 = -0.35;
/// The crowding from which a set is thinned at all. The thinning is full from a crowding of 0.
const LEAST_CROWDING: f64 = -0.12;
/// A fully thinned set has at least this hole, which stops cycles that are too small for the lattice.
const LEAST_FULL_HOLE: f64 = 0.05;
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

    /// The hole for a Julia set, in which |z^b| is at most `largest_power`.
    pub fn for_julia_set(operator: &TransferOperator, crowding: f64, largest_power: f64) -> Self {
        let thinning = ramp(crowding, LEAST_CROWDING, 0.0);
        let growth = CLOUDY_GROWTH + thinning * (THINNED_GROWTH - CLOUDY_GROWTH);
        // A negative growth counts a contracting cycle as harmless, though its paths never end.
        let for_cycles = Self::for_growth(operator, CLOUDY_GROWTH, largest_power);
        Self(
            Self::for_growth(operator, growth, largest_power)
                .0
                .max(for_cycles.0)
                .max(thinning * LEAST_FULL_HOLE),
        )
    }

    /// The smallest hole that keeps the set's growth within `growth`.
    fn for_growth(operator: &TransferOperator, growth: f64, largest_power: f64) -> Self {
        let mut small =
            Trial { hole: 0.0, log_eigenvalue: operator.log_eigenvalue(growth, Self::NONE) };
        if small.log_eigenvalue <= 0.0 {
            return Self::NONE;
        }
        let mut large = Trial { hole: 2.0 * largest_power, log_eigenvalue: -1.0 };
        for _ in 0..BISECTIONS {
            let hole = small.hole.midpoint(large.hole);
            let trial = Trial { hole, log_eigenvalue: operator.log_eigenvalue(growth, Self(hole)) };
            *(if trial.log_eigenvalue > 0.0 { &mut small } else { &mut large }) = trial;
        }
        // Interpolating makes the hole continuous in c.
        let share = small.log_eigenvalue / (small.log_eigenvalue - large.log_eigenvalue);
        Self(small.hole + share * (large.hole - small.hole))
    }
}

/// A hole that has been tried, and the logarithm of the eigenvalue that it gave.
#[derive(Clone, Copy)]
struct Trial {
    hole: f64,
    log_eigenvalue: f64,
}

/// The operator that takes a function f to |b z^(b-1)|^-growth · Σ f(child), on a lattice.
/// Its leading eigenvalue is 1 exactly where the sheets have that growth.
pub struct TransferOperator {
    points: Vec<LatticePoint>,
}

struct LatticePoint {
    index: usize,
    /// |z^b|.
    power: f64,
    /// |b z^(b-1)|.
    gain: f64,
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
    /// The operator for the Julia set of `c`, which lies within `radius` of 0.
    pub fn new(power: &Power, c: Complex64, radius: f64) -> Self {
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
        let point = |index: usize| {
            let z =
                (Complex64::new((index % SIDE) as f64, (index / SIDE) as f64) - middle) * spacing;
            let principal = power.quick_principal(z);
            let children = power.roots.iter().map(|root| principal * root + c);
            LatticePoint {
                index,
                power: principal.norm(),
                gain: power.exponent * principal.norm() / z.norm(),
                children: children.filter(|child| child.norm() < radius).map(between).collect(),
            }
        };
        Self {
            points: (0..SIDE * SIDE)
                .map(point)
                .filter(|point| !point.children.is_empty())
                .collect(),
        }
    }

    /// How fast the set's sheets multiply. It is 0 at `CLOUDY_GROWTH`, and rises with the growth.
    pub fn crowding(&self) -> f64 {
        self.log_eigenvalue(CLOUDY_GROWTH, Hole::NONE)
    }

    /// The natural logarithm of the leading eigenvalue, by power iteration.
    fn log_eigenvalue(&self, growth: f64, hole: Hole) -> f64 {
        let factor =
            |point: &LatticePoint| (point.gain.powf(-growth) * hole.passes(point.power)) as f32;
        let factors = Vec::from_iter(self.points.iter().map(factor));
        let mut values = vec![1.0_f32; SIDE * SIDE];
        let mut log_sum = 0.0;
        for step in 0..STEPS {
            let at = |&Between { index, across, down }: &Between| {
                let along =
                    |first: usize| values[first] + across * (values[first + 1] - values[first]);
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
