//! For a whole exponent in the parameter plane: the orbit of 0 at the view's centre, up to its first
//! return. A pixel that reaches its end goes on from its start, so one period serves any depth.

use super::orbit_source::OrbitSource;
use super::staged_steps::{self, StagedStep};
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::fixed::FixedOrbit;
use crate::math::number::{Number, Wide};
use crate::math::tree::finite;
use crate::math::whole_power::power_gain;
use crate::scene::Formula;
use crate::scene::defaults::outer_radius;
use num_complex::Complex64;

/// Bits of precision beyond those that tell neighbouring pixels apart, to absorb rounding along the orbit.
const GUARD_BITS: f64 = 56.0;
/// Fixed point holds values up to 2 to this power.
const MOST_WHOLE_BITS: f64 = 58.0;
/// About 6 GB with the staged steps.
const MOST_VALUES: usize = 1 << 28;
/// Values below 2 to this power are also kept with an exponent of their own.
const LEAST_PLAIN_EXPONENT: i32 = -500;
/// Where |z|² is within this share of R², f64 could not decide a pixel's escape.
const LEAST_MARGIN: f64 = 1e-9;
/// Offsets are plain f64 from the start if a pixel is above 2 to this power.
pub const LEAST_PLAIN_PITCH: i32 = -900;

#[derive(Debug)]
pub struct ShortOrbit {
    pub degree: u32,
    pub radius: f64,
    /// 0, c, and so on. All but the last lie within the escape radius.
    pub values: Vec<Complex64>,
    /// By index.
    tiny_values: Vec<(usize, Wide)>,
    pub steps: Vec<StagedStep>,
    /// log2 of a distance from the centre within which every c is inside the set.
    pub log2_inside_radius: f64,
}

/// The exponent, if the scene's pixels, of this log2 width, can follow a short orbit.
pub fn degree_of(formula: &Formula, log2_pitch: f64) -> Option<u32> {
    let b = formula.exponent.value();
    // Powers of offsets must stay within f64, once they have become plain.
    let most = if log2_pitch > LEAST_PLAIN_PITCH.into() { 64.0 } else { 8.0 };
    let is_whole = formula.fan() == 1 && b.fract() == 0.0 && (2.0..=most).contains(&b);
    // Beyond such a radius a value only grows, so escape need not be tested at every step.
    (is_whole && formula.julia.is_none() && (outer_radius(b)..1e15).contains(&formula.radius))
        .then_some(b as u32)
}

impl ShortOrbit {
    /// For pixels at least 2^`log2_pitch` wide, in a view that is 2^`log2_span` high. `None` if the
    /// orbit escapes at once or grazes the escape radius, which only an orbit tree can decide.
    pub fn grow(
        source: &OrbitSource,
        degree: u32,
        [log2_pitch, log2_span]: [f64; 2],
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let mut orbit = Self {
            degree,
            radius: source.formula.radius,
            values: vec![Complex64::ZERO],
            tiny_values: Vec::new(),
            steps: Vec::new(),
            log2_inside_radius: f64::NEG_INFINITY,
        };
        let is_usable = orbit.follow(source, [log2_pitch, log2_span], progress);
        progress.set_orbit_tree_share(None);
        if !is_usable? || orbit.values.len() < 4 {
            return Ok(None);
        }
        orbit.values.shrink_to_fit();
        orbit.steps =
            staged_steps::of(&|index| orbit.wide(index), orbit.end(), degree, orbit.radius);
        Ok(Some(orbit))
    }

    fn follow(
        &mut self,
        source: &OrbitSource,
        [log2_pitch, log2_span]: [f64; 2],
        progress: &Progress,
    ) -> Result<bool> {
        let (bits, depth) = ((GUARD_BITS - log2_pitch) as usize, source.depth as usize);
        let (center, bailout) = (source.view.center.clone(), self.radius * self.radius);
        if center.to_complex().norm() > self.radius {
            return Ok(false);
        }
        let (mut z, span) = (FixedOrbit::new(&center, bits), Wide::exp2(log2_span));
        let largest_norm = (2.0 * MOST_WHOLE_BITS / f64::from(self.degree)).exp2();
        // The spread is how far z moves when c moves by the span.
        let (mut spread, mut cycle, mut nearest_end) = (span, CycleWatch::default(), 0.0_f64);
        // Short orbits are over before a report would be seen.
        let report_every = (1 << 20) / bits + 1;
        loop {
            let (index, wide) = (self.values.len(), z.value());
            self.values.push(wide.to_complex());
            self.tiny_values
                .extend((wide.exponent < LEAST_PLAIN_EXPONENT).then_some((index, wide)));
            let margin = 1.0 - wide.to_complex().norm_sqr() / bailout;
            if margin < LEAST_MARGIN || index > depth || (index > 2 && wide.is_within(1.0, spread))
            {
                return Ok(margin.abs() >= LEAST_MARGIN);
            }
            let gain = power_gain(wide, self.degree);
            if let Some(room) = cycle.see(index, wide, gain) {
                self.log2_inside_radius = log2_span + (wide / spread).log2_modulus() + room.log2();
                return Ok(true);
            }
            if index.is_multiple_of(report_every) {
                progress.add_other_work((report_every * bits.div_ceil(8)) as u64)?;
                // It ends by the depth, or when the spread has grown as large as z.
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
            // Rounding moves every pixel alike, so it need only be small beside their distance here.
            let spared = spread.exponent.max(span.exponent) - span.exponent;
            z.step(self.degree, bits.saturating_sub(spared as usize).max(64));
        }
    }

    /// The index of the last value.
    pub fn end(&self) -> usize {
        self.values.len() - 1
    }

    #[inline(always)]
    pub fn wide(&self, index: usize) -> Wide {
        match self.values[index].to_wide() {
            wide if wide.exponent >= LEAST_PLAIN_EXPONENT || index == 0 => wide,
            _ => self.tiny_values[self.tiny_values.partition_point(|tiny| tiny.0 < index)].1,
        }
    }
}

/// Finds that the orbit has settled on an attracting cycle, and so will never come back nearer to 0.
#[derive(Default)]
struct CycleWatch {
    /// The smallest value since the last renewal, and the product of the gains since it.
    anchor: Option<(Wide, Wide)>,
    moved_at: Option<u64>,
}

impl CycleWatch {
    /// On a cycle, gives the share of |z| by which its smallest value may move and leave it attracting.
    fn see(&mut self, index: usize, z: Wide, gain: Wide) -> Option<f64> {
        const CAUTION: f64 = 1e-3;
        let within = |share: f64| Tolerance::Relative { share, of: z };
        match &mut self.anchor {
            Some((anchor, multiplier))
                if !AnchorSchedule::CENTER.is_due(self.moved_at, index as u64) =>
            {
                if multiplier.exponent < 0 && has_returned(z, *anchor, within(CAUTION)) {
                    let slack = (1.0 - multiplier.to_complex().norm()).max(0.0);
                    if slack > 0.0
                        && has_returned(z, *anchor, within(CAUTION * CAUTION * slack * slack))
                    {
                        return Some(CAUTION * slack * slack);
                    }
                }
                if z.is_within(1.0, *anchor) {
                    (*anchor, *multiplier) = (z, gain);
                } else {
                    *multiplier = *multiplier * gain;
                }
            }
            _ => (self.anchor, self.moved_at) = (Some((z, gain)), Some(index as u64)),
        }
        None
    }
}
