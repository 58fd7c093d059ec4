//! The panel's controls for boundary tracing, marked centres and the 3D view, and the drawing of
//! those marks on the picture.

use super::controls::{folded, row};

use crate::engine::data::grid::Grid;
use crate::mesh::MeshKind;
use crate::viewer::mesh_view::MeshView;
use crate::viewer::state::State;
use egui::{Color32, DragValue, Pos2, Stroke, pos2};
use num_complex::Complex64;

const MARK_COLOR: Color32 = Color32::from_rgb(90, 255, 190);
/// The duration of the animation that draws a traced boundary from end to end.
const DRAWING_SECONDS: f32 = 4.0;

pub fn controls(ui: &mut egui::Ui, state: &mut State) {
    folded(ui, "Structure and 3D", |ui| {
        let markings = &mut state.markings;
        ui.horizontal(|ui| {
            ui.checkbox(&mut markings.traces_on_click, "A click traces the boundary at depth");
            ui.add(DragValue::new(&mut markings.trace_depth).range(1..=60).speed(0.05));
        });
        ui.horizontal(|ui| {
            ui.checkbox(&mut markings.shows_centers, "Mark the centres of period");
            ui.add(DragValue::new(&mut markings.period).range(1..=200).speed(0.05));
        });
        markings
            .centers_problem
            .iter()
            .for_each(|problem| _ = ui.colored_label(ui.visuals().warn_fg_color, problem));
        let mut kind = state.mesh_view.as_ref().map(|mesh_view| mesh_view.kind);
        row(ui, "3D", |ui| {
            [(None, "off"), (Some(MeshKind::Sheets), "sheets"), (Some(MeshKind::Stack), "stack")]
                .map(|(value, text)| ui.selectable_value(&mut kind, value, text))
        });
        state.show_in_3d(kind);
        state
            .mesh_view
            .iter_mut()
            .filter(|mesh_view| mesh_view.kind == MeshKind::Sheets)
            .for_each(|mesh_view| sheet_controls(ui, mesh_view));
    });
}

fn sheet_controls(ui: &mut egui::Ui, mesh_view: &mut MeshView) {
    row(ui, "steps", |ui| ui.add(egui::Slider::new(&mut mesh_view.depth, 1..=5)));
    ui.horizontal_wrapped(|ui| {
        for (name, _) in mesh_view.mesh.iter().flat_map(|mesh| &mesh.mesh.parts) {
            let mut is_shown = !mesh_view.orbit.hidden.contains(name);
            ui.checkbox(&mut is_shown, name);
            let hidden = &mut mesh_view.orbit.hidden;
            if is_shown {
                hidden.retain(|other| other != name);
            } else if !hidden.contains(name) {
                hidden.push(name.clone());
            }
        }
    });
}

pub fn draw_markings(painter: &egui::Painter, state: &State) {
    let grid = Grid::of(&state.history.view());
    let middle = painter.clip_rect().center();
    let place = |z: Complex64| {
        let points = (z - grid.center) * grid.across.conj()
            / grid.pitch
            / f64::from(painter.pixels_per_point());
        pos2(
            middle.x + points.re.clamp(-1e6, 1e6) as f32,
            middle.y - points.im.clamp(-1e6, 1e6) as f32,
        )
    };
    for at in
        state.markings.centers.iter().take(5000).map(|center| place(center.point.to_complex()))
    {
        painter.circle_stroke(at, 5.0, Stroke::new(3.5, Color32::BLACK));
        painter.circle_stroke(at, 5.0, Stroke::new(1.7, MARK_COLOR));
    }
    let Some(piece) = &state.markings.piece else { return };
    let share = piece.shown_since.elapsed().as_secs_f32() / DRAWING_SECONDS;
    for curve in &piece.boundary.curves {
        let mut points: Vec<Pos2> =
            curve.points.iter().map(|&[re, im]| place(Complex64::new(re, im))).collect();
        points.dedup_by(|next, kept| next.distance(*kept) < 0.7);
        let walked =
            points[..((points.len() as f32 * share) as usize).clamp(1, points.len())].to_vec();
        painter.line(points, Stroke::new(2.8, Color32::from_black_alpha(170)));
        if share < 1.0 {
            painter.circle(
                walked[walked.len() - 1],
                5.0,
                Color32::WHITE,
                Stroke::new(1.5, Color32::BLACK),
            );
            painter.ctx().request_repaint();
        }
        painter.line(walked, Stroke::new(1.3, MARK_COLOR));
    }
}
