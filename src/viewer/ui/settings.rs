//! The panel's sections for the formula, the view, the colours and the computing.

use super::controls::{TextBoxes, choose, key_slider, menu, row, slider, switch};
use super::legend;
use crate::engine::plan::backend_choice::Backend;
use crate::scene::defaults::palette_for;
use crate::scene::palette::Anchor;
use crate::scene::presets::{self, PRESETS};
use crate::scene::{Branches, Edges, Field, Method, Overlay, Palette, Scale, Scene};
use crate::viewer::adapter_choice::AdapterChoice;
use crate::viewer::progressive::ProgressiveView;
use crate::viewer::state::State;

pub fn section(
    ui: &mut egui::Ui,
    title: &str,
    is_open: bool,
    contents: impl FnOnce(&mut egui::Ui),
) {
    egui::CollapsingHeader::new(egui::RichText::new(title).strong())
        .default_open(is_open)
        .show_unindented(ui, contents);
}

fn names<T>(table: &'static [(&'static str, T)]) -> impl Iterator<Item = &'static str> {
    table.iter().map(|(name, _)| *name)
}

pub fn show(
    ui: &mut egui::Ui,
    state: &mut State,
    boxes: &mut TextBoxes,
    picture: &ProgressiveView,
) {
    let scene = state.history.completed();
    let value = |key: &str| scene.get(key).unwrap_or_default();
    if let Some(name) = row(ui, "preset", |ui| {
        choose(ui, "preset", "choose one", PRESETS.iter().map(|preset| preset.name))
    }) {
        let outcome = presets::find(name).and_then(|scene| state.history.open(scene));
        state.report(outcome);
    }
    let backend = row(ui, "backend", |ui| {
        choose(ui, "backend", &state.backend.to_string(), names(Backend::NAMES))
    });
    state.backend = backend.and_then(|name| name.parse().ok()).unwrap_or(state.backend);
    if state.adapter.names.len() > 1 {
        let AdapterChoice { names, current, wanted, .. } = &mut state.adapter;
        let shown = current.as_deref().unwrap_or_default();
        let chosen =
            row(ui, "adapter", |ui| choose(ui, "adapter", shown, names.iter().map(String::as_str)));
        *wanted = chosen.filter(|&name| name != shown).map(str::to_owned).or(wanted.take());
    }
    section(ui, "Formula", true, |ui| {
        boxes.text(ui, state, "exponent", "5/2");
        menu(ui, state, "branches", &value("branches"), names(Branches::NAMES));
        if scene.branches == Branches::Principal {
            exponent_slider(ui, state, &scene);
            key_slider(ui, state, "cut", -180.0..=540.0, 1);
        }
        boxes.text(ui, state, "depth", &format!("auto: {}", value("depth")));
        boxes.text(ui, state, "julia", "none");
    });
    section(ui, "View", true, |ui| {
        boxes.text(ui, state, "center", "");
        boxes.text(ui, state, "span", "");
        key_slider(ui, state, "rotate", -180.0..=180.0, 1);
    });
    section(ui, "Field and colours", true, |ui| {
        menu(ui, state, "field", &value("field"), ["auto"].into_iter().chain(names(Field::NAMES)));
        let palette = palette_for(&scene).to_string();
        let shown = if palette.contains(',') { "your own" } else { &palette };
        menu(ui, state, "palette", shown, ["auto"].into_iter().chain(Palette::names()));
        picture.render.iter().for_each(|render| legend::show(ui, render));
        menu(ui, state, "scale", &value("scale"), names(Scale::NAMES));
        key_slider(ui, state, "offset", 0.0..=2.0, 3);
        key_slider(ui, state, "cycles", 0.25..=12.0, 2);
        menu(
            ui,
            state,
            "edges",
            &value("edges"),
            names(Edges::NAMES).filter(|&name| name != "auto"),
        );
        menu(ui, state, "overlay", &value("overlay"), names(Overlay::NAMES));
        if scene.julia.is_some() {
            menu(ui, state, "method", &value("method"), names(Method::NAMES));
        }
        ui.horizontal(|ui| {
            switch(ui, state, "equalize", ["false", "true"]);
            switch(ui, state, "dither", ["false", "true"]);
        });
    });
    section(ui, "Edit the palette", false, |ui| {
        boxes.text(ui, state, "palette", "0:navy,0.5:white,1:black");
        edit_anchors(ui, state, palette_for(&scene).anchors());
    });
    section(ui, "More", false, |ui| {
        for (key, hint) in [
            ("sheet", "none"),
            ("radius", "auto"),
            ("edge-depth", "auto"),
            ("samples", ""),
            ("effort", ""),
            ("seed", ""),
        ] {
            boxes.text(ui, state, key, hint);
        }
    });
}

fn exponent_slider(ui: &mut egui::Ui, state: &mut State, scene: &Scene) {
    let Some(exponent) = slider(ui, "b", scene.exponent.value(), -8.0..=12.0, 3) else { return };
    let outcome = state.history.adjust(|scene| {
        scene.set("exponent", &format!("{exponent:.3}"))?;
        // Not every field exists at every exponent, and the slider should not stick.
        if scene.validate().is_err() {
            scene.field = None;
        }
        Ok(())
    });
    state.report(outcome);
}

fn edit_anchors(ui: &mut egui::Ui, state: &mut State, before: &[Anchor]) {
    /// A palette from a file can have hundreds, which no one edits by hand.
    const MOST_SHOWN: usize = 40;
    if before.len() > MOST_SHOWN {
        ui.weak(format!("This palette has {} colours.", before.len()));
        return;
    }
    let mut anchors = Vec::new();
    for (index, mut anchor) in before.iter().copied().enumerate() {
        let next = before.get(index + 1).unwrap_or(&anchor).position;
        let range = before[index.saturating_sub(1)].position * f64::from(index > 0)
            ..=if index + 1 == before.len() { 1.0 } else { next };
        ui.horizontal(|ui| {
            ui.color_edit_button_srgb(&mut anchor.srgb);
            ui.add(egui::DragValue::new(&mut anchor.position).range(range).speed(0.002));
            let added = ui
                .small_button("add")
                .clicked()
                .then_some(Anchor { position: (anchor.position + next) / 2.0, ..anchor });
            let is_removed =
                ui.add_enabled(before.len() > 2, egui::Button::new("remove").small()).clicked();
            anchors.extend((!is_removed).then_some(anchor).into_iter().chain(added));
        });
    }
    if anchors != before {
        let outcome = state.history.adjust(|scene| {
            Palette::from_anchors(anchors).map(|palette| scene.palette = Some(palette))
        });
        state.report(outcome);
    }
}
