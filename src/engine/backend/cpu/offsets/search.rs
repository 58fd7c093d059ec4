//! The first part of a deep view's search for the longest-lived path. It hands each node that plain f64
//! can follow to the vectors of ../search.rs, and goes on when they are done with it.

use super::gain;
use crate::engine::perturbation::deep_view::PerturbationTables;
use crate::engine::perturbation::offset_tree::{OffsetNode, OffsetTree};
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::Longest;
use crate::engine::plan::search_bounds::{SearchBounds, Verdict};
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::cycle_test::AnchorSchedule;
use crate::math::number::{Number, Wide};
use crate::math::radii::Row;
use crate::math::statistic::Statistic;
use crate::math::tree::Tree;
use num_complex::Complex64;

/// A surviving path postpones branches at most levels, and never returns to them. Past this many
/// the oldest are forgotten, which bounds the memory.
const MOST_PENDING: usize = 1 << 20;

/// A node of a search, and its derivative by the pixel or its path's `Statistic`.
#[derive(Clone, Copy)]
pub struct Branch<Node, N> {
    pub node: Node,
    pub slope: N,
    pub since_escape: u32,
}

/// Its node is a value and a level.
pub type PlainBranch = Branch<(Complex64, u32), Complex64>;

/// One pixel's search on the orbit tree.
pub trait OffsetSearch {
    /// Starts on the pixel at this offset, in pixels, and returns its c.
    fn begin(&mut self, pixels: Complex64) -> Complex64;

    /// Searches until a branch can be handed over, or to the end.
    fn resume(
        &mut self,
        row: &Row,
        found: &mut Longest,
        counter: &mut NodeCounter,
    ) -> Result<Option<PlainBranch>>;

    /// Whether a path left a truncated tree too early.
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
    /// The squared modulus at which a path ends.
    large: f64,
    /// The derivatives of the root and of c by the pixel.
    pitch: N,
    c_slope: N,
    tree: OffsetTree<'a, N>,
    pending: Vec<Branch<OffsetNode<N>, N>>,
    is_at_root: bool,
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

    /// The root, or else the last postponed branch that is worth following.
    fn take_up(&mut self, row: &Row, found: &mut Longest) -> Option<Branch<OffsetNode<N>, N>> {
        if std::mem::take(&mut self.is_at_root) {
            let node = self.tree.root();
            let at_root = |statistic: Statistic| {
                N::from_complex(statistic.at_root(self.tree.position(node).to_complex()))
            };
            let slope = self.measure.statistic().map_or(self.pitch, at_root);
            return Some(Branch { node, slope, since_escape: 0 });
        }
        loop {
            let branch = self.pending.pop()?;
            let (node, slope_norm) = (branch.node, || branch.slope.to_complex().norm_sqr());
            match self.bounds.judge((row, found), (node.level, self.tree.norm(node)), slope_norm) {
                Verdict::Follow => {
                    self.anchor = if self.anchor.level >= node.level { node } else { self.anchor };
                    return Some(branch);
                }
                Verdict::Skip => {}
                Verdict::Stop => return None,
            }
        }
    }

    /// Gives the smallest child and its norm, and postpones the others that are within `limit`.
    #[inline(always)]
    fn expand(
        &mut self,
        parent: Branch<OffsetNode<N>, N>,
        limit: f64,
    ) -> Option<(f64, Branch<OffsetNode<N>, N>)> {
        let (job, tree, has_slopes) = (self.job, &self.tree, self.measure.has_distance());
        let Branch { node, slope, since_escape } = parent;
        let may_branch =
            since_escape == 0 && (self.measure != Measure::Zeros || node.level + 1 < job.depth);
        let gain =
            if has_slopes { gain(slope, tree.position(node), job.power.exponent) } else { slope };
        let mut best = None;
        tree.for_each_child(node, |child| {
            let norm = tree.norm(child.node);
            let is_alive = since_escape == 0 && norm <= job.radius * job.radius;
            let branch = Branch {
                node: child.node,
                slope: match self.measure.statistic() {
                    Some(statistic) => N::from_complex(
                        statistic.after(slope.to_complex(), tree.position(child.node).to_complex()),
                    ),
                    None if has_slopes => gain * child.power + self.c_slope,
                    None => slope,
                },
                since_escape: if is_alive { 0 } else { since_escape + 1 },
            };
            let loser = match best {
                Some((least, _)) if least <= norm => Some((norm, branch)),
                _ => best.replace((norm, branch)),
            };
            if let Some((_, branch)) = loser.filter(|(norm, _)| may_branch && *norm <= limit) {
                self.pending.push(branch);
            }
        });
        best
    }

    /// Follows the smallest children until the path ends or can be handed over.
    #[inline(always)]
    fn follow(
        &mut self,
        mut at: Branch<OffsetNode<N>, N>,
        row: &Row,
        found: &mut Longest,
        counter: &mut NodeCounter,
    ) -> Result<Option<PlainBranch>> {
        let (job, measure) = (self.job, self.measure);
        let is_past_word =
            |node: OffsetNode<N>| node.level as usize >= job.power.sheet.len().max(1);
        loop {
            let (tree, node) = (&self.tree, at.node);
            if measure == Measure::Length
                && let Some(end) = tree.dead_branch(node, job.depth)
            {
                found.lived = found.lived.max(end);
                return Ok(None);
            }
            // `zeros` needs the precision of offsets near 0, and every node.
            if measure != Measure::Zeros && tree.is_plain(node) {
                let (node, slope) =
                    ((tree.position(node).to_complex(), node.level), at.slope.to_complex());
                return Ok(Some(Branch { node, slope, since_escape: at.since_escape }));
            }
            let may_skip = at.since_escape == 0 && measure != Measure::Zeros;
            let slopes = measure.has_distance().then_some((&mut at.slope, self.c_slope));
            if may_skip
                && measure.statistic().is_none()
                && let Some(reached) = tree.follow_chain(&mut at.node, slopes, job.depth)
            {
                found.lived = found.lived.max(reached);
                counter.visit((at.node.level - node.level) as usize)?;
                continue;
            }
            counter.visit(1)?;
            if may_skip && let Some((step, after)) = tree.longest_linear_step(node, job.depth) {
                found.lived = found.lived.max(node.level + step.steps.max(step.side_reach));
                if measure.has_distance() {
                    at.slope = at.slope * N::from_wide(step.gain)
                        + self.c_slope * N::from_wide(step.c_gain);
                }
                if let Some(statistic) = measure.statistic() {
                    at.slope = N::from_complex(statistic.after_run(
                        at.slope.to_complex(),
                        (step.run, step.steps),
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
            // A child matters only if it can survive past the longest path so far.
            let limit = match measure {
                Measure::Length => row.radii(found.lived.saturating_sub(node.level).max(1)).dead,
                _ => self.large,
            };
            let Some((norm, child)) = self.expand(at, limit) else { return Ok(None) };
            let (node, anchor) = (child.node, self.anchor);
            if child.since_escape == 0 {
                (found.lived, found.smallest) =
                    (found.lived.max(node.level), found.smallest.min(norm));
                let is_trapped = norm <= row.trapping_radius && measure != Measure::Zeros;
                if node.level >= job.depth
                    || (is_trapped && is_past_word(node))
                    || (is_past_word(anchor) && self.tree.has_returned(node, anchor))
                {
                    found.lived = job.depth;
                    return Ok(None);
                }
                if AnchorSchedule::SEARCH.is_due(Some(anchor.level.into()), node.level.into()) {
                    self.anchor = node;
                }
            }
            if norm > limit || child.since_escape > MOST_STEPS_AFTER_ESCAPE {
                found.record(measure, node.level, norm.min(f64::MAX), child.slope.to_complex());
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
            && let Some(branch) = self.take_up(row, found)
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
