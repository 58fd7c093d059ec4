//! Proofs: their cells against plain iteration, their bounds, and their certificates.

use crate::common::*;
use branchbrot::{
    Complex64, Progress, Proof, ProofOptions, Scene, Verdict, check_certificate, prove,
};
use std::fs;
use std::path::Path;
use std::time::Duration;

/// Goes on in `file` until `is_enough`, so that no test depends on the machine's speed.
fn proved(scene: &Scene, file: &Path, is_enough: impl Fn(&Proof) -> bool) -> Proof {
    let mut options = ProofOptions::default();
    (options.file, options.time) = (Some(file.to_owned()), Duration::from_millis(150));
    loop {
        let proof = prove(scene, &options, &Progress::default()).unwrap();
        if is_enough(&proof) {
            return proof;
        }
        options.time = options.time.mul_f64(1.5);
    }
}

#[test]
fn points_of_proved_cells_agree_with_escape_at_depth_2000() {
    let exponents = ["2", "3", "7", "5/2", "3/2", "4/2", "7/3", "7/2", "15/4", "9/5"]
        .map(|exponent| format!("exponent={exponent}"));
    let others =
        ["exponent=2 julia=-1,0", "julia=-0.5,0.1", "exponent=2 center=-0.75,0.1 span=0.1"]
            .map(str::to_owned);
    for settings in exponents.into_iter().chain(others) {
        let folder = tempfile::tempdir().unwrap();
        let proof =
            proved(&scene(&format!("{settings} size=67x49")), &folder.path().join("a"), |proof| {
                let marks = proof.marks().unwrap();
                [Verdict::Inside, Verdict::Outside]
                    .iter()
                    .all(|verdict| marks.iter().filter(|mark| *mark == verdict).count() > 60)
            });
        let lengths = values(&cpu(), &with(&proof.scene, "field=escape depth=2000"));
        let marks = proof.marks().unwrap();
        for (verdict, survives) in [(Verdict::Inside, true), (Verdict::Outside, false)] {
            let found = Vec::from_iter(
                marks
                    .iter()
                    .zip(&lengths)
                    .filter(|(mark, _)| **mark == verdict)
                    .map(|(_, &length)| length == 2000.0),
            );
            assert!(
                found.len() > 60 && !found.contains(&!survives),
                "{settings}: {verdict:?}, {} points",
                found.len()
            );
        }
    }
}

#[test]
fn the_bounds_hold_known_areas_and_the_checker_finds_the_same() {
    let pi = std::f64::consts::PI;
    for (settings, area) in [
        ("exponent=2", 1.50659),
        ("exponent=3 julia=0,0", pi),
        ("exponent=5/2 julia=0,0", pi),
        ("exponent=2 julia=0,0 center=0.7,0.5 span=1 size=7x5", pi / 4.0),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        let proof = proved(&scene(settings), file.path(), |proof| proof.upper - proof.lower < area);
        let checked = check_certificate(file.path(), 0, &Progress::default()).unwrap();
        for [lower, upper] in [[proof.lower, proof.upper], [checked.lower, checked.upper]] {
            assert!(lower < area && area < upper, "{settings}: {lower} {upper}");
        }
        assert!((checked.lower - proof.lower).abs() + (checked.upper - proof.upper).abs() < 1e-3);
    }
}

/// The ranges of a certificate's frames' data, as docs/proofs.md lays them out. The first is the header.
fn frames(bytes: &[u8]) -> Vec<std::ops::Range<usize>> {
    let data_at = |at: usize| {
        Some(at + 8..at + 8 + u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
    };
    std::iter::successors(data_at(21), |frame| data_at(frame.end)).collect()
}

#[test]
fn a_certificate_with_one_cell_changed_is_rejected() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.proof");
    proved(&scene("center=1.2,0.2 span=1.4 size=1x1"), &path, |proof| proof.cells > 4096);
    // Keep the header and each block's own cell.
    let whole = fs::read(&path).unwrap();
    let all = frames(&whole);
    let blocks = Vec::from_iter(all[1..].iter().filter(|frame| whole[frame.start + 4] == 0));
    let (mut counts, header) = ([0; 3], &whole[..all[0].end]);
    for frame in blocks.into_iter().step_by(23) {
        let check = |data: &[u8], sum_of: &[u8]| {
            let head = [data.len() as u32, crc32fast::hash(sum_of)].map(u32::to_le_bytes);
            fs::write(&path, [header, head.as_flattened(), data].concat()).unwrap();
            check_certificate(&path, 1, &Progress::default()).map_err(|error| error.to_string())
        };
        let (data, code) = (&whole[frame.clone()], whole[frame.start + 16]);
        if counts[usize::from(code)] == 1 {
            continue;
        }
        counts[usize::from(code)] += 1;
        assert_eq!(check(data, data).unwrap().cells, u64::from(code > 0));
        let mut changed = data.to_vec();
        changed[16] = if code == 1 { 2 } else { 1 };
        assert!(check(&changed, data).unwrap_err().contains("damaged"));
        assert!(check(&changed, &changed).unwrap_err().contains("cannot be shown"));
        // A true witness proves nothing of a cell far outside the set: the last block.
        if code == 1 {
            let moved = [&4095_u32.to_le_bytes(), &data[4..]].concat();
            assert!(check(&moved, &moved).unwrap_err().contains("inside"));
        }
    }
    assert_eq!(counts, [1; 3]);
}

#[test]
fn shards_join_a_torn_file_goes_on_and_the_outputs_hold_the_marks() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let gap = |flags: &str| {
        let report: serde_json::Value =
            serde_json::from_str(&succeed(folder, &format!("prove mandelbrot --json {flags}")))
                .unwrap();
        report["upper"].as_f64().unwrap() - report["lower"].as_f64().unwrap()
    };
    for shard in 1..=2 {
        while gap(&format!("--time 0.2 --shard {shard}/2 --work {shard}")) > 10.0 {}
    }
    let [first, second] = [1, 2].map(|shard| gap(&format!("--time 0 --work {shard}")));
    let joined = gap("--time 0 --from 1 2 --work both --size 90x60 -o a.png");
    assert!((first + second - joined - gap("--time 0")).abs() < 1e-5 && joined < first / 2.0);
    let bytes = fs::read(folder.join("both")).unwrap();
    fs::write(folder.join("both"), &bytes[..bytes.len() - 3]).unwrap();
    assert!(gap("--time 0 --work both") >= joined);
    assert_eq!(gap("--time 0 --work both --from 1 2 --size 90x60 -o a.npz"), joined);

    let script = "import numpy; z = numpy.load('a.npz'); print((z['marks'] == 1).sum(), z['marks'].shape, z['lower'] < z['upper'])";
    let printed =
        String::from_utf8(crate::formats::tool(folder, "/usr/bin/python3", &["-c", script]))
            .unwrap();
    let dark = picture(folder.join("a.png")).pixels().filter(|pixel| pixel[0] < 100).count();
    assert_eq!(printed.trim(), format!("{dark} (60, 90) True"));
}

#[test]
fn what_cannot_be_proved_is_refused_and_files_are_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), "prove --time 0 --work cells");
    fs::write(folder.path().join("notes"), "my notes, which are no proof").unwrap();
    for (flags, cause) in [
        ("--exponent 1", "above 1"),
        ("--exponent=-2", "above 1"),
        ("--branches principal", "cut"),
        ("--span 1e-14", "1e-8"),
        ("--exponent 3 --work cells", "another formula"),
        ("--certificate cells", "no witnesses"),
        ("--check cells", "no witnesses"),
        ("--certificate notes", "damaged"),
        ("--shard 1/2", "name a file"),
    ] {
        let output = run(folder.path(), &format!("prove {flags}"));
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{flags}"
        );
    }
    assert_eq!(fs::read(folder.path().join("notes")).unwrap().len(), 28);
    let notes = run(folder.path(), "prove --time 0 --depth 9 --palette ice").stderr;
    assert_eq!(String::from_utf8(notes).unwrap().matches("does nothing").count(), 2);
}

#[test]
fn no_cell_is_proved_across_the_edge_of_the_unit_disc() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let proof = proved(&scene("exponent=7/3 julia=0,0"), file.path(), |proof| {
        proof.upper - proof.lower < 0.1
    });
    let ring = |radius: f64| {
        Vec::from_iter((0..5000).map(|index| Complex64::from_polar(radius, f64::from(index))))
    };
    assert!(!proof.verdicts(&ring(1.0 + 1e-12)).unwrap().contains(&Verdict::Inside));
    assert!(!proof.verdicts(&ring(1.0)).unwrap().contains(&Verdict::Outside));
    assert!(proof.verdicts(&ring(0.9)).unwrap().iter().all(|&verdict| verdict == Verdict::Inside));
}

#[test]
fn a_covering_is_verified_and_one_with_a_false_square_is_rejected() {
    let file = tempfile::NamedTempFile::new().unwrap();
    // The blocks of this strip have the size of a first covering, and cross the band where cycles are rare.
    let view = scene("center=0.55,0.75 span=0.8 size=1x16");
    proved(&view, file.path(), |proof| proof.cells > 500);
    let whole = fs::read(file.path()).unwrap();
    let all = frames(&whole);
    let witnesses_of = |frame: &std::ops::Range<usize>| {
        lz4_flex::decompress(&whole[frame.start + 17..frame.end], 1 << 16).unwrap()
    };
    let is_covered_block = |frame: &&std::ops::Range<usize>| {
        whole[frame.start + 4] == 0 && witnesses_of(frame).get(2..4) == Some(&[0, 0])
    };
    let frame = all[1..].iter().find(is_covered_block).unwrap();
    let check = |witnesses: &[u8]| {
        let data = [&whole[frame.start..][..17], &lz4_flex::compress(witnesses)].concat();
        let head = [data.len() as u32, crc32fast::hash(&data)].map(u32::to_le_bytes);
        fs::write(file.path(), [&whole[..all[0].end], head.as_flattened(), &data].concat())
            .unwrap();
        check_certificate(file.path(), 0, &Progress::default())
    };
    let mut witnesses = witnesses_of(frame);
    assert_eq!(check(&witnesses).unwrap().cells, 1);
    // The grid's top right corner escapes, so it cannot be kept.
    *witnesses.last_mut().unwrap() |= 0x80;
    assert!(check(&witnesses).is_err());
}
