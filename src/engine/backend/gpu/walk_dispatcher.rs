//! Dispatches one walk's kernel, and checks and learns from what those dispatches report.

use super::buffer_pool::Pooled;
use super::device::Gpu;
use super::gpu_job::{CompiledWalk, GpuJob};
use super::kernel::Variant;
use super::lanes::{Lanes, too_deep};
use super::layout::queue::{Dispatch, STATUS_BYTES, Status, Totals};
use super::pace::{Elapsed, Timing};
use super::report::Ticks;
use super::walk_bindings::WalkBindings;
use crate::error::Result;
use bytemuck::Zeroable;
use std::mem::offset_of;
use std::num::NonZero;
use std::ops::Range;
use std::time::Duration;
use wgpu::BufferUsages as Usage;

/// The buffers of a job's work queue, which all of the job's walks share.
pub struct QueueBuffers {
    /// The columns and rows from which the shader works out the point of each sample.
    pub lines: Pooled,
    /// An `Outcome` for each sample of each open tile.
    pub outcomes: Pooled,
    /// The queue's `Status`, followed by the lists of samples that wait for another lane.
    pub status: Pooled,
    /// A copy of the `Status` from just before each dispatch.
    pub snapshot: Pooled,
}

/// What one submission asked of one walk. It is kept until the submission's report arrives.
pub struct WalkRequest {
    /// How long the walk's dispatches were meant to run, all together.
    target: Duration,
    /// The steps that the dispatches were allowed, over all lanes.
    budget: f64,
    dispatches: u32,
    /// What the walk's running count of workgroups must be if none of them was dropped.
    expected_groups: u32,
}

/// One walk of a job on the device: its kernel, its lanes, and the buffers that are its own.
pub struct WalkDispatcher {
    gpu: Gpu,
    variant: Variant,
    label: String,
    pipeline: wgpu::ComputePipeline,
    /// The walk's index among its job's walks, which selects its `Totals` in the `Status`.
    number: usize,
    lanes: Lanes,
    uniform: Pooled,
    /// The lanes' saved states, followed by their stacks.
    lane_buffer: Pooled,
    bindings: wgpu::BindGroup,
    /// The workgroups dispatched so far. The count wraps round, as the shader's does.
    groups: u32,
    /// The walk's totals in the latest report, from which the next report's increase is measured.
    totals: Totals,
}

impl WalkDispatcher {
    /// Allocates the buffers of the job's walk with index `number`, for these lanes.
    pub fn new(job: &GpuJob, number: usize, lanes: Lanes, queue: &QueueBuffers) -> Self {
        let (gpu, CompiledWalk { variant, pipeline }) = (&job.gpu, &job.walks[number]);
        let label = variant.label();
        let uniform = gpu.buffers.take(Usage::UNIFORM, size_of::<Dispatch>() as u64);
        let sizes = lanes.all_bytes()..=lanes.most_bytes;
        let lane_buffer = gpu.lane_buffers.take_sized(Usage::STORAGE, sizes);
        let whole = wgpu::Buffer::as_entire_buffer_binding;
        let part = |offset, size| wgpu::BufferBinding {
            buffer: &lane_buffer,
            offset,
            size: NonZero::new(size),
        };
        let buffers = WalkBindings {
            job_uniform: whole(&job.uniform),
            dispatch: whole(&uniform),
            lines: whole(&queue.lines),
            job_tables: whole(&job.tables),
            outcomes: whole(&queue.outcomes),
            status: whole(&queue.status),
            // The saved states of whole workgroups take a multiple of 256 bytes, as an offset must.
            entries: part(lanes.all_saved_bytes(), lanes.stack_bytes()),
            saved_lanes: part(0, lanes.all_saved_bytes()),
            count_uniform: whole(&job.count_uniform),
            deep_uniform: whole(&job.deep.uniform),
            deep_orbit: whole(&job.deep.orbit),
            deep_steps: whole(&job.deep.steps),
            snapshot: whole(&queue.snapshot),
        };
        Self {
            bindings: buffers.bind(&gpu.device, &label, &gpu.walk_bindings),
            gpu: gpu.clone(),
            variant: *variant,
            label,
            pipeline: pipeline.clone(),
            number,
            lanes,
            uniform,
            lane_buffer,
            groups: 0,
            totals: Totals::zeroed(),
        }
    }

    /// How many sizes of stack the walk's lanes come in. Each size has its own list of samples.
    pub fn tier_count(&self) -> u32 {
        self.lanes.tiers.len() as u32
    }

    /// Records dispatches that should run for about `target` in all. `dispatch` must describe the
    /// queue, and this fills in the lanes. The job's timestamp queries start at `first_query`.
    pub fn record(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        queue: &QueueBuffers,
        mut dispatch: Dispatch,
        target: Duration,
        first_query: u32,
    ) -> WalkRequest {
        let budget = self.gpu.with_pace(self.variant, |pace| pace.budget(target));
        let launched_before = self.lanes.launched;
        self.lanes.launch(budget, &mut dispatch);
        self.clear_new_lanes(encoder, launched_before);
        self.gpu.queue.write_buffer(&self.uniform, 0, bytemuck::bytes_of(&dispatch));

        let dispatches = self.lanes.dispatches;
        let begin_query = first_query + Ticks::QUERIES * self.number as u32;
        let busy_lanes_offset = offset_of!(Status, totals)
            + self.number * size_of::<Totals>()
            + offset_of!(Totals, busy_lanes);
        let mut begin = self.gpu.start_timing(encoder, &self.label, begin_query);
        for index in 0..dispatches {
            encoder.copy_buffer_to_buffer(&queue.status, 0, &queue.snapshot, 0, STATUS_BYTES);
            encoder.clear_buffer(&queue.status, busy_lanes_offset as u64, Some(4));
            let end = (index == dispatches - 1).then_some(begin_query + 1);
            let mut pass =
                encoder.begin_compute_pass(&self.gpu.timed_pass(&self.label, begin.take(), end));
            pass.set_pipeline(&self.pipeline);
            pass.set_bind_group(0, &self.bindings, &[]);
            pass.dispatch_workgroups(dispatch.groups, 1, 1);
            self.gpu.note_dispatch(&self.label, dispatch.groups);
        }
        self.groups = self.groups.wrapping_add(dispatches * dispatch.groups);
        WalkRequest { target, budget, dispatches, expected_groups: self.groups }
    }

    /// Zeroes the saved state of lanes that are launched for the first time, which makes them idle.
    /// Their buffer comes from the pool, and so holds stale data.
    fn clear_new_lanes(&self, encoder: &mut wgpu::CommandEncoder, launched_before: u32) {
        let lanes = &self.lanes;
        let mut clear = |bytes: Range<u64>| {
            if !bytes.is_empty() {
                encoder.clear_buffer(&self.lane_buffer, bytes.start, Some(bytes.end - bytes.start));
            }
        };
        clear(lanes.saved_bytes(launched_before)..lanes.saved_bytes(lanes.launched));
        // The lanes of the higher tiers are all launched by the walk's first dispatch.
        if launched_before == 0 {
            clear(lanes.saved_bytes(lanes.tiers[0].lanes)..lanes.all_saved_bytes());
        }
    }

    /// The steps that the walk took between its latest report and a report of `totals`.
    pub fn steps_until(&self, totals: Totals) -> u64 {
        totals.steps().wrapping_sub(self.totals.steps())
    }

    /// Checks that the dispatches of `request` ran, updates the kernel's measured speed, and
    /// returns the steps that they took. Without a `device_time`, they are timed by `host_time`.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if a workgroup did not run, and `Unavailable` if a pixel outgrew every stack.
    pub fn review(
        &mut self,
        request: &WalkRequest,
        totals: Totals,
        device_time: Option<Duration>,
        host_time: Elapsed,
    ) -> Result<u64> {
        let &WalkRequest { target, budget, dispatches, expected_groups } = request;
        if totals.groups != expected_groups {
            return Err(self.gpu.lose("a dispatch did not run"));
        }
        if totals.too_deep > 0 {
            return Err(too_deep());
        }
        let steps = self.steps_until(totals);
        let before = std::mem::replace(&mut self.totals, totals);
        let elapsed = device_time.map_or(host_time, Elapsed::exactly);
        let took = elapsed.likely(target);
        let clock = if device_time.is_some() { "device" } else { "host" };
        log::debug!("[{}] took {steps} steps in {took:.2?} by the {clock}'s clock", self.label);
        // If several dispatches together ran too long, they were waiting on a few slow lanes, which
        // says nothing of the device's speed.
        if steps > 0 && (dispatches == 1 || took < target) {
            let timing = Timing { target, budget, steps, took: elapsed };
            self.gpu.with_pace(self.variant, |pace| pace.observe(timing));
        }
        let time_share = took.div_duration_f64(target) * f64::from(self.lanes.dispatches)
            / f64::from(dispatches);
        self.lanes.adjust_dispatches(budget, totals.busy_lanes, time_share);

        let mut stats = self.gpu.stats();
        stats.dispatches += u64::from(dispatches);
        stats.steps += steps;
        stats.possible_steps += totals.possible_steps() - before.possible_steps();
        if let Some(time) = device_time {
            *stats.running.get_or_insert_default() += time;
        }
        Ok(steps)
    }

    /// Makes the walk take `totals` for what the device has counted so far.
    #[cfg(test)]
    pub fn assume_totals(&mut self, totals: Totals) {
        (self.totals, self.groups) = (totals, totals.groups);
    }
}
