//! The threads, the device and the options that renders share, and how a job is started on them.

use super::backend::Evaluator;
use super::backend::cpu::CpuEvaluator;
use super::backend::gpu::{Adapter, Devices};
use super::backend::reference::ReferenceEvaluator;
use super::backend::threads::thread_pool;
use super::cost;
use super::data::grid::Sampling;
use super::data::tile::{Tile, paste, room_for};
use super::data::values::FieldValues;
use super::plan::backend_choice::Backend;
use super::plan::job::Job;
use super::plan::layers::Layers;
use super::plan::mirror::CopiedRows;
use super::progress::Progress;
use super::resolve::resolve;
use super::stats::Stats;
use super::tile_stream::TileStream;
use crate::error::{Error, Result};
use crate::scene::{Purpose, ResolvedScene, Scene, Size};
use fearless_simd::Level;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// Enough to fill a large card, in a few tens of megabytes.
const GPU_TILE_SAMPLES: u32 = 1 << 20;
/// Few enough to stay in the cache until they are coloured.
const TILE_SAMPLES_PER_THREAD: u32 = 1 << 16;
pub const LARGEST_TILE_SIDE: u32 = 2048;

pub struct RenderContext {
    pub backend: Backend,
    /// 0 for one for each core.
    threads: usize,
    pub tile_size: Option<Size>,
    pub force: bool,
    pub takes_linear_steps: bool,
    pub shares_work: bool,
    /// Whose tables and orbit trees the next render may take over.
    last_jobs: Mutex<Option<Layers<Job>>>,
    pub level: Level,
    pub devices: Devices,
    pool: OnceLock<Arc<rayon::ThreadPool>>,
}

/// A row of tiles is held whole for the encoder, so it is kept to about 4 million pixels.
pub fn most_rows(picture: Size) -> u32 {
    ((1 << 22) / picture.width).max(1)
}

impl RenderContext {
    /// Opens nothing until it is needed. With no `adapter`, the best one that works is used.
    pub fn new(backend: Backend, adapter: Option<Adapter>) -> Self {
        Self {
            backend,
            threads: 0,
            tile_size: None,
            force: false,
            takes_linear_steps: true,
            shares_work: false,
            last_jobs: Mutex::default(),
            level: Level::new(),
            devices: Devices::new(adapter, backend == Backend::Auto),
            pool: OnceLock::new(),
        }
    }

    /// The tile size that the user has chosen, as far as a picture of this size can afford it.
    pub fn chosen_tile_size(&self, picture: Size) -> Option<Size> {
        self.tile_size.map(|tile| Size::new(tile.width, tile.height.min(most_rows(picture))))
    }

    /// Whether fewer threads are allowed than the machine has.
    pub fn has_few_threads(&self) -> bool {
        (1..std::thread::available_parallelism().map_or(1, usize::from)).contains(&self.threads)
    }

    pub fn set_threads(&mut self, threads: usize) {
        (self.threads, self.pool) = (threads, OnceLock::new());
    }

    /// Gives `sink` the field's values at the pixels' centres, tile by tile in reading order.
    pub fn render<E: From<Error>>(
        &self,
        scene: &Scene,
        progress: &Progress,
        sink: impl FnMut(Tile) -> std::result::Result<(), E>,
    ) -> std::result::Result<Stats, E> {
        let (started, mut stream) = (Instant::now(), self.start_values(scene, progress)?);
        stream.for_each_tile(&CopiedRows::default(), sink)?;
        Ok(stream.take_stats().stats(started.elapsed(), progress))
    }

    /// The field's values at the pixels' centres, with their marks.
    pub fn values(&self, scene: &Scene, progress: &Progress) -> Result<FieldValues> {
        scene.validate()?;
        let (started, size) = (Instant::now(), scene.size);
        let (mut values, mut estimated) = (room_for(size, 0.0)?, room_for(size, false)?);
        let mut stream = self.start_values(scene, progress)?;
        let copied = stream.copied_rows.clone();
        stream.for_each_tile::<Error>(&copied, |tile| {
            paste(&Vec::from_iter(tile.values()), tile.rect, &mut values, size.width);
            paste(&Vec::from_iter(tile.estimated()), tile.rect, &mut estimated, size.width);
            Ok(())
        })?;
        copied.fill(&mut values, size);
        copied.fill(&mut estimated, size);
        // This warns of unexpected estimates.
        stream.take_stats().stats(started.elapsed(), progress);
        Ok(FieldValues {
            field: stream.job.field,
            depth: stream.job.depth,
            size,
            values,
            estimated,
        })
    }

    fn start_values(&self, scene: &Scene, progress: &Progress) -> Result<TileStream> {
        let scene = resolve(scene, Purpose::Values, progress)?;
        self.start(self.jobs(&scene)?, Sampling::Spread(1), 1.0, progress)
    }

    /// The scene's jobs, which take over what they can from the last ones if work is shared.
    pub fn jobs(&self, scene: &ResolvedScene) -> Result<Layers<Job>> {
        let mut last = self.last_jobs.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = last.take();
        let mut jobs = Layers::of(scene, earlier.as_ref())?;
        if let Some(deep) = jobs.field.deep.as_mut().and_then(Arc::get_mut) {
            deep.takes_linear_steps = self.takes_linear_steps;
        }
        *last = self.shares_work.then(|| jobs.clone());
        Ok(jobs)
    }

    /// Does all that can refuse the jobs, of which `share` will be computed, and no more.
    pub fn start(
        &self,
        jobs: Layers<Job>,
        sampling: Sampling,
        share: f64,
        progress: &Progress,
    ) -> Result<TileStream> {
        let backend = self.backend_for(&jobs.field, progress)?;
        let (size, pattern) = (jobs.field.grid.size, sampling.patches());
        let samples = pattern.len() as u32;
        let all_samples = size.area() as f64 * f64::from(samples) * share;
        let nodes = jobs.try_map(|job| {
            if share > 0.0 {
                self.nodes_per_sample(job, backend, all_samples, &progress.side_job())
            } else {
                Ok(0.0)
            }
        })?;
        let samples_per_tile = match backend {
            Backend::Gpu => GPU_TILE_SAMPLES,
            _ => (TILE_SAMPLES_PER_THREAD * self.pool()?.current_num_threads() as u32).min(1 << 22),
        };
        let width = size.width.div_ceil(size.width.div_ceil(2 * LARGEST_TILE_SIDE));
        let mut rows = samples_per_tile / width / samples;
        // A deep view's tasks are short anyway, and a tile that stays in the cache saves cheap ones a tenth.
        if backend == Backend::Cpu && jobs.field.deep.is_some() {
            rows = rows.min((rows / 4).max(48));
        }
        let tile_size =
            self.chosen_tile_size(size).unwrap_or(Size::new(width, rows.clamp(1, most_rows(size))));
        let evaluators = jobs.try_map(|job| self.evaluator(job, backend, progress))?;
        let devices = (backend.for_layer(&jobs.field) == Backend::Gpu).then_some(&self.devices);
        Ok(TileStream::new(
            &jobs,
            (evaluators, devices),
            (pattern, tile_size),
            nodes.field,
            progress,
        ))
    }

    /// The refusals of `start`, for a scene that is not to be computed yet.
    pub fn refuse_if_hopeless(&self, scene: &ResolvedScene, progress: &Progress) -> Result<()> {
        let job = Job::new(scene)?;
        let backend = self.backend_for(&job, progress)?;
        if cost::is_exponential(&job, backend) {
            self.nodes_per_sample(
                &job,
                backend,
                scene.view.size.area() as f64 * f64::from(scene.samples),
                &progress.side_job(),
            )?;
        }
        Ok(())
    }

    fn nodes_per_sample(
        &self,
        job: &Job,
        backend: Backend,
        samples: f64,
        progress: &Progress,
    ) -> Result<f64> {
        if !cost::is_exponential(job, backend) {
            return if backend == Backend::Reference {
                Ok(0.0)
            } else {
                cost::nodes_by_trial(job, progress)
            };
        }
        let nodes = cost::nodes_to_count(job, backend, progress)?;
        if !self.force {
            let hardware = backend == Backend::Gpu && self.has_hardware(progress)?;
            cost::Speed { backend, hardware, threads: self.pool()?.current_num_threads() }
                .refuse_if_over_a_day(job, nodes * samples)?;
        }
        Ok(nodes)
    }

    fn evaluator(
        &self,
        job: &Job,
        backend: Backend,
        progress: &Progress,
    ) -> Result<Box<dyn Evaluator>> {
        if backend.for_layer(job) != backend {
            progress.tell(
                "backward iteration is one chain of steps, and runs on the cpu backend".to_owned(),
            );
        }
        Ok(match backend.for_layer(job) {
            Backend::Reference => {
                let mut evaluator = ReferenceEvaluator::new(job, self.threads)?;
                evaluator.is_guarded = !self.force && !cost::is_exponential(job, backend);
                Box::new(evaluator)
            }
            Backend::Cpu | Backend::Auto | Backend::Gpu => {
                Box::new(CpuEvaluator { level: self.level, ..CpuEvaluator::new(job, self.pool()?) })
            }
        })
    }

    fn has_hardware(&self, progress: &Progress) -> Result<bool> {
        Ok(self.devices.open(progress)?.is_some_and(|gpu| !gpu.adapter.is_software()))
    }

    /// The backend for a job. If that is `gpu`, its device is open.
    fn backend_for(&self, job: &Job, progress: &Progress) -> Result<Backend> {
        let wanted = self.backend.resolve(job, || true)?;
        let has_gpu = wanted == Backend::Gpu && self.devices.open(progress)?.is_some();
        self.backend.resolve(job, || has_gpu)
    }

    pub fn pool(&self) -> Result<&Arc<rayon::ThreadPool>> {
        if let Some(pool) = self.pool.get() {
            return Ok(pool);
        }
        let pool = thread_pool(self.threads, 2 << 20)?;
        Ok(self.pool.get_or_init(|| pool))
    }
}
