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
    let cannot_print = crate::viewer::console::close_if_unshared();
    show(args, given).inspect_err(|error| {
        if cannot_print {
            crate::viewer::console::alert(error);
        }
    })
}

#[cfg(feature = "viewer")]
fn show(args: &ViewArgs, given: &GivenFlags) -> Result<()> {
    let film = args.scene.is_given().then(|| args.scene.film()).transpose()?;
    film.iter().for_each(|film| given.note_unused(Task::View, film));
    let create = |path: &PathBuf| {
        std::fs::File::create(path).map_err(|error| crate::Error::write(path, error))
    };
    crate::viewer::run(
        film,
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
