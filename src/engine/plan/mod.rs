//! A scene worked out into what the backends need, before any pixel is computed.

pub mod backend_choice;
pub mod growth_tables;
pub mod job;
pub mod layers;
pub mod measure;
pub mod mirror;
pub mod precision;
pub mod search_bounds;
mod walks;
