//! Films: the scene of each frame, and what nearby frames share.

pub mod frame_cache;
pub mod timeline;
