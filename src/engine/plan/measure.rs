//! Turns what a walk has gathered into a field's value and shade.

use super::job::{Job, LEAST_SMOOTH_EXPONENT, Measure};
use crate::engine::data::sample::{LengthCode, MULTIPLIER_SHARE, OUTSIDE, Sample};
use crate::math::density::FAINT_BITS;
use crate::math::orbit::Cycle;
use crate::scene::Field;
use num_complex::Complex64;

/// A node of a pixel's tree, by its level and its size.
#[derive(Clone, Copy, Debug)]
pub struct NodeSize {
    pub level: u32,
    /// The node's squared modulus, |z|².
    pub norm: f64,
}

/// What a search has gathered from the paths that it followed to their ends.
#[derive(Clone, Copy, Debug)]
pub struct Longest {
    /// The most steps that any path has survived.
    pub lived: u32,
    /// The node at which the slowest path passed `Job::smoothing_radius`.
    pub(super) slowest_end: NodeSize,
    /// ln|z| at `slowest_end`, or `None` until `slowest_log` is first asked for it.
    slowest_log: Option<f64>,
    /// The state of the `Statistic` at the end of the slowest path to escape.
    carried: Complex64,
    /// The least (2d)², for the distance estimate d = |z| ln|z| / |dz| in pixels. The square is
    /// stored so that recording a path needs no square root.
    pub(super) nearest: f64,
    /// The least squared modulus of a live node.
    pub smallest: f64,
    /// How many postponed branches the search has taken up, which `SearchBounds` holds to a budget.
    pub(super) branches: f64,
    /// The running count of ties, the branches that cannot outlive the longest path but may improve
    /// the measure. `SearchBounds` skips more of them as this count grows.
    pub(super) ties: f64,
    /// Whether a branch that might have changed the result was left out.
    pub is_estimate: bool,
}

impl Longest {
    pub const NONE: Self = Self {
        lived: 0,
        slowest_end: NodeSize { level: 0, norm: f64::MAX },
        slowest_log: None,
        carried: Complex64::ZERO,
        nearest: f64::MAX,
        smallest: f64::INFINITY,
        branches: 0.0,
        ties: 0.0,
        is_estimate: false,
    };

    /// Records the end of a path on `level`. `norm` is |z|². `carried` is dz for a move of one
    /// pixel, or the state of the path's `Statistic`.
    #[inline(always)]
    pub fn record(&mut self, measure: Measure, level: u32, norm: f64, carried: Complex64) {
        let end = self.slowest_end;
        if measure.has_smooth() && (level > end.level || (level == end.level && norm < end.norm)) {
            self.slowest_end = NodeSize { level, norm };
            (self.slowest_log, self.carried) = (None, carried);
        }
        if measure.has_distance() {
            let log = norm.ln();
            self.nearest = self.nearest.min(norm * log * log / carried.norm_sqr().min(f64::MAX));
        }
    }

    /// ln|z| at `slowest_end`, and at least 0.
    #[inline(always)]
    pub(super) fn slowest_log(&mut self) -> f64 {
        *self.slowest_log.get_or_insert_with(|| self.slowest_end.norm.max(1.0).ln() / 2.0)
    }

    /// The distance estimate in pixels, clamped so that it stays finite and above 0 as an f32.
    #[inline(always)]
    fn distance(&self) -> f64 {
        (self.nearest.sqrt() / 2.0).clamp(1e-30, 1e30)
    }

    #[inline(always)]
    fn shade(&self, scale: &SmoothScale, measure: Measure) -> f64 {
        let NodeSize { level, norm } = self.slowest_end;
        match measure {
            Measure::Length => f64::from(OUTSIDE),
            Measure::Zeros => -self.smallest.sqrt(),
            Measure::Smooth | Measure::SmoothAndDistance => {
                scale.code.shade(scale.length(level, norm)).into()
            }
            Measure::Distance => -self.distance(),
            Measure::Statistic(statistic) => -statistic.value(
                self.carried,
                level,
                scale.steps_since(norm, scale.log_smoothing_bailout).clamp(0.0, 1.0).into(),
            ),
        }
    }
}

/// The smooth iteration count, level - log_b(ln|z| / ln R), which is continuous in the pixel.
#[derive(Clone, Copy, Debug)]
pub struct SmoothScale {
    /// 1 / log2(b).
    pub inverse_log2_exponent: f32,
    /// log2 of R², where the escape radius R counts as at least 2.
    pub log_bailout: f32,
    /// log2 of the square of `Job::smoothing_radius`, which counts as at least 2.
    log_smoothing_bailout: f32,
    pub code: LengthCode,
}

impl SmoothScale {
    pub fn of(job: &Job) -> Self {
        Self {
            inverse_log2_exponent: job.power.exponent.max(LEAST_SMOOTH_EXPONENT).log2().recip()
                as f32,
            code: LengthCode::for_depth(job.depth),
            log_smoothing_bailout: 2.0 * job.smoothing_radius().max(2.0).log2() as f32,
            log_bailout: 2.0 * job.radius.max(2.0).log2() as f32,
        }
    }

    #[inline(always)]
    fn length(&self, level: u32, norm: f64) -> f64 {
        f64::from(level) - f64::from(self.steps_since(norm, self.log_bailout))
    }

    /// The fractional steps in which a path's squared modulus grows from 2^`log_from` to `norm`.
    #[inline(always)]
    fn steps_since(&self, norm: f64, log_from: f32) -> f32 {
        // 1e30 keeps the f32 finite, and 1e-6 keeps the logarithm of `log` defined for |z| ≤ 1.
        let log = (norm.min(1e30) as f32).log2();
        (log.max(1e-6) / log_from).log2() * self.inverse_log2_exponent
    }
}

/// The sample of a pixel whose search has ended with `found`.
#[inline(always)]
pub fn from_search(job: &Job, scale: &SmoothScale, measure: Measure, found: &Longest) -> Sample {
    let inside = found.lived >= job.depth && measure != Measure::Zeros;
    let shade = if inside { 1.0 } else { found.shade(scale, measure) };
    let mut sample = from_shade(job, found.lived, shade);
    if measure == Measure::SmoothAndDistance {
        sample.value = pack(found.lived, if inside { 0.0 } else { found.distance() as f32 });
    }
    Sample { estimated: found.is_estimate && !inside, ..sample }
}

/// Packs a length and a distance into the bits of one `Sample::value`, since a larger `Sample`
/// would slow every field.
#[inline(always)]
pub fn pack(lived: u32, distance: f32) -> f64 {
    f64::from_bits(u64::from(lived) << 32 | u64::from(distance.to_bits()))
}

/// The two results that `pack` puts into one value.
pub struct Unpacked {
    /// The most steps that any path has survived.
    pub lived: u32,
    /// The distance estimate in pixels, or 0 inside the set.
    pub distance: f32,
}

/// The length and the distance that `pack` put into `value`.
pub fn unpack(value: f64) -> Unpacked {
    let bits = value.to_bits();
    Unpacked { lived: (bits >> 32) as u32, distance: f32::from_bits(bits as u32) }
}

/// The sample for a search that found a path of `lived` steps and this `shade`. A search stops at
/// one survivor, so an inside point counts as having one path, or all of `Job::equal_branches`.
#[inline(always)]
pub fn from_shade(job: &Job, lived: u32, shade: f64) -> Sample {
    let value = match job.field {
        Field::Escape => f64::from(lived),
        Field::Distance | Field::Stripes | Field::Trap => (-shade).max(0.0),
        Field::Count if shade > 0.0 => f64::from(job.equal_branches).powi(job.depth as i32),
        Field::Growth | Field::Composite if shade > 0.0 => job.equal_branches.into(),
        Field::Composite | Field::Density => shade,
        Field::Zeros => {
            return Sample {
                value: -shade,
                shade: shade.clamp(-1e30, -1e-30) as f32,
                estimated: false,
            };
        }
        Field::Count | Field::Growth | Field::Period => shade.max(0.0),
        Field::Lyapunov if shade < 0.0 => return from_cycle(job, None),
        Field::Lyapunov => shade,
    };
    Sample { value, shade: shade as f32, estimated: false }
}

/// The sample of a pixel at which exactly `count` paths survive.
#[inline(always)]
pub fn from_count(job: &Job, count: f64) -> Sample {
    let shade =
        if count > 0.0 { (count.log2() / job.full_tree_bits()).min(1.0) as f32 } else { OUTSIDE };
    Sample { value: count, shade, estimated: false }
}

/// The sample of `period` or `lyapunov`; `cycle` is `None` if every path escaped. With an
/// attracting cycle, the shade of `period` is the period plus a fraction that darkens the colour,
/// and the shade of `lyapunov` is e^value. Otherwise both shades are -1 - max(Lyapunov exponent,
/// 0).
pub fn from_cycle(job: &Job, cycle: Option<Cycle>) -> Sample {
    let Cycle { period, lyapunov, transient_stretch } =
        cycle.unwrap_or(Cycle { period: 0, lyapunov: f64::NAN, transient_stretch: 0.0 });
    let is_julia_orbit = job.julia.is_some() && job.power.fan() == 1;
    // All of a Julia set's interior has the same multiplier, so the interior is darkened by how
    // much a path stretches before it reaches the cycle. The curve is chosen for its look.
    let dimming = if is_julia_orbit {
        1.0 / (1.0 + (0.25 * transient_stretch.min(60.0).exp().ln_1p()).powi(2))
    } else {
        (lyapunov * f64::from(period)).exp()
    };
    let chaos = -1.0 - lyapunov.max(0.0);
    let (value, shade) = match job.field {
        Field::Period if period > 0 => {
            (f64::from(period), f64::from(period) + MULTIPLIER_SHARE * dimming)
        }
        Field::Period => (0.0, chaos),
        _ => (lyapunov, if lyapunov < 0.0 { lyapunov.exp() } else { chaos }),
    };
    // With no cycle found, two cases are estimates. A contracting path is nearing a cycle too
    // slowly for the cycle to be found. A path that stretches by e^20 a step swings between 0 and
    // infinity, beyond the range of floats.
    Sample {
        value,
        shade: shade as f32,
        estimated: transient_stretch.is_infinite() && !(0.0..20.0).contains(&lyapunov),
    }
}

/// The sample of `density`, from `bits`, which is log2 of the density.
#[inline(always)]
pub fn from_log_density(bits: f64) -> Sample {
    if bits == f64::NEG_INFINITY {
        return Sample { value: 0.0, shade: -1e-18, estimated: false };
    }
    let over_faint = bits - FAINT_BITS;
    let size = over_faint.clamp(-60.0, 60.0).exp2().ln_1p() / std::f64::consts::LN_2
        + (over_faint - 60.0).max(0.0);
    Sample { value: bits.exp2(), shade: -size as f32, estimated: false }
}

/// The sample of `growth` at a point known to be inside, whose count is therefore at least 1.
pub fn from_log_count(job: &Job, log2_count: f64) -> Sample {
    let bits = log2_count.clamp(0.0, job.full_tree_bits());
    let shade = (bits / job.full_tree_bits()) as f32;
    Sample { value: (bits / f64::from(job.depth)).exp2(), shade, estimated: false }
}
