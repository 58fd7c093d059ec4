//! How much work and memory each kind of adapter is given.

/// The limits within which work is given to one adapter.
#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    /// The lanes (shader invocations) that each kernel may have before its speed is known.
    pub lanes: u32,
    /// The memory for the stacks and saved states of all lanes on the device, over all kernels.
    pub stack_bytes: u64,
    /// The tiles that the device works on at once.
    pub tiles: usize,
    /// The command buffers that may wait in the device's queue at once.
    pub submissions: usize,
}

impl Capacity {
    /// The default for `stack_bytes`, which leaves most of even a small card to other programs.
    pub const STACK_BYTES: u64 = 256 << 20;

    /// For a discrete card. Its lanes exceed the 196,608 that an RTX 4090 holds at once.
    pub const DISCRETE: Self =
        Self { lanes: 1 << 18, stack_bytes: Self::STACK_BYTES, tiles: 8, submissions: 3 };

    /// For an integrated GPU, which gets fewer tiles because it shares the system's memory.
    pub const INTEGRATED: Self = Self { tiles: 4, ..Self::DISCRETE };

    /// For a software driver. Such a driver runs only a few lanes at a time, and more lanes would
    /// only lengthen the end of each tile, during which most of them are idle.
    pub fn software() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
        Self { lanes: 128 * cores, stack_bytes: Self::STACK_BYTES, tiles: 2, submissions: 2 }
    }

    /// The same limits with this many MiB for stacks, or with the default if that is 0.
    pub fn with_mebibytes(self, mebibytes: u32) -> Self {
        Self {
            stack_bytes: if mebibytes == 0 {
                Self::STACK_BYTES
            } else {
                u64::from(mebibytes) << 20
            },
            ..self
        }
    }

    /// Smaller limits, with which to try again after the device has run out of memory.
    pub fn reduced(self) -> Self {
        Self {
            lanes: (self.lanes / 4).max(256),
            stack_bytes: self.stack_bytes / 4,
            tiles: (self.tiles / 2).max(1),
            ..self
        }
    }
}
