//! The walk for a deep view's pixels that follow a short orbit, as offsets from it.
//!
//! A batch of pixels goes through the staged steps together, so every load from the orbit serves a
//! whole vector. Pixels for which a step is not valid take its parts, and rejoin the rest at its
//! end. A pixel that comes near 0 rebases: it waits for the next pass, which starts the orbit
//! again. A pixel whose offset has grown large leaves the orbit, and goes on in plain f64.

mod batch;
mod exits;
mod grazing;
mod inside;
mod kernels;
mod laps;
mod plain;
mod single_steps;
mod staged_step;
mod wide_batch;
mod wide_step;

use super::Worker;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::short_orbit::{LEAST_PLAIN_PITCH, ShortOrbit};
use crate::engine::plan::job::Measure;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use batch::{Batch, Pixel};
use exits::Exits;
use inside::{InsideLimits, InsideTest};
use kernels::Kernels;
use laps::Laps;
use wide_step::{WidePixels, WideStep};

/// The number of pixels that go along the orbit together. Their state fits the first-level cache.
const BATCH: usize = 512;
/// The number of pixels that go together along an orbit of more than `LONG_ORBIT` values. They
/// split into many groups there, so more are needed to fill the vectors.
const LONG_ORBIT_BATCH: usize = 2048;
const LONG_ORBIT: usize = 1 << 14;
/// On an orbit of up to `FEW_VALUES` values, pixels are tested for cycles once in this many passes.
/// On a longer one a pass costs far more than the test, so they are tested after every pass. That does
/// not hold for `Wide` offsets, which one staged step often takes through a whole pass.
const PASSES_PER_TEST: u64 = 4;
const FEW_VALUES: usize = 1 << 10;

/// One batch of pixels on its way along a short orbit.
struct Walk<'a, 'b> {
    worker: &'a mut Worker<'b>,
    orbit: &'a ShortOrbit,
    kernels: Kernels,
    /// The pixels in the present pass along the orbit whose offsets are in f64.
    present: Batch,
    wide: WidePixels,
    exits: Exits,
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
    let is_wide = pitch.exponent <= LEAST_PLAIN_PITCH;
    let wide = WidePixels::new(if is_wide { capacity } else { 0 }, has_slopes, pitch);
    let mut walk = Walk { worker, orbit, kernels, present, wide, exits, spare };
    let mut laps = Laps::new(orbit, &kernels, pitch, capacity);
    samples.fill(plain::inside(job, measure));
    let inside_radius = (orbit.log2_inside_radius - pitch.log2_modulus()).exp2();
    for (number, chunk) in sites.chunks(capacity).enumerate() {
        let points = (number * capacity..).zip(chunk.iter().map(|site| site.point));
        let points = points.filter(|(_, point)| point.norm_sqr() >= inside_radius * inside_radius);
        let limits = InsideLimits {
            depth: job.depth.into(),
            degree: orbit.degree as i32,
            pitch: pitch.exponent,
            first_site: number * capacity,
            sites: capacity,
        };
        let points = points
            .filter(|&(site, point)| !laps.as_mut().is_some_and(|laps| laps.admit(site, point)));
        if is_wide {
            points.for_each(|(site, point)| {
                walk.wide.waiting.push(Pixel::at_start(site, pitch * point))
            });
        } else {
            let pitch = pitch.to_complex();
            walk.exits.waiting.start(points.map(|(site, point)| (site, pitch * point)));
        }
        if let Some(laps) = &mut laps {
            laps.run(limits, &mut walk.worker.counter, |pixel: Pixel<Wide>| {
                let pixel = Pixel { c_offset: pitch * sites[pixel.site].point, ..pixel };
                if is_wide {
                    walk.wide.waiting.push(pixel)
                } else {
                    walk.exits.waiting.push(pixel.to_plain())
                }
            })?;
        }
        walk.run_passes(limits)?;
        for grazing in walk.exits.grazing.drain(..) {
            let site = grazing.pixel.site;
            samples[site] = grazing.sample(job, orbit, measure);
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
    /// to be inside the set.
    fn run_passes(&mut self, limits: InsideLimits) -> Result<()> {
        let interval = if self.orbit.end() > FEW_VALUES { 1 } else { PASSES_PER_TEST };
        let mut plain_test = InsideTest::new(limits, interval);
        let mut wide_test = InsideTest::new(limits, PASSES_PER_TEST);
        for pass in 0_u64.. {
            if plain_test.begin(pass) {
                self.exits.waiting.retain_from(0, |pixel| {
                    plain_test.goes_on(pixel.site, pixel.steps, pixel.offset.to_wide())
                });
            }
            if wide_test.begin(pass) {
                self.wide
                    .waiting
                    .retain(|pixel| wide_test.goes_on(pixel.site, pixel.steps, pixel.offset));
            }
            std::mem::swap(&mut self.present, &mut self.exits.waiting);
            std::mem::swap(&mut self.wide.present, &mut self.wide.waiting);
            if self.present.len + self.wide.present.len() == 0 {
                break;
            }
            self.take(0, 0, 0)?;
        }
        Ok(())
    }

    /// Takes the staged step `index` with the pixels of `present` from the index `first` on, and
    /// those of `wide` from `first_wide` on. Pixels for which the step is not valid take its parts
    /// instead.
    fn take(&mut self, index: usize, first: usize, first_wide: usize) -> Result<()> {
        let step = self.orbit.steps[index];
        let has_parts = step.next as usize > index + 1;
        let (plain, grazing) = (&mut self.present, &mut self.exits.grazing);
        let wide_step = WideStep { orbit: self.orbit, step: &step, has_parts, plain, grazing };
        let wide_failing = self.kernels.wide_step(wide_step, &mut self.wide, first_wide);
        self.worker
            .counter
            .visit(self.present.len - first + self.wide.present.len() - first_wide)?;
        let failing = self.kernels.put_valid_first(
            self.orbit,
            &step,
            &mut self.present,
            first,
            &mut self.spare,
        );
        let mut part = index + 1;
        while part < step.next as usize
            && (failing < self.present.len || wide_failing < self.wide.present.len())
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
}
