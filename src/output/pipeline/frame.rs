//! Computes and colours the tiles of one frame, and adds its caption and axes.

use super::{exr_channels, numbers};
use crate::animation::frame_cache::FrameCache;
use crate::color::legend::Legend;
use crate::color::paint::Painter;
use crate::color::srgb::{Dither, Rgb16, to_eight_bits};
use crate::color::tone::needs_histogram;
use crate::color::wgsl;
use crate::engine::backend::gpu::TileData;
use crate::engine::coarse_pass;
use crate::engine::context::{Purpose, RenderContext};
use crate::engine::data::grid::{Rect, Sampling};
use crate::engine::plan::mirror::CopiedRows;

use crate::engine::data::tile::paste_bytes;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::engine::tile_stream::{LOOKAHEAD, TileStream};
use crate::error::Result;
use crate::output::annotate::figure::Figure;
use crate::output::payload::{ExrPixel, Payload, from_bytes, to_bytes};
use crate::output::target::Target;
use crate::scene::{Field, Scene};

/// What a frame needs whether its tiles are computed or loaded.
pub struct FrameRenderer<'a> {
    context: &'a RenderContext,
    progress: &'a Progress,
    payload: Payload,
    /// At the size of the plot.
    plot: Scene,
    /// The scene of an EXR file's raw channels.
    values: Scene,
    pub jobs: Layers<Job>,
    painter: Painter,
    figure: Option<Figure>,
    has_rounded_counts: bool,
    /// The field, and for EXR also its raw values, `escape` and `distance`.
    pub streams: Vec<TileStream>,
}

impl<'a> FrameRenderer<'a> {
    pub fn new(
        context: &'a RenderContext,
        (target, frame): (&Target, u32),
        payload: Payload,
        cache: &mut FrameCache,
        progress: &'a Progress,
    ) -> Result<Self> {
        let target = &*target.part_for(payload);
        let whole = target.scene(frame)?;
        let plot = Scene { size: target.plot_size(payload), ..whole.clone() };
        let purpose = if payload.has_colors() { Purpose::Picture } else { Purpose::Values };
        let wants_histogram = purpose == Purpose::Picture
            && needs_histogram(&plot, plot.field.unwrap_or(Field::Escape));
        let (jobs, histogram) = match target {
            Target::Film(timeline) => {
                let histogram = wants_histogram.then(|| {
                    cache.histogram(timeline, frame, context.pool()?, &progress.side_job())
                });
                (cache.jobs(timeline, frame, &plot)?, histogram)
            }
            Target::Picture(..) => {
                let jobs = context.jobs(&plot, purpose)?;
                let histogram = wants_histogram.then(|| {
                    coarse_pass::histogram(&jobs.field, context.pool()?, &progress.side_job())
                });
                (jobs, histogram)
            }
        };
        let painter = Painter::new(&plot, &jobs, &histogram.transpose()?.unwrap_or_default());
        let has_figure = payload.is_picture() && (whole.axes || whole.caption);
        let figure = has_figure
            .then(|| Figure::new(&whole, &Legend::new(&jobs.field, &painter)))
            .transpose()?;
        Ok(Self {
            context,
            progress,
            payload,
            values: target.values().unwrap_or(&plot).clone(),
            plot,
            jobs,
            painter,
            figure,
            has_rounded_counts: false,
            streams: Vec::new(),
        })
    }

    /// Sets the backends up, if that has not been done. `share` of the frame will be computed.
    pub fn start(&mut self, share: f64) -> Result<&mut TileStream> {
        if self.streams.is_empty() {
            let sampling = match self.payload {
                Payload::Values => Sampling::Spread(1),
                Payload::Numbers => numbers::sampling(&self.jobs.field, self.context.backend),
                _ => Sampling::Spread(self.plot.samples),
            };
            self.streams.push(self.context.start(
                self.jobs.clone(),
                sampling,
                share,
                self.progress,
            )?);
            if self.payload.has_colors() {
                let sixteen_bits = self.payload != Payload::Picture8;
                self.streams[0].resolve_with(|| {
                    wgsl::resolver(&self.painter, &self.jobs, self.plot.dither, sixteen_bits)
                });
            }
            if self.payload == Payload::Exr {
                self.streams.extend(exr_channels::start(
                    self.context,
                    &self.values,
                    &self.jobs,
                    share,
                    self.progress,
                )?);
            }
        }
        Ok(&mut self.streams[0])
    }

    /// None before `start`, and none in an EXR file, whose distances have a direction.
    pub fn copied_rows(&self) -> CopiedRows {
        let stream = self.streams.first().filter(|_| self.payload != Payload::Exr);
        stream.map(|stream| stream.copied_rows.clone()).unwrap_or_default()
    }

    /// `upcoming` are the tiles that will be asked for next.
    pub fn compute(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Vec<u8>> {
        let piece_size =
            self.streams.iter().fold(rect.size, |size, stream| stream.piece_size(size));
        let mut pieces = [rect]
            .into_iter()
            .chain(upcoming.iter().copied())
            .flat_map(|tile| tile.tiles(piece_size));
        let (pixel, mut bytes) = (self.payload.bytes_per_pixel(), Vec::new());
        for piece in rect.tiles(piece_size) {
            pieces.next();
            let computed =
                self.compute_piece(piece, &Vec::from_iter(pieces.clone().take(LOOKAHEAD)))?;
            if piece == rect {
                return Ok(computed);
            }
            bytes.resize(rect.size.area() as usize * pixel, 0);
            let within = Rect { x: piece.x - rect.x, y: piece.y - rect.y, ..piece };
            paste_bytes(&computed, pixel as u32, within, &mut bytes, rect.size.width);
        }
        Ok(bytes)
    }

    fn compute_piece(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Vec<u8>> {
        let colors = match self.streams[0].samples_or_pixels(rect, upcoming)? {
            TileData::Samples(tile) if self.payload == Payload::Values => {
                return Ok(tile.values().flat_map(f64::to_le_bytes).collect());
            }
            TileData::Samples(tile) if self.payload == Payload::Numbers => {
                return Ok(bytemuck::cast_slice(&numbers::of(&tile, &self.jobs.field)).to_vec());
            }
            TileData::Samples(tile) => self.context.pool()?.install(|| self.painter.paint(&tile)),
            TileData::Pixels(bytes, _) if self.payload == Payload::Exr => from_bytes(&bytes),
            TileData::Pixels(bytes, _) => return Ok(bytes),
        };
        Ok(match self.payload {
            Payload::Exr => {
                let pixels = exr_channels::pixels(&mut self.streams[1..], &colors, rect, upcoming)?;
                let is_rounded = |pixel: &ExrPixel| f64::from(pixel.value) != pixel.number.value();
                if self.jobs.field.field == Field::Count
                    && !self.has_rounded_counts
                    && pixels.iter().any(is_rounded)
                {
                    self.has_rounded_counts = true;
                    self.progress.tell("the channel `count` rounds counts above 2^24; `exact_high` and `exact_low` hold them whole, and so does .npz".to_owned());
                }
                bytemuck::cast_slice(&pixels).to_vec()
            }
            Payload::Picture8 => self.narrowed(&colors, rect),
            _ => to_bytes(&colors),
        })
    }

    pub fn narrowed(&self, pixels: &[Rgb16], rect: Rect) -> Vec<u8> {
        let dither = self
            .plot
            .dither
            .then(|| Dither { corner: [rect.x, rect.y], ..Dither::of(&self.jobs.field) });
        to_eight_bits(pixels, rect.size.width, dither).into_flattened()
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
        let wide =
            rows.as_chunks::<3>().0.iter().map(|&pixel| crate::color::srgb::widen(pixel)).collect();
        figure.frame(wide, first, |strip| emit(to_eight_bits(&strip, 1, None).into_flattened()))
    }
}
