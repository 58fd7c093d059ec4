//! The search for the longest-lived path.

use super::{Walker, gain};
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::offset_tree::OffsetNode;
use crate::engine::plan::job::{MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::engine::plan::search_bounds::{SearchBounds, Verdict};
use crate::error::Result;
use crate::math::number::Number;
use crate::math::tree::Tree;

/// A surviving path postpones branches at most levels, and never returns to them. Past this many
/// the oldest are forgotten, which bounds the memory.
const MOST_PENDING: usize = 1 << 20;

/// A node of a search, its derivative by the pixel, and the steps since its path escaped.
type Branch<N> = (OffsetNode<N>, N, u32);

impl<N: Number> Walker<'_, '_, N> {
    pub(super) fn search(&mut self, measure: Measure) -> Result<Sample> {
        let (job, tree) = (self.job, &self.tree);
        let bailout = job.radius * job.radius;
        let large = if matches!(measure, Measure::Smooth | Measure::Distance) {
            job.smoothing_radius().powi(2)
        } else {
            bailout
        };
        let c_slope = self.c_slope();
        let trapping_radius =
            if measure == Measure::Zeros { -1.0 } else { self.row.trapping_radius };
        let mut found = Longest::NONE;
        let (mut pending, mut next): (Vec<Branch<N>>, Option<Branch<N>>) =
            (Vec::with_capacity(32), Some((tree.root(), self.pitch, 0)));
        let mut anchor = tree.root();
        let bounds = SearchBounds::new(job, measure);
        loop {
            if pending.len() > MOST_PENDING && measure != Measure::Zeros {
                pending.drain(..MOST_PENDING / 2);
                found.is_estimate = true;
            }
            let is_postponed = next.is_none();
            let Some((node, slope, since_escape)) = next.take().or_else(|| pending.pop()) else {
                break;
            };
            if is_postponed {
                let slope_norm = || slope.to_complex().norm_sqr();
                match bounds.judge(
                    (self.row, &mut found),
                    (node.level, tree.norm(node)),
                    slope_norm,
                ) {
                    Verdict::Follow if anchor.level >= node.level => anchor = node,
                    Verdict::Follow => {}
                    Verdict::Skip => continue,
                    Verdict::Stop => break,
                }
            }
            self.counter.visit(1)?;
            if measure == Measure::Length
                && let Some(end) = tree.dead_branch(node, job.depth)
            {
                found.lived = found.lived.max(end);
                continue;
            }
            if since_escape == 0
                && measure != Measure::Zeros
                && let Some((linear_step, after)) = tree.linear_step(node, job.depth)
            {
                found.lived =
                    found.lived.max(node.level + linear_step.steps.max(linear_step.side_reach));
                let slope = if measure == Measure::Distance {
                    slope * N::from_wide(linear_step.gain)
                        + c_slope * N::from_wide(linear_step.c_gain)
                } else {
                    slope
                };
                next = Some((after, slope, 0));
                continue;
            }
            // A child matters only if it can survive past the longest path so far.
            let limit = if measure == Measure::Length {
                self.row.radii(found.lived.saturating_sub(node.level).max(1)).dead
            } else {
                large
            };
            let mut best: Option<(f64, Branch<N>)> = None;
            let may_branch =
                since_escape == 0 && (measure != Measure::Zeros || node.level + 1 < job.depth);
            let gain = if measure == Measure::Distance {
                gain(slope, tree.position(node), job.power.exponent)
            } else {
                slope
            };
            tree.for_each_child(node, |child| {
                let norm = tree.norm(child.node);
                let slope =
                    if measure == Measure::Distance { gain * child.power + c_slope } else { slope };
                let branch = (
                    norm,
                    (
                        child.node,
                        slope,
                        if since_escape == 0 && norm <= bailout { 0 } else { since_escape + 1 },
                    ),
                );
                let loser = if best.is_none_or(|(least, _)| norm < least) {
                    best.replace(branch)
                } else {
                    Some(branch)
                };
                pending.extend(
                    loser
                        .filter(|(norm, _)| may_branch && *norm <= limit)
                        .map(|(_, branch)| branch),
                );
            });
            let Some((norm, branch @ (child, slope, since_escape))) = best else { continue };
            let is_past_word =
                |node: OffsetNode<N>| node.level as usize >= job.power.sheet.len().max(1);
            if since_escape == 0 {
                (found.lived, found.smallest) =
                    (found.lived.max(child.level), found.smallest.min(norm));
                if child.level >= job.depth
                    || (norm <= trapping_radius && is_past_word(child))
                    || (is_past_word(anchor) && tree.coincide(child, anchor))
                {
                    found.lived = job.depth;
                    if measure == Measure::Zeros { continue } else { break }
                }
                // Brent's method: the gap between anchors grows until it holds any period.
                if child.level >= anchor.level + anchor.level / 4 + 6 {
                    anchor = child;
                }
            }
            if norm <= limit && since_escape <= MOST_STEPS_AFTER_ESCAPE {
                next = Some(branch);
            } else {
                found.record(
                    measure,
                    child.level,
                    norm.min(f64::MAX),
                    slope.to_complex().norm_sqr().min(f64::MAX),
                );
            }
        }
        Ok(measure::from_search(job, &SmoothScale::of(job), measure, &found))
    }
}
