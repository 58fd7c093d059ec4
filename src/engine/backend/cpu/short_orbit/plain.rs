//! The rest of the paths of pixels that have left the orbit, in plain f64.

use super::batch::{Batch, C_OFFSET, OFFSET, Pixel, SLOPE, STEPS};
use super::kernels::{Kernels, specialised};
use crate::engine::backend::cpu::Worker;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::error::Result;
use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::vector::{Vector, lanes, lanes_before, load, store};
use fearless_simd::{Simd, dispatch, prelude::*};
use num_complex::Complex64;

/// Vectors that take their steps side by side, to hide latency.
const ABREAST: usize = 4;
/// A path that escapes within a burst takes it again, in shorter ones and at last step by step.
const BURSTS: [u32; 2] = [32, 4];

pub fn inside(job: &Job, measure: Measure) -> Sample {
    let mut found = Longest::NONE;
    found.lived = job.depth;
    measure::from_search(job, &SmoothScale::of(job), measure, &found)
}

/// Empties `left`. The samples of pixels that are inside are not touched.
pub fn finish(
    worker: &mut Worker,
    (kernels, measure): (&Kernels, Measure),
    [left, escaping]: [&mut Batch; 2],
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    let limits = [job.radius * job.radius, f64::from(job.depth)];
    let (mut anchors, mut moved_at) = (Vec::new(), None);
    for round in 1_u64.. {
        if left.len == 0 {
            break;
        }
        worker.counter.visit(left.len * BURSTS[0] as usize)?;
        specialised!(kernels, burst((BURSTS[0], limits), left, escaping));
        if round.is_multiple_of(16) {
            // f64 settles on an attracting cycle exactly, in the end. Brent's method finds that.
            let capacity = left.capacity;
            anchors.resize(capacity, Complex64::from(f64::NAN));
            let renews = AnchorSchedule::AFTER_SHORT_ORBIT.is_due(moved_at, round);
            left.retain(|pixel| {
                let anchor = &mut anchors[pixel.site % capacity];
                let is_cycle = has_returned(pixel.offset, *anchor, Tolerance::Exact);
                *anchor = if renews { pixel.offset } else { *anchor };
                !is_cycle
            });
            moved_at = if renews { Some(round) } else { moved_at };
        }
    }
    while escaping.len > 0 {
        specialised!(kernels, burst((BURSTS[1], limits), escaping, left));
    }
    let large = if measure == Measure::Length { job.radius } else { job.smoothing_radius() };
    specialised!(kernels, last_steps([limits[0], large * large], left));
    // A constant measure leaves the two common loops without branches.
    match measure {
        Measure::Length => record(job, Measure::Length, left, samples),
        Measure::Smooth => record(job, Measure::Smooth, left, samples),
        _ => record(job, measure, left, samples),
    }
    Ok(())
}

/// Empties `ended`, which is as `last_steps` leaves it.
#[inline(always)]
fn record(job: &Job, measure: Measure, ended: &mut Batch, samples: &mut [Sample]) {
    let scale = SmoothScale::of(job);
    for Pixel { offset: z, c_offset, steps, site, slope } in ended.drain() {
        let mut found = Longest::NONE;
        found.lived = (c_offset.re as u32).min(job.depth);
        found.record(measure, steps as u32, z.norm_sqr().min(f64::MAX), slope);
        samples[site] = measure::from_search(job, &scale, measure, &found);
    }
}

impl Kernels {
    #[inline(always)]
    fn plain_step<S: Simd>(self, simd: S, (z, slope): &mut (Vector<S>, Vector<S>), c: Vector<S>) {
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

    /// Follows pixels that are about to escape until |z|² is above `large`. Leaves the last level in place
    /// of the steps, and the last that they survived in place of the offset of c.
    #[inline(always)]
    fn last_steps<S: Simd>(self, simd: S, [bailout, large]: [f64; 2], batch: &mut Batch) {
        for at in (0..batch.len).step_by(lanes::<S>()) {
            let c = Vector::splat(simd, self.c).plus(batch.pair(simd, C_OFFSET, at));
            let mut path = (batch.pair(simd, OFFSET, at), batch.pair(simd, SLOPE, at));
            // The root is the first step from 0, so a level is one less than the steps.
            let mut level = load(simd, &batch.columns[STEPS], at) - 1.0;
            let (mut lived, mut goes_on) =
                ((level - 1.0).max(0.0), lanes_before(simd, batch.len - at));
            loop {
                let (norm, mut next) = (path.0.norm(), path);
                lived = (goes_on & norm.simd_le(bailout)).select(level, lived);
                goes_on &= norm.simd_le(large)
                    & (level - lived).simd_le(f64::from(MOST_STEPS_AFTER_ESCAPE));
                if goes_on.to_bitmask() == 0 {
                    break;
                }
                self.plain_step(simd, &mut next, c);
                path = (
                    Vector::select(goes_on, next.0, path.0),
                    Vector::select(goes_on, next.1, path.1),
                );
                level = goes_on.select(level + 1.0, level);
            }
            batch.set_pair(OFFSET, at, path.0);
            batch.set_pair(SLOPE, at, path.1);
            store::<S>(lived, &mut batch.columns[C_OFFSET], at);
            store::<S>(level, &mut batch.columns[STEPS], at);
        }
    }

    /// Takes so many steps with no test. Moves the pixels that have then escaped to `escaping`, as they
    /// were before, and drops those that have reached the depth.
    #[inline(always)]
    fn burst<S: Simd>(
        self,
        simd: S,
        (steps, [bailout, depth]): (u32, [f64; 2]),
        batch: &mut Batch,
        escaping: &mut Batch,
    ) {
        let (len, center) = (std::mem::take(&mut batch.len), Vector::splat(simd, self.c));
        for start in (0..len).step_by(ABREAST * lanes::<S>()) {
            let (mut paths, mut cs) = ([(center, center); ABREAST], [center; ABREAST]);
            for vector in 0..ABREAST {
                let at = start + vector * lanes::<S>();
                paths[vector] = (batch.pair(simd, OFFSET, at), batch.pair(simd, SLOPE, at));
                cs[vector] = center.plus(batch.pair(simd, C_OFFSET, at));
            }
            for _ in 0..steps {
                for vector in 0..ABREAST {
                    self.plain_step(simd, &mut paths[vector], cs[vector]);
                }
            }
            for (at, (z, slope)) in (start..len).step_by(lanes::<S>()).zip(paths) {
                let (mut row, is_present) = (batch.row(simd, at), lanes_before(simd, len - at));
                // An overflow gives NaN, which fails this test too.
                let is_alive = z.norm().simd_le(bailout);
                if (is_present & !is_alive).to_bitmask() != 0 {
                    escaping.append::<S>(&row, is_present & !is_alive);
                }
                (row[OFFSET], row[OFFSET + 1], row[SLOPE], row[SLOPE + 1]) =
                    (z.re, z.im, slope.re, slope.im);
                row[STEPS] += f64::from(steps);
                batch.append::<S>(&row, is_present & is_alive & row[STEPS].simd_le(depth));
            }
        }
    }
}
