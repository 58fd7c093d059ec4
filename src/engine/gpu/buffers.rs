//! Making, binding and reading back buffers.

use super::Gpu;
use crate::error::{Error, Result};
use bytemuck::Pod;
use std::sync::{Arc, OnceLock};
use wgpu::BufferUsages as Usage;

impl Gpu {
    pub fn buffer(&self, usage: Usage, size: u64) -> wgpu::Buffer {
        let usage = usage | Usage::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Writes through the queue, because mapping at creation panics on a lost device.
    pub fn buffer_of<T: Pod>(&self, usage: Usage, contents: &[T]) -> wgpu::Buffer {
        let buffer = self.buffer(usage, size_of_val(contents) as u64);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(contents));
        buffer
    }

    /// Binds resources in order, from binding 0.
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        })
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// Copies a buffer to the host, and waits for it.
    pub fn read<T: Pod>(&self, buffer: &wgpu::Buffer) -> Result<Vec<T>> {
        let staging = self.buffer(Usage::MAP_READ, buffer.size());
        let mut encoder = self.encoder();
        encoder.copy_buffer_to_buffer(buffer, 0, &staging, 0, None);
        self.queue.submit([encoder.finish()]);
        Download::start(&staging).wait(self)
    }
}

/// A mappable buffer on its way to the host.
pub struct Download {
    buffer: wgpu::Buffer,
    arrived: Arc<OnceLock<bool>>,
}

impl Download {
    pub fn start(buffer: &wgpu::Buffer) -> Self {
        let arrived = Arc::new(OnceLock::new());
        let signal = arrived.clone();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| _ = signal.set(result.is_ok()));
        Self { buffer: buffer.clone(), arrived }
    }

    /// The contents, once a poll of the device has delivered them.
    pub fn take<T: Pod>(&self) -> Result<Option<Vec<T>>> {
        let lost = || Error::DeviceLost("a buffer could not be read back".to_owned());
        match self.arrived.get() {
            None => Ok(None),
            Some(false) => Err(lost()),
            Some(true) => {
                let contents = bytemuck::pod_collect_to_vec(
                    &self.buffer.get_mapped_range(..).map_err(|_| lost())?,
                );
                self.buffer.unmap();
                Ok(Some(contents))
            }
        }
    }

    pub fn wait<T: Pod>(&self, gpu: &Gpu) -> Result<Vec<T>> {
        loop {
            gpu.poll(true)?;
            if let Some(contents) = self.take()? {
                return Ok(contents);
            }
        }
    }
}
