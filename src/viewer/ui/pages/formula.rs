//! The page for the formula, its Julia sets and the place of the view.

use super::sheets;
use crate::live::LiveStatus;
use crate::scene::{Branches, Exponent, Scene, Size};
use crate::viewer::state::State;
use crate::viewer::state::action::{Action, Tool};
use crate::viewer::ui::labels::{self, label};
use crate::viewer::ui::theme;
use crate::viewer::ui::widgets::control_log::named;
use crate::viewer::ui::widgets::controls::{choice, heading, row, segments};
use crate::viewer::ui::widgets::help_line;
use crate::viewer::ui::widgets::scene_controls::{action_button, key_list, key_slider, key_text};
use egui::Ui;
use std::ops::RangeInclusive;

const EXPONENTS: RangeInclusive<f64> = -4.0..=8.0;
/// The largest denominator at which the exponent slider stops when all branches are drawn. The
/// denominator is the number of branches.
const MOST_BRANCHES: u32 = 4;

/// The small picture of the Julia set under the cursor, which the window draws.
#[derive(Default)]
pub struct JuliaBox {
    /// The size in pixels that the picture should have, or `None` while it is hidden.
    pub size: Option<Size>,
    pub texture: Option<egui::TextureId>,
}

pub fn show(ui: &mut Ui, state: &mut State, status: &LiveStatus, julia_box: &mut JuliaBox) {
    let scene = state.history.completed();
    heading(ui, "Formula");
    key_text(ui, state, "exponent", "5/2");
    exponent_slider(ui, state, &scene);
    let branches = [choice(Branches::All, "All"), choice(Branches::Principal, "Principal")];
    if row(ui, labels::of_key("branches"), |ui| segments(ui, scene.branches, &branches)).is_some() {
        state.act(Action::FlipBranches, ui.ctx());
    }
    if scene.branches == Branches::Principal {
        key_slider(ui, state, "cut", -180.0..=540.0, 0);
    }
    key_text(ui, state, "depth", &format!("Automatic: {}", scene.depth.unwrap_or_default()));

    heading(ui, "Julia set");
    if scene.julia.is_none() && state.shows_julia_preview && state.mesh_view.is_none() {
        julia_preview(ui, julia_box);
    }
    let button = match scene.julia {
        None => label(
            "Enter a Julia set…",
            "Each point has a Julia set. Click this and then a point, or point and press J.",
        ),
        Some(_) => label("Leave the Julia set", "Goes back to where you came from."),
    };
    action_button(ui, state, button, ui.available_width(), Action::Pick(Tool::Julia));
    key_text(ui, state, "julia", "None");
    if scene.julia.is_some() {
        key_list(
            ui,
            state,
            "method",
            &[choice("forward", "Forward"), choice("inverse", "Backward")],
        );
    }

    heading(ui, "Place");
    key_text(ui, state, "center", "");
    key_text(ui, state, "span", "");
    key_slider(ui, state, "rotate", -180.0..=180.0, 1);
    // These come and go during a zoom, so nothing lies below them.
    sheets::controls(ui, state, status.sheets_in_focus);
}

fn julia_preview(ui: &mut Ui, julia_box: &mut JuliaBox) {
    let size = egui::vec2(ui.available_width(), (0.48 * ui.available_width()).round());
    let (area, _) = ui.allocate_exact_size(size, egui::Sense::hover());
    help_line::offer(ui, area, "The Julia set of the point under the cursor.");
    if !ui.is_rect_visible(area) {
        return;
    }
    let pixels = (size * ui.pixels_per_point()).round();
    julia_box.size = Some(Size::new(pixels.x as u32, pixels.y as u32));
    ui.painter().rect_filled(area, theme::RADIUS, theme::WELL);
    match julia_box.texture {
        Some(texture) => {
            egui::Image::new((texture, size)).corner_radius(theme::RADIUS).paint_at(ui, area)
        }
        None => ui.ctx().request_repaint_after(std::time::Duration::from_millis(100)),
    }
}

/// The fraction nearest to `value` with a denominator of at most `MOST_BRANCHES`, in lowest terms.
/// The exponents 0 and 1 are skipped, because they draw no fractal.
fn nearest_fraction(value: f64) -> Exponent {
    let candidates = (1..=MOST_BRANCHES)
        .flat_map(|q| [-1, 0, 1].map(|more| ((value * f64::from(q)).round() as i32 + more, q)));
    let gap = |&(p, q): &(i32, u32)| (f64::from(p) / f64::from(q) - value).abs();
    // Denominators rise, and `min_by` keeps the earliest of equal fractions, which is therefore in
    // lowest terms.
    let (p, q) = candidates
        .filter(|&(p, q)| p != 0 && p != q as i32)
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
        .unwrap_or((2, 1));
    Exponent::ratio(p, q)
}

fn exponent_slider(ui: &mut Ui, state: &mut State, scene: &Scene) {
    let before = state.history.unframed().unwrap_or(scene).exponent.value();
    let mut value = before;
    let slider = egui::Slider::new(&mut value, EXPONENTS)
        .clamping(egui::SliderClamping::Never)
        .smart_aim(false)
        .trailing_fill(false)
        .show_value(false);
    ui.spacing_mut().slider_width = ui.available_width();
    let response = named("exponent slider", ui.add(slider));
    help_line::offer(
        ui,
        response.rect,
        "The exponent, from -4 to 8. With all branches it stops at simple fractions.",
    );
    if !response.changed() {
        return;
    }
    // An arrow key's step is too short to reach the next fraction.
    while response.interact_pointer_pos().is_none()
        && scene.branches == Branches::All
        && value != before
        && nearest_fraction(value).value() == before
    {
        value += 0.02 * (value - before).signum();
    }
    let outcome = state.history.adjust(|scene| {
        scene.exponent = match scene.branches {
            Branches::All => nearest_fraction(value),
            Branches::Principal => format!("{value:.2}").parse()?,
        };
        // A field or sheet that is invalid at the new exponent is reset, so that the slider does
        // not stick.
        if scene.validate().is_err() {
            (scene.field, scene.sheet) = (None, None);
        }
        Ok(())
    });
    state.report(outcome);
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_slider_stops_at_small_fractions_in_lowest_terms() {
        let stops = [2.0, 2.49, 1.34, 1.01, -0.51, 7.76]
            .map(|value| super::nearest_fraction(value).to_string());
        assert_eq!(stops, ["2", "5/2", "4/3", "5/4", "-1/2", "31/4"]);
    }
}
