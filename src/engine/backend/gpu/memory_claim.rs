//! Divides a device's memory for stacks among the layers that a renderer computes side by side.
//! An EXR file or a picture by blocks has several sources of tiles, each with its own lanes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The number of layers that have claimed a share of the memory. Clones share the count.
#[derive(Clone, Default)]
pub struct MemoryClaims {
    layers: Arc<AtomicU64>,
}

/// The claim of some layers to a share each, which lasts until this is dropped.
pub struct MemoryClaim {
    all: MemoryClaims,
    layers: u64,
}

impl MemoryClaims {
    pub fn claim(&self, layers: usize) -> MemoryClaim {
        self.layers.fetch_add(layers as u64, Relaxed);
        MemoryClaim { all: self.clone(), layers: layers as u64 }
    }

    /// The part of `bytes` that falls to this many of the layers.
    pub fn share(&self, bytes: u64, layers: usize) -> u64 {
        bytes / self.layers.load(Relaxed).max(layers as u64) * layers as u64
    }
}

impl Drop for MemoryClaim {
    fn drop(&mut self) {
        self.all.layers.fetch_sub(self.layers, Relaxed);
    }
}
