//! `branchbrot render`.

use super::engine_args::EngineArgs;
use super::output_args::OutputArgs;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::error::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct RenderArgs {
    /// A picture (.png, .jpg, .tif), the raw field (.npy; .npz with errors), or both (.exr)
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: PathBuf,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    saving: OutputArgs,
}

pub fn run(args: &RenderArgs, given: &GivenFlags) -> Result<()> {
    let scene = args.scene.scene(Task::Render, given)?;
    let stats = watch(|progress| {
        args.engine.renderer()?.save_with(&scene, &args.output, &args.saving.options(), progress)
    })?;
    args.engine.report(&stats)
}
