//! Computes the tiles of one frame, and colours and frames them.

use crate::animation::timeline::FilmMemory;
use crate::color::legend::Legend;
use crate::color::paint::Painter;
use crate::color::srgb::{self, Rgb16, to_eight_bits};
use crate::color::tone::needs_survey;
use crate::engine::context::{Purpose, Render, Renderer};
use crate::engine::data::grid::Rect;
use crate::engine::data::histogram::Survey;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Planes;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::output::annotate::figure::Figure;
use crate::output::payload::{ExrPixel, Payload};
use crate::output::target::Project;
use crate::scene::{Edges, Field, Method, Overlay, Scene, Size};

/// What a frame needs whether its tiles are computed or loaded.
pub struct Studio<'a> {
    renderer: &'a Renderer,
    progress: &'a Progress,
    payload: Payload,
    /// At the size of the plot.
    plot: Scene,
    pub jobs: Planes<Job>,
    painter: Painter,
    figure: Option<Figure>,
    /// The field, and for EXR also its raw values, `escape` and `distance`.
    pub renders: Vec<Render>,
}

impl<'a> Studio<'a> {
    pub fn new(
        renderer: &'a Renderer,
        (project, frame): (&Project, u32),
        payload: Payload,
        memory: &mut FilmMemory,
        progress: &'a Progress,
    ) -> Result<Self> {
        let whole = project.scene(frame)?;
        let plot = Scene { size: project.plot_size(payload), ..whole.clone() };
        let purpose = if payload == Payload::Values { Purpose::Values } else { Purpose::Picture };
        let wants_survey =
            purpose == Purpose::Picture && needs_survey(&plot, plot.field.unwrap_or(Field::Escape));
        let (jobs, survey) = match project {
            Project::Film(timeline) => {
                let survey = wants_survey.then(|| {
                    memory.survey(timeline, frame, renderer.pool()?, &progress.side_job())
                });
                (memory.jobs(timeline, frame, &plot)?, survey)
            }
            Project::Picture(_) => {
                let jobs = renderer.jobs(&plot, purpose)?;
                let survey = wants_survey
                    .then(|| Survey::of(&jobs.field, renderer.pool()?, &progress.side_job()));
                (jobs, survey)
            }
        };
        let painter = Painter::new(&plot, &jobs, &survey.transpose()?.unwrap_or_default());
        let has_figure = payload.is_picture() && (whole.axes || whole.caption);
        let figure = has_figure
            .then(|| Figure::new(&whole, &Legend::new(&jobs.field, &painter)))
            .transpose()?;
        Ok(Self { renderer, progress, payload, plot, jobs, painter, figure, renders: Vec::new() })
    }

    /// Sets the backends up, if that has not been done. `share` of the frame will be computed.
    pub fn start(&mut self, share: f64) -> Result<&mut Render> {
        if self.renders.is_empty() {
            let samples = if self.payload == Payload::Values { 1 } else { self.plot.samples };
            self.renders.push(self.renderer.start(
                self.jobs.clone(),
                samples,
                share,
                self.progress,
            )?);
            let raw_fields = [self.jobs.field.field, Field::Escape, Field::Distance];
            let raw_fields = &raw_fields[..if self.plot.exponent.value() > 1.0 { 3 } else { 2 }];
            for &field in raw_fields.iter().filter(|_| self.payload == Payload::Exr) {
                let scene = Scene {
                    field: Some(field),
                    edges: Edges::Off,
                    overlay: Overlay::None,
                    method: if field == self.jobs.field.field {
                        self.plot.method
                    } else {
                        Method::Forward
                    },
                    ..self.plot.clone()
                };
                self.renders.push(self.renderer.start(
                    Planes::of(&scene, Some(&self.jobs))?,
                    1,
                    share,
                    &self.progress.side_job(),
                )?);
            }
        }
        Ok(&mut self.renders[0])
    }

    pub fn compute(&mut self, rect: Rect) -> Result<Vec<u8>> {
        let tile = self.renders[0].tile(rect)?;
        let paint =
            || Ok::<_, crate::Error>(self.renderer.pool()?.install(|| self.painter.paint(&tile)));
        Ok(match self.payload {
            Payload::Values => tile.values().flat_map(f64::to_le_bytes).collect(),
            Payload::Picture => to_bytes(&paint()?),
            Payload::Picture8 => self.narrowed(&paint()?, rect),
            Payload::Exr => {
                let colors = paint()?;
                bytemuck::cast_slice(&self.exr_pixels(&colors, rect)?).to_vec()
            }
        })
    }

    pub fn narrowed(&self, pixels: &[Rgb16], rect: Rect) -> Vec<u8> {
        let [left, top] = self.jobs.field.grid.first_pixel();
        let dither = self
            .plot
            .dither
            .then_some([left.wrapping_add_signed(rect.x), top.wrapping_add_signed(rect.y)]);
        to_eight_bits(pixels, rect.size.width, dither).into_flattened()
    }

    fn exr_pixels(&mut self, colors: &[Rgb16], rect: Rect) -> Result<Vec<ExrPixel>> {
        let (values, escapes) = (self.renders[1].tile(rect)?, self.renders[2].tile(rect)?);
        let bordered = Rect {
            x: rect.x - 1,
            y: rect.y - 1,
            size: Size::new(rect.size.width + 2, rect.size.height + 2),
        };
        let distances = self.renders.get_mut(3).map(|render| render.tile(bordered)).transpose()?;
        let (width, stride) = (rect.size.width as usize, bordered.size.width as usize);
        let pixel = |index: usize| {
            let escape = escapes.samples[index];
            // The distance grows fastest straight away from the set.
            let distance = distances.as_ref().map_or([0.0; 2], |tile| {
                let (here, at) =
                    ((index / width + 1) * stride + index % width + 1, |index: usize| {
                        tile.samples[index].value
                    });
                let away =
                    (at(here + stride) - at(here - stride)).atan2(at(here + 1) - at(here - 1));
                [away.cos(), away.sin()].map(|part| (part * at(here)) as f32)
            });
            ExrPixel {
                light: colors[index].map(|value| srgb::decode(f32::from(value) / 65535.0)),
                value: values.samples[index].value as f32,
                steps: if escape.is_inside() { u32::MAX } else { escape.value as u32 },
                fraction: (-f64::from(escape.shade) - 1.0 - escape.value).clamp(0.0, 0.9999) as f32,
                distance,
            }
        };
        Ok((0..colors.len()).map(pixel).collect())
    }

    /// Adds the caption and the axes to whole rows of the plot, from its row `first`.
    pub fn frame(
        &self,
        rows: Vec<u8>,
        first: u32,
        emit: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let Some(figure) = &self.figure else { return emit(rows) };
        if self.payload == Payload::Picture {
            return figure.frame(from_bytes(&rows), first, |strip| emit(to_bytes(&strip)));
        }
        let wide = rows
            .as_chunks::<3>()
            .0
            .iter()
            .map(|pixel| pixel.map(|value| u16::from(value) * 257))
            .collect();
        figure.frame(wide, first, |strip| emit(to_eight_bits(&strip, 1, None).into_flattened()))
    }
}

fn to_bytes(pixels: &[Rgb16]) -> Vec<u8> {
    pixels.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn from_bytes(bytes: &[u8]) -> Vec<Rgb16> {
    bytes
        .as_chunks::<6>()
        .0
        .iter()
        .map(|pixel| std::array::from_fn(|i| u16::from_le_bytes([pixel[2 * i], pixel[2 * i + 1]])))
        .collect()
}
