//! The status bar: the picture's progress, messages, and the point under the cursor.

use super::readout::Readout;
use super::theme;
use super::widgets::controls::from_right;
use crate::engine::plan::backend_choice::Backend;
use crate::live::{LiveStatus, Phase};
use crate::scene::defaults::is_nearly_a_disc;
use crate::scene::{Focus, Purpose};
use crate::viewer::state::State;
use egui::{Label, Ui};

/// The width that the stage keeps, so that the text after it does not jump.
const STAGE_WIDTH: f32 = 170.0;

/// `help` is the line of help, if no other place shows it.
pub fn show(
    ui: &mut Ui,
    state: &State,
    status: &LiveStatus,
    readout: &Readout,
    help: Option<&str>,
) {
    let bar = ui.clip_rect();
    if status.is_busy && !state.is_moving() {
        let done =
            egui::Rect::from_min_size(bar.min, egui::vec2(bar.width() * status.done as f32, 2.0));
        ui.painter().rect_filled(done, 0.0, theme::ACCENT);
    }
    ui.horizontal_centered(|ui| {
        ui.spacing_mut().item_spacing.x = 14.0;
        let is_wide = ui.available_width() > 900.0;
        if let Some(help) = help.filter(|_| !is_wide && state.notice.is_none()) {
            ui.add(Label::new(theme::small(help).color(theme::TEXT)).truncate());
            return;
        }
        let stage = ui.label(theme::small(stage(status, state)));
        ui.add_space((STAGE_WIDTH - stage.rect.width()).max(0.0) * f32::from(is_wide));
        from_right(ui, |ui| {
            ui.label(theme::small(format!("Height {}", state.history.view().span.significant(2))));
            if let Some(count) = status.sheets_in_focus {
                let text = if is_wide {
                    format!("Showing {}", Focus::describe(count))
                } else {
                    format!("About {count} sheets")
                };
                ui.label(theme::small(text).color(theme::WARNING));
            }
            if is_wide && state.mesh_view.is_none() {
                ui.label(theme::small(&readout.text));
            }
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                ui.add(Label::new(message(ui.ctx(), state, status, help)).truncate())
            });
        });
    });
}

fn message(
    context: &egui::Context,
    state: &State,
    status: &LiveStatus,
    help: Option<&str>,
) -> egui::RichText {
    let disc_hint = || {
        let scene = state.history.scene().with_field_for(Purpose::Picture);
        is_nearly_a_disc(&scene).then(|| {
            format!("Its {} branches fill nearly a disc; B shows the principal one.", scene.fan())
        })
    };
    match &state.notice {
        Some(notice) if !super::notice::is_over_picture(context, state) => {
            theme::small(&notice.text).color(theme::LIGHT_ACCENT)
        }
        _ if let Some(help) = help => theme::small(help).color(theme::TEXT),
        _ if let Some(remark) = status.remark.clone().or_else(disc_hint) => {
            theme::small(remark).color(theme::WARNING)
        }
        _ if state.mesh_view.is_some() => theme::small("D shows the next view"),
        _ if state.cursor.is_some() => {
            theme::small(format!("At {}", state.focus_point().to_string().replace(',', ", ")))
        }
        _ => theme::small("Drag to move. Scroll, double-click or hold a button to zoom."),
    }
}

fn stage(status: &LiveStatus, state: &State) -> String {
    let percent = |share: f64| format!("{:.0}%", (100.0 * share).floor());
    match status.phase {
        _ if let Some(mesh_view) = &state.mesh_view => if mesh_view.building.is_some() {
            "Building the 3D view"
        } else {
            "Drag to turn, scroll to come closer"
        }
        .to_owned(),
        _ if state.motion.has_autopilot() => format!("Autopilot: {}", pace(status)),
        Phase::Moved if status.samples_per_second > 0.0 => pace(status),
        _ if let Some(share) = status.preparing_share => {
            format!("Preparing the deep zoom, {}", percent(share))
        }
        Phase::Moved | Phase::Preview if status.is_compiling => {
            "Preparing the graphics card".to_owned()
        }
        Phase::Moved | Phase::Preview if status.fresh_share == 0.0 => "Sketching".to_owned(),
        Phase::Moved | Phase::Preview => format!("Sharpening, {}", percent(status.fresh_share)),
        Phase::Antialiasing if status.done < 1.0 => {
            format!("Smoothing edges, {}", percent(status.done))
        }
        Phase::Refining => format!("Removing grain, {}", percent(status.done)),
        Phase::Antialiasing | Phase::Done => {
            let place = if status.backend == Some(Backend::Gpu) { "GPU" } else { "processor" };
            format!("Done in {:.1} s on the {place}", status.elapsed.as_secs_f64())
        }
    }
}

/// The frames a second, the samples a second, and the share of the picture that is fresh.
fn pace(status: &LiveStatus) -> String {
    format!(
        "{:.0} frames/s, {:.2}M samples/s, {:.0}% fresh",
        status.frames_per_second,
        status.samples_per_second / 1e6,
        100.0 * status.fresh_share
    )
}
