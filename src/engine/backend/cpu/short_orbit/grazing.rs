//! Finishes the paths of pixels that have escaped where the orbit grazes the escape radius. In plain
//! f64 they would not seem to have escaped, so they go on as offsets.

use super::batch::Pixel;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::short_orbit::{GRAZING_SHARE, ShortOrbit, StagedStep};
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::math::number::{Number, Wide};
use crate::math::whole_power::{power_change, power_gain};

pub struct GrazingPixel {
    pub pixel: Pixel<Wide>,
    /// The index of the orbit's value at which the pixel has escaped.
    pub index: usize,
}

impl GrazingPixel {
    /// The level of the pixel's value. The first step from 0 leads to the root, which is level 0.
    fn level(&self) -> u32 {
        (self.pixel.steps + self.index as f64 - 1.0) as u32
    }

    fn value(&self, orbit: &ShortOrbit) -> Wide {
        orbit.wide(self.index) + self.pixel.offset
    }

    /// Takes the longest staged step that is valid if `may_skip`, and otherwise a single step.
    fn advance(&mut self, orbit: &ShortOrbit, pitch: Wide, may_skip: bool) {
        let z = self.value(orbit);
        let Self { pixel: Pixel { offset, c_offset, steps, slope, .. }, index } = self;
        if *index == orbit.end() {
            (*offset, *steps, *index) = (z, *steps + *index as f64, 0);
        }
        let change = power_change(orbit.wide(*index), *offset, orbit.degree);
        let is_valid =
            |step: &&StagedStep| change.exponent < step.radius && c_offset.exponent < step.c_radius;
        let step = may_skip.then(|| orbit.steps_from(*index).find(is_valid)).flatten();
        let (gain, c_gain) =
            step.map_or((Wide::exp2(0.0), Wide::exp2(0.0)), |step| (step.gain, step.c_gain));
        *slope = gain * power_gain(z, orbit.degree) * *slope + c_gain * pitch;
        *offset = gain * change + c_gain * *c_offset;
        *index = step.map_or(*index + 1, |step| step.end as usize);
    }

    pub fn sample(mut self, job: &Job, orbit: &ShortOrbit, measure: Measure) -> Sample {
        let mut found = Longest::NONE;
        found.lived = self.level().saturating_sub(1).min(job.depth);
        if measure != Measure::Length {
            let (pitch, bailout) = (job.wide_pitch(), job.radius * job.radius);
            let norm = |pixel: &Self| pixel.value(orbit).to_complex().norm_sqr().min(f64::MAX);
            // The pixel may take thousands of steps to get clear of the escape radius.
            while norm(&self) <= (1.0 + GRAZING_SHARE) * bailout {
                self.advance(orbit, pitch, true);
            }
            for _ in 0..MOST_STEPS_AFTER_ESCAPE {
                if norm(&self) <= job.smoothing_radius().powi(2) {
                    self.advance(orbit, pitch, false);
                }
            }
            found.record(measure, self.level(), norm(&self), self.pixel.slope.to_complex());
        }
        measure::from_search(job, &SmoothScale::of(job), measure, &found)
    }
}
