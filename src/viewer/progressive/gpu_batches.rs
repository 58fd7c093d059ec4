//! The viewer's batches of tiles on the GPU: queued ahead of the window, and stored in the canvas
//! with no read-back.

use super::canvas::Canvas;
use super::schedule::{Schedule, TILE, Work};
use crate::engine::backend::gpu::{
    Gpu, GpuJob, ScheduledJob, Scheduler, SchedulerOptions, TileRoom,
};
use crate::engine::data::grid::Patch;
use crate::engine::progress::Progress;
use crate::error::Result;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The most GPU submissions that are queued at once. A frame must wait for all queued work, so the
/// number is small.
const SUBMISSIONS: usize = 2;

/// Tiles that are computed together.
pub struct Batch {
    pub work: Work,
    pub started: Instant,
    /// Each tile's corner in the texture of shades, or `None` for a tile that has left the view.
    /// Empty until the batch is stored.
    pub corners: Vec<Option<[i32; 2]>>,
}

/// A batch whose tiles are in the canvas.
pub struct StoredBatch {
    pub batch: Batch,
    /// How many of the batch's samples are estimates, not exact values.
    pub estimated: u32,
}

/// How much work a backend is given at a time.
pub struct BatchLimits {
    /// How many batches are kept under way.
    pub at_once: usize,
    pub fewest_tiles: usize,
    pub most_tiles: usize,
}

/// The queue of GPU batches for one layer (the field, the edges or the overlay) of one view.
pub struct GpuBatches {
    pub job: Arc<GpuJob>,
    publish: wgpu::ComputePipeline,
    scheduler: Scheduler<Batch>,
}

impl Batch {
    pub fn new(work: Work) -> Self {
        Self { work, started: Instant::now(), corners: Vec::new() }
    }
}

impl GpuBatches {
    /// The batch sizes that suit this GPU. A graphics card needs many more pixels at once than a
    /// software driver, to keep all of its threads busy.
    pub fn limits(gpu: &Gpu) -> BatchLimits {
        if gpu.adapter.is_software() {
            BatchLimits { at_once: 2, fewest_tiles: 1, most_tiles: 256 }
        } else {
            BatchLimits { at_once: gpu.capacity.tiles.min(4), fewest_tiles: 64, most_tiles: 1024 }
        }
    }

    pub fn new(
        gpu: &Gpu,
        job: &Arc<GpuJob>,
        publish: &wgpu::ComputePipeline,
        schedule: &Schedule,
    ) -> Result<Self> {
        let BatchLimits { at_once: batches, most_tiles, .. } = Self::limits(gpu);
        let tiles = most_tiles.min(schedule.most_tiles()) as u32;
        let room = TileRoom { sites: tiles * TILE * TILE, lines: tiles * 2 * TILE };
        let options = SchedulerOptions {
            target: Duration::ZERO,
            submissions: SUBMISSIONS,
            tiles: batches,
            all_sites: u64::from(room.sites) * batches as u64,
            stack_bytes: gpu.capacity.stack_bytes,
        };
        let scheduler = Scheduler::new(&[ScheduledJob { job: job.clone(), room }], options)?;
        Ok(Self { job: job.clone(), publish: publish.clone(), scheduler })
    }

    pub fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.scheduler.labels()
    }

    pub fn push(&mut self, work: Work, patches: Vec<Patch>) {
        self.scheduler.push(Batch::new(work), &[patches]);
    }

    /// Waits up to `time` for a submission to finish, then refills the queue with submissions that
    /// each run for about `time`. Returns the batches that are now in the canvas.
    pub fn advance(
        &mut self,
        schedule: &Schedule,
        canvas: &Canvas,
        time: Duration,
    ) -> Result<Vec<StoredBatch>> {
        self.scheduler.options.target = time;
        self.scheduler.wait(time, &Progress::default())?;
        while self.scheduler.submit(|batch, finished| {
            batch.corners = schedule.corners(&batch.work);
            canvas.publish(finished, &self.publish, batch.work.slice, &batch.corners);
        })? {}
        let done = std::iter::from_fn(|| self.scheduler.pop());
        Ok(done.map(|done| StoredBatch { batch: done.label, estimated: done.estimated }).collect())
    }
}
