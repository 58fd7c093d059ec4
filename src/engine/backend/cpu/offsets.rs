//! The walks for pixels that follow an orbit tree. They are scalar, since each lane would be at a
//! different node, and linear steps leave few ordinary steps to take.

use super::Estimate;
use super::cycles::shortest_cycle;
use super::frontier::{GOLDEN, draw};
use crate::engine::data::grid::{Site, mix};
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::deep_view::PerturbationTables;
use crate::engine::perturbation::offset_tree::{OffsetNode, OffsetTree};
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure, Plan};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::engine::plan::search_bounds::{SearchBounds, Verdict};
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::density;
use crate::math::number::{Number, Wide};
use crate::math::orbit;
use crate::math::radii::Row;
use crate::math::tree::Tree;
use num_complex::Complex64;

/// A surviving path postpones branches at most levels, and never returns to them. Past this many
/// the oldest are forgotten, which bounds the memory.
const MOST_PENDING: usize = 1 << 20;

pub struct Walker<'a, 'b, N> {
    job: &'a Job,
    tree: OffsetTree<'a, N>,
    row: &'a Row,
    pitch: N,
    key: u32,
    counter: &'a mut NodeCounter<'b>,
}

/// A node of a search, its derivative by the pixel, and the steps since its path escaped.
type Branch<N> = (OffsetNode<N>, N, u32);

impl<'a, 'b, N: Number> Walker<'a, 'b, N> {
    pub fn new(
        job: &'a Job,
        tables: &'a PerturbationTables,
        site: Site,
        counter: &'a mut NodeCounter<'b>,
    ) -> Self {
        let tree = OffsetTree::<N>::new(tables, site.point);
        let row = job.radii.row(tree.position(tree.critical_value()).to_complex().norm());
        Self { job, tree, row, pitch: N::from_wide(tables.pitch), key: site.key, counter }
    }

    pub fn sample(&mut self) -> Result<Sample> {
        let job = self.job;
        let sample = match job.plan() {
            Plan::Count => measure::from_count(job, self.count()?),
            Plan::Orbit => {
                let (cycle, _) =
                    orbit::find_cycle(&self.tree, &job.cycle_limits(), || self.counter.visit(1))?;
                measure::from_cycle(job, Some(cycle))
            }
            Plan::Density => self.density()?,
            Plan::Search(measure) => self.search(measure)?,
            Plan::SearchThenFrontier(measure) => match self.search(measure)? {
                sample if !sample.is_inside() => sample,
                _ => self.estimate(f64::INFINITY).map(|estimate| {
                    measure::from_log_count(job, estimate.log2_count, !estimate.exact)
                })?,
            },
            Plan::SearchThenCycles if !self.search(Measure::Length)?.is_inside() => {
                measure::from_cycle(job, None)
            }
            Plan::Cycles | Plan::SearchThenCycles => shortest_cycle(job, &self.tree, self.counter)?,
        };
        Ok(Sample { estimated: sample.estimated || self.tree.is_lossy.get(), ..sample })
    }

    /// Takes all valid linear steps, then sorts the children by the pruning radii. `sure` is called
    /// with the steps left for each child whose paths all survive.
    #[inline(always)]
    fn classify(
        &mut self,
        mut node: OffsetNode<N>,
        open: &mut Vec<OffsetNode<N>>,
        mut sure: impl FnMut(u32),
    ) -> Result<()> {
        let (tree, depth) = (&self.tree, self.job.depth);
        while let Some((_, after)) = tree.linear_step(node, depth) {
            node = after;
        }
        let limits = self.row.radii(depth - node.level - 1);
        let is_past_word = node.level as usize + 1 >= self.job.power.sheet.len();
        tree.for_each_child(node, |child| match tree.norm(child.node) {
            norm if norm <= limits.sure && is_past_word => sure(depth - child.node.level),
            norm if norm <= limits.dead && tree.dead_branch(child.node, depth).is_none() => {
                open.push(child.node)
            }
            _ => {}
        });
        self.counter.visit(1)
    }

    fn count(&mut self) -> Result<f64> {
        let (mut count, mut open, fan) = (0.0, vec![self.tree.root()], self.job.power.fan() as f64);
        while let Some(node) = open.pop() {
            self.classify(node, &mut open, |steps_left| count += fan.powi(steps_left as i32))?;
        }
        Ok(count)
    }

    /// The bounded frontier of `frontier.rs`. It advances by generations and not by levels, since
    /// linear steps leave its nodes on different levels. `weight` is a base-2 logarithm.
    pub fn estimate(&mut self, most_nodes: f64) -> Result<Estimate> {
        let bits_per_step = (self.job.power.fan() as f64).log2();
        let (mut open, mut candidates, mut picks) =
            (vec![self.tree.root()], Vec::new(), vec![0; self.job.effort as usize]);
        let (mut weight, mut count, mut tree_nodes) = (0.0, Wide::ZERO, 0.0);
        while !open.is_empty() {
            tree_nodes += f64::exp2(weight) * open.len() as f64;
            if tree_nodes > most_nodes {
                tree_nodes = f64::INFINITY;
                break;
            }
            for node in open.drain(..) {
                self.classify(node, &mut candidates, |steps_left| {
                    count = count + Wide::exp2(weight + bits_per_step * f64::from(steps_left))
                })?;
            }
            weight += thin(&mut self.key, &mut picks, &mut candidates, &mut open);
        }
        Ok(Estimate { log2_count: count.log2_modulus(), exact: weight == 0.0, tree_nodes })
    }

    /// The walk of `density.rs`, by generations as in `estimate`.
    fn density(&mut self) -> Result<Sample> {
        let (job, tree) = (self.job, &self.tree);
        let root_spread = self.pitch * Complex64::from(density::PIXELS);
        let drift = if job.julia.is_some() { N::from_wide(Wide::ZERO) } else { root_spread };
        let (mut open, mut candidates) = (vec![(tree.root(), root_spread)], Vec::new());
        let mut picks = vec![0; density::most_paths(job.effort) as usize];
        let (mut weight, mut total, bits_per_step) =
            (0.0, Wide::ZERO, (job.power.fan() as f64).log2());
        while !open.is_empty() {
            self.counter.visit(open.len())?;
            let mut stopped = 0.0;
            for (mut node, mut d) in open.drain(..) {
                // The pixel at the tree's centre has no offset to limit its steps, so its spread does.
                while let Some((step, after)) = tree.linear_step(node, job.depth)
                    && d.is_within(density::PIXELS, N::from_wide(step.radius))
                {
                    (node, d) =
                        (after, d * N::from_wide(step.gain) + drift * N::from_wide(step.c_gain));
                }
                let (steps_left, gain) =
                    (job.depth - node.level - 1, gain(d, tree.position(node), job.power.exponent));
                let (limits, is_past_word) =
                    (self.row.radii(steps_left), node.level as usize + 1 >= job.power.sheet.len());
                let sure_spread = if steps_left == 0 { 1.0 } else { density::SURE_SPREAD };
                tree.for_each_child(node, |child| {
                    let (norm, d) = (tree.norm(child.node), gain * child.power + drift);
                    match d.to_complex().norm_sqr() {
                        spread if !density::is_within_reach(norm, spread, limits.dead) => {}
                        spread if spread > 1.0 => stopped += density::stopped_share(norm, spread),
                        spread if norm <= limits.sure && spread <= sure_spread && is_past_word => {
                            total =
                                total + Wide::exp2(weight + bits_per_step * f64::from(steps_left))
                        }
                        _ if steps_left == 0
                            || tree.dead_branch(child.node, job.depth).is_some() => {}
                        _ => candidates.push((child.node, d)),
                    }
                });
            }
            total = total + Wide::exp2(weight) * Complex64::from(stopped);
            weight += thin(&mut self.key, &mut picks, &mut candidates, &mut open);
        }
        Ok(measure::from_log_density(total.log2_modulus(), weight > 0.0))
    }

    fn search(&mut self, measure: Measure) -> Result<Sample> {
        let (job, tree) = (self.job, &self.tree);
        let bailout = job.radius * job.radius;
        let large = if matches!(measure, Measure::Smooth | Measure::Distance) {
            job.smoothing_radius().powi(2)
        } else {
            bailout
        };
        let c_slope = if job.julia.is_some() { N::from_wide(Wide::ZERO) } else { self.pitch };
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

/// Moves the candidates to `open`, or a stratified sample of them if there are more than `picks`.
/// Returns log2 of how many each stands for.
fn thin<T: Copy>(
    key: &mut u32,
    picks: &mut [u32],
    candidates: &mut Vec<T>,
    open: &mut Vec<T>,
) -> f64 {
    if candidates.len() <= picks.len() {
        open.append(candidates);
        return 0.0;
    }
    *key = key.wrapping_add(GOLDEN);
    draw(mix(*key), candidates.len() as u32, picks);
    open.extend(picks.iter().map(|&pick| candidates[pick as usize]));
    (candidates.drain(..).len() as f64 / picks.len() as f64).log2()
}

/// b · slope / z. A child's slope is this times its power, plus the slope of c.
#[inline(always)]
fn gain<N: Number>(slope: N, z: N, b: f64) -> N {
    if z.norm_parts().0 == 0.0 { z } else { slope / z * Complex64::from(b) }
}
