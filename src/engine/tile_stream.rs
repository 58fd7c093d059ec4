//! Computes one picture a tile at a time, on the backend that was chosen for it.

use super::backend::Evaluator;
use super::backend::evaluator_maker::EvaluatorMaker;
use super::backend::gpu::{GpuTiles, MemoryClaim, MemoryClaims, Resolver, TileData};
use super::data::grid::{Patch, Rect};
use super::data::tile::Tile;
use super::plan::backend_choice::{Backend, Choice};
use super::plan::job::{Job, Plan};
use super::plan::layers::Layers;
use super::plan::mirror::CopiedRows;
use super::progress::Progress;
use super::stats::{ComputedBy, StatsCollector};
use crate::error::{Error, Result};
use crate::scene::Size;
use std::fmt;

/// How many upcoming tiles a caller should name with each request, so that a GPU can work ahead.
pub const LOOKAHEAD: usize = 16;

/// The source of one picture's tiles. Its jobs have passed every check and are ready to compute.
pub struct TileStream {
    /// The job that computes the main field.
    pub job: Job,
    /// A CPU evaluator for each layer. With a GPU, they stand by in case the GPU fails.
    evaluators: Layers<Box<dyn Evaluator>>,
    gpu: Option<GpuTiles>,
    /// The backend that was chosen for the main field, and why.
    choice: Choice,
    memory_claims: MemoryClaims,
    /// The layers' claim to a GPU's memory for stacks. `None` while the stream waits for its turn.
    memory_claim: Option<MemoryClaim>,
    /// Whether the overlay is drawn by backward iteration, which only the CPU can compute.
    has_inverse_overlay: bool,
    /// One patch for each sample of the top left pixel. Every pixel is sampled in this pattern.
    pattern: Vec<Patch>,
    size: Size,
    pub tile_size: Size,
    /// The rows that are mirror images of earlier rows, which a caller may copy and not compute.
    pub copied_rows: CopiedRows,
    /// The expected tree nodes for one sample, which weighs the progress; 0 if not estimated.
    pub nodes_per_sample: f64,
    /// How many of the picture's samples each computed sample stands for, since they would be equal.
    pub sample_weight: u32,
    progress: Progress,
    expects_estimates: bool,
    stats: StatsCollector,
}

/// How a picture is divided into tiles and samples.
pub(super) struct Tiling {
    /// One patch for each sample of the top left pixel.
    pub pattern: Vec<Patch>,
    pub tile_size: Size,
}

impl fmt::Debug for TileStream {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("TileStream")
            .field("backend", &self.backend())
            .field("size", &self.size)
            .field("tile_size", &self.tile_size)
            .finish_non_exhaustive()
    }
}

impl TileStream {
    /// `choice` is the backend of the main field, for which `maker` has made the `evaluators`.
    pub(super) fn new(
        jobs: &Layers<Job>,
        evaluators: Layers<Box<dyn Evaluator>>,
        maker: &EvaluatorMaker,
        choice: Choice,
        Tiling { pattern, tile_size }: Tiling,
        nodes_per_sample: f64,
    ) -> Self {
        let is_on_gpu =
            choice.backend.for_layer(&jobs.field) == Backend::Gpu && jobs.field.blocks.is_none();
        let memory_claims = maker.devices.memory_claims.clone();
        let mut on_gpu = jobs.clone();
        let inverse_overlay = on_gpu.overlay.take_if(|job| job.inverse.is_some());
        let is_shared = |mirror: &_| jobs.iter().all(|job| job.mirror.as_ref() == Some(mirror));
        let mirror = jobs
            .field
            .mirror
            .filter(is_shared)
            .filter(|_| evaluators.field.backend() != Backend::Reference);
        Self {
            copied_rows: mirror
                .map(|mirror| mirror.copied_rows(jobs.field.grid.size))
                .unwrap_or_default(),
            job: jobs.field.clone(),
            evaluators,
            has_inverse_overlay: inverse_overlay.is_some(),
            gpu: is_on_gpu.then(|| maker.gpu_tiles(on_gpu, pattern.clone())),
            choice,
            memory_claim: Some(memory_claims.claim(jobs.iter().count())),
            memory_claims,
            pattern,
            size: jobs.field.grid.size,
            tile_size,
            nodes_per_sample,
            sample_weight: 1,
            progress: maker.progress.clone(),
            expects_estimates: matches!(
                jobs.field.plan(),
                Plan::SearchThenFrontier(_) | Plan::Orbit | Plan::Density
            ),
            stats: StatsCollector::default(),
        }
    }

    /// The number of samples in the whole picture.
    pub fn samples(&self) -> u64 {
        self.size.area() * self.pattern.len() as u64 * u64::from(self.sample_weight)
    }

    /// The backend that is computing now. It changes if the GPU fails and the CPU takes over.
    pub fn backend(&self) -> Backend {
        if self.gpu.is_some() { Backend::Gpu } else { self.evaluators.field.backend() }
    }

    /// Lets a GPU colour its tiles, and so return pixels in place of samples. Call this before the
    /// first tile. It has no effect on a stream that runs on the CPU.
    pub fn resolve_with(&mut self, resolver: impl FnOnce() -> Resolver) {
        if let Some(gpu) = self.gpu.as_mut().filter(|_| !self.has_inverse_overlay) {
            gpu.resolver = Some(resolver());
        }
    }

    /// Compiles the GPU's shaders and uploads its tables now, so that the first tile need not wait.
    /// Until that tile, the stream leaves its share of the GPU's memory to the streams that run.
    ///
    /// # Errors
    /// `Cancelled` if the render is cancelled, or the GPU's failure if nothing can take over.
    pub fn prepare(&mut self) -> Result<()> {
        self.memory_claim = None;
        self.gpu.as_mut().map_or(Ok(()), |gpu| gpu.prepare(&self.progress))
    }

    /// Computes the samples of `rect`. `upcoming` are the tiles that will be asked for next. Must
    /// not be called after `resolve_with`.
    ///
    /// # Errors
    /// As for `samples_or_pixels`.
    pub fn tile(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Tile> {
        match self.samples_or_pixels(rect, upcoming)? {
            TileData::Samples(tile) => Ok(tile),
            TileData::Pixels { .. } => unreachable!("only a resolver makes pixels"),
        }
    }

    /// Gives `sink` every tile in reading order, skipping the rows of `left_out`.
    ///
    /// # Errors
    /// Any error of `sink` or of `samples_or_pixels`.
    pub fn for_each_tile<E: From<Error>>(
        &mut self,
        left_out: &CopiedRows,
        sink: impl FnMut(Tile) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        self.for_each_grown_tile(left_out, |rect| rect, sink)
    }

    /// Like `for_each_tile`, but `grown` enlarges each tile's rectangle before it is computed.
    ///
    /// # Errors
    /// Any error of `sink` or of `samples_or_pixels`.
    pub fn for_each_grown_tile<E: From<Error>>(
        &mut self,
        left_out: &CopiedRows,
        grown: fn(Rect) -> Rect,
        mut sink: impl FnMut(Tile) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let samples = self.samples() / u64::from(self.size.height)
            * u64::from(self.size.height - left_out.len());
        self.progress.expect(samples, samples as f64 * self.nodes_per_sample);
        let tiles = Rect::whole(self.size).tiles(self.piece_size(self.tile_size));
        let mut rects = tiles.flat_map(|tile| left_out.computed_parts(tile)).map(grown);
        while let Some(rect) = rects.next() {
            sink(self.tile(rect, &Vec::from_iter(rects.clone().take(LOOKAHEAD)))?)?;
        }
        Ok(())
    }

    /// The largest piece of a `tile` that may be asked for at once, which bounds the memory used.
    pub fn piece_size(&self, tile: Size) -> Size {
        /// The most samples in a piece, which take 64 MiB.
        const MOST_SAMPLES: u32 = 1 << 22;
        /// The fewest rows in a piece. With fewer, the one-pixel border for edges would cost too
        /// much.
        const LEAST_ROWS: u32 = 8;
        let pixels = MOST_SAMPLES / self.pattern.len() as u32;
        let width = tile.width.min(pixels / tile.height.min(LEAST_ROWS));
        // Counting a width of at least 4 keeps a piece under 2^21 rows, over all its samples and
        // borders, as `whole_quotient` in shaders/queue.wgsl requires.
        Size::new(width, tile.height.min(pixels / width.max(4)))
    }

    /// Computes `rect`: as pixels if a GPU has been given a resolver, and otherwise as samples.
    /// `upcoming` are the tiles that will be asked for next.
    ///
    /// # Errors
    /// `Cancelled` if the render is cancelled, or the backend's failure if nothing can take over.
    pub fn samples_or_pixels(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<TileData> {
        self.progress.check_cancelled()?;
        let layers = self.evaluators.iter().count();
        self.memory_claim.get_or_insert_with(|| self.memory_claims.claim(layers));
        let patches: Vec<Patch> = self.pattern.iter().map(|sample| sample.over(rect)).collect();
        let from_gpu = self.gpu.as_mut().map(|gpu| gpu.tile(rect, upcoming, &self.progress));
        let data = match from_gpu.transpose()?.flatten() {
            Some(TileData::Samples(tile)) if self.has_inverse_overlay => {
                let overlay = shades(&mut self.evaluators.overlay, &patches, &self.progress)?;
                TileData::Samples(Tile { overlay, ..tile })
            }
            Some(data) => data,
            None => {
                self.gpu = None;
                TileData::Samples(self.evaluators.tile(rect, &patches, &self.progress)?)
            }
        };
        let estimated = match &data {
            TileData::Samples(tile) => {
                tile.samples.iter().filter(|sample| sample.estimated).count() as u64
            }
            TileData::Pixels { estimated, .. } => u64::from(*estimated),
        };
        let samples = rect.size.area() * patches.len() as u64;
        self.stats.add_samples(samples, estimated);
        self.progress.add_samples(samples * u64::from(self.sample_weight - 1));
        Ok(data)
    }

    /// The statistics of the tiles computed since the previous call.
    pub fn take_stats(&mut self) -> StatsCollector {
        let mut stats = std::mem::take(&mut self.stats);
        stats.sheets_in_focus = self.job.sheets_in_focus();
        stats.expects_estimates = self.expects_estimates;
        let backend = self.backend();
        let adapter = self
            .gpu
            .as_ref()
            .map_or_else(|| self.evaluators.field.adapter(), |gpu| gpu.adapter.clone());
        let reason = if backend == self.choice.backend {
            self.choice.reason
        } else {
            "the GPU could not do this work"
        };
        stats.computed_by = Some(ComputedBy { backend, adapter, reason });
        stats
    }
}

/// Computes the shades of `layer` at `patches`. Empty if the picture has no such layer.
fn shades(
    layer: &mut Option<Box<dyn Evaluator>>,
    patches: &[Patch],
    progress: &Progress,
) -> Result<Vec<f32>> {
    let Some(evaluator) = layer else { return Ok(Vec::new()) };
    Ok(evaluator
        .compute(patches, &progress.side_job())?
        .iter()
        .map(|sample| sample.shade)
        .collect())
}

impl Layers<Box<dyn Evaluator>> {
    /// Computes every layer of `rect`. `patches` cover `rect`, one patch for each sample of a
    /// pixel.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled, or an evaluator's refusal of the job.
    pub fn tile(&mut self, rect: Rect, patches: &[Patch], progress: &Progress) -> Result<Tile> {
        let with_border: Vec<Patch> = patches.iter().map(Patch::with_border).collect();
        Ok(Tile {
            rect,
            edges: shades(&mut self.edges, &with_border, progress)?,
            overlay: shades(&mut self.overlay, patches, progress)?,
            samples: self.field.compute(patches, progress)?,
        })
    }
}
