//! Reads bytes back from the device without blocking.

use super::buffer_pool::Pooled;
use super::device::Gpu;
use crate::error::Result;
use std::sync::{Arc, OnceLock};
use wgpu::BufferUsages as Usage;

/// A staging buffer that takes bytes from the device to the host. Copy into `buffer`, submit, call
/// `request`, poll the device until `has_arrived`, and then `read`.
pub struct Readback {
    staging: Pooled,
    len: u64,
    /// Empty until wgpu has tried to map the buffer, and then whether the mapping succeeded.
    arrival: Arc<OnceLock<bool>>,
}

impl Readback {
    pub fn new(gpu: &Gpu, len: u64) -> Self {
        Self { staging: gpu.buffers.take(Usage::MAP_READ, len), len, arrival: Arc::default() }
    }

    pub fn buffer(&self) -> &wgpu::Buffer {
        &self.staging
    }

    /// Asks wgpu to map the buffer for reading. The copy into the buffer must be submitted first.
    pub fn request(&mut self) {
        let arrival = self.arrival.clone();
        self.staging.is_reusable = false;
        self.staging
            .map_async(wgpu::MapMode::Read, .., move |result| _ = arrival.set(result.is_ok()));
    }

    /// Whether the mapping has ended, in success or in failure.
    pub fn has_arrived(&self) -> bool {
        self.arrival.get().is_some()
    }

    /// Passes the bytes to `read`, and returns the staging buffer to the pool.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if the buffer is not mapped. The device is then marked as lost.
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
