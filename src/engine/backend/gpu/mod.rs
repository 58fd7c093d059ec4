//! The `gpu` backend. It runs the shaders in shaders/ in dispatches of bounded length, each of
//! which resumes where the last one stopped. docs/gpu.md explains how the work is queued, paced and
//! checked, and defines the words used here, such as lane, site, walk and tier.

mod adapter;
mod atlas;
mod buffer_pool;
mod capacity;
mod checked;
mod compiler;
mod device;
mod evaluator;
mod failover;
mod faults;
mod finished_tile;
mod gpu_job;
mod host_timer;
pub mod kernel;
mod labelled;
mod lanes;
mod layout;
mod leaf_pacer;
mod leaf_runs;
mod leaves;
mod lossy_samples;
mod memory_claim;
mod pace;
mod quiet_panic;
mod readback;
mod report;
pub mod resolve;
mod resources;
mod scheduler;
#[cfg(test)]
pub mod shader_tests;
mod site_queue;
mod tile_source;
mod walk_bindings;
mod walk_dispatcher;

pub use adapter::{Adapter, NO_ADAPTER_ADVICE, adapters, adapters_of, choose_adapter, instance};
pub use atlas::{Atlas, Atlases};
pub use buffer_pool::Pooled;
pub use capacity::Capacity;
pub use checked::{CheckedCommands, Pending};
pub use compiler::Kernel;
pub use device::{Gpu, GpuStats};
pub use evaluator::GpuEvaluator;
pub use failover::Devices;
pub use gpu_job::GpuJob;
pub(crate) use kernel::shader;
pub use layout::outcome::OUTCOME_WORDS;
pub use leaf_pacer::LeafPacer;
pub use leaf_runs::{LeafRuns, LeafTarget, group_by_cell, leaves_kernel};
pub use leaves::GpuLeaves;
pub use lossy_samples::Recomputer;
pub use memory_claim::{MemoryClaim, MemoryClaims};
pub use resolve::{ChannelBits, Resolver};
pub use scheduler::{ScheduledJob, Scheduler, SchedulerOptions};
pub use site_queue::TileRoom;
pub use tile_source::{GpuTiles, TileData};
