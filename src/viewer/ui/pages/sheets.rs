//! The controls for the sheets in focus.

use crate::engine::blocks::view::is_close;
use crate::scene::{Field, Focus, Purpose, ResolvedScene, Scene};
use crate::viewer::state::State;
use crate::viewer::state::action::{Action, Tool};
use crate::viewer::ui::labels::{self, label};
use crate::viewer::ui::widgets::control_log::named;
use crate::viewer::ui::widgets::controls::{choice, heading, part_width, row, segments};
use crate::viewer::ui::widgets::scene_controls::{action_button, key_text};

/// The most sheets that the slider offers. More hardly change a picture.
const MOST_SHEETS: u32 = 256;

/// `shown` is about how many of the densest sheets are on show, unless all are.
pub fn controls(ui: &mut egui::Ui, state: &mut State, shown: Option<u32>) {
    let scene = state.history.completed();
    // The focus changes nothing in a wide view, where its controls would only take up room.
    let is_close = is_close(&ResolvedScene::new(&scene, Purpose::Picture));
    if scene.fan() == 1 || scene.exponent.value() <= 1.0 || !(is_close || scene.sheet.is_some()) {
        return;
    }
    heading(ui, "Sheets");
    if scene.field == Some(Field::Density) && is_close {
        focus(ui, state, &scene, shown);
    }
    ui.horizontal(|ui| {
        let width = part_width(ui, 2);
        action_button(
            ui,
            state,
            label("Pick one…", "The next click shows the sheet under the cursor alone."),
            width,
            Action::Pick(Tool::Sheet),
        );
        action_button(
            ui,
            state,
            label("Show all", "Brings the other sheets back."),
            width,
            Action::AllSheets,
        );
    });
    if scene.sheet.is_some() {
        key_text(ui, state, "sheet", "None");
    }
}

fn focus(ui: &mut egui::Ui, state: &mut State, scene: &Scene, shown: Option<u32>) {
    let current =
        scene.focus.unwrap_or(if scene.rules.has_focus { Focus::Auto } else { Focus::All });
    let choices = [choice(Focus::Auto, "Auto"), choice(Focus::All, "Every one")];
    let mut chosen = row(ui, labels::of_key("focus"), |ui| segments(ui, current, &choices));
    row(ui, label("How many", "How many of the densest sheets are drawn."), |ui| {
        let mut count =
            if let Focus::Sheets(count) = current { count } else { shown.unwrap_or(MOST_SHEETS) };
        ui.spacing_mut().slider_width = ui.available_width() - 52.0;
        let slider = egui::Slider::new(&mut count, 1..=MOST_SHEETS)
            .logarithmic(true)
            .clamping(egui::SliderClamping::Edits);
        if named("focus", ui.add(slider)).changed() {
            chosen = Some(Focus::Sheets(count));
        }
    });
    if let Some(chosen) = chosen {
        let outcome = state.history.adjust(|scene| scene.set("focus", &chosen.to_string()));
        state.report(outcome);
    }
}
