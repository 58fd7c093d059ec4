//! The `gpu` backend as an `Evaluator`, for the parts of a picture that the host puts together. It
//! waits for each request, where `GpuTiles` alone would work ahead.

use super::failover::Devices;
use super::lossy_samples::Recomputer;
use super::tile_source::{GpuTiles, TileData};
use crate::engine::backend::Evaluator;
use crate::engine::data::grid::{Patch, Rect};
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::Result;

pub struct GpuEvaluator {
    devices: Devices,
    job: Job,
    /// As for `GpuTiles::recomputer`.
    pub recomputer: Option<Recomputer>,
    /// Is made for the first request, whose pattern of samples all later ones must have.
    tiles: Option<GpuTiles>,
    /// Takes over if no card works any more.
    stand_in: Box<dyn Evaluator>,
}

impl GpuEvaluator {
    pub fn new(devices: &Devices, job: &Job, stand_in: Box<dyn Evaluator>) -> Self {
        Self { devices: devices.clone(), job: job.clone(), recomputer: None, tiles: None, stand_in }
    }
}

impl Evaluator for GpuEvaluator {
    fn backend(&self) -> Backend {
        Backend::Gpu
    }

    fn adapter(&self) -> String {
        self.tiles.as_ref().map(|tiles| tiles.adapter.clone()).unwrap_or_default()
    }

    /// `patches` must be the samples of one rectangle of pixels.
    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        let Some(&Patch { first: [x, y], size, .. }) = patches.first() else {
            return Ok(Vec::new());
        };
        let tiles = self.tiles.get_or_insert_with(|| {
            let in_pixel = |patch: &Patch| Patch {
                first: patch.first.map(|place| place - place.floor()),
                ..*patch
            };
            let mut tiles = GpuTiles::new(
                &self.devices,
                Layers::only(self.job.clone()),
                patches.iter().map(in_pixel).collect(),
            );
            tiles.recomputer = self.recomputer.clone();
            tiles
        });
        match tiles.tile(Rect { x: x.floor() as i32, y: y.floor() as i32, size }, &[], progress)? {
            Some(TileData::Samples(tile)) => Ok(tile.samples),
            _ => self.stand_in.compute(patches, progress),
        }
    }
}
