//! `branchbrot assemble`.

use super::output_args::EncodingArgs;
use super::progress_bar::watch;
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use crate::renderer::Renderer;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct AssembleArgs {
    /// The folder that the shards were rendered into
    folder: PathBuf,
    /// Anything that `render` or `animate` could have written
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: PathBuf,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    #[command(flatten)]
    encoding: EncodingArgs,
}

pub fn run(args: &AssembleArgs) -> Result<()> {
    watch(|progress| {
        Renderer::new(Backend::Cpu).threads(args.threads.unwrap_or(0).into()).assemble(
            &args.folder,
            &args.output,
            &args.encoding.options(),
            progress,
        )
    })
}
