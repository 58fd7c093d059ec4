//! One picture's backends at work, and the account of what they did.

use super::backend::{Backend, Computer};
use super::data::grid::{Patch, Rect, sample_offsets};
use super::data::tile::Tile;
use super::plan::job::{Job, Plan};
use super::plan::layers::Planes;
use super::progress::Progress;
use crate::error::Result;
use crate::scene::Size;
use std::time::Duration;

/// What a finished render did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The backend that ran; never `Auto`.
    pub backend: Backend,
    /// The GPU's name, or the processor's threads and instruction set.
    pub adapter: String,
    /// Wall time.
    pub elapsed: Duration,
    /// Tree nodes visited.
    pub nodes: u64,
    /// The share of the computed samples whose value is an estimate, from 0 to 1.
    pub estimated: f64,
}

/// Jobs that have passed every check and are ready to compute.
pub struct Render {
    computers: Planes<Box<dyn Computer>>,
    offsets: Vec<[f64; 2]>,
    size: Size,
    pub tile_size: Size,
    pub nodes_per_sample: f64,
    progress: Progress,
    tally: Tally,
}

#[derive(Default)]
pub struct Tally {
    samples: u64,
    estimated: u64,
    /// Whether the field is one that has estimates in the ordinary way.
    expects_estimates: bool,
    computer: Option<(Backend, String)>,
}

impl Render {
    pub(super) fn new(
        job: &Job,
        computers: Planes<Box<dyn Computer>>,
        (samples, tile_size): (u32, Size),
        nodes_per_sample: f64,
        progress: &Progress,
    ) -> Self {
        let tally = Tally {
            expects_estimates: matches!(job.plan(), Plan::SearchThenFrontier(_)),
            ..Tally::default()
        };
        Self {
            computers,
            offsets: sample_offsets(samples),
            size: job.grid.size,
            tile_size,
            nodes_per_sample,
            progress: progress.clone(),
            tally,
        }
    }

    pub fn samples(&self) -> u64 {
        self.size.area() * self.offsets.len() as u64
    }

    pub fn tile(&mut self, rect: Rect) -> Result<Tile> {
        self.progress.add_nodes(0)?;
        let patches: Vec<Patch> =
            self.offsets.iter().map(|&offset| Patch::of_pixels(rect, offset)).collect();
        let tile = self.computers.tile(rect, &patches, &self.progress)?;
        self.tally.samples += tile.samples.len() as u64;
        self.tally.estimated +=
            tile.samples.iter().filter(|sample| sample.estimated).count() as u64;
        Ok(tile)
    }
}

impl Tally {
    pub fn take_from(&mut self, render: &mut Render) {
        self.samples += std::mem::take(&mut render.tally.samples);
        self.estimated += std::mem::take(&mut render.tally.estimated);
        self.expects_estimates = render.tally.expects_estimates;
        self.computer = Some((render.computers.field.backend(), render.computers.field.adapter()));
    }

    /// Also warns of estimates in a field that should have none.
    pub fn stats(&self, elapsed: Duration, progress: &Progress) -> Stats {
        let estimated = self.estimated as f64 / self.samples.max(1) as f64;
        if self.estimated > 0 && !self.expects_estimates {
            progress.tell(format!(
                "{:.2}% of the values are approximate: the tree here is denser than the reference tree, or the search for cycles, can hold",
                100.0 * estimated
            ));
        }
        let (backend, adapter) = self
            .computer
            .clone()
            .unwrap_or((Backend::Cpu, "none: every tile was already done".to_owned()));
        Stats { backend, adapter, elapsed, nodes: progress.nodes(), estimated }
    }
}
