//! The panel's controls for the formula, the view and the computing.

use super::controls::{TextBoxes, choose, folded, key_slider, menu, named, names, row};
use crate::engine::plan::backend_choice::Backend;
use crate::live::LiveStatus;
use crate::scene::{Branches, Exponent, Field, Method, Scene};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::state::adapter_choice::AdapterChoice;
use std::ops::RangeInclusive;

const EXPONENTS: RangeInclusive<f64> = -4.0..=8.0;
/// The largest denominator at which the exponent slider stops when all branches are drawn. The
/// denominator is the number of branches.
const MOST_BRANCHES: u32 = 4;

pub fn essentials(ui: &mut egui::Ui, state: &mut State, boxes: &mut TextBoxes) {
    let scene = state.history.completed();
    boxes.text(ui, state, "exponent", "5/2");
    exponent_slider(ui, state, &scene);
    row(ui, "branches", |ui| {
        for (branches, text) in
            [(Branches::All, "all of them"), (Branches::Principal, "the principal one")]
        {
            if named(text, ui.selectable_label(scene.branches == branches, text)).clicked()
                && scene.branches != branches
            {
                state.act(Action::FlipBranches, ui.ctx());
            }
        }
    });
    menu(
        ui,
        state,
        "field",
        &scene.get("field").unwrap_or_default(),
        ["auto"].into_iter().chain(names(Field::NAMES)),
    );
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

fn exponent_slider(ui: &mut egui::Ui, state: &mut State, scene: &Scene) {
    let mut value = state.history.unframed().unwrap_or(scene).exponent.value();
    let slider = egui::Slider::new(&mut value, EXPONENTS)
        .clamping(egui::SliderClamping::Never)
        .smart_aim(false)
        .show_value(false);
    let response = ui.scope(|ui| {
        ui.spacing_mut().slider_width = 284.0;
        named("exponent slider", ui.add(slider))
    });
    if !response.inner.on_hover_text("The exponent, from -4 to 8").changed() {
        return;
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

pub fn formula_and_view(ui: &mut egui::Ui, state: &mut State, boxes: &mut TextBoxes) {
    let scene = state.history.completed();
    let value = |key: &str| scene.get(key).unwrap_or_default();
    folded(ui, "Place", |ui| {
        boxes.text(ui, state, "center", "");
        boxes.text(ui, state, "span", "");
        key_slider(ui, state, "rotate", -180.0..=180.0, 1);
    });
    folded(ui, "Formula", |ui| {
        boxes.text(ui, state, "depth", &format!("auto: {}", value("depth")));
        boxes.text(ui, state, "julia", "none");
        if scene.julia.is_some() {
            menu(ui, state, "method", &value("method"), names(Method::NAMES));
        }
        match scene.branches {
            Branches::Principal => key_slider(ui, state, "cut", -180.0..=540.0, 1),
            Branches::All => boxes.text(ui, state, "sheet", "none"),
        }
        boxes.text(ui, state, "radius", "auto");
    });
}

pub fn computing(ui: &mut egui::Ui, state: &mut State, boxes: &mut TextBoxes, status: &LiveStatus) {
    folded(ui, "Computing", |ui| {
        let backend = row(ui, "backend", |ui| {
            choose(ui, "backend", &state.backend.to_string(), names(Backend::NAMES))
        });
        state.backend = backend.and_then(|name| name.parse().ok()).unwrap_or(state.backend);
        if state.adapter.names.len() > 1 {
            let AdapterChoice { names, current, wanted, .. } = &mut state.adapter;
            let shown = current.as_deref().unwrap_or_default();
            let chosen = row(ui, "adapter", |ui| {
                choose(ui, "adapter", shown, names.iter().map(String::as_str))
            });
            *wanted = chosen.filter(|&name| name != shown).map(str::to_owned).or(wanted.take());
        }
        ["samples", "effort", "seed"].into_iter().for_each(|key| boxes.text(ui, state, key, ""));
        let Some(backend) = status.backend else { return };
        ui.weak(format!("This view is on {backend}, since {}.", status.reason));
        ui.weak(match status.estimated_share {
            0.0 => "Every value so far is exact.".to_owned(),
            share => format!(
                "{:.0}% of the values are estimates, at an effort of {}.",
                (100.0 * share).ceil(),
                status.effort
            ),
        });
    });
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
