//! The buttons for the commonest actions, beside the menus.

use super::menus::shortcut_text;
use super::theme;
use super::widgets::control_log::named;
use super::widgets::controls::from_right;
use super::widgets::help_line;
use crate::viewer::state::State;
use crate::viewer::state::action::{Action, Tool};
use egui::{Button, Ui, vec2};
use lucide_icons::Icon;

const ICON_WIDTH: f32 = 28.0;
const EXPORT_WIDTH: f32 = 84.0;
/// The room that the buttons need to show their names as well.
const ROOM_FOR_NAMES: f32 = 640.0;

struct ToolButton {
    icon: Icon,
    name: &'static str,
    /// Whether the name is shown where there is room, since the icon alone would not explain it.
    needs_name: bool,
    help: &'static str,
    action: Action,
}

#[rustfmt::skip] // A table.
const BUTTONS: [ToolButton; 8] = [
    ToolButton { icon: Icon::Undo2, name: "Undo", needs_name: false, action: Action::Back, help: "Undoes the last change to the view, the colours or the film." },
    ToolButton { icon: Icon::Redo2, name: "Redo", needs_name: false, action: Action::Forward, help: "Makes the change again." },
    ToolButton { icon: Icon::House, name: "Whole set", needs_name: true, action: Action::Reset, help: "Zooms out to the whole set." },
    ToolButton { icon: Icon::Rocket, name: "Autopilot", needs_name: true, action: Action::Autopilot, help: "Dives along the edge by itself, until you stop it." },
    ToolButton { icon: Icon::Crosshair, name: "Find a copy", needs_name: true, action: Action::Pick(Tool::Copy), help: "Flies to a small copy of the whole set, near where you click." },
    ToolButton { icon: Icon::Sparkles, name: "Julia set", needs_name: true, action: Action::Pick(Tool::Julia), help: "Enters the Julia set of the point that you click, or comes back." },
    ToolButton { icon: Icon::ZoomIn, name: "Zoom in", needs_name: false, action: Action::Zoom(1), help: "Zooms in. So do the wheel and a double click." },
    ToolButton { icon: Icon::ZoomOut, name: "Zoom out", needs_name: false, action: Action::Zoom(-1), help: "Zooms out. So do the wheel and a right click." },
];

/// Buttons that do not fit are left out.
pub fn show(ui: &mut Ui, state: &mut State) {
    if ui.available_width() < EXPORT_WIDTH + 12.0 {
        return;
    }
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.spacing_mut().button_padding = vec2(6.0, 4.0);
    ui.add(egui::Separator::default().vertical().spacing(10.0));
    let has_names = ui.available_width() >= ROOM_FOR_NAMES;
    for ToolButton { icon, name, needs_name, help, action } in BUTTONS {
        if ui.available_width() < ICON_WIDTH + EXPORT_WIDTH {
            break;
        }
        let button = if has_names && needs_name {
            Button::new((theme::icon(icon), name))
        } else {
            Button::new(theme::icon(icon))
        };
        let is_on = state.is_on(action);
        let response =
            ui.add_enabled(state.allows(action), button.selected(is_on).frame_when_inactive(is_on));
        help_line::offer(ui, response.rect, help);
        if named(&format!("{name} button"), response)
            .on_hover_text(format!("{name} ({})", shortcut_text(ui.ctx(), action)))
            .clicked()
        {
            state.act(action, ui.ctx());
        }
    }
    from_right(ui, |ui| {
        let white = egui::Color32::WHITE;
        let response = ui.add(
            Button::new((
                theme::icon(Icon::Download).color(white),
                theme::bold("Export").color(white),
            ))
            .fill(theme::ACCENT),
        );
        help_line::offer(ui, response.rect, "Saves this view as a picture of any size.");
        if named("Export button", response).clicked() {
            state.act(Action::Export, ui.ctx());
        }
    });
}
