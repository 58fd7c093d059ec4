//! Scene in, tiles of raw field values out.

pub mod backend;
pub mod coarse_pass;
pub mod context;
pub mod cost;
pub mod data;
pub mod depth_trial;
pub mod framing;
pub mod inverse;
pub mod perturbation;
pub mod plan;
pub mod progress;
pub mod stats;
pub mod tile_stream;
