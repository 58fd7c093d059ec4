//! Computes and colours the tiles of one frame, and adds its caption and axes.

use super::cost_check::CostCheck;
use super::exr_channels::{ExrChannels, RawScenes};
use super::numbers;
use crate::animation::frame_cache::FrameCache;
use crate::animation::resampled_frame::ResampledFrame;
use crate::color::dither::{Dither, to_eight_bits};
use crate::color::legend::Legend;
use crate::color::paint::Painter;
use crate::color::relief::{with_neighbours, without_neighbours};
use crate::color::srgb::{self, Rgb16};
use crate::color::tone::needs_histogram;
use crate::color::wgsl;
use crate::engine::backend::gpu::{ChannelBits, TileData};
use crate::engine::coarse_pass;
use crate::engine::context::RenderContext;
use crate::engine::data::grid::{Rect, Sampling};
use crate::engine::data::tile::{Tile, paste_bytes};
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::plan::mirror::CopiedRows;
use crate::engine::progress::Progress;
use crate::engine::stats::StatsCollector;
use crate::engine::tile_stream::{LOOKAHEAD, TileStream};
use crate::error::Result;
use crate::output::annotate::figure::Figure;
use crate::output::payload::{ExrPixel, Payload, from_bytes, to_bytes};
use crate::output::target::Target;
use crate::scene::{Field, Purpose, ResolvedScene};

/// Computes and colours the tiles of one frame, and adds its caption and axes. No backend is set up
/// until a tile must be computed, so a frame whose tiles are all on disk needs none.
pub struct FrameRenderer<'a> {
    context: &'a RenderContext,
    progress: &'a Progress,
    pub payload: Payload,
    /// The frame's scene at the size of the plot, which is the picture less the margins for axes.
    plot: ResolvedScene,
    /// The scenes of the raw channels, if the payload is `Exr`.
    raw_scenes: Option<RawScenes>,
    jobs: Layers<Job>,
    painter: Painter,
    /// The caption and the axes, if the frame has either.
    figure: Option<Figure>,
    /// Whether the user has been told that the EXR channel `count` rounds large counts.
    has_told_of_rounding: bool,
    /// Present if this is a film's frame that is resampled from larger pictures, and not computed.
    pub resampled: Option<ResampledFrame>,
    /// The stream of the frame's main tiles, once it has been started.
    stream: Option<TileStream>,
    /// The streams of the raw channels, once they have been started for an EXR file.
    exr: Option<ExrStreams>,
}

/// The streams that an EXR file needs beside the frame's main stream.
struct ExrStreams {
    channels: ExrChannels,
    /// The stream of `RawScenes::escape_job`. `None` if the main stream runs that job, and the
    /// colours are painted from its samples.
    escapes: Option<TileStream>,
}

impl<'a> FrameRenderer<'a> {
    pub fn new(
        context: &'a RenderContext,
        target: &Target,
        frame: u32,
        payload: Payload,
        cache: &mut FrameCache,
        progress: &'a Progress,
    ) -> Result<Self> {
        let whole = target.scene(frame, payload)?;
        let plot = whole.clone().with_size(target.plot_size(payload));
        let wants_histogram = plot.purpose == Purpose::Picture && needs_histogram(&plot);
        let (mut jobs, histogram) = match target {
            Target::Film(timeline) => {
                let histogram = wants_histogram.then(|| {
                    cache.histogram(timeline, frame, context.pool()?, &progress.side_job())
                });
                (cache.jobs(timeline, frame, &plot)?, histogram)
            }
            Target::Picture { .. } => {
                let jobs = context.jobs(&plot)?;
                let histogram = wants_histogram.then(|| {
                    coarse_pass::histogram(&jobs.field, context.pool()?, &progress.side_job())
                });
                (jobs, histogram)
            }
        };
        let painter = Painter::new(&plot, &jobs, &histogram.transpose()?.unwrap_or_default());
        let has_figure = payload.is_picture() && (whole.look.axes || whole.look.caption);
        if has_figure || matches!(target, Target::Picture { .. }) {
            jobs.field.plan_blocks(context.pool()?, progress)?;
        }
        let figure = has_figure
            .then(|| {
                Figure::new(
                    &whole,
                    jobs.field.sheets_in_focus(),
                    &Legend::new(&jobs.field, &painter),
                )
            })
            .transpose()?;
        let images = match target {
            Target::Film(timeline) if payload.is_picture() => {
                cache.key_images(timeline, frame, plot.view.size)?
            }
            _ => Vec::new(),
        };
        Ok(Self {
            resampled: (!images.is_empty()).then(|| ResampledFrame::new(images, &plot, &painter)),
            context,
            progress,
            payload,
            raw_scenes: (payload == Payload::Exr).then(|| RawScenes::of(target)),
            plot,
            jobs,
            painter,
            figure,
            has_told_of_rounding: false,
            stream: None,
            exr: None,
        })
    }

    /// Starts the frame's streams, and returns the main one. Estimates the cost of computing
    /// `share` times the frame's samples, and refuses a job that would take too long.
    pub fn start(&mut self, share: f64) -> Result<&TileStream> {
        let stream = self.start_streams(CostCheck::OfShare(share))?;
        Ok(self.stream.insert(stream))
    }

    /// The frame's main stream. If `start` has not been called, as for a film's later frames, the
    /// streams are started here with no estimate of their cost.
    pub fn stream(&mut self) -> Result<&mut TileStream> {
        let stream = match self.stream.take() {
            Some(stream) => stream,
            None => self.start_streams(CostCheck::Skip)?,
        };
        Ok(self.stream.insert(stream))
    }

    fn start_streams(&mut self, check: CostCheck) -> Result<TileStream> {
        match self.raw_scenes.clone() {
            Some(scenes) => self.start_exr(&scenes, check),
            None => self.start_field(check),
        }
    }

    fn start_field(&self, check: CostCheck) -> Result<TileStream> {
        let sample_weight = if self.jobs.has_equal_samples() { self.plot.samples } else { 1 };
        let sampling = match self.payload {
            Payload::Values => Sampling::Spread(1),
            Payload::Numbers => numbers::sampling(&self.jobs.field, self.context.backend),
            _ => Sampling::Spread(self.plot.samples / sample_weight),
        };
        let mut stream = check.start(self.context, self.jobs.clone(), sampling, self.progress)?;
        stream.sample_weight = sample_weight;
        // A GPU can colour its own tiles, but its colouring shader cannot draw a relief.
        if self.payload.has_colors() && self.painter.relief.is_none() {
            let bits = match self.payload {
                Payload::Picture8 => ChannelBits::Eight,
                _ => ChannelBits::Sixteen,
            };
            stream
                .resolve_with(|| wgsl::resolver(&self.painter, &self.jobs, &self.plot.look, bits));
        }
        Ok(stream)
    }

    fn start_exr(&mut self, scenes: &RawScenes, check: CostCheck) -> Result<TileStream> {
        let start_escapes = |progress: &Progress| {
            let job = scenes.escape_job(&self.jobs)?;
            check.start(self.context, Layers::only(job), Sampling::Spread(1), progress)
        };
        let escapes_give_colors = self.jobs.field.field == Field::Escape
            && self.plot.samples == 1
            && self.painter.relief.is_none()
            && self.jobs.iter().count() == 1;
        let (stream, escapes) = match escapes_give_colors {
            true => (start_escapes(self.progress)?, None),
            false => (self.start_field(check)?, Some(start_escapes(&self.progress.side_job())?)),
        };
        let channels = ExrChannels::start(self.context, scenes, &self.jobs, check, self.progress)?;
        self.exr = Some(ExrStreams { channels, escapes });
        Ok(stream)
    }

    /// Starts the streams and readies the GPU now, so that the first tile need not wait for them.
    /// It makes no estimate of the cost.
    pub fn prepare(&mut self) -> Result<()> {
        if self.resampled.is_some() { Ok(()) } else { self.stream()?.prepare() }
    }

    /// The backend that is computing the frame, or that computed the pictures it is resampled from.
    pub fn backend(&self) -> Backend {
        let source = self.resampled.as_ref().and_then(|frame| frame.stats().computed_by);
        source
            .map(|source| source.backend)
            .or(self.stream.as_ref().map(TileStream::backend))
            .unwrap_or(Backend::Cpu)
    }

    /// The statistics of the tiles that were computed since the last call.
    pub fn take_stats(&mut self) -> StatsCollector {
        match &self.resampled {
            Some(frame) => frame.stats(),
            None => self.stream.as_mut().map(TileStream::take_stats).unwrap_or_default(),
        }
    }

    /// The rows that can be copied from their mirror images in the real axis. There are none until
    /// the stream is started, or in a resampled frame. A relief's light and an EXR file's distance
    /// vectors have a direction, so their rows are never copied either.
    pub fn copied_rows(&self) -> CopiedRows {
        let can_copy =
            self.payload != Payload::Exr && self.resampled.is_none() && !self.has_relief();
        self.stream
            .as_ref()
            .filter(|_| can_copy)
            .map(|stream| stream.copied_rows.clone())
            .unwrap_or_default()
    }

    /// Computes the payload's bytes for `rect`. `upcoming` are the tiles that will be asked for
    /// next, which a GPU starts on early.
    pub fn compute(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Vec<u8>> {
        if let Some(frame) = &self.resampled {
            let colors = frame.paint(rect, self.context, self.progress)?;
            self.progress.add_samples(rect.size.area() * u64::from(self.plot.samples));
            return Ok(self.bytes_of(&colors, rect));
        }
        let piece_size = self.stream()?.piece_size(rect.size);
        let piece_size =
            self.exr.as_ref().map_or(piece_size, |exr| exr.channels.piece_size(piece_size));
        let mut pieces = [rect]
            .into_iter()
            .chain(upcoming.iter().copied())
            .flat_map(|tile| tile.tiles(piece_size));
        let pixel_bytes = self.payload.bytes_per_pixel();
        let mut bytes = Vec::new();
        for piece in rect.tiles(piece_size) {
            pieces.next();
            let computed =
                self.compute_piece(piece, &Vec::from_iter(pieces.clone().take(LOOKAHEAD)))?;
            if piece == rect {
                return Ok(computed);
            }
            bytes.resize(rect.size.area() as usize * pixel_bytes, 0);
            let within = Rect { x: piece.x - rect.x, y: piece.y - rect.y, ..piece };
            paste_bytes(&computed, pixel_bytes as u32, within, &mut bytes, rect.size.width);
        }
        Ok(bytes)
    }

    fn compute_piece(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Vec<u8>> {
        if self.payload == Payload::Exr {
            return self.compute_exr_piece(rect, upcoming);
        }
        if self.has_relief() {
            let colors = self.relief_colors(rect, upcoming)?;
            return Ok(self.bytes_of(&colors, rect));
        }
        Ok(match self.stream()?.samples_or_pixels(rect, upcoming)? {
            TileData::Samples(tile) if self.payload == Payload::Values => {
                tile.values().flat_map(f64::to_le_bytes).collect()
            }
            TileData::Samples(tile) if self.payload == Payload::Numbers => {
                bytemuck::cast_slice(&numbers::with_errors(&tile, &self.jobs.field)).to_vec()
            }
            TileData::Samples(tile) => {
                self.bytes_of(&self.context.pool()?.install(|| self.painter.paint(&tile)), rect)
            }
            TileData::Pixels { bytes, .. } => bytes,
        })
    }

    fn has_relief(&self) -> bool {
        self.payload.has_colors() && self.painter.relief.is_some()
    }

    fn relief_colors(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Vec<Rgb16>> {
        let upcoming = Vec::from_iter(upcoming.iter().copied().map(with_neighbours));
        let tile = self.stream()?.tile(with_neighbours(rect), &upcoming)?;
        Ok(without_neighbours(&self.context.pool()?.install(|| self.painter.paint(&tile)), rect))
    }

    fn compute_exr_piece(&mut self, rect: Rect, upcoming: &[Rect]) -> Result<Vec<u8>> {
        let relief_colors =
            self.has_relief().then(|| self.relief_colors(rect, upcoming)).transpose()?;
        let (Some(stream), Some(ExrStreams { channels, escapes })) =
            (&mut self.stream, &mut self.exr)
        else {
            unreachable!("`compute` has started the streams")
        };
        let pool = self.context.pool()?;
        let paint = |tile: &Tile| pool.install(|| self.painter.paint(tile));
        let colors = match relief_colors {
            Some(colors) => Some(colors),
            None if escapes.is_some() => Some(match stream.samples_or_pixels(rect, upcoming)? {
                TileData::Samples(tile) => paint(&tile),
                TileData::Pixels { bytes, .. } => from_bytes(&bytes),
            }),
            None => None,
        };
        let escapes = escapes.as_mut().unwrap_or(stream);
        let raw = channels.raw_tile(escapes, rect, upcoming)?;
        let colors = colors.unwrap_or_else(|| paint(&raw.escapes));
        let pixels = channels.pixels(&raw, &escapes.job, &colors, upcoming)?;
        let is_rounded = |pixel: &ExrPixel| f64::from(pixel.value) != pixel.number.value();
        if self.jobs.field.field == Field::Count
            && !self.has_told_of_rounding
            && pixels.iter().any(is_rounded)
        {
            self.has_told_of_rounding = true;
            self.progress.tell("the channel `count` rounds counts above 2^24; `exact_high` and `exact_low` hold them whole, and so does .npz".to_owned());
        }
        Ok(bytemuck::cast_slice(&pixels).to_vec())
    }

    fn bytes_of(&self, colors: &[Rgb16], rect: Rect) -> Vec<u8> {
        if self.payload == Payload::Picture8 {
            self.eight_bit_bytes(colors, rect)
        } else {
            to_bytes(colors)
        }
    }

    /// Rounds the colours of the tile `rect` to 8 bits a channel, dithered if the scene asks for
    /// it.
    pub fn eight_bit_bytes(&self, pixels: &[Rgb16], rect: Rect) -> Vec<u8> {
        let dither = self
            .plot
            .look
            .dither
            .then(|| Dither { corner: [rect.x, rect.y], ..Dither::of(&self.jobs.field) });
        to_eight_bits(pixels, rect.size.width, dither).into_flattened()
    }

    /// Adds the caption and the axes to whole rows of the plot, which start at its row `first_row`,
    /// and passes the finished rows to `emit`.
    pub fn annotate_rows(
        &self,
        rows: Vec<u8>,
        first_row: u32,
        emit: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let Some(figure) = &self.figure else { return emit(rows) };
        if self.payload == Payload::Picture {
            return figure
                .annotate_rows(from_bytes(&rows), first_row, |strip| emit(to_bytes(&strip)));
        }
        let wide = rows.as_chunks::<3>().0.iter().map(|&pixel| srgb::widen(pixel)).collect();
        figure.annotate_rows(wide, first_row, |strip| {
            emit(to_eight_bits(&strip, 1, None).into_flattened())
        })
    }
}
