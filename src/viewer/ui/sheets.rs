//! The panel's controls for the sheets in focus.

use super::controls::{button, named, row};
use crate::engine::blocks::view::is_close;
use crate::scene::{Field, Focus, Purpose, ResolvedScene, Scene};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;

/// The most sheets that the slider offers. More hardly change a picture.
const MOST_SHEETS: u32 = 256;

/// `shown` is about how many of the densest sheets are on show, unless all are.
pub fn controls(ui: &mut egui::Ui, state: &mut State, shown: Option<u32>) {
    let scene = state.history.completed();
    if scene.fan() == 1 || scene.exponent.value() <= 1.0 {
        return;
    }
    // The focus changes nothing in a wide view, where its controls would only take up room.
    let is_close = is_close(&ResolvedScene::new(&scene, Purpose::Picture));
    if scene.field == Some(Field::Density) && is_close {
        focus(ui, state, &scene, shown);
    }
    if is_close || scene.sheet.is_some() {
        row(ui, "sheet", |ui| {
            let pick = ui.selectable_label(state.isolation.is_picking, "Pick one");
            if named("Pick one", pick)
                .on_hover_text("The next click shows one sheet alone (Ctrl-click, or I)")
                .clicked()
            {
                state.isolation.is_picking ^= true;
            }
            if let Some(sheet) = &scene.sheet {
                button(ui, state, "Show all", "Shift+I", Action::AllSheets);
                ui.add(egui::Label::new(sheet.to_string()).truncate());
            }
        });
    }
}

fn focus(ui: &mut egui::Ui, state: &mut State, scene: &Scene, shown: Option<u32>) {
    let current =
        scene.focus.unwrap_or(if scene.rules.has_focus { Focus::Auto } else { Focus::All });
    let mut chosen = current;
    row(ui, "focus", |ui| {
        for (focus, hint) in [
            (Focus::Auto, "All sheets while they have structure"),
            (Focus::All, "The whole set, which may be slow or flat"),
        ] {
            let text = focus.to_string();
            named(&format!("focus {text}"), ui.selectable_value(&mut chosen, focus, text))
                .on_hover_text(hint);
        }
        let mut count =
            if let Focus::Sheets(count) = current { count } else { shown.unwrap_or(MOST_SHEETS) };
        ui.spacing_mut().slider_width = 78.0;
        let slider = egui::Slider::new(&mut count, 1..=MOST_SHEETS)
            .logarithmic(true)
            .clamping(egui::SliderClamping::Edits);
        if named("focus", ui.add(slider))
            .on_hover_text("How many of the densest sheets are drawn")
            .changed()
        {
            chosen = Focus::Sheets(count);
        }
    });
    if chosen != current {
        let outcome = state.history.adjust(|scene| scene.set("focus", &chosen.to_string()));
        state.report(outcome);
    }
}
