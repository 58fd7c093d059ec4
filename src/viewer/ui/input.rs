//! Turns the pointer's and the keyboard's events over the picture into changes of the scene.
//!
//! Events are taken one by one, not summed for a frame, so that a slow frame loses none.

use crate::viewer::actions::{Action, action_for};
use crate::viewer::camera;
use crate::viewer::state::State;
use egui::{Color32, Event, MouseWheelUnit, PointerButton, Pos2, Stroke, StrokeKind};
use std::time::{Duration, Instant};

/// Points of touchpad scrolling that zoom as much as one notch of a wheel.
const POINTS_PER_STEP: f32 = 40.0;

/// A press that has moved further than this many pixels is a drag, and two clicks further apart are not a pair.
const SLACK: f64 = 4.0;
/// A press that has stayed put this long flies.
const HOLD_TIME: Duration = Duration::from_millis(350);
const DOUBLE_CLICK_TIME: Duration = Duration::from_millis(450);

#[derive(Clone, Copy, PartialEq)]
enum Gesture {
    /// It may yet be a click, a drag or a flight.
    Undecided,
    Drag,
    Box,
    Flight,
}

#[derive(Clone, Copy)]
struct Press {
    button: PointerButton,
    gesture: Gesture,
    began: Instant,
    from: [f64; 2],
    /// The pixel that it has reached.
    at: [f64; 2],
}

#[derive(Default)]
pub struct Pointer {
    press: Option<Press>,
    last_click: Option<(Instant, [f64; 2])>,
}

fn are_near(a: [f64; 2], b: [f64; 2]) -> bool {
    (a[0] - b[0]).hypot(a[1] - b[1]) <= SLACK
}

impl Pointer {
    pub fn handle(
        &mut self,
        ui: &egui::Ui,
        picture: egui::Rect,
        state: &mut State,
        is_typing: bool,
    ) {
        let context = ui.ctx();
        let pixel =
            |at: Pos2| [at.x, at.y].map(|points| f64::from(points * ui.pixels_per_point()).round());
        let is_on_picture = |at: Pos2| {
            picture.contains(at)
                && context
                    .layer_id_at(at)
                    .is_none_or(|layer| layer.order == egui::Order::Background)
        };
        for event in context.input(|input| input.events.clone()) {
            match event {
                Event::PointerMoved(at) => {
                    state.cursor = is_on_picture(at).then(|| pixel(at));
                    self.moved(state, pixel(at));
                }
                Event::PointerGone => state.cursor = None,
                Event::PointerButton {
                    pos,
                    button:
                        button @ (PointerButton::Primary
                        | PointerButton::Middle
                        | PointerButton::Secondary),
                    pressed,
                    modifiers,
                } => {
                    self.press.take().into_iter().for_each(|press| self.released(state, press));
                    let gesture = match button {
                        _ if state.mesh_view.is_some() => Gesture::Drag,
                        PointerButton::Middle => Gesture::Drag,
                        PointerButton::Primary if modifiers.shift => Gesture::Box,
                        _ => Gesture::Undecided,
                    };
                    let press = Press {
                        button,
                        gesture,
                        began: Instant::now(),
                        from: pixel(pos),
                        at: pixel(pos),
                    };
                    self.press =
                        (pressed && is_on_picture(pos) && !state.shows_places).then_some(press);
                    state.shows_places &= !(pressed && is_on_picture(pos));
                }
                Event::PointerButton { button: PointerButton::Extra1, pressed: true, .. } => {
                    state.act(Action::Back, context)
                }
                Event::PointerButton { button: PointerButton::Extra2, pressed: true, .. } => {
                    state.act(Action::Forward, context)
                }
                Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                    zoom(state, delta.y / POINTS_PER_STEP)
                }
                Event::MouseWheel { delta, .. } => zoom(state, delta.y),
                Event::Zoom(factor) => pinch(state, factor),
                Event::Key { key, pressed: true, modifiers, .. } => {
                    action_for(modifiers, key)
                        .filter(|&action| !is_typing || action == Action::Quit)
                        .into_iter()
                        .for_each(|action| state.act(action, context));
                }
                Event::Copy if !is_typing => state.act(Action::CopyCommand, context),
                Event::Paste(text) if !is_typing => state.paste(&text),
                _ => {}
            }
        }
        if let Some(touch) = context.multi_touch() {
            pinch(state, touch.zoom_delta);
        }
        self.follow_press(&ui.painter_at(picture), state);
    }

    fn moved(&mut self, state: &mut State, to: [f64; 2]) {
        let Some(press) = &mut self.press else { return };
        match press.gesture {
            Gesture::Undecided
                if press.button != PointerButton::Primary || are_near(to, press.from) =>
            {
                return;
            }
            Gesture::Undecided | Gesture::Drag => {
                press.gesture = Gesture::Drag;
                drag(state, [to[0] - press.at[0], to[1] - press.at[1]]);
            }
            Gesture::Box | Gesture::Flight => {}
        }
        press.at = to;
    }

    fn released(&mut self, state: &mut State, Press { button, gesture, from, at, .. }: Press) {
        let is_second = |(time, place): &mut (Instant, [f64; 2])| {
            time.elapsed() < DOUBLE_CLICK_TIME && are_near(*place, at)
        };
        match gesture {
            Gesture::Flight => state.interrupt(),
            Gesture::Box if !are_near(from, at) => {
                state.interrupt();
                state.motion.jump(&state.history, |view| camera::boxed(view, from, at));
            }
            Gesture::Undecided if button == PointerButton::Secondary => state.jump(at, -1.0),
            Gesture::Undecided if self.last_click.take_if(is_second).is_some() => {
                state.jump(at, 1.0)
            }
            Gesture::Undecided => {
                self.last_click = (!click(state, at)).then(|| (Instant::now(), at))
            }
            Gesture::Drag | Gesture::Box => {}
        }
    }

    /// Shows a gesture that is under way, and starts a flight once a button has been held.
    fn follow_press(&mut self, painter: &egui::Painter, state: &mut State) {
        let Some(press) = &mut self.press else { return };
        match press.gesture {
            Gesture::Undecided => match HOLD_TIME.checked_sub(press.began.elapsed()) {
                Some(left) => painter.ctx().request_repaint_after(left),
                None => {
                    press.gesture = Gesture::Flight;
                    state.interrupt();
                    state.motion.hold(if press.button == PointerButton::Primary {
                        1.0
                    } else {
                        -1.0
                    });
                }
            },
            Gesture::Drag => painter.ctx().set_cursor_icon(egui::CursorIcon::Grabbing),
            Gesture::Box => {
                let [from, to] = [press.from, press.at]
                    .map(|[x, y]| Pos2::new(x as f32, y as f32) / painter.pixels_per_point());
                let area = egui::Rect::from_two_pos(from, to);
                painter.rect(
                    area,
                    0.0,
                    Color32::from_white_alpha(20),
                    Stroke::new(3.0, Color32::BLACK),
                    StrokeKind::Middle,
                );
                painter.rect_stroke(
                    area,
                    0.0,
                    Stroke::new(1.0, Color32::WHITE),
                    StrokeKind::Middle,
                );
            }
            Gesture::Flight => {}
        }
    }
}

fn drag(state: &mut State, pixels: [f64; 2]) {
    const DEGREES_PER_PIXEL: f32 = 0.3;
    if let Some(orbit) = state.mesh_view.as_mut().map(|mesh_view| &mut mesh_view.orbit) {
        orbit.azimuth -= DEGREES_PER_PIXEL * pixels[0] as f32;
        orbit.elevation =
            (orbit.elevation + DEGREES_PER_PIXEL * pixels[1] as f32).clamp(-90.0, 90.0);
        return;
    }
    state.interrupt();
    let outcome = state.history.pan(pixels);
    state.report(outcome);
}

/// True if it has done more than to stop the autopilot.
fn click(state: &mut State, pixel: [f64; 2]) -> bool {
    if state.motion.has_autopilot() {
        state.interrupt();
    }
    match super::structure::center_at(state, pixel) {
        Some(center) => state.fly_to(&center),
        None if state.markings.traces_on_click => state.markings.trace(
            state.history.scene(),
            state.history.view().point_at(pixel),
            &state.waker,
        ),
        None => return false,
    }
    true
}

fn pinch(state: &mut State, factor: f32) {
    zoom(state, factor.log2() * camera::STEPS_PER_OCTAVE as f32);
}

fn zoom(state: &mut State, steps: f32) {
    if let Some(mesh_view) =
        state.mesh_view.as_mut().filter(|_| state.cursor.is_some() && steps.is_finite())
    {
        mesh_view.orbit.zoom = (mesh_view.orbit.zoom * (steps / 8.0).exp2()).clamp(0.3, 20.0);
    } else if let Some(cursor) = state.cursor.filter(|_| steps != 0.0 && steps.is_finite()) {
        state.interrupt();
        let outcome = state.history.zoom(cursor, steps.into());
        state.report(outcome);
    }
}
