//! One pass: the tiles of one view at one resolution, from their jobs to a coloured picture.

mod batch;
mod canvas;
mod card_batches;
mod host_batches;
pub mod prepared;
pub mod schedule;
pub mod shown;
mod tile_worker;

pub use canvas::Coloring;

use super::bounds::Bounds;
use super::device::LiveDevice;
use super::textures::Texture;
use super::tiles::TILE_AREA;
use crate::error::Result;
use batch::StoredBatch;
use canvas::Canvas;
use num_complex::Complex64;
use prepared::{Prepared, Program};
use schedule::Schedule;
use std::time::Duration;
use tile_worker::TileWorker;

/// The samples that have been computed, by where.
#[derive(Clone, Copy, Debug, Default)]
pub struct SampleCounts {
    pub on_processor: u64,
    pub on_card: u64,
}

/// The shade of one sample, from which the colours of a draft take their scale.
#[derive(Clone, Copy)]
pub struct Probe {
    /// The sample's position in the pass's picture.
    pub position: Complex64,
    pub shade: f32,
}

pub struct Pass {
    pub prepared: Prepared,
    pub schedule: Schedule,
    canvas: Canvas,
    /// `None` while the pass is paused or done.
    worker: Option<TileWorker>,
    /// An even lattice over the field's tiles, at the first sample.
    pub probes: Vec<Probe>,
    /// How many of the field's samples have been computed, and how many of those are estimates.
    computed: usize,
    estimated: usize,
}

impl Pass {
    pub fn new(device: &LiveDevice, prepared: Prepared, schedule: Schedule) -> Self {
        let canvas = Canvas::new(device, &schedule);
        Self {
            prepared,
            schedule,
            canvas,
            worker: None,
            probes: Vec::new(),
            computed: 0,
            estimated: 0,
        }
    }

    /// Collects finished tiles and starts on more. The card is given about `time` of work. `speed`
    /// is a guess at the samples a second.
    ///
    /// # Errors
    /// The device's fault, or the error with which a batch has failed.
    pub fn advance(
        &mut self,
        device: &LiveDevice,
        time: Duration,
        speed: f64,
        counts: &mut SampleCounts,
    ) -> Result<()> {
        let new = || TileWorker::new(device, &self.prepared, &self.schedule, speed);
        let mut worker = self.worker.take().unwrap_or_else(new);
        let stored = worker.advance(device, &mut self.schedule, &self.canvas, time)?;
        for StoredBatch { batch, estimated, probes } in stored {
            let samples = batch.work.tiles.len() * TILE_AREA as usize;
            let layer = batch.work.slice as usize % self.prepared.programs.len();
            match self.prepared.programs[layer] {
                Program::Host(_) => counts.on_processor += samples as u64,
                Program::Card(_) => counts.on_card += samples as u64,
            }
            if layer == 0 {
                (self.computed, self.estimated) =
                    (self.computed + samples, self.estimated + estimated);
            }
            if batch.work.slice == 0 {
                let probe = |(position, shade): (Complex64, f32)| Probe { position, shade };
                self.probes.extend(batch.probe_positions().zip(probes).map(probe));
            }
        }
        // Dropping the worker returns its buffers to the pool, for the next pass.
        self.worker = (!self.is_done()).then_some(worker);
        Ok(())
    }

    /// Gives up the tiles that are under way, and frees their memory. Finished tiles are kept.
    pub fn pause(&mut self) {
        self.worker = None;
        self.schedule.release_claims();
    }

    /// Moves a paused pass by whole pixels. It then needs the `prepared` of its new view.
    pub fn pan(&mut self, by: [i64; 2]) {
        self.schedule.pan(by);
        self.canvas.discard_picture();
        self.probes.clear();
    }

    /// Has the next paint colour the tiles within `bounds` again, on a copy of the picture. The
    /// present one may still be on show.
    pub fn repaint_within(&mut self, device: &LiveDevice, bounds: &Bounds) {
        self.canvas.copy_picture(device);
        self.schedule.repaint_within(bounds);
    }

    pub fn is_done(&self) -> bool {
        self.schedule.done() == 1.0
    }

    /// Whether more than one batch is still to be computed, so that the pass can keep a card busy.
    pub fn has_much_left(&self) -> bool {
        self.schedule.has_unclaimed()
            || self.worker.as_ref().is_some_and(|worker| worker.batches() > 1)
    }

    pub fn uses_card(&self) -> bool {
        self.worker.as_ref().is_some_and(TileWorker::uses_card)
    }

    /// The share of the field's computed samples that are estimates, not exact values.
    pub fn estimated_share(&self) -> f64 {
        self.estimated as f64 / self.computed.max(1) as f64
    }

    /// Colours the tiles that have changed, and returns the picture.
    pub fn paint(&mut self, device: &LiveDevice, coloring: &Coloring) -> Texture {
        self.canvas.paint(device, &mut self.schedule, coloring)
    }
}
