//! Decides what a scene leaves open: first the field, then the view, then the depth. Finding the
//! view and the depth takes small renders.
//!
//! The result has two forms: a completed [`Scene`], which is what files store, and the
//! [`ResolvedScene`] made from the completed scene, which is what is drawn.

mod copy_depth;
pub mod depth_trial;
pub mod framing;
pub mod provisional;

use super::data::grid::Grid;
use super::plan::precision::FEWEST_FLOATS;
use super::progress::Progress;
use crate::error::{Result, bad_input};
use crate::scene::automatic::{AutomaticDepths, DepthSource};
use crate::scene::view::View;
use crate::scene::{Purpose, ResolvedScene, Scene};
use depth_trial::DepthTrial;
pub use depth_trial::with_plain_depth;
use framing::frame_whole_set;
use std::time::Instant;

/// Validates the scene and decides all that it leaves open.
///
/// # Errors
/// As for [`complete`].
pub fn resolve(asked: &Scene, purpose: Purpose, progress: &Progress) -> Result<ResolvedScene> {
    Ok(ResolvedScene::new(&complete(asked, purpose, progress)?, purpose))
}

/// Validates the scene and gives it a field, a centre, a span, and the depths that its view needs.
///
/// # Errors
/// `Input` if the scene is invalid or its view is too fine, or `Cancelled` if `progress` is
/// cancelled.
pub fn complete(asked: &Scene, purpose: Purpose, progress: &Progress) -> Result<Scene> {
    let started = Instant::now();
    let scene = framed(asked, purpose, progress)?;
    check_resolution(&scene)?;
    if scene.has_chosen_depths() && scene.depth.is_some() {
        return Ok(scene);
    }
    let is_automatic = scene.choices().depth == DepthSource::Trial;
    let mut scene = with_plain_depth(scene);
    let progress = progress.side_job();
    let mut trial = DepthTrial::new(&progress);
    if is_automatic {
        scene.depth = Some(trial.depth(&ResolvedScene::new(&scene, purpose))?);
    }
    let edge_depth = match scene.wants_edge_trial(is_automatic) {
        true => trial.edge_depth(&ResolvedScene::new(&scene, purpose))?,
        false => None,
    };
    scene.mark_chosen(AutomaticDepths { is_depth_automatic: is_automatic, edge_depth });
    log::debug!("completed the scene in {:.1?}: {}", started.elapsed(), scene.to_flags());
    Ok(scene)
}

/// Validates the scene and gives it a field, a centre and a span, but no depth.
///
/// # Errors
/// As for [`with_view`].
pub fn framed(asked: &Scene, purpose: Purpose, progress: &Progress) -> Result<Scene> {
    with_view(asked.with_field_for(purpose), progress)
}

/// Validates a scene that has its field, and gives it a centre and a span. It computes nothing if
/// the scene already has both.
///
/// # Errors
/// `Input` if the scene is invalid, or `Cancelled` if `progress` is cancelled.
pub fn with_view(mut scene: Scene, progress: &Progress) -> Result<Scene> {
    scene.validate()?;
    scene.reopen_stale_depths();
    if scene.center.is_none() || scene.span.is_none() {
        let stored = scene.has_chosen_depths().then(|| scene.choices());
        let whole = frame_whole_set(&scene, &progress.side_job())?;
        scene.center.get_or_insert(whole.center);
        scene.span.get_or_insert(whole.span);
        // Depths that were stored with no view were chosen for the view that has just been found.
        if let Some(stored) = stored {
            scene.mark_chosen(AutomaticDepths {
                is_depth_automatic: stored.depth == DepthSource::Chosen,
                edge_depth: stored.edge_depth,
            });
        }
    }
    Ok(scene)
}

/// Checks that the view's pixels can be told apart.
///
/// # Errors
/// `Input` about `span` if the view is too fine for f64, and the exponent allows no deep zoom.
pub fn check_resolution(scene: &Scene) -> Result<()> {
    if scene.exponent.value() > 1.0
        || Grid::of(&View::of(scene)).floats_per_pixel(f64::EPSILON) >= FEWEST_FLOATS
    {
        return Ok(());
    }
    let error = bad_input!(
        "this view is too fine for f64, and only exponents above 1 can zoom deeper; widen the span"
    );
    Err(error.within("span"))
}
