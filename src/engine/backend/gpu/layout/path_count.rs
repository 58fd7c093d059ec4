//! The table of the sizes of full trees, as shaders/path_count.wgsl reads it.

use bytemuck::{Pod, Zeroable};

/// The entries in the table of full trees: enough for powers of 2 to pass the range of f64.
pub const FULL_TREES: usize = 1028;

/// The number of paths (high * 2^32 + low) * 2^shift.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PathCount {
    pub low: u32,
    pub high: u32,
    pub shift: u32,
    pub padding: u32,
}

/// The number `digits` * 2^`shift`, for a `digits` above 0.
#[derive(Clone, Copy)]
struct Scaled {
    digits: u128,
    shift: u32,
}

impl Scaled {
    /// The number rounded down to at most `bits` significant bits.
    fn truncated(self, bits: u32) -> Self {
        let excess = (self.digits.ilog2() + 1).saturating_sub(bits);
        Self { digits: self.digits >> excess, shift: self.shift + excess }
    }
}

/// The powers of `fan` from 1 upward, which are the paths in full trees of 0, 1, 2, ... levels.
pub fn full_tree_table(fan: usize) -> Vec<PathCount> {
    // Each power is computed with far more bits than the 64 that the table keeps, so that rounding
    // errors do not pile up from one power to the next.
    const WORKING_BITS: u32 = 120;
    let next = |power: &Scaled| {
        Some(Scaled { digits: power.digits * fan as u128, ..*power }.truncated(WORKING_BITS))
    };
    let to_count = |power: Scaled| {
        let Scaled { digits, shift } = power.truncated(64);
        PathCount { low: digits as u32, high: (digits >> 32) as u32, shift, padding: 0 }
    };
    let one = Scaled { digits: 1, shift: 0 };
    std::iter::successors(Some(one), next).take(FULL_TREES).map(to_count).collect()
}
