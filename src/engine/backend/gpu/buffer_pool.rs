//! Buffers that are kept for reuse. Making and clearing a large one costs more than a walk.

use std::sync::{Arc, Mutex, PoisonError};
use wgpu::BufferUsages as Usage;

const MOST_SPARES: usize = 96;

#[derive(Clone)]
pub struct BufferPool {
    device: wgpu::Device,
    /// Oldest first.
    spares: Arc<Mutex<Vec<wgpu::Buffer>>>,
    most_spare_bytes: u64,
}

/// A buffer with any contents, which returns to its pool when it is dropped. Commands run in the
/// order of their submission, so its next user cannot disturb work that is still queued.
pub struct Pooled {
    buffer: wgpu::Buffer,
    pool: BufferPool,
    /// False while the buffer is mapped, or waiting to be.
    pub is_reusable: bool,
}

impl BufferPool {
    pub fn new(device: &wgpu::Device, most_spare_bytes: u64) -> Self {
        Self { device: device.clone(), spares: Arc::default(), most_spare_bytes }
    }

    /// From `size` bytes up to twice as many.
    pub fn take(&self, usage: Usage, size: u64) -> Pooled {
        let (usage, size) = (usage | Usage::COPY_DST, size.next_multiple_of(256).max(256));
        let mut spares = self.spares.lock().unwrap_or_else(PoisonError::into_inner);
        let fitting = spares.iter().enumerate().filter(|(_, spare)| {
            spare.usage() == usage && (size..=2 * size).contains(&spare.size())
        });
        let buffer = match fitting.min_by_key(|(_, spare)| spare.size()) {
            Some((index, _)) => spares.remove(index),
            None => self.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage,
                mapped_at_creation: false,
            }),
        };
        Pooled { buffer, pool: self.clone(), is_reusable: true }
    }
}

impl std::ops::Deref for Pooled {
    type Target = wgpu::Buffer;

    fn deref(&self) -> &wgpu::Buffer {
        &self.buffer
    }
}

impl Drop for Pooled {
    fn drop(&mut self) {
        let mut spares = self.pool.spares.lock().unwrap_or_else(PoisonError::into_inner);
        spares.extend(self.is_reusable.then(|| self.buffer.clone()));
        while spares.len() > MOST_SPARES
            || spares.iter().map(wgpu::Buffer::size).sum::<u64>() > self.pool.most_spare_bytes
        {
            spares.remove(0);
        }
    }
}
