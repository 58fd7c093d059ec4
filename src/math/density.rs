//! The definition of `density`: how many sheets pass through a pixel. shaders/density.wgsl does the
//! same.
//!
//! A node carries its spread d: how far its value moves when the pixel moves by `PIXELS` widths.
//! Once |d| is above 1, a pixel covers the node's whole subtree, and following its exact centre any
//! further would be a coin toss. The path stops there, and adds the share that it covers.

pub const PIXELS: f64 = 2.0;
/// A stopped path fades as e^(-`FADING` D), where D is its distance from the set in units of
/// `PIXELS`.
pub const FADING: f64 = 8.0;
/// A node adds nothing once it lies this many |d| beyond the escape radius.
pub const REACH: f64 = 2.0;
/// Where all paths are sure to survive they also contract, or soon reach the depth. So a node there
/// whose |d|² is below this counts as its full tree.
pub const SURE_SPREAD: f64 = 1.0 / 4096.0;
/// The open paths that are kept for each unit of `effort`, up to 4096.
pub const PATHS_PER_EFFORT: u32 = 4;

pub fn most_paths(effort: u32) -> u32 {
    (PATHS_PER_EFFORT * effort).min(4096)
}

/// What a node adds where its path stops. `norm` is |z|², and `spread` is |d|².
#[inline(always)]
pub fn stopped_share(norm: f64, spread: f64) -> f64 {
    let distance =
        if norm > 1.0 { (norm / spread).sqrt() * f64::from((norm as f32).ln()) / 2.0 } else { 0.0 };
    f64::from(((-FADING * distance) as f32).exp()) / spread
}

/// Whether a node is not yet beyond a radius by `REACH` times its spread. All three are squared.
#[inline(always)]
pub fn is_within_reach(norm: f64, spread: f64, radius: f64) -> bool {
    norm.sqrt() <= radius.sqrt() + REACH * spread.sqrt()
}
