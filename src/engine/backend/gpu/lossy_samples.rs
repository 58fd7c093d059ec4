//! Computes on the processor the samples of a close view that a GPU can only estimate.
//!
//! A view that is too fine for f32 follows an orbit tree on a GPU. If that tree is full, a path may
//! run off its end and lose its precision. Where plain f64 resolves the view, the processor needs no
//! tree, and so can give those samples their true values.

use super::layout::outcome::Outcome;
use crate::engine::backend::cpu::Worker;
use crate::engine::data::grid::{Patch, Site};
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::orbit_tree::Leaf;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use fearless_simd::Level;
use rayon::prelude::*;
use std::sync::Arc;

/// The samples in one thread's task: enough to fill SIMD lanes, and few enough to balance the load.
const SAMPLES_PER_TASK: usize = 256;

/// The threads and the instruction set with which lossy samples are computed again.
#[derive(Clone)]
pub struct Recomputer {
    pub pool: Arc<rayon::ThreadPool>,
    pub level: Level,
}

impl Recomputer {
    /// Whether `job` can have lossy samples on a GPU that the processor would compute better.
    ///
    /// # Errors
    ///
    /// If the job's orbit cannot be built, or `Cancelled`.
    pub(super) fn may_improve(job: &Job, progress: &Progress) -> Result<bool> {
        let Some(deep) = job.deep.as_ref().filter(|_| job.deep_in_f64().is_none()) else {
            return Ok(false);
        };
        if job.short_orbit(progress)?.is_some() {
            return Ok(false);
        }
        let tree = &deep.tables(progress)?.tree;
        Ok(tree.nodes.iter().any(|node| matches!(node.leaf, Leaf::Truncated(_))))
    }

    /// Replaces each of `samples` whose outcome is lossy. `samples` and `outcomes` both hold one of
    /// `patches` after another.
    ///
    /// # Errors
    ///
    /// `Cancelled` if `progress` is cancelled.
    pub(super) fn replace_lossy(
        &self,
        job: &Job,
        patches: &[Patch],
        outcomes: impl Iterator<Item = Outcome>,
        samples: &mut [Sample],
        progress: &Progress,
    ) -> Result<()> {
        let all_sites = patches.iter().flat_map(|patch| {
            let columns = Vec::from_iter(job.grid.columns(patch));
            let along = |row| columns.iter().map(move |&column| Site::at(column, row));
            Vec::from_iter(job.rows(&job.grid, patch).flat_map(along))
        });
        let lossy = all_sites.zip(samples).zip(outcomes).filter(|(_, outcome)| outcome.is_lossy());
        let (sites, places): (Vec<Site>, Vec<&mut Sample>) = lossy.map(|(pair, _)| pair).unzip();
        log::debug!("computing {} lossy samples again on the processor", sites.len());
        let progress = &progress.side_job();
        let mut computed = vec![Sample::default(); sites.len()];
        let tasks =
            sites.par_chunks(SAMPLES_PER_TASK).zip(computed.par_chunks_mut(SAMPLES_PER_TASK));
        self.pool.install(|| {
            tasks.try_for_each(|(sites, samples)| {
                Worker::new(job, self.level, progress).compute(sites, samples)
            })
        })?;
        places.into_iter().zip(computed).for_each(|(place, sample)| *place = sample);
        Ok(())
    }
}
