//! Plain data: where samples lie, and what was found there.

pub mod grid;
pub mod histogram;
pub mod sample;
pub mod tile;
pub mod values;
