//! The walk for pixels that follow a short orbit.
//!
//! A batch of pixels goes through the staged steps together, so every load from the orbit serves a
//! whole vector. Those for which a step fails take its parts, and rejoin the rest at its end. A pixel
//! that comes near 0 waits for the next round, which starts the orbit again, and one whose offset has
//! grown large goes on in plain f64.

mod batch;
mod kernels;
mod plain;

use super::Worker;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::short_orbit::{LEAST_PLAIN_PITCH, ShortOrbit};
use crate::engine::perturbation::staged_steps::StagedStep;
use crate::engine::plan::job::Measure;
use crate::error::Result;
use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::number::{Number, Wide};
use crate::math::whole_power::{power_change, power_gain, rebase_factor};
use batch::{Batch, Pixel};
use kernels::Kernels;

/// Pixels that start together. The first number stays in the first-level cache. On an orbit of more than
/// `LONG_ORBIT` values they part into many groups, and need the second to fill vectors.
const BATCHES: [usize; 2] = [512, 2048];
const LONG_ORBIT: usize = 1 << 14;
/// An offset becomes plain once its d-th power is above 2 to this power.
const LEAST_PLAIN_POWER: i32 = -800;
/// Rounds between tests for cycles.
const ROUNDS_PER_TEST: u64 = 4;

struct Walk<'a, 'b> {
    worker: &'a mut Worker<'b>,
    orbit: &'a ShortOrbit,
    kernels: Kernels,
    pitch: Wide,
    /// The pixels at the present place in the orbit, those that wait for the next round, and those
    /// that have left it. The first two have a list beside them, of pixels too fine for plain f64.
    present: Batch,
    wide: Vec<Pixel<Wide>>,
    waiting: Batch,
    wide_waiting: Vec<Pixel<Wide>>,
    left: Batch,
    spare: Batch,
}

pub fn follow(
    worker: &mut Worker,
    (orbit, measure): (&ShortOrbit, Measure),
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let (job, has_slopes) = (worker.job, measure.has_distance());
    let capacity = BATCHES[usize::from(orbit.end() > LONG_ORBIT)].min(sites.len()).max(1);
    let (pitch, new) = (job.wide_pitch(), || Batch::new(capacity, has_slopes));
    let kernels = Kernels::new(worker.level, orbit, pitch, has_slopes);
    let (present, waiting, left, spare) = (new(), new(), new(), new());
    let (wide, wide_waiting) = (Vec::new(), Vec::new());
    let mut walk =
        Walk { worker, orbit, kernels, pitch, present, wide, waiting, wide_waiting, left, spare };
    samples.fill(plain::inside(job, measure));
    let inside_radius = (orbit.log2_inside_radius - pitch.log2_modulus()).exp2();
    for (number, chunk) in sites.chunks(capacity).enumerate() {
        let points = (number * capacity..).zip(chunk.iter().map(|site| site.point));
        let points = points.filter(|(_, point)| point.norm_sqr() >= inside_radius * inside_radius);
        if pitch.exponent > LEAST_PLAIN_PITCH {
            let pitch = pitch.to_complex();
            walk.waiting.start(points.map(|(site, point)| (site, pitch * point)));
        } else {
            let pixels = points.map(|(site, point)| Pixel::at_start(site, pitch * point));
            walk.wide_waiting.extend(pixels);
        }
        walk.run_rounds(number * capacity)?;
        plain::finish(
            walk.worker,
            (&walk.kernels, measure),
            [&mut walk.left, &mut walk.spare],
            samples,
        )?;
    }
    Ok(())
}

impl Walk<'_, '_> {
    /// Until each pixel has left the orbit, or is known to be inside.
    fn run_rounds(&mut self, first_site: usize) -> Result<()> {
        let (mut anchors, mut moved_at) = (Vec::new(), None);
        for round in 0_u64.. {
            if round > 0 && (round.is_multiple_of(ROUNDS_PER_TEST) || self.orbit.end() > 1 << 10) {
                anchors.resize(self.waiting.capacity, None);
                let renews = AnchorSchedule::ON_SHORT_ORBIT.is_due(moved_at, round);
                self.drop_inside(&mut anchors, first_site, renews);
                moved_at = if renews { Some(round) } else { moved_at };
            }
            std::mem::swap(&mut self.present, &mut self.waiting);
            std::mem::swap(&mut self.wide, &mut self.wide_waiting);
            if self.present.len + self.wide.len() == 0 {
                break;
            }
            self.take(0, [0, 0])?;
        }
        Ok(())
    }

    /// Drops the waiting pixels that have reached the depth, or have come back to their anchors.
    fn drop_inside(&mut self, anchors: &mut [Option<Wide>], first_site: usize, renews: bool) {
        let (depth, degree) = (f64::from(self.worker.job.depth), self.orbit.degree as i32);
        let pitch = self.pitch.exponent;
        let mut goes_on = |site: usize, steps: f64, z: Wide| {
            // The step from z brings the gap within 1e-4 of a pixel, or f64 can tell no less.
            let tolerance = (pitch - 17)
                .saturating_sub((degree - 1).saturating_mul(z.exponent + 1))
                .max(z.exponent - 50);
            let anchor = &mut anchors[site - first_site];
            let tolerance = Tolerance::Exponent(tolerance.min(z.exponent - 10));
            let is_cycle = anchor.is_some_and(|anchor| has_returned(z, anchor, tolerance));
            *anchor = if renews { Some(z) } else { *anchor };
            steps <= depth && !is_cycle
        };
        self.waiting.retain(|pixel| goes_on(pixel.site, pixel.steps, pixel.offset.to_wide()));
        self.wide_waiting.retain(|pixel| goes_on(pixel.site, pixel.steps, pixel.offset));
    }

    /// Takes a staged step, or its parts, with the present pixels from these on.
    fn take(&mut self, index: usize, [first, first_wide]: [usize; 2]) -> Result<()> {
        let step = self.orbit.steps[index];
        let has_parts = step.next as usize > index + 1;
        let wide_failing = self.take_wide(&step, has_parts, first_wide);
        self.worker.counter.visit(self.present.len - first + self.wide.len() - first_wide)?;
        let failing = self.kernels.put_valid_first(
            (self.orbit, &step),
            &mut self.present,
            first,
            &mut self.spare,
        );
        let mut part = index + 1;
        while part < step.next as usize
            && (failing < self.present.len || wide_failing < self.wide.len())
        {
            self.take(part, [failing, wide_failing])?;
            part = self.orbit.steps[part].next as usize;
        }
        let (mut at, end) = (step.start as usize, step.end as usize);
        while !has_parts && at < end && failing < self.present.len {
            let stopped =
                self.kernels.single_steps(self.orbit, at..end, &mut self.present, failing);
            self.worker
                .counter
                .visit((self.present.len - failing) * (stopped.unwrap_or(end) - at))?;
            at = stopped.inspect(|&at| self.sort_out(at, failing)).unwrap_or(end);
        }
        if failing > first
            && self.kernels.staged_step((self.orbit, &step), &mut self.present, first..failing)
        {
            self.sort_out(step.end as usize, first);
        }
        Ok(())
    }

    fn sort_out(&mut self, at: usize, first: usize) {
        self.kernels.sort_out(
            (self.orbit, at),
            (&mut self.present, first),
            [&mut self.waiting, &mut self.left],
        );
    }

    /// Takes the step with the wide pixels for which it is valid, and puts those first. Returns the
    /// index of the first of the others. A pixel that is large enough becomes plain instead.
    fn take_wide(&mut self, step: &StagedStep, has_parts: bool, first: usize) -> usize {
        let (mut failing, mut at, degree) = (first, first, self.orbit.degree);
        if at == self.wide.len() {
            return first;
        }
        let (z, end) = (self.orbit.wide(step.start as usize), self.orbit.wide(step.end as usize));
        while let Some(pixel) = self.wide.get_mut(at) {
            let change = power_change(z, pixel.offset, degree);
            let is_valid = change.exponent < step.radius && pixel.c_offset.exponent < step.c_radius;
            if pixel.offset.exponent > LEAST_PLAIN_POWER / degree as i32 || !(is_valid || has_parts)
            {
                self.present.push(self.wide.swap_remove(at).to_plain());
                continue;
            }
            if is_valid {
                if self.kernels.has_slopes {
                    pixel.slope = step.gain * power_gain(z + pixel.offset, degree) * pixel.slope
                        + step.c_gain * self.pitch;
                }
                pixel.offset = step.gain * change + step.c_gain * pixel.c_offset;
                let value = end + pixel.offset;
                if step.end as usize == self.orbit.end()
                    || value.is_within(rebase_factor(degree), pixel.offset)
                {
                    (pixel.offset, pixel.steps) = (value, pixel.steps + f64::from(step.end));
                    self.wide_waiting.push(self.wide.swap_remove(at));
                    continue;
                }
                self.wide.swap(at, failing);
                failing += 1;
            }
            at += 1;
        }
        failing
    }
}
