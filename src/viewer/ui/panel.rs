//! The side panel: its tabs, the page or dialog on show, and the line of help.

use super::pages::formula::JuliaBox;
use super::pages::places::PlacesPage;
use super::pages::{colors, export, film, formula, keys, more, style};
use super::theme;
use super::widgets::control_log::named;
use super::widgets::controls::{from_right, icon_button};
use super::widgets::gradient_bar::GradientBar;
use super::widgets::help_line;
use super::widgets::thumbnails::Thumbnails;
use crate::live::{LiveStatus, LiveView};
use crate::viewer::state::State;
use crate::viewer::state::panel::{Dialog, Page};
use egui::{Align2, Frame, Margin, Panel, Sense, Ui, vec2};
use lucide_icons::Icon;

const MARGIN: i8 = 12;
const HEADER_HEIGHT: f32 = 44.0;
const HELP_HEIGHT: f32 = 56.0;
/// In a lower panel, the line of help goes to the status bar.
pub const LEAST_HEIGHT_WITH_HELP: f32 = 520.0;

struct Tab {
    page: Page,
    icon: Icon,
    name: &'static str,
    help: &'static str,
}

#[rustfmt::skip] // A table.
const TABS: [Tab; 6] = [
    Tab { page: Page::Places, icon: Icon::Compass, name: "Places", help: "Fine places to start from, and your bookmarks." },
    Tab { page: Page::Formula, icon: Icon::Radical, name: "Set", help: "The exponent, the branches and Julia sets." },
    Tab { page: Page::Style, icon: Icon::Layers, name: "Style", help: "What the picture measures at each pixel." },
    Tab { page: Page::Colors, icon: Icon::Palette, name: "Colour", help: "Palettes, your own colours, and relief." },
    Tab { page: Page::Film, icon: Icon::Clapperboard, name: "Film", help: "Make a film that moves between your views." },
    Tab { page: Page::More, icon: Icon::SlidersHorizontal, name: "More", help: "The set's structure, 3D views, and how the picture is computed." },
];

#[derive(Default)]
pub struct SidePanel {
    places: PlacesPage,
    gradient_bar: GradientBar,
    pub thumbnails: Thumbnails,
    pub julia_box: JuliaBox,
}

impl SidePanel {
    /// `help` is the line of help, if the panel is to show it.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        state: &mut State,
        picture: &LiveView,
        status: &LiveStatus,
        help: Option<&str>,
    ) {
        let padded = Frame::new().inner_margin(Margin::symmetric(MARGIN, 8));
        Panel::top("panel header")
            .exact_size(HEADER_HEIGHT)
            .frame(Frame::new())
            .resizable(false)
            .show(ui, |ui| match state.panel.dialog {
                Some(dialog) => title(ui, state, dialog),
                None => tabs(ui, state),
            });
        let (page, dialog) = (state.panel.page(), state.panel.dialog);
        // The parts below the page are made after it, so that the Tab key reaches them after it.
        let room = ui.available_rect_before_wrap();
        let footer_id = egui::Id::unique(("footer height", format!("{page:?}{dialog:?}")));
        let footer_height: f32 = ui.data(|data| data.get_temp(footer_id)).unwrap_or_default();
        let (above_help, help_area) =
            room.split_top_bottom_at_y(room.bottom() - help.map_or(0.0, |_| HELP_HEIGHT));
        let (page_area, footer_area) =
            above_help.split_top_bottom_at_y(above_help.bottom() - footer_height);
        ui.scope_builder(egui::UiBuilder::new().max_rect(page_area), |ui| {
            egui::ScrollArea::vertical()
                .id_salt(footer_id)
                .auto_shrink(false)
                .min_scrolled_height(0.0)
                .show(ui, |ui| {
                    padded.show(ui, |ui| self.contents(ui, state, picture, status));
                    if let Some(widget) = help_line::focused_widget(ui.ctx()).filter(|widget| {
                        widget.gained_focus()
                            && ui.min_rect().contains(widget.rect.center())
                            && widget.rect.top() >= ui.min_rect().top()
                    }) {
                        ui.scroll_to_rect(widget.rect.expand(12.0), None);
                    }
                });
        });
        let is_film = dialog.is_none() && page == Page::Film;
        let mut used = 0.0;
        if is_film || dialog == Some(Dialog::Export) || !state.files.exports.is_empty() {
            ui.painter().hline(footer_area.x_range(), footer_area.top(), (1.0, theme::LINE));
            let mut footer =
                ui.new_child(egui::UiBuilder::new().id_salt("footer").max_rect(footer_area));
            let shown = padded.show(&mut footer, |ui| {
                export::progress(ui, &state.files.exports);
                match dialog {
                    Some(Dialog::Export) => export::footer(ui, state, status),
                    None if is_film => film::footer(ui, state),
                    _ => {}
                }
            });
            used = shown.response.rect.height();
        }
        if used != footer_height {
            ui.data_mut(|data| data.insert_temp(footer_id, used));
            ui.ctx().request_repaint();
        }
        if let Some(help) = help {
            let painter = ui.painter_at(help_area);
            painter.rect_filled(help_area, 0.0, theme::BAR);
            let text = painter.layout(
                help.to_owned(),
                theme::small_font(),
                theme::QUIET_TEXT,
                help_area.width() - 2.0 * f32::from(MARGIN),
            );
            painter.galley(help_area.min + vec2(MARGIN.into(), 7.0), text, theme::QUIET_TEXT);
        }
    }

    fn contents(
        &mut self,
        ui: &mut Ui,
        state: &mut State,
        picture: &LiveView,
        status: &LiveStatus,
    ) {
        match (state.panel.dialog, state.panel.page()) {
            (Some(Dialog::Export), _) => export::settings(ui, state),
            (Some(Dialog::Keys), _) => keys::show(ui),
            (None, Page::Places) => self.places.show(ui, state, &mut self.thumbnails),
            (None, Page::Formula) => formula::show(ui, state, status, &mut self.julia_box),
            (None, Page::Style) => style::show(ui, state, &mut self.thumbnails),
            (None, Page::Colors) => colors::show(ui, state, &mut self.gradient_bar, picture),
            (None, Page::Film) => film::show(ui, state, &mut self.thumbnails),
            (None, Page::More) => more::show(ui, state, status),
        }
    }
}

fn title(ui: &mut Ui, state: &mut State, dialog: Dialog) {
    ui.horizontal_centered(|ui| {
        ui.add_space(MARGIN.into());
        ui.label(
            theme::bold(if dialog == Dialog::Export {
                "Export a picture"
            } else {
                "Keys and mouse"
            })
            .size(14.0),
        );
        from_right(ui, |ui| {
            ui.add_space(8.0);
            if icon_button(ui, Icon::X, "Close", true, false).on_hover_text("Close (Esc)").clicked()
            {
                state.panel.dialog = None;
            }
        });
    });
}

fn tabs(ui: &mut Ui, state: &mut State) {
    let size = vec2(ui.available_width() / TABS.len() as f32, HEADER_HEIGHT - 1.0);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        for Tab { page, icon, name, help } in TABS {
            let (area, response) = ui.allocate_exact_size(size, Sense::click());
            let is_shown = state.panel.page() == page;
            let color = if is_shown {
                theme::LIGHT_ACCENT
            } else if response.hovered() {
                theme::TEXT
            } else {
                theme::QUIET_TEXT
            };
            ui.painter().text(
                area.center_top() + vec2(0.0, 15.0),
                Align2::CENTER_CENTER,
                icon.unicode(),
                theme::icon_font(16.0),
                color,
            );
            ui.painter().text(
                area.center_top() + vec2(0.0, 32.0),
                Align2::CENTER_CENTER,
                name,
                egui::FontId::proportional(10.5),
                color,
            );
            if is_shown {
                ui.painter().rect_filled(
                    area.with_min_y(area.bottom() - 2.0).shrink2(vec2(4.0, 0.0)),
                    1.0,
                    color,
                );
                if std::mem::take(&mut state.panel.wants_focus) {
                    response.request_focus();
                }
            }
            help_line::offer(ui, area, help);
            if named(&format!("{name} tab"), response).clicked() {
                state.panel.show(page);
                ui.ctx().request_repaint();
            }
        }
    });
}
