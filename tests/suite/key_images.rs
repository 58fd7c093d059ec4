//! Films whose frames are resampled from one picture an octave.

use crate::common::*;
use image::RgbImage;
use std::path::Path;

const ZOOM: &str =
    "mandelbrot --center=-0.16,1.035 --span 0.12 --to span=0.03 --frames 49 --size 64x48";

fn frames(folder: &Path) -> Vec<RgbImage> {
    let paths = (0..).map(|frame| folder.join(format!("frame-{frame:06}.png")));
    paths.take_while(|path| path.exists()).map(picture).collect()
}

/// The frames, and the nodes that they took.
fn film(arguments: &str) -> (Vec<RgbImage>, f64) {
    let folder = tempfile::tempdir().unwrap();
    let output = run(folder.path(), &format!("animate {arguments} --stats -o frames"));
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let stats = text.lines().find_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    (frames(&folder.path().join("frames")), stats.expect(&text)["nodes"].as_f64().unwrap())
}

/// In 8-bit steps.
fn gap(a: &RgbImage, b: &RgbImage) -> f64 {
    a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b))).sum::<f64>() / a.len() as f64
}

#[test]
fn frames_look_like_direct_renders_for_a_fraction_of_the_work() {
    for (arguments, saving) in [
        (format!("{ZOOM} --backend cpu"), 4.0),
        (format!("{ZOOM} --backend gpu"), 4.0),
        ("paw --span 0.1 --to span=0.4 center=-0.85,1.1 rotate=50 --frames 49 --size 64x48 --backend cpu".to_owned(), 3.0),
    ] {
        let ((resampled, nodes), (direct, all_nodes)) = (film(&arguments), film(&format!("{arguments} --frame-by-frame")));
        assert!(resampled.len() == 49 && nodes * saving < all_nodes, "{arguments}: {nodes} of {all_nodes}");
        for frame in 0..49 {
            let (own, other) = (gap(&resampled[frame], &direct[frame]), gap(&resampled[frame], &direct[(frame + 12) % 49]));
            assert!(own < 9.0 && own < other / 2.0, "{arguments}, frame {frame}: {own} and {other}");
        }
        // A seam or a pop would be one step much larger than the one before.
        let steps = Vec::from_iter(resampled.array_windows().map(|[a, b]| gap(a, b)));
        assert!(steps.array_windows().all(|[a, b]| (0.7..1.4).contains(&(a / b))), "{arguments}: {steps:?}");
    }
}

#[test]
fn the_colours_do_not_jump_where_blocks_take_over_from_the_plain_walk() {
    let zoom = "--center=-0.90004594455,1.13997848052 --span 1.4e-3 --to span=7e-4 --frames 17";
    let (frames, _) = film(&format!("{zoom} --size 64x36 --samples 1 --backend cpu"));
    let brightness =
        |frame: &RgbImage| frame.iter().copied().map(f64::from).sum::<f64>() / frame.len() as f64;
    let steps = Vec::from_iter(frames.array_windows().map(|[a, b]| brightness(a) - brightness(b)));
    assert!(steps.iter().all(|step| step.abs() < 6.0), "{steps:?}");
}

#[test]
fn shards_and_tiles_change_no_pixel() {
    let (folder, (whole, _)) =
        (tempfile::tempdir().unwrap(), film(&format!("{ZOOM} --backend cpu --tile 20x9")));
    for shard in 1..=3 {
        succeed(folder.path(), &format!("animate {ZOOM} --backend cpu --shard {shard}/3 -o parts"));
    }
    succeed(folder.path(), "assemble parts -o frames");
    assert!(frames(&folder.path().join("frames")) == whole);
}

#[test]
fn a_film_of_release_1_or_with_the_flag_computes_every_frame() {
    let folder = tempfile::tempdir().unwrap();
    let nodes = |first_line: &str| {
        let path = folder.path().join("film.toml");
        std::fs::write(
            &path,
            format!("{first_line}\nexponent = 2\ndepth = 99\n[[keyframe]]\nspan = 2\n"),
        )
        .unwrap();
        let text = branchbrot::Film::open(&path).unwrap().to_toml();
        std::fs::write(&path, text).unwrap();
        film(&format!("{} --frames 30 --size 48x32 --backend cpu", path.display())).1
    };
    assert!(nodes("version = 1").min(nodes("frame-by-frame = true")) > 3.0 * nodes(""));
}

#[test]
#[cfg(target_os = "linux")]
fn a_card_resamples_a_film_as_the_processor_does() {
    let folder = tempfile::tempdir().unwrap();
    let film = "animate --exponent 2 --field escape --center 0,1 --span 1 --depth 40 --size 96x54 \
        --to span=0.7 rotate=12 --frames 21";
    let run = crate::card::CardRun::of(
        env!("CARGO_BIN_EXE_branchbrot"),
        folder.path(),
        "",
        &format!("{film} --verbose -o card"),
    )
    .succeeded();
    assert!(run.stderr.contains("dispatching [resampl"));
    succeed(folder.path(), &format!("{film} --backend cpu -o processor"));
    for frame in [0, 7, 13, 20] {
        let [card, processor] = ["card", "processor"]
            .map(|name| picture(folder.path().join(format!("{name}/frame-{frame:06}.png"))));
        assert!(card.iter().zip(processor.iter()).all(|(a, b)| a.abs_diff(*b) <= 2), "{frame}");
    }
}
