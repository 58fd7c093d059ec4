//! Computes the tiles that the schedule asks for, on either backend, and stores them in the canvas.

use super::Services;
use super::canvas::{Canvas, Shades};
use super::schedule::{Schedule, Work};
use crate::engine::backend::Evaluator;
use crate::engine::backend::cpu::CpuEvaluator;
use crate::engine::backend::gpu::{Batch, GpuJob, Outcome, Pace};
use crate::engine::backend::reference::ReferenceEvaluator;
use crate::engine::cost;
use crate::engine::data::grid::{Patch, sample_offsets};
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::viewer::task::{BackgroundTask, finished};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// About how long a batch of tiles should take, so that progress shows.
const BATCH_TIME: Duration = Duration::from_millis(80);
/// Keeps a batch's outcomes well within the smallest limit on a binding.
const MOST_TILES: usize = 2048;

enum TileSource {
    Gpu(Box<Batch>),
    Cpu(BackgroundTask<Vec<Sample>>),
}

struct Running {
    work: Work,
    source: TileSource,
    started: Instant,
}

pub struct TileWorker {
    backend: Backend,
    jobs: Vec<Job>,
    offsets: Vec<[f64; 2]>,
    /// Compiling and estimating can be slow, so they run on another thread.
    preparing: Option<BackgroundTask<Vec<Arc<GpuJob>>>>,
    prepared: Option<Vec<Arc<GpuJob>>>,
    running: Vec<Running>,
    pace: Pace,
    tiles_per_batch: usize,
    /// Samples of the field that were estimated, and all of them.
    pub estimated: (u64, u64),
}

impl TileWorker {
    pub fn new(services: &Services, backend: Backend, jobs: Vec<Job>, samples: u32) -> Self {
        let mut worker = Self {
            backend,
            jobs: Vec::new(),
            offsets: sample_offsets(samples),
            preparing: None,
            prepared: None,
            running: Vec::new(),
            pace: Pace::new(Duration::ZERO),
            tiles_per_batch: 0,
            estimated: (0, 0),
        };
        worker.follow(services, jobs);
        worker
    }

    /// Takes the jobs of a panned view. Tiles in progress stay valid.
    pub fn follow(&mut self, services: &Services, jobs: Vec<Job>) {
        let (gpu, backend, samples) =
            (services.gpu.clone(), self.backend, self.offsets.len() as u64);
        let threads = services.workers.current_num_threads();
        self.jobs = jobs.clone();
        self.prepared = None;
        self.preparing = Some(BackgroundTask::spawn(&services.waker, move |progress| {
            let speed = cost::Speed { backend, hardware: !gpu.adapter.is_software(), threads };
            for job in jobs.iter().filter(|job| cost::is_exponential(job, backend)) {
                let nodes = cost::nodes_to_count(job, backend, progress)?;
                speed.refuse_if_over_a_day(job, nodes * (job.grid.size.area() * samples) as f64)?;
            }
            jobs.iter()
                .filter_map(Job::deep_in_f64)
                .try_for_each(|deep| deep.tables(progress).map(drop))?;
            jobs.iter()
                .filter(|_| backend == Backend::Gpu)
                .map(|job| GpuJob::new(&gpu, job, progress))
                .collect()
        }));
    }

    pub fn is_stalled(&self) -> bool {
        self.preparing.is_none() && self.prepared.is_none()
    }

    /// Whether `advance` has something to do without being woken.
    pub fn wants_time(&self) -> bool {
        self.running.iter().any(|running| matches!(running.source, TileSource::Gpu(_)))
    }

    pub fn stall(&mut self) {
        (self.preparing, self.prepared) = (None, None);
        self.running.clear();
    }

    /// Works for about `budget`. True if any tile was stored.
    pub fn advance(
        &mut self,
        services: &Services,
        schedule: &mut Schedule,
        canvas: &Canvas,
        budget: Duration,
    ) -> Result<bool> {
        let start = Instant::now();
        if let Some(prepared) = finished(&mut self.preparing) {
            self.prepared = Some(prepared?);
        }
        self.running.retain(|running| !schedule.is_stale(&running.work));
        self.pace.target = budget / 2;
        let mut stored = false;
        loop {
            self.start_batches(services, schedule);
            for mut running in std::mem::take(&mut self.running) {
                match self.step(services, &mut running)? {
                    Some(shades) => {
                        canvas.publish(
                            &shades,
                            running.work.slice,
                            &schedule.complete(&running.work),
                        );
                        self.resize_batches(&running);
                        stored = true;
                    }
                    None => self.running.push(running),
                }
            }
            self.start_batches(services, schedule);
            if !self.wants_time() || start.elapsed() + self.pace.target > budget {
                return Ok(stored);
            }
        }
    }

    fn start_batches(&mut self, services: &Services, schedule: &mut Schedule) {
        let Some(gpu_jobs) = &self.prepared else { return };
        // A second batch keeps the CPU busy while the window draws. A hardware GPU needs many
        // pixels at once to fill its lanes.
        let (at_once, fewest) = match self.backend {
            Backend::Gpu if services.gpu.adapter.is_software() => (1, 1),
            Backend::Gpu => (1, 128),
            _ => (2, 1),
        };
        while self.running.len() < at_once
            && let Some(work) = schedule.claim(self.tiles_per_batch.clamp(fewest, MOST_TILES))
        {
            let (sample, layer) =
                (work.slice as usize / self.jobs.len(), work.slice as usize % self.jobs.len());
            let patches: Vec<Patch> = work
                .tiles
                .iter()
                .map(|&tile| Patch::of_pixels(schedule.rect(tile), self.offsets[sample]))
                .collect();
            let (job, pool) = (self.jobs[layer].clone(), services.workers.clone());
            let source = match self.backend.for_layer(&job) {
                Backend::Gpu => TileSource::Gpu(Box::new(Batch::new(&gpu_jobs[layer], &patches))),
                Backend::Reference => {
                    TileSource::Cpu(BackgroundTask::spawn(&services.waker, move |progress| {
                        ReferenceEvaluator::new(&job, 0)?.compute(&patches, progress)
                    }))
                }
                _ => TileSource::Cpu(BackgroundTask::spawn(&services.waker, move |progress| {
                    CpuEvaluator::new(&job, &pool).compute(&patches, progress)
                })),
            };
            self.running.push(Running { work, source, started: Instant::now() });
        }
    }

    /// Takes a batch a little further, and gives its shades if it is done.
    fn step(&mut self, services: &Services, running: &mut Running) -> Result<Option<Shades>> {
        let (shades, estimated, all) = match &mut running.source {
            TileSource::Gpu(batch) => {
                batch.advance(&mut self.pace, &Progress::default())?;
                if !batch.is_done() {
                    return Ok(None);
                }
                let shades = Shades {
                    buffer: batch.outcomes.clone(),
                    first: std::mem::offset_of!(Outcome, shade) as u32 / 4,
                    stride: size_of::<Outcome>() as u32 / 4,
                };
                (
                    shades,
                    u64::from(batch.estimated),
                    batch.outcomes.size() / size_of::<Outcome>() as u64,
                )
            }
            TileSource::Cpu(task) => {
                let Some(samples) = task.outcome().transpose()? else { return Ok(None) };
                let words: Vec<f32> = samples.iter().map(|sample| sample.shade).collect();
                let shades = Shades {
                    buffer: services.gpu.buffer_of(wgpu::BufferUsages::STORAGE, &words),
                    first: 0,
                    stride: 1,
                };
                (
                    shades,
                    samples.iter().filter(|sample| sample.estimated).count() as u64,
                    words.len() as u64,
                )
            }
        };
        if (running.work.slice as usize).is_multiple_of(self.jobs.len()) {
            self.estimated = (self.estimated.0 + estimated, self.estimated.1 + all);
        }
        Ok(Some(shades))
    }

    fn resize_batches(&mut self, done: &Running) {
        let fitting =
            done.work.tiles.len() as f64 * BATCH_TIME.div_duration_f64(done.started.elapsed());
        self.tiles_per_batch = (fitting as usize)
            .min(4 * self.tiles_per_batch.max(done.work.tiles.len()))
            .min(MOST_TILES);
    }
}
