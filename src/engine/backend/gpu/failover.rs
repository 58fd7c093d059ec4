//! The `gpu` backend for files: it reopens a lost device, and in the end falls back on the CPU.

use super::{Adapter, Batch, Gpu, GpuJob, Pace};
use crate::engine::backend::Evaluator;
use crate::engine::backend::cpu::CpuEvaluator;
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// A device that has been lost this often is given up.
const MOST_LOSSES: u32 = 3;
/// Keeps the buffer of outcomes to 64 MiB, half of the smallest limit on a binding.
const MOST_SITES: u64 = 1 << 22;
/// Long beside a round trip to the host, and short beside a driver's two-second watchdog.
const DISPATCH_TIME: Duration = Duration::from_millis(40);

/// The device that a renderer's jobs share, and how often it has been lost.
#[derive(Clone)]
pub struct Device {
    pub adapter: Adapter,
    state: Arc<Mutex<(Option<Gpu>, u32)>>,
}

impl Device {
    pub fn new(adapter: Adapter) -> Self {
        Self { adapter, state: Arc::default() }
    }

    pub fn current(&self) -> Option<Gpu> {
        self.state.lock().ok()?.0.clone()
    }

    /// A working device, or `None` once there is no hope of one. Only the first opening can fail.
    fn working(&self, progress: &Progress) -> Result<Option<Gpu>> {
        let (gpu, losses) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if gpu.is_none() && *losses == 0 {
            *gpu = Some(Gpu::open(&self.adapter)?);
        } else if let Some(Err(loss)) = gpu.as_ref().map(|gpu| gpu.poll(false)) {
            if !matches!(loss, Error::DeviceLost(_)) {
                return Err(loss);
            }
            *losses += 1;
            *gpu = None;
            *gpu = (*losses < MOST_LOSSES).then(|| Gpu::open(&self.adapter).ok()).flatten();
            progress.tell(format!(
                "{loss}; {}",
                if gpu.is_some() {
                    "it has been reopened"
                } else {
                    "going on with the cpu backend"
                }
            ));
        }
        Ok(gpu.clone())
    }
}

pub struct GpuEvaluator {
    device: Device,
    uploaded: Option<Arc<GpuJob>>,
    pace: Pace,
    fallback: CpuEvaluator,
}

impl GpuEvaluator {
    pub fn new(
        device: &Device,
        job: &Job,
        pool: &Arc<rayon::ThreadPool>,
        progress: &Progress,
    ) -> Result<Self> {
        device.working(progress)?;
        Ok(Self {
            device: device.clone(),
            uploaded: None,
            pace: Pace::new(DISPATCH_TIME),
            fallback: CpuEvaluator::new(job, pool),
        })
    }

    fn run(&mut self, gpu: &Gpu, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        let job = self
            .uploaded
            .take()
            .map_or_else(|| GpuJob::new(gpu, &self.fallback.job, progress), Ok)?;
        let per_batch = patches.first().map_or(1, |patch| (MOST_SITES / patch.size.area()).max(1));
        let mut samples = Vec::new();
        for patches in patches.chunks(per_batch as usize) {
            samples.append(&mut Batch::new(&job, patches).finish(&mut self.pace, progress)?);
        }
        progress.add_samples(samples.len() as u64);
        self.uploaded = Some(job);
        Ok(samples)
    }
}

impl Evaluator for GpuEvaluator {
    fn backend(&self) -> Backend {
        if self.device.current().is_some() { Backend::Gpu } else { Backend::Cpu }
    }

    fn adapter(&self) -> String {
        if self.device.current().is_some() {
            self.device.adapter.name()
        } else {
            self.fallback.adapter()
        }
    }

    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        // A job that was uploaded to a device since lost fails once, and is then uploaded again.
        for _ in 0..2 * MOST_LOSSES {
            let Some(gpu) = self.device.working(progress)? else { break };
            match self.run(&gpu, patches, progress) {
                Err(Error::DeviceLost(_)) => self.pace = Pace::new(DISPATCH_TIME / 2),
                outcome => return outcome,
            }
        }
        if self.device.current().is_some() {
            return Err(Error::DeviceLost("it keeps failing; use --backend cpu".to_owned()));
        }
        self.fallback.compute(patches, progress)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Backend, Progress, Renderer, Scene, Size, adapters};

    #[test]
    fn a_lost_device_is_reopened_and_then_given_up_for_the_cpu() {
        let scene = Scene::open("whole-3").unwrap().with("size", "32x32").unwrap();
        let render = |losses: usize| {
            let (renderer, progress) = (
                Renderer::on_adapter(adapters().remove(0)).tile_size(Size::new(32, 4)),
                Progress::default(),
            );
            let mut values = Vec::new();
            let stats = renderer.render(&scene, &progress, |tile| {
                values.extend(tile.values());
                renderer
                    .context
                    .open_gpu()
                    .filter(|_| values.len() <= 128 * losses)
                    .inspect(|gpu| gpu.device.destroy());
                Ok(())
            });
            (values, stats.unwrap().backend, progress.take_notices().join("\n"))
        };
        let (whole, once, often) = (render(0), render(1), render(8));
        assert!(once.0 == whole.0 && once.1 == Backend::Gpu && once.2.contains("reopened"));
        assert!(often.0 == whole.0 && often.1 == Backend::Cpu && often.2.contains("cpu backend"));
    }

    #[test]
    fn a_shader_that_does_not_compile_is_an_error_and_not_a_change_of_backend() {
        let scene = Scene::open("whole-3").unwrap().with("size", "8x8").unwrap();
        let renderer = Renderer::on_adapter(adapters().remove(0));
        renderer.values(&scene, &Progress::default()).unwrap();
        renderer.context.open_gpu().unwrap().module("fn corrupted( {");
        let outcome = renderer.values(&scene, &Progress::default());
        assert!(
            matches!(outcome, Err(crate::Error::GpuRejected(text)) if text.contains("corrupted"))
        );
    }
}
