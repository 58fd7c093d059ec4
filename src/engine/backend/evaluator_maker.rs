//! Makes the evaluator for a job, with a renderer's threads, devices and options.

use super::Evaluator;
use super::blocks::{BlockEvaluator, LeafKernel, SheetSums};
use super::cpu::CpuEvaluator;
use super::gpu::{Devices, GpuEvaluator, GpuLeaves, GpuTiles, Recomputer};
use super::reference::ReferenceEvaluator;
use super::speed_trial::outruns_processor;
use crate::engine::blocks::view::BlockView;
use crate::engine::cost;
use crate::engine::data::grid::Patch;
use crate::engine::plan::backend_choice::{Backend, Choice};
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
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
    pub fn choose(&self, job: &Job) -> Result<Choice> {
        let wants_gpu = self.asked.choose(job, || true)?.backend == Backend::Gpu;
        let gpu = if wants_gpu { self.devices.open(&self.progress)? } else { None };
        let mut choice = self.asked.choose(job, || gpu.is_some())?;
        if let Some(gpu) =
            gpu.filter(|gpu| self.asked == Backend::Auto && !gpu.adapter.is_discrete())
        {
            match outruns_processor(&gpu, &self.pool, &self.progress) {
                Ok(is_faster) => choice = Choice::measured(is_faster),
                // The render meets the same fault, and knows how to recover from it.
                Err(Error::DeviceLost(_) | Error::Unavailable(_)) => {}
                Err(error) => return Err(error),
            }
        }
        choice.log(job);
        Ok(choice)
    }

    /// The source of a picture's tiles on the GPU. `pattern` gives the top left pixel's samples.
    pub fn gpu_tiles(&self, jobs: Layers<Job>, pattern: Vec<Patch>) -> GpuTiles {
        let mut tiles = GpuTiles::new(&self.devices, jobs, pattern);
        tiles.recomputer = self.recomputer();
        tiles
    }

    /// Only `auto` lets the processor compute samples again. `gpu` gives the GPU's own values.
    fn recomputer(&self) -> Option<Recomputer> {
        (self.asked == Backend::Auto)
            .then(|| Recomputer { pool: self.pool.clone(), level: self.level })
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
    /// As for `choose` and `on_host`.
    pub fn on_own_backend(&self, job: &Job) -> Result<Box<dyn Evaluator>> {
        let backend = self.choose(job)?.backend;
        let on_host = self.on_host(job, backend)?;
        Ok(match backend.for_layer(job) {
            Backend::Gpu => {
                let mut evaluator = GpuEvaluator::new(&self.devices, job, on_host);
                evaluator.recomputer = self.recomputer();
                Box::new(evaluator)
            }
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
