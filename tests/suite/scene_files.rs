//! Scenes in files, in pictures and on the command line.

use crate::common::*;
use branchbrot::Scene;
use std::fs;

const DIGITS: &str =
    "-0.12345678901234567890123456789012345678901,0.98765432109876543210987654321098765432109";

#[test]
fn a_picture_reopens_with_every_digit_and_renders_the_same() {
    let folder = tempfile::tempdir().unwrap();
    succeed(
        folder.path(),
        &format!(
            "render paw --exponent 14/6 --center {DIGITS} --size 40x30 --palette 0:red,1:#102030 --equalize -o a.png"
        ),
    );
    let scene = Scene::open(folder.path().join("a.png")).unwrap();
    assert_eq!(
        [scene.get("center"), scene.get("exponent"), scene.get("span")].map(Option::unwrap),
        [DIGITS, "14/6", "0.3"]
    );
    assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap(), scene);
    succeed(folder.path(), "render a.png -o b.png");
    let copied =
        format!("{} render {} -o c.png", env!("CARGO_BIN_EXE_branchbrot"), scene.to_flags());
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &copied])
            .current_dir(folder.path())
            .status()
            .unwrap()
            .success()
    );
    let bytes = |name: &str| fs::read(folder.path().join(name)).unwrap();
    assert!(bytes("a.png") == bytes("b.png"));
    // The flags name the depth, so that file does not call it automatic.
    assert!(picture(folder.path().join("a.png")) == picture(folder.path().join("c.png")));
}

#[test]
fn every_preset_renders_something() {
    let folder = tempfile::tempdir().unwrap();
    for line in succeed(folder.path(), "presets").lines() {
        let name = line.split(' ').next().unwrap();
        succeed(
            folder.path(),
            &format!("render {name} --size 24x16 --samples 1 --dither=false -o x.png"),
        );
        let colors: std::collections::HashSet<_> =
            picture(folder.path().join("x.png")).pixels().copied().collect();
        assert!(colors.len() >= 3, "{name}");
    }
}

#[test]
fn scene_files_are_read_however_they_were_saved() {
    let clean = Scene::from_toml(&format!(
        "exponent = \"7/3\"\ncenter = \"{DIGITS}\"\nspan = \"1e-5\"\nsize = \"64x48\""
    ))
    .unwrap();
    let typed = format!(
        "# caf\u{e9}\r\n\r\n  EXPONENT = 7/3  # three\r\nCenter=[{DIGITS}]\r\nspan = 1.0E-005\r\nsize = 64\u{d7}48\r\n"
    );
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{typed}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        typed.clone().into_bytes(),
        format!("\u{feff}{typed}").into_bytes(),
        typed.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
    ] {
        fs::write(folder.path().join("A.TOML"), bytes).unwrap();
        assert_eq!(Scene::open(folder.path().join("A.TOML")).unwrap(), clean);
    }
}

#[test]
fn a_gif_reopens_as_its_film() {
    let folder = tempfile::tempdir().unwrap();
    succeed(
        folder.path(),
        "animate paw --to span=0.1 --frames 2 --size 8x8 --backend cpu -o x.gif",
    );
    let film = branchbrot::Film::open(folder.path().join("x.gif")).unwrap();
    assert_eq!((film.frames, film.start.center), (2, Scene::open("paw").unwrap().center));
}
