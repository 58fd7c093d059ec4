//! Scene in, tiles of raw field values out.

pub mod backend;
pub mod blocks;
pub mod coarse_pass;
pub mod context;
pub mod cost;
pub mod data;
pub mod inverse;
#[cfg(test)]
pub mod job_for_tests;
pub mod perturbation;
pub mod plan;
pub mod progress;
pub mod resolve;
pub mod stats;
pub mod task;
pub mod tile_stream;
