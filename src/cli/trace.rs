//! `branchbrot trace`.

use super::listing_output;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::analysis::boundary::trace;
use crate::error::Result;
use crate::output::formats::{csv, svg};
use crate::scene::io::decode::extension;
use crate::scene::numbers::whole;
use crate::scene::{Point, Scene};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct TraceArgs {
    /// Curves as .svg, or as .csv with the columns curve,re,im [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: Option<PathBuf>,
    /// Follow only the piece that passes nearest to this point
    #[arg(long, visible_alias = "through", value_name = "RE,IM", allow_hyphen_values = true)]
    at: Option<Point>,
    /// Cut that piece off, or refuse a whole boundary, past this many points
    /// [default: 100000 with --at, else 3000000]
    #[arg(long, value_name = "N", value_parser = whole::<u32>)]
    max_points: Option<u32>,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &TraceArgs, given: &GivenFlags) -> Result<()> {
    let scene = args.scene.scene(Task::Trace, given)?;
    let output = args.output.as_deref();
    listing_output::check(output, "svg")?;
    let most_points =
        args.max_points.unwrap_or(if args.at.is_some() { 100_000 } else { 3_000_000 });
    let boundary = watch(|progress| trace(&scene, args.at.as_ref(), most_points, progress))?;
    let is_svg = output.is_some_and(|path| extension(path) == "svg");
    let text = if is_svg { svg::curves(&boundary) } else { csv::curves(&boundary) };
    let traced = Scene { depth: boundary.scene.depth, ..scene.with_fixed_depths() };
    let at_flag = args.at.as_ref().map_or(String::new(), |at| format!(" --at {at}"));
    let command = format!("trace --max-points {most_points}{at_flag}");
    listing_output::write(output, &text, &traced, &command)
}
