//! A colour as a swatch and a hex box. The swatch unfolds a square of shades and a bar of hues.

use super::control_log::named;
use super::{controls, help_line};
use crate::scene::Color;
use crate::viewer::ui::theme::{self, CONTROL_HEIGHT};
use egui::ecolor::HsvaGamma;
use egui::{Color32, EventFilter, Key, Rect, Response, Sense, Stroke, StrokeKind, Ui, Vec2, vec2};

/// The share of its range by which an arrow key moves a marker.
const KEY_STEP: f32 = 0.02;

#[derive(Clone, Default)]
struct Memory {
    is_unfolded: bool,
    /// The colour as it was last picked, since a grey has no hue to go back to.
    picked: HsvaGamma,
    /// The hex box's text while it has the focus.
    typed: Option<String>,
}

pub struct ColorPicker {
    name: &'static str,
    color: Color,
    memory: Memory,
}

fn color_of(picked: HsvaGamma) -> Color {
    let color = Color32::from(HsvaGamma { a: 1.0, ..picked });
    Color([color.r(), color.g(), color.b()])
}

/// How far the arrow keys move the marker of a control that has the focus, rightwards and downwards.
pub fn arrow_steps(ui: &Ui, response: &Response, takes_vertical: bool) -> Vec2 {
    if !response.has_focus() {
        return Vec2::ZERO;
    }
    let filter = EventFilter {
        horizontal_arrows: true,
        vertical_arrows: takes_vertical,
        ..EventFilter::default()
    };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
    let presses = |key: Key| ui.input(|input| input.num_presses(key)) as f32;
    vec2(
        presses(Key::ArrowRight) - presses(Key::ArrowLeft),
        f32::from(takes_vertical) * (presses(Key::ArrowDown) - presses(Key::ArrowUp)),
    )
}

/// An area whose colours are `color_at` each share of its width and height, with a marker at `place`.
/// Returns the marker's new place.
fn color_area(
    ui: &mut Ui,
    name: &str,
    height: f32,
    place: Vec2,
    color_at: impl Fn(Vec2) -> HsvaGamma,
) -> Vec2 {
    const CELLS: u32 = 12;
    let (area, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click_and_drag());
    let mut mesh = egui::Mesh::default();
    for (row, column) in (0..=CELLS).flat_map(|row| (0..=CELLS).map(move |column| (row, column))) {
        let (share, index) =
            (vec2(column as f32, row as f32) / CELLS as f32, row * (CELLS + 1) + column);
        mesh.colored_vertex(area.lerp_inside(share), color_at(share).into());
        if row > 0 && column > 0 {
            mesh.add_triangle(index, index - 1, index - CELLS - 2);
            mesh.add_triangle(index, index - CELLS - 1, index - CELLS - 2);
        }
    }
    ui.painter().add(mesh);
    let marker = area.lerp_inside(place);
    ui.painter().circle_stroke(marker, 5.0, Stroke::new(3.0, Color32::BLACK));
    ui.painter().circle_stroke(marker, 5.0, Stroke::new(1.5, Color32::WHITE));
    let pointed = response.interact_pointer_pos().map(|at| (at - area.min) / area.size());
    let moved = place + KEY_STEP * arrow_steps(ui, &response, height > CONTROL_HEIGHT);
    named(name, response);
    pointed.unwrap_or(moved).clamp(Vec2::ZERO, Vec2::splat(1.0))
}

impl ColorPicker {
    fn id(name: &str) -> egui::Id {
        egui::Id::unique(("colour picker", name))
    }

    /// Shows the swatch and the hex box in the present row. `finish` must follow, below that row.
    pub fn in_row(ui: &mut Ui, name: &'static str, mut color: Color) -> Self {
        let mut memory: Memory = ui.data(|data| data.get_temp(Self::id(name))).unwrap_or_default();
        let (area, swatch) = ui.allocate_exact_size(vec2(24.0, CONTROL_HEIGHT), Sense::click());
        let [red, green, blue] = color.0;
        let outline = if swatch.hovered() || memory.is_unfolded {
            theme::TEXT
        } else {
            theme::QUIET_TEXT.gamma_multiply(0.5)
        };
        ui.painter().rect(
            area,
            theme::RADIUS,
            Color32::from_rgb(red, green, blue),
            Stroke::new(1.0, outline),
            StrokeKind::Inside,
        );
        memory.is_unfolded ^= named(&format!("{name} swatch"), swatch).clicked();

        let read = |text: &str| text.parse::<Color>().ok();
        let mut text = memory.typed.take().unwrap_or(color.to_string());
        let warning = read(&text).is_none().then_some(theme::ERROR);
        let edit = controls::text_box(&mut text, "#rrggbb")
            .id_salt(name)
            .text_color_opt(warning)
            .desired_width(72.0);
        let hex = named(&format!("{name} hex"), ui.add(edit));
        if hex.lost_focus() && !ui.input(|input| input.key_pressed(Key::Escape)) {
            color = read(&text).unwrap_or(color);
        }
        memory.typed = hex.has_focus().then_some(text);
        help_line::offer(
            ui,
            Rect::union(area, hex.rect),
            "Click the swatch to pick a colour, or type one, such as #ff8800 or navy.",
        );
        Self { name, color, memory }
    }

    /// Shows the square and the bar if they are unfolded, and returns the colour as it is now.
    pub fn finish(self, ui: &mut Ui) -> Color {
        let Self { name, mut color, mut memory } = self;
        if color_of(memory.picked) != color {
            memory.picked = Color32::from_rgb(color.0[0], color.0[1], color.0[2]).into();
        }
        if memory.is_unfolded {
            let before = memory.picked;
            let (shade, hue) = (vec2(before.s, 1.0 - before.v), vec2(before.h, 0.5));
            let shade_at =
                |share: Vec2| HsvaGamma { s: share.x, v: 1.0 - share.y, a: 1.0, ..before };
            let new_shade = color_area(ui, &format!("{name} shade"), 84.0, shade, shade_at);
            let new_hue = color_area(ui, &format!("{name} hue"), 14.0, hue, |share| HsvaGamma {
                h: share.x,
                s: 1.0,
                v: 1.0,
                a: 1.0,
            });
            if (new_shade - shade).length() + (new_hue.x - hue.x).abs() > 1e-4 {
                memory.picked = HsvaGamma { h: new_hue.x, ..shade_at(new_shade) };
                color = color_of(memory.picked);
            }
        }
        ui.data_mut(|data| data.insert_temp(Self::id(name), memory));
        color
    }
}
