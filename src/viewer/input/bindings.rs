//! The table of keys and mouse gestures, which the keyboard, the menus and the list of keys read.

use crate::viewer::state::action::{Action, Tool};
use crate::viewer::state::panel::Page;
use egui::{Key, KeyboardShortcut, Modifiers};

/// One row of the list of keys, with the key presses that the row describes.
pub struct Binding {
    pub keys: &'static str,
    pub meaning: &'static str,
    chords: &'static [Chord],
}

/// A key with the modifiers that must be held, and the action that it triggers.
struct Chord {
    held: Modifiers,
    key: Key,
    action: Action,
}

const fn chord(held: Modifiers, key: Key, action: Action) -> Chord {
    Chord { held, key, action }
}

const PLAIN: Modifiers = Modifiers::NONE;
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
const ALT: Modifiers = Modifiers::ALT;

const fn bind(keys: &'static str, meaning: &'static str, chords: &'static [Chord]) -> Binding {
    Binding { keys, meaning, chords }
}

#[rustfmt::skip] // A table.
pub const BINDINGS: &[Binding] = &[
    bind("Drag, arrows", "Pan", &[
        chord(PLAIN, Key::ArrowLeft, Action::Pan { right: 1, down: 0 }),
        chord(PLAIN, Key::ArrowRight, Action::Pan { right: -1, down: 0 }),
        chord(PLAIN, Key::ArrowUp, Action::Pan { right: 0, down: 1 }),
        chord(PLAIN, Key::ArrowDown, Action::Pan { right: 0, down: -1 })]),
    bind("Wheel, pinch, + -", "Zoom about the cursor", &[
        chord(PLAIN, Key::Plus, Action::Zoom(1)), chord(PLAIN, Key::Equals, Action::Zoom(1)), chord(PLAIN, Key::Minus, Action::Zoom(-1))]),
    bind("Double-click, right-click", "Zoom in, zoom out", &[]),
    bind("Hold a button", "Fly in with the left one, out with the right", &[]),
    bind("Shift-drag", "Zoom to a box", &[]),
    bind("Space", "Autopilot: dive along the edge", &[chord(PLAIN, Key::Space, Action::Autopilot)]),
    bind(", .", "Turn the picture", &[chord(PLAIN, Key::Comma, Action::Rotate(1)), chord(PLAIN, Key::Period, Action::Rotate(-1))]),
    bind("[ ], Page Down, Page Up", "Depth down or up: by one, or above 40 usually by a factor of 1.25", &[
        chord(PLAIN, Key::OpenBracket, Action::Depth(-1)), chord(PLAIN, Key::CloseBracket, Action::Depth(1)),
        chord(PLAIN, Key::PageDown, Action::Depth(-1)), chord(PLAIN, Key::PageUp, Action::Depth(1))]),
    bind("A", "Let the depth follow the zoom", &[chord(PLAIN, Key::A, Action::AutoDepth)]),
    bind("F", "Next field", &[chord(PLAIN, Key::F, Action::NextField)]),
    bind("C", "Next palette", &[chord(PLAIN, Key::C, Action::NextPalette)]),
    bind("L", "Light the relief", &[chord(PLAIN, Key::L, Action::ToggleRelief)]),
    bind("B", "Flip between all branches and the principal one", &[chord(PLAIN, Key::B, Action::FlipBranches)]),
    bind("O", "Lay the principal set over the picture", &[chord(PLAIN, Key::O, Action::ToggleOverlay)]),
    bind("E", "Edges: over the field, alone, off", &[chord(PLAIN, Key::E, Action::ToggleEdges)]),
    bind("J", "Enter the Julia set under the cursor, or come back", &[chord(PLAIN, Key::J, Action::Julia)]),
    bind("V", "Show or hide the Julia preview", &[chord(PLAIN, Key::V, Action::ToggleJuliaPreview)]),
    bind("T", "Draw the tree of orbits under the cursor", &[chord(PLAIN, Key::T, Action::ToggleOrbits)]),
    bind("N", "Fly to the small copy of the set nearest the cursor", &[chord(PLAIN, Key::N, Action::FlyToCopy)]),
    bind("Ctrl-click, I, Shift+I", "Show the densest sheet under the cursor alone; show all sheets again", &[
        chord(Modifiers::SHIFT, Key::I, Action::AllSheets), chord(PLAIN, Key::I, Action::IsolateSheet)]),
    bind("G", "Let a click trace the piece of the boundary there", &[chord(PLAIN, Key::G, Action::ToggleTracing)]),
    bind("Z", "Mark the centres of one period; a click flies to one", &[chord(PLAIN, Key::Z, Action::ToggleCenters)]),
    bind("D", "3D: the sheets, the stack, off. Drag to orbit", &[chord(PLAIN, Key::D, Action::Next3d)]),
    bind("Ctrl+Z, Backspace, Alt+Left", "Undo any change", &[
        chord(CTRL, Key::Z, Action::Back), chord(PLAIN, Key::Backspace, Action::Back), chord(ALT, Key::ArrowLeft, Action::Back)]),
    bind("Ctrl+Shift+Z, Ctrl+Y, Alt+Right", "Redo", &[
        chord(CTRL_SHIFT, Key::Z, Action::Forward), chord(CTRL, Key::Y, Action::Forward), chord(ALT, Key::ArrowRight, Action::Forward)]),
    bind("R, Home", "Show the whole set", &[chord(PLAIN, Key::R, Action::Reset), chord(PLAIN, Key::Home, Action::Reset)]),
    bind("M", "Add a bookmark", &[chord(PLAIN, Key::M, Action::Bookmark)]),
    bind("K", "Places and bookmarks", &[chord(PLAIN, Key::K, Action::Places)]),
    bind("Ctrl+O", "Open a scene, a film, a picture, a location or a palette", &[chord(CTRL, Key::O, Action::Open)]),
    bind("Ctrl+S, Ctrl+Shift+S", "Save the scene, or save it under a new name", &[chord(CTRL_SHIFT, Key::S, Action::SaveAs), chord(CTRL, Key::S, Action::Save)]),
    bind("Ctrl+E", "Export a picture", &[chord(CTRL, Key::E, Action::Export)]),
    bind("Ctrl+F", "Plan a film from the whole set to here", &[chord(CTRL, Key::F, Action::Film)]),
    bind("Ctrl+K", "Add this view to the film as a keyframe", &[chord(CTRL, Key::K, Action::AddKeyframe)]),
    bind("Ctrl+P", "Play or pause a draft of the film", &[chord(CTRL, Key::P, Action::PlayFilm)]),
    bind("Ctrl+Shift+K, Ctrl+Shift+F", "Save the film's keyframes; export the film", &[
        chord(CTRL_SHIFT, Key::K, Action::SaveFilm), chord(CTRL_SHIFT, Key::F, Action::ExportFilm)]),
    bind("Ctrl+Shift+P", "Save the palette", &[chord(CTRL_SHIFT, Key::P, Action::SavePalette)]),
    // Paste and copy have no chords, because egui reports them as events of their own.
    bind("Ctrl+V", "Paste a command line, a scene, a location or two numbers", &[]),
    bind("Ctrl+C", "Copy the scene as a command line", &[]),
    bind("F10", "Open the menus, and move through them with the arrows", &[chord(PLAIN, Key::F10, Action::FocusMenu)]),
    bind("Ctrl+1 to Ctrl+6", "Go to a page of the panel", &[
        chord(CTRL, Key::Num1, Action::ShowPage(Page::Places)), chord(CTRL, Key::Num2, Action::ShowPage(Page::Formula)),
        chord(CTRL, Key::Num3, Action::ShowPage(Page::Style)), chord(CTRL, Key::Num4, Action::ShowPage(Page::Colors)),
        chord(CTRL, Key::Num5, Action::ShowPage(Page::Film)), chord(CTRL, Key::Num6, Action::ShowPage(Page::More))]),
    bind("Tab, Shift+Tab", "Go to the next control, or the one before. Enter presses it, and the arrows adjust it", &[]),
    bind("P", "Show or hide the panel", &[chord(PLAIN, Key::P, Action::TogglePanel)]),
    bind("F11", "Full screen", &[chord(PLAIN, Key::F11, Action::FullScreen)]),
    bind("F5", "Reopen the GPU device", &[chord(PLAIN, Key::F5, Action::ReopenDevice)]),
    bind("H, F1, ?", "This list of keys", &[
        chord(PLAIN, Key::H, Action::Help), chord(PLAIN, Key::F1, Action::Help), chord(PLAIN, Key::Questionmark, Action::Help)]),
    bind("Esc", "Stop flying, leave a control, close a dialog, or leave full screen", &[chord(PLAIN, Key::Escape, Action::Dismiss)]),
    bind("Ctrl+Q", "Quit", &[chord(CTRL, Key::Q, Action::Quit)]),
];

/// The action that a key press triggers. Shift is ignored unless the binding asks for Shift, since
/// keyboard layouts differ in which symbols need it.
pub fn action_for(modifiers: Modifiers, key: Key) -> Option<Action> {
    let matching = chords().filter(|Chord { held, key: bound, .. }| {
        *bound == key
            && (held.command, held.alt) == (modifiers.command, modifiers.alt)
            && (modifiers.shift || !held.shift)
    });
    matching.min_by_key(|chord| !chord.held.shift).map(|chord| chord.action)
}

fn chords() -> impl Iterator<Item = &'static Chord> {
    BINDINGS.iter().flat_map(|binding| binding.chords)
}

/// Every action that has a key.
#[cfg(test)]
pub fn bound_actions() -> impl Iterator<Item = Action> {
    chords().map(|chord| chord.action)
}

/// The key that menus show for `action`. A tool's key acts at the cursor, and needs no click.
pub fn shortcut_for(action: Action) -> Option<KeyboardShortcut> {
    let action = match action {
        Action::Pick(Tool::Copy) => Action::FlyToCopy,
        Action::Pick(Tool::Julia) => Action::Julia,
        Action::Pick(Tool::Sheet) => Action::IsolateSheet,
        Action::CopyCommand => return Some(KeyboardShortcut::new(CTRL, Key::C)),
        Action::Paste => return Some(KeyboardShortcut::new(CTRL, Key::V)),
        action => action,
    };
    chords()
        .find(|chord| chord.action == action)
        .map(|chord| KeyboardShortcut::new(chord.held, chord.key))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_every_key() {
        for binding in super::BINDINGS {
            let row = format!("| {} | {} |", binding.keys, binding.meaning);
            assert!(include_str!("../../../docs/viewer.md").contains(&row), "{row}");
        }
    }
}
