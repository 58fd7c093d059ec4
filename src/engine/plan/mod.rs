//! A scene worked out into what the backends need, before any pixel is computed.

pub mod job;
pub mod layers;
