//! Sums the leaves of blocks on the device. shaders/leaves.wgsl is the kernel.

use super::atlas::Atlas;
use super::compiler::Kernel;
use super::device::{Gpu, log_dispatch};
use super::failover::Devices;
use super::kernel::{KernelKind, compose, wgsl};
use super::labelled;
use super::layout::queue::Receipt;
use super::readback::Readback;
use crate::engine::blocks::leaf::{BLOCK_PIXELS, Leaf};
use crate::engine::blocks::table::Table;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;
use std::time::Duration;
use wgpu::BufferUsages as Usage;

/// The most leaves in one workgroup's loop. It stays far below Mesa's limit on iterations.
const RUN_LEAVES: usize = 2048;
/// The most leaves in one dispatch. A weak card takes some tens of milliseconds for them.
const DISPATCH_LEAVES: usize = 1 << 17;
/// The most workgroups in one dispatch, whose sums take 8 MiB.
const DISPATCH_RUNS: usize = 1 << 13;
/// An adapter is given up once its device has been lost this often for one call.
const MOST_LOSSES: u32 = 4;
/// How often a caller that waits for the device checks whether it has been cancelled.
const CANCEL_CHECK: Duration = Duration::from_millis(50);

/// The `Run` of shaders/leaves.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    pub first: u32,
    pub end: u32,
}

pub fn leaves_kernel() -> Kernel {
    let files = [wgsl!("receipt"), wgsl!("leaves", BLOCK_PIXELS)];
    Kernel { source: compose(KernelKind::Leaves.name(), &files), layout: None }
}

/// The work of one dispatch.
#[derive(Default)]
struct Batch {
    leaves: Vec<Leaf>,
    runs: Vec<Run>,
    /// The index of the block that each run belongs to.
    blocks: Vec<usize>,
}

/// A batch that the device is working on.
struct Submitted {
    serial: u32,
    blocks: Vec<usize>,
    /// The receipt, and then the sums of each run.
    results: Readback,
}

/// What belongs to one device, and must be made again if that is lost.
struct Uploaded {
    gpu: Gpu,
    pipeline: wgpu::ComputePipeline,
    sampler: wgpu::Sampler,
    atlases: Vec<Atlas>,
}

pub struct GpuLeaves {
    devices: Devices,
    uploaded: Option<Uploaded>,
    /// The name of the adapter that was used most recently.
    pub adapter: String,
}

impl GpuLeaves {
    pub fn new(devices: &Devices) -> Self {
        Self {
            devices: devices.clone(),
            uploaded: None,
            adapter: devices.first_name().unwrap_or_default(),
        }
    }

    /// The densities of each of `blocks`, given as its leaves. If the device is lost, they are summed
    /// again on a new one. `None` means that no card works any more, and that `cpu` is to go on.
    ///
    /// # Errors
    /// `Unavailable` or `DeviceLost` if no device can do the work and `cpu` may not take over,
    /// `GpuRejected`, or `Cancelled`.
    pub fn sum(
        &mut self,
        table: &Arc<Table>,
        blocks: &[Vec<Leaf>],
        progress: &Progress,
    ) -> Result<Option<Vec<[f32; BLOCK_PIXELS]>>> {
        let mut losses = 0;
        loop {
            let Some(gpu) = self.devices.open(progress)? else { return Ok(None) };
            self.adapter = gpu.adapter.name();
            let outcome = gpu.catch_loss(|| {
                let known = self.uploaded.take().filter(|uploaded| uploaded.gpu.is_same_as(&gpu));
                let mut uploaded = known.map_or_else(|| Uploaded::new(&gpu, progress), Ok)?;
                let sums = uploaded.sum(table, blocks, progress)?;
                self.uploaded = Some(uploaded);
                Ok(sums)
            });
            let Err(loss @ Error::DeviceLost(_)) = outcome else { return outcome.map(Some) };
            losses = (losses + 1) % MOST_LOSSES;
            self.devices.close_lost(gpu, loss, losses == 0, progress)?;
        }
    }
}

fn batches(blocks: &[Vec<Leaf>]) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    for (block, leaves) in blocks.iter().enumerate() {
        for run in leaves.chunks(RUN_LEAVES) {
            let is_full = |batch: &Batch| {
                batch.leaves.len() >= DISPATCH_LEAVES || batch.runs.len() == DISPATCH_RUNS
            };
            let mut batch = batches.pop_if(|batch| !is_full(batch)).unwrap_or_default();
            let first = batch.leaves.len() as u32;
            batch.runs.push(Run { first, end: first + run.len() as u32 });
            batch.leaves.extend_from_slice(run);
            batch.blocks.push(block);
            batches.push(batch);
        }
    }
    batches
}

impl Uploaded {
    fn new(gpu: &Gpu, progress: &Progress) -> Result<Self> {
        let sampler = gpu.device.create_sampler(&wgpu::SamplerDescriptor {
            label: Some("table of densities"),
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            ..Default::default()
        });
        let pipeline = gpu.pipelines(&[leaves_kernel()], progress)?.remove(0);
        Ok(Self { gpu: gpu.clone(), pipeline, sampler, atlases: Vec::new() })
    }

    fn sum(
        &mut self,
        table: &Arc<Table>,
        blocks: &[Vec<Leaf>],
        progress: &Progress,
    ) -> Result<Vec<[f32; BLOCK_PIXELS]>> {
        let known = self.atlases.iter().position(|atlas| Arc::ptr_eq(&atlas.table, table));
        let index = known.unwrap_or(self.atlases.len());
        self.atlases.extend(known.is_none().then(|| Atlas::upload(&self.gpu, table)));
        let submitted = Vec::from_iter(
            batches(blocks).into_iter().map(|batch| self.submit(&self.atlases[index], batch)),
        );
        let mut sums = vec![[0.0; BLOCK_PIXELS]; blocks.len()];
        for Submitted { serial, blocks, results } in submitted {
            while !results.has_arrived() {
                progress.check_cancelled()?;
                self.gpu.poll(wgpu::PollType::Wait {
                    submission_index: None,
                    timeout: Some(CANCEL_CHECK),
                })?;
            }
            let has_run = results.read(&self.gpu, |bytes| {
                let (receipt, runs) = bytes.split_at(size_of::<Receipt>());
                for (&block, run) in
                    blocks.iter().zip(runs.chunks_exact(size_of::<[f32; BLOCK_PIXELS]>()))
                {
                    let run: [f32; BLOCK_PIXELS] = bytemuck::pod_read_unaligned(run);
                    sums[block].iter_mut().zip(run).for_each(|(sum, part)| *sum += part);
                }
                receipt == bytemuck::bytes_of(&Receipt { serial, groups: blocks.len() as u32 })
            })?;
            if !has_run {
                return Err(self.gpu.lose("it skipped a dispatch"));
            }
        }
        self.gpu.check().map(|()| sums)
    }

    fn submit(&self, atlas: &Atlas, Batch { leaves, runs, blocks }: Batch) -> Submitted {
        let (gpu, label) = (&self.gpu, KernelKind::Leaves.name());
        let serial = gpu.next_serial();
        let receipt =
            gpu.pooled_of(Usage::STORAGE | Usage::COPY_SRC, &[Receipt { serial, groups: 0 }]);
        let [receipt_bytes, sum_bytes] =
            [size_of::<Receipt>(), runs.len() * size_of::<[f32; BLOCK_PIXELS]>()]
                .map(|bytes| bytes as u64);
        let sums = gpu.buffers.take(Usage::STORAGE | Usage::COPY_SRC, sum_bytes);
        let (leaves, runs) =
            (gpu.pooled_of(Usage::STORAGE, &leaves), gpu.pooled_of(Usage::STORAGE, &runs));
        let resources = [
            receipt.as_entire_binding(),
            leaves.as_entire_binding(),
            runs.as_entire_binding(),
            atlas.levels.as_entire_binding(),
            wgpu::BindingResource::TextureView(&atlas.texture),
            wgpu::BindingResource::Sampler(&self.sampler),
            sums.as_entire_binding(),
        ];
        let bindings = labelled::bind_group(
            &gpu.device,
            label,
            &self.pipeline.get_bind_group_layout(0),
            resources,
        );
        let mut encoder = labelled::encoder(&gpu.device, label);
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
            label: Some(label),
            timestamp_writes: None,
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(blocks.len() as u32, 1, 1);
        drop(pass);
        log_dispatch(label, blocks.len() as u32);
        let mut results = Readback::new(gpu, receipt_bytes + sum_bytes);
        encoder.copy_buffer_to_buffer(&receipt, 0, results.buffer(), 0, receipt_bytes);
        encoder.copy_buffer_to_buffer(&sums, 0, results.buffer(), receipt_bytes, sum_bytes);
        gpu.queue.submit([encoder.finish()]);
        gpu.stats().dispatches += 1;
        results.request();
        Submitted { serial, blocks, results }
    }
}
