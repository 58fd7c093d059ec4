//! Turns the pointer's and the keyboard's events over the picture into changes of the scene.
//!
//! Events are taken one by one, not summed for a frame, so that a slow frame loses none.

use crate::viewer::actions::{Action, action_for};
use crate::viewer::state::State;
use egui::{Event, MouseWheelUnit, PointerButton, Pos2};

/// Points of touchpad scrolling that zoom as much as one notch of a wheel.
const POINTS_PER_STEP: f32 = 40.0;

#[derive(Default)]
pub struct Pointer {
    /// The pixel that a drag has brought the picture to.
    dragging: Option<[f64; 2]>,
    pressed_at: [f64; 2],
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
                    if let Some(from) =
                        self.dragging.as_mut().map(|from| std::mem::replace(from, pixel(at)))
                    {
                        drag(state, [pixel(at)[0] - from[0], pixel(at)[1] - from[1]]);
                    }
                }
                Event::PointerGone => state.cursor = None,
                Event::PointerButton {
                    pos,
                    button: PointerButton::Primary | PointerButton::Middle,
                    pressed,
                    ..
                } => {
                    if !pressed && self.dragging.is_some() && self.pressed_at == pixel(pos) {
                        click(state, pixel(pos));
                    }
                    self.pressed_at = pixel(pos);
                    self.dragging = (pressed && is_on_picture(pos)).then(|| pixel(pos));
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
                Event::Key { key, pressed: true, modifiers, .. } if !is_typing => {
                    action_for(modifiers, key)
                        .into_iter()
                        .for_each(|action| state.act(action, context));
                }
                Event::Copy if !is_typing => state.act(Action::CopyCommand, context),
                _ => {}
            }
        }
        if let Some(touch) = context.multi_touch() {
            pinch(state, touch.zoom_delta);
        }
        if self.dragging.is_some() {
            context.set_cursor_icon(egui::CursorIcon::Grabbing);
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

fn click(state: &mut State, pixel: [f64; 2]) {
    match super::structure::center_at(state, pixel) {
        _ if state.mesh_view.is_some() => {}
        Some(center) => state.fly_to(&center),
        None if state.markings.traces_on_click => state.markings.trace(
            state.history.scene(),
            state.history.view().point_at(pixel),
            &state.waker,
        ),
        None => {}
    }
}

fn pinch(state: &mut State, factor: f32) {
    zoom(state, factor.log2() * crate::viewer::camera::STEPS_PER_OCTAVE as f32);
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
