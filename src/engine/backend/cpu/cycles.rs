//! The walks for the fields `period` and `lyapunov`.

use super::Worker;
use super::column::Column;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::cycles::{CycleSearch, Periods};
use crate::math::orbit::CycleDetector;
use crate::math::tree::{Tree, finite};
use num_complex::Complex64;

/// The number of paths that step together, so that one call raises all their values to the power.
const PATHS: usize = 128;

/// One site's path, whose present value is kept in a separate array.
struct Path {
    site: usize,
    c: Complex64,
    detector: CycleDetector<Complex64>,
}

/// For a formula with one branch: finds the cycle that each site's path falls into.
pub fn detect_cycles(worker: &mut Worker, sites: &[Site], samples: &mut [Sample]) -> Result<()> {
    let (job, limits) = (worker.job, worker.job.cycle_limits());
    let (mut values, mut powers) = (Column::with_room(PATHS), Column::default());
    let mut paths: Vec<Path> = Vec::new();
    let mut waiting = sites.iter().enumerate();
    loop {
        for (index, site) in waiting.by_ref().take(PATHS - paths.len()) {
            values.set(paths.len(), site.point);
            let detector = CycleDetector::new(site.point);
            paths.push(Path { site: index, c: job.c_at(site.point), detector });
        }
        if paths.is_empty() {
            return Ok(());
        }
        worker.counter.visit(paths.len())?;
        worker.step.raise(&values, 0..paths.len(), &mut powers);
        for at in (0..paths.len()).rev() {
            let Path { site, c, detector } = &mut paths[at];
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

/// The sample for the shortest attracting cycle over all branches of `tree`. It is marked as an
/// estimate if the search ran out of nodes.
pub fn shortest_cycle(job: &Job, tree: &impl Tree, counter: &mut NodeCounter) -> Result<Sample> {
    let visit = &mut |nodes: usize| counter.visit(nodes);
    let mut search = CycleSearch::new(tree, job.cycle_limits(), job.effort, visit);
    let is_whole = search.run(Periods::Shortest)?;
    Ok(Sample { estimated: !is_whole, ..measure::from_cycle(job, search.shortest()) })
}
