//! The search for the longest-lived path: depth first, smallest child first.
//!
//! Each lane follows one pixel. The vector code takes a step on all of them, and scalar code
//! visits only the lanes that push, pop or finish. In a deep view each lane gets its branches from
//! offsets/search.rs.

use super::Worker;
use super::column::Column;
use super::elementary::inverse_sqrt;
use super::offsets::search::{self as offset_search, OffsetSearch};
use super::stack::{Branch, BranchStack, DeferredBranches};
use super::start::Start;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::deep_view::PerturbationTables;
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::engine::plan::search_bounds::{SearchBounds, Verdict};
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::cycle_test::{AnchorSchedule, have_returned};
use crate::math::radii::Row;
use crate::math::statistic::{FADING, LEAST_TRAP, STRIPES, Statistic, TRAP_PER_NORM};
use crate::math::vector::{Mask, Vector, lanes, load, set_bits, splat, store};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// Pixels in flight: one bit each in a mask.
const LANES: usize = 64;
/// A node that needs at least this many more steps to beat the longest path is pruned by the `dead`
/// radius for this many steps, and any other by that for one step. Two radii for each lane avoid a
/// gather from the table.
const FAR_BEHIND: u32 = 4;
/// A derivative above about this size is damped, so that its square stays finite. The distance
/// estimate is far below a pixel by then.
const STEEPEST: f64 = 1e100;

type Numbers = [f64; LANES];

// The arrays come first, so that each starts on a cache line.
#[repr(C, align(64))]
struct Search<'a> {
    anchor_level: Numbers,
    level: Numbers,
    /// Steps since the path escaped.
    since_escape: Numbers,
    lived: Numbers,
    trapping_radius: Numbers,
    /// The least squared modulus of a live node.
    smallest: Numbers,
    /// Squared moduli past which a node is not followed; `FAR_BEHIND` chooses between them.
    near_limit: Numbers,
    far_limit: Numbers,
    job: &'a Job,
    measure: Measure,
    bounds: SearchBounds,
    scale: SmoothScale,
    large: f64,
    asymptotic: f64,
    z: Column,
    c: Column,
    /// The derivative of z by the pixel, or the path's `Statistic`.
    slope: Column,
    /// An earlier node of the path. Coming back to it means a cycle.
    anchor: Column,
    site: [usize; LANES],
    row: [&'a Row; LANES],
    found: [Longest; LANES],
    pending: [BranchStack; LANES],
    deferred: DeferredBranches,
    /// One for each lane, in a deep view.
    on_tree: Vec<Box<dyn OffsetSearch + 'a>>,
    counter: NodeCounter<'a>,
}

#[inline(always)]
pub fn search<S: Simd>(
    simd: S,
    worker: &mut Worker,
    (tables, measure): (Option<&PerturbationTables>, Measure),
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    let mut search = Search::new(job, measure, NodeCounter::new(worker.counter.progress));
    search.on_tree.extend(tables.iter().flat_map(|tables| {
        (0..LANES.min(sites.len())).map(|_| offset_search::new(job, tables, measure))
    }));
    let mut powers = Column::default();
    let mut waiting = sites.iter().enumerate();
    let mut busy = 0_u64;
    loop {
        for lane in set_bits(!busy) {
            for (index, site) in waiting.by_ref() {
                if search.begin(lane, index, site.point)? {
                    busy |= 1 << lane;
                    break;
                }
                samples[index] = search.result(lane);
            }
        }
        if waiting.len() == 0 {
            busy = search.compact_lanes(busy);
        }
        if busy == 0 {
            return search.counter.flush();
        }
        let width = busy.count_ones() as usize;
        search.counter.visit(width)?;
        worker.step.raise(&search.z, 0..width, &mut powers);
        let (inside, ended) = match measure.uses_slope() {
            true => search.descend::<S, true>(simd, &powers, busy),
            false => search.descend::<S, false>(simd, &powers, busy),
        };
        let mut finished = inside;
        set_bits(inside).for_each(|lane| search.lived[lane] = f64::from(job.depth));
        for lane in set_bits(ended & !inside) {
            finished |= u64::from(!search.backtrack(lane, sites)?) << lane;
        }
        for lane in set_bits(finished) {
            samples[search.site[lane]] = search.result(lane);
        }
        busy &= !finished;
    }
}

impl<'a> Search<'a> {
    fn new(job: &'a Job, measure: Measure, counter: NodeCounter<'a>) -> Self {
        let column = Column::with_room(LANES);
        Self {
            job,
            measure,
            bounds: SearchBounds::new(job, measure),
            row: [&job.radii.rows[0]; LANES],
            scale: SmoothScale::of(job),
            large: job.smoothing_radius().powi(2),
            asymptotic: job.asymptotic_radius().powi(2),
            z: column.clone(),
            c: column.clone(),
            slope: column.clone(),
            anchor: column,
            anchor_level: [0.0; LANES],
            level: [0.0; LANES],
            since_escape: [0.0; LANES],
            lived: [0.0; LANES],
            trapping_radius: [0.0; LANES],
            smallest: [0.0; LANES],
            near_limit: [0.0; LANES],
            far_limit: [0.0; LANES],
            site: [0; LANES],
            found: [Longest::NONE; LANES],
            pending: std::array::from_fn(|_| BranchStack::default()),
            deferred: DeferredBranches::with_room(LANES * job.power.fan()),
            on_tree: Vec::new(),
            counter,
        }
    }

    /// Puts a pixel in a lane. False if it is decided without a step.
    #[inline(always)]
    fn begin(&mut self, lane: usize, site: usize, point: Complex64) -> Result<bool> {
        let Some(on_tree) = self.on_tree.get_mut(lane) else {
            return Ok(self.begin_at_root(lane, site, point));
        };
        let c = on_tree.begin(point);
        self.set_pixel(lane, site, c, self.job.radii.row(c.norm_sqr().sqrt()));
        (self.lived[lane], self.smallest[lane]) = (0.0, f64::INFINITY);
        self.resume_on_tree(lane)
    }

    #[inline(always)]
    fn set_pixel(&mut self, lane: usize, site: usize, c: Complex64, row: &'a Row) {
        let bailout = self.job.radius * self.job.radius;
        (self.near_limit[lane], self.far_limit[lane]) = match self.measure {
            Measure::Length => (row.radii(1).dead, row.radii(FAR_BEHIND).dead),
            Measure::Zeros => (bailout, bailout),
            _ => (self.large, self.large),
        };
        self.trapping_radius[lane] =
            if self.measure == Measure::Zeros { -1.0 } else { row.trapping_radius };
        (self.site[lane], self.row[lane], self.found[lane]) = (site, row, Longest::NONE);
        self.c.set(lane, c);
        self.pending[lane].reset();
    }

    #[inline(always)]
    fn set_path(
        &mut self,
        lane: usize,
        (z, slope): (Complex64, Complex64),
        [level, since_escape]: [u32; 2],
    ) {
        self.z.set(lane, z);
        self.slope.set(lane, slope);
        // The root may lie beyond the escape radius, so a return to it would prove nothing.
        self.anchor.set(lane, f64::MAX.into());
        (self.level[lane], self.since_escape[lane], self.anchor_level[lane]) =
            (level.into(), since_escape.into(), AnchorSchedule::SEARCH.never_moved());
    }

    /// Gives a lane its next branch from the orbit tree. False if none is left.
    #[inline(always)]
    fn resume_on_tree(&mut self, lane: usize) -> Result<bool> {
        let Some(on_tree) = self.on_tree.get_mut(lane) else { return Ok(false) };
        let found = &mut self.found[lane];
        let branch = on_tree.resume(self.row[lane], found, &mut self.counter)?;
        (self.lived[lane], self.smallest[lane]) = (found.lived.into(), found.smallest);
        if let Some(offset_search::Branch { node: (z, level), slope, since_escape }) = branch {
            self.set_path(lane, (z, slope), [level, since_escape]);
        }
        Ok(branch.is_some())
    }

    #[inline(always)]
    fn begin_at_root(&mut self, lane: usize, site: usize, root: Complex64) -> bool {
        let start = Start::at(self.job, root);
        let norm = start.z.norm_sqr();
        self.set_pixel(lane, site, start.c, start.row);
        let lived = if norm <= self.trapping_radius[lane] && !start.has_escaped() {
            self.job.depth
        } else {
            start.lived
        };
        (self.lived[lane], self.smallest[lane]) = (lived.into(), start.smallest);
        if lived == self.job.depth
            || norm > if start.level == 0 { self.asymptotic } else { self.near_limit[lane] }
        {
            if lived < self.job.depth {
                self.found[lane].record(self.measure, start.level, norm, start.slope);
            }
            return false;
        }
        self.set_path(lane, (start.z, start.slope), [start.level, start.level - start.lived]);
        true
    }

    /// Moves every busy lane to its smallest child. Returns the lanes that have found a survivor
    /// and those whose path has ended.
    #[inline(always)]
    fn descend<S: Simd, const SLOPE: bool>(
        &mut self,
        simd: S,
        powers: &Column,
        busy: u64,
    ) -> (u64, u64) {
        let job = self.job;
        let (bailout, depth) = (job.radius * job.radius, f64::from(job.depth));
        let tolerance = job.cycle_tolerance(f64::EPSILON).powi(2);
        let c_slope = if job.julia.is_some() { 0.0 } else { job.grid.pitch };
        let c_slope = Vector::splat(simd, c_slope.into());
        let (mut inside, mut ended) = (0, 0);
        for at in (0..busy.count_ones() as usize).step_by(lanes::<S>()) {
            let (power, c) = (powers.load(simd, at), self.c.load(simd, at));
            let (level, since_escape) =
                (load(simd, &self.level, at) + 1.0, load(simd, &self.since_escape, at));
            let lived = load(simd, &self.lived, at);
            let behind = (lived - level).simd_ge(f64::from(FAR_BEHIND - 1));
            let limit =
                behind.select(load(simd, &self.far_limit, at), load(simd, &self.near_limit, at));
            let was_alive = since_escape.simd_eq(0.0) & Mask::<S>::from_bitmask(simd, busy >> at);

            // The smallest child is all that `zeros` needs of the last level.
            let may_branch = was_alive
                & level.simd_lt(if self.measure == Measure::Zeros { depth } else { f64::MAX });

            // b · slope / z. A child's slope is its power times this, plus that of c. The 1e-200
            // avoids 0 / 0 at z = 0.
            let (mut gain, statistic) = (c_slope, self.measure.statistic().filter(|_| SLOPE));
            if statistic.is_some() {
                gain = self.slope.load(simd, at);
            } else if SLOPE {
                let (z, slope) = (self.z.load(simd, at), self.slope.load(simd, at));
                let damping = slope.norm().mul_add(STEEPEST.powi(-2), 1.0);
                let scale = splat(simd, job.power.exponent) / (z.norm() * damping + 1e-200);
                gain = slope.times(z.conj()).scaled(scale);
            }
            let (mut best_power, mut best_norm) = (power, power.plus(c).norm());
            for &root in &job.power.roots[1..] {
                let other_power = power.times(Vector::splat(simd, root));
                let other_norm = other_power.plus(c).norm();
                let better = other_norm.simd_lt(best_norm);
                let loser = Vector::select(better, best_power, other_power);
                let worth_keeping =
                    better.select(best_norm, other_norm).simd_le(limit) & may_branch;
                best_power = Vector::select(better, other_power, best_power);
                best_norm = better.select(other_norm, best_norm);
                let slope = if SLOPE {
                    Some(carried(simd, statistic, [gain, c_slope], [loser, c]))
                } else {
                    None
                };
                self.deferred.append(simd, worth_keeping, at, loser.plus(c), slope);
            }
            let z = best_power.plus(c);
            self.z.store(at, z);
            if SLOPE {
                self.slope.store(at, carried(simd, statistic, [gain, c_slope], [best_power, c]));
            }

            let alive = was_alive & best_norm.simd_le(bailout);
            let since_escape = alive.select(since_escape, since_escape + 1.0);
            let anchor = self.anchor.load(simd, at);
            let returned = have_returned(z, anchor, tolerance);
            let lasts = level.simd_ge(depth)
                | returned
                | best_norm.simd_le(load(simd, &self.trapping_radius, at));
            let goes_on =
                best_norm.simd_le(limit) & since_escape.simd_le(f64::from(MOST_STEPS_AFTER_ESCAPE));
            inside |= (alive & lasts).to_bitmask() << at;
            if self.measure == Measure::Zeros {
                // `zeros` needs every path, so a survivor ends only its own path, not the search.
                let smallest = load(simd, &self.smallest, at);
                store::<S>(alive.select(smallest.min(best_norm), smallest), &mut self.smallest, at);
                ended |= std::mem::take(&mut inside);
            }
            ended |= (!goes_on).to_bitmask() << at;

            let anchor_level = load(simd, &self.anchor_level, at);
            let renew = AnchorSchedule::SEARCH.are_due::<S>(anchor_level, level);
            self.anchor.store(at, Vector::select(renew, z, anchor));
            store::<S>(renew.select(level, anchor_level), &mut self.anchor_level, at);
            store::<S>(alive.select(lived.max(level), lived), &mut self.lived, at);
            store::<S>(level, &mut self.level, at);
            store::<S>(since_escape, &mut self.since_escape, at);
        }
        for (lane, z, slope) in self.deferred.drain::<SLOPE>() {
            self.pending[lane % LANES].push(Branch { z, level: self.level[lane % LANES] }, slope);
        }
        (inside & busy, ended & busy)
    }

    /// Records the end of a lane's path and takes up the next branch. False if none is left.
    #[inline(always)]
    fn backtrack(&mut self, lane: usize, sites: &[Site]) -> Result<bool> {
        if self.measure != Measure::Length {
            let (norm, slope) = (self.z.get(lane).norm_sqr().min(f64::MAX), self.slope.get(lane));
            self.found[lane].record(self.measure, self.level[lane] as u32, norm, slope);
        }
        self.found[lane].lived = self.lived[lane] as u32;
        let (branch, slope) = loop {
            let Some((branch, slope)) = self.pending[lane].pop() else {
                // Starting afresh makes the result the same for a stack of any size.
                let site = self.site[lane];
                return match self.pending[lane].grow_if_overflowed() {
                    true => self.begin(lane, site, sites[site].point),
                    false => self.resume_on_tree(lane),
                };
            };
            let node = (branch.level as u32, branch.z.norm_sqr());
            match self
                .bounds
                .judge((self.row[lane], &mut self.found[lane]), node, || slope.norm_sqr())
            {
                Verdict::Follow => break (branch, slope),
                Verdict::Skip => {}
                Verdict::Stop => return Ok(false),
            }
        };
        self.z.set(lane, branch.z);
        if self.measure.uses_slope() {
            self.slope.set(lane, *slope);
        }
        self.level[lane] = branch.level;
        self.since_escape[lane] =
            f64::from(branch.z.norm_sqr() > self.job.radius * self.job.radius);
        if self.anchor_level[lane] >= branch.level {
            self.anchor.set(lane, branch.z);
            self.anchor_level[lane] = branch.level;
        }
        Ok(true)
    }

    #[inline(always)]
    fn result(&self, lane: usize) -> Sample {
        let mut found = self.found[lane];
        (found.lived, found.smallest) = (self.lived[lane] as u32, self.smallest[lane]);
        let sample = measure::from_search(self.job, &self.scale, self.measure, &found);
        let is_lossy = self.on_tree.get(lane).is_some_and(|on_tree| on_tree.is_lossy());
        Sample { estimated: sample.estimated || is_lossy, ..sample }
    }

    /// Moves the last busy lanes into the gaps, so that a few deep pixels cost few vectors.
    fn compact_lanes(&mut self, mut busy: u64) -> u64 {
        while busy & busy.wrapping_add(1) != 0 {
            let (gap, last) = (busy.trailing_ones() as usize, busy.ilog2() as usize);
            for column in [&mut self.z, &mut self.c, &mut self.slope, &mut self.anchor] {
                column.set(gap, column.get(last));
            }
            for numbers in [
                &mut self.anchor_level,
                &mut self.level,
                &mut self.since_escape,
                &mut self.lived,
                &mut self.trapping_radius,
                &mut self.smallest,
                &mut self.near_limit,
                &mut self.far_limit,
            ] {
                numbers[gap] = numbers[last];
            }
            (self.site[gap], self.found[gap]) = (self.site[last], self.found[last]);
            self.row[gap] = self.row[last];
            self.pending.swap(gap, last);
            if !self.on_tree.is_empty() {
                self.on_tree.swap(gap, last);
            }
            busy ^= 1 << gap | 1 << last;
        }
        busy
    }
}

/// A child's slope, or `Statistic::after` with the parent's in the place of `gain`.
#[inline(always)]
fn carried<S: Simd>(
    simd: S,
    statistic: Option<Statistic>,
    [gain, c_slope]: [Vector<S>; 2],
    [power, c]: [Vector<S>; 2],
) -> Vector<S> {
    let z = power.plus(c);
    match statistic {
        None => power.times_plus(gain, c_slope),
        Some(Statistic::Stripes) => {
            let term = z.scaled(inverse_sqrt(simd, z.norm() + 1e-300)).powu(STRIPES).re;
            Vector { re: gain.re + term, im: term }
        }
        Some(Statistic::Trap) => {
            let term = z.norm().mul_add(TRAP_PER_NORM, z.re.abs().min(z.im.abs()) + LEAST_TRAP);
            Vector { re: term.min(gain.re * FADING), im: term }
        }
    }
}
