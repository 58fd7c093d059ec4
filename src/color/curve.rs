//! The look-up tables that turn a shade into a position on the palette.

/// Entries in a curve. The steepest scale moves less than an 8-bit step between most entries.
pub const CURVE_LEN: usize = 2048;

/// How a curve's entries are spaced: evenly in log2 of the size (absolute value) of a shade.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LogAxis {
    /// log2 of the size at entry 0.
    pub first_log2: f32,
    pub entries_per_octave: f32,
}

impl LogAxis {
    /// The axis that starts at the size 2^`first_log2` and covers `octaves` doublings of the size.
    pub fn new(first_log2: f32, octaves: f32) -> Self {
        Self { first_log2, entries_per_octave: (CURVE_LEN - 1) as f32 / octaves }
    }

    /// The size at `entry`, which may lie between two whole entries.
    pub fn size_at(self, entry: f32) -> f32 {
        (self.first_log2 + entry / self.entries_per_octave).exp2()
    }

    /// The fractional entry at which `size` lies.
    #[inline(always)]
    pub fn entry_of(self, size: f32) -> f32 {
        (size.log2() - self.first_log2) * self.entries_per_octave
    }
}

/// A level from 0 to 1 for each of the `CURVE_LEN` sizes on an axis.
#[derive(Debug)]
pub struct Curve {
    pub levels: Vec<f32>,
    pub axis: LogAxis,
}

/// How far along a curve `entry` lies, from 0 to 1.
pub fn share_at(entry: usize) -> f32 {
    entry as f32 / (CURVE_LEN - 1) as f32
}
