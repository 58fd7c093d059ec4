//! Progressive rendering of a changing scene: the last picture is reprojected at once, a preview
//! follows, then full resolution, then antialiasing.

mod canvas;
mod contrast;
mod gpu_batches;
pub mod pipelines;
mod preview;
mod refinement;
mod scene_render;
mod schedule;
mod services;
mod tile_worker;
mod view;

pub use scene_render::SceneRender;
pub use services::Services;
pub use view::{Phase, ProgressiveView, Redraw};
