//! The shades round one anchor of a film, and the frames that are resampled from them. Each frame
//! colours them afresh, so that contrast and palettes can glide.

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

/// A frame is resampled in blocks whose source stays in the cache.
const BLOCK: Size = Size::new(128, 64);

pub struct KeyImage {
    scene: ResolvedScene,
    jobs: Layers<Job>,
    /// A picture for each sample of a pixel, and the account of computing them.
    shades: OnceLock<(Vec<Vec<f32>>, StatsCollector)>,
}

impl KeyImage {
    pub fn new(scene: ResolvedScene, jobs: Layers<Job>) -> Self {
        Self { scene, jobs, shades: OnceLock::new() }
    }

    fn computed(
        &self,
        context: &RenderContext,
        progress: &Progress,
    ) -> Result<&(Vec<Vec<f32>>, StatsCollector)> {
        if let Some(computed) = self.shades.get() {
            return Ok(computed);
        }
        let (size, samples, side_job) =
            (self.scene.view.size, self.scene.samples, progress.side_job());
        let mut stream =
            context.start(self.jobs.clone(), Sampling::Spread(samples), 0.0, &side_job)?;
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
        Ok(self.shades.get_or_init(|| (planes, stream.take_stats())))
    }
}

/// One key image's part in a frame.
struct Part {
    image: Arc<KeyImage>,
    share: f32,
    /// From the frame's pixels to the image's.
    mapping: Mapping,
    painter: Painter,
}

impl Part {
    fn add_to(&self, planes: &[Vec<f32>], rect: Rect, colors: &mut [Linear]) {
        let (from, size) = (resample::source_of(&self.mapping, rect), self.image.scene.view.size);
        let width = from.size.width as usize;
        let mut source = vec![[0.0; 3]; from.size.area() as usize];
        let (mut shades, mut more, mut scratch) =
            (vec![0.0; width], vec![[0.0; 3]; width], Vec::new());
        // A turned block's box can overhang the image, where the filter never reads it.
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
        resample::add((&source, &self.mapping), self.share / planes.len() as f32, rect, colors);
    }
}

/// A frame that is made from key images.
pub struct ResampledFrame {
    parts: Vec<Part>,
}

impl ResampledFrame {
    pub fn new(
        images: Vec<(Arc<KeyImage>, f32)>,
        scene: &ResolvedScene,
        painter: &Painter,
    ) -> Self {
        let part = |(image, share): (Arc<KeyImage>, f32)| {
            let (mut painter, mapping) =
                (painter.clone(), scene.view.mapping_to(&image.scene.view));
            painter.tone.length_code = LengthCode::for_depth(image.jobs.field.depth);
            painter.relief = painter.relief.map(|relief| relief.scaled(mapping.factor));
            Part { image, share, mapping, painter }
        };
        Self { parts: images.into_iter().map(part).collect() }
    }

    /// The account of the main image, once `paint` has been called.
    pub fn stats(&self) -> StatsCollector {
        let main = self.parts.iter().max_by(|a, b| a.share.total_cmp(&b.share));
        main.and_then(|part| part.image.shades.get())
            .map(|(_, stats)| stats.clone())
            .unwrap_or_default()
    }

    /// Computes the key images first, if no earlier frame has.
    pub fn paint(
        &self,
        rect: Rect,
        context: &RenderContext,
        progress: &Progress,
    ) -> Result<Vec<Rgb16>> {
        let planes = self.parts.iter().map(|part| Ok(&part.image.computed(context, progress)?.0));
        let planes: Vec<&Vec<Vec<f32>>> = planes.collect::<Result<_>>()?;
        let block = |block: Rect| {
            let mut colors = vec![[0.0; 3]; block.size.area() as usize];
            self.parts
                .iter()
                .zip(&planes)
                .for_each(|(part, planes)| part.add_to(planes, block, &mut colors));
            // The filter undershoots beside a bright edge.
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
