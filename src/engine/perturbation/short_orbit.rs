//! The short orbit of a deep view, for a whole exponent in the parameter plane: the orbit of 0 with
//! c at the view's centre, up to its first return near 0. A pixel that reaches the end goes on from
//! the start, so one period serves any depth.

use super::orbit_source::OrbitSource;
use super::staged_steps::{self, StagedStep};
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::fixed::FixedOrbit;
use crate::math::number::{Number, Wide};
use crate::math::tree::finite;
use crate::math::whole_power::power_gain;
use crate::scene::{Formula, outer_radius};
use num_complex::Complex64;
use std::time::Instant;

/// Bits of precision beyond those that tell neighbouring pixels apart, to absorb rounding along the
/// orbit.
const GUARD_BITS: f64 = 56.0;
/// `FixedOrbit` is never asked for a value above 2 to this power, which would overflow its whole
/// part.
const MOST_WHOLE_BITS: f64 = 58.0;
/// The longest short orbit. With its staged steps it takes about 6 GB.
const MOST_VALUES: usize = 1 << 28;
/// A value of the orbit below 2 to this power is also stored as a `Wide`, since f64 may lose it.
const LEAST_PLAIN_EXPONENT: i32 = -500;
/// If the orbit's |z|² comes within this share of the squared escape radius, f64 cannot decide
/// which pixels escape there, and an orbit tree is used instead.
const LEAST_MARGIN: f64 = 1e-9;
/// If a pixel is wider than 2 to this power, offsets are f64 from the start. Otherwise they start
/// as `Wide`, and become f64 once they have grown.
pub const LEAST_PLAIN_PITCH: i32 = -900;

/// A value of the orbit that may be too small for f64.
#[derive(Debug)]
struct TinyValue {
    index: usize,
    value: Wide,
}

#[derive(Debug)]
pub struct ShortOrbit {
    /// The whole exponent d of z^d + c.
    pub degree: u32,
    /// The escape radius.
    pub radius: f64,
    /// The orbit: 0, c, c^d + c and so on. All values but the last lie within the escape radius.
    pub values: Vec<Complex64>,
    /// The values below 2^`LEAST_PLAIN_EXPONENT`, in order of their indices in `values`.
    tiny_values: Vec<TinyValue>,
    /// The steps that skip along the orbit. Step 0 spans all of it, and each step is followed by
    /// its parts.
    pub steps: Vec<StagedStep>,
    /// log2 of a distance from the view's centre within which every c is inside the set. Minus
    /// infinity unless the centre's orbit has settled on an attracting cycle.
    pub log2_inside_radius: f64,
}

/// The formula's whole exponent, if pixels 2^`log2_pitch` wide can follow a short orbit with this
/// formula.
pub fn degree_of(formula: &Formula, log2_pitch: f64) -> Option<u32> {
    let b = formula.exponent.value();
    // The d-th power of an offset must not underflow once the offset has become plain f64. The
    // finest views therefore allow only low exponents.
    let most = if log2_pitch > LEAST_PLAIN_PITCH.into() { 64.0 } else { 8.0 };
    let is_whole = formula.fan() == 1 && b.fract() == 0.0 && (2.0..=most).contains(&b);
    // Beyond `outer_radius` a value only grows. With an escape radius at least that large, escape
    // need not be tested at every step.
    (is_whole && formula.julia.is_none() && (outer_radius(b)..1e15).contains(&formula.radius))
        .then_some(b as u32)
}

impl ShortOrbit {
    /// Builds the orbit of the centre of `source`'s view, for pixels at least 2^`log2_pitch` wide.
    /// `None` if the orbit escapes at once or grazes the escape radius, which only an orbit tree
    /// can decide.
    pub fn build(
        source: &OrbitSource,
        degree: u32,
        log2_pitch: f64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let started = Instant::now();
        let mut orbit = Self {
            degree,
            radius: source.formula.radius,
            values: vec![Complex64::ZERO],
            tiny_values: Vec::new(),
            steps: Vec::new(),
            log2_inside_radius: f64::NEG_INFINITY,
        };
        let is_usable = orbit.fill_values(source, log2_pitch, progress);
        progress.set_orbit_tree_share(None);
        if !is_usable? || orbit.values.len() < 4 {
            return Ok(None);
        }
        orbit.values.shrink_to_fit();
        orbit.steps =
            staged_steps::of(&|index| orbit.wide(index), orbit.end(), degree, orbit.radius);
        let (values, steps, time) = (orbit.values.len(), orbit.steps.len(), started.elapsed());
        log::debug!("built a short orbit: {values} values and {steps} staged steps, in {time:.1?}");
        Ok(Some(orbit))
    }

    /// Iterates the centre until it returns near 0, escapes, settles on a cycle or reaches the
    /// depth. Returns whether pixels can follow the result.
    fn fill_values(
        &mut self,
        source: &OrbitSource,
        log2_pitch: f64,
        progress: &Progress,
    ) -> Result<bool> {
        let log2_span = source.view.span.log2();
        let (bits, depth) = ((GUARD_BITS - log2_pitch) as usize, source.depth as usize);
        let (center, bailout) = (source.view.center.clone(), self.radius * self.radius);
        if center.to_complex().norm() > self.radius {
            return Ok(false);
        }
        let (mut z, span) = (FixedOrbit::new(&center, bits), Wide::exp2(log2_span));
        let largest_norm = (2.0 * MOST_WHOLE_BITS / f64::from(self.degree)).exp2();
        // `spread` is how far z moves when c moves by the view's height.
        let (mut spread, mut cycle, mut nearest_end) = (span, SettlingDetector::default(), 0.0_f64);
        // Progress is reported only now and then, so that an orbit that is soon built reports
        // nothing.
        let report_every = (1 << 20) / bits + 1;
        loop {
            let (index, wide) = (self.values.len(), z.value());
            self.values.push(wide.to_complex());
            self.tiny_values.extend(
                (wide.exponent < LEAST_PLAIN_EXPONENT).then_some(TinyValue { index, value: wide }),
            );
            let margin = 1.0 - wide.to_complex().norm_sqr() / bailout;
            if margin < LEAST_MARGIN || index > depth || (index > 2 && wide.is_within(1.0, spread))
            {
                return Ok(margin.abs() >= LEAST_MARGIN);
            }
            let gain = power_gain(wide, self.degree);
            if let Some(room) = cycle.step(index, wide, gain) {
                self.log2_inside_radius = log2_span + (wide / spread).log2_modulus() + room.log2();
                return Ok(true);
            }
            if index.is_multiple_of(report_every) {
                progress.add_other_work((report_every * bits.div_ceil(8)) as u64)?;
                // The orbit ends at the depth, or once the spread is as large as z. Report the
                // nearer of those ends.
                nearest_end = nearest_end.max(1.0 - spread.log2_modulus() / log2_span);
                progress.set_orbit_tree_share(Some(nearest_end.max(index as f64 / depth as f64)));
            }
            if index == MOST_VALUES {
                return Err(Error::Unavailable(format!(
                    "the centre's orbit has not come back in {MOST_VALUES} steps, and a longer one would not fit in memory; lower --depth, or centre the view on a copy of the set"
                )));
            }
            spread = spread * gain + span;
            if wide.to_complex().norm_sqr() > largest_norm {
                self.values.push(finite(wide.to_complex().powu(self.degree)));
                return Ok(true);
            }
            // Rounding the centre moves every pixel alike, so the error need only be small beside
            // the distance between pixels. Each bit by which they have spread is a bit less to
            // compute.
            let spared = spread.exponent.max(span.exponent) - span.exponent;
            z.step(self.degree, bits.saturating_sub(spared as usize).max(64));
        }
    }

    /// The index of the orbit's last value.
    pub fn end(&self) -> usize {
        self.values.len() - 1
    }

    /// The orbit's value at `index`, even if that is too small for f64.
    #[inline(always)]
    pub fn wide(&self, index: usize) -> Wide {
        match self.values[index].to_wide() {
            wide if wide.exponent >= LEAST_PLAIN_EXPONENT || index == 0 => wide,
            _ => {
                self.tiny_values[self.tiny_values.partition_point(|tiny| tiny.index < index)].value
            }
        }
    }
}

/// Detects that an orbit has settled on an attracting cycle. Such an orbit may never return near
/// enough to 0 to end, so it is ended here.
#[derive(Default)]
struct SettlingDetector {
    anchor: Option<Anchor>,
    /// The index of the value at which `AnchorSchedule::CENTER` last moved the anchor.
    moved_at: Option<u64>,
}

/// The earlier value with which an orbit is compared: the smallest since the schedule last moved
/// it.
#[derive(Clone, Copy)]
struct Anchor {
    z: Wide,
    /// The derivative of the orbit's present value by `z`.
    multiplier: Wide,
}

impl SettlingDetector {
    /// Takes the orbit's next value `z`, at which the map has the derivative `gain`. If the orbit
    /// has settled, returns the share of |z| by which z may move while the cycle still attracts.
    fn step(&mut self, index: usize, z: Wide, gain: Wide) -> Option<f64> {
        const CAUTION: f64 = 1e-3;
        let here = Anchor { z, multiplier: gain };
        let is_due = AnchorSchedule::CENTER.is_due(self.moved_at, index as u64);
        let Some(anchor) = self.anchor.as_mut().filter(|_| !is_due) else {
            (self.anchor, self.moved_at) = (Some(here), Some(index as u64));
            return None;
        };
        let is_back = |share: f64| has_returned(z, anchor.z, Tolerance::Relative { share, of: z });
        if anchor.multiplier.exponent < 0 && is_back(CAUTION) {
            let slack = (1.0 - anchor.multiplier.to_complex().norm()).max(0.0);
            if slack > 0.0 && is_back(CAUTION * CAUTION * slack * slack) {
                return Some(CAUTION * slack * slack);
            }
        }
        if z.is_within(1.0, anchor.z) {
            *anchor = here;
        } else {
            anchor.multiplier = anchor.multiplier * gain;
        }
        None
    }
}
