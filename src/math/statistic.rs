//! What the fields `stripes` and `trap` gather along a path. shaders/measure.wgsl does the same.

use num_complex::Complex64;

/// Stripes for each turn of a value about 0.
pub const STRIPES: u32 = 5;
/// With each step, the trap's earlier distances grow by this factor. Otherwise the steps that all pixels of
/// a deep view share would decide it.
pub const FADING: f64 = 1.03;
/// The distance to the trap is the distance to the nearer axis, plus this times |z|². The added term
/// keeps escaping values from drawing an edge.
pub const TRAP_PER_NORM: f64 = 0.02;
/// Added to the distance to the trap, so that its logarithm is finite.
pub const LEAST_TRAP: f64 = 1e-4;

/// Further from the trap than any value.
const FAR: f32 = 1e20;

/// A path carries it as a complex number, in the place of its slope: for stripes their sum and its last
/// term, and for the trap the least distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Statistic {
    Stripes,
    Trap,
}

/// Both statistics, for stripes and the trap, over a run of steps along a deep view's centre.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// Of all but the last value. That one may be so near 0 that pixels differ, so each takes its own.
    pub inner: [f32; 2],
    last: [f32; 2],
}

impl Run {
    /// One step, to `z`.
    pub fn of(z: Complex64) -> Self {
        let last = [Statistic::Stripes, Statistic::Trap].map(|statistic| statistic.term(z) as f32);
        Self { inner: [0.0, FAR], last }
    }

    /// This run, and then `next`, which has so many steps.
    pub fn then(self, next: Self, steps: u32) -> Self {
        let trap = self.last[1].min(self.inner[1] * FADING as f32) * faded(steps - 1) as f32;
        let inner = [self.inner[0] + self.last[0] + next.inner[0], trap.min(next.inner[1])];
        Self { inner, last: next.last }
    }
}

fn faded(steps: u32) -> f64 {
    FADING.powi(steps.min(1000) as i32)
}

impl Statistic {
    #[inline(always)]
    fn term(self, z: Complex64) -> f64 {
        match self {
            Self::Stripes => (z / (z.norm_sqr() + 1e-300).sqrt()).powu(STRIPES).re,
            Self::Trap => z.re.abs().min(z.im.abs()) + TRAP_PER_NORM * z.norm_sqr() + LEAST_TRAP,
        }
    }

    pub fn at_root(self, z: Complex64) -> Complex64 {
        Complex64::new(self.term(z), self.term(z))
    }

    /// After a step to `z`.
    #[inline(always)]
    pub fn after(self, carried: Complex64, z: Complex64) -> Complex64 {
        let term = self.term(z);
        Complex64::new(
            if self == Self::Stripes { carried.re + term } else { term.min(carried.re * FADING) },
            term,
        )
    }

    /// After a run of so many steps to `z`.
    pub fn after_run(
        self,
        carried: Complex64,
        (run, steps): (Run, u32),
        z: Complex64,
    ) -> Complex64 {
        let inner = match self {
            Self::Stripes => carried.re + f64::from(run.inner[0]),
            Self::Trap => (carried.re * faded(steps - 1)).min(run.inner[1].into()),
        };
        self.after(inner.into(), z)
    }

    /// The field's value, above 0, for a path that ended on `level`. `overshoot` is the share of its last
    /// step that it did not need, which makes the value continuous.
    #[inline(always)]
    pub fn value(self, carried: Complex64, level: u32, overshoot: f64) -> f64 {
        let Complex64 { re: sum, im: last } = carried;
        match self {
            Self::Stripes => {
                let share = if level > 0 { overshoot } else { 0.0 };
                (0.5 + 0.5 * (sum - share * last) / (f64::from(level) + 1.0 - share)).max(1e-6)
            }
            Self::Trap => (sum * FADING.powf(-overshoot)).min(1e6),
        }
    }
}
