//! What the user can do with a key or a button.

use super::panel::Page;

/// Something that the next click on the picture does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tool {
    Copy,
    Julia,
    Sheet,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Pan {
        right: i8,
        down: i8,
    },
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
    /// Asks for a point, since a menu or a button has no cursor on the picture to go by.
    Pick(Tool),
    ToggleJuliaPreview,
    ToggleOrbits,
    FlyToCopy,
    IsolateSheet,
    AllSheets,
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
    AddKeyframe,
    PlayFilm,
    SaveFilm,
    ExportFilm,
    ToggleRelief,
    CopyCommand,
    Paste,
    ShowPage(Page),
    FocusMenu,
    TogglePanel,
    FullScreen,
    Help,
    Dismiss,
    ReopenDevice,
    Quit,
}

impl Action {
    /// Whether a flight or the autopilot continues when this action is performed.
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
                | ShowPage(_)
        )
    }
}
