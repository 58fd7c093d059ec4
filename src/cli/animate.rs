//! `branchbrot animate`.

use super::engine_args::EngineArgs;
use super::output_args::OutputArgs;
use super::progress_bar::watch;
use super::scene_args::SceneArgs;
use super::stderr::tell;
use super::unused_flags::{GivenFlags, Task};
use crate::error::{Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::text::{quoted, truth};
use crate::scene::{CameraPath, Easing, Keyframe};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct AnimateArgs {
    /// A film (.mp4, .webm, .gif, .apng), or a folder for numbered PNG files
    #[arg(short, long, value_name = "FILE|FOLDER", allow_hyphen_values = true)]
    output: PathBuf,
    /// Values for the last frame: exponent, cut, depth, julia, center, span, rotate, offset, cycles
    #[arg(long, value_name = "NAME=VALUE", num_args = 1..)]
    to: Vec<String>,
    /// How many frames [default: 120]
    #[arg(long, value_name = "N", value_parser = whole::<u32>)]
    frames: Option<u32>,
    /// Frames a second [default: 30]
    #[arg(long, value_name = "RATE", value_parser = real)]
    fps: Option<f64>,
    /// linear, in, out or smooth [default: linear]
    #[arg(long, value_name = "NAME")]
    easing: Option<Easing>,
    /// With all branches, step through the fractions of up to this denominator [default: 6]
    #[arg(long, value_name = "Q", value_parser = whole::<u32>)]
    denominator: Option<u32>,
    /// Compute every frame afresh, and do not resample a zoom from one picture an octave
    #[arg(long)]
    frame_by_frame: bool,
    /// arc (zoom out, cross and zoom in) or straight [default: arc]
    #[arg(long, value_name = "NAME")]
    path: Option<CameraPath>,
    /// Stop a frame short of the end, so that the start can follow [default: if the two are alike]
    #[arg(long, value_name = "BOOL", value_parser = truth, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    r#loop: Option<bool>,
    /// Make a small, quick draft of the same film
    #[arg(long)]
    preview: bool,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    saving: OutputArgs,
}

pub fn run(args: &AnimateArgs, given: &GivenFlags) -> Result<()> {
    let mut film = args.scene.film()?;
    film.frames = args.frames.unwrap_or(film.frames);
    film.fps = args.fps.unwrap_or(film.fps);
    film.easing = args.easing.unwrap_or(film.easing);
    film.denominator = args.denominator.unwrap_or(film.denominator);
    film.frame_by_frame |= args.frame_by_frame;
    film.path = args.path.or(film.path);
    film.loops = args.r#loop.or(film.loops);
    for (index, change) in args.to.iter().enumerate() {
        let (key, value) = change
            .split_once('=')
            .ok_or_else(|| bad_input!("--to {}: write it like span=1e-9", quoted(change)))?;
        if ["zoom", "magnification"].contains(&key) {
            return Err(bad_input!("--to: there is no key {key}; give `span`, the view's height"));
        }
        if args.to[..index].iter().any(|earlier| earlier.split('=').next() == Some(key)) {
            tell(format_args!("note: --to gives {key} more than once, and only the last counts"));
        }
        let last =
            film.keyframes.pop_if(|keyframe| keyframe.at == 1.0).unwrap_or(Keyframe::at(1.0));
        film.keyframes.push(last.with(key, value).map_err(|error| error.within("--to"))?);
    }
    given.note_unused(Task::Animate, &film);
    let film = if args.preview { film.preview() } else { film };
    let stats = watch(|progress| {
        args.engine.renderer()?.animate(&film, &args.output, &args.saving.options(), progress)
    })?;
    args.engine.report(&stats)
}
