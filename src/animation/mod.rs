//! Films: the scene of each frame, and what nearby frames share.

mod card_resampler;
mod checkpoints;
mod exponent_sweep;
mod film_depths;
pub mod film_start;
mod film_zooms;
pub mod frame_cache;
pub mod key_image;
mod key_plan;
pub mod resampled_frame;
pub mod shade_levels;
pub mod timeline;
