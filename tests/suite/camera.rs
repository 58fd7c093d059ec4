//! Where a film's camera goes, and how its frames follow one another.

use crate::common::*;
use crate::films::{column, frames};
use branchbrot::Scene;

fn film(arguments: &str) -> Vec<Scene> {
    frames(tempfile::tempdir().unwrap().path(), arguments)
}

fn span(scene: &Scene) -> f64 {
    scene.get("span").unwrap().parse().unwrap()
}

/// How far the point is from the middle of the view, in spans.
fn offset(scene: &Scene, [re, im]: [f64; 2]) -> f64 {
    let center = scene.get("center").unwrap();
    let (x, y) = center.split_once(',').unwrap();
    (x.parse::<f64>().unwrap() - re).hypot(y.parse::<f64>().unwrap() - im) / span(scene)
}

const MOVE: &str = "--exponent 2 --center=-0.745,0.113 --span 1e-3 --to center=0,1 --frames 21";

#[test]
fn a_move_keeps_one_of_its_ends_near_the_view() {
    let scenes = film(MOVE);
    assert_eq!([span(&scenes[0]), span(&scenes[20])], [1e-3; 2]);
    for scene in &scenes {
        assert!(offset(scene, [-0.745, 0.113]).min(offset(scene, [0.0, 1.0])) < 0.6);
    }
    assert!(film(&format!("{MOVE} --path straight")).iter().all(|scene| span(scene) == 1e-3));
}

#[test]
fn a_long_zoom_brings_its_target_to_the_middle_early() {
    let scenes = film("mandelbrot --to center=0,1 span=1e-12 --frames 21");
    assert!(scenes[4..].iter().all(|scene| offset(scene, [0.0, 1.0]) < 0.01));
}

#[test]
fn a_stored_film_keeps_its_straight_path_and_its_last_frame() {
    let folder = tempfile::tempdir().unwrap();
    let start =
        "version = 2\nexponent = 2\ncenter = '0,1'\nspan = '0.001'\nframes = 5\n[[keyframe]]\n";
    let stored = |end: &str| {
        let path = folder.path().join("film.toml");
        std::fs::write(&path, format!("{start}{end}")).unwrap();
        film(path.to_str().unwrap())
    };
    assert_eq!(
        column(&stored("center = '0.4,1'"), "center"),
        ["0,1", "0.1,1", "0.2,1", "0.3,1", "0.4,1"]
    );
    assert_eq!(column(&stored("rotate = 360"), "rotate")[2], "180");
}

#[test]
fn a_film_that_ends_as_it_starts_shows_no_frame_twice() {
    let values = |flags: &str, key: &str| column(&film(&format!("mandelbrot {flags}")), key);
    assert_eq!(values("--to rotate=360 --frames 4", "rotate"), ["0", "90", "180", "270"]);
    assert_eq!(values("--to offset=1 --frames 4", "offset"), ["0", "0.25", "0.5", "0.75"]);
    assert_eq!(values("--to offset=1 --frames 3 --loop=false", "offset"), ["0", "0.5", "1"]);
    assert_eq!(values("--to rotate=120 --frames 3 --loop", "rotate"), ["0", "40", "80"]);
}

#[test]
fn a_preview_is_the_same_film_but_small() {
    let folder = tempfile::tempdir().unwrap();
    succeed(
        folder.path(),
        "animate mandelbrot --backend cpu --size 3840x2160 --to span=1 --frames 2 --preview -o draft",
    );
    let last = folder.path().join("draft/frame-000001.png");
    assert_eq!(picture(&last).dimensions(), (480, 270));
    assert_eq!(span(&Scene::open(last).unwrap()), 1.0);
}

#[test]
fn sharpness_does_not_jump_at_a_key_image() {
    let folder = tempfile::tempdir().unwrap();
    succeed(
        folder.path(),
        "animate paw --backend cpu --to span=0.075 --frames 41 --size 160x90 -o zoom",
    );
    let sharpness = Vec::from_iter((0..41).map(|frame| {
        let pixels = picture(folder.path().join(format!("zoom/frame-{frame:06}.png"))).into_raw();
        let steps = pixels.windows(4).map(|run| f64::from(run[0].abs_diff(run[3])).powi(2));
        steps.sum::<f64>().sqrt()
    }));
    assert!(
        sharpness.windows(2).all(|pair| (pair[1] / pair[0] - 1.0).abs() < 0.05),
        "{sharpness:?}"
    );
}
