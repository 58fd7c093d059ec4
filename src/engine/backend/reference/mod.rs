//! The definitions as plain recursion, with no pruning: slow, and short enough to check by eye.

pub mod arithmetic;
mod cycles;
mod evaluator;

pub use evaluator::{ReferenceEvaluator, recursion_pool};

use crate::engine::data::sample::Sample;
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure, Plan};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::engine::progress::NodeCounter;
use crate::error::{Result, bad_input};
use crate::math::density;
use crate::math::number::{Number, Wide};
use arithmetic::Arithmetic;
use num_complex::Complex64;

/// Fails if it would visit more than `most_nodes`.
pub fn sample(
    job: &Job,
    numbers: impl Arithmetic,
    most_nodes: u64,
    counter: &mut NodeCounter,
) -> Result<Sample> {
    let root = &numbers.root();
    let mut tree = Tree { job, numbers: &numbers, counter, visited: 0, most_nodes };
    let measure = match job.plan() {
        Plan::Count => return Ok(measure::from_count(job, tree.count(root, 0)?)),
        Plan::Density => {
            let c = job.c_at(numbers.rounded(root).to_complex());
            let radius = job.radii.set_radius(c.norm());
            let density = tree.density(root, (job.wide_pitch(), 1.0), 0, radius)?;
            return Ok(measure::from_log_density(density.log2(), false));
        }
        Plan::Orbit => return Ok(measure::from_cycle(job, Some(tree.cycle_of_orbit()?))),
        Plan::SearchThenCycles if tree.longest(root, 0)? < job.depth => {
            return Ok(measure::from_cycle(job, None));
        }
        Plan::Cycles | Plan::SearchThenCycles => {
            return Ok(measure::from_cycle(job, tree.shortest_cycle()?));
        }
        Plan::Search(measure) | Plan::SearchThenFrontier(measure) => measure,
    };
    let mut found = Longest::NONE;
    found.lived = tree.longest(root, 0)?;
    if measure == Measure::Zeros {
        found.smallest = tree.smallest(root, 0)?;
    } else if found.lived < job.depth && measure != Measure::Length {
        let at_root = measure
            .statistic()
            .map(|statistic| statistic.at_root(numbers.rounded(root).to_complex()));
        tree.measure_ends(
            measure,
            root,
            at_root.map_or(job.wide_pitch(), Number::to_wide),
            (0, 0),
            &mut found,
        )?;
    } else if found.lived == job.depth && job.plan() == Plan::SearchThenFrontier(measure) {
        return Ok(measure::from_log_count(job, tree.count(root, 0)?.log2(), false));
    }
    Ok(measure::from_search(job, &SmoothScale::of(job), measure, &found))
}

struct Tree<'a, 'b, A> {
    job: &'a Job,
    numbers: &'a A,
    counter: &'a mut NodeCounter<'b>,
    visited: u64,
    most_nodes: u64,
}

impl<'a, A: Arithmetic> Tree<'a, '_, A> {
    /// Each value of the power, and that plus c.
    fn children(
        &mut self,
        z: &A::Value,
        level: u32,
    ) -> Result<impl Iterator<Item = (A::Value, A::Value)> + use<'a, A>> {
        self.counter.visit(1)?;
        self.visited += 1;
        if self.visited > self.most_nodes {
            return Err(bad_input!(
                "the reference backend prunes nothing, and one pixel here takes it over {} nodes; use --backend cpu, lower --depth, or pass --force",
                self.most_nodes
            ));
        }
        let (numbers, principal) = (self.numbers, self.numbers.principal(z));
        Ok(self.job.power.root_numbers_at(level).map(move |root| numbers.child(&principal, root)))
    }

    fn survivors(
        &mut self,
        z: &A::Value,
        level: u32,
    ) -> Result<impl Iterator<Item = A::Value> + use<'a, A>> {
        let numbers = self.numbers;
        Ok(self.children(z, level)?.map(|(_, child)| child).filter(|child| numbers.survives(child)))
    }

    fn count(&mut self, z: &A::Value, level: u32) -> Result<f64> {
        if level == self.job.depth {
            return Ok(1.0);
        }
        self.survivors(z, level)?
            .try_fold(0.0, |count, child| Ok(count + self.count(&child, level + 1)?))
    }

    fn longest(&mut self, z: &A::Value, level: u32) -> Result<u32> {
        let mut longest = level;
        for child in self.survivors(z, level)? {
            if longest < self.job.depth {
                longest = longest.max(self.longest(&child, level + 1)?);
            }
        }
        Ok(longest)
    }

    fn norm(&self, z: &A::Value) -> f64 {
        self.numbers.rounded(z).to_complex().norm_sqr().min(f64::MAX)
    }

    fn smallest(&mut self, z: &A::Value, level: u32) -> Result<f64> {
        if level == self.job.depth {
            return Ok(f64::INFINITY);
        }
        self.survivors(z, level)?.try_fold(f64::INFINITY, |least, child| {
            Ok(least.min(self.norm(&child)).min(self.smallest(&child, level + 1)?))
        })
    }

    /// The derivative of a child that took `power`, from its parent's. c moves by `c_slope`.
    fn child_slope(&self, (z, slope): (&A::Value, Wide), power: &A::Value, c_slope: Wide) -> Wide {
        let z = self.numbers.rounded(z);
        let gain = if z == Wide::ZERO {
            z
        } else {
            self.numbers.rounded(power) / z * Complex64::from(self.job.power.exponent)
        };
        gain * slope + if self.job.julia.is_some() { Wide::ZERO } else { c_slope }
    }

    /// `radius` is the set radius.
    fn density(
        &mut self,
        z: &A::Value,
        (slope, before): (Wide, f64),
        level: u32,
        radius: f64,
    ) -> Result<f64> {
        let (job, mut sum) = (self.job, 0.0);
        for (power, child) in self.children(z, level)? {
            let slope = self.child_slope((z, slope), &power, job.wide_pitch());
            let node = density::Node {
                norm: self.norm(&child) / (radius * radius),
                spread: slope.to_complex().norm_sqr() / (radius * radius),
            };
            sum += match node.weight(before) {
                None => 0.0,
                Some(weight) if weight == 0.0 || level + 1 == job.depth => before * node.bump(),
                Some(weight) => {
                    (before - weight) * node.bump()
                        + self.density(&child, (slope, weight), level + 1, radius)?
                }
            };
        }
        Ok(sum)
    }

    /// Records the end of every path of a tree with no survivor. An escaped path continues through
    /// its smallest child until it passes `Job::smoothing_radius`.
    fn measure_ends(
        &mut self,
        measure: Measure,
        z: &A::Value,
        slope: Wide,
        (level, since_escape): (u32, u32),
        found: &mut Longest,
    ) -> Result<()> {
        let job = self.job;
        let limit = if level == 0 { job.asymptotic_radius() } else { job.smoothing_radius() };
        if self.norm(z) > limit * limit || since_escape > MOST_STEPS_AFTER_ESCAPE {
            found.record(measure, level, self.norm(z), slope.to_complex());
            return Ok(());
        }
        let mut children: Vec<_> = self.children(z, level)?.collect();
        children.sort_by(|a, b| self.norm(&a.1).total_cmp(&self.norm(&b.1)));
        for (power, child) in
            children.into_iter().take(if since_escape > 0 { 1 } else { usize::MAX })
        {
            let since_escape = if since_escape == 0 && self.numbers.survives(&child) {
                0
            } else {
                since_escape + 1
            };
            let carried = match measure.statistic() {
                Some(statistic) => statistic
                    .after(slope.to_complex(), self.numbers.rounded(&child).to_complex())
                    .to_wide(),
                None => self.child_slope((z, slope), &power, job.wide_pitch()),
            };
            self.measure_ends(measure, &child, carried, (level + 1, since_escape), found)?;
        }
        Ok(())
    }
}
