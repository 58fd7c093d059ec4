//! How far a sweep with no view of its own closes in, so that each of its sets fills the frame.

use crate::engine::progress::Progress;
use crate::engine::resolve::framing::frame_whole_set;
use crate::error::Result;
use crate::scene::{Decimal, Scene};

/// Evenly spaced frames whose sets are framed.
const MOST_FRAMED: u32 = 33;

/// The span that holds every set, and the share of it that each of some evenly spaced frames needs.
/// `None` if no frame has a set to show. The views are centred on 0.
pub fn choose(
    frames: u32,
    scene_at: impl Fn(u32) -> Result<Scene>,
    progress: &Progress,
) -> Result<Option<(Decimal, Vec<f64>)>> {
    let count = frames.min(MOST_FRAMED);
    let span_at = |index: u32| {
        let frame = u64::from(index) * u64::from(frames - 1) / u64::from(count - 1).max(1);
        let scene = scene_at(frame as u32)?;
        let aspect = f64::from(scene.size.width) / f64::from(scene.size.height);
        let whole = frame_whole_set(&scene, progress)?;
        let off_center = 2.0 * whole.center.re.to_f64().abs() / aspect.powi(2).max(aspect);
        Ok(whole.is_set_found.then(|| whole.span.to_f64() + off_center))
    };
    let spans: Vec<Option<f64>> = (0..count).map(span_at).collect::<Result<_>>()?;
    let mut sorted = Vec::from_iter(spans.iter().flatten().copied());
    sorted.sort_by(f64::total_cmp);
    let (Some(&usual), Some(&widest)) = (sorted.get(sorted.len() / 2), sorted.last()) else {
        return Ok(None);
    };
    // The view never closes in further than for the usual set, and opens out early, so that it is calm.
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
    Ok(Some((Decimal::from_f64(widest).significant(2), (0..logs.len()).map(share).collect())))
}
