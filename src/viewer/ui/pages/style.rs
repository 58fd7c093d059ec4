//! The page of fields, each with a thumbnail of the present view.

use crate::scene::{Field, Scene};
use crate::viewer::state::State;
use crate::viewer::ui::labels::{self, Label};
use crate::viewer::ui::theme;
use crate::viewer::ui::widgets::control_log::{named, record_area};
use crate::viewer::ui::widgets::controls::{choice, heading};
use crate::viewer::ui::widgets::help_line;
use crate::viewer::ui::widgets::scene_controls::{key_list, key_slider, key_text};
use crate::viewer::ui::widgets::thumbnails::{Keeping, Thumbnails};
use egui::{Rect, Sense, Ui, vec2};

/// The fields that make the best pictures. They are listed first, and in this order.
const FAVOURITES: [Field; 5] =
    [Field::Density, Field::Escape, Field::Stripes, Field::Trap, Field::Distance];
const PADDING: f32 = 4.0;

/// `scene` with `field`. The cost of some fields is exponential in the depth, so a depth that suited
/// another field is given up for them.
fn with_field(scene: &Scene, field: Option<Field>) -> crate::Result<Scene> {
    let mut changed =
        scene.clone().with("field", &field.map_or("auto".to_owned(), |field| field.to_string()))?;
    let is_exponential =
        |scene: &Scene| scene.fan() > 1 && matches!(scene.field, Some(Field::Count | Field::Zeros));
    if is_exponential(&changed) && !is_exponential(scene) {
        changed.depth.take_if(|depth| *depth > 20);
    }
    changed.validate().map(|()| changed)
}

pub fn show(ui: &mut Ui, state: &mut State, thumbnails: &mut Thumbnails) {
    heading(ui, "What the colours show");
    let others =
        Field::NAMES.iter().map(|&(_, field)| field).filter(|field| !FAVOURITES.contains(field));
    let spacing = std::mem::replace(&mut ui.spacing_mut().item_spacing.y, 1.0);
    for field in [None].into_iter().chain(FAVOURITES.into_iter().chain(others).map(Some)) {
        field_row(ui, state, thumbnails, field);
        if field == Some(Field::Stripes) && state.history.scene().field == field {
            ui.add_space(4.0);
            key_slider(ui, state, "stripes", 1.0..=24.0, 0);
            ui.add_space(4.0);
        }
    }
    ui.spacing_mut().item_spacing.y = spacing;
    heading(ui, "Lines");
    key_list(
        ui,
        state,
        "edges",
        &[choice("off", "None"), choice("over", "Over the colours"), choice("alone", "Alone")],
    );
    if state.history.scene().edges != crate::scene::Edges::Off {
        key_text(ui, state, "edge-depth", "Automatic");
    }
    key_list(
        ui,
        state,
        "overlay",
        &[
            choice("none", "None"),
            choice("principal", "Principal set"),
            choice("inverse", "Julia set's edge"),
        ],
    );
}

fn field_row(ui: &mut Ui, state: &mut State, thumbnails: &mut Thumbnails, field: Option<Field>) {
    let (Label { name, help }, changed) =
        (labels::of_field(field), with_field(state.history.scene(), field));
    let key = field.map_or("auto".to_owned(), |field| field.to_string());
    let is_narrow = ui.available_width() < 240.0;
    let picture = if is_narrow { vec2(52.0, 44.0) } else { vec2(76.0, 50.0) };
    let sense = if changed.is_ok() { Sense::click() } else { Sense::hover() };
    let (area, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), picture.y + 2.0 * PADDING), sense);
    if state.history.scene().field == field {
        ui.painter().rect_filled(area, theme::RADIUS, theme::ACCENT.gamma_multiply(0.45));
    } else if response.hovered() && changed.is_ok() {
        ui.painter().rect_filled(area, theme::RADIUS, theme::CONTROL);
    }
    let frame = Rect::from_min_size(area.min + vec2(PADDING, PADDING), picture);
    if thumbnails.paint(
        ui,
        frame,
        &format!("field {key}"),
        changed.as_ref().ok(),
        Keeping::InMemory,
    ) {
        record_area(ui.ctx(), &format!("thumbnail of {key}"), frame);
    }
    let (left, painter) = (frame.right() + 8.0, ui.painter_at(area));
    let (color, font) = (
        if changed.is_ok() { theme::TEXT } else { theme::QUIET_TEXT },
        egui::FontId::proportional(if is_narrow { 11.5 } else { 12.5 }),
    );
    let title = painter.layout_no_wrap(name.to_owned(), font, color);
    let about = painter.layout(
        if changed.is_ok() { help } else { "Not for this set." }.to_owned(),
        theme::small_font(),
        theme::QUIET_TEXT,
        area.right() - left - 2.0,
    );
    let top = area.center().y - (title.size().y + about.size().y + 1.0) / 2.0;
    painter.galley(egui::pos2(left, top + title.size().y + 1.0), about, theme::QUIET_TEXT);
    painter.galley(egui::pos2(left, top), title, color);
    let more = changed.as_ref().map_or_else(ToString::to_string, |_| {
        format!("On the command line, this is --field {key}.")
    });
    help_line::offer(ui, area, &more);
    if let Some(changed) = changed.ok().filter(|_| named(&key, response).clicked()) {
        let outcome = state.history.change(|scene| {
            *scene = changed;
            Ok(())
        });
        state.report(outcome);
    }
}
