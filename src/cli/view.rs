//! `branchbrot view`.

use super::scene_args::SceneArgs;
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use std::path::PathBuf;

#[derive(clap::Args, Default)]
pub struct ViewArgs {
    #[command(flatten)]
    scene: SceneArgs,
    /// auto (a hardware GPU, else cpu), gpu, cpu or reference
    #[arg(long, default_value = "auto", value_name = "NAME", help_heading = "Computing")]
    backend: Backend,
    /// Write each frame's times to this file, as lines of JSON
    #[arg(long, value_name = "FILE", help_heading = "Computing")]
    frame_log: Option<PathBuf>,
}

#[cfg(feature = "viewer")]
pub fn run(args: &ViewArgs) -> Result<()> {
    let scene = args.scene.scene()?;
    let create = |path: &PathBuf| {
        std::fs::File::create(path).map_err(|error| crate::Error::write(path, error))
    };
    crate::viewer::run(
        scene,
        args.backend,
        args.frame_log.as_ref().map(create).transpose()?,
        super::tell,
    )
}

#[cfg(not(feature = "viewer"))]
pub fn run(args: &ViewArgs) -> Result<()> {
    args.scene.scene()?;
    Err(crate::Error::Unavailable(
        "this build has no viewer; use `branchbrot render`, or build with the `viewer` feature"
            .to_owned(),
    ))
}
