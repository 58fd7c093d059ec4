//! The state of the search's lanes, and the scalar work on one lane: starting a pixel, backtracking
//! and giving the result.

use super::stack::{BranchStack, DeferredBranches};
use crate::engine::backend::cpu::column::Column;
use crate::engine::backend::cpu::offsets::search::{OffsetSearch, PlainBranch};
use crate::engine::backend::cpu::start::Start;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::{Job, Measure};
use crate::engine::plan::measure::{self, Longest, NodeSize, SmoothScale};
use crate::engine::plan::search_bounds::{SearchBounds, Verdict};
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::cycle_test::AnchorSchedule;
use crate::math::radii::Row;
use crate::math::tree::PlainNode;
use num_complex::Complex64;

/// The number of pixels that are searched side by side. Each has one bit in a u64 mask.
pub const LANES: usize = 64;
/// A node that needs at least this many more steps to beat the longest path is pruned by
/// `PruningRadii::dead` for this many steps. Any other node is pruned by the radius for one step.
/// Keeping just two radii for each lane avoids a gather from the table.
pub const FAR_BEHIND: u32 = 4;
type Numbers = [f64; LANES];

/// The searches of up to `LANES` pixels. Each array holds one entry for each lane.
// The arrays of numbers come first, so that each starts on a cache line.
#[repr(C, align(64))]
pub struct Search<'a> {
    /// The level at which `anchor` was taken.
    pub anchor_level: Numbers,
    /// The level of the present node, `z`.
    pub level: Numbers,
    /// The steps since the present path escaped, or 0 while it survives.
    pub since_escape: Numbers,
    /// The most steps that any path of the pixel has survived so far.
    pub lived: Numbers,
    /// `Row::trapping_radius` for the pixel's c, or -1 if the search may not stop there.
    pub trapping_radius: Numbers,
    /// The least |z|² of any node so far that has not escaped, for the field `zeros`.
    pub smallest: Numbers,
    /// The |z|² above which a node is not followed, unless it is `FAR_BEHIND` the longest path.
    pub near_limit: Numbers,
    /// The |z|² above which a node that is `FAR_BEHIND` the longest path is not followed.
    pub far_limit: Numbers,
    pub job: &'a Job,
    pub measure: Measure,
    bounds: SearchBounds,
    scale: SmoothScale,
    /// The square of `Job::smoothing_radius`.
    smoothing_norm: f64,
    /// The square of `Job::asymptotic_radius`.
    asymptotic_norm: f64,
    pub z: Column,
    pub c: Column,
    /// What the present path carries for `Longest::record`. `measure` fixes what that is for the
    /// whole search: the derivative of z by the pixel, the tally of a `Statistic`, or nothing.
    pub carried: Column,
    /// An earlier value of the present path. Coming back to it shows a cycle.
    pub anchor: Column,
    /// The pixel's index among the sites being computed.
    pub site: [usize; LANES],
    row: [&'a Row; LANES],
    found: [Longest; LANES],
    pub pending: [BranchStack; LANES],
    pub deferred: DeferredBranches,
    /// In a deep view, each lane's search along the orbit tree. Otherwise empty.
    pub on_tree: Vec<Box<dyn OffsetSearch + 'a>>,
    pub counter: NodeCounter<'a>,
}

impl<'a> Search<'a> {
    pub fn new(job: &'a Job, measure: Measure, counter: NodeCounter<'a>) -> Self {
        let column = Column::with_room(LANES);
        Self {
            job,
            measure,
            bounds: SearchBounds::new(job, measure),
            row: [&job.radii.rows[0]; LANES],
            scale: SmoothScale::of(job),
            smoothing_norm: job.smoothing_radius().powi(2),
            asymptotic_norm: job.asymptotic_radius().powi(2),
            z: column.clone(),
            c: column.clone(),
            carried: column.clone(),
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

    /// Starts the pixel at `point` in `lane`. Returns false if the pixel is decided with no vector
    /// step, so that its result is ready at once.
    #[inline(always)]
    pub fn begin(&mut self, lane: usize, site: usize, point: Complex64) -> Result<bool> {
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
            _ => (self.smoothing_norm, self.smoothing_norm),
        };
        self.trapping_radius[lane] =
            if self.measure == Measure::Zeros { -1.0 } else { row.trapping_radius };
        (self.site[lane], self.row[lane], self.found[lane]) = (site, row, Longest::NONE);
        self.c.set(lane, c);
        self.pending[lane].reset();
    }

    #[inline(always)]
    fn set_path(&mut self, lane: usize, path: PlainBranch) {
        let PlainBranch { node: PlainNode { z, level }, carried, since_escape } = path;
        self.z.set(lane, z);
        self.carried.set(lane, carried);
        // Start with an anchor that no value is near. The path's first node will not do, since a
        // root may lie beyond the escape radius, and a return to it would then prove nothing.
        self.anchor.set(lane, f64::MAX.into());
        (self.level[lane], self.since_escape[lane], self.anchor_level[lane]) =
            (level.into(), since_escape.into(), AnchorSchedule::SEARCH.never_moved());
    }

    /// In a deep view, gives `lane` the next branch that its search along the orbit tree hands
    /// over. Returns false if there is none.
    #[inline(always)]
    fn resume_on_tree(&mut self, lane: usize) -> Result<bool> {
        let Some(on_tree) = self.on_tree.get_mut(lane) else { return Ok(false) };
        let found = &mut self.found[lane];
        let branch = on_tree.resume(self.row[lane], found, &mut self.counter)?;
        (self.lived[lane], self.smallest[lane]) = (found.lived.into(), found.smallest);
        if let Some(branch) = branch {
            self.set_path(lane, branch);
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
            || norm > if start.level == 0 { self.asymptotic_norm } else { self.near_limit[lane] }
        {
            if lived < self.job.depth {
                self.found[lane].record(self.measure, start.level, norm, start.carried);
            }
            return false;
        }
        let node = PlainNode { z: start.z, level: start.level };
        let since_escape = start.level - start.lived;
        self.set_path(lane, PlainBranch { node, carried: start.carried, since_escape });
        true
    }

    /// Records the end of the lane's path, and moves the lane to its next postponed branch that is
    /// worth following. Returns false if there is none, so that the pixel is finished.
    #[inline(always)]
    pub fn backtrack(&mut self, lane: usize, sites: &[Site]) -> Result<bool> {
        if self.measure != Measure::Length {
            let (norm, carried) =
                (self.z.get(lane).norm_sqr().min(f64::MAX), self.carried.get(lane));
            self.found[lane].record(self.measure, self.level[lane] as u32, norm, carried);
        }
        self.found[lane].lived = self.lived[lane] as u32;
        let (branch, carried) = loop {
            let Some((branch, carried)) = self.pending[lane].pop() else {
                // If the stack has lost old branches, search the pixel again with a larger stack.
                // Starting afresh makes the result the same for a stack of any size.
                let site = self.site[lane];
                return match self.pending[lane].grow_if_overflowed() {
                    true => self.begin(lane, site, sites[site].point),
                    false => self.resume_on_tree(lane),
                };
            };
            let size = NodeSize { level: branch.level as u32, norm: branch.z.norm_sqr() };
            match self
                .bounds
                .judge(self.row[lane], &mut self.found[lane], size, || carried.norm_sqr())
            {
                Verdict::Follow => break (branch, carried),
                Verdict::Skip => {}
                Verdict::Stop => return Ok(false),
            }
        };
        self.z.set(lane, branch.z);
        if self.measure.uses_slope() {
            self.carried.set(lane, *carried);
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
    pub fn result(&self, lane: usize) -> Sample {
        let mut found = self.found[lane];
        (found.lived, found.smallest) = (self.lived[lane] as u32, self.smallest[lane]);
        let sample = measure::from_search(self.job, &self.scale, self.measure, &found);
        let is_lossy = self.on_tree.get(lane).is_some_and(|on_tree| on_tree.is_lossy());
        Sample { estimated: sample.estimated || is_lossy, ..sample }
    }

    /// Moves the highest busy lanes into idle ones, so that the last few slow pixels fill as few
    /// vectors as possible. `busy` has one bit for each busy lane, and so has the result.
    pub fn compact_lanes(&mut self, mut busy: u64) -> u64 {
        while busy & busy.wrapping_add(1) != 0 {
            let (gap, last) = (busy.trailing_ones() as usize, busy.ilog2() as usize);
            for column in [&mut self.z, &mut self.c, &mut self.carried, &mut self.anchor] {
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
