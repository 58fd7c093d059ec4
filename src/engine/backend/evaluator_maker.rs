//! Makes the evaluator for a job, with a renderer's threads, devices and options.

use super::Evaluator;
use super::blocks::{BlockEvaluator, LeafKernel, SheetSums};
use super::cpu::CpuEvaluator;
use super::gpu::{Devices, GpuEvaluator, GpuLeaves};
use super::reference::ReferenceEvaluator;
use crate::engine::blocks::view::BlockView;
use crate::engine::cost;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use fearless_simd::Level;
use std::sync::Arc;

#[derive(Clone)]
pub struct EvaluatorMaker {
    /// The backend that was asked for, which may be `Auto`.
    pub asked: Backend,
    pub devices: Devices,
    pub pool: Arc<rayon::ThreadPool>,
    pub level: Level,
    /// Whether to compute a job even if it is expected to take more than a day.
    pub force: bool,
    pub progress: Progress,
}

impl EvaluatorMaker {
    /// Chooses the backend for `job`, and opens the device if the choice is `gpu`.
    ///
    /// # Errors
    /// `Input` if the backend that was asked for cannot resolve the view, or `Unavailable` if it is
    /// `gpu` and no device opens.
    pub fn backend_for(&self, job: &Job) -> Result<Backend> {
        let wanted = self.asked.choose(job, || true)?.backend;
        let has_gpu = wanted == Backend::Gpu && self.devices.open(&self.progress)?.is_some();
        self.asked.resolve(job, || has_gpu)
    }

    /// The processor's evaluator for a job of a picture that runs on `backend`. With `gpu`, it stands
    /// by in case the device fails.
    ///
    /// # Errors
    /// `Unavailable` if the threads cannot be had.
    pub fn on_host(&self, job: &Job, backend: Backend) -> Result<Box<dyn Evaluator>> {
        if backend.for_layer(job) != backend {
            self.progress.tell(
                "backward iteration is one chain of steps, and runs on the cpu backend".to_owned(),
            );
        }
        Ok(match backend.for_layer(job) {
            Backend::Reference => {
                let mut evaluator = ReferenceEvaluator::new(job, self.pool.current_num_threads())?;
                evaluator.is_guarded = !self.force && !cost::is_exponential(job, backend);
                Box::new(evaluator)
            }
            Backend::Cpu | Backend::Auto | Backend::Gpu => {
                Box::new(CpuEvaluator { level: self.level, ..CpuEvaluator::new(job, &self.pool) })
            }
        })
    }

    /// The evaluator for a job without blocks, on the backend that suits that job.
    ///
    /// # Errors
    /// As for `backend_for` and `on_host`.
    pub fn on_own_backend(&self, job: &Job) -> Result<Box<dyn Evaluator>> {
        let backend = self.backend_for(job)?;
        let on_host = self.on_host(job, backend)?;
        Ok(match backend.for_layer(job) {
            Backend::Gpu => Box::new(GpuEvaluator::new(&self.devices, job, on_host)),
            _ => on_host,
        })
    }

    /// The evaluator for a job whose `blocks` are `view`. Its leaves are summed on `backend`.
    pub fn by_blocks(
        &self,
        job: &Job,
        view: &Arc<BlockView>,
        backend: Backend,
    ) -> Box<dyn Evaluator> {
        let kernel = match backend {
            Backend::Reference => LeafKernel::Reference,
            Backend::Gpu => LeafKernel::Gpu(Box::new(GpuLeaves::new(&self.devices))),
            Backend::Cpu | Backend::Auto => LeafKernel::Cpu(self.level),
        };
        let (sums, maker) =
            (SheetSums { kernel, pool: self.pool.clone(), picture: job.grid.size }, self.clone());
        Box::new(BlockEvaluator::new(
            job,
            view,
            sums,
            Box::new(move |job| maker.on_own_backend(job)),
        ))
    }
}
