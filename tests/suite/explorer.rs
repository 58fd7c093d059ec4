//! The viewer's gestures, panel and files, through a real window.

use crate::common::*;
use crate::window::{Window, wait_for};
use crate::window_checks::{assert_close, point_at, share_within, span};
use branchbrot::{Film, Palette, Scene};
use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

const QUICK: &str = "--size 320x240 --exponent 2 --center -0.5,0 --span 2.4 --samples 1";
/// Tall enough for the whole panel.
const TALL: &str = "--size 200x1000 --samples 1";

#[test]
fn clicks_a_box_and_a_held_button_zoom() {
    let window = Window::open(QUICK, &[]);
    let start = window.scene();
    window.xdotool("mousemove 90 70 click --repeat 2 --delay 1 1");
    let closer = window.assert_shows_its_scene("cpu");
    assert_eq!(span(&closer), 1.2);
    assert_close(point_at(&closer, 90.0, 70.0), point_at(&start, 90.0, 70.0));
    window.xdotool("click 3");
    assert_eq!(span(&window.scene_at_rest()), 2.4);

    window.xdotool(
        "mousemove 100 40 keydown shift mousedown 1 mousemove 140 100 mouseup 1 keyup shift",
    );
    let boxed = window.assert_shows_its_scene("cpu");
    assert_eq!(span(&boxed), 0.6);
    assert_close(point_at(&boxed, 160.0, 120.0), point_at(&start, 120.0, 70.0));

    for (button, goes_in) in [(1, true), (3, false)] {
        let (before, drawn) = (window.scene(), window.frames().len());
        window.xdotool(&format!("mousedown {button}"));
        wait_for("a flight", || {
            (window.frames()[drawn..].iter().filter(|frame| frame["changed"] == true).count() > 12)
                .then_some(())
        });
        window.xdotool(&format!("mouseup {button}"));
        let after = window.scene_at_rest();
        assert_eq!(span(&after) < span(&before), goes_in);
        assert_close(point_at(&after, 140.0, 100.0), point_at(&before, 140.0, 100.0));
    }
}

#[test]
fn the_autopilot_dives_until_it_is_stopped_and_depth_keys_step_in_proportion() {
    let window = Window::open(QUICK, &[]);
    window.scene();
    window.xdotool("key space");
    wait_for("the dive", || (span(&window.scene()) < 0.01).then_some(()));
    window.xdotool("key space");
    let depth = f64::from(window.assert_shows_its_scene("cpu").depth.unwrap());
    window.xdotool("key bracketright");
    assert_eq!(window.scene().depth, Some((1.25 * depth).round() as u32));
}

#[test]
fn a_slow_view_sharpens_by_halves_before_any_tile() {
    // So small a depth is drawn by the plain walk, and not by blocks, which would be quick.
    let window = Window::open(
        "--size 480x320 --center=-0.805667155,1.204502454 --span 2e-11 --samples 1 --depth 160",
        &[],
    );
    wait_for("the finest preview", || (window.last_frame()["preview"] == 2).then_some(()));
    let mut strides =
        Vec::from_iter(window.frames().iter().filter_map(|frame| frame["preview"].as_u64()));
    strides.dedup();
    assert!(strides.len() >= 2 && strides.is_sorted_by(|wide, fine| wide > fine), "{strides:?}");
}

#[test]
fn the_exponent_slider_steps_through_fractions_and_reframes_the_whole_set() {
    let window = Window::open(&format!("{TALL} --field escape --depth 12"), &[]);
    let start = window.scene();
    window.click("exponent slider", 0.46);
    let moved = window.assert_shows_its_scene("cpu");
    let (exponent, whole) = (
        moved.get("exponent").unwrap(),
        cpu()
            .complete(
                &moved.clone().with("center", "auto").unwrap().with("span", "auto").unwrap(),
                &Default::default(),
            )
            .unwrap(),
    );
    assert!(["4/3", "3/2", "5/3"].contains(&exponent.as_str()), "{exponent}");
    assert!(moved.span == whole.span && span(&moved) > 1.5 * span(&start));
    window.click("Principal", 0.5);
    window.click("exponent slider", 0.565);
    let real = window.scene_at_rest();
    assert!(
        real.get("branches").unwrap() == "principal" && (2.5..3.2).contains(&real.exponent.value()),
        "{}",
        real.exponent
    );
}

#[test]
fn presets_and_bookmarks_are_thumbnails_and_the_last_view_comes_back() {
    let home = tempfile::tempdir().unwrap();
    let environment = [("XDG_CONFIG_HOME", home.path().to_str().unwrap())];
    let mut window = Window::open("--size 600x440 --exponent 3 --samples 1", &environment);
    let start = window.scene();
    window.xdotool("key m key k");
    window.click("paw", 0.5);
    assert_eq!(window.scene_at_rest().center, Scene::open("paw").unwrap().center);
    // The thumbnail is on disk for the next start.
    window.place_of("thumbnail of paw", 0.5);
    assert!(window.path("branchbrot/thumbnails").read_dir().unwrap().count() > 0);
    window.click(&format!("3 at span {}", span(&start)), 0.5);
    assert_eq!(window.scene_at_rest(), start);
    window
        .xdotool("key plus key p windowsize --sync WINDOW 500 300 windowmove --sync WINDOW 70 50");
    let left =
        wait_for("the new size", || Some(window.scene()).filter(|scene| scene.size.width == 500));
    window.close();

    let again = Window::open("", &environment);
    assert_eq!(again.scene(), left);
    let geometry = again.xdotool("getwindowgeometry --shell WINDOW");
    assert!(geometry.contains("X=70\nY=50\nWIDTH=500\nHEIGHT=300"), "{geometry}");
}

#[test]
fn looks_change_at_once_and_are_those_of_a_file_on_both_backends() {
    for backend in ["cpu", "gpu"] {
        let window = Window::open(
            &format!(
                "seahorse --size 64x1000 --span 0.002 --samples 2 --depth 500 --backend {backend}"
            ),
            &[],
        );
        window.assert_shows_its_scene(backend);
        window.click("Colour tab", 0.5);
        let samples = || {
            ["samples_on_card", "samples_on_processor"]
                .map(|key| window.last_frame()[key].as_u64().unwrap())
        };
        let computed = samples();
        for (control, share) in
            [("magma", 0.5), ("relief", 0.3), ("light", 0.1), ("own colour", 0.1), ("repeat", 0.5)]
        {
            window.click(control, share);
        }
        window.xdotool("type 48");
        window.pointer("key Return");
        let scene = window.assert_shows_its_scene(backend);
        assert!(
            scene.relief > 0.3
                && scene.light < 100.0
                && scene.inside.is_some()
                && scene.repeat == Some(48.0),
            "{}",
            scene.to_flags()
        );
        assert_eq!(samples(), computed, "it has computed again");
        for field in ["stripes", "trap"] {
            window.click("Style tab", 0.5);
            window.click(field, 0.5);
            assert_eq!(window.assert_shows_its_scene(backend).get("field").unwrap(), field);
        }
    }
}

#[test]
fn stops_are_dragged_added_and_deleted_and_the_palette_is_saved() {
    let window =
        Window::open(&format!("{TALL} --exponent 2 --palette 0:black,0.5:red,1:white"), &[]);
    let stops = || {
        Vec::from_iter(
            window
                .scene()
                .get("palette")
                .unwrap()
                .split(',')
                .map(|stop| stop.split(':').next().unwrap().parse::<f64>().unwrap()),
        )
    };
    window.click("Colour tab", 0.5);
    let (from, to) = (window.place_of("stop 1", 0.5), window.place_of("gradient", 0.8));
    for step in [
        format!("mousemove {from}"),
        "mousedown 1".to_owned(),
        format!("mousemove {to}"),
        "mouseup 1".to_owned(),
    ] {
        window.pointer(&step);
    }
    assert!((stops()[1] - 0.8).abs() < 0.01, "{:?}", stops());
    window.click("gradient", 0.25);
    assert!(stops().len() == 4 && (stops()[1] - 0.25).abs() < 0.01, "{:?}", stops());
    window.click("stop 2", 0.5);
    window.click("Delete stop", 0.5);
    assert!(stops().len() == 3 && stops()[1] < 0.3, "{:?}", stops());

    // A tap moves a slider too.
    window.xdotool(&format!("mousemove {} click 1", window.place_of("offset", 0.3)));
    assert!(window.scene_at_rest().offset > 0.2);

    window.click("stop 1", 0.5);
    window.fill_in("stop hex", "12ab9c");
    assert!(window.scene().get("palette").unwrap().contains("#12ab9c"));
    window.click("stop swatch", 0.5);
    window.click("stop hue", 0.05);
    assert!(
        window.scene().get("palette").unwrap().contains(":#ab"),
        "the colour keeps its brightness"
    );

    let edited = window.assert_shows_its_scene("cpu").palette;
    window.click("Save palette…", 0.5);
    window.answer("dusk");
    let file = window.path("branchbrot/palettes/dusk.palette");
    assert_eq!(file.to_str().unwrap().parse::<Palette>().ok(), edited);
    window.click("ice", 0.5);
    window.click("dusk", 0.5);
    assert_eq!(window.scene().palette, edited);
}

#[test]
fn open_loads_what_save_wrote_and_a_film_leads_to_the_view() {
    let window =
        Window::open("--size 200x700 --exponent 2 --center=-0.75,0.1 --span 0.1 --samples 1", &[]);
    window.scene();
    window.xdotool("key plus key ctrl+shift+s");
    window.answer("other");
    let saved = Scene::open(window.path("other.toml")).unwrap();
    window.xdotool("key Left key ctrl+o");
    window.answer("other.toml");
    assert!(span(&saved) < 0.1 && window.assert_shows_its_scene("cpu") == saved);

    // An older file is replaced only at the second asking.
    window.xdotool("key Left key ctrl+shift+s");
    window.answer("other.toml");
    window.place_of("Replace file", 0.5);
    assert_eq!(Scene::open(window.path("other.toml")).unwrap(), saved);
    window.click("Replace file", 0.5);
    let here = wait_for("the new file", || {
        Scene::open(window.path("other.toml")).ok().filter(|scene| *scene != saved)
    });

    window.xdotool("key ctrl+f");
    window.fill_in("film size", "48x32");
    window.fill_in("seconds 2", "1");
    window.click("Export film…", 0.5);
    window.answer("");
    let film = wait_for("the film", || Film::open(window.path("film.apng")).ok());
    assert!(
        film.frames == 30 && span(&film.start) > 2.0 && film.start.get("size").unwrap() == "48x32"
    );
    assert!(film.to_toml().contains(&here.get("center").unwrap()));
}

#[test]
fn the_desktops_dialog_is_used_where_there_is_one() {
    let window = Window::open(QUICK, &[]);
    let script = format!(
        "#!/bin/sh\ncase \"$*\" in *--version*) echo 3.44.0;; *) echo {};; esac\n",
        window.path("chosen.toml").display()
    );
    fs::write(window.path("zenity"), script).unwrap();
    fs::set_permissions(window.path("zenity"), fs::Permissions::from_mode(0o755)).unwrap();
    window.xdotool("key ctrl+s");
    assert_eq!(span(&wait_for("the file", || Scene::open(window.path("chosen.toml")).ok())), 2.4);
}

#[test]
fn pasting_takes_a_command_line_a_scene_a_location_or_two_numbers() {
    let window = Window::open(QUICK, &[]);
    for (text, center) in [
        ("branchbrot render paw --depth 9 -o x.png", "-0.9,1.14"),
        ("exponent = 3\ncenter = '0.1,0.7'\nspan = 0.5", "0.1,0.7"),
        ("Re: -0.16\r\nIm: 1.03\r\nZoom: 40\r\nImagPointsUp: 1\r\n", "-0.16,1.03"),
        ("-0.75 0.1", "-0.75,0.1"),
    ] {
        let mut owner = window
            .command("xclip")
            .args(["-selection", "clipboard", "-quiet"])
            .stdin(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        owner.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
        wait_for(text, || {
            window.xdotool("sleep 0.1 key ctrl+v");
            (window.scene().get("center").unwrap() == center).then_some(())
        });
        owner.kill().and_then(|()| owner.wait()).unwrap();
    }
    assert_eq!(span(&window.assert_shows_its_scene("cpu")), 0.1);
}

#[test]
fn the_3d_view_is_exported_as_it_is_on_the_screen() {
    for environment in [&[][..], &[("WGPU_BACKEND", "gl")]] {
        let window = Window::open("--size 300x700 --field count --depth 2", environment);
        let scene = window.assert_shows_its_scene("cpu");
        window.xdotool("key ctrl+e");
        window.fill_in("picture size", "300x700");
        window.xdotool("key d mousemove 100 100 mousedown 1 mousemove 160 130 mouseup 1");
        wait_for("the sheets", || {
            let shot = window.screenshot(&scene);
            (shot.pixels().any(|pixel| pixel[0] > 120)
                && share_within(&shot, &picture(window.path("headless.png")), 2) < 0.5)
                .then_some(())
        });
        let shown = window.screenshot(&scene);
        window.xdotool("key ctrl+e");
        window.answer("");
        wait_for("the export", || window.path("picture.png").exists().then_some(()));
        let share = share_within(&shown, &picture(window.path("picture.png")), 6);
        assert!(share > 0.97, "{share}");
    }
}
