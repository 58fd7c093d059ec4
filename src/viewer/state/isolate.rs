//! Draws one sheet alone: the one under the cursor, or the one that holds a copy that is flown to.

use super::State;
use super::flight::Flight;
use super::isolation::CopyOnSheet;
use crate::analysis::centers::Center;
use crate::analysis::sheets::densest_sheet;
use crate::engine::progress::Progress;
use crate::engine::task::{BackgroundTask, finished};
use crate::error::Result;
use crate::scene::{Scene, Sheet};

impl State {
    /// Starts to look for the densest sheet at `pixel`, which is then drawn alone.
    pub fn isolate_sheet(&mut self, pixel: [f64; 2]) {
        let (scene, point) = (self.history.completed(), self.history.view().point_at(pixel));
        self.isolation.picking = Some(BackgroundTask::spawn(&self.waker, move |progress| {
            densest_sheet(&scene, &point, progress)
        }));
    }

    /// Flies to the copy that `find` gives in the present scene, once it has been found.
    pub fn fly_to_copy(
        &mut self,
        find: impl FnOnce(&Scene, &Progress) -> Result<Center> + Send + 'static,
    ) {
        let (scene, from) = (self.history.completed(), self.history.view());
        self.isolation.finding_copy = Some(BackgroundTask::spawn(&self.waker, move |progress| {
            let copy = find(&scene, progress)?;
            let mut there = scene.with("depth", "auto")?;
            Flight::to_copy(from, &copy).to.apply_to(&mut there);
            Ok(CopyOnSheet { sheet: copy.sheet_to_show(&there, progress)?, copy })
        }));
    }

    /// Acts on a search that has finished. Returns `None` if none has.
    pub(super) fn receive_isolation(&mut self) -> Option<Result<()>> {
        if let Some(sheet) = finished(&mut self.isolation.picking) {
            return Some(sheet.and_then(|sheet| {
                self.tell(format!("Sheet {sheet}"));
                self.show_sheet(Some(sheet))
            }));
        }
        Some(finished(&mut self.isolation.finding_copy)?.and_then(|CopyOnSheet { copy, sheet }| {
            let alone = if sheet == self.history.scene().sheet { "" } else { ", on its own sheet" };
            self.tell(format!(
                "A copy of period {} and size {}{alone}",
                copy.period,
                copy.size.significant(2)
            ));
            self.motion.flight = Some(Flight::to_copy(self.history.view(), &copy));
            self.show_sheet(sheet)
        }))
    }

    fn show_sheet(&mut self, sheet: Option<Sheet>) -> Result<()> {
        // A flight that follows continues this step, so that one undo takes both back.
        self.history.end_gesture();
        if sheet == self.history.scene().sheet {
            return Ok(());
        }
        self.isolation.isolated = sheet.clone();
        self.history.adjust(|scene| {
            scene.sheet = sheet;
            Ok(())
        })
    }
}
