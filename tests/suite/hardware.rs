//! What real drivers do to a program, as the mock card does it.

use crate::card::CardRun;
use crate::common::*;
use std::fs;
use std::path::Path;

fn on_card(folder: &Path, switches: &str, arguments: &str) -> CardRun {
    CardRun::of(env!("CARGO_BIN_EXE_branchbrot"), folder, switches, arguments)
}

/// Renders with `auto`, checks that the card did it, and returns the file.
fn rendered(folder: &Path, switches: &str, flags: &str, name: &str) -> (Vec<u8>, CardRun) {
    let run = on_card(folder, switches, &format!("render {flags} --stats -o {name}")).succeeded();
    assert!(
        run.stdout.contains(r#""backend":"gpu","adapter":"Mock card"#),
        "{switches}: {}",
        run.stdout
    );
    (fs::read(folder.join(name)).unwrap(), run)
}

const SMALL: &str = "--size 24x16 --center 0.1,0.2 --span 3";

/// Each fault in turn at the first dispatch, the second, and so on until there is none left.
fn assert_survives(faults: &[&str], flags: &str, name: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (unbroken, _) = rendered(folder.path(), "CARD_SPEED=1000", flags, name);
    for fault in faults {
        for dispatch in 1.. {
            let (file, run) = rendered(
                folder.path(),
                &format!("CARD_SPEED=1000 {fault}={dispatch}"),
                flags,
                name,
            );
            assert!(file == unbroken, "{fault}={dispatch} {flags}");
            // The last dispatches are queued in case they are needed, and nobody waits for them.
            if run.counter("dispatches") < f64::from(dispatch) {
                assert!(dispatch > 2);
                break;
            }
            assert!(dispatch > 1 || run.stderr.contains("reopening"), "{fault}: {}", run.stderr);
        }
    }
}

const FAULTS: [&str; 2] = ["CARD_LOSE", "CARD_DROP"];

#[test]
fn a_fault_at_any_dispatch_of_a_count_changes_no_value() {
    for walk in ["--depth 10", "--exponent 7/3 --depth 6"] {
        assert_survives(&FAULTS, &format!("{SMALL} --field count {walk}"), "x.npy");
    }
}

#[test]
fn a_fault_at_any_dispatch_of_a_search_for_cycles_changes_no_value() {
    for walk in ["--exponent 2", "--depth 3"] {
        assert_survives(&FAULTS, &format!("{SMALL} --field period {walk}"), "x.npy");
    }
}

#[test]
fn a_fault_at_any_dispatch_of_the_density_changes_no_value() {
    assert_survives(&FAULTS, &format!("{SMALL} --field density --depth 10"), "x.npy");
}

#[test]
fn a_fault_at_any_dispatch_of_a_deep_search_changes_no_value() {
    assert_survives(&FAULTS, "--size 24x16 --exponent 2 --center 0,1 --span 1e-30", "x.npy");
}

#[test]
fn a_fault_at_any_dispatch_of_a_picture_changes_no_pixel() {
    // A search, a frontier and the colouring.
    assert_survives(&FAULTS, &format!("{SMALL} --depth 12 --samples 2"), "x.png");
}

#[test]
fn half_a_dispatch_or_a_whole_submission_can_vanish_too() {
    let flags = format!("{SMALL} --field count --depth 8 --samples 2 --tile 24x8");
    assert_survives(&["CARD_HALVE", "CARD_SKIP"], &flags, "x.png");
}

#[test]
fn a_card_that_keeps_failing_is_left_for_the_cpu_or_ends_the_job_with_its_work_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, flags) = (folder.path(), "--size 64x64 --field count --depth 8 --tile 64x1");
    let (unbroken, run) = rendered(folder, "", flags, "x.png");
    fs::remove_file(folder.join("x.png")).unwrap();
    let switches = format!("CARD_ALWAYS=1 CARD_DROP={}", (run.counter("dispatches") / 2.0) as u32);

    let failed = on_card(folder, &switches, &format!("render {flags} --backend gpu -o x.png"));
    assert!(failed.status == Some(1) && !folder.join("x.png").exists());
    assert!(
        failed.stderr.contains("keeps failing") && failed.stderr.contains("tiles are kept"),
        "{}",
        failed.stderr
    );
    let (resumed, run) = rendered(folder, "", &format!("{flags} --resume"), "x.png");
    assert!(resumed == unbroken && run.stderr.contains("resuming"));

    let auto =
        on_card(folder, "CARD_ALWAYS=1 CARD_LOSE=1", &format!("render {flags} --stats -o y.png"))
            .succeeded();
    assert!(
        auto.stderr.contains("going on with the cpu backend")
            && auto.stdout.contains(r#""backend":"cpu""#)
    );
}

#[test]
fn a_card_that_refuses_is_passed_over_and_that_is_said() {
    let folder = tempfile::tempdir().unwrap();
    let render = |switches: &str, flags: &str| {
        on_card(
            folder.path(),
            switches,
            &format!("render --size 8x8 --field count --stats {flags} -o x.npy"),
        )
    };
    for (switches, flags, next, adapter) in [
        ("", "", "the cpu backend", "threads"),
        ("CARD_SPARE=1", "", "Spare card", "Spare card"),
        ("CARD_BACKENDS=vulkan,gl", "--backend gpu", "llvmpipe", "[gl]"),
    ] {
        let run = render(&format!("CARD_REFUSE=1 {switches}"), flags).succeeded();
        assert!(
            run.stderr.contains("cannot open Mock card")
                && run.stderr.contains(&format!("going on with {next}")),
            "{}",
            run.stderr
        );
        assert!(run.stdout.contains(adapter), "{}", run.stdout);
    }
    for flags in ["--adapter 2", "--adapter spare"] {
        assert!(render("CARD_SPARE=1", flags).succeeded().stdout.contains("Spare card"));
    }
    for (flags, status, cause) in [
        ("--adapter mock", 1, "cannot open Mock card"),
        ("--adapter 3", 2, "2  Spare card"),
        ("--adapter 1 --backend cpu", 2, "--adapter"),
    ] {
        let run = render("CARD_SPARE=1 CARD_REFUSE=1", flags);
        assert!(
            run.status == Some(status) && run.stderr.contains(cause),
            "{flags}: {}",
            run.stderr
        );
    }
}

#[test]
fn a_card_with_little_memory_or_no_clock_gives_the_same_values() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--size 400x200 --center 0,0 --span 9 --field escape --depth 60";
    let (expected, _) = rendered(folder.path(), "", flags, "x.npy");
    let (cramped, run) = rendered(folder.path(), "CARD_MEMORY=100", flags, "x.npy");
    assert!(cramped == expected && run.stderr.contains("out of memory"), "{}", run.stderr);
    assert!(rendered(folder.path(), "CARD_NO_CLOCK=1", flags, "x.npy").0 == expected);
}

#[test]
fn a_few_deep_pixels_take_few_round_trips() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--exponent 2 --depth 100000 --size 256x256";
    let (_, run) = rendered(folder.path(), "CARD_SPEED=1000", flags, "x.npy");
    assert!(
        run.counter("stalls") <= 20.0 && run.counter("most_query_pools") == 1.0,
        "{}",
        run.counter("stalls")
    );
}

#[test]
fn a_fast_card_gets_more_lanes_than_a_4090_holds() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--exponent 2 --depth 20 --size 1024x1024";
    let (_, run) = rendered(folder.path(), "CARD_SPEED=1000", flags, "x.npy");
    assert!(run.counter("widest_dispatch") * 128.0 > 196_608.0);
}

#[test]
fn the_card_colours_as_the_processor_does() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for flags in [
        "--size 67x45",
        "--size 67x45 --tile 30x7 --field count --depth 5 --edges=over --overlay principal --samples 3",
        "--size 67x45 --edges --dither=false",
        "--size 67x45 --exponent -2 --bits 16 --offset 0.3",
        "--size 200x120 --exponent 2 --axes --caption --cycles 3",
    ] {
        rendered(folder, "", flags, "card.png");
        // The same driver as itself is software, for which the processor colours.
        succeed(folder, &format!("render {flags} --adapter vulkan -o host.png"));
        let [card, host] =
            ["card.png", "host.png"].map(|name| image::open(folder.join(name)).unwrap().to_rgb16());
        let step = if flags.contains("--bits") { 16 } else { 257 };
        let gaps: Vec<u16> = card.iter().zip(host.iter()).map(|(a, b)| a.abs_diff(*b)).collect();
        assert!(gaps.iter().all(|&gap| gap <= step), "{flags}: {:?}", gaps.iter().max());
        assert!(
            step == 16 || gaps.iter().filter(|&&gap| gap > 0).count() < gaps.len() / 100,
            "{flags}"
        );
        assert!(card.pixels().any(|pixel| pixel != card.get_pixel(0, 0)));
    }
}

#[test]
fn films_and_shards_on_a_card_equal_whole_pictures() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, flags) = (folder.path(), "--size 40x30 --field count --depth 8 --center 0,0");
    on_card(
        folder,
        "CARD_DROP=7",
        &format!("animate {flags} --span 3 --to span=1 --frames 4 -o frames"),
    )
    .succeeded();
    (1..=2).for_each(|shard| {
        drop(
            on_card(folder, "", &format!("render {flags} --span 1 --shard {shard}/2 -o parts"))
                .succeeded(),
        )
    });
    succeed(folder, "assemble parts -o joined.png");
    rendered(folder, "", &format!("{flags} --span 1"), "whole.png");
    for other in ["joined.png", "frames/frame-000003.png"] {
        assert!(picture(folder.join(other)) == picture(folder.join("whole.png")), "{other}");
    }
}

#[test]
fn the_validation_layers_have_nothing_to_say() {
    let folder = tempfile::tempdir().unwrap();
    let switches = "CARD_SPEED=1000 VK_LOADER_DEBUG=layer VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation \
                    VK_LAYER_ENABLES=VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT";
    let (_, run) = rendered(
        folder.path(),
        switches,
        "--size 32x24 --tile 32x2 --depth 70 --edges=over",
        "x.png",
    );
    assert!(
        run.stderr.contains("Insert instance layer") && run.stderr.contains("KHRONOS_validation")
    );
    assert!(
        !(run.stdout.clone() + &run.stderr).contains("Validation "),
        "{}{}",
        run.stdout,
        run.stderr
    );
}

#[test]
fn bench_checks_a_card_against_the_cpu_and_fails_if_it_cannot_run() {
    let folder = tempfile::tempdir().unwrap();
    let run = on_card(folder.path(), "", "bench --only 12 --size 32x32").succeeded();
    assert!(run.stdout.contains("Mock card [vulkan]: values agree with cpu"), "{}", run.stdout);
    let run = on_card(folder.path(), "CARD_REFUSE=1", "bench --only 12 --size 32x32");
    assert!(
        run.status == Some(1) && run.stdout.contains("cannot open Mock card"),
        "{}",
        run.stdout
    );
}
