//! The command line.

mod animate;
mod assemble;
mod bench;
mod devices;
mod engine_args;
mod output_args;
mod probe;
mod progress_bar;
mod render;
mod scene_args;
mod view;

use crate::error::{Error, Result};
use crate::scene::presets::PRESETS;
use clap::{Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;

/// Draws z^(p/q) + c, following every value of the power.
#[derive(Parser)]
#[command(name = "branchbrot", version, max_term_width = 100, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Explore in a window; this is what `branchbrot` alone does
    View(view::ViewArgs),
    /// Render a picture or a raw field to a file
    Render(render::RenderArgs),
    /// Render a film: a zoom, a sweep, or keyframes
    Animate(animate::AnimateArgs),
    /// Join the shards of a picture or a film
    Assemble(assemble::AssembleArgs),
    /// Print every field, the survivors, the longest path and the cycles at one point
    Probe(probe::ProbeArgs),
    /// List the presets, which can stand for a scene file
    Presets,
    /// List the GPU adapters, and say what `--backend auto` takes
    Devices,
    /// Time the backends against the original algorithm, in about a minute
    Bench(bench::BenchArgs),
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command.unwrap_or(Command::View(view::ViewArgs::default())) {
        Command::View(args) => view::run(&args),
        Command::Render(args) => render::run(&args),
        Command::Presets => PRESETS
            .iter()
            .try_for_each(|preset| print(format_args!("{:<14}{}", preset.name, preset.about))),
        Command::Probe(args) => probe::run(&args),
        Command::Animate(args) => animate::run(&args),
        Command::Assemble(args) => assemble::run(&args),
        Command::Devices => devices::run(),
        Command::Bench(args) => bench::run(&args),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    tell(format_args!("error: {error}"));
    ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
}

/// Writes a line to standard error. `eprintln` would panic if that is closed.
fn tell(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Writes a line to standard output. A reader that stops early, such as `head`, is no failure.
fn print(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::write("standard output".as_ref(), error))
        }
        _ => Ok(()),
    }
}
