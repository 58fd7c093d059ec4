//! `branchbrot trace` and `branchbrot centers`.

use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use crate::analysis::boundary::trace;
use crate::analysis::centers::{centers, nearest_center};
use crate::error::{Result, bad_input};
use crate::output::atomic_file::AtomicFile;
use crate::output::formats::{csv, json, svg};
use crate::output::listing;
use crate::scene::io::decode::extension;
use crate::scene::numbers::whole;
use crate::scene::{Point, Scene};
use std::path::{Path, PathBuf};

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

#[derive(clap::Args)]
pub struct CentersArgs {
    /// Steps from 0 back to 0
    #[arg(long, value_name = "K", value_parser = whole::<u32>, required_unless_present = "near")]
    period: Option<u32>,
    /// In place of --period: the copy nearest to this point that fits in the view, at any zoom
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true, conflicts_with = "period")]
    near: Option<Point>,
    /// Decimal places; a centre always has enough to lie within its copy
    #[arg(long, value_name = "N", value_parser = whole::<u32>, default_value = "20")]
    digits: u32,
    /// A .csv or .json file [default: standard output]
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: Option<PathBuf>,
    /// Print JSON in place of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneArgs,
}

/// Checks the destination before any work, and says whether it asks for the format other than CSV.
fn wants_other(output: Option<&Path>, other: &str) -> Result<Option<bool>> {
    let check = |path: &Path| match extension(path) {
        found if found == "csv" || found == other => {
            AtomicFile::create(path).map(|_| found == other)
        }
        _ => {
            Err(bad_input!("{} has an unknown extension; use one of: csv, {other}", path.display()))
        }
    };
    output.map(check).transpose()
}

fn deliver(output: Option<&Path>, text: &str, scene: &Scene, command: &str) -> Result<()> {
    match output {
        None => super::print(text.trim_end()),
        // An SVG file holds its own scene.
        Some(path) if extension(path) == "svg" => AtomicFile::write(path, text.as_bytes()),
        Some(path) => listing::write(path, text, scene, command),
    }
}

pub fn run_trace(args: &TraceArgs) -> Result<()> {
    let (scene, is_svg) = (args.scene.scene()?, wants_other(args.output.as_deref(), "svg")?);
    let most_points =
        args.max_points.unwrap_or(if args.at.is_some() { 100_000 } else { 3_000_000 });
    let boundary = watch(|progress| trace(&scene, args.at.as_ref(), most_points, progress))?;
    deliver(
        args.output.as_deref(),
        &if is_svg == Some(true) { svg::curves(&boundary) } else { csv::curves(&boundary) },
        &Scene { depth: boundary.scene.depth, ..scene.with_fixed_depths() },
        &format!(
            "trace --max-points {most_points}{}",
            args.at.as_ref().map_or(String::new(), |at| format!(" --at {at}"))
        ),
    )
}

pub fn run_centers(args: &CentersArgs) -> Result<()> {
    let (scene, is_json) = (args.scene.scene()?, wants_other(args.output.as_deref(), "json")?);
    let found = watch(|progress| match &args.near {
        Some(point) => {
            nearest_center(&scene, point, args.digits, progress).map(|center| vec![center])
        }
        None => centers(&scene, args.period.unwrap_or(1), args.digits, progress),
    })?;
    deliver(
        args.output.as_deref(),
        &if is_json.unwrap_or(args.json) { json::centers(&found) } else { csv::centers(&found) },
        &scene,
        &match &args.near {
            Some(point) => format!("centers --near {point} --digits {}", args.digits),
            None => {
                format!("centers --period {} --digits {}", args.period.unwrap_or(1), args.digits)
            }
        },
    )
}
