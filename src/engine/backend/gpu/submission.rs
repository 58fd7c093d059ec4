//! What is done on the device with a finished tile, and the reading back of results.

use super::buffer_pool::Pooled;
use super::device::Gpu;
use crate::error::Result;
use std::sync::{Arc, OnceLock};
use wgpu::BufferUsages as Usage;

/// Bytes on their way to the host.
pub struct Readback {
    staging: Pooled,
    len: u64,
    /// Set once the mapping has succeeded or failed.
    arrival: Arc<OnceLock<bool>>,
}

impl Readback {
    pub fn new(gpu: &Gpu, len: u64) -> Self {
        Self { staging: gpu.buffers.take(Usage::MAP_READ, len), len, arrival: Arc::default() }
    }

    pub fn buffer(&self) -> &wgpu::Buffer {
        &self.staging
    }

    /// Call it after submitting the copy.
    pub fn request(&mut self) {
        let arrival = self.arrival.clone();
        self.staging.is_reusable = false;
        self.staging
            .map_async(wgpu::MapMode::Read, .., move |result| _ = arrival.set(result.is_ok()));
    }

    pub fn has_arrived(&self) -> bool {
        self.arrival.get().is_some()
    }

    pub fn read<T>(mut self, gpu: &Gpu, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let view =
            (self.arrival.get() == Some(&true)).then(|| self.staging.get_mapped_range(..).ok());
        let view = view.flatten().ok_or_else(|| gpu.lose("a buffer could not be read back"))?;
        let result = read(&view[..self.len as usize]);
        drop(view);
        self.staging.unmap();
        self.staging.is_reusable = true;
        Ok(result)
    }
}

/// A finished tile's sites in one job's buffer of `Outcome`s.
pub struct TileOutcomes<'a> {
    pub buffer: &'a wgpu::Buffer,
    pub first_site: u32,
    pub sites: u32,
}

/// Records the commands that take a finished tile out of its place, which is reused after them.
pub struct FinishedTile<'a> {
    pub gpu: &'a Gpu,
    /// One for each job.
    pub outcomes: Vec<TileOutcomes<'a>>,
    pub(super) encoder: &'a mut wgpu::CommandEncoder,
    pub(super) receipt: &'a wgpu::Buffer,
    pub(super) groups: u32,
    pub(super) readbacks: Vec<Readback>,
    pub(super) held: Vec<Pooled>,
}

impl FinishedTile<'_> {
    /// Runs a kernel that starts with shaders/receipt.wgsl. `resources` are bound from 1.
    pub fn dispatch(
        &mut self,
        pipeline: &wgpu::ComputePipeline,
        resources: &[wgpu::BindingResource],
        [x, y, z]: [u32; 3],
    ) {
        let resources =
            [self.receipt.as_entire_binding()].into_iter().chain(resources.iter().cloned());
        let mut pass = self.encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &self.gpu.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
        pass.dispatch_workgroups(x, y, z);
        self.groups += x * y * z;
    }

    /// Keeps a buffer from other users until the commands have been submitted.
    pub fn hold(&mut self, buffer: Pooled) {
        self.held.push(buffer);
    }

    pub fn read_back(&mut self, source: &wgpu::Buffer, offset: u64, len: u64) {
        let readback = Readback::new(self.gpu, len);
        self.encoder.copy_buffer_to_buffer(
            source,
            offset,
            readback.buffer(),
            0,
            len.next_multiple_of(4),
        );
        self.readbacks.push(readback);
    }
}
