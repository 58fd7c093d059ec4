//! What a scene with no field gets: one field for its picture, and release 1's for its values.

use crate::common::*;
use branchbrot::{Field, Film, Keyframe, Progress, SaveOptions, Scene};
use exr::prelude::read_first_flat_layer_from_file;
use std::fs::read;

#[test]
fn pictures_change_and_values_do_not_whichever_way_they_are_made() {
    for (exponent, pictured, valued) in
        [("5/2", "density", "composite"), ("-3/2", "growth", "period")]
    {
        let folder = tempfile::tempdir().unwrap();
        let (folder, flags) =
            (folder.path(), format!("--exponent={exponent} --size 48x36 --backend cpu"));
        let bytes = |name: &str| read(folder.join(name)).unwrap();
        for command in [
            format!("render {flags} -o plain.png"),
            format!("render {flags} -o plain.npy"),
            format!("render {flags} -o plain.exr"),
            format!("render {flags} --field {valued} -o named.npy"),
            format!("render {flags} --shard 1/1 -o parts"),
            "assemble parts -o joined.npy".to_owned(),
            "assemble parts -o joined.png".to_owned(),
        ] {
            succeed(folder, &command);
        }
        assert!(
            bytes("plain.npy") == bytes("named.npy") && bytes("joined.npy") == bytes("named.npy")
        );
        assert_eq!(picture(folder.join("joined.png")), picture(folder.join("plain.png")));

        let stored = Scene::open(folder.join("plain.png")).unwrap();
        assert_eq!(stored.get("field").as_deref(), Some(pictured));
        let named = stored.clone().with("field", valued).unwrap();
        assert_eq!(values(&cpu(), &stored), values(&cpu(), &named));
        assert_ne!(
            values(&cpu(), &stored.clone().with("field", pictured).unwrap()),
            values(&cpu(), &named)
        );

        let layer = read_first_flat_layer_from_file(folder.join("plain.exr")).unwrap().layer_data;
        assert!(layer.channel_data.list.iter().any(|channel| channel.name == *valued));
        assert_eq!(Scene::open(folder.join("plain.exr")).unwrap().field, stored.field);
    }
}

#[test]
fn a_scene_of_release_1_keeps_its_picture() {
    let stored = Scene::from_toml("version = 1\nsize = \"8x8\"").unwrap();
    assert_eq!(
        cpu().complete(&stored, &Progress::default()).unwrap().field,
        Some(Field::Composite)
    );
}

#[test]
fn many_branches_get_a_hint() {
    let notices = |settings: &str| {
        let progress = Progress::default();
        cpu().picture(&scene(&format!("{settings} size=8x8")), &progress).unwrap();
        progress.take_notices().join("\n")
    };
    assert!(notices("exponent=2.7").contains("--branches principal"));
    assert!(notices("exponent=7/3").is_empty() && notices("exponent=2.7 field=density").is_empty());
}

#[test]
fn each_set_of_a_sweep_fills_its_frame_and_the_film_is_stored_so() {
    let folder = tempfile::tempdir().unwrap();
    let mut film = Film::new(scene("branches=principal exponent=1 size=64x36 samples=1"));
    film.frames = 6;
    film.keyframes.push(Keyframe::at(1.0).with("exponent", "6").unwrap());
    for name in ["frames", "film.apng"] {
        cpu()
            .animate(&film, folder.path().join(name), &SaveOptions::default(), &Progress::default())
            .unwrap();
    }
    succeed(folder.path(), "animate film.apng --backend cpu -o again.apng");
    assert!(
        read(folder.path().join("film.apng")).unwrap()
            == read(folder.path().join("again.apng")).unwrap()
    );
    let frames = std::fs::read_dir(folder.path().join("frames")).unwrap();
    let spans = Vec::from_iter(
        frames.map(|frame| Scene::open(frame.unwrap().path()).unwrap().span.unwrap().to_f64()),
    );
    assert!(spans.len() == 6 && spans.iter().all(|span| (2.0..3.4).contains(span)), "{spans:?}");
}
