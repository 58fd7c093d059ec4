//! Scenes and palettes in files: ours, and other programs'.

pub mod decode;
pub mod document;
pub mod embedded;
pub mod file;
pub mod foreign;
mod palette_source;
pub mod settings;
