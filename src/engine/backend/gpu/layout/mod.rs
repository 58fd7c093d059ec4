//! The structs and tables that the host shares with the shaders. The WGSL struct of the same name
//! documents the members, and shader_tests.rs checks that both sides have the same offsets.

pub mod count_table;
pub mod job;
pub mod numbers;
pub mod orbit_tree;
pub mod outcome;
pub mod path_count;
pub mod queue;
pub mod radii;
pub mod short_orbit;
