//! `branchbrot centers`.

use super::listing_output;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::analysis::centers::centers;
use crate::analysis::nearest_copy::nearest_center;
use crate::error::Result;
use crate::output::formats::{csv, json};
use crate::scene::Point;
use crate::scene::io::decode::extension;
use crate::scene::numbers::whole;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct CentersArgs {
    /// Steps from 0 back to 0
    #[arg(long, value_name = "K", value_parser = whole::<u32>, required_unless_present = "near")]
    period: Option<u32>,
    /// In place of --period: a copy at or near this point that fits in the view, at any zoom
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

pub fn run(args: &CentersArgs, given: &GivenFlags) -> Result<()> {
    let scene = args.scene.scene(Task::Centers, given)?;
    let output = args.output.as_deref();
    listing_output::check(output, "json")?;
    let period = args.period.unwrap_or(1);
    let found = watch(|progress| match &args.near {
        Some(point) => {
            nearest_center(&scene, point, args.digits, progress).map(|center| vec![center])
        }
        None => centers(&scene, period, args.digits, progress),
    })?;
    let is_json = output.map_or(args.json, |path| extension(path) == "json");
    let text = if is_json { json::centers(&found) } else { csv::centers(&found) };
    let command = match &args.near {
        Some(point) => format!("centers --near {point} --digits {}", args.digits),
        None => format!("centers --period {period} --digits {}", args.digits),
    };
    listing_output::write(output, &text, &scene, &command)
}
