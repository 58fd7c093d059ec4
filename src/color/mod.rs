//! Field values to colours. Recolouring never recomputes.

mod density_curve;
pub mod grain;
pub mod legend;
pub mod paint;
pub mod ramp;
pub mod relief;
pub mod resample;
pub mod srgb;
mod statistic_curve;
pub mod tone;
pub mod wgsl;
