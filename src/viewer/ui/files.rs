//! The panel's sections for bookmarks and files.

use super::ERROR_COLOR;
use super::controls::{row, switch};
use super::settings::section;
use crate::viewer::actions::Action;
use crate::viewer::state::State;

pub fn show(ui: &mut egui::Ui, state: &mut State) {
    section(ui, "Bookmarks", true, |ui| bookmarks(ui, state));
    section(ui, "Files", true, |ui| files(ui, state));
}

fn text_box(text: &mut String, width: f32) -> egui::TextEdit<'_> {
    egui::TextEdit::singleline(text).desired_width(width)
}

fn button(ui: &mut egui::Ui, state: &mut State, text: &str, action: Action) {
    if ui.button(text).clicked() {
        state.act(action, ui.ctx());
    }
}

fn bookmarks(ui: &mut egui::Ui, state: &mut State) {
    row(ui, "bookmark", |ui| {
        ui.add(text_box(&mut state.bookmark_name, 160.0).hint_text("name"));
        button(ui, state, "Add", Action::Bookmark);
    });
    if let Some(problem) = &state.bookmarks.problem {
        ui.colored_label(ERROR_COLOR, problem);
    }
    for bookmark in state.bookmarks.list.clone() {
        ui.horizontal(|ui| {
            if ui.small_button("remove").clicked() {
                let outcome = state.bookmarks.edit(|list| {
                    _ = list.iter().position(|other| *other == bookmark).map(|at| list.remove(at))
                });
                state.report(outcome);
            }
            if ui.add(egui::Button::new(&bookmark.name).truncate()).clicked() {
                let outcome = state.history.open(bookmark.scene);
                state.report(outcome);
            }
        });
    }
}

fn files(ui: &mut egui::Ui, state: &mut State) {
    row(ui, "scene", |ui| {
        ui.add(text_box(&mut state.files.scene_path, 112.0));
        button(ui, state, "Save", Action::Save);
        if ui.button("Open").on_hover_text("Or drop a scene or a picture on the window").clicked() {
            state.open(state.files.scene_path.trim().to_owned().as_ref());
        }
    });
    row(ui, "picture", |ui| {
        ui.add(text_box(&mut state.files.export_path, 112.0));
        ui.add(text_box(&mut state.files.export_size, 86.0));
    });
    row(ui, "", |ui| ["caption", "axes"].map(|key| switch(ui, state, key, ["false", "true"])));
    row(ui, "", |ui| {
        button(ui, state, "Export", Action::Export);
        button(ui, state, "Copy as a command", Action::CopyCommand);
    });
    for export in &state.files.exports {
        ui.horizontal(|ui| {
            if ui.small_button("cancel").clicked() {
                export.task.progress.cancel();
            }
            ui.add(
                egui::ProgressBar::new(export.task.progress.fraction() as f32)
                    .corner_radius(2)
                    .text(export.path.display().to_string()),
            );
        });
    }
}
