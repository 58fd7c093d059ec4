//! Field values to colours. Recolouring never recomputes.

mod curve;
mod density_curve;
mod distribution;
pub mod dither;
pub mod grain;
pub mod legend;
mod outside_scale;
pub mod paint;
pub mod ramp;
pub mod relief;
pub mod resample;
pub mod srgb;
mod statistic_curve;
pub mod tone;
pub mod wgsl;
