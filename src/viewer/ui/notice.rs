//! The message that appears over the bottom of the picture.

use super::theme;
use super::widgets::control_log::named;
use crate::viewer::state::State;
use egui::{Align2, Color32};

/// Whether the notice is an error, or the status bar is hidden or too short for it.
pub fn is_over_picture(context: &egui::Context, state: &State) -> bool {
    let room = (context.content_rect().width() - 400.0).max(200.0);
    let is_long = |text: &str| 6.0 * text.len() as f32 > room;
    state
        .notice
        .as_ref()
        .is_some_and(|notice| notice.is_error || state.is_full_screen || is_long(&notice.text))
}

/// A click dismisses the notice.
pub fn show(context: &egui::Context, picture: egui::Rect, state: &mut State) {
    let Some(notice) = state.notice.as_ref().filter(|_| is_over_picture(context, state)) else {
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
