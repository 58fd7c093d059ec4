//! What the library and the program have gained since release 2.

use crate::common::*;
use crate::compatibility::stored;
use branchbrot::{Error, Field, Film, Keyframe, Progress, Scene, Size};

#[test]
fn a_scene_comes_back_whole_through_serde() {
    let typed = scene("exponent=7/3 center=0.1234567890123456789012345,-0.25 span=3 depth=4");
    let json = serde_json::to_value(&typed).unwrap();
    assert_eq!(json["exponent"], "7/3");
    assert_eq!(json["center"], "0.1234567890123456789012345,-0.25");

    let of_version_1 = Scene::open(stored("scene.toml")).unwrap();
    for original in [typed, of_version_1, Scene::default()] {
        let text = serde_json::to_string(&original).unwrap();
        assert_eq!(serde_json::from_str::<Scene>(&text).unwrap(), original, "{text}");
    }
    assert!(serde_json::from_str::<Scene>(r#"{"exponent": "5/0"}"#).is_err());
}

#[test]
fn a_film_comes_back_whole_through_serde() {
    let mut film = Film::new(scene("exponent=7/3 center=-0.9,1.14 span=3"));
    film.frames = 7;
    film.fps = 12.5;
    film.keyframes.push(Keyframe::at(0.5).with("span", "0.001").unwrap());
    film.keyframes.push(Keyframe::at(1.0).rotate(90.0));

    let read: Film = serde_json::from_str(&serde_json::to_string(&film).unwrap()).unwrap();
    assert_eq!((read.frames, read.fps, read.keyframes.len()), (7, 12.5, 2));
    assert_eq!(read.start, film.start);
    assert_eq!(read.to_toml(), film.to_toml());
}

#[test]
fn an_input_error_names_its_key() {
    for (key, value) in [("exponent", "5/0"), ("size", "wide"), ("field", "span: 3")] {
        let error = Scene::default().set(key, value).unwrap_err();
        assert_eq!(error.key(), Some(key), "{error}");
    }

    let mut too_shallow = Scene::default();
    too_shallow.depth = Some(0);
    assert_eq!(too_shallow.validate().unwrap_err().key(), Some("depth"));
    let conflicting = scene("branches=principal sheet=01");
    assert_eq!(conflicting.validate().unwrap_err().key(), Some("sheet"));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.toml");
    std::fs::write(&path, "depth = 3\ncenter = \"nowhere\"\n").unwrap();
    assert_eq!(Scene::open(&path).unwrap_err().key(), Some("center"));

    assert_eq!(Scene::default().set("no-such-key", "1").unwrap_err().key(), None);
    assert_eq!(Error::Cancelled.key(), None);
}

#[test]
fn a_cancelled_progress_watches_a_whole_render_once_it_is_reset() {
    let scene = scene("field=count depth=8 center=0,0.1 span=3 size=24x16");
    let (renderer, progress) = (cpu(), Progress::default());
    let expected = renderer.values(&scene, &progress).unwrap();
    assert!(progress.nodes() > 0 && is_varied(&expected));

    progress.cancel();
    assert!(matches!(renderer.values(&scene, &progress), Err(Error::Cancelled)));
    progress.reset();
    assert_eq!((progress.is_cancelled(), progress.nodes(), progress.fraction()), (false, 0, 0.0));

    assert_eq!(renderer.values(&scene, &progress).unwrap(), expected);
    assert!(progress.nodes() > 0);
    assert_eq!(progress.fraction(), 1.0);
}

#[test]
fn field_values_come_with_their_shape_and_their_marks() {
    let scene = scene("field=growth depth=30 center=0,0.1 span=3 size=24x16");
    let found = cpu().field_values(&scene, &Progress::default()).unwrap();
    assert_eq!((found.field, found.depth, found.size), (Field::Growth, 30, Size::new(24, 16)));
    assert_eq!(found.values, cpu().values(&scene, &Progress::default()).unwrap());
    assert_eq!(Vec::from_iter(found.rows().map(<[f64]>::len)), [24; 16]);
    assert_eq!((found.get(24, 0), found.is_estimated(0, 16)), (None, None));
    assert!(found.estimated.contains(&true) && found.estimated.contains(&false));

    // Small tiles carry the same values and marks by another way.
    let in_tiles = cpu().tile_size(Size::new(10, 7));
    let rendered = in_tiles.render(&scene, &Progress::default(), |tile| {
        let ((left, top), width) = (tile.origin(), tile.size().width);
        for (index, (value, is_estimate)) in (0..).zip(tile.values().zip(tile.estimated())) {
            let (column, row) = (left + index % width, top + index / width);
            assert_eq!(found.get(column, row), Some(value));
            assert_eq!(found.is_estimated(column, row), Some(is_estimate));
        }
        Ok(())
    });
    rendered.unwrap();
}

#[test]
fn a_scene_of_version_1_differs_from_the_same_settings_typed_in() {
    let opened = Scene::open(stored("scene.toml")).unwrap();
    let typed = scene(
        "exponent=7/3 field=count depth=4 center=0.1234567890123456789012345,-0.25 span=3 size=16x12 samples=1 palette=0:navy,1:gold",
    );
    assert_eq!((opened.defaults_version(), typed.defaults_version()), (1, 3));
    assert_ne!(opened, typed);

    // The version is the only difference.
    let text = std::fs::read_to_string(stored("scene.toml")).unwrap();
    assert_eq!(Scene::from_toml(&text.replace("version = 1", "")).unwrap(), typed);
}

#[test]
fn only_verbose_prints_the_chosen_backend() {
    let folder = tempfile::tempdir().unwrap();
    let stderr_with = |flags: &[&str]| {
        let arguments = "render paw --backend cpu --field count --depth 4 --size 8x8 -o counts.npy";
        let mut command = program(folder.path());
        command.env_remove("RUST_LOG").args(arguments.split(' ')).args(flags);
        let output = command.output().unwrap();
        assert!(output.status.success() && output.stdout.is_empty(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    let log = stderr_with(&["--verbose"]);
    assert!(log.contains("count at depth 4 gets the cpu backend"), "{log}");
    assert_eq!(stderr_with(&[]), "");
}
