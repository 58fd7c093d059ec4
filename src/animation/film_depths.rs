//! Finds the depths that a film's views need, by trials at evenly spaced frames (checkpoints). The
//! frames between are interpolated, so that the depth changes steadily.

use super::checkpoints;
use crate::engine::progress::Progress;
use crate::engine::resolve::depth_trial::DepthTrial;
use crate::error::Result;
use crate::scene::defaults::plain_edge_depth;
use crate::scene::film::FilmChoices;
use crate::scene::{Field, Purpose, ResolvedScene, Scene};

/// A frame's scene before any depth trial. An automatic depth then follows from the span alone.
#[derive(Debug)]
pub struct PlainFrame {
    pub scene: Scene,
    /// Whether the depth was left open, so that a trial may raise it.
    pub is_depth_automatic: bool,
}

/// How a film moves, which decides at how many frames its depths are tried.
#[derive(Clone, Copy, Debug)]
pub struct Motion {
    pub frames: u32,
    /// The fewest frames in which the film zooms by a factor of 2.
    pub frames_per_octave: u32,
    pub keeps_exponent: bool,
}

/// The depth at one checkpoint, before and after its trial.
#[derive(Clone, Copy, Default)]
struct Depths {
    plain: u32,
    needed: u32,
}

/// The most checkpoints for a `count` or for edges. A count is flat when a few levels too shallow
/// and costly when a few too deep, so it is tried more often than other fields.
const MOST_COUNT_TRIALS: u32 = 1025;
/// The most checkpoints for any field but a `count`, where too great a depth does little harm.
const MOST_ESCAPE_TRIALS: u32 = 65;

/// Chooses the depths of the field and of the edges. `frame_at` gives each frame before any trial.
///
/// # Errors
/// Any error of `frame_at`, or `Cancelled` if `progress` is cancelled.
pub fn choose(
    motion: Motion,
    frame_at: impl Fn(u32) -> Result<PlainFrame>,
    progress: &Progress,
) -> Result<FilmChoices> {
    let Motion { frames, frames_per_octave, keeps_exponent } = motion;
    let first = frame_at(0)?.scene;
    let is_count = first.field == Some(Field::Count) && (first.fan() > 1 || !keeps_exponent);
    let plain_frames = |apart: u32, most: u32| -> Result<Vec<PlainFrame>> {
        checkpoints::frames((2 + frames / apart).min(most), frames).map(&frame_at).collect()
    };
    let apart = frames_per_octave.min(3);
    let mut choices = FilmChoices::default();
    if !is_count {
        let frames = plain_frames(4 * apart, MOST_ESCAPE_TRIALS)?;
        choices.depths = widened(&try_each(&frames, field_depths, progress)?);
    } else if keeps_exponent {
        let frames = plain_frames(apart, MOST_COUNT_TRIALS)?;
        choices.depths = needed(&try_each(&frames, field_depths, progress)?);
    }
    if keeps_exponent && first.has_open_edge_depth() {
        let frames = plain_frames(apart, MOST_COUNT_TRIALS)?;
        choices.edge_depths = needed(&try_each(&frames, edge_depths, progress)?);
    }
    Ok(choices)
}

/// Runs `depths_of` on each frame. The result is empty if no frame needs more than its plain depth.
fn try_each(
    frames: &[PlainFrame],
    depths_of: fn(&mut DepthTrial, &PlainFrame) -> Result<Depths>,
    progress: &Progress,
) -> Result<Vec<Depths>> {
    // The narrowest view goes first, since the wider views can reuse its orbit tree.
    let mut order = Vec::from_iter(0..frames.len());
    order.sort_by_key(|&index| &frames[index].scene.span);
    let mut trial = DepthTrial::new(progress);
    let mut found = vec![Depths::default(); frames.len()];
    for index in order {
        found[index] = depths_of(&mut trial, &frames[index])?;
    }
    if found.iter().all(|depths| depths.needed <= depths.plain) {
        found.clear();
    }
    Ok(found)
}

fn field_depths(trial: &mut DepthTrial, frame: &PlainFrame) -> Result<Depths> {
    let plain = frame.scene.depth.unwrap_or(1);
    if !frame.is_depth_automatic {
        return Ok(Depths { plain, needed: plain });
    }
    let needed = trial.depth(&ResolvedScene::new(&frame.scene, Purpose::Picture))?;
    Ok(Depths { plain, needed })
}

fn edge_depths(trial: &mut DepthTrial, frame: &PlainFrame) -> Result<Depths> {
    let plain = plain_edge_depth(&frame.scene);
    if !frame.scene.wants_edge_trial(frame.is_depth_automatic) {
        return Ok(Depths { plain, needed: plain });
    }
    let needed = trial.edge_depth(&ResolvedScene::new(&frame.scene, Purpose::Picture))?;
    Ok(Depths { plain, needed: needed.unwrap_or(plain) })
}

fn needed(found: &[Depths]) -> Vec<u32> {
    found.iter().map(|depths| depths.needed).collect()
}

/// Extends each raised depth to the two neighbouring checkpoints, so that no interpolated frame
/// falls short. Further away, the raised depth halves with each checkpoint.
fn widened(found: &[Depths]) -> Vec<u32> {
    let depth_at = |index: usize| {
        let raised = (0..found.len()).filter(|&other| found[other].needed > found[other].plain);
        let halved =
            |other: usize| found[other].needed >> index.abs_diff(other).saturating_sub(1).min(31);
        raised.map(halved).fold(found[index].plain, u32::max)
    };
    (0..found.len()).map(depth_at).collect()
}
