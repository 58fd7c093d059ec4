//! Finishes the paths of pixels that have escaped where the orbit grazes the escape radius. In plain
//! f64 they would not seem to have escaped, so they go on as offsets.

use super::batch::Pixel;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::math::number::Number;
use crate::math::whole_power::{power_change, power_gain};
use num_complex::Complex64;

pub struct GrazingPixel {
    pub pixel: Pixel<Complex64>,
    /// The index of the orbit's value at which the pixel has escaped.
    pub index: usize,
}

impl GrazingPixel {
    pub fn sample(&self, job: &Job, orbit: &ShortOrbit, measure: Measure) -> Sample {
        let Pixel { mut offset, c_offset, steps, mut slope, .. } = self.pixel;
        let (mut index, pitch) = (self.index, job.wide_pitch().to_complex());
        // The first step from 0 leads to the root, which is level 0 and is never tested.
        let mut level = (steps + index as f64 - 1.0) as u32;
        let lived = level.saturating_sub(1);
        let large = job.smoothing_radius().powi(2);
        let mut z = orbit.values[index] + offset;
        while measure != Measure::Length
            && z.norm_sqr() <= large
            && level - lived <= MOST_STEPS_AFTER_ESCAPE
        {
            if index == orbit.end() {
                (offset, index) = (z, 0);
            }
            slope = power_gain(z, orbit.degree) * slope + pitch;
            offset = power_change(orbit.values[index], offset, orbit.degree) + c_offset;
            (index, level) = (index + 1, level + 1);
            z = orbit.values[index] + offset;
        }
        let mut found = Longest::NONE;
        found.lived = lived.min(job.depth);
        found.record(measure, level, z.norm_sqr().min(f64::MAX), slope);
        measure::from_search(job, &SmoothScale::of(job), measure, &found)
    }
}
