//! The page for the colours and the light.

use crate::color::legend::Legend;
use crate::live::LiveView;
use crate::scene::defaults::{inside_color, palette_for};
use crate::scene::{Color, Field, Palette};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::storage::palettes::NamedPalette;
use crate::viewer::ui::labels::{self, label};
use crate::viewer::ui::theme;
use crate::viewer::ui::widgets::color_picker::ColorPicker;
use crate::viewer::ui::widgets::control_log::named;
use crate::viewer::ui::widgets::controls::{self, choice, heading, row};
use crate::viewer::ui::widgets::gradient_bar::{GradientBar, paint_gradient};
use crate::viewer::ui::widgets::scene_controls::{
    action_button, key_checkbox, key_list, key_slider, key_text,
};
use crate::viewer::ui::widgets::{help_line, legend};
use egui::{Sense, Stroke, StrokeKind, Ui, vec2};
use std::sync::LazyLock;

static BUILT_IN: LazyLock<Vec<NamedPalette>> = LazyLock::new(|| {
    Palette::names()
        .filter_map(|name| {
            Some(NamedPalette { name: name.to_owned(), palette: Palette::built_in(name)? })
        })
        .collect()
});

pub fn show(ui: &mut Ui, state: &mut State, bar: &mut GradientBar, picture: &LiveView) {
    let scene = state.history.completed();
    let is_escape = scene.field == Some(Field::Escape);
    heading(ui, "Palette");
    swatches(ui, state, &palette_for(&scene));
    key_slider(ui, state, "offset", 0.0..=2.0, 2);
    if scene.repeat.is_none() || !is_escape {
        key_slider(ui, state, "cycles", 0.25..=12.0, 2);
    }
    key_slider(ui, state, "relief", 0.0..=2.0, 2);
    if scene.relief > 0.0 {
        key_slider(ui, state, "light", 0.0..=360.0, 0);
    }
    ui.horizontal(|ui| ["reverse", "equalize"].map(|key| key_checkbox(ui, state, key)));

    heading(ui, "Your own colours");
    if let Some(anchors) = bar.show(ui, &palette_for(&scene)) {
        let outcome = state.history.adjust(|scene| {
            Palette::from_anchors(anchors).map(|palette| scene.palette = Some(palette))
        });
        state.report(outcome);
    }
    let save = label("Save palette…", "Keeps these colours among the palettes above.");
    action_button(ui, state, save, ui.available_width(), Action::SavePalette);
    inside(ui, state, inside_color(&scene));

    heading(ui, "Fine control");
    if scene.repeat.is_none() || !is_escape {
        let curves = [
            choice("auto", "Automatic"),
            choice("linear", "Linear"),
            choice("sqrt", "Square root"),
            choice("log", "Logarithmic"),
        ];
        key_list(ui, state, "scale", &curves);
    }
    if is_escape || state.history.scene().field.is_none() {
        key_text(ui, state, "repeat", "Off");
    }
    if is_escape && scene.repeat.is_none() {
        key_text(ui, state, "lengths", "Automatic");
    }
    key_checkbox(ui, state, "dither");
    picture
        .shown
        .iter()
        .for_each(|shown| legend::show(ui, &Legend::new(&shown.job, &shown.painter)));
}

fn swatches(ui: &mut Ui, state: &mut State, current: &Palette) {
    let mut chosen = None;
    let size = vec2(controls::part_width(ui, 5), 24.0);
    ui.horizontal_wrapped(|ui| {
        for NamedPalette { name, palette } in BUILT_IN.iter().chain(&state.files.palettes.list) {
            let (area, response) = ui.allocate_exact_size(size, Sense::click());
            paint_gradient(ui.painter(), area, palette.anchors());
            let outline = match palette.anchors() == current.anchors() {
                true => Stroke::new(2.0, theme::TEXT),
                false => {
                    Stroke::new(1.0, if response.hovered() { theme::TEXT } else { theme::LINE })
                }
            };
            ui.painter().rect_stroke(area, 1.0, outline, StrokeKind::Outside);
            help_line::offer(ui, area, &format!("The palette {name}."));
            chosen = chosen.take().or(named(name, response).clicked().then(|| palette.clone()));
        }
    });
    state.files.palettes.problems.iter().for_each(|problem| controls::problem(ui, problem));
    if let Some(palette) = chosen {
        let outcome = state.set("palette", palette);
        state.report(outcome);
    }
}

fn inside(ui: &mut Ui, state: &mut State, shown: Option<Color>) {
    let (before, shown) = (state.history.scene().inside, shown.unwrap_or_default());
    let mut is_own = before.is_some();
    let picker = row(ui, labels::of_key("inside"), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        named("own colour", ui.add(egui::Checkbox::without_text(&mut is_own)));
        ColorPicker::in_row(ui, "inside", shown)
    });
    let color = picker.finish(ui);
    let after = (is_own || color != shown).then_some(color);
    if after != before {
        let outcome = state.history.adjust(|scene| {
            scene.inside = after;
            Ok(())
        });
        state.report(outcome);
    }
}
