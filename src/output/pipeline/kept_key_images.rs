//! Keeps a film's key images in its journal, in place of the frames that are resampled from them.
//! The frames would take ten times the disk, and about as long to store as to resample again.

use super::journal::Journal;
use crate::animation::key_image::{KeyImage, Shades};
use crate::animation::resampled_frame::ResampledFrame;
use crate::animation::shade_levels::ShadeLevels;
use crate::engine::context::RenderContext;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::error::Result;

/// Loads each key image that `frame` still lacks from `journal`, or computes it and adds it there.
/// Returns whether the journal now holds all that is needed to make the frame again.
pub fn load_or_compute(
    frame: &ResampledFrame,
    journal: &mut Journal,
    context: &RenderContext,
    progress: &Progress,
) -> Result<bool> {
    if !frame.images().all(KeyImage::has_levels) {
        return Ok(false);
    }
    for image in frame.images().filter(|image| image.stats().is_none()) {
        let samples = image.sample_count();
        let bytes = journal.load_key_image(image.anchor, ShadeLevels::most_bytes(samples));
        if let Some(levels) = bytes.and_then(|bytes| ShadeLevels::from_bytes(&bytes, samples)) {
            image.restore(levels);
            continue;
        }
        let computed = image.computed(context, progress)?;
        if let Shades::Levels(levels) = &computed.shades {
            let backend =
                computed.stats.computed_by.as_ref().map_or(Backend::Cpu, |source| source.backend);
            journal.add_key_image(image.anchor, backend, levels.to_bytes())?;
        }
    }
    journal.flush_if_due().map(|()| true)
}
