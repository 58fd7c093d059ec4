//! How files are written.

use super::payload::Payload;
use super::shard::Shard;
use std::path::PathBuf;

/// How [`Renderer::save_with`](crate::Renderer::save_with),
/// [`Renderer::animate`](crate::Renderer::animate) and
/// [`Renderer::assemble`](crate::Renderer::assemble) write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SaveOptions {
    /// Bits a channel in PNG and TIFF: 8, the default, or 16.
    pub bits: u8,
    /// From 1 to 100, for JPEG, MP4 and WebM. The default is 92.
    pub quality: u8,
    /// For OpenEXR: what is added to the channel `N`, and stored as `IterationsBias`. The default is 0.
    /// Kalles Fraktaler and zoomasm take an `N` of 0 for a glitch, and use 1024.
    pub exr_bias: u32,
    /// Insist on resuming. Unfinished work on the same scene and backend is resumed in any case.
    /// With this set, work from another backend is resumed too, and unfinished work on another
    /// scene is an error, where it would otherwise be renamed and kept.
    pub resume: bool,
    /// Render only this shard, into a folder, for [`Renderer::assemble`](crate::Renderer::assemble)
    /// to join.
    pub shard: Option<Shard>,
    /// What a picture's shard computes. By default: the picture and the values.
    pub keep: Vec<Payload>,
    /// A folder in which a deep view's slow orbit stays for later renders of the same place. By
    /// default it is kept only with unfinished work.
    pub orbits: Option<PathBuf>,
}

impl Default for SaveOptions {
    fn default() -> Self {
        Self {
            bits: 8,
            quality: 92,
            exr_bias: 0,
            resume: false,
            shard: None,
            keep: vec![Payload::Picture, Payload::Values],
            orbits: None,
        }
    }
}
