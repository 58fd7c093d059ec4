//! What moves the view between inputs: a flight, a held button, or the autopilot.

use super::camera::STEPS_PER_OCTAVE;
use super::flight::{Flight, FlightPosition};
use super::history::SceneHistory;
use crate::analysis::autopilot::Autopilot;
use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::{Result, bad_input};
use crate::scene::view::View;
use crate::scene::{Easing, Field};
use std::time::Instant;

/// The zoom speed while a mouse button is held, in octaves (halvings of the span) a second.
const HELD_SPEED: f64 = 2.0;
/// The autopilot's zoom speed, in octaves a second.
const AUTOPILOT_SPEED: f64 = 1.3;
/// The time that the zoom of a held mouse button takes to reach `HELD_SPEED`.
const RUN_UP_SECONDS: f64 = 0.4;
/// The duration of the animated zoom after a double click, a right click or a dragged box.
const JUMP_SECONDS: f64 = 0.25;

/// One stretch of the autopilot's dive.
struct Leg {
    autopilot: Autopilot,
    /// The view at which the stretch ends, or `None` if the formula has no finer view.
    to: Option<View>,
}

#[derive(Clone, Copy)]
pub enum ZoomDirection {
    In,
    Out,
}

/// A zoom that goes on for as long as a mouse button is held.
struct HeldZoom {
    direction: ZoomDirection,
    began: Instant,
    octaves_done: f64,
}

#[derive(Default)]
pub struct Motion {
    pub flight: Option<Flight>,
    held: Option<HeldZoom>,
    /// The search for the autopilot's next stretch, which runs while the current stretch is flown.
    next_leg: Option<BackgroundTask<Leg>>,
}

fn plan_leg(
    mut autopilot: Autopilot,
    history: &SceneHistory,
    from: View,
    waker: &Waker,
) -> BackgroundTask<Leg> {
    let scene = history.completed();
    BackgroundTask::spawn(waker, move |progress| {
        autopilot.next_view(&scene, &from, progress).map(|to| Leg { autopilot, to })
    })
}

impl Motion {
    pub fn is_moving(&self) -> bool {
        self.flight.is_some() || self.held.is_some() || self.has_autopilot()
    }

    pub fn has_autopilot(&self) -> bool {
        self.next_leg.is_some()
    }

    pub fn start_autopilot(&mut self, history: &mut SceneHistory, waker: &Waker) -> Result<()> {
        history.change(|scene| scene.set("depth", "auto"))?;
        self.next_leg = Some(plan_leg(Autopilot::default(), history, history.view(), waker));
        Ok(())
    }

    /// Starts a continuous zoom about the cursor, in place of any other motion.
    pub fn hold(&mut self, direction: ZoomDirection) {
        *self = Self {
            held: Some(HeldZoom { direction, began: Instant::now(), octaves_done: 0.0 }),
            ..Self::default()
        };
    }

    /// Ends a continuous zoom, and leaves any other motion.
    pub fn release(&mut self) {
        self.held = None;
    }

    /// Starts a short flight to the view that `target` makes from the current view. During an
    /// earlier jump, `target` gets that jump's destination, so quick jumps add up.
    pub fn jump(&mut self, history: &SceneHistory, target: impl FnOnce(&View) -> View) {
        let is_jump = |flight: &Flight| !flight.resets_depth && !self.has_autopilot();
        let base = self
            .flight
            .as_ref()
            .filter(|flight| is_jump(flight))
            .map_or(history.view(), |flight| flight.to.clone());
        let flight = Flight::new(history.view(), target(&base), JUMP_SECONDS, Easing::Out);
        *self = Self { flight: Some(flight), ..Self::default() };
    }

    /// Moves the view to where the motion has reached by now. An error stops all motion.
    pub fn advance(
        &mut self,
        history: &mut SceneHistory,
        cursor: [f64; 2],
        waker: &Waker,
    ) -> Result<()> {
        self.try_advance(history, cursor, waker).inspect_err(|_| *self = Self::default())
    }

    fn try_advance(
        &mut self,
        history: &mut SceneHistory,
        cursor: [f64; 2],
        waker: &Waker,
    ) -> Result<()> {
        if let Some(HeldZoom { direction, began, octaves_done }) = &mut self.held {
            let time = began.elapsed().as_secs_f64();
            let run_up = time.min(RUN_UP_SECONDS);
            let octaves = HELD_SPEED * (run_up * run_up / (2.0 * RUN_UP_SECONDS) + time - run_up);
            // The step is limited to half an octave, so that the view does not leap after a slow
            // frame.
            let step = (octaves - std::mem::replace(octaves_done, octaves)).min(0.5);
            let sign = match direction {
                ZoomDirection::In => 1.0,
                ZoomDirection::Out => -1.0,
            };
            history.zoom(cursor, sign * step * STEPS_PER_OCTAVE)?;
        }
        if let Some(flight) = &self.flight {
            let FlightPosition { view, has_arrived } = flight.now();
            let resets_depth = has_arrived && flight.resets_depth;
            self.flight.take_if(|_| has_arrived);
            history.adjust(|scene| {
                view.apply_to(scene);
                let is_costly = matches!(scene.field, Some(Field::Count | Field::Zeros));
                if resets_depth && !is_costly { scene.set("depth", "auto") } else { Ok(()) }
            })?;
        }
        if self.flight.is_none()
            && let Some(Leg { autopilot, to }) = finished(&mut self.next_leg).transpose()?
        {
            let to = to.ok_or_else(|| {
                bad_input!("The autopilot has reached the finest view of this formula.")
            })?;
            // A stretch that zooms out of a featureless place has nothing to show, so the lower
            // limit gives it the shortest duration.
            let octaves = (history.view().span.log2() - to.span.log2()).clamp(1.0, 4.0);
            self.next_leg = Some(plan_leg(autopilot, history, to.clone(), waker));
            self.flight =
                Some(Flight::new(history.view(), to, octaves / AUTOPILOT_SPEED, Easing::Linear));
        }
        Ok(())
    }
}
