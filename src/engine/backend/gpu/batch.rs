//! Patches of samples on their way through a job's walks, one bounded dispatch at a time.

use super::kernel::{Variant, WORKGROUP, Walk};
use super::layout::{
    BatchUniform, GpuLine, JobUniform, Outcome, Status, packed_radii_table, radii_table,
    subtree_table,
};
use super::{Gpu, Pace, deep_layout};
use crate::engine::data::grid::{Grid, Patch};
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::mem::offset_of;
use std::sync::Arc;
use std::time::{Duration, Instant};
use wgpu::BufferUsages as Usage;

/// wgpu's default limit for one binding, which every device meets.
const STACK_BYTES: u64 = 128 << 20;
/// A card hides latency behind many lanes. A software driver runs few at a time, and more of them
/// only lengthen the tail in which most are idle.
const HARDWARE_LANES: u32 = 1 << 16;
const SOFTWARE_LANES_PER_CORE: u32 = 2 * WORKGROUP;
const STATUS_BYTES: u64 = size_of::<Status>() as u64;
const TIMESTAMP_BYTES: u64 = 16;

/// A job's tables and kernels on a device.
pub struct GpuJob {
    gpu: Gpu,
    pub job: Job,
    stages: Vec<(Variant, wgpu::ComputePipeline)>,
    uniform: wgpu::Buffer,
    radii: wgpu::Buffer,
    /// The table that the first walk has to itself.
    table: wgpu::Buffer,
    /// The uniform, the nodes and the skips of a deep view.
    tables: [wgpu::Buffer; 3],
    grid: Grid,
    clock: Option<(wgpu::QuerySet, wgpu::Buffer)>,
}

impl GpuJob {
    pub fn new(gpu: &Gpu, job: &Job, progress: &Progress) -> Result<Arc<Self>> {
        let stage = |walk: Walk| {
            let variant = Variant::new(job, walk);
            Ok((variant, gpu.pipeline(variant)?))
        };
        let clock = gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
            let descriptor =
                wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
            let resolved = gpu.buffer(Usage::QUERY_RESOLVE | Usage::COPY_SRC, TIMESTAMP_BYTES);
            (gpu.device.create_query_set(&descriptor), resolved)
        });
        Ok(Arc::new(Self {
            gpu: gpu.clone(),
            job: job.clone(),
            stages: Walk::all_of(job).into_iter().map(stage).collect::<Result<_>>()?,
            uniform: gpu.buffer_of(Usage::UNIFORM, &[JobUniform::of(job)]),
            radii: gpu.buffer_of(Usage::STORAGE, &radii_table(job)),
            table: match Walk::all_of(job)[0] {
                Walk::PairCount { .. } => gpu.buffer_of(Usage::UNIFORM, &packed_radii_table(job)),
                _ => gpu.buffer_of(Usage::UNIFORM, &subtree_table(job)),
            },
            tables: upload_tables(gpu, job, progress)?,
            grid: job.deep.as_ref().map_or(&job.grid, |deep| &deep.grid).clone(),
            clock,
        }))
    }
}

fn upload_tables(gpu: &Gpu, job: &Job, progress: &Progress) -> Result<[wgpu::Buffer; 3]> {
    let Some(deep) = &job.deep else {
        return Ok(
            [Usage::UNIFORM, Usage::STORAGE, Usage::STORAGE].map(|usage| gpu.buffer(usage, 64))
        );
    };
    let tables = deep.tables(progress)?;
    let (orbit_nodes, limits) = (deep_layout::orbit_nodes(&tables), gpu.device.limits());
    if size_of_val(&orbit_nodes[..]) as u64
        > limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    {
        return Err(Error::Unavailable(
            "the orbit tree does not fit the GPU's memory; lower --depth, or use --backend cpu"
                .to_owned(),
        ));
    }
    let uniform = gpu.buffer_of(Usage::UNIFORM, &[deep_layout::uniform(&tables)]);
    Ok([
        uniform,
        gpu.buffer_of(Usage::STORAGE, &orbit_nodes),
        gpu.buffer_of(Usage::STORAGE, &deep_layout::linear_steps(&tables)),
    ])
}

pub struct Batch {
    source: Arc<GpuJob>,
    shape: BatchUniform,
    uniform: wgpu::Buffer,
    lines: wgpu::Buffer,
    /// One `Outcome` a site, patch by patch.
    pub outcomes: wgpu::Buffer,
    status: wgpu::Buffer,
    staging: wgpu::Buffer,
    stage: usize,
    /// The bindings and the stacks of the pass under way over the sites.
    pass: Option<(wgpu::BindGroup, wgpu::Buffer)>,
    /// Sites whose values are estimates.
    pub estimated: u32,
}

impl Batch {
    /// The patches must be of one size, and there must be at least one.
    pub fn new(source: &Arc<GpuJob>, patches: &[Patch]) -> Self {
        let (gpu, grid) = (&source.gpu, &source.grid);
        let size = patches[0].size;
        let sites = size.area() * patches.len() as u64;
        let lines: Vec<GpuLine> = patches
            .iter()
            .flat_map(|patch| grid.columns(patch).chain(grid.rows(patch)))
            .map(GpuLine::from)
            .collect();
        Self {
            shape: BatchUniform {
                patch_size: [size.width, size.height],
                sites: sites as u32,
                capacity: source.stages[0].0.first_capacity(&source.job),
                ..bytemuck::Zeroable::zeroed()
            },
            uniform: gpu.buffer(Usage::UNIFORM, size_of::<BatchUniform>() as u64),
            lines: gpu.buffer_of(Usage::STORAGE, &lines),
            outcomes: gpu
                .buffer(Usage::STORAGE | Usage::COPY_SRC, sites * size_of::<Outcome>() as u64),
            status: gpu.buffer(Usage::STORAGE | Usage::COPY_SRC, STATUS_BYTES),
            staging: gpu.buffer(Usage::MAP_READ, STATUS_BYTES + TIMESTAMP_BYTES),
            source: source.clone(),
            stage: 0,
            pass: None,
            estimated: 0,
        }
    }

    pub fn is_done(&self) -> bool {
        self.stage == self.source.stages.len()
    }

    /// Runs the batch to its end and reads it back.
    pub fn finish(mut self, pace: &mut Pace, progress: &Progress) -> Result<Vec<Sample>> {
        while !self.is_done() {
            self.advance(pace, progress)?;
        }
        let outcomes: Vec<Outcome> = self.source.gpu.read(&self.outcomes)?;
        Ok(outcomes.into_iter().map(|outcome| outcome.to_sample(&self.source.job)).collect())
    }

    /// Runs one dispatch, of about the time that `pace` aims at. The batch must not be done.
    pub fn advance(&mut self, pace: &mut Pace, progress: &Progress) -> Result<()> {
        let source = self.source.clone();
        let (gpu, (variant, pipeline)) = (&source.gpu, &source.stages[self.stage]);
        let mut encoder = gpu.encoder();
        let first_cleared = if self.pass.is_some() { offset_of!(Status, unfinished) } else { 0 };
        encoder.clear_buffer(&self.status, first_cleared as u64, None);
        if self.pass.is_none() {
            self.pass = Some(self.begin_pass(*variant)?);
        }
        self.shape.rounds = pace.rounds(self.shape.lanes * variant.burst(), variant.most_rounds());
        gpu.queue.write_buffer(&self.uniform, 0, bytemuck::bytes_of(&self.shape));
        let timestamp_writes =
            source.clock.as_ref().map(|(query_set, _)| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(0),
                end_of_pass_write_index: Some(1),
            });
        let mut pass = encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, self.pass.as_ref().map(|(bindings, _)| bindings), &[]);
        pass.dispatch_workgroups(self.shape.lanes.div_ceil(WORKGROUP), 1, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&self.status, 0, &self.staging, 0, STATUS_BYTES);
        if let Some((query_set, resolved)) = &source.clock {
            encoder.resolve_query_set(query_set, 0..2, resolved, 0);
            encoder.copy_buffer_to_buffer(
                resolved,
                0,
                &self.staging,
                STATUS_BYTES,
                TIMESTAMP_BYTES,
            );
        }
        let submitted = Instant::now();
        gpu.queue.submit([encoder.finish()]);
        let report = gpu.download(&self.staging)?;
        let (status, measured) = self.read_report(&report);
        let allowed = u64::from(self.shape.lanes) * u64::from(self.shape.rounds * variant.burst());
        let occupied =
            status.unfinished == self.shape.lanes && u64::from(status.steps) * 8 >= allowed;
        pace.observe(allowed, occupied, measured.unwrap_or(submitted.elapsed()));
        self.add_to_stats(&status, measured);
        if status.unfinished == 0 {
            self.end_pass(&status);
        }
        progress.add_nodes(status.steps.into())
    }

    /// Makes idle lanes and their stacks: as many as the memory for stacks allows.
    fn begin_pass(&mut self, variant: Variant) -> Result<(wgpu::BindGroup, wgpu::Buffer)> {
        let gpu = &self.source.gpu;
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
        let useful = if gpu.adapter.is_software() {
            cores * SOFTWARE_LANES_PER_CORE
        } else {
            HARDWARE_LANES
        };
        let stack_bytes = u64::from(self.shape.capacity) * variant.entry_bytes();
        let affordable = (STACK_BYTES / stack_bytes) as u32;
        self.shape.lanes = useful.min(affordable).min(self.shape.sites);
        if self.shape.lanes == 0 {
            return Err(Error::Unavailable(
                "a pixel's stack does not fit the GPU's memory; lower --depth or --effort, or use --backend cpu".to_owned(),
            ));
        }
        let lanes = u64::from(self.shape.lanes);
        let (entries, saved) = (
            gpu.borrow_stacks(lanes * stack_bytes),
            gpu.buffer(
                Usage::STORAGE,
                lanes.next_multiple_of(WORKGROUP.into()) * variant.lane_bytes(),
            ),
        );
        let GpuJob { uniform, radii, table, tables: [deep, orbit_nodes, linear_steps], .. } =
            &*self.source;
        let buffers = [
            uniform,
            &self.uniform,
            &self.lines,
            radii,
            &self.outcomes,
            &self.status,
            &entries,
            &saved,
            table,
            deep,
            orbit_nodes,
            linear_steps,
        ];
        Ok((gpu.bind(&gpu.bindings, buffers.map(wgpu::Buffer::as_entire_binding)), entries))
    }

    fn read_report(&self, report: &[u8]) -> (Status, Option<Duration>) {
        let (status, ticks) = report.split_at(STATUS_BYTES as usize);
        (
            bytemuck::pod_read_unaligned(status),
            self.time_between(bytemuck::pod_read_unaligned(ticks)),
        )
    }

    fn end_pass(&mut self, status: &Status) {
        self.pass.take().into_iter().for_each(|(_, stacks)| self.source.gpu.return_stacks(stacks));
        self.estimated += status.estimated;
        if status.overflowed > 0 {
            self.shape.capacity *= 4;
            return;
        }
        self.stage += 1;
        if let Some((variant, _)) = self.source.stages.get(self.stage) {
            self.shape.capacity = variant.first_capacity(&self.source.job);
        }
    }

    /// Some drivers have timestamp queries that give only zeros.
    fn time_between(&self, [begin, end]: [u64; 2]) -> Option<Duration> {
        let period = f64::from(self.source.gpu.queue.get_timestamp_period());
        (end > begin).then(|| Duration::from_nanos(((end - begin) as f64 * period) as u64))
    }

    fn add_to_stats(&self, status: &Status, measured: Option<Duration>) {
        let mut stats = self.source.gpu.stats();
        stats.dispatches += 1;
        stats.steps += u64::from(status.steps);
        stats.possible_steps += u64::from(status.longest_steps) * u64::from(WORKGROUP);
        if let Some(time) = measured {
            *stats.running.get_or_insert_default() += time;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::adapters;
    use crate::engine::data::grid::Rect;
    use crate::engine::framing::complete;
    use crate::scene::Scene;

    fn batch_on(gpu: &Gpu, field: &str) -> Batch {
        let scene = Scene::default()
            .with("size", "24x24")
            .unwrap()
            .with("depth", "9")
            .unwrap()
            .with("exponent", "7/3")
            .unwrap();
        let job = Job::new(&complete(&scene.with("field", field).unwrap()).unwrap()).unwrap();
        Batch::new(
            &GpuJob::new(gpu, &job, &Progress::default()).unwrap(),
            &[Patch::of_pixels(Rect::whole(job.grid.size), [0.5; 2])],
        )
    }

    #[test]
    fn short_stacks_and_short_dispatches_change_no_value_and_a_lost_device_is_an_error() {
        let adapters = adapters();
        assert!(!adapters.is_empty());
        for adapter in &adapters {
            let (gpu, progress) = (Gpu::open(adapter).unwrap(), Progress::default());
            let mut long = Pace::new(Duration::from_secs(1));
            for field in ["count", "escape", "composite"] {
                let mut cramped = batch_on(&gpu, field);
                cramped.shape.capacity = 1;
                let samples = cramped.finish(&mut Pace::new(Duration::ZERO), &progress).unwrap();
                assert!(
                    samples == batch_on(&gpu, field).finish(&mut long, &progress).unwrap(),
                    "{field}"
                );
            }
            let doomed = batch_on(&gpu, "count");
            gpu.device.destroy();
            assert!(matches!(doomed.finish(&mut long, &progress), Err(Error::DeviceLost(_))));
        }
    }
}
