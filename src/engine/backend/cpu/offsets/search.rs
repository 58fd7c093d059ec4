//! The first part of a deep view's search for the longest-lived path, taken as offsets from the
//! orbit tree. Each node that plain f64 can follow is handed over to the vector search in
//! cpu/search/, and this search resumes when that has finished with the node.

use super::gain;
use crate::engine::perturbation::offset_tree::{OffsetNode, OffsetTree, Slopes, TakenStep};
use crate::engine::perturbation::tables::PerturbationTables;
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{Longest, NodeSize};
use crate::engine::plan::search_bounds::{SearchBounds, Verdict};
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::cycle_test::AnchorSchedule;
use crate::math::number::{Number, Wide};
use crate::math::radii::Row;
use crate::math::statistic::Statistic;
use crate::math::tree::{PlainNode, Tree};
use num_complex::Complex64;

/// The most postponed branches that a search keeps. A surviving path postpones a branch at most
/// levels and never returns to it, so beyond this the oldest are forgotten, which bounds the
/// memory.
const MOST_PENDING: usize = 1 << 20;

/// A node of a search, with what its path has gathered.
#[derive(Clone, Copy)]
pub struct Branch<Node, N> {
    pub node: Node,
    /// What the path carries for `Longest::record`. The search's `Measure` fixes what that is: the
    /// derivative of the node's value by the pixel, the tally of a `Statistic`, or nothing.
    pub carried: N,
    /// The steps since the path escaped, or 0 while it survives.
    pub since_escape: u32,
}

/// A branch that is handed over to the search in plain f64.
pub type PlainBranch = Branch<PlainNode, Complex64>;

/// A child that has just been computed, with its |z|².
#[derive(Clone, Copy)]
struct SizedChild<N> {
    norm: f64,
    branch: Branch<OffsetNode<N>, N>,
}

/// One pixel's search along the orbit tree. It is a trait so that the caller need not know which
/// type the offsets have.
pub trait OffsetSearch {
    /// Starts on the point that lies `pixels` from the orbit tree's centre, and returns that
    /// point's c.
    fn begin(&mut self, pixels: Complex64) -> Complex64;

    /// Searches on until it reaches a branch that plain f64 can follow, and returns that branch.
    /// `None` means that the pixel's search is over, with its result in `found`.
    fn resume(
        &mut self,
        row: &Row,
        found: &mut Longest,
        counter: &mut NodeCounter,
    ) -> Result<Option<PlainBranch>>;

    /// Whether a path left a truncated orbit tree before f64 could resolve it, which makes the
    /// result an estimate.
    fn is_lossy(&self) -> bool;
}

pub fn new<'a>(
    job: &'a Job,
    tables: &'a PerturbationTables,
    measure: Measure,
) -> Box<dyn OffsetSearch + 'a> {
    match tables.fits_f64() {
        true => Box::new(Search::<Complex64>::new(job, tables, measure)),
        false => Box::new(Search::<Wide>::new(job, tables, measure)),
    }
}

struct Search<'a, N> {
    job: &'a Job,
    measure: Measure,
    bounds: SearchBounds,
    /// A path is followed until its |z|² is above this.
    large: f64,
    /// The width of a pixel, which is the derivative of the root by the pixel.
    pitch: N,
    /// The derivative of c by the pixel.
    c_slope: N,
    tree: OffsetTree<'a, N>,
    pending: Vec<Branch<OffsetNode<N>, N>>,
    /// Whether the search of the present pixel has yet to take its first step.
    is_at_root: bool,
    /// An earlier node of the present path. Coming back to it shows a cycle.
    anchor: OffsetNode<N>,
}

impl<'a, N: Number> Search<'a, N> {
    fn new(job: &'a Job, tables: &'a PerturbationTables, measure: Measure) -> Self {
        let runs_on = measure.has_smooth() || measure.has_distance();
        let tree = OffsetTree::new(tables, Complex64::ZERO);
        Self {
            job,
            measure,
            bounds: SearchBounds::new(job, measure),
            large: if runs_on { job.smoothing_radius() } else { job.radius }.powi(2),
            pitch: N::from_wide(tables.pitch),
            c_slope: N::from_wide(if job.julia.is_some() { Wide::ZERO } else { tables.pitch }),
            anchor: tree.root(),
            tree,
            pending: Vec::new(),
            is_at_root: true,
        }
    }

    /// The next branch to follow: the root at first, and then the most recently postponed branch
    /// that may still improve on `found`.
    fn next_branch(&mut self, row: &Row, found: &mut Longest) -> Option<Branch<OffsetNode<N>, N>> {
        if std::mem::take(&mut self.is_at_root) {
            let node = self.tree.root();
            let at_root = |statistic: Statistic| {
                N::from_complex(statistic.at_root(self.tree.position(node).to_complex()))
            };
            let carried = self.measure.statistic().map_or(self.pitch, at_root);
            return Some(Branch { node, carried, since_escape: 0 });
        }
        loop {
            let branch = self.pending.pop()?;
            let (node, slope_norm) = (branch.node, || branch.carried.to_complex().norm_sqr());
            let size = NodeSize { level: node.level, norm: self.tree.norm(node) };
            match self.bounds.judge(row, found, size, slope_norm) {
                Verdict::Follow => {
                    self.anchor = if self.anchor.level >= node.level { node } else { self.anchor };
                    return Some(branch);
                }
                Verdict::Skip => {}
                Verdict::Stop => return None,
            }
        }
    }

    /// Takes one step from `parent`, and returns the smallest child. The other children are
    /// postponed if their |z|² is at most `limit`.
    #[inline(always)]
    fn expand(&mut self, parent: Branch<OffsetNode<N>, N>, limit: f64) -> Option<SizedChild<N>> {
        let (job, tree, has_slopes) = (self.job, &self.tree, self.measure.has_distance());
        let Branch { node, carried, since_escape } = parent;
        let may_branch =
            since_escape == 0 && (self.measure != Measure::Zeros || node.level + 1 < job.depth);
        let gain = has_slopes.then(|| gain(carried, tree.position(node), job.power.exponent));
        let mut best: Option<SizedChild<N>> = None;
        tree.for_each_child(node, |child| {
            let norm = tree.norm(child.node);
            let is_alive = since_escape == 0 && norm <= job.radius * job.radius;
            let branch = Branch {
                node: child.node,
                carried: match (self.measure.statistic(), gain) {
                    (Some(statistic), _) => N::from_complex(
                        statistic
                            .after(carried.to_complex(), tree.position(child.node).to_complex()),
                    ),
                    (None, Some(gain)) => gain * child.power + self.c_slope,
                    (None, None) => carried,
                },
                since_escape: if is_alive { 0 } else { since_escape + 1 },
            };
            let child = SizedChild { norm, branch };
            let loser = match best {
                Some(best) if best.norm <= norm => Some(child),
                _ => best.replace(child),
            };
            if let Some(loser) = loser.filter(|loser| may_branch && loser.norm <= limit) {
                self.pending.push(loser.branch);
            }
        });
        best
    }

    /// Follows the smallest child at each step from `at`. Returns the first node that plain f64 can
    /// follow, or `None` if the path ends before one.
    #[inline(always)]
    fn follow(
        &mut self,
        mut at: Branch<OffsetNode<N>, N>,
        row: &Row,
        found: &mut Longest,
        counter: &mut NodeCounter,
    ) -> Result<Option<PlainBranch>> {
        let (job, measure) = (self.job, self.measure);
        let is_past_sheet =
            |node: OffsetNode<N>| node.level as usize >= job.power.sheet.len().max(1);
        loop {
            let (tree, node) = (&self.tree, at.node);
            if measure == Measure::Length
                && let Some(end) = tree.dead_branch(node, job.depth)
            {
                found.lived = found.lived.max(end);
                return Ok(None);
            }
            // The field `zeros` never hands over, since it needs the precision of offsets for
            // values near 0.
            if measure != Measure::Zeros && tree.is_plain(node) {
                let node = PlainNode { z: tree.position(node).to_complex(), level: node.level };
                let carried = at.carried.to_complex();
                return Ok(Some(Branch { node, carried, since_escape: at.since_escape }));
            }
            let may_skip = at.since_escape == 0 && measure != Measure::Zeros;
            let slopes =
                measure.has_distance().then_some(Slopes { of_z: at.carried, of_c: self.c_slope });
            if may_skip
                && measure.statistic().is_none()
                && let Some(end) = tree.follow_chain(node, slopes, job.depth)
            {
                found.lived = found.lived.max(end.deepest_level);
                (at.node, at.carried) = (end.node, end.slope.unwrap_or(at.carried));
                counter.visit((at.node.level - node.level) as usize)?;
                continue;
            }
            counter.visit(1)?;
            if may_skip
                && let Some(TakenStep { step, after }) = tree.longest_linear_step(node, job.depth)
            {
                found.lived = found.lived.max(node.level + step.steps.max(step.side_reach));
                if measure.has_distance() {
                    at.carried = at.carried * N::from_wide(step.gain)
                        + self.c_slope * N::from_wide(step.c_gain);
                }
                if let Some(statistic) = measure.statistic() {
                    at.carried = N::from_complex(statistic.after_run(
                        at.carried.to_complex(),
                        step.run,
                        step.steps,
                        tree.position(after).to_complex(),
                    ));
                }
                at.node = after;
                continue;
            }
            if self.pending.len() > MOST_PENDING && measure != Measure::Zeros {
                self.pending.drain(..MOST_PENDING / 2);
                found.is_estimate = true;
            }
            // When only the length is measured, a child matters only if it can survive past the
            // longest path so far.
            let limit = match measure {
                Measure::Length => row.radii(found.lived.saturating_sub(node.level).max(1)).dead,
                _ => self.large,
            };
            let Some(SizedChild { norm, branch: child }) = self.expand(at, limit) else {
                return Ok(None);
            };
            let (node, anchor) = (child.node, self.anchor);
            if child.since_escape == 0 {
                (found.lived, found.smallest) =
                    (found.lived.max(node.level), found.smallest.min(norm));
                let is_trapped = norm <= row.trapping_radius && measure != Measure::Zeros;
                if node.level >= job.depth
                    || (is_trapped && is_past_sheet(node))
                    || (is_past_sheet(anchor) && self.tree.has_returned(node, anchor))
                {
                    found.lived = job.depth;
                    return Ok(None);
                }
                if AnchorSchedule::SEARCH.is_due(Some(anchor.level.into()), node.level.into()) {
                    self.anchor = node;
                }
            }
            if norm > limit || child.since_escape > MOST_STEPS_AFTER_ESCAPE {
                found.record(measure, node.level, norm.min(f64::MAX), child.carried.to_complex());
                return Ok(None);
            }
            at = child;
        }
    }
}

impl<N: Number> OffsetSearch for Search<'_, N> {
    fn begin(&mut self, pixels: Complex64) -> Complex64 {
        self.tree.move_to(pixels);
        self.pending.clear();
        (self.anchor, self.is_at_root) = (self.tree.root(), true);
        self.tree.position(self.tree.critical_value()).to_complex()
    }

    fn resume(
        &mut self,
        row: &Row,
        found: &mut Longest,
        counter: &mut NodeCounter,
    ) -> Result<Option<PlainBranch>> {
        while (found.lived < self.job.depth || self.measure == Measure::Zeros)
            && let Some(branch) = self.next_branch(row, found)
        {
            if let Some(plain) = self.follow(branch, row, found, counter)? {
                return Ok(Some(plain));
            }
        }
        Ok(None)
    }

    fn is_lossy(&self) -> bool {
        self.tree.is_lossy.get()
    }
}
