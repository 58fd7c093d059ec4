//! The `gpu` backend: the walks in shaders/, run in bounded, resumable dispatches.

mod batch;
mod buffers;
mod deep_layout;
mod device;
pub mod failover;
mod kernel;
mod layout;
mod pace;
#[cfg(test)]
pub mod shader_tests;

pub use batch::{Batch, GpuJob};
pub use device::{Adapter, Gpu, GpuStats, NO_ADAPTER_ADVICE, adapters, adapters_of};
pub(crate) use kernel::shader;
pub use layout::Outcome;
pub use pace::Pace;
