//! The viewer as an application, through a real window: menus, dialogs, the keyboard and its own files.

use crate::common::*;
use crate::window::{Window, wait_for};
use crate::window_checks::{assert_close, point_at, span};
use branchbrot::{Film, Scene};
use std::fs;

/// The picture of a window of 640x400.
const SMALL: &str = "--size 400x340 --exponent 2 --center -0.5,0 --span 2.4 --samples 1";

impl Window {
    fn has(&self, control: &str) -> bool {
        self.last_frame()["controls"][control].is_array()
    }

    /// Waits until no frame has been drawn for a moment.
    fn wait_until_still(&self) {
        wait_for("the frames to end", || {
            let drawn = self.frames().len();
            self.xdotool("sleep 0.3");
            (self.frames().len() == drawn).then_some(())
        });
    }

    fn press_until_focused(&self, key: &str, control: &str) {
        for _ in 0..40 {
            if wait_for("a focus", || self.last_frame()["focused"].as_str().map(str::to_owned))
                == control
            {
                return;
            }
            self.pointer(&format!("key {key}"));
            self.wait_until_still();
        }
        panic!("{key} does not reach {control}");
    }
}

#[test]
fn the_edit_menu_undoes_and_redoes_moves_and_colours() {
    let window = Window::open(SMALL, &[]);
    let start = window.scene();
    window.choose("View", "Zoom in");
    let zoomed = window.scene();
    window.choose("Picture", "Colours");
    window.click("magma", 0.5);
    let coloured = window.scene();
    assert!(span(&zoomed) < span(&start) && coloured.palette != zoomed.palette);
    window.choose("Edit", "Undo");
    assert_eq!(window.scene(), zoomed);
    window.xdotool("key ctrl+z");
    assert_eq!(window.scene(), start);
    window.choose("Edit", "Redo");
    window.xdotool("key ctrl+shift+z");
    assert_eq!(window.scene(), coloured);

    window.choose("Explore", "Julia set…");
    window.place_of("Use the middle", 0.5);
    window.xdotool("mousemove 150 200 click 1");
    window.place_of("Back", 0.5);
    let c = window.scene().julia.unwrap();
    assert_close((c.re.to_f64(), c.im.to_f64()), point_at(&coloured, 150.0, 200.0));
    window.click("Back", 0.5);
    assert_eq!(window.scene(), coloured);
}

#[test]
fn the_export_dialog_estimates_exports_and_cancels() {
    let window = Window::open(SMALL, &[]);
    window.wait_until_done();
    window.choose("File", "Export a picture…");
    window.fill_in("picture size", "500x300");
    window.choose("format", "JPEG, small");
    window.click("quality", 0.2);
    window.choose("export samples", "Good (4)");
    window.place_of("estimate", 0.5);
    window.click("Export…", 0.5);
    window.answer("");
    let exported = wait_for("the export", || Scene::open(window.path("picture.jpg")).ok());
    assert_eq!((exported.get("size").unwrap().as_str(), exported.samples), ("500x300", 4));
    succeed(window.folder(), "render picture.jpg -o fine.jpg");
    let bytes = |name| fs::metadata(window.path(name)).unwrap().len();
    assert!(3 * bytes("picture.jpg") < 2 * bytes("fine.jpg"), "the quality is low");

    window.fill_in("picture size", "60000x60000");
    window.click("Export…", 0.5);
    window.answer("huge");
    window.click("Cancel", 0.5);
    wait_for("the export to stop", || (!window.has("Cancel")).then_some(()));
    assert!(!window.path("huge.jpg").exists());
}

#[test]
fn a_film_of_three_keyframes_is_edited_played_saved_and_exported() {
    let home = tempfile::tempdir().unwrap();
    let environment = [("XDG_CONFIG_HOME", home.path().to_str().unwrap())];
    let mut window = Window::open(&format!("{SMALL} --size 400x700"), &environment);
    window.wait_until_done();
    let views = ["key Escape", "key plus plus", "key Left Up"].map(|keys| {
        window.xdotool(keys);
        window.choose("Film", "Add this view as a keyframe");
        window.scene()
    });
    let shows = |view: &Scene| {
        wait_for("the keyframe's view", || {
            Some(window.scene_at_rest())
                .filter(|scene| (&scene.center, &scene.span) == (&view.center, &view.span))
        })
    };
    window.click("earlier 3", 0.5);
    window.fill_in("seconds 2", "0.2");
    window.fill_in("seconds 3", "0.6");
    window.fill_in("film size", "48x32");
    window.click("timeline", 0.01);
    shows(&views[0]);
    window.choose("Film", "Play a draft");
    shows(&views[1]);

    window.choose("Film", "Save the keyframes…");
    window.answer("");
    let saved = Film::open(window.path("film.toml")).unwrap();
    assert_eq!((saved.frames, saved.keyframes.len()), (24, 2));
    assert!((saved.keyframes[0].at - 0.25).abs() < 1e-9);
    assert!(
        saved
            .to_toml()
            .split("[[keyframe]]")
            .nth(1)
            .unwrap()
            .contains(&views[2].get("center").unwrap())
    );
    window.choose("Film", "Export the film…");
    window.answer("");
    let exported = wait_for("the film", || fs::read(window.path("film.apng")).ok());
    succeed(window.folder(), "animate film.toml -o again.apng");
    assert!(exported == fs::read(window.path("again.apng")).unwrap());

    window.close();
    assert_eq!(Film::open(home.path().join("branchbrot/last-film.toml")).unwrap(), saved);
    let again = Window::open("", &environment);
    again.choose("Film", "Film editor");
    again.place_of("keyframe 3", 0.5);
}

#[test]
fn the_keyboard_alone_works_the_menus_and_the_panel() {
    let window = Window::open(SMALL, &[]);
    let start = window.scene();
    window.pointer("key F10");
    window.wait_until_still();
    window.press_until_focused("Right", "Whole set");
    window.press_until_focused("Down", "Turn left");
    window.pointer("key Return");
    let turned = window.scene();
    assert_eq!((turned.rotate, &turned.center), (15.0, &start.center));

    window.pointer("key ctrl+4");
    window.wait_until_still();
    window.press_until_focused("Tab", "inferno");
    window.pointer("key Return");
    window.press_until_focused("Tab", "offset");
    window.xdotool("key Right Right");
    window.press_until_focused("Tab", "stop 1");
    let coloured = window.scene();
    assert!(coloured.get("palette").unwrap() == "inferno" && coloured.offset > 0.0);
    assert_eq!(coloured.center, start.center, "the arrows went to the slider");
    // The panel scrolls to the control that has the focus.
    wait_for("the scroll", || {
        (window.last_frame()["controls"]["stop 1"][3].as_i64()? < 376).then_some(())
    });
    window.pointer("key Escape");
    window.xdotool("key Left");
    assert_ne!(window.scene().center, start.center);
}

#[test]
fn in_a_small_window_no_menu_or_dialog_runs_off_the_screen() {
    let window = Window::open(SMALL, &[]);
    let assert_inside = |control: &str| {
        window.place_of(control, 0.5);
        let [left, top, right, bottom]: [i64; 4] =
            serde_json::from_value(window.last_frame()["controls"][control].take()).unwrap();
        assert!(left >= 0 && top >= 0 && right <= 640 && bottom <= 400, "{control}");
    };
    for (menu, last) in [
        ("View", "Full screen"),
        ("Explore", "More settings"),
        ("Help", "Reconnect the graphics driver"),
    ] {
        window.click(menu, 0.5);
        assert_inside(last);
        window.pointer("key Escape");
    }
    window.click("Export button", 0.5);
    ["Export…", "Close", "picture size"].into_iter().for_each(assert_inside);
    window.click("Export…", 0.5);
    ["Save file", "Up"].into_iter().for_each(assert_inside);
}

#[test]
fn the_first_window_grows_with_the_scale_factor() {
    let screen = [("WINIT_X11_SCALE_FACTOR", "2"), ("SCREEN", "3840x2160x24")];
    let window = Window::open("--exponent 2 --depth 5 --samples 1", &screen);
    assert!(window.xdotool("getwindowgeometry --shell WINDOW").contains("WIDTH=3160\nHEIGHT=1720"));
}

#[test]
fn damaged_and_read_only_files_are_named_and_left_as_they_are() {
    let home = tempfile::tempdir().unwrap();
    let path = |name: &str| home.path().join("branchbrot").join(name);
    fs::create_dir_all(path("palettes")).unwrap();
    let damaged = ["last-view.toml", "last-film.toml", "bookmarks.toml", "palettes/dusk.palette"];
    damaged.iter().for_each(|name| fs::write(path(name), "[[broken").unwrap());
    let mut window = Window::open(
        "",
        &[("XDG_CONFIG_HOME", home.path().to_str().unwrap()), ("SCREEN", "640x440x24")],
    );
    let is_told = |name: &str| {
        let frame = window.last_frame();
        frame["controls"]
            .as_object()?
            .keys()
            .any(|control| control.starts_with("notice") && control.contains(name))
            .then_some(())
    };
    damaged.iter().for_each(|name| wait_for(name, || is_told(name)));

    window.scene();
    let (scene, before) = (window.path("scene.toml"), fs::read(window.path("scene.toml")).unwrap());
    fs::set_permissions(&scene, std::os::unix::fs::PermissionsExt::from_mode(0o444)).unwrap();
    window.xdotool("key m ctrl+f plus ctrl+s");
    wait_for("the refusal", || is_told("scene.toml is read-only"));
    window.close();
    assert_eq!(fs::read(scene).unwrap(), before);
    assert!(damaged.iter().all(|name| fs::read(path(name)).unwrap() == b"[[broken"));
}
