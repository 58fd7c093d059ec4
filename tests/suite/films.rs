//! What the frames of a film show, and the files that hold them.

use crate::common::*;
use crate::formats::tool;
use branchbrot::Scene;
use std::path::Path;

/// The scene that each frame carries.
pub fn frames(folder: &Path, arguments: &str) -> Vec<Scene> {
    succeed(
        folder,
        &format!("animate --backend cpu --size 32x24 --samples 1 {arguments} -o frames"),
    );
    (0..)
        .map_while(|frame| Scene::open(folder.join(format!("frames/frame-{frame:06}.png"))).ok())
        .collect()
}

pub fn column(scenes: &[Scene], key: &str) -> Vec<String> {
    scenes.iter().map(|scene| scene.get(key).unwrap()).collect()
}

#[test]
fn keyframes_move_every_animated_key_with_their_easing() {
    let folder = tempfile::tempdir().unwrap();
    let text = "branches = 'principal'\njulia = '0,0'\ndepth = 10\nspan = 4\ncenter = '0,0'\nframes = 5\n\
        [[keyframe]]\nat = 0.5\neasing = 'in'\nrotate = 80\ncut = 100\noffset = 1\njulia = '0.4,-0.8'\n[[keyframe]]\nspan = 1\ndepth = 20\n";
    std::fs::write(folder.path().join("film.toml"), text).unwrap();
    let scenes = frames(folder.path(), "film.toml --to exponent=3.5");
    assert_eq!(column(&scenes, "rotate"), ["0", "20", "80", "80", "80"]);
    assert_eq!(column(&scenes, "span"), ["4", "4", "4", "2", "1"]);
    assert_eq!(
        ["cut", "offset", "julia"].map(|key| scenes[1].get(key).unwrap()),
        ["160", "0.25", "0.1,-0.2"]
    );
    assert_eq!(["depth", "exponent"].map(|key| scenes[3].get(key).unwrap()), ["15", "3"]);
}

#[test]
fn with_all_branches_the_exponent_steps_through_the_fractions() {
    let folder = tempfile::tempdir().unwrap();
    let scenes = frames(folder.path(), "--exponent 3 --to exponent=2 --denominator 4 --frames 7");
    assert_eq!(column(&scenes, "exponent"), ["3", "11/4", "8/3", "5/2", "7/3", "9/4", "2"]);
}

#[test]
fn a_sweep_through_zero_keeps_one_radius_and_does_not_flicker() {
    let folder = tempfile::tempdir().unwrap();
    let scenes = frames(
        folder.path(),
        "--branches principal --exponent -1 --to exponent=3 --depth 30 --span 5 --frames 201",
    );
    assert!(scenes.iter().all(|scene| (scene.radius, scene.field) == (Some(2.0), scenes[0].field)));
    assert_eq!(scenes[50].exponent.value(), 0.0);
    let corner = |frame: usize| {
        any_picture(folder.path().join(format!("frames/frame-{frame:06}.png"))).get_pixel(0, 0).0
    };
    assert!((1..201).all(|frame| {
        (0..3).all(|channel| corner(frame)[channel].abs_diff(corner(frame - 1)[channel]) < 12)
    }));
}

#[test]
fn every_container_plays_all_its_frames_whatever_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let raw = |file: &str, size: &str| {
        let crop = format!("format=rgb24,crop={}:0:0", size.replace('x', ":"));
        tool(
            folder.path(),
            "ffmpeg",
            &[
                "-v",
                "error",
                "-i",
                &format!("file:{file}"),
                "-fps_mode",
                "passthrough",
                "-vf",
                &crop,
                "-f",
                "rawvideo",
                "-pix_fmt",
                "rgb24",
                "-",
            ],
        )
    };
    for size in ["64x48", "65x47"] {
        let decoded = ["apng", "gif", "mp4", "webm"].map(|extension| {
            let name = format!("-a \"b\" 'c' $(d) pipe:1.{extension}");
            let arguments = format!(
                "animate --field count --depth 4 --size {size} --to rotate=90 --frames 6 -o"
            );
            assert!(
                program(folder.path())
                    .args(arguments.split(' '))
                    .arg(&name)
                    .status()
                    .unwrap()
                    .success()
            );
            if ["mp4", "webm"].contains(&extension) {
                let about =
                    ["-v", "error", "-show_entries", "stream=pix_fmt", &format!("file:{name}")];
                assert!(
                    String::from_utf8(tool(folder.path(), "ffprobe", &about))
                        .unwrap()
                        .contains("yuv420p")
                );
            }
            raw(&name, size)
        });
        for lossy in &decoded[1..] {
            let loss: f64 =
                lossy.iter().zip(&decoded[0]).map(|(a, b)| f64::from(a.abs_diff(*b))).sum();
            // Halving the colours' resolution costs the videos 4 steps of 255 on so small a frame.
            assert!(lossy.len() == decoded[0].len() && loss / (lossy.len() as f64) < 5.0);
        }
    }
}

#[test]
fn without_ffmpeg_it_says_so_before_the_first_frame() {
    let folder = tempfile::tempdir().unwrap();
    let output = program(folder.path())
        .env("PATH", "")
        .args("animate --to span=1e-9 --frames 99999 -o x.mp4".split(' '))
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("need ffmpeg")
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_frame_of_a_fast_zoom_is_its_still() {
    let folder = tempfile::tempdir().unwrap();
    let zoom = "--exponent 2 --center -0.743643887037158704,0.131825904205311970 --span 1e-2 --to span=1e-14 --frames 6";
    assert_eq!(frames(folder.path(), zoom).len(), 6);
    succeed(folder.path(), "render frames/frame-000002.png --backend cpu -o still.png");
    assert!(
        picture(folder.path().join("frames/frame-000002.png"))
            == picture(folder.path().join("still.png"))
    );
}

#[test]
fn a_film_that_cannot_be_as_asked_says_so() {
    let folder = tempfile::tempdir().unwrap();
    for (flags, note) in [
        ("--fps 60 -o x.gif", "at most 50"),
        ("--size 17x16 -o x.mp4", "18x16"),
        ("--fps 50 -o x.gif", ""),
    ] {
        let output = run(
            folder.path(),
            &format!("animate --size 16x16 --to rotate=5 --frames 2 --quiet {flags}"),
        );
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.success() && said.contains(note) && said.is_empty() == note.is_empty(),
            "{said}"
        );
    }
}
