//! The walks for a deep view's pixels, which follow an orbit tree as offsets. The walks that go
//! level by level have many nodes open at once, and step them in vectors where they can. The others
//! are scalar.

mod density;
mod expand;
mod frontier;
pub mod search;
pub mod vector_density;
mod vector_step;

use super::cycles::shortest_cycle;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::offset_tree::{OffsetNode, OffsetTree};
use crate::engine::perturbation::tables::PerturbationTables;
use crate::engine::plan::job::{Job, Plan};
use crate::engine::plan::measure;
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::orbit;
use crate::math::radii::Row;
use crate::math::tree::Tree;
use expand::FrontierMemory;
use fearless_simd::Level;
use num_complex::Complex64;
use vector_step::VectorStep;

/// What one thread's pixels of a deep view share.
pub struct Shared<'a> {
    level: Level,
    tables: &'a PerturbationTables,
    /// `None` if every step must be scalar.
    pub step: Option<Box<VectorStep<'a>>>,
    memory: FrontierMemory,
}

impl<'a> Shared<'a> {
    pub fn new(level: Level, job: &Job, tables: &'a PerturbationTables) -> Self {
        let takes_vectors = job.plan() == Plan::Density || job.growth_tables.is_some();
        let step = takes_vectors.then(|| VectorStep::new(level, tables)).flatten().map(Box::new);
        Self { step, ..Self::scalar(level, tables) }
    }

    pub fn scalar(level: Level, tables: &'a PerturbationTables) -> Self {
        Self { level, tables, step: None, memory: FrontierMemory::default() }
    }
}

/// Computes one pixel of a deep view, with offsets of the type `N`.
pub struct Walker<'a, 'b, 'c, N> {
    job: &'a Job,
    shared: &'a mut Shared<'b>,
    tree: OffsetTree<'a, N>,
    row: &'a Row,
    /// The width of a pixel in the plane.
    pitch: N,
    /// The seed for the pixel's next random draw.
    key: u32,
    /// log2 of the number of children of a node.
    bits_per_step: f64,
    counter: &'a mut NodeCounter<'c>,
}

impl<'a, 'b, 'c, N: Number> Walker<'a, 'b, 'c, N> {
    pub fn new(
        job: &'a Job,
        shared: &'a mut Shared<'b>,
        site: Site,
        counter: &'a mut NodeCounter<'c>,
    ) -> Self {
        let tables = shared.tables;
        let tree = OffsetTree::<N>::new(tables, site.point);
        let row = job.radii.row(tree.position(tree.critical_value()).to_complex().norm());
        let (pitch, bits_per_step) = (N::from_wide(tables.pitch), (job.power.fan() as f64).log2());
        Self { job, shared, tree, row, pitch, key: site.key, bits_per_step, counter }
    }

    /// Computes the pixel's sample. If the job's plan starts with a search for the longest-lived
    /// path, `searched` must be that search's result.
    pub fn sample(&mut self, searched: Sample) -> Result<Sample> {
        let job = self.job;
        let sample = match job.plan() {
            Plan::Count => measure::from_count(job, self.count()?),
            Plan::Orbit => {
                let (cycle, _) =
                    orbit::find_cycle(&self.tree, &job.cycle_limits(), || self.counter.visit(1))?;
                measure::from_cycle(job, Some(cycle))
            }
            Plan::Density => self.density()?,
            Plan::Search(_) => searched,
            Plan::SearchThenFrontier(_) if !searched.is_inside() => searched,
            Plan::SearchThenFrontier(_) if let Some(tables) = &job.growth_tables => {
                self.growth(tables)?
            }
            Plan::SearchThenFrontier(_) => self.estimate(f64::INFINITY).map(|estimate| {
                measure::from_log_count(job, estimate.log2_count).estimated_if(!estimate.exact)
            })?,
            Plan::SearchThenCycles if !searched.is_inside() => measure::from_cycle(job, None),
            Plan::Cycles | Plan::SearchThenCycles => shortest_cycle(job, &self.tree, self.counter)?,
        };
        Ok(Sample {
            estimated: sample.estimated || searched.estimated || self.tree.is_lossy.get(),
            ..sample
        })
    }

    /// Takes all valid linear steps from `node`, then one ordinary step, and sorts the children by
    /// the pruning radii. `open` is called with each undecided child. For each child whose paths all
    /// survive, `sure` is called with the steps left.
    #[inline(always)]
    fn classify(
        &mut self,
        mut node: OffsetNode<N>,
        mut open: impl FnMut(OffsetNode<N>),
        mut sure: impl FnMut(u32),
    ) -> Result<()> {
        let (tree, depth) = (&self.tree, self.job.depth);
        while let Some(taken) = tree.linear_step(node, depth) {
            node = taken.after;
        }
        let limits = self.row.radii(depth - node.level - 1);
        let is_past_sheet = node.level as usize + 1 >= self.job.power.sheet.len();
        tree.for_each_child(node, |child| match tree.norm(child.node) {
            norm if norm <= limits.sure && is_past_sheet => sure(depth - child.node.level),
            norm if norm <= limits.dead && tree.dead_branch(child.node, depth).is_none() => {
                open(child.node)
            }
            _ => {}
        });
        self.counter.visit(1)
    }

    /// The derivative of c by the pixel.
    #[inline(always)]
    fn c_slope(&self) -> N {
        if self.job.julia.is_some() { N::from_wide(Wide::ZERO) } else { self.pitch }
    }

    fn count(&mut self) -> Result<f64> {
        let (mut count, mut open, fan) = (0.0, vec![self.tree.root()], self.job.power.fan() as f64);
        while let Some(node) = open.pop() {
            let sure = |steps_left: u32| count += fan.powi(steps_left as i32);
            self.classify(node, |child| open.push(child), sure)?;
        }
        Ok(count)
    }
}

/// b · slope / z, where `slope` is the derivative of z by the pixel. The derivative of a child is
/// its value of z^b times this, plus the derivative of c.
#[inline(always)]
fn gain<N: Number>(slope: N, z: N, b: f64) -> N {
    if z.is_zero() { z } else { slope / z * Complex64::from(b) }
}
