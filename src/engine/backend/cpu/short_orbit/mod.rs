//! The walk for a deep view's pixels that follow a short orbit, as offsets from it.
//!
//! A batch of pixels goes through the staged steps together, so every load from the orbit serves a
//! whole vector. Pixels for which a step is not valid take its parts, and rejoin the rest at its
//! end. A pixel that comes near 0 rebases: it waits for the next pass, which starts the orbit
//! again. A pixel whose offset has grown large leaves the orbit, and goes on in plain f64.

mod batch;
mod exits;
mod grazing;
mod kernels;
mod plain;
mod single_steps;
mod staged_step;

use super::Worker;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::short_orbit::{LEAST_PLAIN_PITCH, ShortOrbit, StagedStep};
use crate::engine::plan::job::Measure;
use crate::error::Result;
use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::number::{Number, Wide};
use crate::math::whole_power::{power_change, power_gain, rebase_factor};
use batch::{Batch, Pixel};
use exits::Exits;
use grazing::GrazingPixel;
use kernels::Kernels;

/// The number of pixels that go along the orbit together. Their state fits the first-level cache.
const BATCH: usize = 512;
/// The number of pixels that go together along an orbit of more than `LONG_ORBIT` values. They
/// split into many groups there, so more are needed to fill the vectors.
const LONG_ORBIT_BATCH: usize = 2048;
const LONG_ORBIT: usize = 1 << 14;
/// An offset changes from `Wide` to f64 once its d-th power is above 2 to this power, and so is
/// safe from underflow.
const LEAST_PLAIN_POWER: i32 = -800;
/// On an orbit of up to `FEW_VALUES` values, pixels are tested for cycles once in this many passes.
/// On a longer one a pass costs far more than the test, so they are tested after every pass.
const PASSES_PER_TEST: u64 = 4;
const FEW_VALUES: usize = 1 << 10;

/// One batch of pixels on its way along a short orbit.
struct Walk<'a, 'b> {
    worker: &'a mut Worker<'b>,
    orbit: &'a ShortOrbit,
    kernels: Kernels,
    /// The width of a pixel in the plane.
    pitch: Wide,
    /// The pixels in the present pass along the orbit whose offsets are in f64.
    present: Batch,
    /// The pixels in the present pass whose offsets are still too small for f64.
    wide: Vec<Pixel<Wide>>,
    exits: Exits,
    /// The pixels that wait for the next pass, and whose offsets are still too small for f64.
    wide_waiting: Vec<Pixel<Wide>>,
    /// Working memory, empty between uses.
    spare: Batch,
}

/// Fills `samples` with `measure` at each of `sites`, which are given in pixels from the orbit's
/// centre.
pub fn follow(
    worker: &mut Worker,
    orbit: &ShortOrbit,
    measure: Measure,
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let (job, has_slopes) = (worker.job, measure.has_distance());
    let most = if orbit.end() > LONG_ORBIT { LONG_ORBIT_BATCH } else { BATCH };
    let capacity = most.min(sites.len()).max(1);
    let (pitch, new) = (job.wide_pitch(), || Batch::new(capacity, has_slopes));
    let kernels = Kernels::new(worker.level, orbit, pitch, has_slopes);
    let (present, exits, spare) =
        (new(), Exits { waiting: new(), left: new(), grazing: Vec::new() }, new());
    let (wide, wide_waiting) = (Vec::new(), Vec::new());
    let mut walk =
        Walk { worker, orbit, kernels, pitch, present, wide, exits, wide_waiting, spare };
    samples.fill(plain::inside(job, measure));
    let inside_radius = (orbit.log2_inside_radius - pitch.log2_modulus()).exp2();
    for (number, chunk) in sites.chunks(capacity).enumerate() {
        let points = (number * capacity..).zip(chunk.iter().map(|site| site.point));
        let points = points.filter(|(_, point)| point.norm_sqr() >= inside_radius * inside_radius);
        if pitch.exponent > LEAST_PLAIN_PITCH {
            let pitch = pitch.to_complex();
            walk.exits.waiting.start(points.map(|(site, point)| (site, pitch * point)));
        } else {
            let pixels = points.map(|(site, point)| Pixel::at_start(site, pitch * point));
            walk.wide_waiting.extend(pixels);
        }
        walk.run_passes(number * capacity)?;
        for grazing in walk.exits.grazing.drain(..) {
            samples[grazing.pixel.site] = grazing.sample(job, orbit, measure);
        }
        plain::finish(
            walk.worker,
            &walk.kernels,
            measure,
            &mut walk.exits.left,
            &mut walk.spare,
            samples,
        )?;
    }
    Ok(())
}

impl Walk<'_, '_> {
    /// Takes the waiting pixels along the orbit again and again, until each has left it or is known
    /// to be inside the set. `first_site` is the least site index in the batch.
    fn run_passes(&mut self, first_site: usize) -> Result<()> {
        let (mut anchors, mut moved_at) = (Vec::new(), None);
        for pass in 0_u64.. {
            if pass > 0 && (pass.is_multiple_of(PASSES_PER_TEST) || self.orbit.end() > FEW_VALUES) {
                anchors.resize(self.exits.waiting.capacity, None);
                let moves_anchors = AnchorSchedule::ON_SHORT_ORBIT.is_due(moved_at, pass);
                self.drop_inside(&mut anchors, first_site, moves_anchors);
                moved_at = if moves_anchors { Some(pass) } else { moved_at };
            }
            std::mem::swap(&mut self.present, &mut self.exits.waiting);
            std::mem::swap(&mut self.wide, &mut self.wide_waiting);
            if self.present.len + self.wide.len() == 0 {
                break;
            }
            self.take(0, 0, 0)?;
        }
        Ok(())
    }

    /// Drops the waiting pixels that are inside the set: those that have reached the depth, or have
    /// come back to an earlier value. `anchors` holds that earlier value for each site from
    /// `first_site` on.
    fn drop_inside(
        &mut self,
        anchors: &mut [Option<Wide>],
        first_site: usize,
        moves_anchors: bool,
    ) {
        let (depth, degree) = (f64::from(self.worker.job.depth), self.orbit.degree as i32);
        let pitch = self.pitch.exponent;
        let mut goes_on = |site: usize, steps: f64, z: Wide| {
            // log2 of the gap that counts as a return. The next step multiplies a gap by about
            // z^(d-1), and should leave it under 2^-17 of a pixel. But f64 cannot resolve less than
            // about 2^-50 of z.
            let tolerance = (pitch - 17)
                .saturating_sub((degree - 1).saturating_mul(z.exponent + 1))
                .max(z.exponent - 50);
            let anchor = &mut anchors[site - first_site];
            let tolerance = Tolerance::Exponent(tolerance.min(z.exponent - 10));
            let is_cycle = anchor.is_some_and(|anchor| has_returned(z, anchor, tolerance));
            *anchor = if moves_anchors { Some(z) } else { *anchor };
            steps <= depth && !is_cycle
        };
        self.exits
            .waiting
            .retain_from(0, |pixel| goes_on(pixel.site, pixel.steps, pixel.offset.to_wide()));
        self.wide_waiting.retain(|pixel| goes_on(pixel.site, pixel.steps, pixel.offset));
    }

    /// Takes the staged step `index` with the pixels of `present` from the index `first` on, and
    /// those of `wide` from `first_wide` on. Pixels for which the step is not valid take its parts
    /// instead.
    fn take(&mut self, index: usize, first: usize, first_wide: usize) -> Result<()> {
        let step = self.orbit.steps[index];
        let has_parts = step.next as usize > index + 1;
        let wide_failing = self.take_wide(&step, has_parts, first_wide);
        self.worker.counter.visit(self.present.len - first + self.wide.len() - first_wide)?;
        let failing = self.kernels.put_valid_first(
            self.orbit,
            &step,
            &mut self.present,
            first,
            &mut self.spare,
        );
        let mut part = index + 1;
        while part < step.next as usize
            && (failing < self.present.len || wide_failing < self.wide.len())
        {
            self.take(part, failing, wide_failing)?;
            part = self.orbit.steps[part].next as usize;
        }
        let (mut at, end) = (step.start as usize, step.end as usize);
        while !has_parts && at < end && failing < self.present.len {
            let stopped =
                self.kernels.single_steps(self.orbit, at..end, &mut self.present, failing);
            self.worker
                .counter
                .visit((self.present.len - failing) * (stopped.unwrap_or(end) - at))?;
            at = stopped.unwrap_or(end);
            if stopped.is_some() {
                self.sort_out(at, failing);
            }
        }
        if failing > first {
            let may_exit =
                self.kernels.staged_step(self.orbit, &step, &mut self.present, first..failing);
            if may_exit {
                self.sort_out(step.end as usize, first);
            }
        }
        Ok(())
    }

    fn sort_out(&mut self, at: usize, first: usize) {
        self.kernels.sort_out(self.orbit, at, &mut self.present, first, &mut self.exits);
    }

    /// Takes `step` with the pixels of `wide`, from the index `first` on, for which it is valid,
    /// and moves them in front of the others. Returns the index of the first pixel that has yet to
    /// take the step.
    ///
    /// A pixel moves to `present` instead if its offset fits f64, or if the step is not valid for
    /// it and has no parts.
    fn take_wide(&mut self, step: &StagedStep, has_parts: bool, first: usize) -> usize {
        let (mut failing, mut at, degree) = (first, first, self.orbit.degree);
        if at == self.wide.len() {
            return first;
        }
        let (z, end) = (self.orbit.wide(step.start as usize), self.orbit.wide(step.end as usize));
        let margin = self.orbit.tiny_margin(step.end as usize);
        while let Some(pixel) = self.wide.get_mut(at) {
            let change = power_change(z, pixel.offset, degree);
            let is_valid = change.exponent < step.radius && pixel.c_offset.exponent < step.c_radius;
            if pixel.offset.exponent > LEAST_PLAIN_POWER / degree as i32 || !(is_valid || has_parts)
            {
                self.present.push(self.wide.swap_remove(at).to_plain());
                continue;
            }
            let next = step.gain * change + step.c_gain * pixel.c_offset;
            let has_escaped =
                margin.is_some_and(|margin| self.orbit.is_outside(step.end as usize, margin, next));
            if is_valid && !(has_escaped && has_parts) {
                if self.kernels.has_slopes {
                    pixel.slope = step.gain * power_gain(z + pixel.offset, degree) * pixel.slope
                        + step.c_gain * self.pitch;
                }
                pixel.offset = next;
                if has_escaped {
                    let pixel = self.wide.swap_remove(at).to_plain();
                    self.exits.grazing.push(GrazingPixel { pixel, index: step.end as usize });
                    continue;
                }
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
