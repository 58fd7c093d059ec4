//! Turns the pointer's and the keyboard's events over the picture into changes of the scene.
//!
//! Events are taken one by one, not summed for a frame, so that a slow frame loses none.

use super::bindings::action_for;
use super::pointer::Pointer;
use crate::viewer::state::action::Action;
use crate::viewer::state::{State, camera};
use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2};

/// Points of touchpad scrolling that zoom as much as one notch of a wheel.
const POINTS_PER_STEP: f32 = 40.0;

/// What the keyboard's keys go to.
#[derive(Clone, Copy, PartialEq)]
pub enum KeyboardFocus {
    Picture,
    /// A control such as a button or a slider, which takes only the keys that work it.
    Control,
    /// An open menu or list, which takes the keys that are pressed without Ctrl.
    Menu,
    /// A text box or the file dialog, which takes every key but Quit.
    Exclusive,
}

impl KeyboardFocus {
    fn passes(self, key: Key, modifiers: Modifiers, action: Action) -> bool {
        use Key::{ArrowDown, ArrowLeft, ArrowRight, ArrowUp, Space};
        match self {
            Self::Picture => true,
            Self::Control => {
                modifiers.alt
                    || !matches!(key, ArrowLeft | ArrowRight | ArrowUp | ArrowDown | Space)
            }
            Self::Menu => modifiers.command,
            Self::Exclusive => action == Action::Quit,
        }
    }
}

/// Applies this frame's input events.
pub fn handle(
    pointer: &mut Pointer,
    ui: &egui::Ui,
    picture: egui::Rect,
    state: &mut State,
    focus: KeyboardFocus,
) {
    let (context, is_typing) = (ui.ctx(), focus == KeyboardFocus::Exclusive);
    let pixel = |at: Pos2| {
        [at.x - picture.left(), at.y - picture.top()]
            .map(|points| f64::from(points * ui.pixels_per_point()).round())
    };
    let is_on_picture = |at: Pos2| {
        picture.contains(at)
            && context.layer_id_at(at).is_none_or(|layer| layer.order == egui::Order::Background)
    };
    for event in context.input(|input| input.events.clone()) {
        match event {
            Event::PointerMoved(at) => {
                state.cursor = is_on_picture(at).then(|| pixel(at));
                pointer.moved(state, pixel(at));
            }
            Event::PointerGone => state.cursor = None,
            Event::PointerButton {
                pos,
                button:
                    button @ (PointerButton::Primary | PointerButton::Middle | PointerButton::Secondary),
                pressed,
                modifiers,
            } => {
                pointer.release(state);
                if pressed && is_on_picture(pos) {
                    pointer.press(state, button, modifiers, pixel(pos));
                }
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
            Event::Key { key: Key::Enter, pressed: true, .. }
                if let Some(tool) = state.tool.filter(|_| focus == KeyboardFocus::Picture) =>
            {
                let outcome = state.apply_tool(tool, state.focus());
                state.report(outcome);
            }
            Event::Key { key, pressed: true, modifiers, .. } => {
                action_for(modifiers, key)
                    .filter(|&action| focus.passes(key, modifiers, action))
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
    pointer.follow_press(&ui.painter_at(picture), state);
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
