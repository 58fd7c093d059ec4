//! Draws the marked centres and the traced boundary on the picture.

use crate::engine::data::grid::Grid;
use crate::viewer::state::State;
use egui::{Color32, Pos2, Stroke, pos2};
use num_complex::Complex64;

const MARK_COLOR: Color32 = Color32::from_rgb(90, 255, 190);
/// The duration of the animation that draws a traced boundary from end to end.
const DRAWING_SECONDS: f32 = 4.0;

pub fn draw(painter: &egui::Painter, state: &State) {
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
