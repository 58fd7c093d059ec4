//! The window that lists the keys and mouse gestures.

use crate::viewer::input::bindings::BINDINGS;
use crate::viewer::state::State;
use egui::Align2;

pub fn show(context: &egui::Context, picture: egui::Rect, state: &mut State) {
    let window = egui::Window::new("Keys and mouse")
        .collapsible(false)
        .resizable(false)
        .default_height(picture.height() - 60.0)
        .pivot(Align2::CENTER_CENTER)
        .fixed_pos(picture.center());
    window.open(&mut state.shows_help).show(context, |ui| {
        egui::ScrollArea::vertical().max_height(picture.height() - 80.0).show(ui, |ui| {
            egui::Grid::new("keys").striped(true).min_row_height(14.0).spacing([24.0, 2.0]).show(
                ui,
                |ui| {
                    for binding in BINDINGS {
                        ui.strong(binding.keys);
                        ui.label(binding.meaning);
                        ui.end_row();
                    }
                },
            );
        });
    });
}
