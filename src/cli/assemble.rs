//! `branchbrot assemble`.

use super::output_args::EncodingArgs;
use super::progress_bar::watch;
use super::thread_args::ThreadArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use crate::renderer::Renderer;
use crate::scene::{Film, Scene};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct AssembleArgs {
    /// The folder that the shards were rendered into
    folder: PathBuf,
    /// Anything that `render` or `animate` could have written
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: PathBuf,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    encoding: EncodingArgs,
}

pub fn run(args: &AssembleArgs, given: &GivenFlags) -> Result<()> {
    given.note_unused(Task::Assemble, &Film::new(Scene::default()));
    watch(|progress| {
        args.threads.limit(Renderer::new(Backend::Cpu)).assemble(
            &args.folder,
            &args.output,
            &args.encoding.options(),
            progress,
        )
    })
}
