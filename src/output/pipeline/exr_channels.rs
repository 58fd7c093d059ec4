//! The raw channels that an EXR file holds beside its colours.

use super::numbers;
use crate::color::srgb::{self, Rgb16};
use crate::engine::context::RenderContext;
use crate::engine::data::grid::{Rect, Sampling};
use crate::engine::data::sample::LengthCode;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::engine::tile_stream::TileStream;
use crate::error::Result;
use crate::output::payload::ExrPixel;
use crate::scene::{Edges, Field, Method, Overlay, Scene, Size};

/// A stream for the scene's field, one for `escape`, and one for `distance` if the exponent has it.
pub fn start(
    context: &RenderContext,
    scene: &Scene,
    jobs: &Layers<Job>,
    share: f64,
    progress: &Progress,
) -> Result<Vec<TileStream>> {
    let own = scene.field.unwrap_or(Field::Escape);
    let fields = [own, Field::Escape, Field::Distance];
    let start = |(index, &field): (usize, &Field)| {
        let scene = Scene {
            field: Some(field),
            edges: Edges::Off,
            overlay: Overlay::None,
            method: if field == own { scene.method } else { Method::Forward },
            ..scene.clone()
        };
        let mut jobs = Layers::of(&scene, Some(jobs))?;
        if index == 0 {
            jobs.field = jobs.field.for_values();
        }
        let sampling = if index == 0 {
            numbers::sampling(&jobs.field, context.backend)
        } else {
            Sampling::Spread(1)
        };
        context.start(jobs, sampling, share, &progress.side_job())
    };
    fields[..if scene.exponent.value() > 1.0 { 3 } else { 2 }]
        .iter()
        .enumerate()
        .map(start)
        .collect()
}

/// `streams` are those of `start`.
pub fn pixels(
    streams: &mut [TileStream],
    colors: &[Rgb16],
    rect: Rect,
    upcoming: &[Rect],
) -> Result<Vec<ExrPixel>> {
    let job = &streams[0].job.clone();
    let (values, escapes) =
        (numbers::of(&streams[0].tile(rect, upcoming)?, job), streams[1].tile(rect, upcoming)?);
    let with_border = |rect: &Rect| Rect {
        x: rect.x - 1,
        y: rect.y - 1,
        size: Size::new(rect.size.width + 2, rect.size.height + 2),
    };
    let (bordered, upcoming) =
        (with_border(&rect), Vec::from_iter(upcoming.iter().map(with_border)));
    let distances =
        streams.get_mut(2).map(|stream| stream.tile(bordered, &upcoming)).transpose()?;
    let (width, stride) = (rect.size.width as usize, bordered.size.width as usize);
    let pixel = |index: usize| {
        let escape = escapes.samples[index];
        // The direction away from the set is the distance's gradient, by central differences.
        let distance = distances.as_ref().map_or([0.0; 2], |tile| {
            let (here, at) = ((index / width + 1) * stride + index % width + 1, |index: usize| {
                tile.samples[index].value
            });
            let away = (at(here + stride) - at(here - stride)).atan2(at(here + 1) - at(here - 1));
            [away.cos(), away.sin()].map(|part| (part * at(here)) as f32)
        });
        ExrPixel {
            light: colors[index].map(|value| srgb::decode(f32::from(value) / 65535.0)),
            value: values[index].value() as f32,
            number: values[index],
            steps: if escape.is_inside() { u32::MAX } else { escape.value as u32 },
            fraction: if escape.is_inside() {
                0.0
            } else {
                (LengthCode::for_depth(job.depth).size(escape.shade) - 1.0 - escape.value)
                    .clamp(0.0, 0.9999) as f32
            },
            distance,
        }
    };
    Ok((0..colors.len()).map(pixel).collect())
}
