//! `branchbrot render`.

use super::engine_args::EngineArgs;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use crate::error::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct RenderArgs {
    /// A picture (.png) or the raw field (.npy)
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub fn run(args: &RenderArgs) -> Result<()> {
    let scene = args.scene.scene()?;
    let stats = watch(|progress| args.engine.renderer().save(&scene, &args.output, progress))?;
    args.engine.report(&stats)
}
