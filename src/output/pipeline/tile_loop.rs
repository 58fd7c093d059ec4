//! Walks a target's tiles in order, taking each from a journal or computing it.

use super::frame::FrameRenderer;
use super::journal::Journal;
use super::mirrored_tile;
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
use crate::output::rows::Rows;
use crate::output::target::{Target, TileKey};
use crate::scene::Size;
use std::io;
use std::path::Path;
use std::time::Instant;

/// With no journal, a frame's tiles are kept in memory for their mirror images, up to so many bytes.
const MOST_KEPT_BYTES: u64 = 256 << 20;

pub struct TileLoop<'a> {
    context: &'a RenderContext,
    target: &'a Target,
    progress: &'a Progress,
    cache: FrameCache,
    /// Those of the present frame, and with no journal its tiles so far.
    copied_rows: CopiedRows,
    kept: Vec<Vec<u8>>,
    pub stats: StatsCollector,
}

/// Where tiles come from before computing is tried, and where computed ones go.
pub enum Store<'a> {
    None,
    Own(&'a mut Journal),
    /// Every tile is in one of these, in the given form.
    Shards(&'a [Journal], Payload),
}

impl Store<'_> {
    fn has(&self, key: TileKey) -> bool {
        match self {
            Self::None => false,
            Self::Own(journal) => journal.has(key),
            Self::Shards(..) => true,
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
            kept: Vec::new(),
            stats: StatsCollector::default(),
        }
    }

    /// Validates the job first, so that bad input fails before any tile is computed, and sets the
    /// progress totals. Returns the first frame's renderer, ready to compute `share` of it.
    pub fn prepare(&mut self, payload: Payload, share: f64) -> Result<FrameRenderer<'a>> {
        let mut frame_renderer = FrameRenderer::new(
            self.context,
            (self.target, 0),
            payload,
            &mut self.cache,
            self.progress,
        )?;
        let first = frame_renderer.start(share)?;
        let samples = (first.samples() as f64 * f64::from(self.target.frames()) * share).ceil();
        // A film's frames vary too much in cost to predict their nodes from the first.
        self.progress.expect(
            samples as u64,
            if self.target.frames() == 1 { samples * first.nodes_per_sample } else { 0.0 },
        );
        if let Target::Film(timeline) = self.target {
            for frame in timeline.hardest_frames() {
                self.context.refuse_if_hopeless(&timeline.scene(frame)?, self.progress)?;
            }
        }
        Ok(frame_renderer)
    }

    fn compute(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        key: TileKey,
        (rect, upcoming): (Rect, &[Rect]),
        tile: Size,
        journal: Option<&mut Journal>,
    ) -> Result<Vec<u8>> {
        let start = Instant::now();
        let earlier = |row: i32| {
            let across = self.target.plot_size(key.payload).width.div_ceil(tile.width);
            let rows_up = rect.y as u32 / tile.height - row as u32 / tile.height;
            let key = TileKey { tile: key.tile - rows_up * across, ..key };
            let size = Size::new(rect.size.width, tile.height);
            let bytes = match &journal {
                Some(journal) => journal.load(key, size.area() as usize)?,
                None => self.kept.get(key.tile as usize).cloned(),
            };
            let above = Rect { y: rect.y - (rows_up * tile.height) as i32, size, ..rect };
            Ok((above, bytes.expect("the tiles above have been made")))
        };
        let rows = (&self.copied_rows, key.payload.bytes_per_pixel());
        let bytes = mirrored_tile::make(frame_renderer, rows, (rect, upcoming), earlier)?;
        if journal.is_none() && self.copied_rows.len() > 0 {
            self.kept.push(bytes.clone());
        }
        self.stats.merge(frame_renderer.take_stats());
        let work = (frame_renderer.backend(), start.elapsed());
        journal.map_or(Ok(()), |journal| journal.add(key, work, bytes.clone()))?;
        Ok(bytes)
    }

    /// Sets a frame's backends up. `can_copy` says whether its earlier tiles will be at hand.
    fn begin_frame(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        can_copy: bool,
        missing: impl Iterator<Item = Rect>,
        payload: Payload,
    ) -> Result<()> {
        frame_renderer.prepare()?;
        self.copied_rows =
            if can_copy { frame_renderer.copied_rows() } else { CopiedRows::default() };
        self.kept.clear();
        let copied =
            |rect: Rect| self.copied_rows.within(rect).count() as u64 * u64::from(rect.size.width);
        self.progress.discount(missing.map(copied).sum::<u64>() * self.samples_for(payload));
        Ok(())
    }

    fn samples_for(&self, payload: Payload) -> u64 {
        if payload.has_colors() { self.target.first().samples.into() } else { 1 }
    }

    /// `prepare`, for one of `shards`.
    pub fn prepare_shard(
        &mut self,
        payloads: &[Payload],
        shards: u32,
    ) -> Result<FrameRenderer<'a>> {
        let samples: u64 = payloads.iter().map(|&payload| self.samples_for(payload)).sum();
        self.prepare(
            payloads[0],
            samples as f64 / self.samples_for(payloads[0]) as f64 / f64::from(shards),
        )
    }

    /// Adds this shard's missing tiles to its journal. `first` is from `prepare_shard`.
    pub fn fill_shard(
        &mut self,
        journal: &mut Journal,
        payloads: &[Payload],
        first: FrameRenderer<'a>,
    ) -> Result<()> {
        let (target, tile, [shard, shards]) =
            (self.target, journal.header.tile_size(), journal.header.shard);
        let mut first = Some(first);
        for &payload in payloads {
            let own_tiles = move |frame: u32| {
                let own = target
                    .tiles(payload, tile)
                    .filter(move |&(_, rect)| target.shard_of(frame, rect, tile, shards) == shard);
                own.map(move |(index, rect)| (TileKey { payload, frame, tile: index }, rect))
            };
            let all = (0..target.frames()).flat_map(own_tiles);
            let done: u64 =
                all.filter(|(key, _)| journal.has(*key)).map(|(_, rect)| rect.size.area()).sum();
            self.progress.discount(done * self.samples_for(payload));
            let unfinished = (0..target.frames())
                .filter(|&frame| own_tiles(frame).any(|(key, _)| !journal.has(key)));
            let frames: Vec<(u32, bool)> = unfinished.map(|frame| (frame, true)).collect();
            self.for_each_frame(payload, &frames, first.take(), |this, frame, frame_renderer| {
                let mut tiles = own_tiles(frame);
                let missing =
                    tiles.clone().filter(|(key, _)| !journal.has(*key)).map(|(_, rect)| rect);
                this.begin_frame(
                    frame_renderer,
                    shards == 1 || target.frames() > 1,
                    missing,
                    payload,
                )?;
                while let Some((key, rect)) = tiles.find(|(key, _)| !journal.has(*key)) {
                    let missing = tiles.clone().filter(|(key, _)| !journal.has(*key));
                    let upcoming = Vec::from_iter(missing.map(|(_, rect)| rect).take(LOOKAHEAD));
                    this.compute(frame_renderer, key, (rect, &upcoming), tile, Some(journal))?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Calls `work` with each frame's renderer. `frames` say whether they have tiles to compute, and
    /// `first` is frame 0's. With a GPU, the next frame is set up while this one computes.
    fn for_each_frame(
        &mut self,
        payload: Payload,
        frames: &[(u32, bool)],
        first: Option<FrameRenderer<'a>>,
        mut work: impl FnMut(&mut Self, u32, &mut FrameRenderer<'a>) -> Result<()>,
    ) -> Result<()> {
        let works_ahead =
            frames.len() > 1 && first.as_ref().is_some_and(|first| first.backend() == Backend::Gpu);
        let (context, target, progress) = (self.context, self.target, self.progress);
        let (mut first, mut cache) = (first, std::mem::take(&mut self.cache));
        let mut renderers = frames.iter().map(move |&(frame, computes)| -> Result<_> {
            let new =
                || FrameRenderer::new(context, (target, frame), payload, &mut cache, progress);
            let mut renderer = first.take().filter(|_| frame == 0).map_or_else(new, Ok)?;
            if computes && works_ahead {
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

    /// Feeds the rows of `frames` to `encode`, which runs on another thread and writes `path`.
    pub fn stream(
        &mut self,
        (payload, tile, frames): (Payload, Size, &[u32]),
        (mut store, first): (Store, Option<FrameRenderer<'a>>),
        path: &Path,
        encode: impl FnOnce(Rows) -> io::Result<()> + Send,
    ) -> Result<()> {
        let (sender, rows) = Rows::channel(self.context.has_few_threads());
        std::thread::scope(|scope| {
            let encoder = scope.spawn(|| encode(rows));
            let mut has_encoder_failed = false;
            let mut send = |strip: Vec<u8>| {
                has_encoder_failed = !sender.send(strip);
                if has_encoder_failed { Err(Error::Cancelled) } else { Ok(()) }
            };
            let computes = |frame: u32| {
                self.target
                    .tiles(payload, tile)
                    .any(|(tile, _)| !store.has(TileKey { payload, frame, tile }))
            };
            let frames = Vec::from_iter(frames.iter().map(|&frame| (frame, computes(frame))));
            let made =
                self.for_each_frame(payload, &frames, first, |this, frame, frame_renderer| {
                    this.stream_frame(
                        frame_renderer,
                        TileKey { payload, frame, tile: 0 },
                        tile,
                        &mut store,
                        &mut send,
                    )
                });
            drop(sender);
            match encoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
                Err(error) if made.is_ok() || has_encoder_failed => Err(Error::write(path, error)),
                _ => made,
            }
        })
    }

    fn stream_frame(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        first: TileKey,
        tile: Size,
        store: &mut Store,
        send: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let (width, pixel) =
            (self.target.plot_size(first.payload).width, first.payload.bytes_per_pixel() as u32);
        let mut strip = Vec::new();
        let mut tiles = self
            .target
            .tiles(first.payload, tile)
            .map(|(tile, rect)| (TileKey { tile, ..first }, rect));
        let mut missing =
            tiles.clone().filter(|(key, _)| !store.has(*key)).map(|(_, rect)| rect).peekable();
        if missing.peek().is_some() {
            let bytes = self.target.plot_size(first.payload).area() * u64::from(pixel);
            let can_copy = matches!(store, Store::Own(_)) || bytes <= MOST_KEPT_BYTES;
            self.begin_frame(frame_renderer, can_copy, missing, first.payload)?;
        }
        while let Some((key, rect)) = tiles.next() {
            self.progress.check_cancelled()?;
            let missing = tiles.clone().filter(|(key, _)| !store.has(*key)).map(|(_, rect)| rect);
            let upcoming = Vec::from_iter(missing.take(if store.has(key) { 0 } else { LOOKAHEAD }));
            let bytes = self.fetch(frame_renderer, key, (rect, &upcoming), tile, store)?;
            if rect.size.width == width {
                strip = bytes;
            } else {
                strip.resize((width * pixel) as usize * rect.size.height as usize, 0);
                paste_bytes(&bytes, pixel, Rect { y: 0, ..rect }, &mut strip, width);
            }
            if rect.x as u32 + rect.size.width == width {
                frame_renderer.frame(std::mem::take(&mut strip), rect.y as u32, send)?;
            }
        }
        Ok(())
    }

    fn fetch(
        &mut self,
        frame_renderer: &mut FrameRenderer,
        key: TileKey,
        (rect, upcoming): (Rect, &[Rect]),
        tile: Size,
        store: &mut Store,
    ) -> Result<Vec<u8>> {
        let area = rect.size.area();
        match store {
            Store::None => self.compute(frame_renderer, key, (rect, upcoming), tile, None),
            Store::Own(journal) => match journal.load(key, area as usize)? {
                None => self.compute(frame_renderer, key, (rect, upcoming), tile, Some(journal)),
                Some(bytes) => {
                    self.progress.discount(area * self.samples_for(key.payload));
                    Ok(bytes)
                }
            },
            Store::Shards(shards, payload) => {
                let journal = &shards
                    [self.target.shard_of(key.frame, rect, tile, shards.len() as u32) as usize - 1];
                let bytes = journal.load(TileKey { payload: *payload, ..key }, area as usize)?;
                let bytes =
                    bytes.ok_or_else(|| bad_input!("{} is unfinished", journal.path.display()))?;
                self.progress.add_samples(area);
                Ok(if *payload == key.payload {
                    bytes
                } else {
                    frame_renderer.narrowed(&from_bytes(&bytes), rect)
                })
            }
        }
    }
}
