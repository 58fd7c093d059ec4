//! The depths that a film's views need, found at a few evenly spaced frames and interpolated, so
//! that they change steadily.

use crate::engine::progress::Progress;
use crate::engine::resolve::depth_trial::DepthTrial;
use crate::error::Result;
use crate::scene::defaults::plain_edge_depth;
use crate::scene::film::FilmChoices;
use crate::scene::{Field, Purpose, ResolvedScene, Scene};

/// Gives the plain depth and the needed one, for a scene and whether its depth is automatic.
type Trial<'a> = &'a dyn Fn(&mut DepthTrial, &Scene, bool) -> Result<[u32; 2]>;

/// `scene_at` gives a frame's scene at its plain depth, and whether that depth is automatic.
pub fn choose(
    [frames, frames_per_octave]: [u32; 2],
    keeps_exponent: bool,
    scene_at: impl Fn(u32) -> Result<(Scene, bool)>,
    progress: &Progress,
) -> Result<FilmChoices> {
    let (first, _) = scene_at(0)?;
    // A count is flat a few levels too shallow and costly a few too deep, so it is tried more often.
    let is_count = first.field == Some(Field::Count) && (first.fan() > 1 || !keeps_exponent);
    let trials = |apart: u32, most: u32, trial: Trial| {
        let count = (2 + frames / apart).min(most).min(frames);
        let frame = |index: u32| {
            (u64::from(index) * u64::from(frames - 1) / u64::from(count - 1).max(1)) as u32
        };
        let mut scenes: Vec<(usize, (Scene, bool))> = (0..count)
            .map(|index| Ok((index as usize, scene_at(frame(index))?)))
            .collect::<Result<_>>()?;
        // The closest view goes first, since its orbit tree serves the wider ones.
        scenes.sort_by(|a, b| a.1.0.span.cmp(&b.1.0.span));
        let (mut found, mut shared) = (vec![[0; 2]; scenes.len()], DepthTrial::new(progress));
        for (index, (scene, is_automatic)) in &scenes {
            found[*index] = trial(&mut shared, scene, *is_automatic)?;
        }
        if found.iter().all(|[plain, needed]| needed <= plain) {
            found.clear();
        }
        Ok::<_, crate::Error>(found)
    };
    let of_field = |trial: &mut DepthTrial, scene: &Scene, is_automatic: bool| {
        let plain = scene.depth.unwrap_or(1);
        Ok([
            plain,
            if is_automatic {
                trial.depth(&ResolvedScene::new(scene, Purpose::Picture))?
            } else {
                plain
            },
        ])
    };
    let of_edges = |trial: &mut DepthTrial, scene: &Scene, is_automatic: bool| {
        let plain = plain_edge_depth(scene);
        Ok([
            plain,
            if scene.wants_edge_trial(is_automatic) {
                trial.edge_depth(&ResolvedScene::new(scene, Purpose::Picture))?.unwrap_or(plain)
            } else {
                plain
            },
        ])
    };
    let needed = |found: Vec<[u32; 2]>| Vec::from_iter(found.iter().map(|&[_, needed]| needed));
    let depths = match (is_count, keeps_exponent) {
        (true, true) => needed(trials(frames_per_octave.min(3), 1025, &of_field)?),
        (true, false) => Vec::new(),
        (false, _) => widened(&trials(frames_per_octave.min(3) * 4, 65, &of_field)?),
    };
    let has_edges = keeps_exponent && first.wants_edge_trial(true);
    let edge_depths = if has_edges {
        needed(trials(frames_per_octave.min(3), 1025, &of_edges)?)
    } else {
        Vec::new()
    };
    Ok(FilmChoices { depths, edge_depths, ..FilmChoices::default() })
}

/// Gives each raised depth to its two neighbours too, so that no frame between them falls short,
/// and lets it fall away gradually beyond them.
fn widened(found: &[[u32; 2]]) -> Vec<u32> {
    let depth = |(index, &[plain, _]): (usize, &[u32; 2])| {
        let raised = found.iter().enumerate().filter(|(_, [plain, needed])| needed > plain);
        let reach = |(other, &[_, needed]): (usize, &[u32; 2])| {
            needed >> index.abs_diff(other).saturating_sub(1).min(31)
        };
        raised.map(reach).fold(plain, u32::max)
    };
    found.iter().enumerate().map(depth).collect()
}

/// The value at `share` of the film, between positive ones at evenly spaced frames.
pub fn at<T: Copy + Into<f64>>(values: &[T], share: f64) -> Option<f64> {
    let place = share * values.len().checked_sub(1)? as f64;
    let [before, after] =
        [place.floor(), place.ceil()].map(|index| values[index as usize].into().max(1e-9));
    Some(before * (after / before).powf(place.fract()))
}
