//! What the user can do with a key or a button.

use egui::{Key, Modifiers};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Pan(i8, i8),
    Zoom(i8),
    Rotate(i8),
    Depth(i8),
    AutoDepth,
    NextField,
    NextPalette,
    FlipBranches,
    ToggleOverlay,
    ToggleEdges,
    Julia,
    ToggleJuliaPreview,
    ToggleOrbits,
    FlyToCopy,
    ToggleTracing,
    ToggleCenters,
    Next3d,
    Back,
    Forward,
    Reset,
    Bookmark,
    Autopilot,
    Places,
    Open,
    Save,
    SaveAs,
    SavePalette,
    Export,
    Film,
    ToggleRelief,
    CopyCommand,
    TogglePanel,
    FullScreen,
    Help,
    Dismiss,
    ReopenDevice,
    Quit,
}

impl Action {
    /// Whether a flight or the autopilot goes on through it.
    pub fn keeps_motion(self) -> bool {
        use Action::*;
        matches!(
            self,
            NextPalette
                | ToggleRelief
                | Bookmark
                | Save
                | CopyCommand
                | TogglePanel
                | FullScreen
                | Help
        )
    }
}

pub struct Binding {
    pub keys: &'static str,
    pub meaning: &'static str,
    chords: &'static [(Modifiers, Key, Action)],
}

const PLAIN: Modifiers = Modifiers::NONE;
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
const ALT: Modifiers = Modifiers::ALT;

const fn bind(
    keys: &'static str,
    meaning: &'static str,
    chords: &'static [(Modifiers, Key, Action)],
) -> Binding {
    Binding { keys, meaning, chords }
}

#[rustfmt::skip] // A table.
pub const BINDINGS: &[Binding] = &[
    bind("Drag, arrows", "Pan", &[
        (PLAIN, Key::ArrowLeft, Action::Pan(1, 0)), (PLAIN, Key::ArrowRight, Action::Pan(-1, 0)),
        (PLAIN, Key::ArrowUp, Action::Pan(0, 1)), (PLAIN, Key::ArrowDown, Action::Pan(0, -1))]),
    bind("Wheel, pinch, + -", "Zoom about the cursor", &[
        (PLAIN, Key::Plus, Action::Zoom(1)), (PLAIN, Key::Equals, Action::Zoom(1)), (PLAIN, Key::Minus, Action::Zoom(-1))]),
    bind("Double-click, right-click", "Zoom in, zoom out", &[]),
    bind("Hold a button", "Fly in with the left one, out with the right", &[]),
    bind("Shift-drag", "Zoom to a box", &[]),
    bind("Space", "Autopilot: dive along the edge", &[(PLAIN, Key::Space, Action::Autopilot)]),
    bind(", .", "Turn the picture", &[(PLAIN, Key::Comma, Action::Rotate(1)), (PLAIN, Key::Period, Action::Rotate(-1))]),
    bind("[ ], Page Down, Page Up", "Depth down or up: by one, and above 40 by a quarter", &[
        (PLAIN, Key::OpenBracket, Action::Depth(-1)), (PLAIN, Key::CloseBracket, Action::Depth(1)),
        (PLAIN, Key::PageDown, Action::Depth(-1)), (PLAIN, Key::PageUp, Action::Depth(1))]),
    bind("A", "Let the depth follow the zoom", &[(PLAIN, Key::A, Action::AutoDepth)]),
    bind("F", "Next field", &[(PLAIN, Key::F, Action::NextField)]),
    bind("C", "Next palette", &[(PLAIN, Key::C, Action::NextPalette)]),
    bind("L", "Light the relief", &[(PLAIN, Key::L, Action::ToggleRelief)]),
    bind("B", "Flip between all branches and the principal one", &[(PLAIN, Key::B, Action::FlipBranches)]),
    bind("O", "Lay the principal set over the picture", &[(PLAIN, Key::O, Action::ToggleOverlay)]),
    bind("E", "Edges: over the field, alone, off", &[(PLAIN, Key::E, Action::ToggleEdges)]),
    bind("J", "Enter the Julia set under the cursor, or come back", &[(PLAIN, Key::J, Action::Julia)]),
    bind("V", "Show or hide the Julia preview", &[(PLAIN, Key::V, Action::ToggleJuliaPreview)]),
    bind("T", "Draw the tree of orbits under the cursor", &[(PLAIN, Key::T, Action::ToggleOrbits)]),
    bind("N", "Fly to the small copy of the set nearest the cursor", &[(PLAIN, Key::N, Action::FlyToCopy)]),
    bind("G", "Let a click trace the piece of the boundary there", &[(PLAIN, Key::G, Action::ToggleTracing)]),
    bind("Z", "Mark the centres of one period; a click flies to one", &[(PLAIN, Key::Z, Action::ToggleCenters)]),
    bind("D", "3D: the sheets, the stack, off. Drag to orbit", &[(PLAIN, Key::D, Action::Next3d)]),
    bind("Backspace, Alt+Left", "Back", &[(PLAIN, Key::Backspace, Action::Back), (ALT, Key::ArrowLeft, Action::Back)]),
    bind("Alt+Right", "Forward", &[(ALT, Key::ArrowRight, Action::Forward)]),
    bind("R, Home", "Show the whole set", &[(PLAIN, Key::R, Action::Reset), (PLAIN, Key::Home, Action::Reset)]),
    bind("M", "Add a bookmark", &[(PLAIN, Key::M, Action::Bookmark)]),
    bind("K", "Presets and bookmarks", &[(PLAIN, Key::K, Action::Places)]),
    bind("Ctrl+O", "Open a scene, a picture, a location or a palette", &[(CTRL, Key::O, Action::Open)]),
    bind("Ctrl+S, Ctrl+Shift+S", "Save the scene, or save it under a new name", &[(CTRL_SHIFT, Key::S, Action::SaveAs), (CTRL, Key::S, Action::Save)]),
    bind("Ctrl+E", "Export what is on the screen", &[(CTRL, Key::E, Action::Export)]),
    bind("Ctrl+F", "Film from the whole set to here", &[(CTRL, Key::F, Action::Film)]),
    // egui reports these two as events of their own.
    bind("Ctrl+V", "Paste a command line, a scene, a location or two numbers", &[]),
    bind("Ctrl+C", "Copy the scene as a command line", &[]),
    bind("P", "Show or hide the panel", &[(PLAIN, Key::P, Action::TogglePanel)]),
    bind("F11", "Full screen", &[(PLAIN, Key::F11, Action::FullScreen)]),
    bind("F5", "Reopen the GPU device", &[(PLAIN, Key::F5, Action::ReopenDevice)]),
    bind("H, F1, ?", "This list of keys", &[
        (PLAIN, Key::H, Action::Help), (PLAIN, Key::F1, Action::Help), (PLAIN, Key::Questionmark, Action::Help)]),
    bind("Esc", "Stop flying, close a list, or leave full screen", &[(PLAIN, Key::Escape, Action::Dismiss)]),
    bind("Ctrl+Q", "Quit", &[(CTRL, Key::Q, Action::Quit)]),
];

/// Shift is ignored unless a chord asks for it, since layouts differ in which symbols need it.
pub fn action_for(modifiers: Modifiers, key: Key) -> Option<Action> {
    let mut chords = BINDINGS.iter().flat_map(|binding| binding.chords);
    let found = chords.find(|(held, bound, _)| {
        *bound == key
            && (held.command, held.alt) == (modifiers.command, modifiers.alt)
            && (modifiers.shift || !held.shift)
    });
    found.map(|&(_, _, action)| action)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_every_key() {
        for binding in super::BINDINGS {
            let row = format!("| {} | {} |", binding.keys, binding.meaning);
            assert!(include_str!("../../docs/viewer.md").contains(&row), "{row}");
        }
    }
}
