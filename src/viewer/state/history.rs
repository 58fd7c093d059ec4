//! The current scene and the film's plan, with undo and redo.

use super::camera::{self, Camera};
use super::film_plan::FilmPlan;
use crate::engine::progress::Progress;
use crate::engine::resolve::provisional::{self, Reopened, with_automatic_settings};
use crate::engine::resolve::{check_resolution, framed};
use crate::error::Result;
use crate::scene::view::View;
use crate::scene::{
    Branches, Field, Focus, Method, Overlay, Point, Purpose, Scene, Sheet, Size, outer_radius,
};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Changes that follow each other within this time are undone as one step.
const GESTURE_GAP: Duration = Duration::from_millis(600);
const HISTORY_LEN: usize = 500;
/// A view shows the whole set if it reaches this share of the set's span from the set's centre.
/// That is under a half, so that a small pan or zoom still counts as the whole set.
const HELD_SHARE: f64 = 0.42;

/// A direction through the history.
#[derive(Clone, Copy)]
pub enum Direction {
    Back,
    Forward,
}

/// The state of a run of changes, such as a drag, that is undone as one step.
#[derive(Clone, Copy, PartialEq)]
enum Gesture {
    None,
    /// The gesture's first change is waiting for its view, so the gesture has no step yet.
    Begun,
    /// The gesture last changed the scene at this time.
    Moved(Instant),
}

/// All that undoing brings back.
struct Step {
    scene: Scene,
    film_plan: Arc<FilmPlan>,
}

pub struct SceneHistory {
    /// The current scene. It is always valid and has a centre and a span, but its depth and field
    /// may be left automatic.
    scene: Scene,
    /// A changed scene that becomes current once a centre and a span have been found for it.
    unframed: Option<Scene>,
    /// The latest scene whose depth trial has finished. Its depths are used until the next trial
    /// finishes.
    chosen: Option<Scene>,
    film_plan: Arc<FilmPlan>,
    past: Vec<Step>,
    future: Vec<Step>,
    gesture: Gesture,
    camera: Camera,
    /// The view of the parameter plane from which a Julia set was entered.
    before_julia: Option<View>,
    /// The latest view that was chosen automatically to hold the whole set.
    whole: Option<View>,
}

impl SceneHistory {
    pub fn new(scene: Scene, film_plan: FilmPlan) -> Result<Self> {
        let Reopened { scene, chosen } = with_automatic_settings(scene);
        let Scene { center, span, .. } = framed(&scene, Purpose::Picture, &Progress::default())?;
        let is_whole = scene.center.is_none() && scene.span.is_none();
        let scene = validated(Scene { center, span, ..scene })?;
        Ok(Self {
            whole: is_whole.then(|| View::of(&scene)),
            scene,
            unframed: None,
            chosen,
            film_plan: Arc::new(film_plan),
            past: Vec::new(),
            future: Vec::new(),
            gesture: Gesture::None,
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

    /// The current scene with its field and depths filled in, as it is drawn and saved.
    pub fn completed(&self) -> Scene {
        provisional::completed(&self.scene, self.chosen.as_ref())
    }

    /// Whether the view and the depths are final, with no background work left to change them.
    pub fn is_settled(&self) -> bool {
        self.unframed.is_none() && provisional::is_settled(&self.scene, self.chosen.as_ref())
    }

    /// Records the result of a depth trial: a scene whose depths `resolve::complete` has chosen.
    pub fn set_chosen(&mut self, completed: Scene) {
        self.chosen = Some(completed);
    }

    pub fn unframed(&self) -> Option<&Scene> {
        self.unframed.as_ref()
    }

    /// Makes the `unframed` scene current, with the centre and span that have been found for it.
    pub fn finish_framing(&mut self, framed: Result<Scene>) -> Result<()> {
        let Some(waiting) = self.unframed.take() else { return Ok(()) };
        let Scene { center, span, .. } = framed?;
        let is_whole = waiting.center.is_none() && waiting.span.is_none();
        let is_gesture = self.gesture != Gesture::None;
        let scene = validated(Scene { center, span, size: self.scene.size, ..waiting })?;
        self.whole = is_whole.then(|| View::of(&scene)).or(self.whole.take());
        self.step_to(scene);
        if !is_gesture {
            self.gesture = Gesture::None;
        }
        Ok(())
    }

    /// Whether the view shows nearly all of the set, judged by the last whole-set view or by the
    /// disc that bounds the set.
    fn shows_whole_set(&self) -> bool {
        let view = self.view();
        let holds = |center: &Point, span: f64| {
            let [x, y] = view.pixel_of(center);
            let reach = HELD_SHARE * span / view.span.to_f64() * f64::from(view.size.height);
            let fits = |at: f64, side: u32| {
                at >= reach.min(HELD_SHARE * f64::from(side))
                    && f64::from(side) - at >= reach.min(HELD_SHARE * f64::from(side))
            };
            reach <= f64::from(view.size.height) / 2.0
                && fits(x, view.size.width)
                && fits(y, view.size.height)
        };
        let b = self.scene.exponent.value();
        self.whole.as_ref().is_some_and(|whole| holds(&whole.center, whole.span.to_f64()))
            || holds(&Point::default(), if b > 1.0 { 2.0 * outer_radius(b).min(2.0) } else { 4.0 })
    }

    pub fn resize(&mut self, size: Size) {
        self.scene.size = size;
    }

    /// Edits the scene as one undo step. An invalid edit returns an error and leaves the scene as
    /// it was.
    pub fn change(&mut self, edit: impl FnOnce(&mut Scene) -> Result<()>) -> Result<()> {
        self.gesture = Gesture::None;
        let outcome = self.adjust(edit);
        self.gesture = Gesture::None;
        outcome
    }

    /// Edits the scene as part of a gesture, such as a drag, which is undone as a whole. An edit
    /// that clears the centre or span takes effect only in `finish_framing`.
    pub fn adjust(&mut self, edit: impl FnOnce(&mut Scene) -> Result<()>) -> Result<()> {
        let mut scene = self.scene.clone();
        edit(&mut scene)?;
        // From exponent 2 up, the sets of the principal branch and of all branches are about the
        // same size, so switching between them keeps the view for comparison.
        let changes_size = scene.branches != self.scene.branches && scene.exponent.value() < 2.0;
        if (scene.exponent != self.scene.exponent || changes_size)
            && View::of(&scene) == self.view()
            && self.shows_whole_set()
        {
            (scene.center, scene.span) = (None, None);
        }
        self.replace(scene)
    }

    /// Makes `scene` current as part of a gesture, at once or when its view has been found.
    pub fn replace(&mut self, scene: Scene) -> Result<()> {
        let scene = validated(Scene { size: self.scene.size, ..scene })?;
        if scene.center.is_none() || scene.span.is_none() {
            self.unframed = Some(scene);
            // Mark the gesture as under way, so that `finish_framing` does not end it.
            self.gesture = match self.gesture {
                Gesture::None => Gesture::Begun,
                under_way => under_way,
            };
        } else {
            self.unframed = None;
            self.step_to(scene);
        }
        Ok(())
    }

    /// Makes `scene` current, as a new undo step unless it continues a gesture.
    fn step_to(&mut self, scene: Scene) {
        if scene == self.scene {
            return;
        }
        self.record_step();
        self.scene = scene;
    }

    /// Lets undoing return to the present state, unless the coming change continues a gesture.
    fn record_step(&mut self) {
        let before = std::mem::replace(&mut self.gesture, Gesture::Moved(Instant::now()));
        let continues_step = matches!(before, Gesture::Moved(at) if at.elapsed() <= GESTURE_GAP);
        if !continues_step {
            self.past.drain(..self.past.len().saturating_sub(HISTORY_LEN));
            self.past.push(self.present_step());
        }
        self.future.clear();
    }

    fn present_step(&self) -> Step {
        Step { scene: self.scene.clone(), film_plan: self.film_plan.clone() }
    }

    /// Makes the next change an undo step of its own.
    pub fn end_gesture(&mut self) {
        self.gesture = Gesture::None;
    }

    pub fn film_plan(&self) -> &FilmPlan {
        &self.film_plan
    }

    /// Edits the film's plan as part of a gesture. An edit that fails changes nothing.
    pub fn adjust_film(&mut self, edit: impl FnOnce(&mut FilmPlan) -> Result<()>) -> Result<()> {
        let mut plan = FilmPlan::clone(&self.film_plan);
        edit(&mut plan)?;
        if plan != *self.film_plan {
            self.record_step();
            self.film_plan = Arc::new(plan);
        }
        Ok(())
    }

    pub fn open(&mut self, opened: Scene) -> Result<()> {
        let Reopened { scene: opened, chosen } = with_automatic_settings(opened);
        let opened = validated(Scene { size: self.scene.size, ..opened })?;
        self.gesture = Gesture::None;
        self.unframed = None;
        match opened.center.is_some() && opened.span.is_some() {
            true => self.step_to(opened),
            false => self.unframed = Some(opened),
        }
        self.gesture = Gesture::None;
        (self.chosen, self.before_julia) = (chosen, None);
        Ok(())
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

    /// Raises or lowers the depth: by one, or above 40 by about a quarter. Fields whose cost is
    /// exponential in the depth always step by one. A step down undoes a step up.
    pub fn step_depth(&mut self, by: i32) -> Result<()> {
        let scene = self.completed();
        let is_exponential =
            scene.fan() > 1 && matches!(scene.field, Some(Field::Count | Field::Zeros));
        let depth = match scene.depth.unwrap_or(1) {
            depth if is_exponential || depth.saturating_add_signed(by) <= 40 => {
                depth.saturating_add_signed(by).max(1)
            }
            depth => ((f64::from(depth) * 1.25_f64.powi(by)).round() as u32).max(40),
        };
        self.change(|scene| scene.set("depth", &depth.to_string()))
    }

    /// Shows the whole of `sheet`, or the whole set.
    pub fn reset_view(&mut self, sheet: Option<Sheet>) -> Result<()> {
        self.change(|scene| {
            scene.sheet = sheet;
            // A scene from an older file has been left behind, so its plain walk need not be kept.
            scene.focus = scene.focus.or((!scene.rules.has_focus).then_some(Focus::Auto));
            scene.center = None;
            scene.span = None;
            scene.rotate = 0.0;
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
        let here = self.view();
        let before = self.before_julia.clone();
        let enters = self.scene.julia.is_none();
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
        if enters {
            self.before_julia = Some(here);
        }
        Ok(())
    }

    pub fn can_travel(&self, direction: Direction) -> bool {
        match direction {
            Direction::Back => !self.past.is_empty(),
            Direction::Forward => !self.future.is_empty(),
        }
    }

    /// Goes one step back through the history, or forward.
    pub fn travel(&mut self, direction: Direction) {
        let present = self.present_step();
        let (from, to) = match direction {
            Direction::Back => (&mut self.past, &mut self.future),
            Direction::Forward => (&mut self.future, &mut self.past),
        };
        if let Some(Step { scene, film_plan }) = from.pop() {
            to.push(present);
            (self.scene, self.film_plan) = (Scene { size: self.scene.size, ..scene }, film_plan);
            self.gesture = Gesture::None;
        }
    }
}

fn validated(mut scene: Scene) -> Result<Scene> {
    // Axes cannot be drawn on a rotated view. The window never shows axes, so they are switched off
    // and the rotation is allowed.
    scene.axes &= scene.rotate == 0.0;
    scene.validate()?;
    if scene.span.is_some() {
        check_resolution(&scene)?;
    }
    Ok(scene)
}
