//! One file of each stored format, as releases 1 and 2 wrote it. They are never made again: every later
//! version must go on opening them.

use crate::common::*;
use branchbrot::{Film, Palette, Scene};
use std::path::{Path, PathBuf};

pub fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/v1").join(name)
}

/// The scene of release 1's files, which keeps the defaults of version 1.
fn expected() -> Scene {
    with(
        &Scene::from_toml("version = 1").unwrap(),
        "exponent=7/3 field=count depth=4 center=0.1234567890123456789012345,-0.25 span=3 size=16x12 samples=1 palette=0:navy,1:gold",
    )
}

#[test]
fn scene_files_and_pictures_open_whole() {
    for name in ["scene.toml", "scene.png", "scene.jpg", "scene.tif", "scene.exr"] {
        assert_eq!(Scene::open(stored(name)).unwrap(), expected(), "{name}");
    }
    let film = Film::open(stored("film.toml")).unwrap();
    assert_eq!(
        (film.to_toml(), film.keyframes.len()),
        (std::fs::read_to_string(stored("film.toml")).unwrap().replace("\r\n", "\n"), 2)
    );
}

#[test]
fn the_files_of_release_2_open_whole() {
    let expected = scene(
        "exponent=7/3 field=escape depth=30 center=0.1234567890123456789012345,-0.25 span=3 size=16x12 samples=1024 repeat=8 inside=navy relief=0.5 light=60",
    );
    for extension in ["toml", "png", "jpg", "tif", "exr", "npz"] {
        let opened = Scene::open(stored(&format!("../v2/scene.{extension}"))).unwrap();
        assert_eq!(opened.to_flags(), expected.to_flags(), "{extension}");
    }
    let film = Film::open(stored("../v2/film.toml")).unwrap();
    assert_eq!((film.frames, film.keyframes.len()), (3, 1));
    assert_eq!(film.start.center, Scene::open("paw").unwrap().center);
    let palette: Palette = stored("../v2/mine.palette").to_str().unwrap().parse().unwrap();
    assert!(palette.to_string().starts_with("0:#02030a,0.05:#0b1740,"));
}

#[test]
fn shards_assemble_and_an_unfinished_render_resumes() {
    for release in ["v1", "v2"] {
        let stored = |name: &str| stored(&format!("../{release}/{name}"));
        let folder = tempfile::tempdir().unwrap();
        let joined = folder.path().join("joined.png");
        cpu().assemble(stored("shards"), joined, &Default::default(), &Default::default()).unwrap();
        std::fs::copy(stored("unfinished.png.partial"), folder.path().join("x.png.partial"))
            .unwrap();
        std::fs::copy(stored("scene.toml"), folder.path().join("scene.toml")).unwrap();
        let output = run(folder.path(), "render scene.toml --backend cpu --resume -o x.png");
        assert!(String::from_utf8_lossy(&output.stderr).contains("with 2 tiles done"));
        for name in ["joined.png", "x.png"] {
            assert!(
                picture(folder.path().join(name)) == picture(stored("scene.png")),
                "{release} {name}"
            );
        }
    }
}

#[test]
fn exr_shards_of_release_1_assemble_with_their_values_marked_as_rounded() {
    let folder = tempfile::tempdir().unwrap();
    let (shards, joined) = (stored("../v1-exr-shards"), folder.path().join("x.exr"));
    cpu().assemble(shards, &joined, &Default::default(), &Default::default()).unwrap();
    let channels = |path: PathBuf| {
        exr::prelude::read_first_flat_layer_from_file(path).unwrap().layer_data.channel_data.list
    };
    let (old, new) = (channels(stored("scene.exr")), channels(joined));
    assert!(old.len() == 8 && old.iter().all(|channel| new.contains(channel)));
    let marks = new.iter().find(|channel| channel.name == *"estimated").unwrap();
    assert!(marks.sample_data.values_as_f32().all(|mark| mark == 1.0));
}

#[test]
fn flags_go_on_from_what_release_1_left_unfinished() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(stored("unfinished.png.partial"), folder.path().join("x.png.partial")).unwrap();
    let output = run(
        folder.path(),
        &format!("render {} --backend cpu -o x.png", expected().to_flags().replace('\'', "")),
    );
    assert!(String::from_utf8_lossy(&output.stderr).contains("with 2 tiles done"));
    assert_eq!(picture(folder.path().join("x.png")), picture(stored("scene.png")));
}

#[test]
fn version_1_keeps_its_defaults_and_later_versions_write_them_out() {
    let view = "exponent = 2\ncenter = '-0.75,0.001'\nspan = '1e-6'\nsize = '8x8'\n";
    let complete =
        |text: &str| cpu().complete(&Scene::from_toml(text).unwrap(), &Default::default()).unwrap();
    let (old, new) = (complete(&format!("version = 1\n{view}")), complete(view));
    assert!(old.depth == Some(2920) && new.depth > Some(3200));
    assert!(old.to_toml().starts_with("version = 1\n") && complete(&old.to_toml()) == old);

    let text = new.to_toml();
    for line in
        ["version = 3", "effort = 20", "samples = 4", "radius = 2", "palette = \"twilight\""]
    {
        assert!(text.lines().any(|found| found == line), "{line} in {text}");
    }
    assert_eq!(Scene::from_toml(&text).unwrap(), new);
    let edited = |from: &str, to: &str| Scene::from_toml(&text.replacen(from, to, 1)).unwrap();
    assert_eq!(
        edited("exponent = \"2\"", "exponent = \"3/2\""),
        Scene::from_toml(&view.replace("= 2", "= 3/2\nfield = escape")).unwrap()
    );
    let own_depth =
        edited(&format!("depth = {}", new.depth.unwrap()), "depth = 50").with("span", "1").unwrap();
    assert_eq!(cpu().complete(&own_depth, &Default::default()).unwrap().depth, Some(50));
    // As if the default had been another when the scene was stored.
    assert_eq!(
        Scene::from_toml(&text.replace("twilight", "ice")).unwrap().get("palette").unwrap(),
        "ice"
    );
}

#[test]
fn the_manual_and_the_completions_know_every_command() {
    let texts = ["--help", "man", "completions bash", "completions zsh", "completions fish"]
        .map(|arguments| succeed(".".as_ref(), arguments).to_lowercase());
    for command in [
        "view", "render", "animate", "probe", "bench", "devices", "assemble", "centers", "trace",
        "mesh",
    ] {
        assert!(texts.iter().all(|text| text.contains(command)), "{command}");
    }
}
