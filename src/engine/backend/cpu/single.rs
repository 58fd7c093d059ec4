//! Finds how long a single path survives, for the principal branch and for whole exponents.
//!
//! With no backtracking, all paths of a chunk stay on the same level. They take a burst of steps
//! with no scalar code, and then the arrays are compacted to drop the paths that have ended.

use super::Worker;
use super::column::{Aligned, Column};
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::{MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::error::Result;
use crate::math::cycle_test::{AnchorSchedule, have_returned};
use crate::math::vector::{Mask, Real, Vector, lanes, load, set_bits, splat, store};
use fearless_simd::{Simd, prelude::*};
use std::ops::Range;

/// The number of paths that start together. With fewer, the last to end would run in mostly empty
/// vectors.
const CHUNK: usize = 512;
/// The most steps that paths take between checks for those that have ended. Most paths end early,
/// so the first bursts are shorter. Cycles are tested only between bursts, so a length with many
/// divisors finds short periods sooner.
const LONGEST_BURST: u32 = 12;

/// The paths that are still being followed, one in each place of every array.
struct Paths {
    z: Column,
    c: Column,
    /// An earlier value of the path. Coming back to it shows a cycle.
    anchor: Column,
    /// The steps that the path has survived.
    lived: Aligned,
    /// The steps that the path has taken, including any after it escaped.
    taken: Aligned,
    /// The index of the path's site.
    site: Aligned,
    len: usize,
}

/// The squared moduli at which a path's state changes.
#[derive(Clone, Copy)]
struct Bounds {
    /// A path has escaped once |z|² is above this.
    bailout: f64,
    /// A path takes no more steps once |z|² is above this.
    limit: f64,
}

/// What decides, after a burst of steps, which paths have ended.
struct Check {
    /// The level that all paths have reached.
    level: f64,
    depth: f64,
    /// `Bounds::limit`.
    limit: f64,
    /// The squared distance from its anchor within which a path is a cycle. Negative for no test.
    tolerance: f64,
    /// Whether each path's anchor then moves to its present value.
    moves_anchors: bool,
}

/// How a path ended.
struct Ending {
    lived: u32,
    taken: u32,
    /// |z|² after the last step taken.
    norm: f64,
}

#[inline(always)]
pub fn follow<S: Simd>(
    simd: S,
    worker: &mut Worker,
    measure: Measure,
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    let (column, numbers) = (Column::with_room(CHUNK), Aligned::with_room(CHUNK));
    let mut paths = Paths {
        z: column.clone(),
        c: column.clone(),
        anchor: column,
        lived: numbers.clone(),
        taken: numbers.clone(),
        site: numbers,
        len: 0,
    };
    let mut powers = Column::default();
    let (bailout, asymptotic, scale) =
        (job.radius * job.radius, job.asymptotic_radius().powi(2), SmoothScale::of(job));
    let limit = if measure == Measure::Length { bailout } else { job.smoothing_radius().powi(2) };
    let tolerance = job.cycle_tolerance(f64::EPSILON).powi(2);
    let result = |Ending { lived, taken, norm }| {
        let mut found = Longest::NONE;
        found.lived = lived.min(job.depth);
        found.record(measure, taken, norm.min(f64::MAX), Default::default());
        measure::from_search(job, &scale, measure, &found)
    };

    let mut waiting = sites.iter().enumerate();
    while waiting.len() > 0 {
        while paths.len < CHUNK
            && let Some((index, site)) = waiting.next()
        {
            let (at, norm) = (paths.len, site.point.norm_sqr());
            if norm > asymptotic {
                samples[index] = result(Ending { lived: 0, taken: 0, norm });
                continue;
            }
            paths.z.set(at, site.point);
            paths.c.set(at, job.c_at(site.point));
            (paths.lived[at], paths.taken[at], paths.site[at]) = (0.0, 0.0, index as f64);
            paths.len += 1;
        }
        let (mut level, mut anchor_moved_at) = (0_u32, None);
        while paths.len > 0 {
            let burst = (2 + level / 2).min(LONGEST_BURST);
            worker.counter.visit(paths.len * burst as usize)?;

            // The root is never tested for escape, so the first step is always taken.
            let limit_at = |level: u32| if level == 0 { f64::MAX } else { limit };
            if job.power.exponent == 2.0 && level > 0 {
                paths.square(simd, level..level + burst, Bounds { bailout, limit });
            } else {
                for level in level..level + burst {
                    worker.step.raise(&paths.z, 0..paths.len, &mut powers);
                    paths.step(
                        simd,
                        &powers,
                        level.into(),
                        Bounds { bailout, limit: limit_at(level) },
                    );
                }
            }
            level += burst;
            let moves_anchors = AnchorSchedule::SINGLE_PATH.is_due(anchor_moved_at, level.into());
            let check = Check {
                level: level.into(),
                depth: job.depth.into(),
                limit,
                tolerance: if anchor_moved_at.is_some() { tolerance } else { -1.0 },
                moves_anchors,
            };
            paths.remove_ended(simd, check, &mut |site, ending| samples[site] = result(ending));
            if moves_anchors {
                anchor_moved_at = Some(level.into());
            }
        }
    }
    Ok(())
}

/// As many of `Paths` as fit in one vector.
struct Path<S: Simd> {
    z: Vector<S>,
    lived: Real<S>,
    taken: Real<S>,
}

impl<S: Simd> Path<S> {
    /// Moves each path from `level` to its `next` value, unless its |z|² is already above
    /// `bounds.limit`.
    #[inline(always)]
    fn advance(&mut self, simd: S, next: Vector<S>, level: f64, bounds: Bounds) {
        let Bounds { bailout, limit } = bounds;
        let moves = self.z.norm().simd_le(limit);
        let alive = moves & self.lived.simd_eq(level) & next.norm().simd_le(bailout);
        self.z = Vector::select(moves, next, self.z);
        self.lived = alive.select(splat(simd, level + 1.0), self.lived);
        self.taken = moves.select(splat(simd, level + 1.0), self.taken);
    }
}

impl Paths {
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, powers: &Column, level: f64, bounds: Bounds) {
        let len = self.len.next_multiple_of(lanes::<S>());
        let (power_re, power_im, c_re, c_im) =
            (&powers.re[..len], &powers.im[..len], &self.c.re[..len], &self.c.im[..len]);
        let (re, im, lived, taken) = (
            &mut self.z.re[..len],
            &mut self.z.im[..len],
            &mut self.lived[..len],
            &mut self.taken[..len],
        );
        for vector in 0..len / lanes::<S>() {
            let at = vector * lanes::<S>();
            let mut path = Path {
                z: Vector::<S> { re: load(simd, re, at), im: load(simd, im, at) },
                lived: load(simd, lived, at),
                taken: load(simd, taken, at),
            };
            let next = Vector::<S> {
                re: load(simd, power_re, at) + load(simd, c_re, at),
                im: load(simd, power_im, at) + load(simd, c_im, at),
            };
            path.advance(simd, next, level, bounds);
            store::<S>(path.z.re, re, at);
            store::<S>(path.z.im, im, at);
            store::<S>(path.lived, lived, at);
            store::<S>(path.taken, taken, at);
        }
    }

    /// Takes the steps from each of `levels` for z² + c. A square costs less than a load and a
    /// store, so values stay in registers, with four vectors interleaved to hide latency.
    #[inline(always)]
    fn square<S: Simd>(&mut self, simd: S, levels: Range<u32>, bounds: Bounds) {
        const ABREAST: usize = 4;
        for start in (0..self.len).step_by(ABREAST * lanes::<S>()) {
            let at = |vector: usize| start + vector * lanes::<S>();
            let mut group = [
                self.path(simd, at(0)),
                self.path(simd, at(1)),
                self.path(simd, at(2)),
                self.path(simd, at(3)),
            ];
            for level in levels.clone() {
                for (vector, path) in group.iter_mut().enumerate() {
                    let next = path.z.squared().plus(self.c.load(simd, at(vector)));
                    path.advance(simd, next, level.into(), bounds);
                }
            }
            for (vector, path) in group.iter().enumerate() {
                self.z.store(at(vector), path.z);
                store::<S>(path.lived, &mut self.lived, at(vector));
                store::<S>(path.taken, &mut self.taken, at(vector));
            }
        }
    }

    #[inline(always)]
    fn path<S: Simd>(&self, simd: S, at: usize) -> Path<S> {
        Path {
            z: self.z.load(simd, at),
            lived: load(simd, &self.lived, at),
            taken: load(simd, &self.taken, at),
        }
    }

    /// Removes the paths that have ended, and calls `report` with the site's index and the ending
    /// of each.
    #[inline(always)]
    fn remove_ended<S: Simd>(
        &mut self,
        simd: S,
        check: Check,
        report: &mut impl FnMut(usize, Ending),
    ) {
        let Check { level, depth, limit, tolerance, moves_anchors } = check;
        let len = std::mem::take(&mut self.len);
        for at in (0..len).step_by(lanes::<S>()) {
            let (z, taken, site) =
                (self.z.load(simd, at), load(simd, &self.taken, at), load(simd, &self.site, at));
            let (anchor, lived) = (self.anchor.load(simd, at), load(simd, &self.lived, at));
            let has_returned = lived.simd_eq(level) & have_returned(z, anchor, tolerance);
            let lived = has_returned.select(splat(simd, depth), lived);
            let norm = z.norm();
            let goes_on = norm.simd_le(limit)
                & lived.simd_lt(depth)
                & lived.simd_ge(level - f64::from(MOST_STEPS_AFTER_ESCAPE));
            let present = (1 << (len - at).min(lanes::<S>())) - 1;
            for lane in set_bits(!goes_on.to_bitmask() & present) {
                let ending = Ending {
                    lived: lived[lane] as u32,
                    taken: taken[lane] as u32,
                    norm: norm[lane],
                };
                report(site[lane] as u32 as usize, ending);
            }
            let kept = Mask::<S>::from_bitmask(simd, goes_on.to_bitmask() & present);
            let anchor = if moves_anchors { z } else { anchor };
            let c = self.c.load(simd, at);
            self.z.store(self.len, z.compressed(kept));
            self.c.store(self.len, c.compressed(kept));
            self.anchor.store(self.len, anchor.compressed(kept));
            store::<S>(lived.compress(kept), &mut self.lived, self.len);
            store::<S>(taken.compress(kept), &mut self.taken, self.len);
            store::<S>(site.compress(kept), &mut self.site, self.len);
            self.len += kept.to_bitmask().count_ones() as usize;
        }
    }
}
