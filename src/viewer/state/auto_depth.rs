//! The depths that the window shows while the trial for its view may still be running.
//!
//! `asked` is the user's scene, with a centre and a span. `chosen` is the latest scene whose trial
//! has finished.

use crate::engine::resolve::with_plain_depth;
use crate::scene::automatic::DepthInputs;
use crate::scene::defaults::{picture_field, plain_depth, values_field};
use crate::scene::view::View;
use crate::scene::{Edges, Purpose, Scene};

/// With the defaults that need no computing.
fn plain(asked: &Scene) -> Scene {
    let mut scene = asked.with_field_for(Purpose::Picture);
    scene.reopen_stale_depths();
    with_plain_depth(scene)
}

/// Whether no trial is wanted, or `chosen` is its result.
pub fn is_settled(asked: &Scene, chosen: Option<&Scene>) -> bool {
    let plain = plain(asked);
    let is_automatic = asked.depth.is_none();
    let serves = |chosen: &Scene| {
        let depth = if is_automatic { plain.depth } else { chosen.depth };
        let mut inputs = chosen.depth_inputs();
        inputs.depth = depth;
        chosen.is_depth_automatic() == is_automatic && inputs == plain.depth_inputs()
    };
    !(is_automatic || plain.wants_edge_trial(false)) || chosen.is_some_and(serves)
}

/// Until it is settled, a depth that was raised for a nearby view stays raised.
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
    scene.mark_chosen(is_automatic, with_edges.map(Scene::edge_depth_in_use));
    scene
}

/// Whether the depths of one scene are a fair guess for the other. A count is far too costly at the
/// depth of a much closer view.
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

/// A stored scene names its depth and field even when they were automatic. Clears those, so that
/// they follow the view again. Also returns the scene as it was, if it has a depth for its view.
pub fn with_automatic_settings(mut scene: Scene) -> Reopened {
    scene.reopen_stale_depths();
    if !scene.rules.tries_depth && scene.span.is_some() && !scene.has_chosen_depths() {
        // Such a file does not say which depths were automatic, but those follow from the span.
        let field = *scene.field.get_or_insert(values_field(&scene));
        let plain = plain_depth(&scene, field);
        if *scene.depth.get_or_insert(plain) == plain {
            scene.mark_chosen(true, None);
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
