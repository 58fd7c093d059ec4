//! Bounds on input. Each is well above real use, and lets bad input fail quickly in little memory.

pub const BRANCHES: u32 = 64;
pub const EXPONENT: f64 = 1000.0;
pub const DEPTH: u32 = 2_000_000_000;
/// With several branches, and wherever memory grows with the depth. No automatic depth is greater.
pub const TREE_DEPTH: u32 = 10_000_000;
pub const SIDE: u32 = 1 << 20;
pub const SAMPLES: u32 = 1024;
pub const EFFORT: u32 = 4096;
/// Coordinates, spans and radii: their squares and first powers stay finite in f32.
pub const MAGNITUDE: f64 = 1e6;
pub const SMALLEST_RADIUS: f64 = 1e-3;
/// Digits in one number, and the size of its power of ten.
pub const DIGITS: usize = 120_000;
/// The smallest span is ten to this power.
pub const SMALLEST_SPAN: isize = -100_000;
pub const FILE_BYTES: u64 = 16 << 20;
pub const SHEET_LEN: usize = 4096;
pub const FRAMES: u32 = 1_000_000;
pub const KEYFRAMES: usize = 10_000;
pub const SHARDS: u32 = 100_000;
/// The depth of a traced boundary, and the period of a centre.
pub const PATH_STEPS: u32 = 1000;
pub const POINTS: u32 = 50_000_000;
pub const CENTER_DIGITS: u32 = 10_000;
pub const CENTERS: usize = 100_000;
pub const VERTICES: usize = 8_000_000;
pub const LINES: usize = 100_000;
