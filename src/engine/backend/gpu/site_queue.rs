//! One job's work queue on the device: the job's open tiles, and the walks that compute their sites
//! (samples). shaders/queue.wgsl is the device's side of the queue.

use super::gpu_job::{CompiledWalk, GpuJob};
use super::lanes::{LaneLimits, Lanes};
use super::layout::job::GpuLine;
use super::layout::outcome::Outcome;
use super::layout::queue::{Counter, Dispatch, MOST_WALKS, PatchSize, STATUS_BYTES, Status};
use super::pace::Elapsed;
use super::report::Ticks;
use super::walk_dispatcher::{QueueBuffers, WalkDispatcher, WalkRequest};
use crate::engine::data::grid::Patch;
use crate::error::Result;
use bytemuck::Zeroable;
use std::sync::Arc;
use std::time::Duration;
use wgpu::BufferUsages as Usage;

/// The room that one tile takes in a queue's buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TileRoom {
    /// The tile's samples, each of which needs an `Outcome`.
    pub sites: u32,
    /// The columns and rows of all the tile's lattices of samples.
    pub lines: u32,
}

impl TileRoom {
    /// The room for a tile made of `patches`. There must be at least one, and all of the same size.
    pub fn of(patches: &[Patch]) -> Self {
        let (size, count) = (patches[0].size, patches.len() as u32);
        Self { sites: size.width * size.height * count, lines: (size.width + size.height) * count }
    }

    pub fn holds(self, other: Self) -> bool {
        self.sites >= other.sites && self.lines >= other.lines
    }
}

/// A ring of places for one job's tiles, and the walks that take their sites from it.
pub struct SiteQueue {
    job: Arc<GpuJob>,
    /// The room that each place in the ring has.
    pub room: TileRoom,
    /// The settings of a dispatch that describe the queue, and so are the same for every walk.
    shared: Dispatch,
    pub buffers: QueueBuffers,
    walks: Vec<WalkDispatcher>,
}

impl SiteQueue {
    /// Allocates a queue with places for `tiles` tiles. `all_sites` is the most samples that will
    /// ever be queued, and keeps a small picture from getting more lanes than it can use. Each walk
    /// may take `walk_bytes` for its lanes.
    ///
    /// # Errors
    ///
    /// `Unavailable` if a pixel's stack does not fit the device's memory.
    pub fn new(
        job: &Arc<GpuJob>,
        room: TileRoom,
        tiles: u32,
        all_sites: u64,
        walk_bytes: u64,
    ) -> Result<Self> {
        let (gpu, sites) = (&job.gpu, room.sites * tiles);
        let lanes_for = |&CompiledWalk { variant, .. }: &CompiledWalk| {
            let limits = LaneLimits {
                lanes: gpu.capacity.lanes,
                bytes: walk_bytes.min(gpu.largest_binding()),
                sites: all_sites.min(sites.into()),
                speed: gpu.with_pace(variant, |pace| pace.speed),
            };
            Lanes::new(variant, variant.stack_sizes(&job.job), limits)
        };
        let all_lanes: Vec<Lanes> = job.walks.iter().map(lanes_for).collect::<Result<_>>()?;
        // Each tier of lanes has a list of waiting sites, except the first, which reads the tiles.
        let lists = all_lanes.iter().map(|lanes| lanes.tiers.len() as u64).sum::<u64>() - 1;
        let list_len = sites.next_power_of_two();
        let list_bytes = 4 * (lists * u64::from(list_len)).max(4);
        let line_bytes = u64::from(room.lines * tiles) * size_of::<GpuLine>() as u64;
        let readable = Usage::STORAGE | Usage::COPY_SRC;
        let buffers = QueueBuffers {
            lines: gpu.buffers.take(Usage::STORAGE, line_bytes),
            outcomes: gpu.buffers.take(readable, u64::from(sites) * size_of::<Outcome>() as u64),
            status: gpu.buffers.take(readable, STATUS_BYTES + list_bytes),
            snapshot: gpu.buffers.take(Usage::UNIFORM, STATUS_BYTES),
        };
        gpu.queue.write_buffer(&buffers.status, 0, bytemuck::bytes_of(&Status::zeroed()));
        let walks = (0..)
            .zip(all_lanes)
            .map(|(number, lanes)| WalkDispatcher::new(job, number, lanes, &buffers))
            .collect();
        let shared = Dispatch {
            list_len,
            tile_count: tiles,
            tile_sites: room.sites,
            tile_lines: room.lines,
            ..Dispatch::zeroed()
        };
        Ok(Self { job: job.clone(), room, shared, buffers, walks })
    }

    /// Puts a tile in a free place of the ring. The device starts on it with the next submission.
    pub fn open_tile(&mut self, place: usize, patches: &[Patch]) {
        let (queue, grid) = (&self.job.gpu.queue, self.job.grid());
        let lines: Vec<GpuLine> = patches
            .iter()
            .flat_map(|patch| grid.columns(patch).chain(self.job.job.rows(grid, patch)))
            .map(GpuLine::from)
            .collect();
        let lines_offset = place * self.room.lines as usize * size_of::<GpuLine>();
        queue.write_buffer(&self.buffers.lines, lines_offset as u64, bytemuck::cast_slice(&lines));
        let counter = Counter { end: TileRoom::of(patches).sites, ..Counter::zeroed() };
        let counter_offset = (place * size_of::<Counter>()) as u64;
        queue.write_buffer(&self.buffers.status, counter_offset, bytemuck::bytes_of(&counter));
        let size = patches[0].size;
        self.shared.patch_sizes[place] =
            PatchSize { width: size.width, height: size.height, padding: [0; 2] };
    }

    /// Records dispatches that run each walk for about `target`, starting from the tile at the
    /// place `oldest_tile`. The walks are timed by successive timestamp queries from `first_query`.
    pub fn record(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        oldest_tile: usize,
        target: Duration,
        first_query: u32,
    ) -> Vec<WalkRequest> {
        let (mut requests, mut first_list, walk_count) = (Vec::new(), 0, self.walks.len());
        for (number, walk) in self.walks.iter_mut().enumerate() {
            let next_walks_list = first_list + walk.tier_count();
            let dispatch = Dispatch {
                oldest_tile: oldest_tile as u32,
                first_list,
                inside_list: if number + 1 < walk_count { next_walks_list } else { 0 },
                ..self.shared
            };
            requests.push(walk.record(encoder, &self.buffers, dispatch, target, first_query));
            first_list = next_walks_list;
        }
        requests
    }

    /// How many of the walks took any steps in the submission that reported `status`.
    pub fn busy_walks(&self, status: &Status) -> u32 {
        let walks = self.walks.iter().zip(status.totals);
        walks.map(|(walk, totals)| u32::from(walk.steps_until(totals) > 0)).sum()
    }

    /// Checks a submission's `requests` against the `status` and the `ticks` that it reported, and
    /// returns the steps that its walks took. `host_time` stands in for missing timestamps.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if a workgroup did not run, and `Unavailable` if a pixel outgrew every stack.
    pub fn review(
        &mut self,
        requests: &[WalkRequest],
        status: &Status,
        ticks: [Ticks; MOST_WALKS],
        host_time: Elapsed,
    ) -> Result<u64> {
        let gpu = &self.job.gpu;
        let tick_period = gpu.timestamps.as_ref().map(|_| gpu.queue.get_timestamp_period());
        let mut steps = 0;
        for (number, (walk, request)) in self.walks.iter_mut().zip(requests).enumerate() {
            let device_time = tick_period.and_then(|period| ticks[number].elapsed(period.into()));
            steps += walk.review(request, status.totals[number], device_time, host_time)?;
        }
        Ok(steps)
    }

    /// Sets the queue's running counts, of steps, of workgroups and of positions in lists, to just
    /// below 2^32, so that a test sees them wrap round.
    #[cfg(test)]
    pub fn start_counters_near_their_end(&mut self) {
        let (mut status, nearly) = (Status::zeroed(), u32::MAX - 9);
        for counter in &mut status.counters[super::layout::queue::MOST_TILES..] {
            (counter.next, counter.end) = (nearly, nearly);
        }
        for (walk, totals) in self.walks.iter_mut().zip(&mut status.totals) {
            (totals.steps_low, totals.possible_low, totals.groups) = (nearly, nearly, nearly);
            walk.assume_totals(*totals);
        }
        self.job.gpu.queue.write_buffer(&self.buffers.status, 0, bytemuck::bytes_of(&status));
    }
}
