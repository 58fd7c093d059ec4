//! The current scene, with undo and redo.

use super::camera::{self, Camera};
use crate::engine::framing::complete;
use crate::engine::plan::defaults::{check_resolution, suitable_depth};
use crate::error::Result;
use crate::scene::view::View;
use crate::scene::{Branches, Method, Overlay, Point, Scene, Size};
use std::time::{Duration, Instant};

/// Changes that follow each other more closely than this are one step of the history.
const GESTURE_GAP: Duration = Duration::from_millis(600);
const HISTORY_LEN: usize = 500;

pub struct SceneHistory {
    /// Always valid, with a centre and a span. The depth and the field may be left open.
    scene: Scene,
    past: Vec<Scene>,
    future: Vec<Scene>,
    gesture_moved: Option<Instant>,
    camera: Camera,
    /// The view of the parameter plane from which a Julia set was entered.
    before_julia: Option<View>,
}

impl SceneHistory {
    pub fn new(scene: Scene) -> Result<Self> {
        let scene = validated(with_automatic_settings(scene))?;
        Ok(Self {
            scene,
            past: Vec::new(),
            future: Vec::new(),
            gesture_moved: None,
            camera: Camera::default(),
            before_julia: None,
        })
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    pub fn view(&self) -> View {
        View::of(&self.scene)
    }

    /// The scene with nothing left open, as it is drawn and saved.
    pub fn completed(&self) -> Scene {
        complete(&self.scene).unwrap_or_else(|_| self.scene.clone())
    }

    pub fn resize(&mut self, size: Size) {
        self.scene.size = size;
    }

    /// Makes a change that is a step of the history. A bad one leaves the scene as it was.
    pub fn change(&mut self, edit: impl FnOnce(&mut Scene) -> Result<()>) -> Result<()> {
        self.gesture_moved = None;
        let outcome = self.adjust(edit);
        self.gesture_moved = None;
        outcome
    }

    /// Makes a change that is part of a gesture, such as a drag.
    pub fn adjust(&mut self, edit: impl FnOnce(&mut Scene) -> Result<()>) -> Result<()> {
        let mut scene = self.scene.clone();
        edit(&mut scene)?;
        let scene = validated(Scene { size: self.scene.size, ..scene })?;
        if scene == self.scene {
            return Ok(());
        }
        let left = std::mem::replace(&mut self.scene, scene);
        if self
            .gesture_moved
            .replace(Instant::now())
            .is_none_or(|moved| moved.elapsed() > GESTURE_GAP)
        {
            self.past.drain(..self.past.len().saturating_sub(HISTORY_LEN));
            self.past.push(left);
        }
        self.future.clear();
        Ok(())
    }

    pub fn open(&mut self, opened: Scene) -> Result<()> {
        self.change(|scene| {
            *scene = with_automatic_settings(opened);
            Ok(())
        })
    }

    pub fn move_to(&mut self, view: View) -> Result<()> {
        self.adjust(|scene| {
            view.apply_to(scene);
            Ok(())
        })
    }

    pub fn pan(&mut self, pixels: [f64; 2]) -> Result<()> {
        self.move_to(camera::pan(&self.view(), pixels))
    }

    pub fn zoom(&mut self, pixel: [f64; 2], steps: f64) -> Result<()> {
        let view = self.camera.zoom(&View::of(&self.scene), pixel, steps);
        self.move_to(view)
    }

    pub fn step_depth(&mut self, by: i32) -> Result<()> {
        let depth = self.completed().depth.unwrap_or(1).saturating_add_signed(by).max(1);
        self.change(|scene| scene.set("depth", &depth.to_string()))
    }

    pub fn reset_view(&mut self) -> Result<()> {
        self.change(|scene| {
            (scene.center, scene.span, scene.rotate) = (None, None, 0.0);
            Ok(())
        })
    }

    pub fn flip_branches(&mut self) -> Result<()> {
        self.change(|scene| {
            scene.sheet = None;
            scene.branches =
                if scene.branches == Branches::All { Branches::Principal } else { Branches::All };
            Ok(())
        })
    }

    /// Enters the Julia set of `point`, or goes back to the parameter plane.
    pub fn toggle_julia(&mut self, point: Point) -> Result<()> {
        let (here, before) = (self.view(), self.before_julia.clone());
        self.change(|scene| {
            (scene.center, scene.span) = (None, None);
            scene.method = Method::Forward;
            scene.overlay =
                if scene.overlay == Overlay::Inverse { Overlay::None } else { scene.overlay };
            match (scene.julia.take(), before) {
                (None, _) => scene.julia = Some(point),
                (Some(_), Some(before)) => before.apply_to(scene),
                (Some(_), None) => {}
            }
            Ok(())
        })?;
        self.before_julia = self.scene.julia.is_some().then_some(here);
        Ok(())
    }

    pub fn can_travel(&self, back: bool) -> bool {
        !if back { &self.past } else { &self.future }.is_empty()
    }

    /// Goes one step back through the history, or forward.
    pub fn travel(&mut self, back: bool) {
        let (from, to) = if back {
            (&mut self.past, &mut self.future)
        } else {
            (&mut self.future, &mut self.past)
        };
        if let Some(scene) = from.pop() {
            let size = self.scene.size;
            to.push(std::mem::replace(&mut self.scene, Scene { size, ..scene }));
            self.gesture_moved = None;
        }
    }
}

fn validated(mut scene: Scene) -> Result<Scene> {
    // Axes are drawn only in files, so they should not stop the picture from being turned.
    scene.axes &= scene.rotate == 0.0;
    let completed = complete(&scene)?;
    check_resolution(&completed)?;
    (scene.center, scene.span) = (completed.center, completed.span);
    Ok(scene)
}

/// A stored scene names its depth and field even when they were automatic. Clears those that equal
/// their defaults, so that they follow the view again.
fn with_automatic_settings(mut scene: Scene) -> Scene {
    let open = complete(&Scene { field: None, ..scene.clone() });
    if scene.field.is_some_and(|field| scene.depth == Some(suitable_depth(&scene, field)))
        && scene.span.is_some()
    {
        scene.depth = None;
    }
    if open.is_ok_and(|open| open.field == scene.field && open.edges == scene.edges) {
        scene.field = None;
    }
    scene
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gesture_is_one_step_of_the_history() {
        let mut history = SceneHistory::new(Scene::default()).unwrap();
        let start = history.scene().clone();
        (0..5).for_each(|_| history.pan([3.0, 4.0]).unwrap());
        let panned = history.scene().clone();
        history.step_depth(1).unwrap();
        history.travel(true);
        assert_eq!(history.scene(), &panned);
        history.travel(true);
        assert_eq!(history.scene(), &start);
        assert!(!history.can_travel(true));
        history.travel(false);
        assert_eq!(history.scene(), &panned);
    }

    #[test]
    fn a_bad_value_leaves_the_last_good_scene() {
        let mut history = SceneHistory::new(Scene::default()).unwrap();
        let start = history.scene().clone();
        for (key, value) in [("span", "0"), ("exponent", "2.501"), ("center", "here")] {
            assert!(history.change(|scene| scene.set(key, value)).is_err());
        }
        assert_eq!(history.scene(), &start);
    }

    #[test]
    fn leaving_a_julia_set_returns_to_the_same_view() {
        let mut history = SceneHistory::new(Scene::open("paw").unwrap()).unwrap();
        let start = history.scene().clone();
        history.toggle_julia("-0.9,1.1".parse().unwrap()).unwrap();
        assert_ne!(history.view(), View::of(&start));
        history.toggle_julia(Point::default()).unwrap();
        assert_eq!(history.scene(), &start);
    }
}
