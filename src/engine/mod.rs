//! Scene in, tiles of raw field values out.

pub mod backend;
pub mod cost;
pub mod cpu;
pub mod deep;
pub mod defaults;
mod failover;
pub mod gpu;
pub mod grid;
pub mod inverse;
pub mod job;
pub mod paths;
pub mod planes;
pub mod probe;
pub mod progress;
mod reference;
mod render;
pub mod renderer;
pub mod sample;
pub mod structure;
pub mod survey;
pub mod tile;
pub mod timeline;
