//! Tiles on their way to an encoder: computed or loaded, coloured, kept, and joined into rows.

mod cost_check;
mod exr_channels;
pub mod frame;
pub mod journal;
mod journal_format;
mod kept_key_images;
mod mirrored_tile;
mod numbers;
pub mod set_aside;
pub mod tile_loop;
pub mod unfinished_frames;
pub mod work_header;
