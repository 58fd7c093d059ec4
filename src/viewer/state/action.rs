//! What the user can do with a key or a button.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Pan { right: i8, down: i8 },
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
        )
    }
}
