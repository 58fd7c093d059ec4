//! Computes the tiles that the schedule asks for, on either backend, and stores them in the canvas.

use super::Services;
use super::canvas::Canvas;
use super::gpu_batches::{Batch, BatchLimits, GpuBatches, StoredBatch};
use super::pipelines::publish_kernel;
use super::schedule::{Schedule, TILE};
use crate::engine::backend::Evaluator;
use crate::engine::backend::blocks::{BlockEvaluator, LeafKernel, SheetSums, on_cpu};
use crate::engine::backend::cpu::CpuEvaluator;
use crate::engine::backend::gpu::{Devices, Gpu, GpuJob, GpuLeaves};
use crate::engine::backend::reference::ReferenceEvaluator;
use crate::engine::cost;
use crate::engine::data::grid::{Patch, Sampling};
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::viewer::task::{BackgroundTask, finished};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

/// About how long a batch of tiles should take, so that progress shows.
const BATCH_TIME: Duration = Duration::from_millis(80);
/// The batch sizes for the CPU. Two batches run at once, so that the CPU stays busy while the
/// window draws.
const CPU_LIMITS: BatchLimits = BatchLimits { at_once: 2, fewest_tiles: 1, most_tiles: 2048 };

/// What the GPU needs before it can compute tiles.
struct Uploaded {
    /// One job for each layer.
    jobs: Vec<Arc<GpuJob>>,
    /// The kernel that copies finished tiles into the canvas.
    publish: wgpu::ComputePipeline,
}

struct CpuBatch {
    batch: Batch,
    task: BackgroundTask<Vec<Sample>>,
}

pub struct TileWorker {
    gpu: Gpu,
    backend: Backend,
    jobs: Vec<Job>,
    /// One patch for each antialiasing sample, placed in the top left pixel and repeated over each
    /// tile.
    pattern: Vec<Patch>,
    /// The task that estimates the cost and compiles the GPU's kernels, which is too slow for the
    /// window's thread.
    preparing: Option<BackgroundTask<Option<Uploaded>>>,
    /// The result of `preparing`, once that has succeeded. The inner value is `None` unless the
    /// backend is `gpu`.
    prepared: Option<Option<Uploaded>>,
    /// The evaluator of the main field, if that is drawn by blocks. It keeps its table on the GPU
    /// from batch to batch.
    by_blocks: Option<Arc<Mutex<BlockEvaluator>>>,
    on_cpu: Vec<CpuBatch>,
    on_gpu: Vec<GpuBatches>,
    tiles_per_batch: usize,
    /// How many of the main field's computed samples are estimates, not exact values.
    pub estimated_samples: u64,
    /// How many samples of the main field have been computed.
    pub computed_samples: u64,
}

impl TileWorker {
    pub fn new(services: &Services, backend: Backend, jobs: Vec<Job>, samples: u32) -> Self {
        let mut worker = Self {
            gpu: services.gpu.clone(),
            backend,
            jobs: Vec::new(),
            pattern: Sampling::Spread(samples).patches(),
            preparing: None,
            prepared: None,
            by_blocks: None,
            on_cpu: Vec::new(),
            on_gpu: Vec::new(),
            tiles_per_batch: 0,
            estimated_samples: 0,
            computed_samples: 0,
        };
        worker.follow(services, jobs);
        worker
    }

    /// Switches to the jobs of a panned view, and prepares them. Tiles in progress stay valid.
    pub fn follow(&mut self, services: &Services, mut jobs: Vec<Job>) {
        let gpu = self.gpu.clone();
        let backend = self.backend;
        let samples = self.pattern.len() as u64;
        let threads = services.workers.current_num_threads();
        // The preview waits for the same plan, so it is not made by the workers, whose priority is low.
        let pool = services.preview_pool.clone();
        self.by_blocks = block_evaluator(services, backend, &jobs[0]);
        self.jobs = jobs.clone();
        self.prepared = None;
        self.preparing = Some(BackgroundTask::spawn(&services.waker, move |progress| {
            let speed =
                cost::Speed { backend, has_hardware_gpu: !gpu.adapter.is_software(), threads };
            for job in jobs.iter().filter(|job| cost::is_exponential(job, backend)) {
                let nodes = cost::nodes_to_count(job, backend, progress)?;
                speed.refuse_if_over_a_day(job, nodes * (job.grid.size.area() * samples) as f64)?;
            }
            jobs[0].plan_blocks(&pool, progress)?;
            jobs.iter().try_for_each(|job| job.prepare_for_f64(progress))?;
            (backend == Backend::Gpu && jobs[0].blocks.is_none())
                .then(|| upload(&gpu, &jobs, progress))
                .transpose()
        }));
    }

    pub fn is_stalled(&self) -> bool {
        self.preparing.is_none() && self.prepared.is_none()
    }

    pub fn is_compiling(&self) -> bool {
        self.preparing.is_some() && self.gpu.is_compiling()
    }

    /// Whether GPU batches are under way. They need `advance` to be called repeatedly, whereas CPU
    /// batches wake the window themselves.
    pub fn wants_time(&self) -> bool {
        self.gpu_batches().next().is_some()
    }

    fn gpu_batches(&self) -> impl Iterator<Item = &Batch> {
        self.on_gpu.iter().flat_map(GpuBatches::batches)
    }

    /// Abandons all work on tiles, until `follow` brings new jobs.
    pub fn stall(&mut self) {
        self.preparing = None;
        self.prepared = None;
        self.on_cpu.clear();
        self.on_gpu.clear();
    }

    /// Starts and collects batches for about `budget` at most. Returns true if any tile was stored.
    pub fn advance(
        &mut self,
        services: &Services,
        schedule: &mut Schedule,
        canvas: &Canvas,
        budget: Duration,
    ) -> Result<bool> {
        if let Some(prepared) = finished(&mut self.preparing) {
            self.prepared = Some(prepared?);
        }
        self.on_cpu.retain(|CpuBatch { batch, .. }| !schedule.is_stale(&batch.work));
        let current = self.prepared.iter().flatten().flat_map(|uploaded| &uploaded.jobs);
        self.on_gpu.retain(|queue| {
            let is_current = current.clone().any(|job| Arc::ptr_eq(job, &queue.job));
            queue.batches().any(|batch| !schedule.is_stale(&batch.work))
                || (is_current && queue.batches().next().is_none())
        });
        self.start_batches(services, schedule)?;

        let mut done = Vec::new();
        for CpuBatch { mut batch, task } in std::mem::take(&mut self.on_cpu) {
            let Some(samples) = task.outcome().transpose()? else {
                self.on_cpu.push(CpuBatch { batch, task });
                continue;
            };
            batch.corners = schedule.corners(&batch.work);
            let shades: Vec<f32> = samples.iter().map(|sample| sample.shade).collect();
            canvas.store(&shades, batch.work.slice, &batch.corners);
            let estimated = samples.iter().filter(|sample| sample.estimated).count() as u32;
            done.push(StoredBatch { batch, estimated });
        }
        let busy =
            self.on_gpu.iter().filter(|queue| queue.batches().next().is_some()).count().max(1)
                as u32;
        for queue in &mut self.on_gpu {
            // Each busy layer queues two submissions, and together they all fill the budget.
            done.extend(queue.advance(schedule, canvas, budget / 2 / busy)?);
        }
        done.iter().for_each(|stored| self.complete(schedule, stored));
        self.start_batches(services, schedule)?;
        if schedule.done() == 1.0 {
            // Dropping the GPU queues returns their buffers to the pool, for the next view.
            self.on_gpu.clear();
        }
        Ok(!done.is_empty())
    }

    fn start_batches(&mut self, services: &Services, schedule: &mut Schedule) -> Result<()> {
        let Some(uploaded) = &self.prepared else { return Ok(()) };
        let BatchLimits { at_once, fewest_tiles, most_tiles } =
            if uploaded.is_some() { GpuBatches::limits(&self.gpu) } else { CPU_LIMITS };
        while self.on_cpu.len() + self.gpu_batches().count() < at_once
            && let Some(work) = schedule.claim(self.tiles_per_batch.clamp(fewest_tiles, most_tiles))
        {
            let sample = work.slice as usize / self.jobs.len();
            let layer = work.slice as usize % self.jobs.len();
            let patches: Vec<Patch> = work
                .tiles
                .iter()
                .map(|&tile| self.pattern[sample].over(schedule.rect(tile)))
                .collect();
            let job = self.jobs[layer].clone();
            let pool = services.workers.clone();
            let backend = self.backend.for_layer(&job);
            if let Some(Uploaded { jobs, publish }) =
                uploaded.as_ref().filter(|_| backend == Backend::Gpu)
            {
                let known =
                    self.on_gpu.iter().position(|queue| Arc::ptr_eq(&queue.job, &jobs[layer]));
                let index = known.unwrap_or(self.on_gpu.len());
                if known.is_none() {
                    self.on_gpu.push(GpuBatches::new(&self.gpu, &jobs[layer], publish, schedule)?);
                }
                self.on_gpu[index].push(work, patches);
                continue;
            }
            let by_blocks = self.by_blocks.clone().filter(|_| layer == 0);
            let task = BackgroundTask::spawn(&services.waker, move |progress| {
                match (by_blocks, backend) {
                    (Some(evaluator), _) => evaluator
                        .lock()
                        .unwrap_or_else(PoisonError::into_inner)
                        .compute(&patches, progress),
                    (None, Backend::Reference) => {
                        ReferenceEvaluator::new(&job, 0)?.compute(&patches, progress)
                    }
                    _ => CpuEvaluator::new(&job, &pool).compute(&patches, progress),
                }
            });
            self.on_cpu.push(CpuBatch { batch: Batch::new(work), task });
        }
        Ok(())
    }

    fn complete(&mut self, schedule: &mut Schedule, stored: &StoredBatch) {
        let Batch { work, started, corners } = &stored.batch;
        schedule.complete(work, corners);
        let tiles = work.tiles.len();
        if (work.slice as usize).is_multiple_of(self.jobs.len()) {
            self.estimated_samples += u64::from(stored.estimated);
            self.computed_samples += tiles as u64 * u64::from(TILE * TILE);
        }
        let fitting = tiles as f64 * BATCH_TIME.div_duration_f64(started.elapsed());
        self.tiles_per_batch =
            (fitting as usize).min(4 * self.tiles_per_batch.max(tiles)).min(1 << 16);
    }
}

fn upload(gpu: &Gpu, jobs: &[Job], progress: &Progress) -> Result<Uploaded> {
    let mut compiled = GpuJob::upload_all(gpu, jobs.iter(), &[publish_kernel()], progress)?;
    Ok(Uploaded { jobs: compiled.jobs, publish: compiled.other_pipelines.remove(0) })
}

/// The evaluator for `job` if it is drawn by blocks. Any plain walk in it runs on the CPU.
fn block_evaluator(
    services: &Services,
    backend: Backend,
    job: &Job,
) -> Option<Arc<Mutex<BlockEvaluator>>> {
    let kernel = match backend {
        Backend::Gpu => LeafKernel::Gpu(Box::new(GpuLeaves::new(&Devices::only(&services.gpu)))),
        Backend::Reference => LeafKernel::Reference,
        Backend::Cpu | Backend::Auto => LeafKernel::Cpu(fearless_simd::Level::new()),
    };
    let pool = services.workers.clone();
    let sums = SheetSums { kernel, pool: pool.clone(), picture: job.grid.size };
    let plain_walk = Box::new(move |job: &Job| Ok(on_cpu(job, &pool)));
    Some(Arc::new(Mutex::new(BlockEvaluator::new(job, job.blocks.as_ref()?, sums, plain_walk))))
}
