//! The panel's controls for the colours and the light.

use super::controls::{TextBoxes, button, folded, key_slider, menu, named, names, row, switch};
use super::gradient_bar::{GradientBar, paint_gradient};
use super::legend;
use crate::color::legend::Legend;
use crate::live::LiveView;
use crate::scene::defaults::{inside_color, palette_for};
use crate::scene::{Color, Edges, Field, Overlay, Palette, Scale};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::storage::palettes::NamedPalette;
use egui::{Color32, Sense, Stroke, StrokeKind, vec2};
use std::sync::LazyLock;

static BUILT_IN: LazyLock<Vec<NamedPalette>> = LazyLock::new(|| {
    Palette::names()
        .filter_map(|name| {
            Some(NamedPalette { name: name.to_owned(), palette: Palette::built_in(name)? })
        })
        .collect()
});

pub fn essentials(ui: &mut egui::Ui, state: &mut State) {
    let current = palette_for(&state.history.completed());
    let mut chosen = None;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
        for NamedPalette { name, palette } in BUILT_IN.iter().chain(&state.files.palettes) {
            let (area, response) = ui.allocate_exact_size(vec2(53.6, 20.0), Sense::click());
            paint_gradient(ui.painter(), area, palette.anchors());
            if palette.anchors() == current.anchors() || response.hovered() {
                ui.painter().rect_stroke(
                    area,
                    0.0,
                    Stroke::new(1.5, Color32::WHITE),
                    StrokeKind::Outside,
                );
            }
            if named(name, response).on_hover_text(name).clicked() {
                chosen = Some(palette.clone());
            }
        }
    });
    if let Some(palette) = chosen {
        let outcome = state.set("palette", palette);
        state.report(outcome);
    }
    key_slider(ui, state, "offset", 0.0..=2.0, 3);
    key_slider(ui, state, "relief", 0.0..=2.0, 2);
    if state.history.scene().relief > 0.0 {
        key_slider(ui, state, "light", 0.0..=360.0, 0);
    }
}

pub fn section(
    ui: &mut egui::Ui,
    state: &mut State,
    boxes: &mut TextBoxes,
    bar: &mut GradientBar,
    picture: &LiveView,
) {
    folded(ui, "Colours", |ui| {
        let scene = state.history.completed();
        let value = |key: &str| scene.get(key).unwrap_or_default();
        if let Some(anchors) = bar.show(ui, &palette_for(&scene), |ui| {
            button(ui, state, "Save palette", "Keep it among the swatches", Action::SavePalette)
        }) {
            let outcome = state.history.adjust(|scene| {
                Palette::from_anchors(anchors).map(|palette| scene.palette = Some(palette))
            });
            state.report(outcome);
        }
        inside(ui, state, inside_color(&scene));
        if scene.field == Some(Field::Escape) || state.history.scene().field.is_none() {
            boxes.text(ui, state, "repeat", "steps to a cycle; none");
        }
        if scene.field == Some(Field::Escape) && scene.repeat.is_none() {
            boxes.text(ui, state, "lengths", "low,high; auto");
        }
        if scene.field == Some(Field::Stripes) {
            key_slider(ui, state, "stripes", 1.0..=24.0, 0);
        }
        if scene.repeat.is_none() || scene.field != Some(Field::Escape) {
            key_slider(ui, state, "cycles", 0.25..=12.0, 2);
            menu(ui, state, "scale", &value("scale"), names(Scale::NAMES));
        }
        row(ui, "", |ui| ["reverse", "equalize", "dither"].map(|key| switch(ui, state, key)));
        menu(
            ui,
            state,
            "edges",
            &value("edges"),
            names(Edges::NAMES).filter(|&name| name != "auto"),
        );
        if scene.edges != Edges::Off {
            boxes.text(ui, state, "edge-depth", "auto");
        }
        menu(ui, state, "overlay", &value("overlay"), names(Overlay::NAMES));
        picture
            .shown
            .iter()
            .for_each(|shown| legend::show(ui, &Legend::new(&shown.job, &shown.painter)));
    });
}

fn inside(ui: &mut egui::Ui, state: &mut State, shown: Option<Color>) {
    let before = state.history.scene().inside;
    let mut is_own = before.is_some();
    let mut color = shown.unwrap_or_default();
    row(ui, "inside", |ui| {
        named("own colour", ui.checkbox(&mut is_own, "a colour of its own"));
        is_own |= ui.color_edit_button_srgb(&mut color.0).changed();
    });
    if is_own.then_some(color) != before {
        let outcome = state.history.adjust(|scene| {
            scene.inside = is_own.then_some(color);
            Ok(())
        });
        state.report(outcome);
    }
}
