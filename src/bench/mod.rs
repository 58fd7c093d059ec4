//! Measuring the backends against the original algorithm and against the reference.

pub mod agreement;
pub mod baseline;
pub mod flight;
pub mod kernels;
pub mod suite;
