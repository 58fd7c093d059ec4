//! Scene in, tiles out.

use super::backend::{Backend, Computer, CpuComputer, GpuComputer, ReferenceComputer, thread_pool};
use super::gpu::{Adapter, Gpu, NO_ADAPTER_ADVICE, adapters};
use super::grid::{Patch, Rect, sample_offsets};
use super::job::{Job, Plan};
use super::planes::Planes;
use super::progress::Progress;
use super::tile::Tile;
use super::{cost, defaults};
use crate::error::{Error, Result};
use crate::scene::{Scene, Size};
use fearless_simd::Level;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Enough to fill a large card, in a few tens of megabytes.
const GPU_TILE_SAMPLES: u32 = 1 << 20;
/// Few enough to stay in the cache until they are coloured.
const TILE_SAMPLES_PER_THREAD: u32 = 1 << 16;
const LARGEST_TILE_SIDE: u32 = 1 << 14;

/// Computes scenes. It keeps its threads, its device and its compiled shaders between them.
///
/// ```
/// use branchbrot::{Backend, Progress, Renderer, Scene};
///
/// let scene = Scene::default().with("field", "count")?.with("depth", "10")?.with("size", "3x3")?;
/// let counts = Renderer::new(Backend::Cpu).values(&scene, &Progress::default())?;
/// assert_eq!(counts[4], 1024.0); // At c = 0 every path survives.
/// # Ok::<(), branchbrot::Error>(())
/// ```
pub struct Renderer {
    pub(super) backend: Backend,
    threads: usize,
    tile_size: Option<Size>,
    force: bool,
    skips_steps: bool,
    shares_work: bool,
    /// Whose tables and reference trees the next render may take over.
    last_jobs: Mutex<Option<Planes<Job>>>,
    level: Level,
    adapter: OnceLock<Option<Adapter>>,
    gpu: OnceLock<Gpu>,
    pool: OnceLock<Arc<rayon::ThreadPool>>,
}

/// What a finished render did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The backend that ran; never `Auto`.
    pub backend: Backend,
    /// The GPU's name, or the processor's threads and instruction set.
    pub adapter: String,
    /// Wall time.
    pub elapsed: Duration,
    /// Tree nodes visited.
    pub nodes: u64,
    /// The share of samples whose value is an estimate, from 0 to 1.
    pub estimated: f64,
    /// Whether the field is one that has no estimates in the ordinary way.
    pub(crate) is_meant_exact: bool,
}

/// Whether a render gives values at the pixels' centres or the samples of a picture.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Values,
    Picture,
}

impl Renderer {
    /// Opens nothing until it is needed.
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            threads: 0,
            tile_size: None,
            force: false,
            skips_steps: true,
            shares_work: false,
            last_jobs: Mutex::default(),
            level: Level::new(),
            adapter: OnceLock::new(),
            gpu: OnceLock::new(),
            pool: OnceLock::new(),
        }
    }

    /// The `gpu` backend on one of [`adapters`](crate::adapters).
    pub fn on_adapter(adapter: Adapter) -> Self {
        Self { adapter: Some(adapter).into(), ..Self::new(Backend::Gpu) }
    }

    /// Uses this many threads; 0, the default, is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, pool: OnceLock::new(), ..self }
    }

    /// Cuts pictures into tiles of this size, up to 2048 by 2048. No value depends on it.
    pub fn tile_size(self, size: Size) -> Self {
        Self {
            tile_size: Some(Size::new(size.width.clamp(1, 2048), size.height.clamp(1, 2048))),
            ..self
        }
    }

    /// Starts even a job that is expected to take more than a day.
    pub fn force(self, force: bool) -> Self {
        Self { force, ..self }
    }

    /// Lets a render reuse the reference tree of the one before, if their views are near. Chaotic
    /// pixels may then differ from those of a render on its own.
    pub fn share_work(self, shares_work: bool) -> Self {
        Self { shares_work, ..self }
    }

    pub(crate) fn without_skips(self) -> Self {
        Self { skips_steps: false, ..self }
    }

    /// Restricts the `cpu` backend to one instruction set.
    pub(crate) fn simd(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// Gives `sink` the field's values at the pixels' centres, tile by tile in reading order.
    pub fn render(
        &self,
        scene: &Scene,
        progress: &Progress,
        sink: impl FnMut(Tile) -> Result<()>,
    ) -> Result<Stats> {
        self.start(scene, Purpose::Values, progress)?.run(sink)
    }

    /// The field's values at the pixels' centres, row by row from the top left.
    pub fn values(&self, scene: &Scene, progress: &Progress) -> Result<Vec<f64>> {
        let render = self.start(scene, Purpose::Values, progress)?;
        let mut values = super::tile::room_for(scene.size, 0.0)?;
        render.run(|tile| {
            super::tile::paste(
                &tile.values().collect::<Vec<_>>(),
                tile.rect,
                &mut values,
                scene.size.width,
            );
            Ok(())
        })?;
        Ok(values)
    }

    /// Does everything that can refuse a scene, and no more.
    pub(crate) fn start(
        &self,
        scene: &Scene,
        purpose: Purpose,
        progress: &Progress,
    ) -> Result<Render> {
        let started = Instant::now();
        let scene = defaults::complete(scene)?;
        defaults::check_resolution(&scene)?;
        let jobs = self.jobs(&scene, purpose)?;
        let offsets = sample_offsets(if purpose == Purpose::Picture { scene.samples } else { 1 });
        let backend = self.backend.resolve(&jobs.field, || self.has_hardware())?;
        let samples = scene.size.area() * offsets.len() as u64;
        let nodes =
            jobs.try_map(|job| self.nodes_per_sample(job, backend, samples, &progress.side_job()))?;
        progress.expect(samples, samples as f64 * nodes.field);
        let width = scene.size.width.min(LARGEST_TILE_SIDE);
        let samples_per_tile = match backend {
            Backend::Gpu => GPU_TILE_SAMPLES,
            _ => (TILE_SAMPLES_PER_THREAD * self.pool()?.current_num_threads() as u32).min(1 << 22),
        };
        let rows = (samples_per_tile / width / offsets.len() as u32).max(1);
        let tile_size = self.tile_size.unwrap_or(Size::new(width, rows));
        let computers = jobs.try_map(|job| self.computer(job, backend, progress))?;
        Ok(Render {
            scene,
            jobs,
            offsets,
            tile_size,
            computers,
            progress: progress.clone(),
            started,
        })
    }

    /// `scene` has its defaults filled in.
    pub(crate) fn jobs(&self, scene: &Scene, purpose: Purpose) -> Result<Planes<Job>> {
        let mut last = self.last_jobs.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = last.take().filter(|_| self.shares_work);
        let mut jobs = match purpose {
            Purpose::Picture => Planes::of(scene, earlier.as_ref())?,
            Purpose::Values => Planes::only(Job {
                smooth: false,
                ..Job::after(scene, earlier.as_ref().map(|jobs| &jobs.field))?
            }),
        };
        if let Some(deep) = jobs.field.deep.as_mut().and_then(Arc::get_mut) {
            deep.skips_steps = self.skips_steps;
        }
        *last = self.shares_work.then(|| jobs.clone());
        Ok(jobs)
    }

    fn nodes_per_sample(
        &self,
        job: &Job,
        backend: Backend,
        samples: u64,
        progress: &Progress,
    ) -> Result<f64> {
        if !cost::is_exponential(job, backend) {
            return cost::nodes_by_trial(job, progress);
        }
        let nodes = cost::nodes_to_count(job, backend, progress)?;
        if !self.force {
            let hardware = backend == Backend::Gpu && self.has_hardware();
            let speed =
                cost::Speed { backend, hardware, threads: self.pool()?.current_num_threads() };
            speed.refuse_if_over_a_day(job, nodes * samples as f64)?;
        }
        Ok(nodes)
    }

    fn has_hardware(&self) -> bool {
        self.adapter().is_some_and(|adapter| !adapter.is_software())
    }

    fn computer(
        &self,
        job: &Job,
        backend: Backend,
        progress: &Progress,
    ) -> Result<Box<dyn Computer>> {
        Ok(match backend {
            Backend::Gpu => Box::new(GpuComputer::new(self.gpu()?, job, progress)?),
            Backend::Reference => Box::new(ReferenceComputer::new(job, self.threads)?),
            Backend::Cpu | Backend::Auto => Box::new(CpuComputer {
                job: job.clone(),
                pool: self.pool()?.clone(),
                level: self.level,
            }),
        })
    }

    fn adapter(&self) -> Option<&Adapter> {
        self.adapter.get_or_init(|| adapters().into_iter().next()).as_ref()
    }

    pub(crate) fn open_gpu(&self) -> Option<&Gpu> {
        self.gpu.get()
    }

    pub(crate) fn gpu(&self) -> Result<&Gpu> {
        if let Some(gpu) = self.gpu.get() {
            return Ok(gpu);
        }
        let adapter = self.adapter().ok_or_else(|| {
            Error::Unavailable(format!(
                "no GPU adapter was found; {NO_ADAPTER_ADVICE}, or use --backend cpu"
            ))
        })?;
        let gpu = Gpu::open(adapter)?;
        Ok(self.gpu.get_or_init(|| gpu))
    }

    pub(crate) fn pool(&self) -> Result<&Arc<rayon::ThreadPool>> {
        if let Some(pool) = self.pool.get() {
            return Ok(pool);
        }
        let pool = thread_pool(self.threads, 2 << 20)?;
        Ok(self.pool.get_or_init(|| pool))
    }
}

/// A scene that has passed every check and is ready to compute.
pub struct Render {
    /// With its defaults filled in.
    pub scene: Scene,
    pub jobs: Planes<Job>,
    offsets: Vec<[f64; 2]>,
    tile_size: Size,
    computers: Planes<Box<dyn Computer>>,
    pub progress: Progress,
    started: Instant,
}

impl Render {
    pub fn run(mut self, mut sink: impl FnMut(Tile) -> Result<()>) -> Result<Stats> {
        let mut estimated = 0;
        for rect in Rect::whole(self.scene.size).tiles(self.tile_size) {
            self.progress.add_nodes(0)?;
            let patches: Vec<Patch> =
                self.offsets.iter().map(|&offset| Patch::of_pixels(rect, offset)).collect();
            let tile = self.computers.tile(rect, &patches, &self.progress)?;
            estimated += tile.samples.iter().filter(|sample| sample.estimated).count() as u64;
            sink(tile)?;
        }
        Ok(Stats {
            backend: self.computers.field.backend(),
            adapter: self.computers.field.adapter(),
            elapsed: self.started.elapsed(),
            nodes: self.progress.nodes(),
            is_meant_exact: !matches!(self.jobs.field.plan(), Plan::SearchThenFrontier(_)),
            estimated: estimated as f64
                / (self.scene.size.area() as f64 * self.offsets.len() as f64),
        })
    }
}
