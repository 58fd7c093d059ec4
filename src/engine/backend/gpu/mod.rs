//! The `gpu` backend: the walks in shaders/, run in bounded, resumable dispatches.
//! docs/gpu.md explains how the work is queued, paced and checked.

mod adapter;
mod buffer_pool;
mod compiler;
mod deep_layout;
mod device;
mod failover;
pub mod kernel;
mod lanes;
mod layout;
mod orbit_layout;
mod pace;
mod queue_layout;
mod quiet_panic;
pub mod resolve;
mod resources;
mod scheduler;
#[cfg(test)]
pub mod shader_tests;
mod site_queue;
mod submission;
mod table_layout;
mod tables;
mod tile_source;

pub use adapter::{
    Adapter, Capacity, NO_ADAPTER_ADVICE, adapters, adapters_of, choose_adapter, instance,
};
pub use compiler::Kernel;
pub use device::{Gpu, GpuStats};
pub use failover::Devices;
pub(crate) use kernel::shader;
pub use resolve::Resolver;
pub use scheduler::{Scheduler, SchedulerOptions};
pub use site_queue::TileRoom;
pub use submission::FinishedTile;
pub use tables::GpuJob;
pub use tile_source::{GpuTiles, TileData};
