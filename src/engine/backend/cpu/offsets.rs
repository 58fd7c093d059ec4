//! The walks for pixels that follow a reference tree. They take a node at a time, since each lane
//! would be at a different knot, and skipping leaves few steps to take.

use super::Estimate;
use super::cycles::shortest_cycle;
use super::frontier::{GOLDEN, draw};
use crate::engine::data::grid::{Site, mix};
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::deep_view::Guide;
use crate::engine::perturbation::offset_tree::{Offset, Perturbed};
use crate::engine::plan::job::{Job, LONGEST_RUN_ON, Measure, Plan};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::engine::progress::Meter;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::orbit;
use crate::math::radii::Row;
use crate::math::tree::Tree;
use num_complex::Complex64;

pub struct Walker<'a, 'b, N> {
    job: &'a Job,
    tree: Perturbed<'a, N>,
    row: &'a Row,
    pitch: N,
    key: u32,
    meter: &'a mut Meter<'b>,
}

/// A node of a search: its slope, and the steps since its path escaped.
type Branch<N> = (Offset<N>, N, u32);

impl<'a, 'b, N: Number> Walker<'a, 'b, N> {
    pub fn new(job: &'a Job, guide: &'a Guide, site: Site, meter: &'a mut Meter<'b>) -> Self {
        let tree = Perturbed::<N>::new(guide, site.point);
        let row = job.radii.row(tree.position(tree.critical_value()).to_complex().norm());
        Self { job, tree, row, pitch: N::from_wide(guide.pitch), key: site.key, meter }
    }

    pub fn sample(&mut self) -> Result<Sample> {
        let job = self.job;
        let sample = match job.plan() {
            Plan::Count => measure::from_count(job, self.count()?),
            Plan::Orbit => {
                self.meter.visit(job.depth as usize)?;
                measure::from_cycle(job, Some(orbit::watch(&self.tree, &job.cycle_rules()).0))
            }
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
            Plan::Cycles | Plan::SearchThenCycles => shortest_cycle(job, &self.tree, self.meter)?,
        };
        Ok(Sample { estimated: sample.estimated || self.tree.is_lossy.get(), ..sample })
    }

    /// Skips as far as it can, then sorts the children. `sure` gets the steps left of each whose
    /// paths all survive.
    #[inline(always)]
    fn sift(
        &mut self,
        mut node: Offset<N>,
        open: &mut Vec<Offset<N>>,
        mut sure: impl FnMut(u32),
    ) -> Result<()> {
        let (tree, depth) = (&self.tree, self.job.depth);
        while let Some((_, after)) = tree.skip(node, depth) {
            node = after;
        }
        let verdict = self.row.verdict(depth - node.level - 1);
        let is_past_word = node.level as usize + 1 >= self.job.power.sheet.len();
        tree.for_each_child(node, |child| match tree.norm(child.node) {
            norm if norm <= verdict.sure && is_past_word => sure(depth - child.node.level),
            norm if norm <= verdict.dead && tree.doom(child.node, depth).is_none() => {
                open.push(child.node)
            }
            _ => {}
        });
        self.meter.visit(1)
    }

    fn count(&mut self) -> Result<f64> {
        let (mut count, mut open, fan) = (0.0, vec![self.tree.root()], self.job.power.fan() as f64);
        while let Some(node) = open.pop() {
            self.sift(node, &mut open, |steps_left| count += fan.powi(steps_left as i32))?;
        }
        Ok(count)
    }

    /// The bounded frontier, a generation at a time: skips leave its nodes on different levels.
    pub fn estimate(&mut self, most_nodes: f64) -> Result<Estimate> {
        let bits_per_step = (self.job.power.fan() as f64).log2();
        let (mut open, mut crowd, mut picks) =
            (vec![self.tree.root()], Vec::new(), vec![0; self.job.effort as usize]);
        let (mut weight, mut count, mut tree_nodes) = (0.0, Wide::ZERO, 0.0);
        while !open.is_empty() {
            tree_nodes += f64::exp2(weight) * open.len() as f64;
            if tree_nodes > most_nodes {
                tree_nodes = f64::INFINITY;
                break;
            }
            for node in open.drain(..) {
                self.sift(node, &mut crowd, |steps_left| {
                    count = count + Wide::exp2(weight + bits_per_step * f64::from(steps_left))
                })?;
            }
            if crowd.len() > picks.len() {
                self.key = self.key.wrapping_add(GOLDEN);
                draw(mix(self.key), crowd.len() as u32, &mut picks);
                open.extend(picks.iter().map(|&pick| crowd[pick as usize]));
                weight += (crowd.len() as f64 / picks.len() as f64).log2();
                crowd.clear();
            }
            open.append(&mut crowd);
        }
        Ok(Estimate { log2_count: count.log2_modulus(), exact: weight == 0.0, tree_nodes })
    }

    fn search(&mut self, measure: Measure) -> Result<Sample> {
        let (job, tree) = (self.job, &self.tree);
        let edge = job.radius * job.radius;
        let large = if matches!(measure, Measure::Smooth | Measure::Distance) {
            job.large().powi(2)
        } else {
            edge
        };
        let c_slope = if job.julia.is_some() { N::from_wide(Wide::ZERO) } else { self.pitch };
        let haven = if measure == Measure::Zeros { -1.0 } else { self.row.haven };
        let mut found = Longest::NONE;
        let (mut pending, mut next): (Vec<Branch<N>>, Option<Branch<N>>) =
            (Vec::with_capacity(32), Some((tree.root(), self.pitch, 0)));
        let mut anchor = tree.root();
        while let Some((node, slope, fled)) = next.take().or_else(|| {
            pending.pop().inspect(|&(node, ..)| {
                if anchor.level >= node.level {
                    anchor = node
                }
            })
        }) {
            self.meter.visit(1)?;
            if measure == Measure::Length
                && let Some(end) = tree.doom(node, job.depth)
            {
                found.lived = found.lived.max(end);
                continue;
            }
            if fled == 0
                && measure != Measure::Zeros
                && let Some((skip, after)) = tree.skip(node, job.depth)
            {
                found.lived = found.lived.max(node.level + skip.steps.max(skip.side_reach));
                let slope = if measure == Measure::Distance {
                    slope * N::from_wide(skip.gain) + c_slope * N::from_wide(skip.c_gain)
                } else {
                    slope
                };
                next = Some((after, slope, 0));
                continue;
            }
            // To matter, a child must outlive the record.
            let limit = if measure == Measure::Length {
                self.row.verdict(found.lived.saturating_sub(node.level).max(1)).dead
            } else {
                large
            };
            let mut best: Option<(f64, Branch<N>)> = None;
            let may_branch = fled == 0 && (measure != Measure::Zeros || node.level + 1 < job.depth);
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
                    (child.node, slope, if fled == 0 && norm <= edge { 0 } else { fled + 1 }),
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
            let Some((norm, branch @ (child, slope, fled))) = best else { continue };
            let is_past_word =
                |node: Offset<N>| node.level as usize >= job.power.sheet.len().max(1);
            if fled == 0 {
                (found.lived, found.smallest) =
                    (found.lived.max(child.level), found.smallest.min(norm));
                if child.level >= job.depth
                    || (norm <= haven && is_past_word(child))
                    || (is_past_word(anchor) && tree.coincide(child, anchor))
                {
                    found.lived = job.depth;
                    if measure == Measure::Zeros { continue } else { break }
                }
                if child.level >= anchor.level + anchor.level / 4 + 6 {
                    anchor = child;
                }
            }
            if norm <= limit && fled <= LONGEST_RUN_ON {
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

/// What a child's power is multiplied by to give its slope.
#[inline(always)]
fn gain<N: Number>(slope: N, z: N, b: f64) -> N {
    if z.norm_parts().0 == 0.0 { z } else { slope / z * Complex64::from(b) }
}
