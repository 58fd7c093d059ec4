//! Tiles on their way to an encoder: computed or loaded, coloured, kept, and joined into rows.

mod exr_channels;
pub mod frame;
pub mod journal;
mod mirrored_tile;
pub mod tile_loop;

mod numbers;
pub mod set_aside;
pub mod unfinished_frames;

pub mod work_header;
