//! The `reference` backend: the fields' definitions as plain recursion, with no pruning. It is
//! slow, and short enough to check by eye, so the other backends are tested against it.

pub mod arithmetic;
mod cycles;
mod evaluator;

pub use evaluator::{ReferenceEvaluator, recursion_pool};

use crate::engine::data::sample::Sample;
use crate::engine::perturbation::short_orbit::GRAZING_SHARE;
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure, Plan};
use crate::engine::plan::measure::{self, Longest, SmoothScale};
use crate::engine::progress::NodeCounter;
use crate::error::{Result, bad_input};
use crate::math::density;
use crate::math::number::{Number, Wide};
use crate::scene::outer_radius;
use arithmetic::{Arithmetic, Child};
use num_complex::Complex64;

/// Computes the job's field at the point that `numbers` holds. Fails if that would visit more than
/// `most_nodes` nodes.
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
            let density = tree.density(root, job.wide_pitch(), 1.0, 0, radius)?;
            return Ok(measure::from_log_density(density.log2()));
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
        let tally = measure
            .statistic()
            .map(|statistic| statistic.at_root(numbers.rounded(root).to_complex()));
        let path = PathState { level: 0, since_escape: 0, slope: job.wide_pitch(), tally };
        tree.measure_ends(measure, root, path, &mut found)?;
    } else if found.lived == job.depth && job.plan() == Plan::SearchThenFrontier(measure) {
        return Ok(measure::from_log_count(job, tree.count(root, 0)?.log2()));
    }
    Ok(measure::from_search(job, &SmoothScale::of(job), measure, &found))
}

/// What a path has gathered on its way to a node.
#[derive(Clone, Copy)]
struct PathState {
    level: u32,
    /// The steps since the path escaped, or 0 while it survives.
    since_escape: u32,
    /// The derivative of the node's value by the pixel.
    slope: Wide,
    /// The path's `Statistic` so far, if the field has one.
    tally: Option<Complex64>,
}

/// One point's tree of paths, and the count of the nodes visited in it.
struct Tree<'a, 'b, A> {
    job: &'a Job,
    numbers: &'a A,
    counter: &'a mut NodeCounter<'b>,
    visited: u64,
    most_nodes: u64,
}

impl<'a, A: Arithmetic> Tree<'a, '_, A> {
    /// The children of the node `z` on `level`, whether or not they have escaped.
    fn children(
        &mut self,
        z: &A::Value,
        level: u32,
    ) -> Result<impl Iterator<Item = Child<A::Value>> + use<'a, A>> {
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
        Ok(self.children(z, level)?.map(|child| child.z).filter(|child| numbers.survives(child)))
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

    /// The derivative by the pixel of the child of `z` that took the value `power` of z^b. `slope`
    /// is the derivative of `z`.
    fn child_slope(&self, z: &A::Value, slope: Wide, power: &A::Value) -> Wide {
        let z = self.numbers.rounded(z);
        let gain = if z == Wide::ZERO {
            z
        } else {
            self.numbers.rounded(power) / z * Complex64::from(self.job.power.exponent)
        };
        gain * slope + if self.job.julia.is_some() { Wide::ZERO } else { self.job.wide_pitch() }
    }

    /// What the paths from `z` add to the density, as math/density.rs defines it. `slope` is the
    /// derivative of `z` by the pixel, `before` is the weight of its path, and `radius` is
    /// `Radii::set_radius`.
    fn density(
        &mut self,
        z: &A::Value,
        slope: Wide,
        before: f64,
        level: u32,
        radius: f64,
    ) -> Result<f64> {
        let (job, mut sum) = (self.job, 0.0);
        for Child { power, z: child } in self.children(z, level)? {
            let slope = self.child_slope(z, slope, &power);
            let node = density::Node {
                norm: self.norm(&child) / (radius * radius),
                spread: slope.to_complex().norm_sqr() / (radius * radius),
            };
            sum += match node.weight(before) {
                None => 0.0,
                Some(weight) if weight == 0.0 || level + 1 == job.depth => before * node.bump(),
                Some(weight) => {
                    (before - weight) * node.bump()
                        + self.density(&child, slope, weight, level + 1, radius)?
                }
            };
        }
        Ok(sum)
    }

    /// Whether an escaped value of a whole power has hardly left the escape radius, as at the needle.
    /// Such a path is sure to grow in the end, so its steps do not count towards the limit.
    fn grazes(&self, z: &A::Value) -> bool {
        let (job, b) = (self.job, self.job.power.exponent);
        let is_whole =
            job.power.fan() == 1 && b.fract() == 0.0 && b >= 2.0 && job.radius >= outer_radius(b);
        is_whole
            && job.julia.is_none()
            && !self.numbers.survives(z)
            && self.norm(z) <= (1.0 + GRAZING_SHARE) * job.radius * job.radius
    }

    /// Records in `found` the end of every path from `z`, in a tree where no path survives. A path
    /// that has escaped continues through its smallest child until it passes
    /// `Job::smoothing_radius`.
    fn measure_ends(
        &mut self,
        measure: Measure,
        z: &A::Value,
        path: PathState,
        found: &mut Longest,
    ) -> Result<()> {
        let (job, PathState { level, since_escape, slope, tally }) = (self.job, path);
        let limit = if level == 0 { job.asymptotic_radius() } else { job.smoothing_radius() };
        if self.norm(z) > limit * limit || since_escape > MOST_STEPS_AFTER_ESCAPE {
            found.record(measure, level, self.norm(z), tally.unwrap_or(slope.to_complex()));
            return Ok(());
        }
        let mut children: Vec<_> = self.children(z, level)?.collect();
        children.sort_by(|a, b| self.norm(&a.z).total_cmp(&self.norm(&b.z)));
        for Child { power, z: child } in
            children.into_iter().take(if since_escape > 0 { 1 } else { usize::MAX })
        {
            let since_escape = if since_escape == 0 && self.numbers.survives(&child) {
                0
            } else if since_escape > 0 && self.grazes(&child) {
                since_escape
            } else {
                since_escape + 1
            };
            let slope = self.child_slope(z, slope, &power);
            let tally = measure.statistic().zip(tally).map(|(statistic, tally)| {
                statistic.after(tally, self.numbers.rounded(&child).to_complex())
            });
            let path = PathState { level: level + 1, since_escape, slope, tally };
            self.measure_ends(measure, &child, path, found)?;
        }
        Ok(())
    }
}
