//! Tiles that are computed together, on either backend.

use super::schedule::Work;
use crate::engine::data::grid::Patch;
use crate::live::tiles::TILE;
use num_complex::Complex64;
use std::time::Instant;

pub struct Batch {
    pub work: Work,
    /// The samples of each tile.
    pub patches: Vec<Patch>,
    /// The texel that takes the top left sample of each tile.
    pub corners: Vec<[u32; 2]>,
    /// The distance between the samples that are given back as probes: a power of two.
    pub probe_spacing: u32,
    pub started: Instant,
}

impl Batch {
    /// The position of each probe in the picture: tile by tile, and row by row in each.
    pub fn probe_positions(&self) -> impl Iterator<Item = Complex64> {
        let offsets = move || (0..TILE).step_by(self.probe_spacing as usize).map(f64::from);
        self.patches.iter().flat_map(move |&Patch { first: [left, top], .. }| {
            offsets().flat_map(move |y| offsets().map(move |x| Complex64::new(left + x, top + y)))
        })
    }
}

/// A batch whose shades are in the canvas.
pub struct StoredBatch {
    pub batch: Batch,
    /// How many of the batch's samples are estimates, not exact values.
    pub estimated: usize,
    /// The shades of an even lattice in each tile.
    pub probes: Vec<f32>,
}

/// How much work a backend is given at a time.
#[derive(Clone, Copy)]
pub struct BatchLimits {
    /// How many batches are kept under way.
    pub at_once: usize,
    pub fewest_tiles: usize,
    pub most_tiles: usize,
}
