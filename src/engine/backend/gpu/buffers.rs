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

    /// A storage buffer of at least this size, with any contents.
    pub fn borrow_stacks(&self, size: u64) -> wgpu::Buffer {
        let spare = self
            .spare_stacks
            .lock()
            .ok()
            .and_then(|mut spare| spare.take_if(|buffer| buffer.size() >= size));
        spare.unwrap_or_else(|| self.buffer(Usage::STORAGE, size))
    }

    pub fn return_stacks(&self, buffer: wgpu::Buffer) {
        if let Ok(mut spare) = self.spare_stacks.lock() {
            *spare = Some(buffer);
        }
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
        self.download(&staging)
    }

    /// The contents of a mappable buffer, once the work submitted so far is done.
    pub fn download<T: Pod>(&self, staging: &wgpu::Buffer) -> Result<Vec<T>> {
        let arrived = Arc::new(OnceLock::new());
        let signal = arrived.clone();
        staging.map_async(wgpu::MapMode::Read, .., move |result| _ = signal.set(result.is_ok()));
        while arrived.get().is_none() {
            self.poll(true)?;
        }
        let view = staging.get_mapped_range(..).ok().filter(|_| arrived.get() == Some(&true));
        let contents = view.map(|bytes| bytemuck::pod_collect_to_vec(&bytes));
        staging.unmap();
        contents.ok_or_else(|| Error::DeviceLost("a buffer could not be read back".to_owned()))
    }
}
