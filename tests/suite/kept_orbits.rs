//! Slow orbits are kept on disk, so that later renders of the same place do not compute them again.

use crate::common::*;
use std::path::{Path, PathBuf};
use std::time::Duration;

const SHORT_ORBIT: &str = "--exponent 2 --center 0,1 --span 1e-400 --size 24x16 --backend cpu";
const ORBIT_TREE: &str =
    "--exponent 2 --julia 0,1 --center 0,1 --span 1e-200 --size 24x16 --backend cpu";
/// Its orbit creeps through the neck at -0.75 for 31 million steps.
const ENDLESS: &str = "--exponent 2 --center=-0.75,1e-7 --span 1e-9000 --size 2x2 --backend cpu";

fn log_of(folder: &Path, arguments: &str) -> String {
    let output = run(folder, &format!("render --verbose {arguments}"));
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{log}");
    log
}

fn computes_orbit(log: &str) -> bool {
    let is_computed =
        |line: &str| line.contains("of them computed") && !line.contains(" 0 of them");
    log.lines().any(is_computed) || log.contains("built an orbit tree")
}

fn orbit_files(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn other_colours_take_the_kept_orbit_and_a_damaged_one_is_computed_again() {
    for view in [SHORT_ORBIT, ORBIT_TREE] {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let render =
            |flags: &str| computes_orbit(&log_of(folder, &format!("{view} --depth 3000 {flags}")));
        assert!(render("--palette magma -o plain.png"));
        assert!(render("--orbits kept -o first.png"));
        assert!(!render("--orbits kept --palette magma -o second.png"));
        assert!(picture(folder.join("second.png")) == picture(folder.join("plain.png")));

        let path = &orbit_files(&folder.join("kept"))[0];
        let whole = std::fs::read(path).unwrap();
        for place in [3, 40, whole.len() / 2, whole.len() - 1] {
            let mut flipped = whole.clone();
            flipped[place] ^= 0x40;
            for damaged in [&flipped, &whole[..place]] {
                std::fs::write(path, damaged).unwrap();
                assert!(render("--orbits kept --palette magma -o third.png"));
                assert!(picture(folder.join("third.png")) == picture(folder.join("plain.png")));
                assert!(std::fs::read(path).unwrap() == whole);
            }
        }
    }
}

#[test]
fn a_deeper_render_goes_on_from_the_end_of_a_kept_orbit() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    log_of(folder, &format!("{SHORT_ORBIT} --depth 400 --orbits kept -o shallow.npy"));
    let log = log_of(folder, &format!("{SHORT_ORBIT} --depth 3000 --orbits kept -o deeper.npy"));
    let fresh = log_of(folder, &format!("{SHORT_ORBIT} --depth 3000 -o fresh.npy"));
    let computed = |log: &str| -> u32 {
        log.split(" of them computed").next().unwrap().rsplit(' ').next().unwrap().parse().unwrap()
    };
    assert!((1..computed(&fresh) - 400).contains(&computed(&log)), "{log}");
    let [deeper, fresh] =
        ["deeper.npy", "fresh.npy"].map(|name| std::fs::read(folder.join(name)).unwrap());
    assert!(deeper == fresh);
}

#[test]
fn a_killed_render_leaves_its_orbit_and_a_finished_one_removes_it() {
    for (output, kept, stays) in
        [("x.npy", "x.npy.orbits", false), ("parts --shard 1/2", "parts/orbits", true)]
    {
        let folder = tempfile::tempdir().unwrap();
        let (folder, kept) = (folder.path(), folder.path().join(kept));
        let arguments = format!("render {ENDLESS} --depth 30000000 -o {output}");
        let mut child = program(folder).args(arguments.split(' ')).spawn().unwrap();
        // A second record shows that the first is whole.
        let mut sizes = vec![0];
        while sizes.len() < 4 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(50));
            sizes.extend(orbit_files(&kept).first().map(|path| path.metadata().unwrap().len()));
            sizes.dedup();
        }
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(!computes_orbit(&log_of(folder, &format!("{ENDLESS} --depth 100 -o {output}"))));
        assert_eq!(kept.exists(), stays);
    }
}
