//! The state of the searches for a sheet to draw alone.

use crate::analysis::centers::Center;
use crate::engine::task::BackgroundTask;
use crate::scene::{Scene, Sheet};

#[derive(Default)]
pub struct Isolation {
    pub(super) picking: Option<BackgroundTask<Sheet>>,
    pub(super) finding_copy: Option<BackgroundTask<CopyOnSheet>>,
    /// The sheet that was last isolated here, and not typed. Showing the whole set clears it.
    pub(super) isolated: Option<Sheet>,
}

/// A copy to fly to, and the sheet with which it can be seen.
pub(super) struct CopyOnSheet {
    pub copy: Center,
    pub sheet: Option<Sheet>,
}

impl Isolation {
    pub fn stop_searching(&mut self) {
        (self.picking, self.finding_copy) = (None, None);
    }

    /// Whether the viewer chose the scene's sheet.
    pub fn chose_sheet_of(&self, scene: &Scene) -> bool {
        scene.sheet.is_some() && scene.sheet == self.isolated
    }
}
