//! Questions about the set that are not pictures: one point, the boundary, and centres.

pub mod autopilot;
pub mod boundary;
pub mod centers;
pub mod paths;
pub mod probe;
pub mod region;
