//! Scenes and palettes in files: ours, and other programs'.

pub mod decode;
pub mod document;
pub mod embedded;
pub mod file;
pub mod foreign;
pub mod palette_source;
#[cfg(feature = "viewer")]
pub mod pasted;
pub mod settings;
