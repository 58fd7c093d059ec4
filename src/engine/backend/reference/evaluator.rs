//! Runs the `reference` backend on all cores, with stacks deep enough for its recursion.

use super::arithmetic::{Plain, Precise};
use crate::engine::backend::Evaluator;
use crate::engine::backend::threads::{compute_in_parallel, thread_pool};
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::{NodeCounter, Progress};
use crate::error::{Result, bad_input};
use crate::scene::limits::TREE_DEPTH;
use std::sync::Arc;

pub struct ReferenceEvaluator {
    job: Job,
    pool: Arc<rayon::ThreadPool>,
    /// Whether to fail on a pixel whose tree is huge, instead of working on it for hours. It guards
    /// jobs that no estimate of the cost has checked.
    pub is_guarded: bool,
}

/// A pool of threads whose stacks are large enough for the `reference` backend to recurse to
/// `depth`.
pub fn recursion_pool(depth: u32, threads: usize) -> Result<Arc<rayon::ThreadPool>> {
    const BYTES_PER_LEVEL: usize = 2048;
    if depth > TREE_DEPTH {
        return Err(bad_input!(
            "the reference backend recurses, and goes no deeper than {TREE_DEPTH}; use --backend cpu"
        ));
    }
    thread_pool(threads, (2 << 20) + BYTES_PER_LEVEL.saturating_mul(depth as usize))
}

impl ReferenceEvaluator {
    pub fn new(job: &Job, threads: usize) -> Result<Self> {
        let pool = recursion_pool(job.depth, threads)?;
        // This backend checks the others, so it computes both rows of a mirror pair, instead of
        // copying one from the other.
        let mut job = job.clone();
        job.mirror.iter_mut().for_each(|mirror| mirror.pairs_rows = false);
        Ok(Self { job, pool, is_guarded: true })
    }
}

impl Evaluator for ReferenceEvaluator {
    fn backend(&self) -> Backend {
        Backend::Reference
    }

    fn adapter(&self) -> String {
        format!("{} threads, scalar", self.pool.current_num_threads())
    }

    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        let precise = self.job.deep_in_f64().map(|deep| Precise::new(deep.source(), deep.pitch));
        // The limits amount to some tens of seconds for one pixel. A single path is never refused,
        // since its cost is only linear in the depth.
        let most_nodes = match precise {
            _ if !self.is_guarded || self.job.power.fan() == 1 => u64::MAX,
            Some(_) => 1 << 22,
            None => 1 << 28,
        };
        compute_in_parallel(&self.pool, &self.job, patches, 64, |sites, samples| {
            let mut counter = NodeCounter::new(progress);
            for (site, sample) in sites.iter().zip(samples) {
                *sample = match &precise {
                    Some(precise) => super::sample(
                        &self.job,
                        precise.moved_by(site.point),
                        most_nodes,
                        &mut counter,
                    )?,
                    None => super::sample(
                        &self.job,
                        Plain { job: &self.job, point: site.point },
                        most_nodes,
                        &mut counter,
                    )?,
                };
                counter.flush()?;
            }
            progress.add_samples(sites.len() as u64);
            counter.flush()
        })
    }
}
