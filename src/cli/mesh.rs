//! `branchbrot mesh`.

use super::backend_args::BackendArgs;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::error::Result;
use crate::mesh::raster::Orbit;
use crate::mesh::{MeshKind, MeshOptions};
use crate::scene::Point;
use crate::scene::numbers::{real, whole};
use crate::scene::text::in_range;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct MeshArgs {
    /// A mesh (.glb, .stl), or a picture of it (.png)
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: PathBuf,
    /// sheets (the surface at a small depth) or stack (a solid with the exponent as height)
    #[arg(long, value_name = "KIND", default_value = "sheets")]
    kind: MeshKind,
    /// Cells across the plane
    #[arg(long, value_name = "N", value_parser = whole::<u32>, default_value_t = MeshOptions::default().resolution)]
    resolution: u32,
    /// The exponents at the bottom and the top of a stack
    #[arg(long, value_name = "LOW,HIGH", default_value = "2,6", allow_hyphen_values = true)]
    exponents: Point,
    /// Leave out this sheet, like 01; may be repeated
    #[arg(long, value_name = "WORD")]
    hide: Vec<String>,
    /// The camera's azimuth and elevation, in degrees [default: -62,24]
    #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true)]
    camera: Option<Point>,
    /// The camera's zoom
    #[arg(long, value_name = "FACTOR", value_parser = real, default_value = "1")]
    zoom: f64,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    backend: BackendArgs,
}

pub fn run(args: &MeshArgs, given: &GivenFlags) -> Result<()> {
    let scene = args.scene.scene(Task::Mesh, given)?;
    crate::output::save_mesh::check(&args.output, &scene)?;
    in_range(args.zoom, 0.1..=100.0).map_err(|error| error.within("zoom"))?;
    let mut orbit = Orbit { zoom: args.zoom as f32, hidden: args.hide.clone(), ..Orbit::default() };
    if let Some(camera) = &args.camera {
        camera.check()?;
        (orbit.azimuth, orbit.elevation) = (camera.re.to_f64() as f32, camera.im.to_f64() as f32);
    }
    let options = MeshOptions {
        kind: args.kind,
        resolution: args.resolution,
        exponents: [args.exponents.re.to_f64(), args.exponents.im.to_f64()],
    };
    watch(|progress| args.backend.renderer()?.mesh(&scene, &options, progress))?.save(
        &args.output,
        &scene,
        &orbit,
    )
}
