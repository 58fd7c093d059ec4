//! Runs the `cpu` backend's kernels on all cores.

use super::{Worker, simd_name};
use crate::engine::backend::Evaluator;
use crate::engine::backend::threads::compute_in_parallel;
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::{Job, Plan};
use crate::engine::progress::Progress;
use crate::error::Result;
use fearless_simd::Level;
use std::sync::Arc;

pub struct CpuEvaluator {
    pub job: Job,
    pub pool: Arc<rayon::ThreadPool>,
    pub level: Level,
}

impl CpuEvaluator {
    pub fn new(job: &Job, pool: &Arc<rayon::ThreadPool>) -> Self {
        Self { job: job.clone(), pool: pool.clone(), level: Level::new() }
    }
}

impl Evaluator for CpuEvaluator {
    fn backend(&self) -> Backend {
        Backend::Cpu
    }

    fn adapter(&self) -> String {
        format!("{} threads, {}", self.pool.current_num_threads(), simd_name(self.level))
    }

    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        self.job.prepare_for_f64(progress)?;
        // The most sites in one thread's task. A search leaves SIMD lanes idle at the end of each
        // task, so long tasks suit it. Counts and deep pixels vary widely in cost, so they need
        // short tasks to balance the load.
        let most_per_task = match self.job.deep_in_f64() {
            Some(_) if matches!(self.job.plan(), Plan::Search(_)) => 4096,
            None if self.job.plan() != Plan::Count => 16384,
            _ => 512,
        };
        compute_in_parallel(&self.pool, &self.job, patches, most_per_task, |sites, samples| {
            Worker::new(&self.job, self.level, progress).compute(sites, samples)?;
            progress.add_samples(sites.len() as u64);
            Ok(())
        })
    }
}
