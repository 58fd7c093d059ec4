//! Walks a target's tiles in order, taking each from a journal or computing it.

use super::frame::FrameRenderer;
use super::journal::Journal;
use crate::animation::frame_cache::FrameCache;
use crate::engine::context::RenderContext;
use crate::engine::data::grid::Rect;
use crate::engine::data::tile::paste;
use crate::engine::progress::Progress;
use crate::engine::stats::{Stats, StatsCollector};
use crate::error::{Error, Result, bad_input};
use crate::output::payload::{Payload, from_bytes};
use crate::output::rows::Rows;
use crate::output::target::{Target, TileKey};
use crate::scene::Size;
use std::io;
use std::path::Path;
use std::time::Instant;

pub struct TileLoop<'a> {
    context: &'a RenderContext,
    target: &'a Target,
    progress: &'a Progress,
    cache: FrameCache,
    stats: StatsCollector,
    started: Instant,
}

/// Where tiles come from before computing is tried, and where computed ones go.
pub enum Store<'a> {
    None,
    Own(&'a mut Journal),
    /// Every tile is in one of these, in the given form.
    Shards(&'a [Journal], Payload),
}

impl<'a> TileLoop<'a> {
    pub fn new(context: &'a RenderContext, target: &'a Target, progress: &'a Progress) -> Self {
        Self {
            context,
            target,
            progress,
            cache: FrameCache::default(),
            stats: StatsCollector::default(),
            started: Instant::now(),
        }
    }

    fn frame_renderer(&mut self, frame: u32, payload: Payload) -> Result<FrameRenderer<'a>> {
        FrameRenderer::new(
            self.context,
            (self.target, frame),
            payload,
            &mut self.cache,
            self.progress,
        )
    }

    /// Validates the job first, so that bad input fails before any tile is computed, and sets the
    /// progress totals. Returns the first frame's renderer, ready to compute `share` of it.
    pub fn prepare(&mut self, payload: Payload, share: f64) -> Result<FrameRenderer<'a>> {
        let mut frame_renderer = self.frame_renderer(0, payload)?;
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
        rect: Rect,
        journal: Option<&mut Journal>,
    ) -> Result<Vec<u8>> {
        let start = Instant::now();
        // A share of 0 passes the cost check, which `prepare` has made for the whole job.
        frame_renderer.start(0.0)?;
        let bytes = frame_renderer.compute(rect)?;
        self.stats.merge(frame_renderer.streams[0].take_stats());
        journal.map_or(Ok(()), |journal| journal.add(key, start.elapsed(), bytes.clone()))?;
        Ok(bytes)
    }

    /// Adds this shard's missing tiles to its journal.
    pub fn fill_shard(&mut self, journal: &mut Journal, payloads: &[Payload]) -> Result<()> {
        let (target, tile, [shard, shards]) =
            (self.target, journal.header.tile_size(), journal.header.shard);
        let samples_for = |payload: &Payload| {
            if *payload == Payload::Values { 1.0 } else { f64::from(target.first().samples) }
        };
        let passes = payloads.iter().map(samples_for).sum::<f64>() / samples_for(&payloads[0]);
        let mut ready = Some(self.prepare(payloads[0], passes / f64::from(shards))?);
        for (&payload, frame) in payloads
            .iter()
            .flat_map(|payload| (0..target.frames()).map(move |frame| (payload, frame)))
        {
            let mut frame_renderer = ready.take();
            for (index, rect) in target
                .tiles(payload, tile)
                .filter(|&(_, rect)| target.shard_of(frame, rect, tile, shards) == shard)
            {
                let key = TileKey { payload, frame, tile: index };
                if journal.has(key) {
                    self.progress.discount(rect.size.area() * samples_for(&payload) as u64);
                    continue;
                }
                let frame_renderer = match &mut frame_renderer {
                    Some(frame_renderer) => frame_renderer,
                    none => none.insert(self.frame_renderer(frame, payload)?),
                };
                self.compute(frame_renderer, key, rect, Some(journal))?;
            }
        }
        Ok(())
    }

    /// Feeds the rows of `frames` to `encode`, which runs on another thread and writes `path`.
    pub fn stream(
        &mut self,
        (payload, tile, frames): (Payload, Size, &[u32]),
        (mut store, mut first): (Store, Option<FrameRenderer<'a>>),
        path: &Path,
        encode: impl FnOnce(Rows) -> io::Result<()> + Send,
    ) -> Result<()> {
        let (sender, rows) = Rows::channel();
        std::thread::scope(|scope| {
            let encoder = scope.spawn(|| encode(rows));
            let mut has_encoder_failed = false;
            let mut send = |strip: Vec<u8>| {
                has_encoder_failed = sender.send(strip).is_err();
                if has_encoder_failed { Err(Error::Cancelled) } else { Ok(()) }
            };
            let made = frames.iter().try_for_each(|&frame| {
                let mut frame_renderer = first
                    .take()
                    .filter(|_| frame == 0)
                    .map_or_else(|| self.frame_renderer(frame, payload), Ok)?;
                self.stream_frame(
                    &mut frame_renderer,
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
        for (index, rect) in self.target.tiles(first.payload, tile) {
            self.progress.add_nodes(0)?;
            let bytes =
                self.fetch(frame_renderer, TileKey { tile: index, ..first }, rect, tile, store)?;
            if rect.size.width == width {
                strip = bytes;
            } else {
                strip.resize((width * pixel) as usize * rect.size.height as usize, 0);
                let in_bytes = Rect {
                    x: rect.x * pixel as i32,
                    y: 0,
                    size: Size::new(rect.size.width * pixel, rect.size.height),
                };
                paste(&bytes, in_bytes, &mut strip, width * pixel);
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
        rect: Rect,
        tile: Size,
        store: &mut Store,
    ) -> Result<Vec<u8>> {
        let (area, samples) = (
            rect.size.area(),
            if key.payload == Payload::Values { 1 } else { self.target.first().samples },
        );
        match store {
            Store::None => self.compute(frame_renderer, key, rect, None),
            Store::Own(journal) => {
                match journal.load(key, area as usize * key.payload.bytes_per_pixel())? {
                    None => self.compute(frame_renderer, key, rect, Some(journal)),
                    Some(bytes) => {
                        self.progress.discount(area * u64::from(samples));
                        Ok(bytes)
                    }
                }
            }
            Store::Shards(shards, payload) => {
                let journal = &shards
                    [self.target.shard_of(key.frame, rect, tile, shards.len() as u32) as usize - 1];
                let bytes = journal.load(
                    TileKey { payload: *payload, ..key },
                    area as usize * payload.bytes_per_pixel(),
                )?;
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

    pub fn stats(&self) -> Stats {
        self.stats.stats(self.started.elapsed(), self.progress)
    }
}
