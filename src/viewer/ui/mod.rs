//! The egui interface: the bars, the side panel, and what is drawn over the picture.

mod banner;
mod file_dialog;
mod labels;
pub mod layout;
mod markings;
mod menus;
mod notice;
mod orbits;
mod pages;
mod panel;
pub mod readout;
mod status;
pub mod theme;
mod timeline;
mod toolbar;
mod widgets;

pub use widgets::control_log::{controls_in_pixels, focused_control};

use crate::live::{LiveStatus, LiveView, Phase};
use crate::scene::Size;
use crate::viewer::input::events::{self, KeyboardFocus};
use crate::viewer::input::pointer::Pointer;
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::state::panel::{Dialog, Page};
use egui::{Frame, Margin, Panel, Rect};
use readout::Readout;
use widgets::{control_log, help_line};

#[derive(Default)]
pub struct Ui {
    pointer: Pointer,
    menus: menus::Menus,
    pub panel: panel::SidePanel,
    /// Where the picture lay in the last frame.
    pub picture: Option<Rect>,
    /// The line of help that the last frame's controls offered.
    help: Option<String>,
    /// What had the keyboard at the end of the last frame. By the start of this one, egui has already
    /// acted on Esc.
    focus: Option<KeyboardFocus>,
}

fn bar(panel: Panel, height: f32) -> Panel {
    let frame = Frame::new().fill(theme::BAR).inner_margin(Margin::symmetric(8, 0));
    panel.exact_size(height).resizable(false).show_separator_line(false).frame(frame)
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
        let context = ui.ctx().clone();
        control_log::clear(&context);
        self.panel.julia_box.size = None;
        self.show_round_picture(ui, state, live, status, readout);

        let picture = ui.available_rect_before_wrap();
        self.picture = Some(picture);
        control_log::record_area(&context, "picture", picture);
        let pixels = (picture.size() * ui.pixels_per_point()).round();
        state.history.resize(Size::new((pixels.x as u32).max(1), (pixels.y as u32).max(1)));
        state.act_on_deferred(&context);
        events::handle(
            &mut self.pointer,
            ui,
            picture,
            state,
            self.focus.unwrap_or(KeyboardFocus::Picture),
        );
        draw_over_picture(&ui.painter_at(picture), state, live);
        banner::show(&context, picture, state);
        file_dialog::show(&context, state);
        notice::show(&context, picture, state);
        draw_focus_ring(&context);

        let is_picture_first = state.is_moving() || status.phase == Phase::Moved;
        self.panel.thumbnails.end_frame(&context, &state.waker, is_picture_first);
        if !state.panel.has_open(Dialog::Export) {
            state.export_estimate = Default::default();
        }
        self.focus = Some(keyboard_focus(&context, state));
        let help = help_line::take(&context);
        // Keys and clicks act after the panel is laid out, so their effects need another frame.
        let is_press = |event: &egui::Event| {
            matches!(
                event,
                egui::Event::Key { .. } | egui::Event::PointerButton { .. } | egui::Event::Paste(_)
            )
        };
        if help != self.help || context.input(|input| input.events.iter().any(is_press)) {
            context.request_repaint_after(std::time::Duration::from_millis(30));
        }
        self.help = help;
    }

    fn show_round_picture(
        &mut self,
        ui: &mut egui::Ui,
        state: &mut State,
        live: &LiveView,
        status: &LiveStatus,
        readout: &Readout,
    ) {
        let panel_width =
            layout::panel_width(ui.available_width()).filter(|_| state.panel.is_shown);
        let has_help_in_panel =
            panel_width.is_some() && ui.available_height() >= panel::LEAST_HEIGHT_WITH_HELP;
        // Full screen with no panel is for the picture alone.
        if !state.is_full_screen
            || state.panel.is_shown
            || state.wants_menu
            || egui::Popup::is_any_open(ui.ctx())
        {
            bar(Panel::top("top bar"), layout::TOP_BAR_HEIGHT).show(ui, |ui| {
                ui.horizontal_centered(|ui| {
                    egui::MenuBar::new().ui(ui, |ui| {
                        ui.spacing_mut().item_spacing.x = 0.0;
                        ui.spacing_mut().button_padding.x = 6.0;
                        self.menus.show(ui, state);
                        ui.set_style(ui.ctx().global_style());
                        toolbar::show(ui, state);
                    });
                });
            });
            let help = self.help.as_deref().filter(|_| !has_help_in_panel);
            bar(Panel::bottom("status bar"), layout::STATUS_BAR_HEIGHT)
                .show(ui, |ui| status::show(ui, state, status, readout, help));
        }
        if let Some(width) = panel_width {
            let help = has_help_in_panel.then(|| {
                self.help.as_deref().unwrap_or("Point at any control to read what it does.")
            });
            let panel =
                Panel::right("panel").exact_size(width).resizable(false).show_separator_line(false);
            panel
                .frame(Frame::new().fill(theme::PANEL))
                .show(ui, |ui| self.panel.show(ui, state, live, status, help));
        }
        if state.panel.shows(Page::Film) && state.allows(Action::PlayFilm) {
            bar(Panel::bottom("timeline"), timeline::HEIGHT)
                .show(ui, |ui| timeline::show(ui, state));
        }
    }
}

fn keyboard_focus(context: &egui::Context, state: &State) -> KeyboardFocus {
    let is_asking =
        state.files.request.as_ref().is_some_and(|request| request.dialog.is_in_window());
    if is_asking || context.text_edit_focused() {
        KeyboardFocus::Exclusive
    } else if egui::Popup::is_any_open(context) {
        KeyboardFocus::Menu
    } else if context.egui_wants_keyboard_input() {
        KeyboardFocus::Control
    } else {
        KeyboardFocus::Picture
    }
}

fn draw_over_picture(painter: &egui::Painter, state: &mut State, live: &LiveView) {
    if let Some(shown) =
        live.shown.as_ref().filter(|_| state.shows_orbits && state.cursor.is_some())
    {
        orbits::draw(painter, &shown.job, &state.history.view(), &state.focus_point());
    }
    state.markings.follow(state.history.scene(), &state.waker);
    match &mut state.mesh_view {
        Some(mesh_view) => mesh_view.follow(state.history.scene(), &state.waker),
        None => markings::draw(painter, state),
    }
    let file_size = match state.panel.has_open(Dialog::Export) {
        true => state.export_scene().ok().map(|scene| scene.size),
        false => state.panel.shows(Page::Film).then(|| state.history.film_plan().size),
    };
    file_size
        .into_iter()
        .for_each(|size| pages::export::draw_frame(painter, painter.clip_rect(), size));
    if state.tool.is_some() && state.cursor.is_some() {
        painter.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
    }
}

fn draw_focus_ring(context: &egui::Context) {
    if let Some(widget) =
        help_line::focused_widget(context).filter(|widget| widget.interact_rect.is_positive())
    {
        let stroke = egui::Stroke::new(1.5, theme::LIGHT_ACCENT);
        context.layer_painter(widget.layer_id).rect_stroke(
            widget.interact_rect,
            theme::RADIUS,
            stroke,
            egui::StrokeKind::Middle,
        );
    }
}
