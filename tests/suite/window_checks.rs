//! Works the viewer's controls, and checks what its window shows.

use crate::common::*;
use crate::window::{Window, wait_for};
use branchbrot::Scene;
use image::RgbImage;
use std::fs;

impl Window {
    pub fn last_frame(&self) -> serde_json::Value {
        self.frames().pop().unwrap_or_default()
    }

    /// The pixel at a share of a control's width, as xdotool takes it. It waits until the control lies still.
    pub fn place_of(&self, control: &str, share: f64) -> String {
        let mut last = None;
        let sides: [f64; 4] = wait_for(control, || {
            let now = serde_json::from_value(self.last_frame()["controls"][control].take()).ok();
            std::thread::sleep(std::time::Duration::from_millis(120));
            std::mem::replace(&mut last, now)
                .filter(|_| now.is_some())
                .filter(|&before| Some(before) == now)
        });
        format!(
            "{:.0} {:.0}",
            sides[0] + share * (sides[2] - sides[0]),
            sides[1].midpoint(sides[3]) - self.top as f64
        )
    }

    pub fn click(&self, control: &str, share: f64) {
        self.pointer(&format!("mousemove {}", self.place_of(control, share)));
        self.pointer("mousedown 1");
        self.pointer("mouseup 1");
    }

    /// Chooses an item of a menu with the mouse.
    pub fn choose(&self, menu: &str, item: &str) {
        self.click(menu, 0.5);
        self.click(item, 0.5);
    }

    /// Replaces the text of a box.
    pub fn fill_in(&self, control: &str, text: &str) {
        self.click(control, 0.5);
        self.pointer("key ctrl+a");
        self.xdotool(&format!("type {text}"));
        self.pointer("key Return");
    }

    /// Moves the pointer or a button, and waits for a frame to show it.
    pub fn pointer(&self, script: &str) {
        let before = self.frames().len();
        self.xdotool(script);
        let start = std::time::Instant::now();
        wait_for("a frame", || {
            let patience = [2000, 400].get(self.frames().len() - before).copied().unwrap_or(0);
            (start.elapsed().as_millis() >= patience).then_some(())
        });
    }

    /// Types a name into the window's file dialog, or with none takes the suggested one.
    pub fn answer(&self, name: &str) {
        self.place_of("file name", 0.5);
        if !name.is_empty() {
            self.xdotool(&format!("type {name}"));
        }
        self.xdotool("key Return");
        wait_for("the dialog to close", || {
            let controls = self.last_frame()["controls"].take();
            (controls["Save file"].is_null() && controls["Open file"].is_null()).then_some(())
        });
    }

    /// Saves with Ctrl+S. The viewer takes events in order, so this also waits for earlier ones.
    pub fn scene(&self) -> Scene {
        let path = self.path("scene.toml");
        let _ = fs::remove_file(&path);
        self.xdotool("key ctrl+s");
        wait_for("the scene file", || {
            if !path.exists() && self.last_frame()["controls"]["file name"].is_array() {
                self.answer(path.to_str().unwrap());
            }
            path.exists().then_some(())
        });
        Scene::open(path).unwrap()
    }

    /// The scene, once nothing moves it any more.
    pub fn scene_at_rest(&self) -> Scene {
        self.scene();
        self.scene();
        wait_for("rest", || (self.last_frame()["moving"] == false).then_some(()));
        self.scene()
    }

    pub fn close(&mut self) {
        self.xdotool("key ctrl+q");
        assert!(wait_for("the exit", || self.viewer.try_wait().unwrap()).success());
        assert!(!fs::read_to_string(self.path("stderr")).unwrap().contains("panicked"));
    }

    /// Closes the viewer, and returns the mock card's report.
    pub fn quit(&mut self) -> serde_json::Value {
        self.close();
        serde_json::from_slice(&fs::read(self.path("report.json")).unwrap()).unwrap()
    }

    pub fn screenshot(&self, scene: &Scene) -> RgbImage {
        let crop = format!("{}+0+{}", scene.size, self.top);
        let arguments = ["-silent", "-window", "root", "-crop", &crop, "PNG24:shot.png"];
        assert!(self.command("import").args(arguments).status().unwrap().success());
        any_picture(self.path("shot.png"))
    }

    /// `shot` with the pixels of `under` where the banner of a Julia set lies.
    fn without_banner(&self, mut shot: RgbImage, under: &RgbImage) -> RgbImage {
        let banner = serde_json::from_value(self.last_frame()["controls"]["banner"].take());
        let [left, top, right, bottom]: [i64; 4] = banner.unwrap_or_default();
        for (x, y, pixel) in shot.enumerate_pixels_mut() {
            if (left..right).contains(&x.into())
                && (top..bottom).contains(&(i64::from(y) + self.top))
            {
                *pixel = under[(x, y)];
            }
        }
        shot
    }

    /// Waits for the settled picture, and checks it against `render`.
    pub fn assert_shows_its_scene(&self, backend: &str) -> Scene {
        self.scene_at_rest();
        self.wait_until_done();
        let (scene, effort) = (self.scene(), &self.last_frame()["effort"]);
        let stats = succeed(
            self.folder(),
            &format!(
                "render scene.toml --backend {backend} --effort {effort} --stats -o headless.png"
            ),
        );
        assert!(stats.contains(&format!("\"backend\":\"{backend}\"")), "{stats}");
        assert_eq!(self.last_frame()["backend"], backend);
        // A dialog takes a moment to fade.
        let (expected, start) = (picture(self.path("headless.png")), std::time::Instant::now());
        let share = wait_for("the screen", || {
            Some(share_alike(&self.without_banner(self.screenshot(&scene), &expected), &expected))
                .filter(|&share| share >= 0.999 || start.elapsed().as_secs() > 2)
        });
        assert!(share >= 0.999, "only {share} of the pixels match for {}", scene.to_flags());
        scene
    }
}

/// The shader and the CPU round a colour apart by at most one step.
pub fn share_alike(a: &RgbImage, b: &RgbImage) -> f64 {
    share_within(a, b, 1)
}

pub fn share_within(a: &RgbImage, b: &RgbImage, steps: u8) -> f64 {
    assert_eq!(a.dimensions(), b.dimensions());
    let alike = a
        .pixels()
        .zip(b.pixels())
        .filter(|(a, b)| (0..3).all(|channel| a[channel].abs_diff(b[channel]) <= steps));
    alike.count() as f64 / a.pixels().len() as f64
}

pub fn span(scene: &Scene) -> f64 {
    scene.span.as_ref().unwrap().to_f64()
}

pub fn point_at(scene: &Scene, x: f64, y: f64) -> (f64, f64) {
    let (center, pitch) =
        (scene.center.as_ref().unwrap(), span(scene) / f64::from(scene.size.height));
    let (right, down) =
        (x - f64::from(scene.size.width) / 2.0, y - f64::from(scene.size.height) / 2.0);
    (center.re.to_f64() + pitch * right, center.im.to_f64() - pitch * down)
}

pub fn assert_close(a: (f64, f64), b: (f64, f64)) {
    assert!((a.0 - b.0).hypot(a.1 - b.1) < 1e-4, "{a:?} is not {b:?}");
}

#[test]
fn pictures_and_points_that_differ_are_told_apart() {
    let shot = |green: u8| RgbImage::from_fn(2, 1, |x, _| image::Rgb([9, x as u8 * green, 9]));
    assert_eq!([11, 12].map(|green| share_alike(&shot(10), &shot(green))), [1.0, 0.5]);
    assert!(std::panic::catch_unwind(|| assert_close((0.0, 0.0), (0.0, 2e-4))).is_err());
}
