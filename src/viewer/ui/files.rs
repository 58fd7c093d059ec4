//! The panel's controls for files.

use super::ERROR_COLOR;
use super::controls::{button, folded, named, row, switch};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::storage::files::{FilePurpose, Files};
use indicatif::HumanDuration;
use std::time::Duration;

pub fn essentials(ui: &mut egui::Ui, state: &mut State) {
    ui.add_space(2.0);
    ui.horizontal(|ui| {
        button(
            ui,
            state,
            "Open",
            "A scene, a picture, a location or a palette (Ctrl+O)",
            Action::Open,
        );
        button(ui, state, "Save", "The scene, to come back to (Ctrl+S)", Action::Save);
        button(
            ui,
            state,
            "Export picture",
            "What is on the screen, larger (Ctrl+E)",
            Action::Export,
        );
        button(
            ui,
            state,
            "Film to here",
            "A zoom from the whole set to this view (Ctrl+F)",
            Action::Film,
        );
    });
    for export in &state.files.exports {
        ui.horizontal(|ui| {
            if ui.small_button("Stop").clicked() {
                export.task.progress.cancel();
            }
            let name = export.path.file_name().unwrap_or_default().display();
            let share = export.task.progress.fraction();
            let left = export.started.elapsed().as_secs_f64() * (1.0 - share) / share;
            let left = Duration::try_from_secs_f64(left).ok().filter(|_| share > 0.02);
            let left = left.map_or(String::new(), |left| format!(", {} left", HumanDuration(left)));
            ui.add(
                egui::ProgressBar::new(share as f32)
                    .corner_radius(2)
                    .text(format!("{name}, {:.0}%{left}", (100.0 * share).floor())),
            );
        });
    }
}

fn size_box(ui: &mut egui::Ui, name: &str, text: &mut String, hint: String) {
    named(name, ui.add(egui::TextEdit::singleline(text).desired_width(86.0).hint_text(hint)));
}

/// The dialog that asks for a film's size and length, and then opens the file dialog.
pub fn film_dialog(context: &egui::Context, state: &mut State) {
    if !state.files.asks_about_film {
        return;
    }
    let modal = egui::Modal::new(egui::Id::unique("film dialog")).show(context, |ui| {
        ui.set_width(260.0);
        ui.strong("Film from the whole set to here");
        row(ui, "size", |ui| size_box(ui, "film size", &mut state.files.film_size, String::new()));
        row(ui, "length", |ui| {
            let seconds = egui::DragValue::new(&mut state.files.film_seconds);
            named("film length", ui.add(seconds.range(0.5..=3600.0).suffix(" seconds")))
        });
        let film = state.files.film_to(state.history.scene());
        match &film {
            Ok(film) => ui.weak(format!("{} frames, made in the background", film.frames)),
            Err(problem) => ui.colored_label(ERROR_COLOR, problem.to_string()),
        };
        ui.horizontal(|ui| {
            let choose = ui.add_enabled(film.is_ok(), egui::Button::new("Choose a file"));
            if let Some(film) = film.ok().filter(|_| named("Choose a file", choose).clicked()) {
                state.files.ask(FilePurpose::Film(film), &state.waker);
                ui.close();
            }
            if ui.button("Cancel").clicked() {
                ui.close();
            }
        });
    });
    state.files.asks_about_film = !modal.should_close();
}

pub fn section(ui: &mut egui::Ui, state: &mut State) {
    folded(ui, "Saving and exporting", |ui| {
        let automatic = Files::automatic_export_size(state.history.scene().size);
        row(ui, "picture", |ui| {
            size_box(ui, "picture size", &mut state.files.export_size, automatic.to_string())
        });
        row(ui, "", |ui| ["caption", "axes"].map(|key| switch(ui, state, key)));
        row(ui, "", |ui| {
            button(ui, state, "Save as", "The scene, under a new name", Action::SaveAs);
            button(ui, state, "Copy as a command", "Ctrl+C", Action::CopyCommand);
        });
    });
}
