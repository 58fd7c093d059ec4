//! Films: the scene of each frame, and what nearby frames share.

pub mod timeline;
