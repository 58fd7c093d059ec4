//! The panel's controls for files.

use super::controls::{button, folded, named, row, switch};
use crate::viewer::actions::Action;
use crate::viewer::files::Files;
use crate::viewer::state::State;

pub fn essentials(ui: &mut egui::Ui, state: &mut State) {
    ui.add_space(2.0);
    ui.horizontal(|ui| {
        button(
            ui,
            state,
            ("Open", "A scene, a picture, a location or a palette (Ctrl+O)"),
            Action::Open,
        );
        button(ui, state, ("Save", "The scene, to come back to (Ctrl+S)"), Action::Save);
        button(
            ui,
            state,
            ("Export picture", "What is on the screen, larger (Ctrl+E)"),
            Action::Export,
        );
        button(
            ui,
            state,
            ("Film to here", "A zoom from the whole set to this view (Ctrl+F)"),
            Action::Film,
        );
    });
    for export in &state.files.exports {
        ui.horizontal(|ui| {
            if ui.small_button("Stop").clicked() {
                export.task.progress.cancel();
            }
            let (name, share) = (
                export.path.file_name().unwrap_or_default().display(),
                export.task.progress.fraction(),
            );
            ui.add(
                egui::ProgressBar::new(share as f32)
                    .corner_radius(2)
                    .text(format!("{name}, {:.0}%", (100.0 * share).floor())),
            );
        });
    }
}

pub fn section(ui: &mut egui::Ui, state: &mut State) {
    folded(ui, "Export settings", |ui| {
        let size_box = |ui: &mut egui::Ui, name: &str, text: &mut String, hint: String| {
            named(
                name,
                ui.add(egui::TextEdit::singleline(text).desired_width(86.0).hint_text(hint)),
            );
        };
        let automatic = Files::automatic_export_size(state.history.scene().size);
        row(ui, "picture", |ui| {
            size_box(ui, "picture size", &mut state.files.export_size, automatic.to_string())
        });
        row(ui, "film", |ui| {
            size_box(ui, "film size", &mut state.files.film_size, String::new());
            named(
                "film length",
                ui.add(
                    egui::DragValue::new(&mut state.files.film_seconds)
                        .range(0.5..=3600.0)
                        .suffix(" seconds"),
                ),
            );
        });
        row(ui, "", |ui| ["caption", "axes"].map(|key| switch(ui, state, key, ["false", "true"])));
        row(ui, "", |ui| {
            button(ui, state, ("Save as", "The scene, under a new name"), Action::SaveAs);
            button(ui, state, ("Copy as a command", "Ctrl+C"), Action::CopyCommand);
        });
    });
}
