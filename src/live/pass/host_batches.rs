//! Batches of tiles that the processor computes in the background.

use super::batch::{Batch, BatchLimits, StoredBatch};
use super::canvas::{Canvas, Strip, strips};
use crate::engine::backend::Evaluator;
use crate::engine::task::BackgroundTask;
use crate::error::Result;
use crate::live::device::LiveDevice;
use crate::live::tiles::TILE;
use std::sync::{Arc, Mutex, PoisonError};

/// Two batches are under way at once, so that the processor stays busy until the next poll.
pub const HOST_LIMITS: BatchLimits = BatchLimits { at_once: 2, fewest_tiles: 1, most_tiles: 1024 };

struct Computed {
    strips: Vec<Strip>,
    estimated: usize,
    probes: Vec<f32>,
}

struct Running {
    batch: Batch,
    task: BackgroundTask<Computed>,
}

/// The batches of one layer.
pub struct HostBatches {
    evaluator: Arc<Mutex<Box<dyn Evaluator>>>,
    running: Vec<Running>,
}

impl HostBatches {
    pub fn new(evaluator: &Arc<Mutex<Box<dyn Evaluator>>>) -> Self {
        Self { evaluator: evaluator.clone(), running: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.running.len()
    }

    pub fn push(&mut self, device: &LiveDevice, batch: Batch) {
        let (evaluator, spacing) = (self.evaluator.clone(), batch.probe_spacing as usize);
        let (patches, corners) = (batch.patches.clone(), batch.corners.clone());
        let task = device.spawn(move |_, progress| {
            let samples = evaluator
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .compute(&patches, progress)?;
            let shades = Vec::from_iter(samples.iter().map(|sample| sample.shade));
            let probed_rows = shades.chunks(TILE as usize).step_by(spacing);
            Ok(Computed {
                strips: strips(&shades, &corners),
                estimated: samples.iter().filter(|sample| sample.estimated).count(),
                probes: probed_rows.flat_map(|row| row.iter().step_by(spacing)).copied().collect(),
            })
        });
        self.running.push(Running { batch, task });
    }

    /// Stores the batches that are computed, and returns them.
    ///
    /// # Errors
    /// The error with which a batch has failed.
    pub fn collect(&mut self, device: &LiveDevice, canvas: &Canvas) -> Result<Vec<StoredBatch>> {
        let mut stored = Vec::new();
        for Running { batch, task } in std::mem::take(&mut self.running) {
            let Some(Computed { strips, estimated, probes }) = task.outcome().transpose()? else {
                self.running.push(Running { batch, task });
                continue;
            };
            strips.into_iter().for_each(|strip| canvas.store(device, batch.work.slice, strip));
            stored.push(StoredBatch { batch, estimated, probes });
        }
        Ok(stored)
    }
}
