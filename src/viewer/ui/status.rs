//! The top of the panel: history buttons, progress, the point under the cursor and its Julia set.

use crate::scene::Size;
use crate::viewer::actions::Action;
use crate::viewer::progressive::{Phase, ProgressiveView, SceneRender};
use crate::viewer::readout::Readout;
use crate::viewer::state::State;

const JULIA_HEIGHT: f32 = 150.0;

/// Returns the corner and the size, in pixels, of the room left for the Julia preview.
pub fn show(
    ui: &mut egui::Ui,
    state: &mut State,
    picture: &ProgressiveView,
    readout: &Readout,
) -> Option<([f32; 2], Size)> {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let buttons = [
            ("Back", Action::Back, state.history.can_travel(true)),
            ("Forward", Action::Forward, state.history.can_travel(false)),
            ("Reset", Action::Reset, true),
            ("Full screen", Action::FullScreen, true),
            ("?", Action::Help, true),
        ];
        for (text, action, is_enabled) in buttons {
            if ui.add_enabled(is_enabled, egui::Button::new(text)).clicked() {
                state.act(action, ui.ctx());
            }
        }
    });
    picture.render.iter().for_each(|render| progress(ui, render, picture.phase()));
    // These lines are there even when empty, so that the panel below does not jump.
    let line = |ui: &mut egui::Ui, text: &str| {
        ui.add(egui::Label::new(if text.is_empty() { " " } else { text }).truncate())
    };
    match (&state.notice, state.cursor) {
        (Some(notice), _) if !notice.is_error => line(ui, &notice.text),
        (_, Some(_)) => {
            line(ui, &format!("at {}", state.focus_point().to_string().replace(',', ", ")))
        }
        (_, None) => line(ui, ""),
    };
    line(ui, &readout.text);
    let has_room = ui.available_height() > 2.5 * JULIA_HEIGHT;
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
            (
                [pixels.min.x.round(), pixels.min.y.round()],
                Size::new(pixels.width() as u32, pixels.height() as u32),
            )
        })
}

fn progress(ui: &mut egui::Ui, render: &SceneRender, phase: Phase) {
    let doing = match phase {
        _ if let Some(share) = render.reference_fraction() => {
            format!("orbit tree, {:.0}%", 100.0 * share)
        }
        Phase::Moved | Phase::Preview if render.is_compiling() => "compiling shaders".to_owned(),
        Phase::Moved | Phase::Preview => {
            format!("preview, {:.0}% exact", (100.0 * render.sharp_share()).floor())
        }
        Phase::Refining => format!("refining at effort {}", render.jobs.field.effort),
        Phase::Antialiasing | Phase::Done => phase.name().to_owned(),
    };
    let estimated = match render.estimated_share() {
        0.0 => String::new(),
        share => format!(", {:.0}% estimated", (100.0 * share).ceil()),
    };
    let text =
        format!("{}: {doing}, {:.1} s{estimated}", render.backend, render.elapsed().as_secs_f64());
    ui.add(egui::ProgressBar::new(render.done() as f32).corner_radius(2).text(text));
    if let Some(remark) = &render.remark {
        ui.colored_label(ui.visuals().warn_fg_color, remark);
    }
}
