//! `branchbrot view`.

use super::backend_args::BackendArgs;
use super::scene_args::SceneArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::error::Result;
use std::path::PathBuf;

#[derive(clap::Args, Default)]
pub struct ViewArgs {
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    backend: BackendArgs,
    /// Write each frame's times to this file, as lines of JSON
    #[arg(long, value_name = "FILE", help_heading = "Computing")]
    frame_log: Option<PathBuf>,
}

#[cfg(feature = "viewer")]
pub fn run(args: &ViewArgs, given: &GivenFlags) -> Result<()> {
    let scene = args.scene.is_given().then(|| args.scene.scene(Task::View, given)).transpose()?;
    let create = |path: &PathBuf| {
        std::fs::File::create(path).map_err(|error| crate::Error::write(path, error))
    };
    crate::viewer::run(
        scene,
        args.backend.backend(),
        args.backend.adapter.clone(),
        args.backend.gpu_memory.mebibytes.unwrap_or(0),
        args.frame_log.as_ref().map(create).transpose()?,
        super::stderr::tell,
    )
}

#[cfg(not(feature = "viewer"))]
pub fn run(args: &ViewArgs, given: &GivenFlags) -> Result<()> {
    args.scene.scene(Task::View, given)?;
    Err(crate::Error::Unavailable(
        "this build has no viewer; use `branchbrot render`, or build with the `viewer` feature"
            .to_owned(),
    ))
}
