//! Drives the viewer with xdotool, and compares what it shows with headless renders.

use crate::common::*;
use crate::window::{Window, wait_for};
use crate::window_checks::{assert_close, point_at, share_alike};
use branchbrot::Scene;
use image::RgbImage;
use std::fs;

const SMALL: &str = "--size 320x240 --center 0,0 --span 3.2 --depth 12 --samples 2";

fn explore(backend: &str, environment: &[(&str, &str)]) {
    let window = Window::open(&format!("{SMALL} --backend {backend}"), environment);
    let start = window.assert_shows_its_scene(backend);

    window.xdotool("mousemove 100 60 click 4 click 4 key plus");
    let zoomed = window.assert_shows_its_scene(backend);
    assert!(zoomed.span.as_ref().unwrap().to_f64() < 1.7);
    assert_close(point_at(&zoomed, 100.0, 60.0), point_at(&start, 100.0, 60.0));

    window.xdotool("mousedown 1 mousemove 120 70 mousemove 175 93 mouseup 1");
    let panned = window.assert_shows_its_scene(backend);
    assert_close(point_at(&panned, 175.0, 93.0), point_at(&zoomed, 100.0, 60.0));

    window.xdotool("key bracketleft bracketleft bracketright c");
    let stepped = window.assert_shows_its_scene(backend);
    assert_eq!((stepped.depth, stepped.get("palette").as_deref()), (Some(11), Some("silk")));

    window.xdotool("key j");
    let c = window.assert_shows_its_scene(backend).julia.unwrap();
    assert_close((c.re.to_f64(), c.im.to_f64()), point_at(&panned, 175.0, 93.0));
    window.xdotool("key j");
    assert_eq!(window.scene(), stepped);

    window.xdotool("windowsize --sync WINDOW 3 2 sleep 0.2 windowunmap --sync WINDOW sleep 0.2 windowmap --sync WINDOW");
    window.xdotool("windowsize --sync WINDOW 571 333 windowfocus --sync WINDOW key F5");
    fs::remove_file(window.path("scene.toml")).unwrap();
    let resized = wait_for("the new device", || {
        window.xdotool("sleep 0.5 key ctrl+s");
        Scene::open(window.path("scene.toml")).ok()
    });
    assert_eq!(
        (resized.get("size").unwrap(), &resized.center, &resized.span),
        ("331x273".to_owned(), &stepped.center, &stepped.span)
    );
    window.assert_shows_its_scene(backend);

    let reopened = Window::open(
        &format!("{} --backend {backend}", window.path("headless.png").display()),
        environment,
    );
    assert_eq!(reopened.assert_shows_its_scene(backend), resized);
}

#[test]
fn exploring_on_the_gpu_through_vulkan() {
    explore("gpu", &[]);
}

#[test]
fn exploring_on_the_gpu_through_gl() {
    explore("gpu", &[("WGPU_BACKEND", "gl")]);
}

#[test]
fn a_lost_device_or_a_dropped_dispatch_changes_nothing_in_the_window() {
    let mut reopened = 0;
    for (fault, dispatch) in [
        ("CARD_LOSE", "2"),
        ("CARD_DROP", "1"),
        ("CARD_DROP", "4"),
        ("CARD_DROP", "5"),
        ("CARD_DROP", "6"),
        ("CARD_DROP", "10"),
        ("CARD_DROP", "14"),
    ] {
        let switches = [(fault, dispatch), ("CARD_SPEED", "1000"), ("CARD_REPORT", "report.json")];
        let mut window =
            Window::open("--size 160x120 --field count --depth 6 --samples 1", &switches);
        // Keys that arrive during a loss go with the device.
        window.wait_until_done();
        window.assert_shows_its_scene("gpu");
        let devices = window.quit()["devices"].take();
        // A drop needs no new device if it falls in a draft that is thrown away unread, or if the
        // picture takes fewer dispatches than its number.
        assert!(devices == 2 || (fault == "CARD_DROP" && devices == 1), "{fault}={dispatch}");
        reopened += u32::from(devices == 2);
    }
    assert!(reopened > 1, "no drop was noticed");
}

#[test]
fn a_held_zoom_runs_on_the_card_and_a_fault_on_the_way_leaves_no_wrong_pixel() {
    let view = "--size 128x96 --center=-0.89282177,1.13863615 --span 1e-5";
    for fault in ["CARD_LOSE", "CARD_DROP"] {
        let window = Window::open(view, &[(fault, "60"), ("CARD_SPEED", "1")]);
        window.xdotool("mousemove 64 48");
        window.wait_until_done();
        let at_rest = window.last_frame();
        assert_eq!(at_rest["losses"], 0);
        window.xdotool("mousedown 1");
        wait_for("the fault", || (window.last_frame()["losses"] == 1).then_some(()));
        window.xdotool("mouseup 1");
        let last = window.frames().into_iter().rfind(|frame| frame["losses"] == 0).unwrap();
        assert!(
            last["moving"] == true
                && last["samples_on_card"].as_u64() > at_rest["samples_on_card"].as_u64()
        );
        assert_eq!(last["samples_on_processor"], at_rest["samples_on_processor"]);
        window.assert_shows_its_scene("gpu");
    }
}

#[test]
fn a_slow_compiler_leaves_the_window_alive_and_runs_once() {
    let mut window = Window::open(SMALL, &[("CARD_COMPILE", "5"), ("CARD_REPORT", "report.json")]);
    let drag: String = (0..60).map(|x| format!("mousemove {} 99 sleep 0.02 ", 100 + x)).collect();
    window.xdotool(&format!("mousemove 99 99 mousedown 1 {drag} mouseup 1"));
    let threads = fs::read_dir(format!("/proc/{}/task", window.viewer.id())).unwrap().count();
    window.assert_shows_its_scene("gpu");
    let frames = window.frames();
    assert!(
        frames
            .iter()
            .filter(|frame| frame["changed"] == true && frame["compiling"] == true)
            .count()
            >= 3
    );
    assert!(
        threads < 24 + 5 * std::thread::available_parallelism().unwrap().get(),
        "{threads} threads"
    );
    // The walk, and the kernel that stores tiles.
    let report = window.quit();
    assert!(report["pipelines"].as_u64() == Some(2) && report["most_query_pools"] == 1, "{report}");
}

#[test]
fn the_window_opens_on_another_adapter_if_the_first_fails_or_another_is_named() {
    for (flags, fault) in [
        ("", ("CARD_REFUSE", "1")),
        ("--adapter spare", ("CARD_REFUSE", "0")),
        ("", ("CARD_DROP", "1")),
    ] {
        let window = Window::open(
            &format!("{SMALL} {flags}"),
            &[("CARD_SPARE", "1"), ("CARD_ALWAYS", "1"), fault],
        );
        window.wait_until_done();
        assert_eq!(window.frames().last().unwrap()["adapter"], "Spare card [vulkan]");
    }
}

#[test]
fn exploring_on_the_cpu() {
    explore("cpu", &[]);
}

#[test]
fn every_field_and_decoration_looks_as_it_does_in_a_file() {
    let window = Window::open(
        "--size 144x136 --center 0,0 --span 3.2 --depth 12 --samples 2 --cycles 1.5 --offset 0.2",
        &[],
    );
    for keys in ["f", "f", "f", "f", "f", "f", "f", "f", "f", "f", "e o", "e period", "e b"] {
        window.xdotool(&format!("key {keys}"));
        window.assert_shows_its_scene("cpu");
    }
}

#[test]
fn at_rest_growth_is_refined_until_its_grain_is_gone() {
    let window = Window::open(
        "--size 96x72 --center 0.7,0.3 --span 0.2 --depth 20 --field growth --palette frostfire --samples 1",
        &[],
    );
    let scene = window.assert_shows_its_scene("cpu");
    assert!(window.frames().iter().any(|frame| frame["phase"] == "refining"));
    let mean_gap = |shown: &RgbImage| {
        let exact = cpu()
            .picture(&scene.clone().with("field", "count").unwrap(), &Default::default())
            .unwrap();
        shown.iter().zip(exact.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>()
            / exact.len() as f64
    };
    let first = mean_gap(&cpu().picture(&scene, &Default::default()).unwrap());
    let refined = mean_gap(&window.screenshot(&scene));
    assert!(refined < 0.6 && refined < first / 2.0, "{first} {refined}");
}

#[test]
fn the_point_under_the_cursor_stays_put_at_other_scale_factors() {
    for factor in ["1.5", "2"] {
        let window = Window::open(SMALL, &[("WINIT_X11_SCALE_FACTOR", factor)]);
        let start = window.scene();
        assert_eq!(start.get("size").unwrap(), "320x240");
        window.xdotool("mousemove 251 47 click 4 click 4 click 4");
        let zoomed = window.assert_shows_its_scene("cpu");
        assert_ne!(zoomed.span, start.span);
        assert_close(point_at(&zoomed, 251.0, 47.0), point_at(&start, 251.0, 47.0));
    }
}

#[test]
fn history_bookmarks_and_export_work_and_a_viewer_at_rest_draws_nothing() {
    let window = Window::open(&format!("{SMALL} --field escape --samples 1"), &[]);
    let start = window.scene();
    window.xdotool("key Left");
    let moved = window.scene();
    window.xdotool("key m BackSpace");
    assert_eq!(window.scene(), start);
    window.xdotool("key alt+Right");
    assert!(window.scene() == moved && moved != start);
    let bookmarks = fs::read_to_string(window.path("branchbrot/bookmarks.toml")).unwrap();
    assert!(bookmarks.contains(&moved.get("center").unwrap()));

    window.xdotool("key ctrl+e ctrl+e");
    window.answer("");
    let exported = wait_for("the export", || Scene::open(window.path("picture.png")).ok());
    assert_eq!(exported, moved.clone().with("size", "2880x2160").unwrap());

    wait_for("the viewer to rest", || {
        let drawn = window.frames().len();
        window.xdotool("sleep 1");
        (window.frames().len() == drawn).then_some(())
    });
    let deeper = succeed(window.folder(), "render scene.toml --depth 5 -o other.png");
    assert!(
        deeper.is_empty()
            && share_alike(&window.screenshot(&moved), &picture(window.path("other.png"))) < 0.9
    );
}

#[test]
fn the_viewer_flies_to_copies_and_shows_the_structure() {
    let window = Window::open("--size 320x240 --exponent 2 --center -1.76,0 --span 0.5", &[]);
    window.xdotool("mousemove 160 118 key n");
    let arrived = |span: f64| {
        wait_for("the flight", || {
            window
                .xdotool("getwindowname WINDOW")
                .contains("done")
                .then(|| window.xdotool("sleep 2.5"))
                .map(|_| window.scene())
                .filter(|scene| scene.span.as_ref().unwrap().to_f64() < span)
        })
    };
    assert_close(point_at(&arrived(0.2), 160.0, 120.0), (-1.754878, 0.0));

    let window = Window::open(
        "--size 320x240 --center 0,0 --span 3 --field count --depth 2 --palette gray",
        &[],
    );
    let (scene, is_green) =
        (window.scene(), |pixel: &&image::Rgb<u8>| pixel[1] > pixel[0].saturating_add(60));
    let marked = |least: usize| {
        wait_for("the marks", || {
            Some(window.screenshot(&scene).pixels().filter(is_green).count())
                .filter(|&marked| marked > least)
        })
    };
    window.xdotool("key z");
    let centers = marked(300);
    window.xdotool("key g mousemove 280 200 click 1");
    marked(centers + 800);
    window.xdotool("key d");
    let first = wait_for("the sheets", || {
        Some(window.screenshot(&scene)).filter(|shot| {
            shot.pixels().filter(is_green).count() == 0 && shot.pixels().any(|pixel| pixel[0] > 120)
        })
    });
    window.xdotool("mousemove 100 100 mousedown 1 mousemove 200 150 mouseup 1");
    wait_for("the camera", || {
        (share_alike(&first, &window.screenshot(&scene)) < 0.85).then_some(())
    });
    assert_eq!(window.scene(), scene);
}

#[test]
fn with_no_display_it_points_to_render() {
    let output = run(".".as_ref(), "");
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("branchbrot render"));
}
