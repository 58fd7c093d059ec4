//! The live view: a picture that follows a changing scene, on its caller's wgpu device.
//! docs/live-view.md explains the method.
//!
//! While the scene changes, quick *drafts* are made of where the view is about to be, and merged
//! into a *mosaic* that each frame reprojects. At rest the *still*, which is the picture that a
//! render makes, takes their place tile by tile. A draft and the still are each one *pass*.

mod bounds;
mod completion;
mod device;
mod draft;
mod mosaic;
pub(crate) mod pass;
pub(crate) mod pipelines;
mod refinement;
mod shared_jobs;
mod status;
mod still;
mod target;
pub(crate) mod textures;
mod tiles;
mod view;

pub use device::LiveDevice;
pub use status::{LiveStatus, Phase};
pub use view::LiveView;
