//! The message that appears over the bottom of the picture.

use super::ERROR_COLOR;
use crate::viewer::state::State;
use egui::{Align2, Color32};

/// Draws the current notice over the picture if it is an error, or if the panel is hidden or too
/// narrow for the text. A click dismisses the notice.
pub fn show(context: &egui::Context, picture: egui::Rect, state: &mut State) {
    let Some(notice) = state
        .notice
        .as_ref()
        .filter(|notice| notice.is_error || !state.shows_panel || notice.text.len() > 48)
    else {
        return;
    };
    let color = if notice.is_error { ERROR_COLOR } else { Color32::WHITE };
    let area = egui::Area::new(egui::Id::unique("notice"))
        .pivot(Align2::CENTER_BOTTOM)
        .fixed_pos(picture.center_bottom() - egui::vec2(0.0, 16.0));
    let shown = area.show(context, |ui| {
        egui::Frame::popup(ui.style()).show(ui, |ui| {
            ui.set_max_width((picture.width() - 48.0).clamp(60.0, 560.0));
            ui.add(
                egui::Label::new(egui::RichText::new(&notice.text).color(color))
                    .sense(egui::Sense::click()),
            )
            .clicked()
        })
    });
    if shown.inner.inner {
        state.notice = None;
    }
}
