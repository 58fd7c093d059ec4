//! Sums the leaves of blocks on a device, and waits for the sums.

use super::atlas::Atlases;
use super::checked::CheckedCommands;
use super::device::Gpu;
use super::failover::Devices;
use super::kernel::KernelKind;
use super::leaf_runs::{LeafRuns, LeafTarget, leaves_kernel};
use crate::engine::blocks::leaf::{BLOCK_PIXELS, Leaf};
use crate::engine::blocks::table::Table;
use crate::engine::progress::Progress;
use crate::error::Result;
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// What belongs to one device, and must be made again if that is lost.
struct Uploaded {
    gpu: Gpu,
    pipeline: wgpu::ComputePipeline,
    atlases: Atlases,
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
        self.devices.run(progress, |gpu, _| {
            self.adapter = gpu.adapter.name();
            let known = self.uploaded.take().filter(|uploaded| uploaded.gpu.is_same_as(gpu));
            let uploaded = known.map_or_else(|| Uploaded::new(gpu, progress), Ok)?;
            let sums = uploaded.sum(table, blocks, progress)?;
            self.uploaded = Some(uploaded);
            Ok(sums)
        })
    }
}

impl Uploaded {
    fn new(gpu: &Gpu, progress: &Progress) -> Result<Self> {
        let pipeline = gpu.pipelines(&[leaves_kernel()], progress)?.remove(0);
        Ok(Self { gpu: gpu.clone(), pipeline, atlases: Atlases::default() })
    }

    fn sum(
        &self,
        table: &Arc<Table>,
        blocks: &[Vec<Leaf>],
        progress: &Progress,
    ) -> Result<Vec<[f32; BLOCK_PIXELS]>> {
        let gpu = &self.gpu;
        let bytes = (blocks.len() * size_of::<[f32; BLOCK_PIXELS]>()) as u64;
        let sums = gpu.buffers.take(Usage::STORAGE | Usage::COPY_SRC, bytes);
        let (mut runs, atlas) = (LeafRuns::upload(gpu, blocks, 0), self.atlases.of(gpu, table));
        let mut commands = CheckedCommands::new(gpu, KernelKind::Leaves.name());
        commands.encoder.clear_buffer(&sums, 0, Some(bytes));
        let target = LeafTarget { pipeline: &self.pipeline, atlas: &atlas, sums: &sums };
        runs.record(&mut commands, &target, u64::MAX);
        commands.submit(Some(sums.slice(..bytes))).wait(gpu, progress)
    }
}
