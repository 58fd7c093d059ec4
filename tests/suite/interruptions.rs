//! Renders that are killed, shared out or short of disk come out the same as whole ones.

use crate::common::*;
use std::fs;
use std::path::Path;
#[cfg(unix)]
use std::process::{Command, Stdio};

const DECORATED: &str =
    "--backend cpu --field growth --edges --overlay principal --equalize --caption --axes";

fn stderr_of(folder: &Path, arguments: &str, status: i32) -> String {
    let output = run(folder, arguments);
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{arguments}: {said}");
    said
}

/// Sends the signal as soon as `file` has some tiles in it.
#[cfg(unix)]
fn interrupt(folder: &Path, arguments: &str, file: &str, signal: &str) {
    let mut child =
        program(folder).args(arguments.split(' ')).stderr(Stdio::null()).spawn().unwrap();
    while fs::metadata(folder.join(file)).map_or(0, |found| found.len()) < 3000 {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it could be interrupted");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    Command::new("kill").args([signal, &child.id().to_string()]).status().unwrap();
    assert!(!child.wait().unwrap().success());
}

#[test]
#[cfg(windows)]
fn a_target_that_another_program_holds_open_loses_nothing() {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARE_READ: u32 = 1;
    let folder = tempfile::tempdir().unwrap();
    let (folder, render) = (folder.path(), "render --backend cpu --size 32x32 -o");
    fs::write(folder.join("x.png"), "older").unwrap();
    let held = fs::File::options().read(true).share_mode(SHARE_READ).open(folder.join("x.png"));
    assert!(stderr_of(folder, &format!("{render} x.png"), 1).contains("kept as x-2.png"));
    assert_eq!(fs::read(folder.join("x.png")).unwrap(), b"older");
    drop(held.unwrap());
    succeed(folder, &format!("{render} x.png"));
    assert!(same(folder, "x.png", "x-2.png"));
}

/// Whether two PNG or APNG files are equal byte for byte. It fails if the first is blank.
fn same(folder: &Path, a: &str, b: &str) -> bool {
    picture(folder.join(a));
    fs::read(folder.join(a)).unwrap() == fs::read(folder.join(b)).unwrap()
}

#[test]
#[cfg(unix)]
fn a_killed_poster_resumes_to_the_same_pixels() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, render) = (
        folder.path(),
        format!("render {DECORATED} --size 400x300 --effort 40 --threads 1 --tile 150x16"),
    );
    succeed(folder, &format!("{render} --threads 2 -o whole.png"));
    for signal in ["-KILL", "-INT"] {
        fs::write(folder.join("x.png"), "older").unwrap();
        interrupt(folder, &format!("{render} -o x.png"), "x.png.partial", signal);
        assert_eq!(fs::read(folder.join("x.png")).unwrap(), b"older");
        assert!(
            stderr_of(folder, &format!("{render} --seed 1 --resume -o x.png"), 2)
                .contains("different scene")
        );
        assert!(
            stderr_of(folder, &format!("{render} --threads 2 --tile 64x64 --resume -o x.png"), 0)
                .contains("resuming")
        );
        assert!(same(folder, "x.png", "whole.png"));
        assert_eq!(fs::read_dir(folder).unwrap().count(), 2, "nothing is left over");
    }
}

#[test]
#[cfg(unix)]
fn the_same_command_goes_on_and_other_work_is_set_aside() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (command, unfinished, files) in [
        ("render --size 640x480 --tile 640x8 -o x.png", "x.png.partial", 1),
        (
            "animate paw --size 160x120 --samples 1 --to rotate=9 --frames 30 -o frames",
            "frames/frame-000002.png",
            2,
        ),
    ] {
        let command = format!("{command} --backend cpu --threads 1");
        interrupt(folder, &command, unfinished, "-TERM");
        assert!(stderr_of(folder, &format!("{command} --size 8x8"), 0).contains("now in"));
        assert!(stderr_of(folder, &format!("{command} --threads 2"), 0).contains("resuming"));
        assert_eq!(fs::read_dir(folder).unwrap().count(), files, "nothing is left over");
    }
    assert_eq!(fs::read_dir(folder.join("frames")).unwrap().count(), 30);
    assert!(
        (0..30).all(
            |frame| picture(folder.join(format!("frames/frame-{frame:06}.png"))).width() == 160
        )
    );
}

#[test]
fn shards_from_two_backends_join_with_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let shard = |flags: &str| {
        stderr_of(
            folder.path(),
            &format!("render whole-3 --size 16x64 -o parts --shard {flags}"),
            0,
        )
    };
    let assemble = || stderr_of(folder.path(), "assemble parts -o x.png", 0);
    shard("1/2 --backend cpu");
    shard("2/2 --backend gpu");
    assert!(assemble().contains("on cpu, shard 2 by branchbrot"));
    assert!(shard("2/2 --backend cpu").contains("now in") && assemble().is_empty());
}

#[test]
#[cfg(unix)]
fn memory_is_bounded_whatever_the_tiles() {
    let folder = tempfile::tempdir().unwrap();
    // The limit is on address space. As one tile, the first would take 768 MiB of samples.
    for flags in ["--size 512x384 --samples 256", "--size 100000x500 --samples 1 --bits 16"] {
        let render = format!(
            "ulimit -v 700000; exec \"$0\" render --backend cpu --threads 2 --exponent 2 --depth 1 --center 9,9 --span 1 --tile 2048x2048 {flags} -o x.png"
        );
        let mut shell = Command::new("sh");
        shell.args(["-c", &render, env!("CARGO_BIN_EXE_branchbrot")]).env("MALLOC_ARENA_MAX", "1");
        assert!(shell.current_dir(&folder).status().unwrap().success(), "{flags}");
    }
}

#[test]
#[cfg(unix)]
fn a_full_disk_keeps_the_finished_tiles() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, render) = (folder.path(), "render --backend cpu --size 400x300 --tile 400x10");
    // To a program, a limit on the size of files looks like a full disk.
    let limited = format!("trap '' XFSZ; ulimit -f 60; exec \"$0\" {render} -o x.png");
    let output = Command::new("sh")
        .args(["-c", &limited, env!("CARGO_BIN_EXE_branchbrot")])
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("--resume")
    );
    assert!(
        !folder.join("x.png").exists()
            && stderr_of(folder, &format!("{render} --resume -o x.png"), 0).contains("resuming")
    );
    succeed(folder, &format!("{render} -o whole.png"));
    assert!(same(folder, "x.png", "whole.png"));
}

#[test]
#[cfg(unix)]
fn a_killed_film_resumes_to_the_same_frames() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, animate) = (
        folder.path(),
        "animate paw --backend cpu --size 160x120 --samples 1 --depth 30 --equalize --to span=0.08 --frames 30 --threads 1",
    );
    succeed(folder, &format!("{animate} --threads 2 -o whole.apng"));
    interrupt(folder, &format!("{animate} -o x.apng"), "x.apng.partial", "-KILL");
    let notes = stderr_of(folder, &format!("{animate} --threads 2 --resume -o x.apng"), 0);
    assert!(notes.contains("key images done"), "{notes}");
    assert!(same(folder, "x.apng", "whole.apng"));

    interrupt(folder, &format!("{animate} -o frames"), "frames/frame-000002.png", "-KILL");
    assert!(
        stderr_of(folder, &format!("{animate} --rotate 5 --resume -o frames"), 2)
            .contains("different scene")
    );
    succeed(folder, &format!("{animate} --threads 2 --resume -o frames"));
    let decoded = crate::formats::tool(
        folder,
        "ffmpeg",
        &["-v", "error", "-i", "whole.apng", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"],
    );
    assert!(
        (0..30)
            .flat_map(
                |frame| picture(folder.join(format!("frames/frame-{frame:06}.png"))).into_raw()
            )
            .eq(decoded)
    );
}

#[test]
fn shards_join_into_the_same_files() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let poster = format!("render {DECORATED} --size 257x131");
    let film = "animate --backend cpu --exponent 2 --center 0,1 --span 1e-9 --to span=1e-30 --frames 15 --size 48x32 --caption";
    for (command, keep, outputs) in [
        (&*poster, "--keep picture,values,exr", &["png", "npy", "exr", "tif --bits 16"][..]),
        (film, "", &["gif"]),
    ] {
        let _ = fs::remove_dir_all(folder.join("parts"));
        (1..=3).for_each(|shard| {
            drop(succeed(folder, &format!("{command} {keep} --shard {shard}/3 -o parts")))
        });
        for output in outputs {
            succeed(folder, &format!("{command} -o whole.{output}"));
            succeed(folder, &format!("assemble parts -o joined.{output}"));
            let extension = output.split(' ').next().unwrap();
            // An EXR's attributes come in no fixed order.
            let tail = |name: &str| {
                fs::read(folder.join(format!("{name}.{extension}")))
                    .unwrap()
                    .split_off(if extension == "exr" { 2000 } else { 0 })
            };
            assert!(tail("whole") == tail("joined"), "{output}");
        }
    }
}

#[test]
fn shards_are_balanced_and_assemble_names_each_bad_one() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, render) = (
        folder.path(),
        "render --backend cpu --field count --depth 12 --size 64x384 --center 0,0 --span 3 -o parts --stats",
    );
    let nodes = |shard| {
        serde_json::from_str::<serde_json::Value>(&succeed(
            folder,
            &format!("{render} --shard {shard}/6"),
        ))
        .unwrap()["nodes"]
            .as_f64()
            .unwrap()
    };
    let nodes: Vec<f64> = (1..=6).map(nodes).collect();
    assert!(nodes.iter().all(|share| (share / nodes[0] - 1.0).abs() < 0.2), "{nodes:?}");
    assert!(stderr_of(folder, "assemble parts -o x.exr", 2).contains("--keep exr"));

    let path = |shard: u32| folder.join(format!("parts/shard-{shard}-of-6.work"));
    fs::remove_file(path(2)).unwrap();
    let mut bytes = fs::read(path(3)).unwrap();
    bytes[900] ^= 1;
    fs::write(path(3), bytes).unwrap();
    succeed(folder, &format!("{render} --depth 5 --shard 1/6"));
    let said = stderr_of(folder, "assemble parts -o x.png", 2);
    assert!(
        ["1/6 is from another scene", "2/6 is missing", "3/6 is damaged"]
            .iter()
            .all(|problem| said.contains(problem))
            && !said.contains("4/6"),
        "{said}"
    );
    ["1/6", "2/6", "3/6 --resume"]
        .iter()
        .for_each(|shard| drop(succeed(folder, &format!("{render} --shard {shard}"))));
    succeed(folder, "assemble parts -o x.png");
}
