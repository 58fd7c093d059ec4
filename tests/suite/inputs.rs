//! Input as people really give it: each case with its result, or its exit status and message.

use crate::common::*;
use crate::foreign::FILES;
use crate::properties::seeded;
use branchbrot::{Film, Palette, Scene};
use proptest::prelude::*;
use std::fs;

#[test]
fn odd_spellings_mean_what_they_say() {
    for (key, typed, plain) in [
        ("exponent", "2,5", "2.5"),
        ("exponent", " 5 / 2 ", "5/2"),
        ("exponent", "\u{2212}3/2", "-3/2"),
        ("exponent", "+2.50", "2.5"),
        ("EXPONENT", "25e-1", "2.5"),
        ("span", "1E-50", "1e-50"),
        ("span", "1.0e+002", "100"),
        ("span", "0,125", "0.125"),
        ("span", ".5", "0.5"),
        ("span", "Auto", ""),
        ("depth", "1e5", "100000"),
        ("seed", "1.0e+012", "1000000000000"),
        ("seed", "18446744073709551615", "18446744073709551615"),
        ("center", "-0.9+1.14i", "-0.9,1.14"),
        ("center", "(-0.9, 1.14)", "-0.9,1.14"),
        ("center", "\u{2212}0.9, \u{2212}1.14", "-0.9,-1.14"),
        ("center", "-0,9;1,14", "-0.9,1.14"),
        ("julia", "1e-3-2E-4j", "0.001,-0.0002"),
        ("size", "1920\u{d7}1080", "1920x1080"),
        ("size", " 640 X 480", "640x480"),
        ("cut", "\u{2212}90", "-90"),
        ("field", "Count", "count"),
        ("palette", "VIRIDIS", "viridis"),
        ("palette", "Black, #FFF", "0:#000000,1:#ffffff"),
        ("sheet", "0, 1, 1", "011"),
        ("dither", "No", "false"),
    ] {
        assert_eq!(
            Scene::default().with(key, typed).unwrap().get(key).unwrap_or_default(),
            plain,
            "{key} {typed}"
        );
    }
}

#[test]
fn bad_input_is_refused_with_its_cause_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("old.png", "old".to_owned()),
        ("misspelt.toml", "version = 1\n\nexponnet = 2".to_owned()),
        ("newer.toml", "version = 4\nnovelty = 1".to_owned()),
        ("twice.toml", "span = 1\nSPAN = 2".to_owned()),
        ("broken.toml", "span = 1\ncenter = \"1".to_owned()),
        ("value.toml", "\n\n\nspan = wide".to_owned()),
        ("empty.toml", "\n".to_owned()),
        ("nested.toml", format!("span = {}", "[".repeat(100_000))),
        ("long.toml", format!("span = 0.{}", "1".repeat(130_000))),
        ("huge.toml", "#".repeat(17 << 20)),
        ("short.map", "1 2 3\n4 5".to_owned()),
        ("bright.map", "1 2 3\n4 5 999".to_owned()),
        ("cut.ggr", "GIMP Gradient\n2\n0 0.5 1 0 0 0 1 1 1 1 1 0 0".to_owned()),
        (FILES[2].0, FILES[2].1.to_owned()),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    image::RgbImage::new(2, 2).save(folder.path().join("photo.png")).unwrap();
    let renders = [
        ("--exponent 5/0", "divides by zero"),
        ("--exponent abc", "like 5/2"),
        ("--exponent 2.501", "nearby fraction 5/2"),
        ("--exponent 2,501", "ambiguous"),
        ("--exponent 131/65", "more than 64 branches"),
        ("--exponent 1e9", "-1000 to 1000"),
        ("--exponent 1/2 --span 1e-20", "only exponents above 1"),
        ("--size 0x0", "1 to 1048576"),
        ("--size 1048577x1", "1 to 1048576"),
        ("--size big", "like 1920x1080"),
        ("--span 0", "positive"),
        ("--span -1", "positive"),
        ("--span NaN", "not a number"),
        ("--span 1e-100001", "1e-100000"),
        ("--exponent 2 --depth 4000000001", "1 to 4000000000"),
        ("--span 1e-999999999", "limit of 120000 digits"),
        ("--depth 0", "1 to 10000000"),
        ("--depth 1.5", "whole number"),
        ("--depth 1,000", "ambiguous"),
        ("--radius 0", "out of range"),
        ("--center 1", "RE,IM"),
        ("--center -0,9,1,14", "with points"),
        ("--center 1e400,0", "too far out"),
        ("--field colour", "count"),
        ("--field distance --exponent 1/2", "above 1"),
        ("--sheet 012", "no root 2"),
        ("--sheet 01 --branches principal", "no sheets"),
        ("--method inverse", "--julia"),
        ("--method inverse --julia 0,0 --span 1e-5", "widen --span"),
        ("--axes --rotate 5", "`rotate`"),
        ("--axes --size 50x50", "no room"),
        ("--palette mud", "viridis"),
        ("--palette 0:red,2:blue", "0 to 1"),
        ("--palette 0:red,1:bleu", "not a colour"),
        ("--palette absent.map", "cannot be opened"),
        ("--palette short.map", "line 2"),
        ("--palette bright.map", "0 to 255"),
        ("--palette cut.ggr", "promises 2"),
        ("--palette a.ugr:frist", "nearest is `first`"),
        ("--samples 0", "1 to 1024"),
        ("--effort 5000", "1 to 4096"),
        ("--backend cuda", "reference"),
        ("--bits 12", "8 or 16"),
        ("--field count --depth 60", "--field growth"),
        ("--field count --depth 10000000", "--force"),
        ("--shard 0/3", "from 1/N"),
        ("--shard 1/3", "names a folder"),
        ("-o x.gif", "unknown extension"),
        ("-o x.jpg --size 70000x1", "at most 65500"),
        ("-o missing/x.png", "folder that exists"),
        ("-o old.png/x.png", "folder that exists"),
        ("pwa", "nearest preset is `paw`"),
        ("misspelt.toml", "line 3: `exponnet` is not a key; the nearest is `exponent`"),
        ("newer.toml", "newer branchbrot"),
        ("twice.toml", "line 2"),
        ("broken.toml", "line 2"),
        ("value.toml", "line 4: span"),
        ("empty.toml", "is empty"),
        ("nested.toml", "line 1"),
        ("long.toml", "limit of 120000 digits"),
        ("huge.toml", "16 MiB"),
        ("photo.png", "holds no scene"),
        ("short.map", "--palette"),
    ];
    let others = [
        ("animate -o x.gif", "--to NAME=VALUE"),
        ("animate --to span -o x.gif", "like span=1e-9"),
        ("animate --to field=count -o x.gif", "cannot change"),
        ("animate --to julia=0,1 -o x.gif", "one plane"),
        ("animate --to span=1 --frames 1e7 -o x.gif", "1 to 1000000"),
        ("animate --field count --to depth=60 -o x.gif", "--force"),
        ("assemble . -o x.png", "holds no shards"),
        ("probe --at here", "RE,IM"),
        ("trace --depth 20", "--at"),
        ("trace --branches principal", "all of them"),
        ("centers --period 30", "narrow the view"),
        ("centers --period 0", "1 to 1000"),
        ("mesh --depth 20 -o x.glb", "lower --depth"),
        ("mesh -o x.obj", "glb, stl, png"),
    ];
    let renders = renders.map(|(flags, message)| (format!("render -o old.png {flags}"), message));
    for (arguments, message) in
        renders.into_iter().chain(others.map(|(command, message)| (command.to_owned(), message)))
    {
        let output = run(folder.path(), &arguments);
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{arguments}: {said}");
        assert!(
            said.contains(message) && said.len() < 1000 && output.stdout.is_empty(),
            "{arguments}: {said}"
        );
    }
    assert_eq!(fs::read(folder.path().join("old.png")).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), files.len() + 1);
}

/// `FUZZ_CASES` turns these into a long run.
fn fuzzing(cases: u32) -> proptest::test_runner::Config {
    seeded(std::env::var("FUZZ_CASES").map_or(cases, |cases| cases.parse().unwrap()))
}

fn fragment() -> impl Strategy<Value = Vec<u8>> {
    let words = [
        "-",
        "e",
        "E9999",
        "1e-9999",
        ".",
        ",",
        ";",
        "/",
        "0",
        "9999999999999999999999",
        "nan",
        "i",
        "\u{2212}",
        "\u{e9}",
        "\"",
        "\"\"\"",
        "[",
        "]",
        "{",
        "}",
        "=",
        ":",
        "\n",
        " ",
        "#",
        "x",
        "index=",
    ];
    prop_oneof![4 => proptest::sample::select(words.to_vec()).prop_map(|word| word.as_bytes().to_vec()), 1 => proptest::collection::vec(any::<u8>(), 0..3)]
}

fn mutated(mut bytes: Vec<u8>, edits: Vec<(proptest::sample::Index, usize, Vec<u8>)>) -> Vec<u8> {
    for (at, removed, inserted) in edits {
        let at = at.index(bytes.len() + 1);
        bytes.splice(at..(at + removed).min(bytes.len()), inserted);
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(proptest::sample::Index, usize, Vec<u8>)>> {
    proptest::collection::vec((any::<proptest::sample::Index>(), 0..6_usize, fragment()), 1..5)
}

proptest! {
    #![proptest_config(fuzzing(3000))]

    #[test]
    fn any_value_is_refused_or_reads_back_the_same(
        key in proptest::sample::select(vec!["exponent", "center", "span", "size", "depth", "cut", "sheet", "palette", "seed", "edges"]),
        start in proptest::sample::select(vec!["", "5/2", "-0.9+1.14i", "(1, 2)", "1e-30", "64x48", "0:red,1:#00f"]),
        edits in edits(),
    ) {
        if let Ok(scene) = Scene::default().with(key, &String::from_utf8_lossy(&mutated(start.into(), edits))) && scene.validate().is_ok() {
            prop_assert_eq!(Scene::from_toml(&scene.to_toml()).unwrap(), scene);
        }
    }

    #[test]
    fn any_damaged_text_file_is_refused_or_reads_back_the_same(file in proptest::sample::select(FILES.to_vec()), edits in edits()) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(file.0);
        fs::write(&path, mutated(file.1.into(), edits)).unwrap();
        if let Ok(film) = Film::open(&path) && film.start.validate().is_ok() && film.fps.is_finite() && film.keyframes.iter().all(|keyframe| keyframe.at.is_finite()) {
            prop_assert_eq!(Film::from_toml(&film.to_toml()).unwrap(), film);
        }
        if let Ok(palette) = path.to_str().unwrap().parse::<Palette>() {
            prop_assert_eq!(palette.to_string().parse::<Palette>().unwrap(), palette);
        }
    }
}

proptest! {
    #![proptest_config(fuzzing(600))]

    #[test]
    fn any_damaged_stored_file_is_refused_or_read(name in proptest::sample::select(vec!["scene.png", "scene.jpg", "scene.tif", "scene.exr", "shards/shard-1-of-1.work"]), edits in edits()) {
        let (folder, stored) = (tempfile::tempdir().unwrap(), crate::compatibility::stored(name));
        let path = folder.path().join(stored.file_name().unwrap());
        fs::write(&path, mutated(fs::read(&stored).unwrap(), edits)).unwrap();
        let outcome = match name.ends_with("work") {
            true => cpu().assemble(folder.path(), folder.path().join("x.npy"), &Default::default(), &Default::default()),
            false => Scene::open(&path).map(drop),
        };
        prop_assert!(matches!(outcome, Ok(()) | Err(branchbrot::Error::Input(_))));
    }
}
