//! A film's frame that is coloured and resampled from one or two key images.

use super::card_resampler::{self, CardPart};
use super::key_image::{KeyImage, Shades, WeightedImage};
use crate::color::paint::Painter;
use crate::color::ramp::Linear;
use crate::color::resample::{self, Block, Light, Resampler};
use crate::color::srgb::{self, Rgb16};
use crate::engine::context::RenderContext;
use crate::engine::data::grid::Rect;
use crate::engine::data::sample::LengthCode;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::engine::stats::StatsCollector;
use crate::error::Result;
use crate::scene::view::Mapping;
use crate::scene::{ResolvedScene, Size};
use fearless_simd::{Simd, dispatch};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// A frame is resampled in blocks of these sizes, so that the source pixels in use stay in the cache.
const UPRIGHT_BLOCK: Size = Size::new(96, 256);
const TURNED_BLOCK: Size = Size::new(40, 40);

/// One key image's part in a frame.
#[derive(Debug)]
struct Part {
    image: Arc<KeyImage>,
    share: f32,
    /// Takes the frame's pixel coordinates to the key image's pixel coordinates.
    mapping: Mapping,
    painter: Painter,
    /// The colour of each of the image's levels in this frame.
    level_lights: OnceLock<Vec<Light>>,
}

/// One thread's working memory.
#[derive(Default)]
struct Workspace {
    resampler: Resampler,
    lights: Vec<Light>,
    lit_row: LitRow,
}

/// The working memory for colouring and lighting a row of shades.
#[derive(Default)]
struct LitRow {
    shades: Vec<f32>,
    colors: Vec<Linear>,
    scratch: Vec<f32>,
}

fn light_of([red, green, blue]: Linear) -> Light {
    [red, green, blue, 0.0]
}

impl Part {
    fn level_lights(&self, shades: &[f32]) -> &[Light] {
        self.level_lights.get_or_init(|| {
            let mut colors = vec![[0.0; 3]; shades.len()];
            self.painter.lit_row(shades, |_| (), &mut Vec::new(), &mut colors);
            colors.into_iter().map(light_of).collect()
        })
    }

    /// Colours and resamples the key image's `shades`, and adds them to the workspace's lights, which
    /// are the frame's `rect`.
    #[inline(always)]
    fn add_to<S: Simd>(&self, simd: S, shades: &Shades, rect: Rect, work: &mut Workspace) {
        let (size, planes) = (self.image.scene.view.size, self.image.scene.samples as usize);
        let block = Block { mapping: &self.mapping, rect, share: self.share / planes as f32 };
        let from = block.source();
        // A block can overhang the key image. The filter gives the overhang no weight.
        let [left, right] =
            [from.x, from.x + from.size.width as i32].map(|x| x.clamp(0, size.width as i32));
        let (skipped, len) = ((left - from.x) as usize, (right - left) as usize);
        let start_of = |plane: usize, y: i32| {
            let row = plane * size.height as usize + y.clamp(0, size.height as i32 - 1) as usize;
            row * size.width as usize + left as usize
        };
        let Workspace { resampler, lights, lit_row } = work;
        let fill = |y: i32, row: &mut [Light]| {
            let row = &mut row[skipped..][..len];
            for plane in 0..planes {
                let start = start_of(plane, y);
                match shades {
                    Shades::Levels(levels) => {
                        let table = self.level_lights(&levels.shades);
                        let samples = levels.samples[start..][..len].iter();
                        put(row, samples.map(|&level| table[usize::from(level)]), plane == 0);
                    }
                    Shades::Exact(exact) => {
                        let colors = lit_row.of(
                            &self.painter,
                            &exact[start..][..len],
                            &exact[start_of(plane, y + 1)..][..len],
                        );
                        put(row, colors.iter().copied().map(light_of), plane == 0);
                    }
                }
            }
        };
        resampler.add(simd, &block, fill, lights);
    }
}

impl LitRow {
    fn of(&mut self, painter: &Painter, shades: &[f32], below: &[f32]) -> &[Linear] {
        shades.clone_into(&mut self.shades);
        self.colors.resize(shades.len(), [0.0; 3]);
        painter.lit_row(
            &self.shades,
            |row| row.copy_from_slice(below),
            &mut self.scratch,
            &mut self.colors,
        );
        &self.colors
    }
}

/// Sets `row` to `lights` if they are the first, and otherwise adds them.
#[inline(always)]
fn put(row: &mut [Light], lights: impl Iterator<Item = Light>, are_first: bool) {
    if are_first {
        row.iter_mut().zip(lights).for_each(|(sum, light)| *sum = light);
    } else {
        row.iter_mut().zip(lights).for_each(|(sum, light)| {
            *sum = std::array::from_fn(|channel| sum[channel] + light[channel])
        });
    }
}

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
            Part { image, share, mapping, painter, level_lights: OnceLock::new() }
        };
        Self { parts: images.into_iter().map(part).collect() }
    }

    pub fn images(&self) -> impl Iterator<Item = &KeyImage> {
        self.parts.iter().map(|part| &*part.image)
    }

    /// The statistics of computing the key image with the greatest weight. Empty before `paint`.
    pub fn stats(&self) -> StatsCollector {
        let main = self.parts.iter().max_by(|a, b| a.share.total_cmp(&b.share));
        main.and_then(|part| part.image.stats()).cloned().unwrap_or_default()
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
        let shades =
            self.parts.iter().map(|part| Ok(&part.image.computed(context, progress)?.shades));
        let shades: Vec<&Shades> = shades.collect::<Result<_>>()?;
        let has_card =
            self.stats().computed_by.is_some_and(|source| source.backend == Backend::Gpu)
                && context.devices.already_open().is_some_and(|gpu| !gpu.adapter.is_software());
        if let Some(parts) = self.card_parts(&shades).filter(|_| has_card)
            && let Some(pixels) = card_resampler::paint(&context.devices, &parts, rect, progress)?
        {
            return Ok(pixels);
        }
        Ok(context.pool()?.install(|| self.on_processor(&shades, rect, context.level)))
    }

    fn card_parts<'a>(&'a self, shades: &[&'a Shades]) -> Option<Vec<CardPart<'a>>> {
        let card_part = |(part, shades): (&'a Part, &&'a Shades)| match shades {
            Shades::Levels(levels) => Some(CardPart {
                levels: &levels.samples,
                uploaded: &part.image.uploaded,
                lights: part.level_lights(&levels.shades),
                size: part.image.scene.view.size,
                mapping: part.mapping,
                share: part.share,
            }),
            Shades::Exact(_) => None,
        };
        self.parts.iter().zip(shades).map(card_part).collect()
    }

    fn on_processor(
        &self,
        shades: &[&Shades],
        rect: Rect,
        level: fearless_simd::Level,
    ) -> Vec<Rgb16> {
        let turns = self.parts.iter().any(|part| resample::turns(&part.mapping));
        let block_size = if turns { TURNED_BLOCK } else { UPRIGHT_BLOCK };
        let mut pixels = vec![[0; 3]; rect.size.area() as usize];
        // Each block gets its own pieces of the rows of `pixels`.
        let mut blocks = Vec::from_iter(rect.tiles(block_size).map(|block| (block, Vec::new())));
        let across = rect.size.width.div_ceil(block_size.width) as usize;
        for (y, row) in pixels.chunks_mut(rect.size.width as usize).enumerate() {
            let owners = &mut blocks[y / block_size.height as usize * across..];
            owners
                .iter_mut()
                .zip(row.chunks_mut(block_size.width as usize))
                .for_each(|((_, rows), piece)| rows.push(piece));
        }
        blocks.into_par_iter().for_each_init(Workspace::default, |work, (block, rows)| {
            work.lights.clear();
            work.lights.resize(block.size.area() as usize, [0.0; 4]);
            dispatch!(level, simd => {
                for (part, shades) in self.parts.iter().zip(shades) {
                    part.add_to(simd, shades, block, work);
                }
                for (row, lights) in rows.into_iter().zip(work.lights.chunks_mut(block.size.width as usize)) {
                    srgb::encode_lights(simd, lights, row);
                }
            });
        });
        pixels
    }
}
