//! Field values to colours. Recolouring never recomputes.

pub mod paint;
pub mod ramp;
pub mod tone;
