//! Deep zoom by perturbation: the view's centre is iterated once in high precision, and each pixel
//! follows that orbit as a small offset in ordinary floats. docs/deep-zoom.md explains the method.

mod center_values;
mod chain_steps;
pub mod dead_branch;
pub mod deep_view;
pub mod flat_tree;
pub mod linear_steps;
pub mod offset_tree;
pub mod orbit_file;
mod orbit_share;
pub mod orbit_source;
pub mod orbit_tree;
pub mod plain_offsets;
pub mod short_orbit;
mod short_orbit_builder;
mod staged_steps;
mod stored_tree;
pub mod tables;
mod tree_builder;
