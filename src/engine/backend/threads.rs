//! Thread pools, and sharing patches out over one.

use crate::engine::data::grid::{Patch, Site};
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::error::{Error, Result};
use rayon::prelude::*;
use std::sync::Arc;

/// `threads` is 0 for all cores. Stacks are reserved, not used, until `reference` recurses.
pub fn thread_pool(threads: usize, stack_bytes: usize) -> Result<Arc<rayon::ThreadPool>> {
    start_pool(rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack_bytes))
}

pub fn start_pool(builder: rayon::ThreadPoolBuilder) -> Result<Arc<rayon::ThreadPool>> {
    builder
        .build()
        .map(Arc::new)
        .map_err(|error| Error::Unavailable(format!("cannot start threads: {error}")))
}

pub fn compute_in_parallel(
    pool: &rayon::ThreadPool,
    (job, patches): (&Job, &[Patch]),
    most_per_task: usize,
    compute: impl Fn(&[Site], &mut [Sample]) -> Result<()> + Sync,
) -> Result<Vec<Sample>> {
    let area = patches.first().map_or(1, |patch| patch.size.area() as usize);
    let mut samples = vec![Sample::default(); area * patches.len()];
    let per_task = (samples.len() / (8 * pool.current_num_threads())).clamp(1, most_per_task);
    pool.install(|| {
        samples.par_chunks_mut(area).zip(patches).try_for_each(|(samples, patch)| {
            let (columns, rows): (Vec<_>, Vec<_>) = (
                job.grid_in_f64().columns(patch).collect(),
                job.rows(job.grid_in_f64(), patch).collect(),
            );
            samples.par_chunks_mut(per_task).enumerate().with_max_len(1).try_for_each(
                |(task, samples)| {
                    let (first_row, first_column) =
                        (task * per_task / columns.len(), task * per_task % columns.len());
                    let mut sites = Vec::with_capacity(samples.len());
                    for (index, &row) in rows[first_row..].iter().enumerate() {
                        let columns = &columns[if index == 0 { first_column } else { 0 }..];
                        let wanted = columns.len().min(samples.len() - sites.len());
                        sites.extend(columns[..wanted].iter().map(|&column| Site::at(column, row)));
                        if sites.len() == samples.len() {
                            break;
                        }
                    }
                    compute(&sites, samples)
                },
            )
        })
    })?;
    Ok(samples)
}
