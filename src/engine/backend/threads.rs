//! Thread pools, and dividing the points to compute among a pool's threads.

use crate::engine::data::grid::{Patch, Site};
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::error::{Error, Result};
use rayon::prelude::*;
use std::sync::Arc;

/// A pool of `threads` threads, or of one for each core if that is 0. A large `stack_bytes` costs
/// only address space until the `reference` backend recurses into it.
pub fn thread_pool(threads: usize, stack_bytes: usize) -> Result<Arc<rayon::ThreadPool>> {
    start_pool(rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack_bytes))
}

pub fn start_pool(builder: rayon::ThreadPoolBuilder) -> Result<Arc<rayon::ThreadPool>> {
    builder
        .build()
        .map(Arc::new)
        .map_err(|error| Error::Unavailable(format!("cannot start threads: {error}")))
}

/// Computes the samples of `patches`, which must all have one size, by calling `compute` on runs of
/// at most `most_per_task` points in parallel.
pub fn compute_in_parallel(
    pool: &rayon::ThreadPool,
    job: &Job,
    patches: &[Patch],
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
