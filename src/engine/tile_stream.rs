//! One picture's backends at work, a tile at a time.

use super::backend::Evaluator;
use super::data::grid::{Patch, Rect, sample_offsets};
use super::data::tile::Tile;
use super::plan::job::{Job, Plan};
use super::plan::layers::Layers;
use super::progress::Progress;
use super::stats::StatsCollector;
use crate::error::Result;
use crate::scene::Size;

/// Jobs that have passed every check and are ready to compute.
pub struct TileStream {
    evaluators: Layers<Box<dyn Evaluator>>,
    offsets: Vec<[f64; 2]>,
    size: Size,
    pub tile_size: Size,
    pub nodes_per_sample: f64,
    progress: Progress,
    expects_estimates: bool,
    stats: StatsCollector,
}

impl TileStream {
    pub(super) fn new(
        job: &Job,
        evaluators: Layers<Box<dyn Evaluator>>,
        (samples, tile_size): (u32, Size),
        nodes_per_sample: f64,
        progress: &Progress,
    ) -> Self {
        Self {
            evaluators,
            offsets: sample_offsets(samples),
            size: job.grid.size,
            tile_size,
            nodes_per_sample,
            progress: progress.clone(),
            expects_estimates: matches!(job.plan(), Plan::SearchThenFrontier(_)),
            stats: StatsCollector::default(),
        }
    }

    pub fn samples(&self) -> u64 {
        self.size.area() * self.offsets.len() as u64
    }

    pub fn tile(&mut self, rect: Rect) -> Result<Tile> {
        self.progress.add_nodes(0)?;
        let patches: Vec<Patch> =
            self.offsets.iter().map(|&offset| Patch::of_pixels(rect, offset)).collect();
        let tile = self.evaluators.tile(rect, &patches, &self.progress)?;
        self.stats.add_samples(&tile.samples);
        Ok(tile)
    }

    /// The account of the tiles since the last call.
    pub fn take_stats(&mut self) -> StatsCollector {
        let mut stats = std::mem::take(&mut self.stats);
        stats.expects_estimates = self.expects_estimates;
        stats.source = Some((self.evaluators.field.backend(), self.evaluators.field.adapter()));
        stats
    }
}

impl Layers<Box<dyn Evaluator>> {
    /// `patches` are the samples of `rect`, one for each sample of a pixel.
    pub fn tile(&mut self, rect: Rect, patches: &[Patch], progress: &Progress) -> Result<Tile> {
        let shades =
            |evaluator: &mut Option<Box<dyn Evaluator>>, patches: &[Patch]| -> Result<Vec<f32>> {
                let Some(evaluator) = evaluator else { return Ok(Vec::new()) };
                Ok(evaluator
                    .compute(patches, &progress.side_job())?
                    .iter()
                    .map(|sample| sample.shade)
                    .collect())
            };
        let with_border: Vec<Patch> = patches.iter().map(Patch::with_border).collect();
        Ok(Tile {
            rect,
            edges: shades(&mut self.edges, &with_border)?,
            overlay: shades(&mut self.overlay, patches)?,
            samples: self.field.compute(patches, progress)?,
        })
    }
}
