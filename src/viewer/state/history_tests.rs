//! Tests of undo and redo, and of what follows a change of the scene.

use super::film_plan::FilmPlan;
use super::history::{Direction, SceneHistory};
use crate::engine::progress::Progress;
use crate::engine::resolve::framed;
use crate::scene::view::View;
use crate::scene::{Point, Purpose, Scene};

fn history_of(scene: Scene) -> SceneHistory {
    SceneHistory::new(scene, FilmPlan::default()).unwrap()
}

#[test]
fn a_gesture_is_one_step_of_the_history() {
    let mut history = history_of(Scene::default());
    let start = history.scene().clone();
    (0..5).for_each(|_| history.pan([3.0, 4.0]).unwrap());
    let panned = history.scene().clone();
    history.step_depth(1).unwrap();
    history.travel(Direction::Back);
    assert_eq!(history.scene(), &panned);
    history.travel(Direction::Back);
    assert_eq!(history.scene(), &start);
    assert!(!history.can_travel(Direction::Back));
    history.travel(Direction::Forward);
    assert_eq!(history.scene(), &panned);
}

#[test]
fn a_stored_automatic_depth_holds_at_its_view_and_then_follows() {
    let text = "exponent = 2\ncenter = '0,1'\nspan = 1\nfield = escape\n";
    for (stored, depth) in
        [("version = 1\ndepth = 640", 640), ("depth = 9000\nautomatic = { depth = 9000 }", 9000)]
    {
        let mut history = history_of(Scene::from_toml(&(text.to_owned() + stored)).unwrap());
        assert!(history.is_settled() && history.completed().depth == Some(depth));
        history.zoom([0.0; 2], 200.0).unwrap();
        assert!(!history.is_settled() && history.completed().depth > Some(640));
        assert!(history.completed().to_toml().contains("automatic = { depth"));
    }
}

#[test]
fn a_new_exponent_reframes_only_the_whole_set() {
    for (preset, is_reframed) in
        [("whole", true), ("mandelbrot", true), ("whole-14", true), ("paw", false)]
    {
        let mut history = history_of(Scene::open(preset).unwrap());
        history.change(|scene| scene.set("exponent", "4/3")).unwrap();
        assert_eq!(history.unframed().is_some(), is_reframed, "{preset}");
    }
}

#[test]
fn a_bad_value_leaves_the_last_good_scene() {
    let mut history = history_of(Scene::default());
    let start = history.scene().clone();
    for (key, value) in [("span", "0"), ("exponent", "2.501"), ("center", "here")] {
        assert!(history.change(|scene| scene.set(key, value)).is_err());
    }
    assert_eq!(history.scene(), &start);
}

#[test]
fn leaving_a_julia_set_returns_to_the_same_view() {
    let mut history = history_of(Scene::open("paw").unwrap());
    let start = history.scene().clone();
    history.toggle_julia("-0.9,1.1".parse().unwrap()).unwrap();
    history
        .finish_framing(framed(history.unframed().unwrap(), Purpose::Picture, &Progress::default()))
        .unwrap();
    assert_ne!(history.view(), View::of(&start));
    history.toggle_julia(Point::default()).unwrap();
    assert_eq!(history.scene(), &start);
}

#[test]
fn colours_and_keyframes_are_undone_in_the_order_of_their_changes() {
    let mut history = history_of(Scene::default());
    history.adjust_film(|plan| plan.push(Scene::default())).unwrap();
    history.change(|scene| scene.set("palette", "ice")).unwrap();
    let contents = |history: &SceneHistory| {
        (history.film_plan().keyframes.len(), history.scene().palette.is_some())
    };
    for (direction, expected) in [
        (Direction::Back, (1, false)),
        (Direction::Back, (0, false)),
        (Direction::Forward, (1, false)),
        (Direction::Forward, (1, true)),
    ] {
        history.travel(direction);
        assert_eq!(contents(&history), expected);
    }
}
