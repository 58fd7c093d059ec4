//! Rows of the panel that edit one scene key each.

use super::ERROR_COLOR;
use crate::scene::keys;
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use std::collections::HashMap;
use std::ops::RangeInclusive;

const LABEL_WIDTH: f32 = 70.0;

/// The contents of one text box, which may be unfinished or invalid and so differ from the scene.
#[derive(Default)]
struct Draft {
    text: String,
    refusal: Option<String>,
    /// The scene's value from which the text was filled in. When the scene's value changes, the
    /// text is replaced.
    based_on: Option<String>,
}

#[derive(Default)]
pub struct TextBoxes(HashMap<&'static str, Draft>);

/// The screen areas of the controls that were passed to `named` in this frame.
#[derive(Clone, Default)]
struct ControlAreas(Vec<ControlArea>);

#[derive(Clone)]
struct ControlArea {
    name: String,
    rect: egui::Rect,
}

fn control_areas<T>(context: &egui::Context, visit: impl FnOnce(&mut Vec<ControlArea>) -> T) -> T {
    context
        .data_mut(|data| visit(&mut data.get_temp_mut_or_default::<ControlAreas>(egui::Id::NULL).0))
}

pub fn forget_control_areas(context: &egui::Context) {
    control_areas(context, Vec::clear);
}

/// Records a control's screen area under `name` for the frame log, where test scripts look up where
/// to click.
pub fn named(name: &str, response: egui::Response) -> egui::Response {
    control_areas(&response.ctx, |areas| {
        areas.push(ControlArea { name: name.to_owned(), rect: response.rect })
    });
    response
}

/// A JSON object that maps each named control to its left, top, right and bottom in pixels.
pub fn controls_in_pixels(context: &egui::Context) -> serde_json::Value {
    let scale = context.pixels_per_point();
    let sides = |rect: &egui::Rect| {
        [rect.left(), rect.top(), rect.right(), rect.bottom()].map(|side| (side * scale) as i32)
    };
    control_areas(context, |areas| {
        areas
            .iter()
            .map(|ControlArea { name, rect }| (name.clone(), sides(rect).to_vec()))
            .collect()
    })
}

pub fn button(ui: &mut egui::Ui, state: &mut State, text: &str, hint: &str, action: Action) {
    if named(text, ui.button(text)).on_hover_text(hint).clicked() {
        state.act(action, ui.ctx());
    }
}

/// A section of the panel that starts collapsed, and opens when its title is clicked.
pub fn folded(ui: &mut egui::Ui, title: &str, contents: impl FnOnce(&mut egui::Ui)) {
    let header = egui::CollapsingHeader::new(egui::RichText::new(title).strong());
    named(title, header.show_unindented(ui, contents).header_response);
}

pub fn names<T>(table: &'static [(&'static str, T)]) -> impl Iterator<Item = &'static str> {
    table.iter().map(|(name, _)| *name)
}

/// A row with a label and a control. If the label is a scene key, hovering shows the key's help.
pub fn row<T>(ui: &mut egui::Ui, key: &str, control: impl FnOnce(&mut egui::Ui) -> T) -> T {
    let row = ui.horizontal(|ui| {
        let start = ui.cursor().left();
        let label = ui.label(key);
        if let Ok(key) = keys::find(key) {
            label.on_hover_text(key.help);
        }
        ui.add_space((start + LABEL_WIDTH - ui.cursor().left()).max(0.0));
        control(ui)
    });
    row.inner
}

impl TextBoxes {
    /// A text box that sets a scene key when it loses the focus. An invalid value is shown in red
    /// with its error, and leaves the scene as it was. An empty box means `auto`.
    pub fn text(&mut self, ui: &mut egui::Ui, state: &mut State, key: &'static str, hint: &str) {
        let value = state.history.scene().get(key);
        let draft = self.0.entry(key).or_default();
        if draft.based_on != value {
            *draft = Draft {
                text: value.clone().unwrap_or_default(),
                refusal: None,
                based_on: value.clone(),
            };
        }
        let color = draft.refusal.as_ref().map(|_| ERROR_COLOR);
        let edit = egui::TextEdit::singleline(&mut draft.text)
            .id_salt(key)
            .hint_text(hint)
            .text_color_opt(color)
            .desired_width(206.0);
        if named(key, row(ui, key, |ui| ui.add(edit))).lost_focus() {
            let typed = if draft.text.trim().is_empty() { "auto" } else { &draft.text };
            let is_abandoned = ui.input(|input| input.key_pressed(egui::Key::Escape));
            draft.refusal = if is_abandoned {
                None
            } else {
                state.set(key, typed).err().map(|error| error.to_string())
            };
            if draft.refusal.is_none() {
                draft.text = value.unwrap_or_default();
            }
        }
        if let Some(refusal) = &draft.refusal {
            ui.colored_label(ERROR_COLOR, refusal);
        }
    }
}

pub fn menu<'a>(
    ui: &mut egui::Ui,
    state: &mut State,
    key: &str,
    shown: &str,
    names: impl IntoIterator<Item = &'a str>,
) {
    if let Some(name) = row(ui, key, |ui| choose(ui, key, shown, names)) {
        let outcome = state.set(key, name);
        state.report(outcome);
    }
}

/// A drop-down list. Returns the name that the user picked in this frame.
pub fn choose<'a>(
    ui: &mut egui::Ui,
    id: &str,
    shown: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let mut chosen = None;
    let menu = egui::ComboBox::from_id_salt(id)
        .selected_text(shown)
        .truncate()
        .height(480.0)
        .show_ui(ui, |ui| {
            for name in names {
                if named(name, ui.selectable_label(name == shown, name)).clicked() {
                    chosen = Some(name);
                }
            }
        });
    named(id, menu.response);
    chosen
}

/// A labelled slider. Returns the new value in each frame in which the user moves it.
pub fn slider(
    ui: &mut egui::Ui,
    label: &str,
    mut value: f64,
    range: RangeInclusive<f64>,
    decimals: usize,
) -> Option<f64> {
    let slider = egui::Slider::new(&mut value, range)
        .clamping(egui::SliderClamping::Never)
        .max_decimals(decimals);
    let response = named(label, row(ui, label, |ui| ui.add(slider)));
    response.changed().then_some(value)
}

pub fn key_slider(
    ui: &mut egui::Ui,
    state: &mut State,
    key: &str,
    range: RangeInclusive<f64>,
    decimals: usize,
) {
    let value =
        state.history.scene().get(key).and_then(|text| text.parse().ok()).unwrap_or_default();
    if let Some(value) = slider(ui, key, value, range, decimals) {
        let outcome = state.history.adjust(|scene| scene.set(key, &value.to_string()));
        state.report(outcome);
    }
}

/// A checkbox for a scene key whose value is `true` or `false`.
pub fn switch(ui: &mut egui::Ui, state: &mut State, key: &str) {
    let mut is_on = state.history.scene().get(key).as_deref() != Some("false");
    if ui.checkbox(&mut is_on, key).changed() {
        let outcome = state.set(key, is_on);
        state.report(outcome);
    }
}
