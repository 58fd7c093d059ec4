//! Plain data: where samples lie, and the values computed for them.

pub mod grid;
pub mod histogram;
pub mod sample;
pub mod tile;
pub mod values;
