//! Streams tiles to files.

mod npy;
mod png;
mod save;
pub mod whole_file;
