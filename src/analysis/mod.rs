//! Results that are not pictures: one point's values, the boundary, centres, and places to dive to.

pub mod autopilot;
pub mod boundary;
pub mod centers;
pub mod nearest_copy;
pub mod paths;
pub mod probe;
pub mod region;
mod sheet_pilot;
pub mod sheets;
mod survey;
