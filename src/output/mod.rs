//! Streams tiles to files.
//!
//! A picture is a film of one frame. `production` takes each tile from a `studio`, which computes
//! it, or from a `journal`, which kept it, and feeds whole rows to one of the `formats`.

mod figure;
pub mod formats;
mod journal;
mod lettering;
pub mod listings;
pub mod meshes;
pub mod payload;
mod production;
mod project;
pub mod save;
pub mod shards;
mod studio;
pub mod whole_file;
