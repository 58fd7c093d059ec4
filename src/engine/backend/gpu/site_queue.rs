//! One job's open tiles on the device, and the dispatches that walk their sites.
//! shaders/queue.wgsl is the other side.

use super::buffer_pool::Pooled;
use super::kernel::Variant;
use super::lanes::{Lanes, too_deep};
use super::layout::{GpuLine, Outcome};
use super::pace::Timing;
use super::queue_layout::{Counter, Dispatch, Status, Totals};
use super::tables::GpuJob;
use crate::engine::data::grid::Patch;
use crate::error::Result;
use bytemuck::Zeroable;
use std::mem::offset_of;
use std::sync::Arc;
use std::time::Duration;
use wgpu::BufferUsages as Usage;

pub const STATUS_BYTES: u64 = size_of::<Status>() as u64;

/// What one tile takes up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TileRoom {
    pub sites: u32,
    pub lines: u32,
}

impl TileRoom {
    /// The patches must be of one size, and there must be at least one.
    pub fn of(patches: &[Patch]) -> Self {
        let (size, count) = (patches[0].size, patches.len() as u32);
        Self { sites: size.width * size.height * count, lines: (size.width + size.height) * count }
    }

    pub fn holds(self, other: Self) -> bool {
        self.sites >= other.sites && self.lines >= other.lines
    }
}

struct WalkState {
    variant: Variant,
    pipeline: wgpu::ComputePipeline,
    lanes: Lanes,
    first_list: u32,
    uniform: Pooled,
    saved: Pooled,
    _stacks: Pooled,
    bindings: wgpu::BindGroup,
    /// Workgroups dispatched so far.
    groups: u32,
    /// As of the last report.
    totals: Totals,
}

/// What one submission asked of one walk.
pub struct WalkOrder {
    budget: f64,
    repeats: u32,
    /// What the walk's count of workgroups must be afterwards.
    groups: u32,
}

pub struct SiteQueue {
    job: Arc<GpuJob>,
    pub room: TileRoom,
    /// The members that all walks share.
    shared: Dispatch,
    lines: Pooled,
    pub outcomes: Pooled,
    pub status: Pooled,
    snapshot: Pooled,
    walks: Vec<WalkState>,
}

impl SiteQueue {
    /// With places for `tiles` tiles. No more than `all_sites` will ever be queued.
    pub fn new(job: &Arc<GpuJob>, room: TileRoom, tiles: u32, all_sites: u64) -> Result<Self> {
        let (gpu, sites) = (&job.gpu, room.sites * tiles);
        let lanes_for = |&(variant, _): &(Variant, _)| {
            let speed = gpu.with_pace(variant, |pace| pace.speed);
            Lanes::new(
                variant,
                variant.stack_sizes(&job.job),
                gpu.capacity,
                all_sites.min(sites.into()),
                speed,
            )
        };
        let all_lanes: Vec<Lanes> = job.walks.iter().map(lanes_for).collect::<Result<_>>()?;
        let lists = all_lanes.iter().map(|lanes| lanes.tiers.len() as u64).sum::<u64>() - 1;
        let list_len = sites.next_power_of_two();
        let (plain, readable) = (Usage::STORAGE, Usage::STORAGE | Usage::COPY_SRC);
        let mut queue = Self {
            job: job.clone(),
            room,
            shared: Dispatch {
                list_len,
                tile_count: tiles,
                tile_sites: room.sites,
                tile_lines: room.lines,
                ..Dispatch::zeroed()
            },
            lines: gpu
                .buffers
                .take(plain, u64::from(room.lines * tiles) * size_of::<GpuLine>() as u64),
            outcomes: gpu.buffers.take(readable, u64::from(sites) * size_of::<Outcome>() as u64),
            status: gpu
                .buffers
                .take(readable, STATUS_BYTES + 4 * (lists * u64::from(list_len)).max(4)),
            snapshot: gpu.buffers.take(Usage::UNIFORM, STATUS_BYTES),
            walks: Vec::new(),
        };
        gpu.queue.write_buffer(&queue.status, 0, bytemuck::bytes_of(&Status::zeroed()));
        for (lanes, (variant, pipeline)) in all_lanes.into_iter().zip(&job.walks) {
            let walk = queue.walk_state(*variant, pipeline.clone(), lanes);
            queue.walks.push(walk);
        }
        Ok(queue)
    }

    fn walk_state(
        &self,
        variant: Variant,
        pipeline: wgpu::ComputePipeline,
        lanes: Lanes,
    ) -> WalkState {
        let GpuJob { gpu, uniform: job, radii, count_table, deep, .. } = &*self.job;
        let uniform = gpu.buffers.take(Usage::UNIFORM, size_of::<Dispatch>() as u64);
        let stacks = gpu.buffers.take(Usage::STORAGE, lanes.stack_bytes());
        let saved = gpu.buffers.take(Usage::STORAGE, lanes.all_saved_bytes());
        let buffers: [&wgpu::Buffer; 13] = [
            job,
            &uniform,
            &self.lines,
            radii,
            &self.outcomes,
            &self.status,
            &stacks,
            &saved,
            count_table,
            &deep[0],
            &deep[1],
            &deep[2],
            &self.snapshot,
        ];
        WalkState {
            bindings: gpu.bind(&gpu.walk_bindings, buffers.map(wgpu::Buffer::as_entire_binding)),
            first_list: self.walks.iter().map(|walk| walk.lanes.tiers.len() as u32).sum(),
            variant,
            pipeline,
            lanes,
            uniform,
            saved,
            _stacks: stacks,
            groups: 0,
            totals: Totals::zeroed(),
        }
    }

    /// Puts a tile in a free place. It takes effect with the next submission.
    pub fn open_tile(&mut self, place: usize, patches: &[Patch]) {
        let (queue, grid) = (&self.job.gpu.queue, self.job.grid());
        let lines: Vec<GpuLine> = patches
            .iter()
            .flat_map(|patch| grid.columns(patch).chain(self.job.job.rows(grid, patch)))
            .map(GpuLine::from)
            .collect();
        let first_line = place * self.room.lines as usize * size_of::<GpuLine>();
        queue.write_buffer(&self.lines, first_line as u64, bytemuck::cast_slice(&lines));
        let counter = Counter { end: TileRoom::of(patches).sites, ..Counter::zeroed() };
        queue.write_buffer(
            &self.status,
            (place * size_of::<Counter>()) as u64,
            bytemuck::bytes_of(&counter),
        );
        self.shared.patch_sizes[place] = [patches[0].size.width, patches[0].size.height, 0, 0];
    }

    /// Records about `target` of each walk. Walk n is timed by the queries from `first_query + 2n`.
    pub fn record(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        oldest_tile: usize,
        target: Duration,
        first_query: u32,
    ) -> Vec<WalkOrder> {
        let gpu = &self.job.gpu;
        let second_list = self.walks.get(1).map_or(0, |walk| walk.first_list);
        let mut orders = Vec::new();
        for (number, walk) in self.walks.iter_mut().enumerate() {
            let budget = gpu.with_pace(walk.variant, |pace| pace.budget(target));
            let mut dispatch = Dispatch {
                oldest_tile: oldest_tile as u32,
                first_list: walk.first_list,
                inside_list: if number == 0 { second_list } else { 0 },
                ..self.shared
            };
            let launched = walk.lanes.launched;
            walk.lanes.plan(budget, &mut dispatch);
            walk.clear_new_lanes(encoder, launched);
            gpu.queue.write_buffer(&walk.uniform, 0, bytemuck::bytes_of(&dispatch));
            let (repeats, query) = (walk.lanes.repeats, first_query + 2 * number as u32);
            let busy_lanes = offset_of!(Status, totals)
                + number * size_of::<Totals>()
                + offset_of!(Totals, busy_lanes);
            let pass_with = |begins: bool, ends: bool| wgpu::ComputePassDescriptor {
                label: None,
                timestamp_writes: gpu.timestamps.as_ref().filter(|_| begins || ends).map(
                    |query_set| wgpu::ComputePassTimestampWrites {
                        query_set,
                        beginning_of_pass_write_index: begins.then_some(query),
                        end_of_pass_write_index: ends.then_some(query + 1),
                    },
                ),
            };
            // Once it has drawn, lavapipe takes a timestamp only at the next barrier, which would be
            // after the dispatch. Metal may not time an empty pass at all.
            let begins_early = gpu.adapter.is_vulkan();
            if begins_early {
                encoder.begin_compute_pass(&pass_with(true, false));
            }
            for repeat in 0..repeats {
                encoder.copy_buffer_to_buffer(&self.status, 0, &self.snapshot, 0, STATUS_BYTES);
                encoder.clear_buffer(&self.status, busy_lanes as u64, Some(4));
                let mut pass = encoder.begin_compute_pass(&pass_with(
                    repeat == 0 && !begins_early,
                    repeat == repeats - 1,
                ));
                pass.set_pipeline(&walk.pipeline);
                pass.set_bind_group(0, &walk.bindings, &[]);
                pass.dispatch_workgroups(dispatch.groups, 1, 1);
            }
            walk.groups = walk.groups.wrapping_add(repeats * dispatch.groups);
            orders.push(WalkOrder { budget, repeats, groups: walk.groups });
        }
        orders
    }

    /// Checks that a submission's dispatches ran, learns from their times, and returns their steps.
    /// A walk without timestamps is taken to have lasted `wall_time`.
    pub fn review(
        &mut self,
        orders: &[WalkOrder],
        status: &Status,
        times: [Option<Duration>; 2],
        [target, wall_time]: [Duration; 2],
    ) -> Result<u64> {
        let (gpu, mut all_steps) = (&self.job.gpu, 0);
        for (((walk, order), totals), time) in
            self.walks.iter_mut().zip(orders).zip(status.totals).zip(times)
        {
            if totals.groups != order.groups {
                return Err(gpu.lose("a dispatch did not run"));
            }
            if totals.too_deep > 0 {
                return Err(too_deep());
            }
            let before = std::mem::replace(&mut walk.totals, totals);
            let (steps, took) = (totals.steps() - before.steps(), time.unwrap_or(wall_time));
            // Repeated dispatches that run long are waiting on a few lanes, which says nothing of
            // the device's speed.
            if steps > 0 && (order.repeats == 1 || took < target) {
                let timing = Timing { target, budget: order.budget, steps, took };
                gpu.with_pace(walk.variant, |pace| pace.observe(timing));
            }
            let time_share = took.div_duration_f64(target) * f64::from(walk.lanes.repeats)
                / f64::from(order.repeats);
            walk.lanes.adjust_repeats(order.budget, totals.busy_lanes, time_share);
            let mut stats = gpu.stats();
            stats.dispatches += u64::from(order.repeats);
            stats.steps += steps;
            stats.possible_steps += totals.possible_steps() - before.possible_steps();
            time.into_iter().for_each(|time| *stats.running.get_or_insert_default() += time);
            all_steps += steps;
        }
        Ok(all_steps)
    }

    /// Starts the counts of steps and the lists' places just short of 2^32.
    #[cfg(test)]
    pub fn start_counters_near_their_end(&mut self) {
        let (mut status, nearly) = (Status::zeroed(), u32::MAX - 9);
        for counter in &mut status.counters[super::queue_layout::MOST_TILES..] {
            (counter.next, counter.end) = (nearly, nearly);
        }
        for (walk, totals) in self.walks.iter_mut().zip(&mut status.totals) {
            (totals.steps_low, totals.possible_low, totals.groups) = (nearly, nearly, nearly);
            (walk.totals, walk.groups) = (*totals, nearly);
        }
        self.job.gpu.queue.write_buffer(&self.status, 0, bytemuck::bytes_of(&status));
    }
}

impl WalkState {
    /// Makes idle the lanes that are launched for the first time. Their buffer has been used before.
    fn clear_new_lanes(&self, encoder: &mut wgpu::CommandEncoder, launched_before: u32) {
        let lanes = &self.lanes;
        let first_tier = lanes.saved_bytes(launched_before)..lanes.saved_bytes(lanes.launched);
        let higher_tiers = lanes.saved_bytes(lanes.tiers[0].lanes)..lanes.all_saved_bytes();
        for range in [first_tier].into_iter().chain((launched_before == 0).then_some(higher_tiers))
        {
            if !range.is_empty() {
                encoder.clear_buffer(&self.saved, range.start, Some(range.end - range.start));
            }
        }
    }
}
