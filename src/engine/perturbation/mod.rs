//! Deep zoom: the view's centre is iterated in high precision, as a tree, and each pixel follows
//! that tree as a small offset. docs/deep-zoom.md explains the method.

mod chain_steps;
pub mod dead_branch;
pub mod deep_view;
pub mod linear_steps;
pub mod offset_tree;
pub mod orbit_source;
pub mod orbit_tree;
mod plain_offsets;
pub mod short_orbit;
pub mod staged_steps;
