//! One picture's backends at work, a tile at a time.

use super::backend::Evaluator;
use super::backend::gpu::{Devices, GpuTiles, Resolver, TileData};
use super::data::grid::{Patch, Rect};
use super::data::tile::Tile;
use super::plan::backend_choice::Backend;
use super::plan::job::{Job, Plan};
use super::plan::layers::Layers;
use super::plan::mirror::CopiedRows;
use super::progress::Progress;
use super::stats::StatsCollector;
use crate::error::Error;
use crate::error::Result;
use crate::scene::Size;

/// How many of the tiles that follow a caller should name, for a GPU to work ahead on.
pub const LOOKAHEAD: usize = 16;

/// Jobs that have passed every check and are ready to compute.
pub struct TileStream {
    /// The field's.
    pub job: Job,
    /// On the processor. With a GPU, they stand by in case it fails.
    evaluators: Layers<Box<dyn Evaluator>>,
    gpu: Option<GpuTiles>,
    /// Backward iteration has no kernel.
    has_inverse_overlay: bool,
    /// The samples of the top left pixel.
    pattern: Vec<Patch>,
    size: Size,
    pub tile_size: Size,
    /// The rows that a caller may copy, and need not ask for.
    pub copied_rows: CopiedRows,
    pub nodes_per_sample: f64,
    progress: Progress,
    expects_estimates: bool,
    stats: StatsCollector,
}

impl TileStream {
    /// With `devices`, the tiles are computed on a GPU.
    pub(super) fn new(
        jobs: &Layers<Job>,
        (evaluators, devices): (Layers<Box<dyn Evaluator>>, Option<&Devices>),
        (pattern, tile_size): (Vec<Patch>, Size),
        nodes_per_sample: f64,
        progress: &Progress,
    ) -> Self {
        let mut on_gpu = jobs.clone();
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
            has_inverse_overlay: on_gpu.overlay.take_if(|job| job.inverse.is_some()).is_some(),
            gpu: devices.map(|devices| GpuTiles::new(devices, on_gpu, pattern.clone())),
            pattern,
            size: jobs.field.grid.size,
            tile_size,
            nodes_per_sample,
            progress: progress.clone(),
            expects_estimates: matches!(
                jobs.field.plan(),
                Plan::SearchThenFrontier(_) | Plan::Orbit | Plan::Density
            ),
            stats: StatsCollector::default(),
        }
    }

    pub fn samples(&self) -> u64 {
        self.size.area() * self.pattern.len() as u64
    }

    /// The one that is computing now.
    pub fn backend(&self) -> Backend {
        if self.gpu.is_some() { Backend::Gpu } else { self.evaluators.field.backend() }
    }

    /// Lets a card give pixels in place of samples. Call it before the first tile.
    pub fn resolve_with(&mut self, resolver: impl FnOnce() -> Resolver) {
        if let Some(gpu) = self.gpu.as_mut().filter(|_| !self.has_inverse_overlay) {
            gpu.resolver = Some(resolver());
        }
    }

    /// Compiles and uploads now what the first tile would otherwise wait for.
    pub fn prepare(&mut self) -> Result<()> {
        self.gpu.as_mut().map_or(Ok(()), |gpu| gpu.prepare(&self.progress))
    }

    /// For a stream with no resolver. `upcoming` are the tiles that will be asked for next.
    pub fn tile(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Tile> {
        match self.samples_or_pixels(rect, upcoming)? {
            TileData::Samples(tile) => Ok(tile),
            TileData::Pixels(..) => unreachable!("only a resolver makes pixels"),
        }
    }

    /// Gives `sink` every tile, in reading order, less the rows of `left_out`.
    pub fn for_each_tile<E: From<Error>>(
        &mut self,
        left_out: &CopiedRows,
        sink: impl FnMut(Tile) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        self.for_each_grown_tile(left_out, |rect| rect, sink)
    }

    /// `for_each_tile`, with the pixels that `grown` adds to each.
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

    /// The pieces in which a tile of this size must be asked for, to bound the memory.
    pub fn piece_size(&self, tile: Size) -> Size {
        /// 64 MiB of samples.
        const MOST_SAMPLES: u32 = 1 << 22;
        /// With fewer, the border that edges need would cost too much.
        const LEAST_ROWS: u32 = 8;
        let pixels = MOST_SAMPLES / self.pattern.len() as u32;
        let width = tile.width.min(pixels / tile.height.min(LEAST_ROWS));
        // `line_at` in shaders/queue.wgsl needs under 2^21 rows, over all samples and with their borders.
        Size::new(width, tile.height.min(pixels / width.max(4)))
    }

    pub fn samples_or_pixels(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<TileData> {
        self.progress.check_cancelled()?;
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
            TileData::Pixels(_, estimated) => u64::from(*estimated),
        };
        self.stats.add_samples(rect.size.area() * patches.len() as u64, estimated);
        Ok(data)
    }

    /// The account of the tiles since the last call.
    pub fn take_stats(&mut self) -> StatsCollector {
        let mut stats = std::mem::take(&mut self.stats);
        stats.expects_estimates = self.expects_estimates;
        stats.source = Some(match &self.gpu {
            Some(gpu) => (Backend::Gpu, gpu.adapter.clone()),
            None => (self.evaluators.field.backend(), self.evaluators.field.adapter()),
        });
        stats
    }
}

/// Empty for a layer that the picture lacks.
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
    /// `patches` are the samples of `rect`, one for each sample of a pixel.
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
