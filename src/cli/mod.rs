//! The command line.

mod animate;
mod assemble;
mod backend_args;
mod bench;
mod bench_flight;
mod centers;
mod devices;
mod engine_args;
mod gpu_memory_args;
mod listing_output;
mod logging;
mod manual;
mod mesh;
mod output_args;
mod probe;
mod progress_bar;
mod prove;
mod render;
mod scene_args;
mod stderr;
mod thread_args;
mod trace;
mod unused_flags;
mod view;
mod words;

use crate::error::{Error, Result};
use crate::scene::presets::PRESETS;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;
use unused_flags::GivenFlags;

/// Draws z^(p/q) + c, following every value of the power.
#[derive(Parser)]
#[command(name = "branchbrot", version, max_term_width = 100, args_override_self = true)]
#[command(after_help = examples(&["", "render -o set.png", "help render"]) + EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Log adapters, kernels, faults and timings to standard error
    #[arg(long, global = true, help_heading = "Diagnostics")]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Explore in a window. With no scene, as for `branchbrot` alone, it returns to the last view
    #[command(after_help = examples(&["view paw", "view picture.png"]))]
    View(view::ViewArgs),
    /// Render a picture or a raw field to a file
    #[command(after_help = examples(&["render -o set.png", "render --field count --depth 16 -o counts.npy", "render --exponent 2.7 --branches principal --size 8000x8000 -o poster.tif"]))]
    Render(render::RenderArgs),
    /// Render a film: a zoom, a sweep, or keyframes
    #[command(after_help = examples(&["animate --to center=-1.0305463822,0.4906483488 span=1e-8 --frames 600 -o zoom.mp4", "animate --branches principal --exponent 1 --to exponent=6 -o sweep.gif"]))]
    Animate(animate::AnimateArgs),
    /// Join the shards of a picture or a film
    #[command(after_help = examples(&["render --shard 1/2 -o parts", "render --shard 2/2 -o parts", "assemble parts -o set.png"]))]
    Assemble(assemble::AssembleArgs),
    /// Print the values of most fields, the survivors, the longest path and the cycles at one point
    #[command(after_help = examples(&["probe --at -0.78,0 --json"]))]
    Probe(probe::ProbeArgs),
    /// Follow the boundary as a curve, from sheet to sheet
    #[command(after_help = examples(&["trace --depth 4 -o boundary.svg", "trace paw --depth 20 --at -0.81,1.22 -o piece.csv"]))]
    Trace(trace::TraceArgs),
    /// Find the centres of the copies of the set
    #[command(after_help = examples(&["centers --period 3 --digits 50"]))]
    Centers(centers::CentersArgs),
    /// Build the sheets, or a stack of exponents, in 3D
    #[command(after_help = examples(&["mesh --depth 2 -o sheets.glb", "mesh --kind stack --exponents 2,6 -o stack.stl"]))]
    Mesh(mesh::MeshArgs),
    /// Prove which points are inside the set and which outside, and so bound its area
    #[command(after_help = examples(&["prove --time 2 -o proof.png", "prove mandelbrot --time 0.2 --certificate m.proof", "prove --check m.proof"]))]
    Prove(prove::ProveArgs),
    /// List the presets, which can stand for a scene file
    Presets,
    /// List the GPU adapters, and say what `--backend auto` takes
    Devices,
    /// Time the backends against the original algorithm, in about a minute
    Bench(bench::BenchArgs),
    /// Print a script of completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

const EXIT_STATUS: &str = "\n\nExit status: 0 done, 2 bad input, 1 any other failure.";

fn examples(commands: &[&str]) -> String {
    commands.iter().fold("Examples:".to_owned(), |text, command| {
        format!("{text}\n  branchbrot {command}").trim_end().to_owned()
    })
}

/// Reads the process's arguments, or else exits with a message.
fn parse() -> (Cli, GivenFlags) {
    let (words, mut command) = (words::of_process(), Cli::command());
    let matches = command.try_get_matches_from_mut(&words).unwrap_or_else(|error| {
        let Some(hint) = words::hint(&error, &words) else { error.exit() };
        stderr::tell(format_args!("error: {hint}"));
        std::process::exit(2)
    });
    let chosen = matches.subcommand_name().and_then(|name| command.find_subcommand(name));
    for flag in chosen.into_iter().flat_map(|chosen| words::overridden(&words, chosen)) {
        stderr::tell(format_args!(
            "note: --{flag} is given more than once, and only the last counts"
        ));
    }
    let given = matches.subcommand().map(|(_, given)| given.clone()).unwrap_or_default();
    (Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()), GivenFlags(given))
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    let (cli, given) = parse();
    if cli.verbose {
        logging::show_log();
    }
    let outcome = match cli.command.unwrap_or(Command::View(view::ViewArgs::default())) {
        Command::View(args) => view::run(&args, &given),
        Command::Render(args) => render::run(&args, &given),
        Command::Presets => PRESETS
            .iter()
            .try_for_each(|preset| print(format_args!("{:<14}{}", preset.name, preset.about))),
        Command::Probe(args) => probe::run(&args, &given),
        Command::Animate(args) => animate::run(&args, &given),
        Command::Assemble(args) => assemble::run(&args, &given),
        Command::Trace(args) => trace::run(&args, &given),
        Command::Centers(args) => centers::run(&args, &given),
        Command::Prove(args) => prove::run(&args, &given),
        Command::Mesh(args) => mesh::run(&args, &given),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
        Command::Devices => devices::run(),
        Command::Bench(args) => bench::run(&args),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    stderr::tell(format_args!("error: {error}"));
    ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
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
