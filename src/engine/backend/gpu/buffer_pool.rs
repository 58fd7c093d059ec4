//! Keeps buffers for reuse, since making and clearing a large buffer can cost more than the render
//! that needs it.

use super::labelled;
use std::sync::{Arc, Mutex, PoisonError};
use wgpu::BufferUsages as Usage;

/// The most unused buffers that a pool keeps.
const MOST_SPARES: usize = 96;
/// The size in bytes of every pooled buffer is a multiple of this.
pub const SIZE_STEP: u64 = 256;

/// One device's unused buffers. Clones share them.
#[derive(Clone)]
pub struct BufferPool {
    device: wgpu::Device,
    /// The buffers that nobody holds, in the order in which they were given back.
    spares: Arc<Mutex<Vec<wgpu::Buffer>>>,
    /// Once the spare buffers take more memory than this, the oldest are freed.
    most_spare_bytes: u64,
}

/// A buffer that returns to its pool when it is dropped. It may be dropped as soon as the commands
/// that use it are submitted, because the next holder's commands will run after those.
pub struct Pooled {
    buffer: wgpu::Buffer,
    pool: BufferPool,
    /// Whether the buffer may return to the pool. It must be false while the buffer is mapped, or
    /// is waiting to be mapped.
    pub is_reusable: bool,
}

impl BufferPool {
    pub fn new(device: &wgpu::Device, most_spare_bytes: u64) -> Self {
        Self { device: device.clone(), spares: Arc::default(), most_spare_bytes }
    }

    /// A buffer of at least `size` bytes, and up to about twice as many. Its contents are stale.
    pub fn take(&self, usage: Usage, size: u64) -> Pooled {
        let (usage, size) = (usage | Usage::COPY_DST, size.max(1).next_multiple_of(SIZE_STEP));
        let mut spares = self.spares.lock().unwrap_or_else(PoisonError::into_inner);
        let fitting = spares.iter().enumerate().filter(|(_, spare)| {
            spare.usage() == usage && (size..=2 * size).contains(&spare.size())
        });
        let buffer = match fitting.min_by_key(|(_, spare)| spare.size()) {
            Some((index, _)) => spares.remove(index),
            // A pooled buffer serves many purposes in its life, so its label gives only its usage.
            None => labelled::buffer(&self.device, &format!("pooled {usage:?}"), usage, size),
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
