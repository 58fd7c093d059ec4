//! Periods and Lyapunov exponents.

use super::Worker;
use super::column::Column;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::cycles::CycleSearch;
use crate::math::orbit::CycleDetector;
use crate::math::tree::{Tree, finite};
use num_complex::Complex64;

/// Paths that are raised to the power in one call.
const PATHS: usize = 128;

/// For one branch: the cycle that each site's path falls into.
pub fn detect_cycles(worker: &mut Worker, sites: &[Site], samples: &mut [Sample]) -> Result<()> {
    let (job, limits) = (worker.job, worker.job.cycle_limits());
    let (mut values, mut powers) = (Column::with_room(PATHS), Column::default());
    let mut paths: Vec<(usize, Complex64, CycleDetector<Complex64>)> = Vec::new();
    let mut waiting = sites.iter().enumerate();
    loop {
        for (index, site) in waiting.by_ref().take(PATHS - paths.len()) {
            values.set(paths.len(), site.point);
            paths.push((index, job.c_at(site.point), CycleDetector::new(site.point)));
        }
        if paths.is_empty() {
            return Ok(());
        }
        worker.counter.visit(paths.len())?;
        worker.step.raise(&values, 0..paths.len(), &mut powers);
        for at in (0..paths.len()).rev() {
            let (site, c, detector) = &mut paths[at];
            let next = finite(powers.get(at)) + *c;
            let result = detector.step(&limits, values.get(at), next, next.norm_sqr());
            values.set(at, next);
            if result.is_some() {
                samples[*site] = measure::from_cycle(job, result);
                paths.swap_remove(at);
                values.set(at, values.get(paths.len()));
            }
        }
    }
}

/// For all branches. A search that was cut short counts as an estimate.
pub fn shortest_cycle(job: &Job, tree: &impl Tree, counter: &mut NodeCounter) -> Result<Sample> {
    let visit = &mut |nodes: usize| counter.visit(nodes);
    let mut search = CycleSearch::new(tree, job.cycle_limits(), job.effort, visit);
    let is_whole = search.run(true)?;
    Ok(Sample { estimated: !is_whole, ..measure::from_cycle(job, search.shortest()) })
}
