//! Decides what a live view's scene leaves open, in the background: its view and its depth.

use super::device::LiveDevice;
use crate::engine::resolve::{complete, provisional};
use crate::engine::task::{BackgroundTask, finished};
use crate::error::Result;
use crate::scene::{Purpose, Scene};
use std::time::{Duration, Instant};

/// The least time from the start of one depth trial to the next while the scene keeps changing. The
/// trials would otherwise take a core from the drafts.
const TRIAL_INTERVAL: Duration = Duration::from_millis(700);

struct Trial {
    scene: Scene,
    started: Instant,
}

#[derive(Default)]
pub struct Completion {
    pub asked: Option<Scene>,
    /// The result of the latest trial that has ended, and the scene that it was for.
    chosen: Option<Scene>,
    chosen_for: Option<Scene>,
    task: Option<BackgroundTask<Scene>>,
    trial: Option<Trial>,
}

fn has_view(scene: &Scene) -> bool {
    scene.center.is_some() && scene.span.is_some()
}

/// Whether `scene` leaves nothing open that takes computing.
fn is_complete(scene: &Scene) -> bool {
    has_view(scene) && scene.depth.is_some() && scene.has_chosen_depths()
}

impl Completion {
    /// Whether `scene` gives the final view and depths.
    pub fn is_settled(&self) -> bool {
        self.asked.as_ref().is_some_and(|asked| {
            is_complete(asked)
                || self.chosen_for.as_ref() == Some(asked)
                || (has_view(asked) && provisional::is_settled(asked, self.chosen.as_ref()))
        })
    }

    /// The scene to draw for now. `None` while its view is being found.
    pub fn scene(&self) -> Option<Scene> {
        match self.asked.as_ref()? {
            asked if is_complete(asked) => Some(asked.with_field_for(Purpose::Picture)),
            asked if self.chosen_for.as_ref() == Some(asked) => self.chosen.clone(),
            asked if has_view(asked) => Some(provisional::completed(asked, self.chosen.as_ref())),
            _ => None,
        }
    }

    /// Starts the trial that the scene needs, or takes in its result. Returns true if `scene` may
    /// have changed.
    ///
    /// # Errors
    /// `Input` if the scene's view is too fine for its exponent.
    pub fn advance(&mut self, device: &LiveDevice, is_moving: bool) -> Result<bool> {
        if let Some(outcome) = finished(&mut self.task) {
            self.chosen = Some(outcome?);
            self.chosen_for = self.trial.as_ref().map(|trial| trial.scene.clone());
            return Ok(true);
        }
        let Some(asked) = self.asked.as_ref().filter(|_| !self.is_settled()) else {
            self.task = None;
            return Ok(false);
        };
        let is_due = |trial: &Trial| {
            // A scene that has no view yet shows nothing until its trial has ended.
            let may_wait = if has_view(asked) {
                is_moving && trial.started.elapsed() < TRIAL_INTERVAL
            } else {
                self.task.is_some()
            };
            trial.scene != *asked && !may_wait
        };
        if self.trial.as_ref().is_none_or(is_due) {
            let scene = asked.clone();
            self.trial = Some(Trial { scene: scene.clone(), started: Instant::now() });
            self.task =
                Some(device.spawn(move |_, progress| complete(&scene, Purpose::Picture, progress)));
        }
        Ok(false)
    }
}
