//! Rows, buttons, lists and sliders in the panel's style, each with its line of help.

use super::control_log::named;
use super::help_line;
use crate::viewer::ui::labels::Label;
use crate::viewer::ui::theme::{self, CONTROL_HEIGHT};
use egui::{Align, Button, Layout, Response, RichText, Ui, vec2};
use lucide_icons::Icon;
use std::ops::RangeInclusive;

const LABEL_WIDTH: f32 = 84.0;
const VALUE_WIDTH: f32 = 46.0;

pub fn heading(ui: &mut Ui, text: &str) {
    if ui.min_rect().height() > 1.0 {
        ui.add_space(8.0);
    }
    ui.label(theme::bold(text));
}

/// A row with the label's name at the left, and `control` filling the rest.
pub fn row<T>(ui: &mut Ui, label: Label, control: impl FnOnce(&mut Ui) -> T) -> T {
    let row = ui.horizontal(|ui| {
        let start = ui.cursor().left();
        ui.label(label.name);
        ui.add_space(
            (start + LABEL_WIDTH + ui.spacing().item_spacing.x - ui.cursor().left()).max(0.0),
        );
        control(ui)
    });
    help_line::offer(ui, row.response.rect, label.help);
    row.inner
}

/// Gives a control its label's help, and its name in the frame log.
pub fn explained(ui: &Ui, label: Label, response: Response) -> Response {
    help_line::offer(ui, response.rect, label.help);
    named(label.name, response)
}

/// The width of each of `count` equal parts of the rest of the row.
pub fn part_width(ui: &Ui, count: usize) -> f32 {
    ((ui.available_width() - ui.spacing().item_spacing.x * (count - 1) as f32) / count as f32)
        .floor()
}

pub fn sized(ui: &mut Ui, width: f32, widget: impl egui::Widget) -> Response {
    ui.add_sized(vec2(width, CONTROL_HEIGHT), widget)
}

/// The button for a page's main action, as wide as the panel.
pub fn main_button(ui: &mut Ui, label: Label, is_enabled: bool) -> Response {
    let button =
        Button::new(theme::bold(label.name).color(egui::Color32::WHITE)).fill(theme::ACCENT);
    let response = ui
        .add_enabled_ui(is_enabled, |ui| ui.add_sized(vec2(ui.available_width(), 28.0), button))
        .inner;
    explained(ui, label, response)
}

/// A button that shows only an icon. Its name appears when the pointer rests on it.
pub fn icon_button(ui: &mut Ui, icon: Icon, name: &str, is_enabled: bool, is_on: bool) -> Response {
    let button = Button::new(theme::icon(icon)).selected(is_on).frame_when_inactive(is_on);
    let response = ui.scope(|ui| {
        ui.spacing_mut().button_padding = vec2(5.0, 3.0);
        ui.add_enabled(is_enabled, button)
    });
    named(name, response.inner)
}

/// One of the values that a list or a row of buttons offers.
#[derive(Clone, Copy)]
pub struct Choice<'a, T> {
    pub value: T,
    pub text: &'a str,
}

pub const fn choice<T>(value: T, text: &str) -> Choice<'_, T> {
    Choice { value, text }
}

/// Buttons that share the rest of the row. Returns the value that the user has changed to.
pub fn segments<T: Copy + PartialEq>(ui: &mut Ui, current: T, choices: &[Choice<T>]) -> Option<T> {
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.spacing_mut().button_padding.x = 2.0;
    let (width, mut chosen) = (part_width(ui, choices.len()), None);
    for &Choice { value, text } in choices {
        if named(text, sized(ui, width, Button::new(text).truncate().selected(value == current)))
            .clicked()
        {
            chosen = Some(value).filter(|_| value != current);
        }
    }
    chosen
}

/// A drop-down list that fills the rest of the row. Returns the value that the user has picked. With a
/// `current` value that is not listed, it shows "Other".
pub fn list<T: Copy + PartialEq>(
    ui: &mut Ui,
    id: &str,
    current: T,
    choices: &[Choice<T>],
) -> Option<T> {
    let shown =
        choices.iter().find(|choice| choice.value == current).map_or("Other", |choice| choice.text);
    let mut chosen = None;
    let mut was_by_keyboard = false;
    let list = egui::ComboBox::from_id_salt(id)
        .selected_text(shown)
        .truncate()
        .width(ui.available_width())
        .height(300.0);
    let list = list.show_ui(ui, |ui| {
        for &Choice { value, text } in choices {
            let item = named(text, ui.selectable_label(value == current, text));
            if item.clicked() {
                (chosen, was_by_keyboard) = (Some(value), item.has_focus());
                ui.close();
            }
        }
    });
    if named(id, list.response.clone()).enabled() && was_by_keyboard {
        list.response.request_focus();
    }
    chosen
}

/// A slider with its number, which fill the rest of the row. Returns the value when the user moves it.
pub fn slider(
    ui: &mut Ui,
    id: &str,
    mut value: f64,
    range: RangeInclusive<f64>,
    decimals: usize,
) -> Option<f64> {
    ui.spacing_mut().slider_width =
        ui.available_width() - VALUE_WIDTH - ui.spacing().item_spacing.x;
    ui.spacing_mut().button_padding.x = 2.0;
    let slider = egui::Slider::new(&mut value, range)
        .clamping(egui::SliderClamping::Never)
        .fixed_decimals(decimals);
    named(id, ui.add(slider)).changed().then_some(value)
}

pub fn text_box<'a>(text: &'a mut String, hint: &str) -> egui::TextEdit<'a> {
    egui::TextEdit::singleline(text)
        .hint_text(RichText::new(hint).color(theme::QUIET_TEXT.gamma_multiply(0.75)))
        .align(egui::Align2::LEFT_CENTER)
        .min_size(vec2(0.0, CONTROL_HEIGHT))
        .desired_width(f32::INFINITY)
}

pub fn checkbox(ui: &mut Ui, label: Label, is_on: &mut bool) -> bool {
    let response = ui.checkbox(is_on, label.name);
    explained(ui, label, response).changed()
}

pub fn problem(ui: &mut Ui, text: impl Into<String>) {
    ui.label(theme::small(text).color(theme::ERROR));
}

/// Lays `contents` out from the right end of the row.
pub fn from_right<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), contents).inner
}
