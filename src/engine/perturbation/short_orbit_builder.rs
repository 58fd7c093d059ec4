//! Builds a short orbit, by following the view's centre until its pixels need it no further.

use super::center_values::{CenterValue, CenterValues};
use super::orbit_share::OrbitShare;
use super::orbit_source::OrbitSource;
use super::short_orbit::ShortOrbit;
use super::staged_steps;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::number::{Number, Wide};
use crate::math::tree::finite;
use crate::math::whole_power::power_gain;
use std::time::Instant;

/// Bits of precision beyond those of the span. They tell the pixels of the largest picture apart,
/// and absorb rounding along the orbit.
const GUARD_BITS: f64 = 80.0;
/// `LongOrbit` is never asked for a value above 2 to this power, which would overflow its whole
/// part.
const MOST_WHOLE_BITS: f64 = 58.0;
/// The longest short orbit. With its staged steps it takes about 6 GB.
const MOST_VALUES: usize = 1 << 28;

/// Builds the short orbit of the centre of `source`'s view.
///
/// # Errors
/// `Unavailable` if the orbit is too long for memory, or `Cancelled`.
pub fn build(source: &OrbitSource, degree: u32, progress: &Progress) -> Result<ShortOrbit> {
    let started = Instant::now();
    let bits = (GUARD_BITS - source.view.span.log2().min(0.0)) as usize;
    let mut values = CenterValues::new(source, degree, bits, progress);
    let mut orbit = ShortOrbit::at_zero(degree, source.formula.radius);
    let filled = fill(&mut orbit, &mut values, source, bits, progress);
    values.keep(true);
    progress.set_orbit_tree_share(None);
    filled?;
    orbit.values.shrink_to_fit();
    orbit.steps = staged_steps::of(&orbit);
    log::debug!(
        "built a short orbit: {} values, {} of them computed, and {} staged steps, in {:.1?}",
        orbit.end(),
        values.computed,
        orbit.steps.len(),
        started.elapsed()
    );
    Ok(orbit)
}

/// Iterates the centre until it returns near 0, escapes, settles on a cycle or reaches the depth.
fn fill(
    orbit: &mut ShortOrbit,
    values: &mut CenterValues,
    source: &OrbitSource,
    bits: usize,
    progress: &Progress,
) -> Result<()> {
    let (log2_span, depth, degree) = (source.view.span.log2(), source.depth as usize, orbit.degree);
    let span = Wide::exp2(log2_span);
    let largest_norm = (2.0 * MOST_WHOLE_BITS / f64::from(degree)).exp2();
    // How far z moves when c moves by the view's height.
    let mut spread = span;
    let (mut cycle, mut share) = (SettlingDetector::default(), OrbitShare::default());
    // Progress is reported only now and then, so that an orbit that is soon built reports nothing.
    let report_every = (1 << 20) / bits + 1;
    loop {
        // Rounding the centre moves every pixel alike, so the error need only be small beside the
        // distance between pixels. Each bit by which they have spread is a bit less to compute.
        let spared = spread.exponent.max(span.exponent) - span.exponent;
        let step_bits = bits.saturating_sub(spared as usize).max(64);
        let (index, CenterValue { z, margin }) = (orbit.values.len(), values.next(step_bits));
        orbit.push(z, margin);
        if orbit.has_clearly_escaped(margin)
            || index > depth
            || (index > 2 && z.is_within(1.0, spread))
        {
            return Ok(());
        }
        let gain = power_gain(z, degree);
        if let Some(room) = cycle.step(index, z, gain) {
            orbit.log2_inside_radius = log2_span + (z / spread).log2_modulus() + room.log2();
            return Ok(());
        }
        if index.is_multiple_of(report_every) {
            values.keep(false);
            progress.add_other_work((report_every * bits.div_ceil(32)) as u64)?;
            let (used, of_depth) =
                (1.0 - spread.log2_modulus() / log2_span, index as f64 / depth as f64);
            progress.set_orbit_tree_share(Some(share.advance(step_bits as f64, used, of_depth)));
        }
        if index == MOST_VALUES {
            return Err(Error::Unavailable(format!(
                "the centre's orbit has not come back in {MOST_VALUES} steps, and a longer one would not fit in memory; lower --depth, or centre the view on a copy of the set"
            )));
        }
        if z.to_complex().norm_sqr() > largest_norm {
            orbit.values.push(finite(z.to_complex().powu(degree)));
            return Ok(());
        }
        spread = spread * gain + span;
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
