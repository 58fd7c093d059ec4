//! Scenes and palettes in files: ours, and other programs'.

pub mod config;
pub mod decode;
pub mod document;
pub mod embedded;
mod error_key;
pub mod file;
pub mod flags;
pub mod foreign;
mod open;
pub mod palette_source;
#[cfg(feature = "viewer")]
pub mod pasted;
mod serde;
pub mod settings;
