//! Other programs' colourings, and places as people quote them.

use crate::common::*;
use crate::foreign::open;
use branchbrot::Scene;

fn opened(name: &str, text: &str) -> Scene {
    open(name, text, |path| Scene::open(path)).unwrap()
}

fn drawn(name: &str, text: &str, flags: &str) -> image::RgbImage {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    succeed(
        folder.path(),
        &format!("render {name} --backend cpu --size 96x64 --samples 1 {flags} -o a.png"),
    );
    picture(folder.path().join("a.png"))
}

#[test]
fn a_fractint_palette_may_mix_packed_and_hexadecimal_colours() {
    let entry =
        |colors: &str| opened("a.par", &format!("a {{ center-mag=0/1/9 colors={colors} }}"));
    assert_eq!(entry("000#FF0000<253>#00ffff"), entry("000z00<253>0zz"));
}

#[test]
fn logmap_and_bailout_are_read() {
    let scene =
        opened("a.par", "a { center-mag=0/1/9 maxiter=700 logmap=30 colors=000z00<253>0zz }");
    assert_eq!(["scale", "lengths"].map(|key| scene.get(key).unwrap()), ["log", "30.5,700"]);
    let text = "a { type=manzpower center-mag=0/0/0.5 params=0/0/-3/0 bailout=49 }";
    assert_eq!(opened("a.par", text).radius, Some(7.0));
}

#[test]
fn colouring_by_distance_keeps_its_white_paper() {
    let text = "Re: 0\nIm: 1\nZoom: 90\nIterations: 900\nIterDiv: 0.01\nColorMethod: 7\nColors: 255,255,255,0,0,0,\n";
    let picture = drawn("a.kfr", text, "");
    assert!(picture.pixels().filter(|pixel| pixel[0] > 235).count() > 96 * 64 / 2);
}

#[test]
fn a_xaos_file_brings_its_colours() {
    let text = "(palettecolors \"002000\" \"00ff00\" \"008000\")(maxiter 90)(view 0 1 0.2 0.2)";
    assert!(drawn("a.xpf", text, "").pixels().all(|pixel| pixel[0] < 12 && pixel[2] < 12));
}

#[test]
fn a_quoted_place_opens() {
    for text in [
        "Re = -0.25\nIm = 0.75\n",
        "Re = -0.25, Im = 0.75, Zoom = 200",
        "```\nRe = -0.25\nIm = 0.75\n```\n",
        "```toml\ncenter = '-0.25,0.75'\n```",
    ] {
        assert_eq!(opened("post.txt", text).get("center").unwrap(), "-0.25,0.75", "{text}");
    }
}

#[test]
fn a_reversed_palette_is_the_same_colours_backwards() {
    let with = |flags: &str| drawn("a.toml", "exponent = 2\ninside = '#000000'", flags);
    let (reversed, backwards) =
        (with("--palette #ff0000,#0000ff --reverse"), with("--palette #0000ff,#ff0000"));
    assert!(reversed.iter().zip(backwards.iter()).all(|(a, b)| a.abs_diff(*b) <= 2));
}
