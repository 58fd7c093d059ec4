//! Finishes, in plain f64, the paths of the pixels that have left a short orbit.

use super::batch::Batch;
use super::kernels::{Kernels, specialised};
use crate::engine::backend::cpu::Worker;
use crate::engine::backend::cpu::column::Aligned;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::error::Result;
use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::vector::{Vector, lanes, lanes_before, load, store};
use fearless_simd::{Simd, dispatch, prelude::*};
use num_complex::Complex64;

/// The number of vectors whose steps are interleaved, to hide the latency of their arithmetic.
const ABREAST: usize = 4;
/// The steps that paths take in a row with no test for escape. A path that is then found to have
/// escaped takes those steps again, in bursts of `SHORT_BURST`.
const LONG_BURST: u32 = 32;
/// The steps between tests for escape, for a path that escapes within `LONG_BURST` steps. The
/// burst in which it escapes is taken once more, step by step.
const SHORT_BURST: u32 = 4;
/// Paths are tested for cycles once in this many bursts of `LONG_BURST` steps.
const BURSTS_PER_TEST: u64 = 16;

/// Where paths end.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The squared escape radius.
    pub bailout: f64,
    /// An escaped path goes on until |z|² is above this, for its smooth length or its distance.
    pub large: f64,
    pub depth: f64,
}

/// A vector of paths' values, with their derivatives by the pixel.
#[derive(Clone, Copy)]
struct Paths<S: Simd> {
    z: Vector<S>,
    slope: Vector<S>,
}

/// The sample of a pixel that is inside the set.
pub fn inside(job: &Job, measure: Measure) -> Sample {
    let mut found = Longest::NONE;
    found.lived = job.depth;
    measure::from_search(job, &SmoothScale::of(job), measure, &found)
}

/// Follows the pixels of `left` to their ends, and empties it. Writes the sample of each pixel that
/// escapes, and leaves the others' samples as they are. `escaping` is working memory.
pub fn finish(
    worker: &mut Worker,
    kernels: &Kernels,
    measure: Measure,
    left: &mut Batch,
    escaping: &mut Batch,
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    let large = if measure == Measure::Length { job.radius } else { job.smoothing_radius() };
    let limits =
        Limits { bailout: job.radius * job.radius, large: large * large, depth: job.depth.into() };
    let (mut anchors, mut moved_at) = (Vec::new(), None);
    for bursts in 1_u64.. {
        if left.len == 0 {
            break;
        }
        worker.counter.visit(left.len * LONG_BURST as usize)?;
        kernels.take_burst(LONG_BURST, limits, left, escaping);
        if bursts.is_multiple_of(BURSTS_PER_TEST) {
            // In f64 a path that converges to a cycle ends up repeating exactly, so the test needs
            // no tolerance.
            let capacity = left.capacity;
            anchors.resize(capacity, Complex64::from(f64::NAN));
            let moves_anchors = AnchorSchedule::AFTER_SHORT_ORBIT.is_due(moved_at, bursts);
            left.retain_from(0, |pixel| {
                let anchor = &mut anchors[pixel.site % capacity];
                let is_cycle = has_returned(pixel.offset, *anchor, Tolerance::Exact);
                *anchor = if moves_anchors { pixel.offset } else { *anchor };
                !is_cycle
            });
            moved_at = if moves_anchors { Some(bursts) } else { moved_at };
        }
    }
    while escaping.len > 0 {
        kernels.take_burst(SHORT_BURST, limits, escaping, left);
    }
    let lived = &mut Aligned::with_room(left.len);
    specialised!(kernels, last_steps(limits, left, lived));
    // Passing the two commonest measures as constants removes the branches from their loops.
    match measure {
        Measure::Length => record(job, Measure::Length, left, lived, samples),
        Measure::Smooth => record(job, Measure::Smooth, left, lived, samples),
        _ => record(job, measure, left, lived, samples),
    }
    left.len = 0;
    Ok(())
}

/// Writes the samples of the pixels in `ended`, which have taken all their steps. `lived` holds the
/// number of steps that each survived.
#[inline(always)]
fn record(job: &Job, measure: Measure, ended: &Batch, lived: &[f64], samples: &mut [Sample]) {
    let (scale, len) = (SmoothScale::of(job), ended.len);
    // Slices of one known length need no bounds check at each index.
    let (re, im) = (&ended.offset.re[..len], &ended.offset.im[..len]);
    let (slope_re, slope_im) = (&ended.slope.re[..len], &ended.slope.im[..len]);
    let (steps, site, lived) = (&ended.steps[..len], &ended.site[..len], &lived[..len]);
    for at in 0..len {
        let norm = Complex64::new(re[at], im[at]).norm_sqr().min(f64::MAX);
        let mut found = Longest::NONE;
        found.lived = (lived[at] as u32).min(job.depth);
        found.record(
            measure,
            level_after(steps[at]) as u32,
            norm,
            Complex64::new(slope_re[at], slope_im[at]),
        );
        samples[site[at] as u32 as usize] = measure::from_search(job, &scale, measure, &found);
    }
}

/// The level of a path that has taken `steps` steps from 0. The first of them leads to the root, c,
/// which is level 0.
#[inline(always)]
fn level_after<T: std::ops::Sub<f64, Output = T>>(steps: T) -> T {
    steps - 1.0
}

impl Kernels {
    #[inline(always)]
    fn plain_step<S: Simd>(self, simd: S, Paths { z, slope }: &mut Paths<S>, c: Vector<S>) {
        if self.has_slopes {
            *slope = self.gained(simd, *z, *slope).plus(Vector::splat(simd, self.pitch.into()));
        }
        *z = match self.degree {
            2 => Vector {
                re: z.re.mul_add(z.re, (-z.im).mul_add(z.im, c.re)),
                im: (z.re + z.re).mul_add(z.im, c.im),
            },
            degree => z.powu(degree).plus(c),
        };
    }

    /// Follows pixels that are about to escape, one step at a time, until |z|² is above
    /// `limits.large`. Fills `all_lived` with the last level that each survived.
    #[inline(always)]
    fn last_steps<S: Simd>(
        self,
        simd: S,
        limits: Limits,
        batch: &mut Batch,
        all_lived: &mut [f64],
    ) {
        for at in (0..batch.len).step_by(lanes::<S>()) {
            let c = Vector::splat(simd, self.c).plus(batch.c_offset.load(simd, at));
            let mut paths =
                Paths { z: batch.offset.load(simd, at), slope: batch.slope.load(simd, at) };
            let mut level = level_after(load(simd, &batch.steps, at));
            let (mut lived, mut goes_on) =
                ((level - 1.0).max(0.0), lanes_before(simd, batch.len - at));
            loop {
                let (norm, mut next) = (paths.z.norm(), paths);
                lived = (goes_on & norm.simd_le(limits.bailout)).select(level, lived);
                goes_on &= norm.simd_le(limits.large)
                    & (level - lived).simd_le(f64::from(MOST_STEPS_AFTER_ESCAPE));
                if goes_on.to_bitmask() == 0 {
                    break;
                }
                self.plain_step(simd, &mut next, c);
                paths.z = Vector::select(goes_on, next.z, paths.z);
                paths.slope = Vector::select(goes_on, next.slope, paths.slope);
                level = goes_on.select(level + 1.0, level);
            }
            batch.offset.store(at, paths.z);
            batch.slope.store(at, paths.slope);
            store::<S>(level + 1.0, &mut batch.steps, at);
            store::<S>(lived, all_lived, at);
        }
    }

    /// Takes `steps` steps with every pixel of `batch`, with no tests between them. A pixel that
    /// has then escaped moves to `escaping`, in the state that it had before these steps. A pixel
    /// that has survived to the depth is dropped.
    pub fn take_burst(&self, steps: u32, limits: Limits, batch: &mut Batch, escaping: &mut Batch) {
        specialised!(self, burst(steps, limits, batch, escaping));
    }

    #[inline(always)]
    fn burst<S: Simd>(
        self,
        simd: S,
        steps: u32,
        limits: Limits,
        batch: &mut Batch,
        escaping: &mut Batch,
    ) {
        let (len, center) = (std::mem::take(&mut batch.len), Vector::splat(simd, self.c));
        for start in (0..len).step_by(ABREAST * lanes::<S>()) {
            let mut paths = [Paths { z: center, slope: center }; ABREAST];
            let mut cs = [center; ABREAST];
            for vector in 0..ABREAST {
                let at = start + vector * lanes::<S>();
                paths[vector] =
                    Paths { z: batch.offset.load(simd, at), slope: batch.slope.load(simd, at) };
                cs[vector] = center.plus(batch.c_offset.load(simd, at));
            }
            for _ in 0..steps {
                for vector in 0..ABREAST {
                    self.plain_step(simd, &mut paths[vector], cs[vector]);
                }
            }
            for (at, Paths { z, slope }) in (start..len).step_by(lanes::<S>()).zip(paths) {
                let (mut pixels, is_present) = (batch.load(simd, at), lanes_before(simd, len - at));
                // A path that has overflowed is NaN, and so counts as escaped too.
                let is_alive = z.norm().simd_le(limits.bailout);
                if (is_present & !is_alive).to_bitmask() != 0 {
                    escaping.append(&pixels, is_present & !is_alive);
                }
                (pixels.offset, pixels.slope) = (z, slope);
                pixels.steps += f64::from(steps);
                batch.append(&pixels, is_present & is_alive & pixels.steps.simd_le(limits.depth));
            }
        }
    }
}
