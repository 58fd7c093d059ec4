//! Zooms a film that changes its exponent or Julia constant (a sweep) and was given no view, so
//! that each frame's set fills the frame.

use super::checkpoints;
use crate::engine::progress::Progress;
use crate::engine::resolve::framing::frame_whole_set;
use crate::error::Result;
use crate::scene::{Decimal, Scene};

/// The most frames whose set is measured. Each measurement takes a small render.
const MOST_FRAMED: u32 = 33;

/// The spans of a sweep's views, all of which are centred on 0.
#[derive(Debug)]
pub struct Zooms {
    /// The span that holds the largest set of the sweep.
    pub span: Decimal,
    /// For each checkpoint, the factor on `span` that suits the set at that frame.
    pub factors: Vec<f64>,
}

/// Measures the set at evenly spaced frames, and smooths the spans. `None` if no set was found.
///
/// # Errors
/// Any error of `scene_at`, or `Cancelled` if `progress` is cancelled.
pub fn choose(
    frames: u32,
    scene_at: impl Fn(u32) -> Result<Scene>,
    progress: &Progress,
) -> Result<Option<Zooms>> {
    let span_at = |frame: u32| {
        let scene = scene_at(frame)?;
        let aspect = f64::from(scene.size.width) / f64::from(scene.size.height);
        let whole = frame_whole_set(&scene, progress)?;
        let off_center = 2.0 * whole.center.re.to_f64().abs() / aspect.powi(2).max(aspect);
        Ok(whole.is_set_found.then(|| whole.span.to_f64() + off_center))
    };
    let spans: Vec<Option<f64>> =
        checkpoints::frames(MOST_FRAMED, frames).map(span_at).collect::<Result<_>>()?;
    let mut sorted = Vec::from_iter(spans.iter().flatten().copied());
    sorted.sort_by(f64::total_cmp);
    let (Some(&usual), Some(&widest)) = (sorted.get(sorted.len() / 2), sorted.last()) else {
        return Ok(None);
    };
    // To keep the motion calm, no span is below the median span, and the view widens one checkpoint
    // before a larger set needs the room.
    let near = |values: &[f64], index: usize| {
        [index.saturating_sub(1), index, (index + 1).min(values.len() - 1)].map(|at| values[at])
    };
    let logs =
        Vec::from_iter(spans.iter().map(|span| (span.unwrap_or(usual).max(usual) / widest).ln()));
    let widened = Vec::from_iter(
        (0..logs.len()).map(|at| near(&logs, at).into_iter().fold(f64::MIN, f64::max)),
    );
    let share = |at: usize| {
        let [before, here, after] = near(&widened, at);
        Decimal::from_f64(((before + 2.0 * here + after) / 4.0).exp()).significant(3).to_f64()
    };
    Ok(Some(Zooms {
        span: Decimal::from_f64(widest).significant(2),
        factors: (0..logs.len()).map(share).collect(),
    }))
}
