//! Bounds on input. Each is well above real use, and lets bad input fail quickly in little memory.

/// The greatest denominator q of an exponent whose branches are all followed.
pub const BRANCHES: u32 = 64;
/// The greatest absolute value of an exponent.
pub const EXPONENT: f64 = 1000.0;
/// The greatest depth with one branch.
pub const DEPTH: u32 = 4_000_000_000;
/// The greatest depth with several branches, or wherever memory grows with the depth. An automatic
/// depth is greater only where it follows the period of a copy of the set.
pub const TREE_DEPTH: u32 = 10_000_000;
/// The greatest width or height of a picture, in pixels.
pub const SIDE: u32 = 1 << 20;
/// The most samples in one pixel.
pub const SAMPLES: u32 = 1024;
/// The greatest density of the field `stripes`.
pub const STRIPES: u32 = 63;
pub const EFFORT: u32 = 4096;
/// The most sheets that may be asked to be in focus.
pub const FOCUS: u32 = 2048;
/// The greatest coordinate, span or radius. Squares of such numbers stay far within the range of
/// f32.
pub const MAGNITUDE: f64 = 1e6;
pub const SMALLEST_RADIUS: f64 = 1e-3;
/// The most digits in one number, and the greatest absolute value of its power of ten.
pub const DIGITS: usize = 120_000;
/// The smallest span is ten to this power.
pub const SMALLEST_SPAN: isize = -100_000;
/// The largest text that is read, from a file or from inside a picture.
pub const FILE_BYTES: u64 = 16 << 20;
/// The most steps for which a sheet may name a root.
pub const SHEET_LEN: usize = 4096;
pub const FRAMES: u32 = 1_000_000;
pub const KEYFRAMES: usize = 10_000;
pub const SHARDS: u32 = 100_000;
/// The greatest depth of a traced boundary, and the greatest period of a centre.
pub const PATH_STEPS: u32 = 1000;
/// The most points of a traced boundary.
pub const POINTS: u32 = 50_000_000;
/// The greatest period at which the nearest centre is looked for, beyond the view's depth.
pub const CENTER_PERIOD: u32 = 2_000_000;
pub const CENTER_DIGITS: u32 = 10_000;
pub const CENTERS: usize = 100_000;
/// The most vertices of a mesh.
pub const VERTICES: usize = 8_000_000;
/// The most lines of a TOML file.
pub const LINES: usize = 100_000;
