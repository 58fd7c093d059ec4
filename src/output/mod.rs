//! Streams tiles to files.

mod figure;
mod lettering;
mod npy;
mod png;
mod save;
pub mod whole_file;
