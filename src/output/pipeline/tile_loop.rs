//! Goes through the tiles of a picture or a film in order, and loads each from a journal (a file of
//! finished tiles) or computes it.

use super::frame::FrameRenderer;
use super::journal::Journal;
use super::kept_key_images;
use super::mirrored_tile::{self, FinishedTile};
use crate::animation::frame_cache::FrameCache;
use crate::engine::context::RenderContext;
use crate::engine::data::grid::Rect;
use crate::engine::data::tile::paste_bytes;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::mirror::CopiedRows;
use crate::engine::progress::Progress;
use crate::engine::stats::StatsCollector;
use crate::engine::tile_stream::LOOKAHEAD;
use crate::error::{Error, Result, bad_input};
use crate::output::payload::{Payload, from_bytes};
use crate::output::rows::{Overlap, Rows};
use crate::output::target::{Target, TileKey};
use crate::scene::Size;
use std::io;
use std::path::Path;
use std::time::Instant;

/// With no journal to load from, a frame's tiles are kept in memory so that mirrored rows can be
/// copied. A frame of more bytes than this has all its rows computed.
const MOST_KEPT_BYTES: u64 = 256 << 20;

pub struct TileLoop<'a> {
    context: &'a RenderContext,
    target: &'a Target,
    progress: &'a Progress,
    cache: FrameCache,
    /// The rows of the present frame that are copied from their mirror images in the real axis.
    copied_rows: CopiedRows,
    /// The present frame's tiles so far, to copy mirrored rows from when there is no journal.
    kept_tiles: Vec<Vec<u8>>,
    pub stats: StatsCollector,
}

/// Where finished tiles are looked for, and where newly computed tiles are saved.
pub enum Store<'a> {
    /// Every tile is computed, and none is saved.
    None,
    /// Tiles that the render's own journal lacks are computed and added to it.
    Own(&'a mut Journal),
    /// Every tile is loaded from the shards' `journals`, which hold it as the payload `stored`.
    Shards { journals: &'a [Journal], stored: Payload },
}

/// The tiles that `TileLoop::stream` is to turn into rows of pixels.
pub struct TileSequence<'a> {
    pub payload: Payload,
    pub tile_size: Size,
    /// The numbers of the frames, in order. A picture has only frame 0.
    pub frames: &'a [u32],
    pub store: Store<'a>,
}

/// One tile that is to be loaded or computed.
#[derive(Clone, Copy)]
struct TileRequest<'a> {
    key: TileKey,
    rect: Rect,
    /// The size of a full tile. `rect` is smaller at the picture's right and bottom edges.
    tile_size: Size,
    /// The tiles that will be computed next, which a GPU starts on early.
    upcoming: &'a [Rect],
}

/// A frame that `TileLoop::for_each_frame` is to visit.
#[derive(Clone, Copy)]
struct FrameVisit {
    frame: u32,
    /// False if all of the frame's tiles can be loaded, so that it needs no backend.
    has_missing_tiles: bool,
}

/// Whether the finished tiles of a frame can be read again, to copy mirrored rows from them.
#[derive(Clone, Copy)]
enum EarlierTiles {
    Readable,
    Unreadable,
}

impl Store<'_> {
    fn has(&self, key: TileKey) -> bool {
        match self {
            Self::None => false,
            Self::Own(journal) => journal.has(key),
            Self::Shards { .. } => true,
        }
    }
}

impl<'a> TileLoop<'a> {
    pub fn new(context: &'a RenderContext, target: &'a Target, progress: &'a Progress) -> Self {
        Self {
            context,
            target,
            progress,
            cache: FrameCache::default(),
            copied_rows: CopiedRows::default(),
            kept_tiles: Vec::new(),
            stats: StatsCollector::default(),
        }
    }

    /// Checks the job and its cost, so that bad input fails before any tile is computed, and sets
    /// the progress totals. `share` is the fraction of all frames' samples that will be computed.
    /// Returns the renderer of frame 0, with its stream started.
    pub fn prepare(&mut self, payload: Payload, share: f64) -> Result<FrameRenderer<'a>> {
        let mut frame_renderer = FrameRenderer::new(
            self.context,
            self.target,
            0,
            payload,
            &mut self.cache,
            self.progress,
        )?;
        // A resumed film may have no frame left to compute, and then has no cost to check.
        let stream =
            if share > 0.0 { frame_renderer.start(share)? } else { frame_renderer.stream()? };
        let samples = (stream.samples() as f64 * f64::from(self.target.frames()) * share).ceil();
        // A film's frames vary too much in cost to predict their nodes from the first.
        self.progress.expect(
            samples as u64,
            if self.target.frames() == 1 { samples * stream.nodes_per_sample } else { 0.0 },
        );
        if let Target::Film(timeline) = self.target {
            for frame in timeline.keyframe_numbers() {
                self.context.refuse_if_hopeless(&timeline.scene(frame)?, self.progress)?;
            }
        }
        Ok(frame_renderer)
    }

    /// Computes a tile, copying its mirrored rows from earlier tiles, and adds it to `journal`.
    fn compute(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        TileRequest { key, rect, tile_size, upcoming }: TileRequest,
        journal: Option<&mut Journal>,
    ) -> Result<Vec<u8>> {
        let started = Instant::now();
        let tile_with_row = |row: i32| {
            let tiles_across = self.target.plot_size(key.payload).width.div_ceil(tile_size.width);
            let tiles_up = rect.y as u32 / tile_size.height - row as u32 / tile_size.height;
            let key = TileKey { tile: key.tile - tiles_up * tiles_across, ..key };
            let size = Size::new(rect.size.width, tile_size.height);
            let bytes = match &journal {
                Some(journal) => journal.load(key, size.area() as usize)?,
                None => self.kept_tiles.get(key.tile as usize).cloned(),
            };
            Ok(FinishedTile {
                rect: Rect { y: rect.y - (tiles_up * tile_size.height) as i32, size, ..rect },
                bytes: bytes.expect("the tiles above have been made"),
            })
        };
        let bytes =
            mirrored_tile::make(frame_renderer, &self.copied_rows, rect, upcoming, tile_with_row)?;
        if journal.is_none() && self.copied_rows.len() > 0 {
            self.kept_tiles.push(bytes.clone());
        }
        self.stats.merge(frame_renderer.take_stats());
        if let Some(journal) = journal {
            journal.add(key, frame_renderer.backend(), started.elapsed(), bytes.clone())?;
        }
        Ok(bytes)
    }

    /// Sets up a frame's backends, and decides which of its rows are copied from mirror images. The
    /// copied rows of the `missing` tiles are taken off the progress total.
    fn begin_frame(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        earlier_tiles: EarlierTiles,
        missing: impl Iterator<Item = Rect>,
    ) -> Result<()> {
        frame_renderer.prepare()?;
        self.copied_rows = match earlier_tiles {
            EarlierTiles::Readable => frame_renderer.copied_rows(),
            EarlierTiles::Unreadable => CopiedRows::default(),
        };
        self.kept_tiles.clear();
        let copied =
            |rect: Rect| self.copied_rows.within(rect).count() as u64 * u64::from(rect.size.width);
        let copied_pixels: u64 = missing.map(copied).sum();
        self.progress.discount(copied_pixels * self.samples_per_pixel(frame_renderer.payload));
        Ok(())
    }

    fn samples_per_pixel(&self, payload: Payload) -> u64 {
        if payload.has_colors() { self.target.first_scene().samples.into() } else { 1 }
    }

    /// Like `prepare`, for one shard out of `shards` that computes each of `payloads`. The renderer
    /// that it returns is for `payloads[0]`.
    pub fn prepare_shard(
        &mut self,
        payloads: &[Payload],
        shards: u32,
    ) -> Result<FrameRenderer<'a>> {
        let samples: u64 = payloads.iter().map(|&payload| self.samples_per_pixel(payload)).sum();
        self.prepare(
            payloads[0],
            samples as f64 / self.samples_per_pixel(payloads[0]) as f64 / f64::from(shards),
        )
    }

    /// Computes the tiles that a shard's journal lacks, and adds them to it. `first` is the
    /// renderer that `prepare_shard` returned.
    pub fn fill_shard(
        &mut self,
        journal: &mut Journal,
        payloads: &[Payload],
        first: FrameRenderer<'a>,
    ) -> Result<()> {
        let target = self.target;
        let tile_size = journal.header.tile_size();
        let shard = journal.header.shard;
        // A film's shard computes whole frames, but a picture's tiles are spread over its shards.
        let earlier_tiles = match shard.of == 1 || target.frames() > 1 {
            true => EarlierTiles::Readable,
            false => EarlierTiles::Unreadable,
        };
        let mut first = Some(first);
        for &payload in payloads {
            let own_tiles = move |frame: u32| {
                target.tiles(payload, frame, tile_size).filter(move |&(_, rect)| {
                    target.shard_of(frame, rect, tile_size, shard.of) == shard.number
                })
            };
            let all = (0..target.frames()).flat_map(own_tiles);
            let done: u64 =
                all.filter(|(key, _)| journal.has(*key)).map(|(_, rect)| rect.size.area()).sum();
            self.progress.discount(done * self.samples_per_pixel(payload));
            let unfinished = (0..target.frames())
                .filter(|&frame| own_tiles(frame).any(|(key, _)| !journal.has(key)));
            let frames = Vec::from_iter(
                unfinished.map(|frame| FrameVisit { frame, has_missing_tiles: true }),
            );
            self.for_each_frame(payload, &frames, first.take(), |this, frame, frame_renderer| {
                let mut tiles = own_tiles(frame);
                let missing =
                    tiles.clone().filter(|(key, _)| !journal.has(*key)).map(|(_, rect)| rect);
                this.begin_frame(frame_renderer, earlier_tiles, missing)?;
                while let Some((key, rect)) = tiles.find(|(key, _)| !journal.has(*key)) {
                    let missing = tiles.clone().filter(|(key, _)| !journal.has(*key));
                    let upcoming = Vec::from_iter(missing.map(|(_, rect)| rect).take(LOOKAHEAD));
                    let request = TileRequest { key, rect, tile_size, upcoming: &upcoming };
                    this.compute(frame_renderer, request, Some(journal))?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Calls `work` with the number and the renderer of each of `frames`. `first` is the renderer
    /// of frame 0, if one exists already. With a GPU, another thread sets up the next frame while
    /// the present frame computes.
    fn for_each_frame(
        &mut self,
        payload: Payload,
        frames: &[FrameVisit],
        mut first: Option<FrameRenderer<'a>>,
        mut work: impl FnMut(&mut Self, u32, &mut FrameRenderer<'a>) -> Result<()>,
    ) -> Result<()> {
        let works_ahead =
            frames.len() > 1 && first.as_ref().is_some_and(|first| first.backend() == Backend::Gpu);
        let (context, target, progress) = (self.context, self.target, self.progress);
        let mut cache = std::mem::take(&mut self.cache);
        let mut renderers =
            frames.iter().map(move |&FrameVisit { frame, has_missing_tiles }| -> Result<_> {
                let new =
                    || FrameRenderer::new(context, target, frame, payload, &mut cache, progress);
                let mut renderer = first.take().filter(|_| frame == 0).map_or_else(new, Ok)?;
                if has_missing_tiles && works_ahead {
                    renderer.prepare()?;
                }
                Ok((frame, renderer))
            });
        let mut use_one = |made: Result<(u32, FrameRenderer<'a>)>| {
            made.and_then(|(frame, mut renderer)| work(self, frame, &mut renderer))
        };
        if !works_ahead {
            return renderers.try_for_each(use_one);
        }
        std::thread::scope(|scope| {
            let (sender, ready) = std::sync::mpsc::sync_channel(0);
            scope.spawn(move || renderers.all(|made| sender.send(made).is_ok()));
            ready.into_iter().try_for_each(&mut use_one)
        })
    }

    /// Feeds the rows of a sequence of tiles to `encode`, which runs on another thread and writes
    /// `path`. `first` is the renderer that `prepare` returned, if that was called.
    pub fn stream(
        &mut self,
        TileSequence { payload, tile_size, frames, mut store }: TileSequence,
        first: Option<FrameRenderer<'a>>,
        path: &Path,
        encode: impl FnOnce(Rows) -> io::Result<()> + Send,
    ) -> Result<()> {
        // The encoder's thread counts against a limit on threads that the user has set.
        let overlap =
            if self.context.has_few_threads() { Overlap::TakeTurns } else { Overlap::Concurrent };
        let (sender, rows) = Rows::channel(overlap);
        std::thread::scope(|scope| {
            let encoder = scope.spawn(|| encode(rows));
            let mut has_encoder_failed = false;
            let mut send = |strip: Vec<u8>| {
                has_encoder_failed = !sender.send(strip);
                if has_encoder_failed { Err(Error::Cancelled) } else { Ok(()) }
            };
            let visit = |&frame: &u32| {
                let mut tiles = self.target.tiles(payload, frame, tile_size);
                FrameVisit { frame, has_missing_tiles: tiles.any(|(key, _)| !store.has(key)) }
            };
            let frames = Vec::from_iter(frames.iter().map(visit));
            let made = self.for_each_frame(payload, &frames, first, |this, frame, renderer| {
                this.stream_frame(renderer, frame, tile_size, &mut store, &mut send)
            });
            drop(sender);
            match encoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
                Err(error) if made.is_ok() || has_encoder_failed => Err(Error::write(path, error)),
                _ => made,
            }
        })
    }

    /// Joins one frame's tiles into strips of whole rows, and passes each strip to `send`.
    fn stream_frame(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        frame: u32,
        tile_size: Size,
        store: &mut Store,
        send: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let payload = frame_renderer.payload;
        let plot_size = self.target.plot_size(payload);
        let width = plot_size.width;
        let pixel_bytes = payload.bytes_per_pixel() as u32;
        let mut strip = Vec::new();
        let mut tiles = self.target.tiles(payload, frame, tile_size);
        let mut missing =
            tiles.clone().filter(|(key, _)| !store.has(*key)).map(|(_, rect)| rect).peekable();
        if missing.peek().is_some() {
            let fits_in_memory = plot_size.area() * u64::from(pixel_bytes) <= MOST_KEPT_BYTES;
            let earlier_tiles = match matches!(store, Store::Own(_)) || fits_in_memory {
                true => EarlierTiles::Readable,
                false => EarlierTiles::Unreadable,
            };
            self.begin_frame(frame_renderer, earlier_tiles, missing)?;
        }
        while let Some((key, rect)) = tiles.next() {
            self.progress.check_cancelled()?;
            let missing = tiles.clone().filter(|(key, _)| !store.has(*key)).map(|(_, rect)| rect);
            let upcoming = Vec::from_iter(missing.take(if store.has(key) { 0 } else { LOOKAHEAD }));
            let request = TileRequest { key, rect, tile_size, upcoming: &upcoming };
            let bytes = self.load_or_compute(frame_renderer, request, store)?;
            if rect.size.width == width {
                strip = bytes;
            } else {
                strip.resize((width * pixel_bytes) as usize * rect.size.height as usize, 0);
                paste_bytes(&bytes, pixel_bytes, Rect { y: 0, ..rect }, &mut strip, width);
            }
            if rect.x as u32 + rect.size.width == width {
                frame_renderer.annotate_rows(std::mem::take(&mut strip), rect.y as u32, send)?;
            }
        }
        Ok(())
    }

    fn load_or_compute(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        request: TileRequest,
        store: &mut Store,
    ) -> Result<Vec<u8>> {
        let TileRequest { key, rect, tile_size, .. } = request;
        let area = rect.size.area();
        match store {
            Store::None => self.compute(frame_renderer, request, None),
            Store::Own(journal) => match journal.load(key, area as usize)? {
                None => {
                    let is_kept = frame_renderer.resampled.as_ref().map_or(Ok(false), |frame| {
                        kept_key_images::load_or_compute(
                            frame,
                            journal,
                            self.context,
                            self.progress,
                        )
                    })?;
                    self.compute(frame_renderer, request, (!is_kept).then_some(journal))
                }
                Some(bytes) => {
                    self.progress.discount(area * self.samples_per_pixel(key.payload));
                    Ok(bytes)
                }
            },
            Store::Shards { journals, stored } => {
                let shard = self.target.shard_of(key.frame, rect, tile_size, journals.len() as u32);
                let journal = &journals[shard as usize - 1];
                let bytes = journal.load(TileKey { payload: *stored, ..key }, area as usize)?;
                let bytes =
                    bytes.ok_or_else(|| bad_input!("{} is unfinished", journal.path.display()))?;
                self.progress.add_samples(area);
                Ok(if *stored == key.payload {
                    bytes
                } else {
                    frame_renderer.eight_bit_bytes(&from_bytes(&bytes), rect)
                })
            }
        }
    }
}
