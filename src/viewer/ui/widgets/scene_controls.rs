//! Controls that edit one scene key each, or perform one action.

use super::control_log::named;
use super::controls::{self, Choice, explained, row};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::ui::labels::{self, Label};
use crate::viewer::ui::theme;
use egui::Ui;
use std::ops::RangeInclusive;

/// The contents of one text box, which may be unfinished or invalid and so differ from its value.
#[derive(Clone, Default)]
struct Draft {
    text: String,
    refusal: Option<String>,
    /// The value from which the text was filled in. When the value changes, the text is replaced.
    based_on: String,
}

/// A row with a text box that calls `apply` when it loses the focus. A text that `apply` refuses turns
/// red, with the reason below it.
pub fn checked_text(
    ui: &mut Ui,
    id: &str,
    label: Label,
    value: String,
    hint: &str,
    apply: impl FnOnce(&str) -> crate::Result<()>,
) {
    let memory = egui::Id::unique(("text box", id));
    let known =
        ui.data(|data| data.get_temp::<Draft>(memory)).filter(|draft| draft.based_on == value);
    let mut draft = known.unwrap_or(Draft { text: value.clone(), refusal: None, based_on: value });
    let edit = controls::text_box(&mut draft.text, hint)
        .id_salt(id)
        .text_color_opt(draft.refusal.as_ref().map(|_| theme::ERROR));
    if named(id, row(ui, label, |ui| ui.add(edit))).lost_focus() {
        let is_abandoned = ui.input(|input| input.key_pressed(egui::Key::Escape));
        let outcome = if is_abandoned || draft.text == draft.based_on {
            Ok(())
        } else {
            apply(draft.text.trim())
        };
        draft.refusal = outcome.err().map(|error| error.to_string());
        if draft.refusal.is_none() {
            draft.text = draft.based_on.clone();
        }
    }
    draft.refusal.iter().for_each(|refusal| controls::problem(ui, refusal));
    ui.data_mut(|data| data.insert_temp(memory, draft));
}

/// An empty box means `auto`.
pub fn key_text(ui: &mut Ui, state: &mut State, key: &'static str, hint: &str) {
    let value = state.history.scene().get(key).unwrap_or_default();
    checked_text(ui, key, labels::of_key(key), value, hint, |typed| {
        state.set(key, if typed.is_empty() { "auto" } else { typed })
    });
}

pub fn key_list(ui: &mut Ui, state: &mut State, key: &'static str, choices: &[Choice<&str>]) {
    let current = state.history.completed().get(key).unwrap_or_default();
    if let Some(value) =
        row(ui, labels::of_key(key), |ui| controls::list(ui, key, current.as_str(), choices))
    {
        let outcome = state.set(key, value);
        state.report(outcome);
    }
}

pub fn key_slider(
    ui: &mut Ui,
    state: &mut State,
    key: &'static str,
    range: RangeInclusive<f64>,
    decimals: usize,
) {
    let value =
        state.history.scene().get(key).and_then(|text| text.parse().ok()).unwrap_or_default();
    if let Some(value) =
        row(ui, labels::of_key(key), |ui| controls::slider(ui, key, value, range, decimals))
    {
        let outcome = state.history.adjust(|scene| scene.set(key, &value.to_string()));
        state.report(outcome);
    }
}

/// A checkbox for a scene key whose value is `true` or `false`.
pub fn key_checkbox(ui: &mut Ui, state: &mut State, key: &'static str) {
    let mut is_on = state.history.scene().get(key).as_deref() != Some("false");
    if controls::checkbox(ui, labels::of_key(key), &mut is_on) {
        let outcome = state.set(key, is_on);
        state.report(outcome);
    }
}

pub fn action_button(ui: &mut Ui, state: &mut State, label: Label, width: f32, action: Action) {
    let button = egui::Button::new(label.name).truncate().selected(state.is_on(action));
    let response =
        ui.add_enabled_ui(state.allows(action), |ui| controls::sized(ui, width, button)).inner;
    if explained(ui, label, response).clicked() {
        state.act(action, ui.ctx());
    }
}
