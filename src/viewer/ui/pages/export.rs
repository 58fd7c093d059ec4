//! The dialog for exporting a picture, and the progress of exports.

use crate::live::LiveStatus;
use crate::scene::Size;
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::storage::export_settings::{
    ExportSettings, PICTURE_FORMATS, allows_16_bits, automatic_size,
};
use crate::viewer::storage::files::Export;
use crate::viewer::ui::labels::{self, Label, label};
use crate::viewer::ui::theme;
use crate::viewer::ui::widgets::control_log::{named, record_area};
use crate::viewer::ui::widgets::controls::{self, choice, list, row};
use crate::viewer::ui::widgets::scene_controls::key_checkbox;
use egui::{Color32, Rect, Ui};
use std::time::Duration;

pub const SIZE: Label =
    label("Size", "The size in pixels. The file shows the full height of the view.");
pub const PIXELS: Label = label("Pixels", "Any other size, as width x height.");

/// A time in round words, such as "40 s" or "3 min".
pub fn rough_time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..12.0 => format!("{:.0} s", seconds.max(1.0)),
        seconds @ ..90.0 => format!("{:.0} s", 5.0 * (seconds / 5.0).round()),
        seconds @ ..5400.0 => format!("{:.0} min", seconds / 60.0),
        seconds @ ..172_800.0 => format!("{:.0} hours", seconds / 3600.0),
        seconds => format!("{:.0} days", seconds / 86_400.0),
    }
}

pub fn settings(ui: &mut Ui, state: &mut State) {
    let shown = state.history.scene();
    let (shown_size, own_samples, settings) =
        (shown.size, shown.samples, &mut state.files.settings);
    let sizes = [
        choice("", "Automatic"),
        choice("1920x1080", "Full HD"),
        choice("3840x2160", "4K"),
        choice("7680x4320", "8K"),
        choice("4096x4096", "Square"),
        choice("7016x4961", "A2 poster, 300 dpi"),
    ];
    let typed = settings.size.trim().to_owned();
    if let Some(size) = row(ui, SIZE, |ui| list(ui, "picture sizes", typed.as_str(), &sizes)) {
        settings.size = size.to_owned();
    }
    named(
        "picture size",
        row(ui, PIXELS, |ui| {
            ui.add(controls::text_box(&mut settings.size, &automatic_size(shown_size).to_string()))
        }),
    );
    if state.mesh_view.is_some() {
        ui.label(theme::small(
            "Name the file .png for a picture, or .glb or .stl for the mesh itself.",
        ));
        return;
    }
    let formats = PICTURE_FORMATS.map(|format| choice(format, format.name));
    let about = label(
        "Format",
        "Every format holds the scene too, so that the file can be opened here again.",
    );
    settings.format = row(ui, about, |ui| list(ui, "format", settings.format, &formats))
        .unwrap_or(settings.format);
    if settings.format.has_quality() {
        quality(ui, settings);
    } else if allows_16_bits(settings.format.extension) {
        let about = label("Quality", "Bits in each channel. 16 leave room for editing.");
        let depths = [choice(false, "8 bits"), choice(true, "16 bits")];
        settings.has_16_bits =
            row(ui, about, |ui| controls::segments(ui, settings.has_16_bits, &depths))
                .unwrap_or(settings.has_16_bits);
    }
    let as_shown = format!("As shown ({own_samples})");
    let counts = [
        choice(None, &as_shown),
        choice(Some(1), "Draft (1)"),
        choice(Some(4), "Good (4)"),
        choice(Some(16), "Fine (16)"),
        choice(Some(64), "Finest (64)"),
    ];
    settings.samples = row(ui, labels::of_key("samples"), |ui| {
        list(ui, "export samples", settings.samples, &counts)
    })
    .unwrap_or(settings.samples);
    ui.horizontal(|ui| ["caption", "axes"].map(|key| key_checkbox(ui, state, key)));
    let shape = |size: Size| f64::from(size.width) / f64::from(size.height);
    if state.export_scene().is_ok_and(|scene| shape(scene.size) > 1.02 * shape(shown_size)) {
        ui.label(theme::small("The file will show more at the sides than the window does."));
    }
}

pub fn quality(ui: &mut Ui, settings: &mut ExportSettings) {
    let about = label("Quality", "Higher keeps more detail, in a larger file.");
    let quality = row(ui, about, |ui| {
        controls::slider(ui, "quality", settings.quality.into(), 1.0..=100.0, 0)
    });
    settings.quality = quality.map_or(settings.quality, |quality| (quality as u8).clamp(1, 100));
}

/// The estimate of the time, the button that exports, and the exports that are under way.
pub fn footer(ui: &mut Ui, state: &mut State, status: &LiveStatus) {
    let scene = state.export_scene();
    match &scene {
        Err(problem) => controls::problem(ui, problem.to_string()),
        Ok(_) if state.mesh_view.is_some() || !state.files.exports.is_empty() => {}
        Ok(scene) => {
            state.estimate_export(scene, !status.is_busy);
            let text = match &state.export_estimate.outcome {
                Some(Ok(time)) => {
                    record_area(ui.ctx(), "estimate", ui.cursor().intersect(ui.max_rect()));
                    format!("{} pixels take about {}.", scene.size, rough_time(*time))
                }
                Some(Err(problem)) => problem.to_string(),
                None => format!("{} pixels. Timing…", scene.size),
            };
            ui.label(text);
        }
    }
    let button = controls::main_button(
        ui,
        label("Export…", "Asks for a name, and then makes the file while you go on exploring."),
        scene.is_ok(),
    );
    if std::mem::take(&mut state.panel.wants_focus) {
        button.request_focus();
    }
    if button.clicked() {
        button.surrender_focus();
        state.act(Action::Export, ui.ctx());
    }
}

/// A bar for each export that is under way, with a button that stops it.
pub fn progress(ui: &mut Ui, exports: &[Export]) {
    for export in exports {
        ui.horizontal(|ui| {
            controls::from_right(ui, |ui| {
                let button = ui.button("Cancel");
                if controls::explained(
                    ui,
                    label(
                        "Cancel",
                        "Stops this export. Its finished part is kept for another try.",
                    ),
                    button,
                )
                .clicked()
                {
                    export.task.progress.cancel();
                }
                let (name, share) = (
                    export.path.file_name().unwrap_or_default().display(),
                    export.task.progress.fraction(),
                );
                let left = export
                    .time_left()
                    .map_or(String::new(), |left| format!(", {} left", rough_time(left)));
                let text = theme::small(format!("{:.0}%{left}: {name}", (100.0 * share).floor()))
                    .color(theme::TEXT);
                ui.add(
                    egui::ProgressBar::new(share as f32).corner_radius(theme::RADIUS).text(text),
                );
            });
        });
    }
}

/// Darkens the sides of the `picture` that a file of `size` would leave out.
pub fn draw_frame(painter: &egui::Painter, picture: Rect, size: Size) {
    let kept = picture.height() * size.width as f32 / size.height as f32;
    let side = (picture.width() - kept) / 2.0;
    if side >= 1.0 {
        for area in
            [picture.with_max_x(picture.left() + side), picture.with_min_x(picture.right() - side)]
        {
            painter.rect_filled(area, 0.0, Color32::from_black_alpha(170));
        }
        for x in [picture.left() + side, picture.right() - side] {
            painter.vline(
                x,
                picture.y_range(),
                egui::Stroke::new(1.0, Color32::from_white_alpha(110)),
            );
        }
    }
}
