//! A key image: a computed picture, wider than a frame, from which nearby frames of a film are
//! resampled. It holds shades and not colours, so that each frame can have its own contrast and offset.

use super::card_resampler::UploadedLevels;
use super::shade_levels::ShadeLevels;
use crate::engine::context::RenderContext;
use crate::engine::data::grid::Sampling;
use crate::engine::data::tile::{paste, room_for};
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::engine::stats::StatsCollector;
use crate::error::{Error, Result};
use crate::scene::{ResolvedScene, Size};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

#[derive(Debug)]
pub struct KeyImage {
    /// The number of the frame whose view the image widens.
    pub anchor: u32,
    pub scene: ResolvedScene,
    pub jobs: Layers<Job>,
    /// Computed when the first frame needs it.
    computed: OnceLock<Computed>,
    pub uploaded: UploadedLevels,
}

#[derive(Debug)]
pub struct Computed {
    pub shades: Shades,
    pub stats: StatsCollector,
}

/// One whole image after another, for each sample of a pixel.
#[derive(Debug)]
pub enum Shades {
    Levels(ShadeLevels),
    /// A relief lights the differences between neighbours, which levels would make rough.
    Exact(Vec<f32>),
}

/// A key image from which a frame is resampled.
#[derive(Debug)]
pub struct WeightedImage {
    pub image: Arc<KeyImage>,
    /// The image's weight in the frame, from 0 to 1.
    pub share: f32,
}

impl KeyImage {
    pub fn new(anchor: u32, scene: ResolvedScene, jobs: Layers<Job>) -> Self {
        Self { anchor, scene, jobs, computed: OnceLock::new(), uploaded: UploadedLevels::default() }
    }

    /// Whether the shades are kept as levels, which are small enough to be saved for a resume.
    pub fn has_levels(&self) -> bool {
        self.scene.look.relief == 0.0
    }

    pub fn sample_count(&self) -> usize {
        self.scene.view.size.area() as usize * self.scene.samples as usize
    }

    /// Takes the `levels` that an earlier run saved, in place of computing them.
    pub fn restore(&self, levels: ShadeLevels) {
        self.computed.get_or_init(|| Computed {
            shades: Shades::Levels(levels),
            stats: StatsCollector::default(),
        });
    }

    /// The statistics of computing the image, once that has been done.
    pub fn stats(&self) -> Option<&StatsCollector> {
        self.computed.get().map(|computed| &computed.stats)
    }

    /// The image's shades, which the first call computes.
    ///
    /// # Errors
    /// `Input` if they do not fit in memory, `Cancelled`, or a failure of the backend.
    pub fn computed(&self, context: &RenderContext, progress: &Progress) -> Result<&Computed> {
        if let Some(computed) = self.computed.get() {
            return Ok(computed);
        }
        let started = Instant::now();
        let (size, samples) = (self.scene.view.size, self.scene.samples);
        let side_job = progress.side_job();
        let mut stream = context.start_without_cost_check(
            self.jobs.clone(),
            Sampling::Spread(samples),
            &side_job,
        )?;
        let mut shades = room_for(Size::new(size.width, size.height * samples), 0.0)?;
        let (copied, area) = (stream.copied_rows.clone(), size.area() as usize);
        stream.for_each_tile::<Error>(&copied, |tile| {
            for (plane, samples) in
                shades.chunks_mut(area).zip(tile.samples.chunks(tile.rect.size.area() as usize))
            {
                let shades = Vec::from_iter(samples.iter().map(|sample| sample.shade));
                paste(&shades, tile.rect, plane, size.width);
            }
            Ok(())
        })?;
        shades.chunks_mut(area).for_each(|plane| copied.fill(plane, size));
        progress.add_nodes(side_job.nodes())?;
        let shades = match self.has_levels() {
            false => Shades::Exact(shades),
            true => Shades::Levels(context.pool()?.install(|| ShadeLevels::of(&shades))),
        };
        log::debug!("computed a key image of {size} pixels in {:.1?}", started.elapsed());
        Ok(self.computed.get_or_init(|| Computed { shades, stats: stream.take_stats() }))
    }
}
