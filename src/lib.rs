//! Draws z^(p/q) + c, following every one of the q values of the power.
//!
//! Describe a picture with a [`Scene`], and compute it with a [`Renderer`]:
//!
//! ```
//! use branchbrot::{Backend, Exponent, Progress, Renderer, Scene, Size};
//!
//! let mut scene = Scene::new(Exponent::new(7, 3)?);
//! scene.size = Size::new(160, 90);
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("set.png");
//! let stats = Renderer::new(Backend::Auto).save(&scene, &path, &Progress::default())?;
//! println!("{} nodes on {}", stats.nodes, stats.adapter);
//! # Ok::<(), branchbrot::Error>(())
//! ```
//!
//! | to get | call |
//! |---|---|
//! | A file | [`Renderer::save`], or [`Renderer::animate`] for a [`Film`] |
//! | A picture in memory | [`Renderer::picture`] |
//! | One picture in many colourings | [`Renderer::samples`], then [`Samples::recolor`] |
//! | The field's numbers | [`Renderer::field_values`], or tile by tile [`Renderer::try_render`] |
//! | The view, field and depth that were left open | [`Renderer::complete`] |
//! | A picture that follows a moving scene, on your own wgpu device | [`LiveView`] |
//! | Everything about one point | [`Renderer::probe`] |
//! | Proved bounds on the area | [`prove`], and [`check_certificate`] |
//! | Curves, centres and meshes | [`trace`], [`centers`] and [`Renderer::mesh`] |

#![cfg_attr(
    not(feature = "viewer"),
    allow(dead_code, unused_imports, reason = "the engine also serves the viewer")
)]

mod analysis;
mod animation;
// `bench` and `cli` are public only for the binary, the tests and the benchmarks, and may change.
#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod cli;
mod color;
mod engine;
mod error;
mod live;
mod math;
mod mesh;
mod output;
mod proof;
mod renderer;
mod scene;
#[cfg(feature = "viewer")]
mod viewer;

pub use analysis::autopilot::dive;
pub use analysis::boundary::{Boundary, trace};
pub use analysis::centers::{Center, centers};
pub use analysis::nearest_copy::nearest_center;
pub use analysis::paths::{AttractingCycle, Paths};
pub use analysis::probe::Probe;
pub use analysis::sheets::densest_sheet;
pub use engine::backend::gpu::{Adapter, adapters};
pub use engine::data::tile::Tile;
pub use engine::data::values::FieldValues;
pub use engine::plan::backend_choice::Backend;
pub use engine::progress::Progress;
pub use engine::stats::Stats;
pub use error::{Error, Result};
pub use image;
pub use live::{LiveDevice, LiveStatus, LiveView, Phase};
pub use math::trace::Curve;
pub use mesh::raster::Orbit;
pub use mesh::{Mesh, MeshKind, MeshOptions};
pub use num_complex::Complex64;
pub use output::in_memory::Samples;
pub use output::options::SaveOptions;
pub use output::payload::Payload;
pub use output::shard::Shard;
pub use proof::check::{CheckedProof, check_certificate};
pub use proof::{Proof, ProofOptions, Verdict, prove};
pub use renderer::Renderer;
pub use scene::{
    Branches, CameraPath, Color, Decimal, Easing, Edges, Exponent, Field, Film, Focus, Keyframe,
    LengthRange, Method, Overlay, Palette, Point, Scale, Scene, Sheet, Size,
};
pub use wgpu;
