//! The statistics that the fields `stripes` and `trap` gather along a path. shaders/statistic.wgsl
//! does the same.

use num_complex::Complex64;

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
    /// The mean of cos(nθ) over the values' angles θ, for n = `density`. With `is_smooth`, the last two
    /// terms fade in along a parabola, so that the mean has a continuous slope.
    Stripes { density: u8, is_smooth: bool },
    /// The least distance from a value to the axes, which act as an orbit trap.
    Trap,
}

/// For smooth stripes, a tally's `last_term` also holds the term before it, as a whole multiple of 4
/// that is this many times as large.
pub const EARLIER_TERM_SCALE: f64 = (1 << 22) as f64;

/// A `Statistic` of a path so far. Walks store it packed into a complex number, so that the same
/// arrays serve whichever measure is being gathered.
#[derive(Clone, Copy)]
struct Tally {
    /// The terms combined: their sum for `Stripes`, and their faded minimum for `Trap`.
    total: f64,
    last_term: f64,
}

impl Tally {
    /// The last term and the one before it, for smooth stripes.
    #[inline(always)]
    fn last_two_terms(self) -> [f64; 2] {
        let earlier = 4.0 * (self.last_term / 4.0).round();
        [self.last_term - earlier, earlier / EARLIER_TERM_SCALE]
    }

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
    /// The run of a single step that ends at `z`, for stripes of this `density`.
    pub fn of(z: Complex64, density: u8) -> Self {
        Self {
            inner: [0.0, FAR],
            last_stripes: Statistic::Stripes { density, is_smooth: false }.term(z) as f32,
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
            Self::Stripes { density, .. } => {
                (z / (z.norm_sqr() + 1e-300).sqrt()).powu(density.into()).re
            }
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
        let (tally, term) = (Tally::unpacked(tally), self.term(z));
        let (total, last_term) = match self {
            Self::Stripes { is_smooth: false, .. } => (tally.total + term, term),
            Self::Stripes { .. } => {
                let earlier =
                    4.0 * (tally.last_two_terms()[0] * (EARLIER_TERM_SCALE / 4.0)).round();
                (tally.total + term, term + earlier)
            }
            Self::Trap => (term.min(tally.total * FADING), term),
        };
        Tally { total, last_term }.packed()
    }

    /// Updates a path's packed `Tally` for a whole `run` of `steps` steps, which ends at `z`.
    pub fn after_run(self, tally: Complex64, run: Run, steps: u32, z: Complex64) -> Complex64 {
        let (tally, [stripes, trap]) = (Tally::unpacked(tally), run.inner);
        let total = match self {
            Self::Stripes { .. } => tally.total + f64::from(stripes),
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
            Self::Stripes { is_smooth: true, .. } if level > 0 => {
                let [last, earlier] = Tally { total, last_term }.last_two_terms();
                let (last_share, earlier_share) =
                    (1.0 - (1.0 - overshoot).powi(2) / 2.0, overshoot.powi(2) / 2.0);
                let count = f64::from(level) + 1.0 - last_share - earlier_share;
                (0.5 + 0.5 * (total - last_share * last - earlier_share * earlier) / count)
                    .max(1e-6)
            }
            Self::Stripes { .. } => {
                let share = if level > 0 { overshoot } else { 0.0 };
                (0.5 + 0.5 * (total - share * last_term) / (f64::from(level) + 1.0 - share))
                    .max(1e-6)
            }
            Self::Trap => (total * FADING.powf(-overshoot)).min(1e6),
        }
    }
}
