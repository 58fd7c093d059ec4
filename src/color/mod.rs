//! Field values to colours. Recolouring never recomputes.

mod density_curve;
pub mod grain;
pub mod legend;
pub mod paint;
pub mod ramp;
pub mod resample;
pub mod srgb;
pub mod tone;
pub mod wgsl;
