//! The message that appears over the bottom of the picture.

use super::theme;
use super::widgets::control_log::named;
use crate::viewer::state::State;
use egui::{Align2, Color32};

/// Draws the current notice over the picture if it is an error, or if the status bar is hidden or
/// too short for the text. A click dismisses the notice.
pub fn show(context: &egui::Context, picture: egui::Rect, state: &mut State) {
    let Some(notice) = state.notice.as_ref().filter(|notice| {
        notice.is_error
            || state.is_full_screen
            || 6.0 * notice.text.len() as f32 > (context.content_rect().width() - 400.0).max(200.0)
    }) else {
        return;
    };
    let color = if notice.is_error { theme::ERROR } else { Color32::WHITE };
    let area = egui::Area::new(egui::Id::unique("notice"))
        .pivot(Align2::CENTER_BOTTOM)
        .fixed_pos(picture.center_bottom() - egui::vec2(0.0, 16.0));
    let shown = area.show(context, |ui| {
        egui::Frame::popup(ui.style()).show(ui, |ui| {
            ui.set_max_width((picture.width() - 48.0).clamp(60.0, 560.0));
            let text = egui::Label::new(egui::RichText::new(&notice.text).color(color))
                .sense(egui::Sense::CLICK);
            named(&format!("notice: {}", notice.text), ui.add(text)).clicked()
        })
    });
    if shown.inner.inner {
        state.notice = None;
    }
}
