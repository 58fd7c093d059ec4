//! Tests of how the program copes with real drivers' faults and limits, as tests/mock-card imitates
//! them.

#[path = "../../src/engine/backend/gpu/kernel/kind.rs"]
mod kind;

use crate::card::CardRun;
use crate::common::*;
use kind::KernelKind;
use std::fs;
use std::path::Path;

fn on_card(folder: &Path, switches: &str, arguments: &str) -> CardRun {
    CardRun::of(env!("CARGO_BIN_EXE_branchbrot"), folder, switches, arguments)
}

/// A file that the mock card has rendered, and the run of the program that wrote it.
struct Rendered {
    file: Vec<u8>,
    run: CardRun,
}

/// Renders the file `name` with the backend `auto`, and asserts that the mock card did the work.
fn rendered(folder: &Path, switches: &str, flags: &str, name: &str) -> Rendered {
    let command = if flags.contains("--to") { "animate" } else { "render" };
    let arguments = format!("{command} {flags} --verbose --stats -o {name}");
    let run = on_card(folder, switches, &arguments).succeeded();
    assert!(
        run.stdout.contains(r#""backend":"gpu","adapter":"Mock card"#),
        "{switches}: {}",
        run.stdout
    );
    Rendered { file: fs::read(folder.join(name)).unwrap(), run }
}

/// The label of the kernel of each dispatch that a run with `--verbose` logged, in order.
fn dispatched_labels(run: &CardRun) -> Vec<&str> {
    let lines = run.stderr.lines().filter_map(|line| line.split_once("dispatching ["));
    lines.map(|(_, rest)| rest.split_once(']').unwrap().0).collect()
}

/// Whether a kernel's label, such as "search, deep step, fan 2", names this kind of kernel.
fn has_kind(label: &str, kind: KernelKind) -> bool {
    label.split(", ").any(|part| part == kind.name())
}

/// A small render: the flags of its scene, and the name of the file that it writes.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Case {
    flags: &'static str,
    file: &'static str,
}

/// A render that dispatches this kind of kernel. Each names its field, so that a change of defaults
/// does not move it to another kernel, and the tests fail if it moves all the same.
fn case_for(kind: KernelKind) -> Case {
    let values = |flags| Case { flags, file: "x.npy" };
    match kind {
        KernelKind::Count => values("--size 24x16 --span 3 --field count --exponent 7/3 --depth 6"),
        KernelKind::PairCount => values("--size 24x16 --span 3 --field count --depth 10"),
        KernelKind::Orbit => values("--size 24x16 --span 3 --field period --exponent 2"),
        KernelKind::Cycles => values("--size 24x16 --span 3 --field period --depth 3"),
        KernelKind::Density => values("--size 24x16 --span 3 --field density --depth 10"),
        KernelKind::ShortOrbit => {
            values("--size 24x16 --field escape --exponent 2 --center 0,1 --span 1e-30 --depth 200")
        }
        // A Julia set has no short orbit, so a deep view of one follows an orbit tree.
        KernelKind::DeepStep => values(
            "--size 24x16 --field escape --exponent 2 --julia 0,1 --center 0,1 --span 1e-30 \
             --depth 200",
        ),
        // Count tables are built only for a picture of at least 1,024 pixels.
        KernelKind::TableFrontier => {
            values("--size 32x32 --span 3 --field growth --julia 0.3,0.2 --depth 10 --effort 8")
        }
        KernelKind::Leaves => Case {
            flags: "--size 24x16 --field density --center=-0.89282177,1.13863615 --span 1e-6",
            file: "x.png",
        },
        KernelKind::Resample => Case {
            flags: "--size 12x8 --exponent 2 --field escape --center 0,1 --span 1 --depth 20 --to rotate=9 --frames 9",
            file: "x.apng",
        },
        KernelKind::Search | KernelKind::Frontier | KernelKind::Resolve => Case {
            flags: "--size 24x16 --center 0.1,0.2 --span 3 --field composite --depth 12 --samples 2",
            file: "x.png",
        },
    }
}

/// Calls `check` once for each distinct case. It must return the labels of the kernels that it put
/// to the test, and this asserts that those cover every kind of kernel.
fn assert_covers_every_kind(check: impl Fn(Case) -> Vec<String>) {
    let (mut cases, mut labels) = (Vec::new(), Vec::new());
    for &kind in KernelKind::ALL {
        let case = case_for(kind);
        if !cases.contains(&case) {
            cases.push(case);
            labels.extend(check(case));
        }
        assert!(
            labels.iter().any(|label| has_kind(label, kind)),
            "{kind:?} went untried: {labels:?}"
        );
    }
}

/// Renders `case` with `fault` at its first dispatch, then at its second, and so on, and asserts
/// that the file never changes. Returns the labels of the kernels whose fault made the program
/// reopen the device.
fn labels_of_survived_faults(fault: &str, case: Case) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let render = |switch: &str| {
        rendered(folder.path(), &format!("CARD_SPEED=1000 {switch}"), case.flags, case.file)
    };
    let unbroken = render("");
    let dispatched = dispatched_labels(&unbroken.run);
    let dispatches = unbroken.run.counter("dispatches");
    assert_eq!(dispatched.len() as f64, dispatches, "the log misses dispatches");
    let mut labels = Vec::new();
    // The number of dispatches varies with timing, so on a busy machine a round can miss a kernel
    // that is dispatched only once.
    for _round in 0..5 {
        for dispatch in 1.. {
            let Rendered { file, run } = render(&format!("{fault}={dispatch}"));
            assert!(file == unbroken.file, "{fault}={dispatch} {case:?}");
            let Some(&struck) = dispatched_labels(&run).get(dispatch - 1) else { break };
            // A fault can go unnoticed and do no harm: the last dispatches are queued in case they
            // are needed, and nobody waits for them.
            if run.stderr.contains("reopening") {
                labels.push(struck.to_owned());
            }
        }
        if dispatched.iter().all(|label| labels.iter().any(|struck| struck == label)) {
            break;
        }
    }
    labels
}

#[test]
fn a_lost_device_at_any_dispatch_of_any_kind_of_kernel_changes_nothing() {
    assert_covers_every_kind(|case| labels_of_survived_faults("CARD_LOSE", case));
}

#[test]
fn a_dropped_dispatch_of_any_kind_of_kernel_changes_nothing() {
    assert_covers_every_kind(|case| labels_of_survived_faults("CARD_DROP", case));
}

#[test]
#[should_panic(expected = "Search went untried")]
fn a_kind_of_kernel_that_goes_untried_is_noticed() {
    let others = KernelKind::ALL.iter().filter(|&&kind| kind != KernelKind::Search);
    assert_covers_every_kind(|_| {
        others.clone().map(|kind| format!("{}, fan 2", kind.name())).collect()
    });
}

#[test]
fn half_a_dispatch_or_a_whole_submission_can_vanish_too() {
    let flags = "--size 24x16 --center 0.1,0.2 --span 3 --field count --depth 8 --samples 2 \
                 --tile 24x8";
    for fault in ["CARD_HALVE", "CARD_SKIP"] {
        let labels = labels_of_survived_faults(fault, Case { flags, file: "x.png" });
        for kind in [KernelKind::PairCount, KernelKind::Resolve] {
            assert!(labels.iter().any(|label| has_kind(label, kind)), "{fault}: {labels:?}");
        }
    }
}

#[test]
fn a_card_that_keeps_failing_is_left_for_the_cpu_or_ends_the_job_with_its_work_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, flags) = (folder.path(), "--size 64x64 --field count --depth 8 --tile 64x1");
    let Rendered { file: unbroken, run } = rendered(folder, "", flags, "x.png");
    fs::remove_file(folder.join("x.png")).unwrap();
    let switches = format!("CARD_ALWAYS=1 CARD_DROP={}", (run.counter("dispatches") / 2.0) as u32);

    let failed = on_card(folder, &switches, &format!("render {flags} --backend gpu -o x.png"));
    assert!(failed.status == Some(1) && !folder.join("x.png").exists());
    assert!(
        failed.stderr.contains("keeps failing") && failed.stderr.contains("tiles are kept"),
        "{}",
        failed.stderr
    );
    let Rendered { file: resumed, run } =
        rendered(folder, "", &format!("{flags} --resume"), "x.png");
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
    for (switches, flags, next, in_stats) in [
        ("", "", "the cpu backend", "threads"),
        ("CARD_SPARE=1", "", "Spare card", "the GPU was measured"),
        ("CARD_SPARE=1", "--backend gpu", "Spare card", "Spare card"),
        ("CARD_BACKENDS=vulkan,gl", "--backend gpu", "llvmpipe", "[gl]"),
    ] {
        let run = render(&format!("CARD_REFUSE=1 {switches}"), flags).succeeded();
        assert!(
            run.stderr.contains("cannot open Mock card")
                && run.stderr.contains(&format!("going on with {next}")),
            "{}",
            run.stderr
        );
        assert!(run.stdout.contains(in_stats), "{}", run.stdout);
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
    let expected = rendered(folder.path(), "", flags, "x.npy").file;
    let Rendered { file: cramped, run } = rendered(folder.path(), "CARD_MEMORY=80", flags, "x.npy");
    assert!(cramped == expected && run.stderr.contains("out of memory"), "{}", run.stderr);
    for switch in ["CARD_NO_CLOCK=1", "CARD_UNTIMED=1"] {
        let Rendered { file: untimed, run } = rendered(folder.path(), switch, flags, "x.npy");
        assert!(
            untimed == expected && run.stderr.contains("by the host's clock"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn the_stacks_of_all_walks_and_layers_stay_within_the_budget() {
    /// The mebibytes for tiles, tables and the allocator's blocks, beside the stacks.
    const OTHER_MEMORY: f64 = 64.0;
    let folder = tempfile::tempdir().unwrap();
    let scene = "--size 320x240 --center 0,0 --span 40 --field composite --depth 70 --samples 1";
    let render = |flags: &str, name: &str, budget: f64| {
        let flags = format!("{scene} {flags}");
        let Rendered { file, run } = rendered(folder.path(), "CARD_BINDING=2048", &flags, name);
        let peak = run.counter("peak_mebibytes");
        assert!((budget / 2.0..budget + OTHER_MEMORY).contains(&peak), "{flags}: {peak}");
        file
    };
    let usual = render("--overlay principal", "x.png", 256.0);
    assert!(render("--overlay principal --gpu-memory 16", "x.png", 16.0) == usual);
    render("--gpu-memory 128", "x.exr", 128.0);
}

#[test]
fn a_stack_that_does_not_fit_names_the_flag_and_auto_goes_on_with_the_cpu() {
    let folder = tempfile::tempdir().unwrap();
    let render = |flags: &str| {
        let scene = "--size 4x4 --span 3 --field growth --exponent 129/64 --depth 2 --effort 4096";
        on_card(folder.path(), "", &format!("render {scene} {flags} -o x.npy"))
    };
    let refused = render("--gpu-memory 1 --backend gpu");
    assert!(
        refused.status == Some(1) && refused.stderr.contains("raise --gpu-memory"),
        "{}",
        refused.stderr
    );
    let auto = render("--gpu-memory 1").succeeded();
    assert!(auto.stderr.contains("auto took cpu"), "{}", auto.stderr);
    for bad in ["0", "-1", "1.5", "2GB", "268435456"] {
        let run = render(&format!("--gpu-memory {bad}"));
        assert!(run.status == Some(2) && run.stderr.contains("number of MiB"), "{}", run.stderr);
    }
}

#[test]
fn auto_says_which_backend_it_took_unless_it_is_quiet() {
    let folder = tempfile::tempdir().unwrap();
    let stderr_with = |flags: &str| {
        let arguments = format!("render --size 8x8 --field count --depth 4 {flags} -o x.npy");
        on_card(folder.path(), "", &arguments).succeeded().stderr
    };
    let note = "auto took gpu (Mock card [vulkan]), since a hardware GPU is available";
    assert!(stderr_with("").contains(note));
    assert!(!stderr_with("--quiet").contains("auto took"));
}

#[test]
fn a_few_deep_pixels_take_few_round_trips() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--exponent 2 --field escape --depth 100000 --size 256x256";
    let run = rendered(folder.path(), "CARD_SPEED=1000", flags, "x.npy").run;
    assert!(
        run.counter("stalls") <= 20.0 && run.counter("most_query_pools") == 1.0,
        "{}",
        run.counter("stalls")
    );
}

#[test]
fn a_fast_card_gets_more_lanes_than_a_4090_holds() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--exponent 2 --field escape --depth 20 --size 1024x1024";
    let run = rendered(folder.path(), "CARD_SPEED=1000", flags, "x.npy").run;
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
        "--size 67x45 --exponent 2 --repeat 9 --inside teal",
        "--size 67x45 --exponent -2 --bits 16 --offset 0.3",
        "--size 200x120 --exponent 2 --axes --caption --cycles 3",
    ] {
        let run = rendered(folder, "", flags, "card.png").run;
        assert!(dispatched_labels(&run).contains(&KernelKind::Resolve.name()), "{flags}");
        // Without the mock, lavapipe computes the same samples but counts as a software driver, so
        // the processor colours them.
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
    let film = on_card(
        folder,
        "CARD_DROP=7",
        &format!("animate {flags} --span 3 --to span=1 --frames 4 -o frames"),
    )
    .succeeded();
    assert!(film.stderr.contains("reopening"), "{}", film.stderr);
    for shard in 1..=2 {
        on_card(folder, "", &format!("render {flags} --span 1 --shard {shard}/2 -o parts"))
            .succeeded();
    }
    succeed(folder, "assemble parts -o joined.png");
    rendered(folder, "", &format!("{flags} --span 1"), "whole.png");
    for other in ["joined.png", "frames/frame-000003.png"] {
        assert!(picture(folder.join(other)) == picture(folder.join("whole.png")), "{other}");
    }
}

/// Renders `case` under Vulkan's validation layer, with the layer's optional `checks` switched on.
fn validated_run(case: Case, checks: &str) -> CardRun {
    let folder = tempfile::tempdir().unwrap();
    // The layer reads this file from the working folder. Without it, the layer prints no warnings.
    let settings = "khronos_validation.report_flags = error,warn,perf\n\
                    khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG\n\
                    khronos_validation.log_filename = stdout\n";
    fs::write(folder.path().join("vk_layer_settings.txt"), settings).unwrap();
    let switches = format!(
        "CARD_SPEED=1000 VK_LOADER_DEBUG=layer VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation \
         VK_LAYER_ENABLES=VK_VALIDATION_FEATURE_ENABLE_{checks}_EXT"
    );
    let run = rendered(folder.path(), &switches, case.flags, case.file).run;
    assert!(
        run.stderr.contains("Insert instance layer") && run.stderr.contains("KHRONOS_validation")
    );
    run
}

fn has_validation_message(run: &CardRun) -> bool {
    run.stdout.contains("Validation ") || run.stderr.contains("Validation ")
}

#[test]
fn the_validation_layers_have_nothing_to_say_of_any_kind_of_kernel() {
    let check = |case| {
        let run = validated_run(case, "SYNCHRONIZATION_VALIDATION");
        assert!(!has_validation_message(&run), "{case:?}: {}{}", run.stdout, run.stderr);
        dispatched_labels(&run).into_iter().map(str::to_owned).collect()
    };
    assert_covers_every_kind(check);
    // This case adds what the others lack: many tiles, two jobs, and stacks of two sizes.
    let flags = "--size 32x24 --tile 32x2 --field composite --depth 70 --edges=over";
    check(Case { flags, file: "x.png" });
}

#[test]
fn a_message_from_the_validation_layers_is_noticed() {
    // The layer's checks of best practice complain even of a correct program.
    assert!(has_validation_message(&validated_run(case_for(KernelKind::Orbit), "BEST_PRACTICES")));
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

#[test]
fn auto_takes_the_card_for_a_close_view_and_leaves_no_value_to_a_full_orbit_tree() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let flags = "--size 8x6 --center 0.6,0.6 --span 1e-7 --field count --depth 22";
    let on_gpu = rendered(folder, "", &format!("{flags} --backend gpu"), "x.npy");
    assert!(on_gpu.run.stdout.contains(r#""estimated":1.0"#), "{}", on_gpu.run.stdout);
    for name in ["x.npy", "x.png"] {
        let auto = rendered(folder, "", flags, name);
        assert!(auto.run.stdout.contains(r#""estimated":0.0"#), "{}", auto.run.stdout);
        succeed(folder, &format!("render {flags} --backend cpu -o {name}"));
        assert!(auto.file == fs::read(folder.join(name)).unwrap() && auto.file != on_gpu.file);
    }
}
