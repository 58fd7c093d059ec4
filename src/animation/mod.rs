//! Films: the scene of each frame, and what nearby frames share.

mod film_depths;
pub mod frame_cache;
pub mod timeline;
