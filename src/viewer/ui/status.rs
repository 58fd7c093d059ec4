//! The top of the panel: history buttons, progress, the point under the cursor and its Julia set.

use super::controls::named;
use super::readout::Readout;
use crate::engine::blocks::view::is_close;
use crate::engine::plan::backend_choice::Backend;
use crate::live::{LiveStatus, LiveView, Phase};
use crate::scene::defaults::is_nearly_a_disc;
use crate::scene::{Focus, Purpose, Size};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::state::history::Direction;

const JULIA_HEIGHT: f32 = 130.0;

/// The area of the panel that is kept free for the Julia preview.
#[derive(Clone, Copy)]
pub struct JuliaBox {
    /// The area's top left corner, in pixels of the window.
    pub corner: [f32; 2],
    pub size: Size,
}

/// Shows the top of the panel. Returns the area kept free for the Julia preview, if the preview is
/// shown.
pub fn show(
    ui: &mut egui::Ui,
    state: &mut State,
    picture: &LiveView,
    status: &LiveStatus,
    readout: &Readout,
) -> Option<JuliaBox> {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let buttons = [
            ("<", "Back (Backspace)", Action::Back, state.history.can_travel(Direction::Back)),
            (
                ">",
                "Forward (Alt+Right)",
                Action::Forward,
                state.history.can_travel(Direction::Forward),
            ),
            ("Whole set", "R", Action::Reset, true),
            ("Places", "Presets and bookmarks (K)", Action::Places, true),
            ("Autopilot", "Dive along the edge (Space)", Action::Autopilot, true),
            ("?", "Keys and mouse (H)", Action::Help, true),
        ];
        ui.spacing_mut().item_spacing.x = 5.0;
        for (text, hint, action, is_enabled) in buttons {
            let button = egui::Button::new(text)
                .selected(action == Action::Autopilot && state.motion.has_autopilot());
            if named(text, ui.add_enabled(is_enabled, button)).on_hover_text(hint).clicked() {
                state.act(action, ui.ctx());
            }
        }
    });
    progress(ui, picture, status, state);
    // A status line takes its height even when empty, so that the controls below do not jump.
    let line = |ui: &mut egui::Ui, text: &str| {
        ui.add(egui::Label::new(if text.is_empty() { " " } else { text }).truncate())
    };
    let span = state.history.view().span.significant(2);
    match (&state.notice, state.cursor) {
        (Some(notice), _) if !notice.is_error => line(ui, &notice.text),
        _ if state.mesh_view.is_some() => line(ui, "D shows the next view"),
        (_, Some(_)) => {
            line(ui, &format!("At {}", state.focus_point().to_string().replace(',', ", ")))
        }
        (_, None) => line(ui, "Drag to move, scroll or double-click to zoom"),
    };
    match readout.text.is_empty() || state.mesh_view.is_some() {
        true => line(ui, &format!("Span {span}")),
        false => line(ui, &format!("Span {span}, {}", readout.text)),
    };
    let has_room = ui.available_height() > 3.4 * JULIA_HEIGHT;
    (state.shows_julia_preview
        && state.mesh_view.is_none()
        && state.history.scene().julia.is_none()
        && has_room)
        .then(|| {
            let (area, _) = ui.allocate_exact_size(
                egui::vec2(ui.available_width(), JULIA_HEIGHT),
                egui::Sense::hover(),
            );
            ui.weak("The Julia set under the cursor; J enters it");
            let pixels = area * ui.pixels_per_point();
            JuliaBox {
                corner: [pixels.min.x.round(), pixels.min.y.round()],
                size: Size::new(pixels.width() as u32, pixels.height() as u32),
            }
        })
}

fn progress(ui: &mut egui::Ui, picture: &LiveView, status: &LiveStatus, state: &State) {
    let percent = |share: f64| format!("{:.0}%", (100.0 * share).floor());
    let text = match status.phase {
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
    };
    ui.add(egui::ProgressBar::new(status.done as f32).corner_radius(2).text(text));
    let disc_hint = || {
        let scene = state.history.scene().with_field_for(Purpose::Picture);
        is_nearly_a_disc(&scene).then(|| {
            format!("Its {} branches fill nearly a disc; B shows the principal one.", scene.fan())
        })
    };
    if let Some(remark) = status.remark.clone().or_else(disc_hint) {
        ui.colored_label(ui.visuals().warn_fg_color, remark);
    }
    // A close view always has this line, so that the controls below do not jump as it changes.
    match status.sheets_in_focus {
        Some(count) => {
            _ = ui.colored_label(
                ui.visuals().warn_fg_color,
                format!("Showing {}.", Focus::describe(count)),
            )
        }
        None if let Some(scene) =
            picture.scene().filter(|scene| scene.focus.is_some() && is_close(scene)) =>
        {
            ui.weak(match scene.formula.sheet {
                _ if status.backend.is_none() => "Finding the sheets.",
                Some(_) => "Showing one sheet.",
                None => "Showing all sheets.",
            });
        }
        None => {}
    }
}

/// The frames a second, the samples a second, and the share of the picture that is fresh.
fn pace(status: &LiveStatus) -> String {
    format!(
        "{:.0} fps, {:.2}M samples/s, {:.0}% fresh",
        status.frames_per_second,
        status.samples_per_second / 1e6,
        100.0 * status.fresh_share
    )
}
