//! A scene worked out into what the backends need, before any pixel is computed.

pub mod backend_choice;
pub mod defaults;
pub mod job;
pub mod layers;
pub mod measure;
