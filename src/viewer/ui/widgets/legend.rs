//! The colour bar in the panel.

use super::gradient_bar::to_srgb;
use crate::color::legend::{Legend, Tick};
use egui::{Align2, Color32, FontId, Rect, pos2, vec2};

pub fn show(ui: &mut egui::Ui, legend: &Legend) {
    const BAR_HEIGHT: f32 = 14.0;
    const STRIPS: u32 = 142;
    let (area, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), BAR_HEIGHT + 16.0), egui::Sense::hover());
    let x_at = |share: f32| area.left() + share * area.width();
    let mut mesh = egui::Mesh::default();
    for strip in (0..STRIPS).map(|strip| strip as f32) {
        let [red, green, blue] = to_srgb(legend.color((strip + 0.5) / STRIPS as f32));
        let rect = Rect::from_min_size(
            pos2(x_at(strip / STRIPS as f32), area.top()),
            vec2(area.width() / STRIPS as f32, BAR_HEIGHT),
        );
        mesh.add_colored_rect(rect, Color32::from_rgb(red, green, blue));
    }
    ui.painter().add(mesh);
    for Tick { share, label } in legend.ticks() {
        let align = match share {
            ..0.03 => Align2::LEFT_TOP,
            0.97.. => Align2::RIGHT_TOP,
            _ => Align2::CENTER_TOP,
        };
        ui.painter().text(
            pos2(x_at(share), area.top() + BAR_HEIGHT + 2.0),
            align,
            label,
            FontId::proportional(11.0),
            ui.visuals().text_color(),
        );
    }
    ui.label(crate::viewer::ui::theme::small(legend.title()));
}
