//! Streams tiles to files. A picture is a film of one frame.

pub mod annotate;
pub mod assemble;
pub mod atomic_file;
pub mod formats;
pub mod in_memory;
pub mod listing;
mod older_work;
pub mod options;
pub mod payload;
pub mod pipeline;
pub mod rows;
pub mod save;
pub mod save_mesh;
pub mod shard;
pub mod target;
