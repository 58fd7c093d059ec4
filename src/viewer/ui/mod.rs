//! The egui interface: the side panel, the dialogs, and what is drawn over the picture.

mod colors;
mod controls;
mod file_dialog;
mod files;
mod gradient_bar;
mod help;
mod legend;
mod notice;
mod orbits;
mod places;
pub mod readout;
mod settings;
mod sheets;
mod status;
mod structure;

pub use controls::controls_in_pixels;

use crate::live::{LiveStatus, LiveView};
use crate::scene::Size;
use crate::viewer::input::events;
use crate::viewer::input::pointer::Pointer;
use crate::viewer::state::State;
use egui::Color32;
use readout::Readout;

/// The side panel's width in egui points. It is even, so that it is a whole number of pixels at the
/// usual scale factors.
pub const PANEL_WIDTH: f32 = 320.0;
const ERROR_COLOR: Color32 = Color32::from_rgb(255, 128, 112);

pub fn style(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.global_style_mut(|style| {
        style.visuals.panel_fill = Color32::from_rgb(19, 21, 31);
        style.visuals.window_fill = Color32::from_rgb(24, 27, 39);
        style.visuals.extreme_bg_color = Color32::from_rgb(9, 10, 17);
        style.visuals.selection.bg_fill = Color32::from_rgb(38, 92, 148);
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_rgb(184, 190, 206);
        style.visuals.widgets.inactive.fg_stroke.color = Color32::from_rgb(220, 224, 235);
        style.visuals.widgets.inactive.weak_bg_fill = Color32::from_rgb(43, 48, 67);
        style.visuals.widgets.inactive.bg_fill = Color32::from_rgb(43, 48, 67);
        // A blinking text cursor would make an idle window keep drawing frames.
        style.visuals.text_cursor.blink = false;
        style.spacing.slider_width = 150.0;
        style.spacing.item_spacing.y = 5.0;
        style.spacing.combo_width = 206.0;
    });
}

#[derive(Default)]
pub struct Ui {
    boxes: controls::TextBoxes,
    pointer: Pointer,
    gradient_bar: gradient_bar::GradientBar,
    pub places: places::Places,
    /// The area of the panel for the Julia preview, or `None` if the preview is hidden.
    pub julia_box: Option<status::JuliaBox>,
}

impl Ui {
    pub fn show(
        &mut self,
        ui: &mut egui::Ui,
        state: &mut State,
        live: &LiveView,
        status: &LiveStatus,
        readout: &Readout,
    ) {
        let is_asking = state.files.asks_about_film
            || state.files.request.as_ref().is_some_and(|request| request.dialog.is_in_window());
        let is_typing = ui.ctx().egui_wants_keyboard_input() || is_asking;
        controls::forget_control_areas(ui.ctx());
        self.julia_box = None;
        if state.shows_panel && ui.available_width() > PANEL_WIDTH + 16.0 {
            egui::Panel::right("panel")
                .exact_size(PANEL_WIDTH)
                .resizable(false)
                .show_separator_line(false)
                .show(ui, |ui| {
                    self.julia_box = status::show(ui, state, live, status, readout);
                    ui.separator();
                    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                        settings::essentials(ui, state, &mut self.boxes);
                        sheets::controls(ui, state, status.sheets_in_focus);
                        colors::essentials(ui, state);
                        files::essentials(ui, state);
                        ui.separator();
                        colors::section(ui, state, &mut self.boxes, &mut self.gradient_bar, live);
                        settings::formula_and_view(ui, state, &mut self.boxes);
                        structure::controls(ui, state);
                        files::section(ui, state);
                        settings::computing(ui, state, &mut self.boxes, status);
                    });
                });
        }
        let picture = ui.available_rect_before_wrap();
        let pixels = (picture.size() * ui.pixels_per_point()).round();
        state.history.resize(Size::new((pixels.x as u32).max(1), (pixels.y as u32).max(1)));
        state.act_on_deferred(ui.ctx());
        events::handle(&mut self.pointer, ui, picture, state, is_typing);
        if let Some(shown) =
            live.shown.as_ref().filter(|_| state.shows_orbits && state.cursor.is_some())
        {
            orbits::draw(
                &ui.painter_at(picture),
                &shown.job,
                &state.history.view(),
                &state.focus_point(),
            );
        }
        state.markings.follow(state.history.scene(), &state.waker);
        match &mut state.mesh_view {
            Some(mesh_view) => mesh_view.follow(state.history.scene(), &state.waker),
            None => structure::draw_markings(&ui.painter_at(picture), state),
        }
        self.places.show(ui.ctx(), picture, state);
        files::film_dialog(ui.ctx(), state);
        file_dialog::show(ui.ctx(), state);
        // The Julia preview is drawn last and would cover a dialog, so it is hidden meanwhile.
        self.julia_box.take_if(|_| is_asking);
        notice::show(ui.ctx(), picture, state);
        help::show(ui.ctx(), picture, state);
    }
}
