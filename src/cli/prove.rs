//! `branchbrot prove`.

use super::print;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use super::stderr::tell;
use super::thread_args::ThreadArgs;
use super::unused_flags::{GivenFlags, Task};
use crate::error::{Error, Result, bad_input};
use crate::output::shard::Shard;
use crate::proof::check::check_certificate;
use crate::proof::{Proof, ProofOptions, prove};
use crate::scene::numbers::real;
use crate::scene::{Decimal, Scene};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The text report lists this many holes. `--json` prints them all.
const MOST_HOLES_SHOWN: usize = 5;

#[derive(clap::Args)]
pub struct ProveArgs {
    /// The verdict at each pixel, as a .png picture or as .npz marks
    #[arg(short, long, value_name = "FILE", allow_hyphen_values = true)]
    output: Option<PathBuf>,
    /// How long to refine the cells
    #[arg(long, value_name = "SECONDS", value_parser = real, default_value = "10", allow_hyphen_values = true)]
    time: f64,
    /// Keep the cells and their witnesses in this file, and go on from it if it exists
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// The same without the witnesses: a much smaller file, which cannot be checked
    #[arg(long, value_name = "FILE", conflicts_with = "certificate")]
    work: Option<PathBuf>,
    /// Refine only share K of N; join the shards' files with --from
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Take over the cells of these files of the same proof
    #[arg(long, value_name = "FILE", num_args = 1..)]
    from: Vec<PathBuf>,
    /// Verify a certificate in big floats, and print the bounds that it proves
    #[arg(long, value_name = "FILE")]
    check: Option<PathBuf>,
    /// Print one JSON object, with the bounds as `lower` and `upper`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: ThreadArgs,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: &ProveArgs, given: &GivenFlags) -> Result<()> {
    if let Some(path) = &args.check {
        args.scene.scene(Task::CheckProof, given)?;
        return check(args, path);
    }
    let scene = args.scene.scene(Task::Prove, given)?;
    let time = Duration::try_from_secs_f64(args.time)
        .map_err(|_| bad_input!("time: give 0 or more seconds"))?;
    let file = args.certificate.clone().or(args.work.clone());
    if args.shard.is_some() && file.is_none() {
        return Err(bad_input!(
            "shard: name a file for the shard's cells, with --certificate or --work"
        ));
    }
    args.output.iter().try_for_each(|path| Proof::check_output(path, scene.size))?;
    let (keeps_witnesses, parts) = (args.certificate.is_some(), args.from.clone());
    let options = ProofOptions {
        time,
        file,
        keeps_witnesses,
        parts,
        shard: args.shard,
        threads: args.threads.count(),
    };
    let proof = watch(|progress| {
        let proof = prove(&scene, &options, progress)?;
        args.output.iter().try_for_each(|path| proof.save(path)).map(|()| proof)
    });
    if let (Err(Error::Cancelled), Some(path)) = (&proof, &options.file) {
        tell(format_args!(
            "note: {} keeps the cells so far; the same command goes on from them",
            path.display()
        ));
    }
    report(args, &scene, &proof?)
}

fn what_is_bounded(scene: &Scene) -> String {
    let set = scene.julia.as_ref().map_or(format!("the {} set", scene.exponent), |c| {
        format!("the {} Julia set of {c}", scene.exponent)
    });
    if scene.center.is_some() || scene.span.is_some() {
        format!("{set} within the view")
    } else {
        set
    }
}

fn report(
    args: &ProveArgs,
    scene: &Scene,
    Proof { lower, upper, cells, finest_side, holes, .. }: &Proof,
) -> Result<()> {
    if args.json {
        let holes = Vec::from_iter(holes.iter().map(|hole| [hole.re, hole.im]));
        return print(
            json!({ "lower": lower, "upper": upper, "cells": cells, "finest_side": finest_side, "holes": holes }),
        );
    }
    print(format_args!("The area of {} is from {lower} to {upper}.", what_is_bounded(scene)))?;
    print(format_args!(
        "There are {cells} cells, down to a side of {}.",
        Decimal::from_f64(*finest_side).significant(2)
    ))?;
    print(format_args!("Proved holes: {}.", holes.len()))?;
    holes
        .iter()
        .take(MOST_HOLES_SHOWN)
        .try_for_each(|hole| print(format_args!("  at {},{}", hole.re, hole.im)))
}

fn check(args: &ProveArgs, path: &Path) -> Result<()> {
    let checked = watch(|progress| check_certificate(path, args.threads.count(), progress))?;
    let (scene, lower, upper, cells) =
        (&checked.scene, checked.lower, checked.upper, checked.cells);
    if args.json {
        let [exponent, julia, center, span] =
            ["exponent", "julia", "center", "span"].map(|key| scene.get(key));
        return print(
            json!({ "lower": lower, "upper": upper, "cells": cells, "exponent": exponent, "julia": julia, "center": center, "span": span }),
        );
    }
    print(format_args!("All {cells} decided cells are verified."))?;
    print(format_args!("The area of {} is from {lower} to {upper}.", what_is_bounded(scene)))
}
