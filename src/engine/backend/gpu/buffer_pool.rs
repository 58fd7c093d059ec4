//! Keeps buffers for reuse, since making and clearing a large buffer can cost more than the render
//! that needs it.

use super::labelled;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use wgpu::BufferUsages as Usage;

/// The most unused buffers that a pool keeps.
const MOST_SPARES: usize = 96;
/// The size in bytes of every pooled buffer is a multiple of this.
pub const SIZE_STEP: u64 = 256;

/// How much memory a pool may keep. The oldest spare buffers are freed to stay within the limit.
#[derive(Clone, Copy)]
pub enum PoolLimit {
    /// The most bytes in spare buffers, however many other buffers are held.
    Spare(u64),
    /// The most bytes in spare and held buffers together.
    Total(u64),
}

/// Unused buffers of one device. Clones share them.
#[derive(Clone)]
pub struct BufferPool {
    device: wgpu::Device,
    stock: Arc<Mutex<Stock>>,
}

struct Stock {
    /// The buffers that nobody holds, in the order in which they were given back.
    spares: Vec<wgpu::Buffer>,
    /// The size of all the buffers that have been taken and not given back.
    held_bytes: u64,
    limit: PoolLimit,
}

impl Stock {
    fn free_spares_over_limit(&mut self) {
        let most_bytes = match self.limit {
            PoolLimit::Spare(bytes) => bytes,
            PoolLimit::Total(bytes) => bytes.saturating_sub(self.held_bytes),
        };
        while self.spares.len() > MOST_SPARES
            || self.spares.iter().map(wgpu::Buffer::size).sum::<u64>() > most_bytes
        {
            self.spares.remove(0);
        }
    }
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
    pub fn new(device: &wgpu::Device, limit: PoolLimit) -> Self {
        let stock = Stock { spares: Vec::new(), held_bytes: 0, limit };
        Self { device: device.clone(), stock: Arc::new(Mutex::new(stock)) }
    }

    /// A buffer of at least `size` bytes, and up to about twice as many. Its contents are stale.
    pub fn take(&self, usage: Usage, size: u64) -> Pooled {
        let size = size.max(1).next_multiple_of(SIZE_STEP);
        self.take_sized(usage, size..=2 * size)
    }

    /// The smallest spare buffer with one of these `sizes`, whose contents are stale, or else a new
    /// buffer of the least of the sizes.
    pub fn take_sized(&self, usage: Usage, sizes: RangeInclusive<u64>) -> Pooled {
        let (usage, mut stock) = (usage | Usage::COPY_DST, self.stock());
        let fits = |spare: &wgpu::Buffer| spare.usage() == usage && sizes.contains(&spare.size());
        let fitting = stock.spares.iter().enumerate().filter(|(_, spare)| fits(spare));
        let index = fitting.min_by_key(|(_, spare)| spare.size()).map(|(index, _)| index);
        let spare = index.map(|index| stock.spares.remove(index));
        let size = spare.as_ref().map_or(*sizes.start(), wgpu::Buffer::size);
        stock.held_bytes += size;
        // Spares are freed first, so that they and a new buffer are never in memory together.
        stock.free_spares_over_limit();
        // A pooled buffer serves many purposes in its life, so its label gives only its usage.
        let new = || labelled::buffer(&self.device, &format!("pooled {usage:?}"), usage, size);
        Pooled { buffer: spare.unwrap_or_else(new), pool: self.clone(), is_reusable: true }
    }

    fn stock(&self) -> MutexGuard<'_, Stock> {
        self.stock.lock().unwrap_or_else(PoisonError::into_inner)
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
        let mut stock = self.pool.stock();
        stock.held_bytes -= self.buffer.size();
        stock.spares.extend(self.is_reusable.then(|| self.buffer.clone()));
        stock.free_spares_over_limit();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::{Gpu, adapters};

    #[test]
    fn spare_buffers_make_way_for_held_ones_under_a_total_limit() {
        let adapter = adapters().remove(0);
        let gpu = Gpu::open(&adapter, adapter.capacity()).unwrap();
        let pool = BufferPool::new(&gpu.device, PoolLimit::Total(4096));
        drop(pool.take_sized(Usage::STORAGE, 3072..=4096));
        assert_eq!(pool.take_sized(Usage::STORAGE, 256..=4096).size(), 3072);
        let half = pool.take_sized(Usage::STORAGE, 2048..=2048);
        assert_eq!((half.size(), pool.stock().spares.len()), (2048, 0));
    }
}
