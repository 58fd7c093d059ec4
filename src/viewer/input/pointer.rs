//! Recognises the gestures of a mouse button on the picture: clicks, drags, boxes and holds.

use crate::viewer::state::motion::ZoomDirection;
use crate::viewer::state::{State, camera};
use egui::{Color32, Modifiers, PointerButton, Stroke, StrokeKind, vec2};
use std::time::{Duration, Instant};

/// How far, in pixels, the pointer may move during a click, or between the two clicks of a double
/// click.
const CLICK_TOLERANCE: f64 = 4.0;
/// A button that is held this long without moving starts a continuous zoom.
const HOLD_TIME: Duration = Duration::from_millis(350);
const DOUBLE_CLICK_TIME: Duration = Duration::from_millis(450);

#[derive(Clone, Copy, PartialEq)]
enum Gesture {
    /// The press may still become a click, a drag or a hold.
    Undecided,
    Drag,
    Box,
    Hold,
    /// A Ctrl-click, which picks a sheet.
    Pick,
}

#[derive(Clone, Copy)]
struct Press {
    button: PointerButton,
    gesture: Gesture,
    began: Instant,
    from: [f64; 2],
    /// The pixel to which the pointer has moved since the press.
    at: [f64; 2],
}

struct Click {
    time: Instant,
    pixel: [f64; 2],
}

#[derive(Default)]
pub struct Pointer {
    press: Option<Press>,
    last_click: Option<Click>,
}

fn are_near(a: [f64; 2], b: [f64; 2]) -> bool {
    (a[0] - b[0]).hypot(a[1] - b[1]) <= CLICK_TOLERANCE
}

impl Pointer {
    /// Begins a gesture at a pixel of the picture.
    pub fn press(
        &mut self,
        state: &State,
        button: PointerButton,
        modifiers: Modifiers,
        at: [f64; 2],
    ) {
        let gesture = match button {
            _ if state.mesh_view.is_some() => Gesture::Drag,
            PointerButton::Middle => Gesture::Drag,
            PointerButton::Primary if modifiers.shift => Gesture::Box,
            PointerButton::Primary if modifiers.command => Gesture::Pick,
            _ => Gesture::Undecided,
        };
        self.press = Some(Press { button, gesture, began: Instant::now(), from: at, at });
    }

    pub fn moved(&mut self, state: &mut State, to: [f64; 2]) {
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
            Gesture::Box | Gesture::Hold | Gesture::Pick => {}
        }
        press.at = to;
    }

    /// Ends the gesture that is under way, if any is.
    pub fn release(&mut self, state: &mut State) {
        let Some(Press { button, gesture, from, at, .. }) = self.press.take() else { return };
        let pairs_up =
            |last: &mut Click| last.time.elapsed() < DOUBLE_CLICK_TIME && are_near(last.pixel, at);
        match gesture {
            Gesture::Hold => state.interrupt(),
            Gesture::Pick => {
                state.interrupt();
                state.isolate_sheet(at);
            }
            Gesture::Box if !are_near(from, at) => {
                state.interrupt();
                state.motion.jump(&state.history, |view| camera::boxed(view, from, at));
            }
            Gesture::Undecided if button == PointerButton::Secondary => state.jump(at, -1.0),
            Gesture::Undecided if let Some(tool) = state.tool => {
                state.interrupt();
                let outcome = state.apply_tool(tool, at);
                state.report(outcome);
            }
            Gesture::Undecided if self.last_click.take_if(pairs_up).is_some() => {
                state.jump(at, 1.0)
            }
            Gesture::Undecided => {
                self.last_click =
                    (!click(state, at)).then(|| Click { time: Instant::now(), pixel: at })
            }
            Gesture::Drag | Gesture::Box => {}
        }
    }

    /// Draws the gesture that is under way, and starts a continuous zoom once a button has been
    /// held for `HOLD_TIME`.
    pub fn follow_press(&mut self, painter: &egui::Painter, state: &mut State) {
        let Some(press) = &mut self.press else { return };
        match press.gesture {
            Gesture::Undecided if state.tool.is_some() => {}
            Gesture::Undecided => match HOLD_TIME.checked_sub(press.began.elapsed()) {
                Some(left) => painter.ctx().request_repaint_after(left),
                None => {
                    press.gesture = Gesture::Hold;
                    state.interrupt();
                    state.motion.hold(if press.button == PointerButton::Primary {
                        ZoomDirection::In
                    } else {
                        ZoomDirection::Out
                    });
                }
            },
            Gesture::Drag => painter.ctx().set_cursor_icon(egui::CursorIcon::Grabbing),
            Gesture::Box => {
                let [from, to] = [press.from, press.at].map(|[x, y]| {
                    painter.clip_rect().min + vec2(x as f32, y as f32) / painter.pixels_per_point()
                });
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
            Gesture::Hold | Gesture::Pick => {}
        }
    }
}

/// Pans the picture, or turns the 3D view if that is shown.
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

/// Handles a single click, which also stops the autopilot. Returns true if the click flew to a
/// marked centre or traced the boundary, so that it cannot begin a double click.
fn click(state: &mut State, pixel: [f64; 2]) -> bool {
    if state.motion.has_autopilot() {
        state.interrupt();
    }
    match state.markings.center_at(&state.history.view(), pixel) {
        Some(center) => state.fly_to_copy(move |_, _| Ok(center)),
        None if state.markings.traces_on_click => state.markings.trace(
            state.history.scene(),
            state.history.view().point_at(pixel),
            &state.waker,
        ),
        None => return false,
    }
    true
}
