//! Walks a project's tiles in order, taking each from a journal or computing it.

use super::frame::Studio;
use super::journal::Journal;
use crate::animation::frame_cache::FilmMemory;
use crate::engine::context::RenderContext;
use crate::engine::data::grid::Rect;
use crate::engine::data::tile::paste;
use crate::engine::progress::Progress;
use crate::engine::stats::{Stats, StatsCollector};
use crate::error::{Error, Result, bad_input};
use crate::output::payload::{Payload, from_bytes};
use crate::output::rows::Rows;
use crate::output::target::{Project, Unit};
use crate::scene::Size;
use std::io;
use std::path::Path;
use std::time::Instant;

pub struct Production<'a> {
    context: &'a RenderContext,
    project: &'a Project,
    progress: &'a Progress,
    memory: FilmMemory,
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

impl<'a> Production<'a> {
    pub fn new(context: &'a RenderContext, project: &'a Project, progress: &'a Progress) -> Self {
        Self {
            context,
            project,
            progress,
            memory: FilmMemory::default(),
            stats: StatsCollector::default(),
            started: Instant::now(),
        }
    }

    fn studio(&mut self, frame: u32, payload: Payload) -> Result<Studio<'a>> {
        Studio::new(self.context, (self.project, frame), payload, &mut self.memory, self.progress)
    }

    /// Meets every refusal before any tile is computed, and tells the progress what to expect.
    /// Returns the first frame's studio, ready to compute `share` of it.
    pub fn prepare(&mut self, payload: Payload, share: f64) -> Result<Studio<'a>> {
        let mut studio = self.studio(0, payload)?;
        let first = studio.start(share)?;
        let samples = (first.samples() as f64 * f64::from(self.project.frames()) * share).ceil();
        // The frames of a film differ too much for the first to speak for the rest.
        self.progress.expect(
            samples as u64,
            if self.project.frames() == 1 { samples * first.nodes_per_sample } else { 0.0 },
        );
        if let Project::Film(timeline) = self.project {
            for frame in timeline.hardest_frames() {
                self.context.refuse_if_hopeless(&timeline.scene(frame)?, self.progress)?;
            }
        }
        Ok(studio)
    }

    fn compute(
        &mut self,
        studio: &mut Studio,
        unit: Unit,
        rect: Rect,
        journal: Option<&mut Journal>,
    ) -> Result<Vec<u8>> {
        let start = Instant::now();
        // The whole job has been judged already.
        studio.start(0.0)?;
        let bytes = studio.compute(rect)?;
        self.stats.merge(studio.renders[0].take_stats());
        journal.map_or(Ok(()), |journal| journal.add(unit, start.elapsed(), bytes.clone()))?;
        Ok(bytes)
    }

    /// Adds this shard's missing tiles to its journal.
    pub fn fill_shard(&mut self, journal: &mut Journal, payloads: &[Payload]) -> Result<()> {
        let (project, tile, [shard, shards]) =
            (self.project, journal.header.tile_size(), journal.header.shard);
        let samples_for = |payload: &Payload| {
            if *payload == Payload::Values { 1.0 } else { f64::from(project.first().samples) }
        };
        let passes = payloads.iter().map(samples_for).sum::<f64>() / samples_for(&payloads[0]);
        let mut ready = Some(self.prepare(payloads[0], passes / f64::from(shards))?);
        for (&payload, frame) in payloads
            .iter()
            .flat_map(|payload| (0..project.frames()).map(move |frame| (payload, frame)))
        {
            let mut studio = ready.take();
            for (index, rect) in project
                .tiles(payload, tile)
                .filter(|&(_, rect)| project.shard_of(frame, rect, tile, shards) == shard)
            {
                let unit = Unit { payload, frame, tile: index };
                if journal.has(unit) {
                    self.progress.discount(rect.size.area() * samples_for(&payload) as u64);
                    continue;
                }
                let studio = match &mut studio {
                    Some(studio) => studio,
                    none => none.insert(self.studio(frame, payload)?),
                };
                self.compute(studio, unit, rect, Some(journal))?;
            }
        }
        Ok(())
    }

    /// Feeds the rows of `frames` to `encode`, which runs on another thread and writes `path`.
    pub fn stream(
        &mut self,
        (payload, tile, frames): (Payload, Size, &[u32]),
        (mut store, mut first): (Store, Option<Studio<'a>>),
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
                let mut studio = first
                    .take()
                    .filter(|_| frame == 0)
                    .map_or_else(|| self.studio(frame, payload), Ok)?;
                self.stream_frame(
                    &mut studio,
                    Unit { payload, frame, tile: 0 },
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
        studio: &mut Studio,
        first: Unit,
        tile: Size,
        store: &mut Store,
        send: &mut dyn FnMut(Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let (width, pixel) =
            (self.project.plot_size(first.payload).width, first.payload.bytes_per_pixel() as u32);
        let mut strip = Vec::new();
        for (index, rect) in self.project.tiles(first.payload, tile) {
            self.progress.add_nodes(0)?;
            let bytes = self.fetch(studio, Unit { tile: index, ..first }, rect, tile, store)?;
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
                studio.frame(std::mem::take(&mut strip), rect.y as u32, send)?;
            }
        }
        Ok(())
    }

    fn fetch(
        &mut self,
        studio: &mut Studio,
        unit: Unit,
        rect: Rect,
        tile: Size,
        store: &mut Store,
    ) -> Result<Vec<u8>> {
        let (area, samples) = (
            rect.size.area(),
            if unit.payload == Payload::Values { 1 } else { self.project.first().samples },
        );
        match store {
            Store::None => self.compute(studio, unit, rect, None),
            Store::Own(journal) => {
                match journal.load(unit, area as usize * unit.payload.bytes_per_pixel())? {
                    None => self.compute(studio, unit, rect, Some(journal)),
                    Some(bytes) => {
                        self.progress.discount(area * u64::from(samples));
                        Ok(bytes)
                    }
                }
            }
            Store::Shards(shards, payload) => {
                let journal =
                    &shards[self.project.shard_of(unit.frame, rect, tile, shards.len() as u32)
                        as usize
                        - 1];
                let bytes = journal.load(
                    Unit { payload: *payload, ..unit },
                    area as usize * payload.bytes_per_pixel(),
                )?;
                let bytes =
                    bytes.ok_or_else(|| bad_input!("{} is unfinished", journal.path.display()))?;
                self.progress.add_samples(area);
                Ok(if *payload == unit.payload {
                    bytes
                } else {
                    studio.narrowed(&from_bytes(&bytes), rect)
                })
            }
        }
    }

    pub fn stats(&self) -> Stats {
        self.stats.stats(self.started.elapsed(), self.progress)
    }
}
