//! The page for the set's structure, the 3D views and the computing.

use crate::engine::plan::backend_choice::Backend;
use crate::live::LiveStatus;
use crate::mesh::MeshKind;
use crate::viewer::mesh_view::MeshView;
use crate::viewer::state::State;
use crate::viewer::state::adapter_choice::AdapterChoice;
use crate::viewer::ui::labels::{Label, label};
use crate::viewer::ui::theme;
use crate::viewer::ui::widgets::controls::{self, checkbox, choice, heading, list, row};
use crate::viewer::ui::widgets::scene_controls::key_text;
use egui::{DragValue, Ui};
use std::ops::RangeInclusive;

pub fn show(ui: &mut Ui, state: &mut State, status: &LiveStatus) {
    structure(ui, state);
    heading(ui, "Computing");
    let backends = [
        choice(Backend::Auto, "Automatic"),
        choice(Backend::Gpu, "Graphics card"),
        choice(Backend::Cpu, "Processor"),
        choice(Backend::Reference, "Reference (slow)"),
    ];
    let chosen = row(ui, label("Compute on", "Where the pixels are computed."), |ui| {
        list(ui, "backend", state.backend, &backends)
    });
    state.backend = chosen.unwrap_or(state.backend);
    if state.adapter.names.len() > 1 {
        let AdapterChoice { names, current, wanted, .. } = &mut state.adapter;
        let (shown, choices) = (
            current.as_deref().unwrap_or_default(),
            Vec::from_iter(names.iter().map(|name| choice(name.as_str(), name))),
        );
        let chosen = row(
            ui,
            label("Graphics card", "The card or software driver that draws the window."),
            |ui| list(ui, "adapter", shown, &choices),
        );
        *wanted = chosen.filter(|&name| name != shown).map(str::to_owned).or(wanted.take());
    }
    ["samples", "effort", "seed", "radius"]
        .into_iter()
        .for_each(|key| key_text(ui, state, key, "Automatic"));
    if state.history.scene().fan() > 1 {
        key_text(ui, state, "sheet", "None");
    }
    let Some(backend) = status.backend else { return };
    ui.label(theme::small(format!("This view is on {backend}, since {}.", status.reason)));
    ui.label(theme::small(match status.estimated_share {
        0.0 => "Every value so far is exact.".to_owned(),
        share => format!(
            "{:.0}% of the values are estimates, at an effort of {}.",
            (100.0 * share).ceil(),
            status.effort
        ),
    }));
}

fn checkbox_with_number(
    ui: &mut Ui,
    label: Label,
    is_on: &mut bool,
    number: &mut u32,
    range: RangeInclusive<u32>,
) {
    let row = ui.horizontal(|ui| {
        checkbox(ui, label, is_on);
        controls::from_right(ui, |ui| ui.add(DragValue::new(number).range(range).speed(0.05)));
    });
    crate::viewer::ui::widgets::help_line::offer(ui, row.response.rect, label.help);
}

fn structure(ui: &mut Ui, state: &mut State) {
    heading(ui, "Structure");
    checkbox(
        ui,
        label("Paths under the cursor", "Draws the tree of paths of the point under the cursor."),
        &mut state.shows_orbits,
    );
    let markings = &mut state.markings;
    let tracing = label(
        "Trace the edge, at step",
        "A click then draws the piece of the boundary there, after this many steps.",
    );
    checkbox_with_number(
        ui,
        tracing,
        &mut markings.traces_on_click,
        &mut markings.trace_depth,
        1..=60,
    );
    let centers = label(
        "Mark copies of period",
        "Rings the centres of the copies with this period. A click flies to one.",
    );
    checkbox_with_number(ui, centers, &mut markings.shows_centers, &mut markings.period, 1..=200);
    markings.centers_problem.iter().for_each(|problem| controls::problem(ui, problem));

    let kind = state.mesh_view.as_ref().map(|mesh_view| mesh_view.kind);
    let kinds = [
        choice(None, "Off"),
        choice(Some(MeshKind::Sheets), "Sheets"),
        choice(Some(MeshKind::Stack), "Stack"),
    ];
    let about = label(
        "3D view",
        "Shows the sheets apart from each other, or a stack of the sets of many exponents.",
    );
    if let Some(kind) = row(ui, about, |ui| list(ui, "3D view", kind, &kinds)) {
        state.show_in_3d(kind);
    }
    state
        .mesh_view
        .iter_mut()
        .filter(|mesh_view| mesh_view.kind == MeshKind::Sheets)
        .for_each(|mesh_view| sheet_controls(ui, mesh_view));
}

fn sheet_controls(ui: &mut Ui, mesh_view: &mut MeshView) {
    let steps = row(ui, label("Steps", "Each step multiplies the sheets."), |ui| {
        controls::slider(ui, "mesh steps", mesh_view.depth.into(), 1.0..=5.0, 0)
    });
    mesh_view.depth = steps.map_or(mesh_view.depth, |steps| (steps as u32).clamp(1, 5));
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
