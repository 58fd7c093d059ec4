//! No flag is ignored in silence, and a flag from another program gets a hint.

use crate::common::*;
use std::path::Path;

/// These choose where and how a result is made, and so must not change it. Other tests cover them.
const MEANS: &str = "output help verbose backend adapter threads tile force quiet resume shard keep orbits stats frame-by-frame";
/// A value for each flag that takes one, unlike the default and the commands below.
const VALUES: &str = "exponent=7/3 branches=principal cut=70 sheet=01 julia=0.3,0.5 depth=2 radius=1.1 \
    center=1,1 span=1.1 rotate=50 size=170x104 field=escape method=inverse effort=1 focus=2 seed=5 \
    stripes=3 edges=all edge-depth=2 overlay=principal samples=3 palette=viridis scale=linear cycles=3 offset=0.3 \
    repeat=3 lengths=1,3 inside=#ff0000 relief=0.7 light=10,20 dither=false gpu-memory=64 bits=16 quality=20 \
    exr-bias=9 to=rotate=40 frames=4 fps=7 easing=in denominator=3 path=straight at=0.5,0.6 max-points=50 \
    period=3 near=-0.9,1.1 digits=30 kind=stack resolution=9 exponents=2,3 hide=1 camera=10,20 zoom=2";

/// What a command prints and writes, without the scene that a file carries.
fn result(folder: &Path, arguments: &str) -> (Vec<u8>, String) {
    let output = run(folder, arguments);
    let mut result = output.stdout;
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("png") => result.extend(image::open(&path).unwrap().as_bytes()),
            Some("gif") => {
                let mut decoder = gif::Decoder::new(std::fs::File::open(&path).unwrap()).unwrap();
                while let Some(frame) = decoder.read_next_frame().unwrap() {
                    result.extend(frame.delay.to_le_bytes());
                    result.extend(frame.palette.iter().flatten().chain(frame.buffer.iter()));
                }
            }
            Some("csv") => result.extend(std::fs::read(&path).unwrap()),
            _ => {}
        }
        std::fs::remove_file(path).unwrap();
    }
    (result, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn every_flag_of_every_command_changes_the_result_or_gets_a_message() {
    let folder = tempfile::tempdir().unwrap();
    let parts = tempfile::tempdir().unwrap();
    succeed(parts.path(), "render --backend cpu --size 32x24 --shard 1/1 -o parts");
    let assemble = format!("assemble {} -o a.png", parts.path().join("parts").display());
    let mut ignored = Vec::new();
    for command in [
        "render --backend cpu --size 160x100 --depth 7 --samples 1 -o a.png",
        "animate --backend cpu --size 40x24 --depth 7 --frames 3 --to span=2 -o a.gif",
        "trace --depth 3 -o a.csv",
        "centers --period 2",
        "probe --at 0.45,0.62 --depth 100",
        "mesh --backend cpu --depth 3 --resolution 16 --size 64x48 -o a.png",
        &assemble,
    ] {
        let (plain, _) = result(folder.path(), command);
        assert!(!plain.is_empty(), "{command}");
        let name = command.split(' ').next().unwrap();
        let help = succeed(folder.path(), &format!("{name} --help"));
        let flags = help
            .lines()
            .filter_map(|line| line.get(6..)?.strip_prefix("--")?.split([' ', '[']).next());
        for flag in flags.filter(|flag| !MEANS.split(' ').any(|means| means == *flag)) {
            let valued = VALUES.split(' ').find(|value| value.starts_with(&format!("{flag}=")));
            // The flag takes the place of the command's own, so that no note is about a repetition.
            let mut words = Vec::from_iter(command.split(' '));
            if let Some(at) = words.iter().position(|word| *word == format!("--{flag}")) {
                words.drain(at..at + 2);
            }
            let (changed, notes) =
                result(folder.path(), &format!("{} --{}", words.join(" "), valued.unwrap_or(flag)));
            assert!(!notes.contains("a value is required"), "--{flag} needs a value in VALUES");
            let is_named = [format!("--{flag} does"), format!("{flag} has no effect")]
                .iter()
                .any(|words| notes.contains(words));
            if changed == plain && !is_named {
                ignored.push(format!("{name} --{flag}"));
            }
        }
    }
    assert_eq!(ignored, [""; 0]);
}

#[test]
fn a_note_goes_by_the_kind_of_the_output() {
    let folder = tempfile::tempdir().unwrap();
    for (flags, is_unused) in [
        ("--quality 20 -o a.jpg", false),
        ("--quality 20 -o a.png", true),
        ("--exr-bias 9 -o a.exr", false),
        ("--reverse -o a.png", false),
        ("--reverse -o a.npy", true),
        ("--edges --cycles 2 -o a.png", true),
        ("--julia 0.3,0.4 --method inverse --seed 2 -o a.png", true),
    ] {
        let (_, notes) =
            result(folder.path(), &format!("render --backend cpu --size 32x24 {flags}"));
        assert_eq!(notes.contains("does nothing"), is_unused, "{flags}");
    }
}

#[test]
fn a_repeated_flag_is_used_each_time_or_gets_a_note() {
    let folder = tempfile::tempdir().unwrap();
    let report = succeed(folder.path(), "probe --at 0,0 --at 1,1");
    assert!(report.contains("at 0,0") && report.contains("at 1,1"));
    assert!(
        result(folder.path(), "probe --at 0,0 --depth 3 --depth 4")
            .1
            .contains("--depth is given more than once")
    );
}

#[test]
fn what_people_type_is_accepted_or_gets_the_right_hint() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, hint) in [
        ("set.png", "render -o set.png"),
        ("render --zoom 1e6 -o a.png", "--span 0.000004"),
        ("render --width 800 --height 600 -o a.png", "--size 800x600"),
    ] {
        let message = result(folder.path(), arguments).1.replace("4e-6", "0.000004");
        assert!(message.contains(hint), "{message}");
    }
    let drawn = |flags: &str| {
        result(folder.path(), &format!("render --backend cpu --size 160x100 {flags} -o a.png")).0
    };
    let expected = drawn("--exponent 3 --depth 9 --center=-0.5,0.1 --axes");
    assert!(
        !expected.is_empty()
            && drawn("--power 3 --iterations 9 --center -0.5, 0.1 --axes true") == expected
    );
}
