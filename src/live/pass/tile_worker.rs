//! Hands out the tiles that a schedule asks for in batches, each layer to its own backend.

use super::batch::{Batch, BatchLimits, StoredBatch};
use super::canvas::Canvas;
use super::card_batches::CardBatches;
use super::host_batches::{HOST_LIMITS, HostBatches};
use super::prepared::{Prepared, Program};
use super::schedule::{Schedule, Work};
use crate::engine::data::grid::{Patch, Sampling};
use crate::error::Result;
use crate::live::device::LiveDevice;
use crate::live::tiles::{TILE, TILE_AREA};
use std::time::{Duration, Instant};

/// About how long a batch of tiles should take, so that progress shows.
const BATCH_TIME: Duration = Duration::from_millis(50);
/// The fewest probes that are taken of a pass. A render's own histogram has as many.
const LEAST_PROBES: usize = 4096;

enum Batches {
    Host(HostBatches),
    Card(CardBatches),
}

impl Batches {
    fn count(&self) -> usize {
        match self {
            Self::Host(batches) => batches.count(),
            Self::Card(batches) => batches.count(),
        }
    }

    fn limits(&self) -> BatchLimits {
        match self {
            Self::Host(_) => HOST_LIMITS,
            Self::Card(batches) => batches.limits,
        }
    }
}

pub struct TileWorker {
    /// The batches of each layer.
    layers: Vec<Batches>,
    /// One patch for each antialiasing sample, placed in the top left pixel.
    pattern: Vec<Patch>,
    probe_spacing: u32,
    tiles_per_batch: usize,
}

impl TileWorker {
    /// `speed` is a guess at the samples a second.
    pub fn new(device: &LiveDevice, prepared: &Prepared, schedule: &Schedule, speed: f64) -> Self {
        let tiles = schedule.tile_count();
        let batches = |program: &Program| match program {
            Program::Host(evaluator) => Batches::Host(HostBatches::new(evaluator)),
            Program::Card(program) => {
                Batches::Card(CardBatches::new(&device.gpu, program, prepared, tiles))
            }
        };
        let spacing = (tiles * TILE_AREA as usize / LEAST_PROBES).isqrt().clamp(1, TILE as usize);
        Self {
            layers: prepared.programs.iter().map(batches).collect(),
            pattern: Sampling::Spread(schedule.slices() / prepared.programs.len() as u32).patches(),
            probe_spacing: 1 << spacing.ilog2(),
            tiles_per_batch: (speed * BATCH_TIME.as_secs_f64() / 2.0 / f64::from(TILE_AREA))
                as usize,
        }
    }

    /// Whether the card has batches under way. They need polling, whereas the processor's batches
    /// call the waker.
    pub fn uses_card(&self) -> bool {
        self.layers
            .iter()
            .any(|layer| matches!(layer, Batches::Card(batches) if !batches.is_empty()))
    }

    /// How many batches are being computed.
    pub fn batches(&self) -> usize {
        self.layers.iter().map(Batches::count).sum()
    }

    /// Collects finished batches and starts new ones. The card is given about `time` of work, or
    /// none if that is zero. Returns the batches that have been stored.
    ///
    /// # Errors
    /// The device's fault, or the error with which a batch has failed.
    pub fn advance(
        &mut self,
        device: &LiveDevice,
        schedule: &mut Schedule,
        canvas: &Canvas,
        time: Duration,
    ) -> Result<Vec<StoredBatch>> {
        let mut stored = Vec::new();
        for layer in &mut self.layers {
            stored.extend(match layer {
                Batches::Host(batches) => batches.collect(device, canvas)?,
                Batches::Card(batches) => batches.collect(&device.gpu)?,
            });
        }
        for batch in &stored {
            schedule.complete(&batch.batch.work);
            self.learn_from(batch);
        }
        self.start_batches(device, schedule)?;
        let busy = self.layers.iter().filter(|layer| layer.count() > 0).count().max(1) as u32;
        for layer in self.layers.iter_mut().filter(|_| !time.is_zero()) {
            if let Batches::Card(batches) = layer {
                batches.submit(&device.gpu, canvas, time / busy)?;
            }
        }
        Ok(stored)
    }

    fn start_batches(&mut self, device: &LiveDevice, schedule: &mut Schedule) -> Result<()> {
        let limits = || self.layers.iter().map(Batches::limits);
        let most_tiles = limits().map(|limits| limits.most_tiles).min().unwrap_or(1);
        let BatchLimits { at_once, fewest_tiles, .. } = self.layers[0].limits();
        let at_once = limits().map(|limits| limits.at_once).fold(at_once, usize::min);
        let tiles = self.tiles_per_batch.max(fewest_tiles).min(most_tiles);
        while self.batches() < at_once
            && let Some(work) = schedule.claim(tiles)
        {
            let layer = work.slice as usize % self.layers.len();
            let batch = self.batch_of(work, schedule);
            match &mut self.layers[layer] {
                Batches::Host(batches) => batches.push(device, batch),
                Batches::Card(batches) => batches.push(device, batch)?,
            }
        }
        Ok(())
    }

    fn batch_of(&self, work: Work, schedule: &Schedule) -> Batch {
        let sample = self.pattern[work.slice as usize / self.layers.len()];
        Batch {
            patches: work.tiles.iter().map(|&tile| sample.over(schedule.rect(tile))).collect(),
            corners: work.tiles.iter().map(|&tile| schedule.corner_in_texture(tile)).collect(),
            work,
            probe_spacing: self.probe_spacing,
            started: Instant::now(),
        }
    }

    /// Sizes later batches by the time that one has taken.
    fn learn_from(&mut self, stored: &StoredBatch) {
        let tiles = stored.batch.work.tiles.len();
        let at_once = self.layers[0].limits().at_once as f64;
        let growth = at_once * BATCH_TIME.div_duration_f64(stored.batch.started.elapsed());
        let fitting = (tiles as f64 * growth) as usize;
        self.tiles_per_batch = fitting.min(4 * self.tiles_per_batch.max(tiles)).min(1 << 16);
    }
}
