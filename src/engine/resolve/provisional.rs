//! The depths that a live view shows while a depth trial, which finds the depth that a view needs by
//! test renders, may still be running.
//!
//! `asked` is the user's scene, with a centre and a span. `chosen` is the latest scene whose trial
//! has finished.

use super::depth_trial::with_plain_depth;
use crate::scene::automatic::{AutomaticDepths, DepthInputs};
use crate::scene::defaults::{picture_field, plain_depth, values_field};
use crate::scene::view::View;
use crate::scene::{Edges, Purpose, Scene};

/// The scene with the default field and depth that follow from its settings, without a trial.
fn plain(asked: &Scene) -> Scene {
    let mut scene = asked.with_field_for(Purpose::Picture);
    scene.reopen_stale_depths();
    with_plain_depth(scene)
}

/// Whether the depths of `asked` are final: either it needs no depth trial, or `chosen` is the
/// result of its trial.
pub fn is_settled(asked: &Scene, chosen: Option<&Scene>) -> bool {
    let plain = plain(asked);
    let is_automatic = asked.depth.is_none();
    let serves = |chosen: &Scene| {
        let depth = if is_automatic { plain.depth } else { chosen.depth };
        let mut inputs = chosen.depth_inputs();
        inputs.depth = depth;
        chosen.is_depth_automatic() == is_automatic && inputs == plain.depth_inputs()
    };
    !(is_automatic || plain.wants_edge_trial_at_given_depth()) || chosen.is_some_and(serves)
}

/// `asked` with its field and depths filled in. Until its own trial finishes, it keeps a depth that
/// a trial raised for a nearby view, so that detail does not flicker during a zoom.
pub fn completed(asked: &Scene, chosen: Option<&Scene>) -> Scene {
    let mut scene = plain(asked);
    let is_automatic = asked.depth.is_none();
    let chosen = chosen.filter(|chosen| is_near(chosen, &scene));
    let wants_edges = scene.wants_edge_trial(is_automatic);
    if let Some(chosen) = chosen.filter(|chosen| is_automatic && chosen.is_depth_automatic()) {
        if is_settled(asked, Some(chosen)) {
            scene.depth = chosen.depth;
        } else if chosen.depth > chosen.field.map(|field| plain_depth(chosen, field)) {
            scene.depth = scene.depth.max(chosen.depth);
        }
    }
    let with_edges = chosen.filter(|chosen| wants_edges && chosen.edges != Edges::Off);
    let edge_depth = with_edges.map(Scene::edge_depth_in_use);
    scene.mark_chosen(AutomaticDepths { is_depth_automatic: is_automatic, edge_depth });
    scene
}

/// Whether the depths of `chosen` are a fair guess for `scene`: the formula is the same, and the
/// span is less than four times as wide. Counting paths in a wide view at the depth of a much
/// closer one is far too slow.
fn is_near(chosen: &Scene, scene: &Scene) -> bool {
    let formula = |scene: &Scene| -> DepthInputs {
        let mut inputs = scene.depth_inputs();
        inputs.center = None;
        inputs.span = None;
        inputs.depth = None;
        inputs.has_edges = false;
        inputs
    };
    let octaves = View::of(scene).span.log2() - View::of(chosen).span.log2();
    formula(chosen) == formula(scene) && octaves < 2.0
}

/// A stored scene whose automatic settings follow the view again.
pub struct Reopened {
    pub scene: Scene,
    /// The scene as it was stored, if it holds automatic depths that are valid for its view.
    pub chosen: Option<Scene>,
}

/// Clears the depth and field of a stored scene where they were chosen automatically, so that they
/// follow the view again. Files name those values even when the user never set them.
pub fn with_automatic_settings(mut scene: Scene) -> Reopened {
    scene.reopen_stale_depths();
    if !scene.rules.tries_depth && scene.span.is_some() && !scene.has_chosen_depths() {
        // A release 1 file does not record which depths were automatic. Its automatic depth
        // followed from the span, so a depth equal to that one is taken as automatic.
        let field = *scene.field.get_or_insert(values_field(&scene));
        let plain = plain_depth(&scene, field);
        if *scene.depth.get_or_insert(plain) == plain {
            scene.mark_chosen(AutomaticDepths { is_depth_automatic: true, edge_depth: None });
        }
    }
    scene.allow_depth_trial();
    let stored = scene.has_chosen_depths().then(|| scene.clone());
    scene.reopen_depths();
    if scene.edges != Edges::Auto {
        scene = scene.with_open_field();
        let best = values_field(&scene);
        let pictured = picture_field(&scene);
        scene.field.take_if(|field| *field == best && *field == pictured);
    }
    Reopened { scene, chosen: stored }
}
