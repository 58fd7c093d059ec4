//! The statistics that the fields `stripes` and `trap` gather along a path. shaders/measure.wgsl
//! does the same.

use num_complex::Complex64;

/// The field `stripes` averages cos(nθ) over the angles θ of a path's values. This is n.
pub const STRIPES: u32 = 5;
/// With each step, a path's earlier distances to the orbit trap grow by this factor. Otherwise the
/// first steps, which all pixels of a deep view share, would decide the field `trap`.
pub const FADING: f64 = 1.03;
/// A value's distance to the orbit trap is its distance to the nearer axis, plus this times |z|².
/// The added term keeps escaping values from drawing an edge.
pub const TRAP_PER_NORM: f64 = 0.02;
/// Added to the distance to the trap, so that its logarithm is finite.
pub const LEAST_TRAP: f64 = 1e-4;

/// A distance to the orbit trap that is greater than any value's, from which to start a minimum.
const FAR: f32 = 1e20;

/// A summary of a path's values, each of which gives one term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Statistic {
    /// The mean of cos(nθ) over the values' angles θ, for n = `STRIPES`.
    Stripes,
    /// The least distance from a value to the axes, which act as an orbit trap.
    Trap,
}

/// A `Statistic` of a path so far. Walks store it packed into a complex number, so that the same
/// arrays serve whichever measure is being gathered.
#[derive(Clone, Copy)]
struct Tally {
    /// The terms combined: their sum for `Stripes`, and their faded minimum for `Trap`.
    total: f64,
    last_term: f64,
}

impl Tally {
    #[inline(always)]
    fn packed(self) -> Complex64 {
        Complex64::new(self.total, self.last_term)
    }

    #[inline(always)]
    fn unpacked(packed: Complex64) -> Self {
        Self { total: packed.re, last_term: packed.im }
    }
}

/// Both statistics over a run of steps along the orbit of a deep view's centre. A pixel that skips
/// the run takes its statistic from here.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The totals `[stripes, trap]` of all values of the run but its last. The last value may be so
    /// near 0 that pixels differ there, so each pixel computes that term for itself.
    pub inner: [f32; 2],
    last_stripes: f32,
    last_trap: f32,
}

impl Run {
    /// The run of a single step that ends at `z`.
    pub fn of(z: Complex64) -> Self {
        Self {
            inner: [0.0, FAR],
            last_stripes: Statistic::Stripes.term(z) as f32,
            last_trap: Statistic::Trap.term(z) as f32,
        }
    }

    /// This run followed by `next`, a run of `next_steps` steps.
    pub fn then(self, next: Self, next_steps: u32) -> Self {
        let ([stripes, trap], [next_stripes, next_trap]) = (self.inner, next.inner);
        let trap = self.last_trap.min(trap * FADING as f32) * faded(next_steps - 1) as f32;
        Self { inner: [stripes + self.last_stripes + next_stripes, trap.min(next_trap)], ..next }
    }
}

/// The factor by which a distance to the orbit trap grows in `steps` steps, capped to stay finite.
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

    /// The packed `Tally` of a path that has only its first value, `z`.
    pub fn at_root(self, z: Complex64) -> Complex64 {
        Tally { total: self.term(z), last_term: self.term(z) }.packed()
    }

    /// Updates a path's packed `Tally` for one more step, which ends at `z`.
    #[inline(always)]
    pub fn after(self, tally: Complex64, z: Complex64) -> Complex64 {
        let (total, term) = (Tally::unpacked(tally).total, self.term(z));
        let total = if self == Self::Stripes { total + term } else { term.min(total * FADING) };
        Tally { total, last_term: term }.packed()
    }

    /// Updates a path's packed `Tally` for a whole `run` of `steps` steps, which ends at `z`.
    pub fn after_run(self, tally: Complex64, run: Run, steps: u32, z: Complex64) -> Complex64 {
        let (tally, [stripes, trap]) = (Tally::unpacked(tally), run.inner);
        let total = match self {
            Self::Stripes => tally.total + f64::from(stripes),
            Self::Trap => (tally.total * faded(steps - 1)).min(trap.into()),
        };
        self.after(Tally { total, ..tally }.packed(), z)
    }

    /// The field's value, above 0, from the packed `Tally` of a path that ended on `level`.
    /// `overshoot` is the share of the last step that the path did not need in order to escape.
    /// Discounting that share makes the value continuous from pixel to pixel.
    #[inline(always)]
    pub fn value(self, tally: Complex64, level: u32, overshoot: f64) -> f64 {
        let Tally { total, last_term } = Tally::unpacked(tally);
        match self {
            Self::Stripes => {
                let share = if level > 0 { overshoot } else { 0.0 };
                (0.5 + 0.5 * (total - share * last_term) / (f64::from(level) + 1.0 - share))
                    .max(1e-6)
            }
            Self::Trap => (total * FADING.powf(-overshoot)).min(1e6),
        }
    }
}
