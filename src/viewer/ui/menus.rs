//! The menus, which hold every action with its key.

use super::theme;
use super::widgets::control_log::named;
use crate::viewer::input::bindings::shortcut_for;
use crate::viewer::state::State;
use crate::viewer::state::action::{Action, Tool};
use crate::viewer::state::panel::Page;
use egui::{Key, Popup, Response, Ui};
use lucide_icons::Icon;

struct Item {
    text: &'static str,
    action: Action,
}

const fn item(text: &'static str, action: Action) -> Item {
    Item { text, action }
}

struct Menu {
    title: &'static str,
    /// A line parts each group from the next.
    groups: &'static [&'static [Item]],
}

#[rustfmt::skip] // A table.
const MENUS: [Menu; 7] = [
    Menu { title: "File", groups: &[
        &[item("Open…", Action::Open), item("Save the scene", Action::Save), item("Save the scene as…", Action::SaveAs)],
        &[item("Export a picture…", Action::Export), item("Save the palette…", Action::SavePalette)],
        &[item("Quit", Action::Quit)]] },
    Menu { title: "Edit", groups: &[
        &[item("Undo", Action::Back), item("Redo", Action::Forward)],
        &[item("Copy as a command line", Action::CopyCommand), item("Paste a place", Action::Paste)]] },
    Menu { title: "View", groups: &[
        &[item("Whole set", Action::Reset), item("Zoom in", Action::Zoom(1)), item("Zoom out", Action::Zoom(-1)),
          item("Turn left", Action::Rotate(1)), item("Turn right", Action::Rotate(-1))],
        &[item("Move left", Action::Pan { right: 1, down: 0 }), item("Move right", Action::Pan { right: -1, down: 0 }),
          item("Move up", Action::Pan { right: 0, down: 1 }), item("Move down", Action::Pan { right: 0, down: -1 })],
        &[item("Side panel", Action::TogglePanel), item("Julia preview", Action::ToggleJuliaPreview), item("Full screen", Action::FullScreen)]] },
    Menu { title: "Explore", groups: &[
        &[item("Places", Action::Places), item("Add a bookmark", Action::Bookmark)],
        &[item("Autopilot", Action::Autopilot), item("Stop", Action::Dismiss), item("Find a small copy…", Action::Pick(Tool::Copy)), item("Julia set…", Action::Pick(Tool::Julia))],
        &[item("Show one sheet…", Action::Pick(Tool::Sheet)), item("Show all sheets", Action::AllSheets)],
        &[item("Paths under the cursor", Action::ToggleOrbits), item("Trace the edge on a click", Action::ToggleTracing),
          item("Mark the copies' centres", Action::ToggleCenters), item("3D view", Action::Next3d), item("More settings", Action::ShowPage(Page::More))]] },
    Menu { title: "Picture", groups: &[
        &[item("Formula", Action::ShowPage(Page::Formula)), item("Styles", Action::ShowPage(Page::Style)), item("Colours", Action::ShowPage(Page::Colors))],
        &[item("Next style", Action::NextField), item("Next palette", Action::NextPalette)],
        &[item("All branches", Action::FlipBranches), item("Relief", Action::ToggleRelief), item("Outlines", Action::ToggleEdges),
          item("Overlay the principal set", Action::ToggleOverlay)],
        &[item("More steps", Action::Depth(1)), item("Fewer steps", Action::Depth(-1)), item("Automatic steps", Action::AutoDepth)]] },
    Menu { title: "Film", groups: &[
        &[item("Film editor", Action::ShowPage(Page::Film)), item("Add this view as a keyframe", Action::AddKeyframe),
          item("Dive from the whole set to here", Action::Film), item("Play a draft", Action::PlayFilm)],
        &[item("Save the keyframes…", Action::SaveFilm), item("Export the film…", Action::ExportFilm)]] },
    Menu { title: "Help", groups: &[
        &[item("Keys and mouse", Action::Help)],
        &[item("Reconnect the graphics driver", Action::ReopenDevice)]] },
];

/// The key of `action` as the menus write it, or nothing.
pub fn shortcut_text(context: &egui::Context, action: Action) -> String {
    let Some(shortcut) = shortcut_for(action) else { return String::new() };
    let key = match shortcut.logical_key {
        Key::Comma
        | Key::Period
        | Key::Plus
        | Key::Minus
        | Key::OpenBracket
        | Key::CloseBracket => shortcut.logical_key.symbol_or_name(),
        key => key.name(),
    };
    let held = egui::ModifierNames::NAMES.format(&shortcut.modifiers, context.os().is_mac());
    if held.is_empty() { key.to_owned() } else { format!("{held}+{key}") }
}

/// How far the arrows `back` and `on` move through `count` things from `index`, going round.
fn stepped(ui: &Ui, index: usize, count: usize, [back, on]: [Key; 2]) -> usize {
    let steps = ui.input(|input| input.num_presses(on) + (count - 1) * input.num_presses(back));
    (index + steps) % count
}

#[derive(Default)]
pub struct Menus {
    /// Whether the open menu was opened by a key, so that its first item should take the focus.
    wants_focus: bool,
}

impl Menus {
    pub fn show(&mut self, ui: &mut Ui, state: &mut State) {
        let (mut popups, mut open, mut chosen) = (Vec::new(), None, None);
        for (index, menu) in MENUS.iter().enumerate() {
            let (title, contents) =
                egui::containers::menu::MenuButton::new(menu.title).ui(ui, |ui| {
                    let room = ui.ctx().content_rect().height() - 60.0;
                    egui::ScrollArea::vertical()
                        .max_height(room)
                        .min_scrolled_height(room)
                        .show(ui, |ui| self.items(ui, state, menu))
                        .inner
                });
            self.wants_focus |= title.clicked() && title.has_focus();
            popups.push(Popup::default_response_id(&named(menu.title, title)));
            if let Some(contents) = contents {
                (open, chosen) = (Some(index), contents.inner);
            }
        }
        let sideways = open
            .map(|index| stepped(ui, index, MENUS.len(), [Key::ArrowLeft, Key::ArrowRight]))
            .filter(|&next| Some(next) != open);
        if let Some(index) = sideways.or(std::mem::take(&mut state.wants_menu).then_some(0)) {
            Popup::open_id(ui.ctx(), popups[index]);
            self.wants_focus = true;
            ui.ctx().request_repaint();
        }
        chosen.into_iter().for_each(|action| state.act(action, ui.ctx()));
    }

    /// Returns the action that the user has chosen.
    fn items(&mut self, ui: &mut Ui, state: &State, menu: &Menu) -> Option<Action> {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().button_padding = egui::vec2(6.0, 3.0);
        let (mut usable, mut chosen) = (Vec::<Response>::new(), None);
        for (index, group) in menu.groups.iter().enumerate() {
            if index > 0 {
                ui.add(egui::Separator::default().spacing(7.0));
            }
            for &Item { text, action } in *group {
                let tick = theme::icon(Icon::Check).size(13.0).color(if state.is_on(action) {
                    theme::LIGHT_ACCENT
                } else {
                    egui::Color32::TRANSPARENT
                });
                let button = egui::Button::new((tick, text))
                    .shortcut_text(format!("    {}", shortcut_text(ui.ctx(), action)));
                let response = named(text, ui.add_enabled(state.allows(action), button));
                if response.clicked() {
                    chosen = Some(action);
                    response.surrender_focus();
                    ui.close();
                }
                usable.extend(state.allows(action).then_some(response));
            }
        }
        let focused = usable.iter().position(Response::has_focus);
        if let Some(index) = focused {
            // egui would move the focus to the nearest control, even one outside the menu.
            let arrows = egui::EventFilter {
                horizontal_arrows: true,
                vertical_arrows: true,
                ..Default::default()
            };
            ui.memory_mut(|memory| memory.set_focus_lock_filter(usable[index].id, arrows));
        }
        let next = match focused {
            Some(index) => Some(stepped(ui, index, usable.len(), [Key::ArrowUp, Key::ArrowDown])),
            None => (!ui.is_sizing_pass()
                && (std::mem::take(&mut self.wants_focus)
                    || ui.input(|input| input.key_pressed(Key::ArrowDown))))
            .then_some(0),
        };
        if let Some(response) = next.filter(|_| next != focused).and_then(|index| usable.get(index))
        {
            response.request_focus();
            response.scroll_to_me(None);
            ui.ctx().request_repaint();
        }
        chosen
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::input::bindings::bound_actions;

    #[test]
    fn the_menus_hold_every_action_and_each_has_a_key() {
        let items = MENUS.iter().flat_map(|menu| menu.groups.iter().copied().flatten());
        let keys = Vec::from_iter(items.map(|item| shortcut_for(item.action).expect(item.text)));
        // F10 opens the menus themselves, and K does what Ctrl+1 does.
        for action in bound_actions()
            .filter(|action| ![Action::FocusMenu, Action::ShowPage(Page::Places)].contains(action))
        {
            assert!(keys.contains(&shortcut_for(action).unwrap()), "{action:?}");
        }
    }
}
