//! A palette as a bar, with stops to drag, add and delete.

use super::color_picker::{ColorPicker, arrow_steps};
use super::control_log::named;
use super::controls::{explained, from_right, icon_button};
use super::help_line;
use crate::color::ramp::Ramp;
use crate::color::srgb;
use crate::scene::palette::Anchor;
use crate::scene::{Color, Palette};
use crate::viewer::ui::labels::label;
use egui::{Color32, Rect, Sense, Shape, Stroke, pos2, vec2};
use lucide_icons::Icon;

/// The most colour stops that the bar lets the user edit. An imported palette can have hundreds,
/// and the bar then offers to simplify it.
const MOST_STOPS: usize = 32;
const BAR_HEIGHT: f32 = 24.0;
const HANDLE: egui::Vec2 = vec2(10.0, 16.0);

#[derive(Default)]
pub struct GradientBar {
    selected: usize,
}

fn color_of(anchor: &Anchor) -> Color32 {
    Color32::from_rgb(anchor.srgb[0], anchor.srgb[1], anchor.srgb[2])
}

pub fn paint_gradient(painter: &egui::Painter, area: Rect, anchors: &[Anchor]) {
    let ends = [(0.0, anchors[0]), (1.0, anchors[anchors.len() - 1])]
        .map(|(position, end)| Anchor { position, ..end });
    let mut mesh = egui::Mesh::default();
    for (index, anchor) in (0..).zip(ends[..1].iter().chain(anchors).chain(&ends[1..])) {
        let x = area.left() + anchor.position as f32 * area.width();
        [area.top(), area.bottom()]
            .into_iter()
            .for_each(|y| mesh.colored_vertex(pos2(x, y), color_of(anchor)));
        if index > 0 {
            mesh.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
            mesh.add_triangle(2 * index - 1, 2 * index, 2 * index + 1);
        }
    }
    painter.add(mesh);
}

/// Encodes a colour in linear light as 8-bit sRGB.
pub fn to_srgb(linear: [f32; 3]) -> [u8; 3] {
    linear.map(|light| (srgb::encode(light) * 255.0 + 0.5) as u8)
}

fn stop_at(ramp: &Ramp, position: f64) -> Anchor {
    Anchor { position, srgb: to_srgb(ramp.at(position as f32)) }
}

impl GradientBar {
    fn insert(&mut self, stops: &mut Vec<Anchor>, stop: Anchor) {
        self.selected = stops.partition_point(|other| other.position < stop.position);
        stops.insert(self.selected, stop);
    }

    /// Shows the palette editor, and returns the colour stops if the user has changed them.
    pub fn show(&mut self, ui: &mut egui::Ui, palette: &Palette) -> Option<Vec<Anchor>> {
        let mut stops = palette.anchors().to_vec();
        let (area, _) = ui
            .allocate_exact_size(vec2(ui.available_width(), BAR_HEIGHT + HANDLE.y), Sense::hover());
        let bar = Rect::from_min_size(area.min, vec2(area.width(), BAR_HEIGHT))
            .shrink2(vec2(HANDLE.x / 2.0, 0.0));
        paint_gradient(ui.painter(), bar, &stops);
        let position_at = |x: f32| {
            (f64::from((x - bar.left()) / bar.width()).clamp(0.0, 1.0) * 1000.0).round() / 1000.0
        };
        if stops.len() > MOST_STOPS {
            let simplify = ui.button(format!("Edit as 17 stops, not {}", stops.len()));
            if explained(
                ui,
                label("Simplify", "This palette has too many colours to edit one by one."),
                simplify,
            )
            .clicked()
            {
                let ramp = Ramp::of(palette);
                stops = (0..=16).map(|index| stop_at(&ramp, f64::from(index) / 16.0)).collect();
            }
            return (stops != palette.anchors()).then_some(stops);
        }
        self.selected = self.selected.min(stops.len() - 1);
        let mut deletes = false;
        let mut dragged_to = None;
        for (index, stop) in stops.iter().enumerate() {
            let corner = pos2(
                bar.left() + stop.position as f32 * bar.width() - HANDLE.x / 2.0,
                bar.bottom(),
            );
            let handle = Rect::from_min_size(corner, HANDLE);
            let response = named(
                &format!("stop {index}"),
                ui.interact(handle, ui.scope_id().with(("stop", index)), Sense::click_and_drag()),
            );
            // The selection changes only at the press. A dragged stop may pass its neighbours, and
            // the held handle's index then belongs to another stop.
            let is_pressed = response.is_pointer_button_down_on()
                && ui.input(|input| input.pointer.any_pressed());
            if is_pressed
                || response.gained_focus()
                || response.clicked()
                || response.secondary_clicked()
            {
                self.selected = index;
            }
            deletes |= response.secondary_clicked();
            if response.dragged_by(egui::PointerButton::Primary) {
                dragged_to = response.interact_pointer_pos().map(|pointer| position_at(pointer.x));
            }
            let steps = f64::from(arrow_steps(ui, &response, false).x);
            if steps != 0.0 {
                // The focus stays with an index, so a stop that keys move must not pass its neighbours.
                let least =
                    index.checked_sub(1).map_or(0.0, |before| stops[before].position + 0.001);
                let most = stops.get(index + 1).map_or(1.0, |after| after.position);
                dragged_to = Some(
                    (((stop.position + 0.01 * steps) * 1000.0).round() / 1000.0)
                        .max(least)
                        .min(most),
                );
            }
            paint_handle(ui.painter(), handle, stop, index == self.selected);
        }
        if let Some(position) =
            dragged_to.filter(|&position| position != stops[self.selected].position)
        {
            let stop = Anchor { position, ..stops.remove(self.selected) };
            self.insert(&mut stops, stop);
        }
        let clicked =
            named("gradient", ui.interact(bar, ui.scope_id().with("gradient"), Sense::CLICK));
        if let Some(pointer) =
            clicked.interact_pointer_pos().filter(|_| clicked.clicked() && stops.len() < MOST_STOPS)
        {
            self.insert(&mut stops, stop_at(&Ramp::of(palette), position_at(pointer.x)));
        }
        help_line::offer(
            ui,
            area,
            "Click the bar to add a colour. Drag a marker to move it, and right-click to delete it.",
        );
        let (last, mut adds) = (stops.len() - 1, false);
        let picker = ui.horizontal(|ui| {
            let picker = ColorPicker::in_row(ui, "stop", Color(stops[self.selected].srgb));
            from_right(ui, |ui| {
                let delete = icon_button(ui, Icon::Trash2, "Delete stop", stops.len() > 2, false);
                let add = icon_button(ui, Icon::Plus, "Add stop", stops.len() < MOST_STOPS, false);
                help_line::offer(ui, delete.rect, "Deletes the marked colour.");
                help_line::offer(ui, add.rect, "Adds a colour beside the marked one.");
                (deletes, adds) = (deletes || delete.clicked(), add.clicked());
            });
            picker
        });
        let Color(picked) = picker.inner.finish(ui);
        // The first and last stops of a cyclic palette keep the same colour, so that it wraps without a seam.
        if std::mem::replace(&mut stops[self.selected].srgb, picked) != picked
            && palette.is_cyclic()
            && self.selected.is_multiple_of(last)
        {
            stops[last - self.selected].srgb = picked;
        }
        if adds {
            let left = self.selected.min(last - 1);
            let stop = stop_at(
                &Ramp::of(palette),
                stops[left].position.midpoint(stops[left + 1].position),
            );
            self.insert(&mut stops, stop);
        }
        if deletes && stops.len() > 2 {
            stops.remove(self.selected);
        }
        (stops != palette.anchors()).then_some(stops)
    }
}

fn paint_handle(painter: &egui::Painter, area: Rect, stop: &Anchor, is_selected: bool) {
    let shoulder = area.top() + HANDLE.x / 2.0;
    let corners = vec![
        area.center_top(),
        pos2(area.right(), shoulder),
        area.right_bottom(),
        area.left_bottom(),
        pos2(area.left(), shoulder),
    ];
    let stroke = if is_selected {
        Stroke::new(2.0, Color32::WHITE)
    } else {
        Stroke::new(1.0, Color32::GRAY)
    };
    painter.add(Shape::convex_polygon(corners, color_of(stop), stroke));
}
