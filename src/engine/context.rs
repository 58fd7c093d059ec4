//! The threads, the device and the options that renders share, and how a job is started on them.

use super::backend::evaluator_maker::EvaluatorMaker;
use super::backend::gpu::{Adapter, Devices};
use super::backend::threads::thread_pool;
use super::blocks::leaf::BLOCK;
use super::cost;
use super::data::grid::Sampling;
use super::data::tile::{Tile, paste, room_for};
use super::data::values::FieldValues;
use super::plan::backend_choice::{Backend, Choice};
use super::plan::job::Job;
use super::plan::layers::Layers;
use super::plan::mirror::CopiedRows;
use super::progress::Progress;
use super::resolve::resolve;
use super::stats::Stats;
use super::tile_stream::{TileStream, Tiling};
use crate::error::{Error, Result};
use crate::scene::{Purpose, ResolvedScene, Scene, Size};
use fearless_simd::Level;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

/// Samples in a tile on a GPU: enough to keep a large card busy, in a few tens of megabytes.
const GPU_TILE_SAMPLES: u32 = 1 << 20;
/// Samples in a CPU tile for each thread: few enough to stay in the cache until they are coloured.
const TILE_SAMPLES_PER_THREAD: u32 = 1 << 16;
/// The longest side that a user may give a tile. An automatic tile may be twice as wide.
pub const LARGEST_TILE_SIDE: u32 = 2048;

/// The resources and options that a `Renderer` keeps from one render to the next.
pub struct RenderContext {
    /// The backend that was asked for, which may be `Auto`.
    pub backend: Backend,
    /// How many CPU threads to use; 0 means one for each core.
    threads: usize,
    /// The tile size that the user chose, or `None` for an automatic size.
    pub tile_size: Option<Size>,
    /// Whether to compute a job even if it is expected to take more than a day.
    pub force: bool,
    /// Whether deep views may skip runs of steps by linear approximation.
    pub takes_linear_steps: bool,
    /// Whether each render keeps its tables and orbit trees for the next render to reuse.
    pub shares_work: bool,
    /// The previous render's jobs, kept if `shares_work` is set.
    last_jobs: Mutex<Option<Layers<Job>>>,
    /// The SIMD instruction set that the `cpu` backend uses.
    pub level: Level,
    pub devices: Devices,
    pool: OnceLock<Arc<rayon::ThreadPool>>,
}

impl fmt::Debug for RenderContext {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("RenderContext")
            .field("backend", &self.backend)
            .field("threads", &self.threads)
            .field("tile_size", &self.tile_size)
            .field("force", &self.force)
            .finish_non_exhaustive()
    }
}

/// The most pixel rows in a tile of this picture. A whole row of tiles is held in memory for the
/// encoder, so that row is kept to about 4 million pixels.
pub fn most_rows(picture: Size) -> u32 {
    ((1 << 22) / picture.width).max(1)
}

impl RenderContext {
    /// Opens no device and starts no thread until a render needs them. With no `adapter`, the best
    /// GPU that works is used.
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
            devices: Devices::new(adapter, backend),
            pool: OnceLock::new(),
        }
    }

    /// The tile size that the user chose, if any, with its height limited by `most_rows`.
    pub fn chosen_tile_size(&self, picture: Size) -> Option<Size> {
        self.tile_size.map(|tile| Size::new(tile.width, tile.height.min(most_rows(picture))))
    }

    /// Whether fewer threads are allowed than the machine has.
    pub fn has_few_threads(&self) -> bool {
        (1..std::thread::available_parallelism().map_or(1, usize::from)).contains(&self.threads)
    }

    pub fn set_threads(&mut self, threads: usize) {
        self.threads = threads;
        self.pool = OnceLock::new();
    }

    /// Gives `sink` the field's values at the pixels' centres, tile by tile in reading order.
    ///
    /// # Errors
    /// Any error of `sink`, `resolve`, `start` or the backend.
    pub fn render<E: From<Error>>(
        &self,
        scene: &Scene,
        progress: &Progress,
        sink: impl FnMut(Tile) -> std::result::Result<(), E>,
    ) -> std::result::Result<Stats, E> {
        let started = Instant::now();
        let mut stream = self.start_values(scene, progress)?;
        stream.for_each_tile(&CopiedRows::default(), sink)?;
        Ok(stream.take_stats().finish(started.elapsed(), progress))
    }

    /// The field's values at the pixels' centres, and which of the values are estimates.
    ///
    /// # Errors
    /// `Input` if the values do not fit in memory, or any error of `resolve`, `start` or the
    /// backend.
    pub fn values(&self, scene: &Scene, progress: &Progress) -> Result<FieldValues> {
        scene.validate()?;
        let size = scene.size;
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
        stream.take_stats().warn_of_estimates(progress);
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

    /// The scene's jobs. With `shares_work`, they reuse the previous jobs' tables and orbit trees.
    ///
    /// # Errors
    /// `Input` if a view is too fine for backward iteration.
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

    /// Chooses the backend, checks the cost, and returns the stream of tiles, with no tile computed
    /// yet. `share` is the fraction of the picture that will be computed.
    ///
    /// # Errors
    /// `Input` if the backend cannot resolve the view or the work would take over a day,
    /// `Unavailable` if the GPU or the threads cannot be had, or `Cancelled` if `progress` is
    /// cancelled.
    pub fn start(
        &self,
        mut jobs: Layers<Job>,
        sampling: Sampling,
        share: f64,
        progress: &Progress,
    ) -> Result<TileStream> {
        jobs.field.plan_blocks(self.pool()?, progress)?;
        let choice = self.evaluator_maker(progress)?.choose(&jobs.field)?;
        let samples = sampling.per_pixel();
        let all_samples = jobs.field.grid.size.area() as f64 * f64::from(samples) * share;
        let nodes = jobs.try_map(|job| {
            self.nodes_per_sample(job, choice.backend, all_samples, &progress.side_job())
        })?;
        self.stream(&jobs, choice, sampling, nodes.field, progress)
    }

    /// Like `start`, for jobs whose cost has already been accepted.
    ///
    /// # Errors
    /// As for `start`, except that no job is refused for its cost.
    pub fn start_without_cost_check(
        &self,
        mut jobs: Layers<Job>,
        sampling: Sampling,
        progress: &Progress,
    ) -> Result<TileStream> {
        jobs.field.plan_blocks(self.pool()?, progress)?;
        let choice = self.evaluator_maker(progress)?.choose(&jobs.field)?;
        self.stream(&jobs, choice, sampling, 0.0, progress)
    }

    fn stream(
        &self,
        jobs: &Layers<Job>,
        choice: Choice,
        sampling: Sampling,
        nodes_per_sample: f64,
        progress: &Progress,
    ) -> Result<TileStream> {
        let backend = choice.backend;
        let tiling = self.tiling(&jobs.field, backend, sampling)?;
        let maker = self.evaluator_maker(progress)?;
        // The host puts a picture by blocks together, so its layers are computed one by one.
        let is_by_blocks = jobs.field.blocks.is_some();
        let evaluators = jobs.try_map(|job| match &job.blocks {
            Some(view) => Ok(maker.by_blocks(job, view, backend)),
            None if is_by_blocks => maker.on_own_backend(job),
            None => maker.on_host(job, backend),
        })?;
        Ok(TileStream::new(jobs, evaluators, &maker, choice, tiling, nodes_per_sample))
    }

    fn tiling(&self, job: &Job, backend: Backend, sampling: Sampling) -> Result<Tiling> {
        let size = job.grid.size;
        let samples_per_tile = match backend {
            Backend::Gpu => GPU_TILE_SAMPLES,
            _ => (TILE_SAMPLES_PER_THREAD * self.pool()?.current_num_threads() as u32).min(1 << 22),
        };
        let width = size.width.div_ceil(size.width.div_ceil(2 * LARGEST_TILE_SIDE));
        let mut rows = samples_per_tile / width / sampling.per_pixel();
        // Deep views get smaller tiles. Their threads' tasks are short anyway, and a tile that
        // stays in the cache makes a cheap view about 10% faster.
        if job.blocks.is_some() {
            // A block that two tiles share is computed for both.
            rows = rows.next_multiple_of(BLOCK);
        } else if backend == Backend::Cpu && job.deep.is_some() {
            rows = rows.min((rows / 4).max(48));
        }
        let tile_size =
            self.chosen_tile_size(size).unwrap_or(Size::new(width, rows.clamp(1, most_rows(size))));
        Ok(Tiling { pattern: sampling.patches(), tile_size })
    }

    /// Checks that the scene's main field can be computed, without starting to compute it.
    ///
    /// # Errors
    /// As for `start`.
    pub fn refuse_if_hopeless(&self, scene: &ResolvedScene, progress: &Progress) -> Result<()> {
        let job = Job::new(scene)?;
        let backend = self.evaluator_maker(progress)?.choose(&job)?.backend;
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

    /// Estimates the tree nodes for one sample, and refuses a job whose `samples` would take over a
    /// day.
    fn nodes_per_sample(
        &self,
        job: &Job,
        backend: Backend,
        samples: f64,
        progress: &Progress,
    ) -> Result<f64> {
        if !cost::is_exponential(job, backend) {
            return if backend == Backend::Reference || job.blocks.is_some() {
                Ok(0.0)
            } else {
                cost::nodes_by_trial(job, progress)
            };
        }
        let nodes = cost::nodes_to_count(job, backend, progress)?;
        if !self.force {
            let has_hardware_gpu = backend == Backend::Gpu && self.has_hardware(progress)?;
            cost::Speed { backend, has_hardware_gpu, threads: self.pool()?.current_num_threads() }
                .refuse_if_over_a_day(job, nodes * samples)?;
        }
        Ok(nodes)
    }

    fn evaluator_maker(&self, progress: &Progress) -> Result<EvaluatorMaker> {
        Ok(EvaluatorMaker {
            asked: self.backend,
            devices: self.devices.clone(),
            pool: self.pool()?.clone(),
            level: self.level,
            force: self.force,
            progress: progress.clone(),
        })
    }

    fn has_hardware(&self, progress: &Progress) -> Result<bool> {
        Ok(self.devices.open(progress)?.is_some_and(|gpu| !gpu.adapter.is_software()))
    }

    /// The worker threads, which the first call starts.
    ///
    /// # Errors
    /// `Unavailable` if the system cannot start the threads.
    pub fn pool(&self) -> Result<&Arc<rayon::ThreadPool>> {
        if let Some(pool) = self.pool.get() {
            return Ok(pool);
        }
        let pool = thread_pool(self.threads, 2 << 20)?;
        Ok(self.pool.get_or_init(|| pool))
    }
}
