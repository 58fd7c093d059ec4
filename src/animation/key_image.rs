//! Key images, and the film frames that are resampled from them. A key image holds shades and not
//! colours, so that each frame can have its own contrast and palette offset.

use crate::color::paint::Painter;
use crate::color::ramp::Linear;
use crate::color::resample;
use crate::color::srgb::{self, Rgb16};
use crate::engine::context::RenderContext;
use crate::engine::data::grid::{Rect, Sampling};
use crate::engine::data::sample::LengthCode;
use crate::engine::data::tile::{paste, room_for};
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::engine::stats::StatsCollector;
use crate::error::{Error, Result};
use crate::scene::view::Mapping;
use crate::scene::{ResolvedScene, Size};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// A frame is resampled in blocks of this size, so that a block's source pixels stay in the cache.
const BLOCK: Size = Size::new(128, 64);

/// A computed picture, wider than a frame, from which nearby frames of a film are resampled.
#[derive(Debug)]
pub struct KeyImage {
    pub scene: ResolvedScene,
    jobs: Layers<Job>,
    /// Computed when the first frame needs them.
    shades: OnceLock<Shades>,
}

#[derive(Debug)]
struct Shades {
    /// One whole image of shades for each sample of a pixel.
    planes: Vec<Vec<f32>>,
    stats: StatsCollector,
}

/// A key image from which a frame is resampled.
#[derive(Debug)]
pub struct WeightedImage {
    pub image: Arc<KeyImage>,
    /// The image's weight in the frame, from 0 to 1.
    pub share: f32,
}

impl KeyImage {
    pub fn new(scene: ResolvedScene, jobs: Layers<Job>) -> Self {
        Self { scene, jobs, shades: OnceLock::new() }
    }

    /// The image's shades, which the first call computes.
    fn computed(&self, context: &RenderContext, progress: &Progress) -> Result<&Shades> {
        if let Some(computed) = self.shades.get() {
            return Ok(computed);
        }
        let started = Instant::now();
        let size = self.scene.view.size;
        let samples = self.scene.samples;
        let side_job = progress.side_job();
        let mut stream = context.start_without_cost_check(
            self.jobs.clone(),
            Sampling::Spread(samples),
            &side_job,
        )?;
        let mut planes: Vec<Vec<f32>> =
            (0..samples).map(|_| room_for(size, 0.0)).collect::<Result<_>>()?;
        let copied = stream.copied_rows.clone();
        stream.for_each_tile::<Error>(&copied, |tile| {
            for (plane, samples) in
                planes.iter_mut().zip(tile.samples.chunks(tile.rect.size.area() as usize))
            {
                let shades = Vec::from_iter(samples.iter().map(|sample| sample.shade));
                paste(&shades, tile.rect, plane, size.width);
            }
            Ok(())
        })?;
        planes.iter_mut().for_each(|plane| copied.fill(plane, size));
        progress.add_nodes(side_job.nodes())?;
        log::debug!("computed a key image of {size} pixels in {:.1?}", started.elapsed());
        Ok(self.shades.get_or_init(|| Shades { planes, stats: stream.take_stats() }))
    }
}

/// One key image's part in a frame.
#[derive(Debug)]
struct Part {
    image: Arc<KeyImage>,
    share: f32,
    /// Takes the frame's pixel coordinates to the key image's pixel coordinates.
    mapping: Mapping,
    painter: Painter,
}

impl Part {
    /// Colours and resamples the key image's `planes`, and adds them to `colors`, the frame's
    /// `rect`.
    fn add_to(&self, planes: &[Vec<f32>], rect: Rect, colors: &mut [Linear]) {
        let from = resample::source_of(&self.mapping, rect);
        let size = self.image.scene.view.size;
        let width = from.size.width as usize;
        let mut source = vec![[0.0; 3]; from.size.area() as usize];
        let mut shades = vec![0.0; width];
        let mut more = vec![[0.0; 3]; width];
        let mut scratch = Vec::new();
        // The bounding box of a turned block can overhang the key image. The filter never reads the
        // overhang, so the rows and columns are simply clamped.
        let [left, right] = [from.x, from.x + width as i32].map(|x| x.clamp(0, size.width as i32));
        let take = |plane: &[f32], y: i32, shades: &mut [f32]| {
            let row = &plane[y.clamp(0, size.height as i32 - 1) as usize * size.width as usize..];
            shades[(left - from.x) as usize..][..(right - left) as usize]
                .copy_from_slice(&row[left as usize..right as usize]);
        };
        for (y, row) in (from.y..).zip(source.chunks_exact_mut(width)) {
            for (index, plane) in planes.iter().enumerate() {
                take(plane, y, &mut shades);
                let colors = if index == 0 { &mut *row } else { &mut more };
                self.painter.lit_row(
                    &shades,
                    |below| take(plane, y + 1, below),
                    &mut scratch,
                    colors,
                );
                if index > 0 {
                    let sums = row.as_flattened_mut().iter_mut();
                    sums.zip(more.as_flattened()).for_each(|(sum, light)| *sum += light);
                }
            }
        }
        resample::add(&source, &self.mapping, self.share / planes.len() as f32, rect, colors);
    }
}

/// A frame that is made from key images.
#[derive(Debug)]
pub struct ResampledFrame {
    parts: Vec<Part>,
}

impl ResampledFrame {
    pub fn new(images: Vec<WeightedImage>, scene: &ResolvedScene, painter: &Painter) -> Self {
        let part = |WeightedImage { image, share }| {
            let mapping = scene.view.mapping_to(&image.scene.view);
            let mut painter = painter.clone();
            painter.tone.length_code = LengthCode::for_depth(image.jobs.field.depth);
            painter.relief = painter.relief.map(|relief| relief.scaled(mapping.factor));
            Part { image, share, mapping, painter }
        };
        Self { parts: images.into_iter().map(part).collect() }
    }

    /// The statistics of computing the key image with the greatest weight. Empty before `paint`.
    pub fn stats(&self) -> StatsCollector {
        let main = self.parts.iter().max_by(|a, b| a.share.total_cmp(&b.share));
        main.and_then(|part| part.image.shades.get())
            .map(|shades| shades.stats.clone())
            .unwrap_or_default()
    }

    /// The pixels of `rect`. Computes the key images first, if no earlier frame has.
    ///
    /// # Errors
    /// `Input` if a key image does not fit in memory, `Cancelled` if `progress` is cancelled, or a
    /// failure of the backend.
    pub fn paint(
        &self,
        rect: Rect,
        context: &RenderContext,
        progress: &Progress,
    ) -> Result<Vec<Rgb16>> {
        let planes =
            self.parts.iter().map(|part| Ok(&part.image.computed(context, progress)?.planes));
        let planes: Vec<&Vec<Vec<f32>>> = planes.collect::<Result<_>>()?;
        let block = |block: Rect| {
            let mut colors = vec![[0.0; 3]; block.size.area() as usize];
            self.parts
                .iter()
                .zip(&planes)
                .for_each(|(part, planes)| part.add_to(planes, block, &mut colors));
            // The Catmull-Rom filter can give light below 0 or above 1 beside a sharp edge.
            colors.as_flattened_mut().iter_mut().for_each(|light| *light = light.clamp(0.0, 1.0));
            let mut pixels = vec![[0; 3]; colors.len()];
            srgb::encoder().encode(colors.as_flattened_mut(), pixels.as_flattened_mut());
            (Rect { x: block.x - rect.x, y: block.y - rect.y, ..block }, pixels)
        };
        let blocks = Vec::from_iter(rect.tiles(BLOCK));
        let blocks: Vec<_> =
            context.pool()?.install(|| blocks.into_par_iter().map(block).collect());
        let mut pixels = vec![[0; 3]; rect.size.area() as usize];
        blocks
            .iter()
            .for_each(|(within, block)| paste(block, *within, &mut pixels, rect.size.width));
        Ok(pixels)
    }
}
