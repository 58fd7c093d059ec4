//! Frames new views and chooses their depths, off the window's thread.

use super::history::SceneHistory;
use super::task::{BackgroundTask, Waker, finished};
use crate::engine::resolve::{complete, framed};
use crate::error::Result;
use crate::scene::{Purpose, Scene};
use std::time::{Duration, Instant};

/// A trial for a view that has been left is given this long to finish, since while the user zooms
/// it is the only kind that ever does.
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Default)]
pub struct Completer {
    framing: Option<BackgroundTask<Scene>>,
    being_framed: Option<Scene>,
    trial: Option<BackgroundTask<Scene>>,
    /// The scene of the last trial, and when that began.
    tried: Option<(Scene, Instant)>,
}

impl Completer {
    /// Starts whatever the history's scene is waiting for.
    pub fn follow(&mut self, history: &SceneHistory, waker: &Waker) {
        if history.unframed() != self.being_framed.as_ref() {
            self.being_framed = history.unframed().cloned();
            let start = |scene: Scene| {
                BackgroundTask::spawn(waker, move |progress| {
                    framed(&scene, Purpose::Picture, progress)
                })
            };
            self.framing = self.being_framed.clone().map(start);
        }
        if history.is_settled() || self.framing.is_some() {
            (self.trial, self.tried) = (None, None);
            return;
        }
        let scene = history.scene().clone();
        let is_due = |(tried, started): &(Scene, Instant)| {
            tried.depth_inputs() != scene.depth_inputs()
                && (self.trial.is_none() || started.elapsed() > PATIENCE)
        };
        if self.tried.as_ref().is_none_or(is_due) {
            self.tried = Some((scene.clone(), Instant::now()));
            self.trial = Some(BackgroundTask::spawn(waker, move |progress| {
                complete(&scene, Purpose::Picture, progress)
            }));
        }
    }

    /// `None` if no task has finished.
    pub fn receive(&mut self, history: &mut SceneHistory) -> Option<Result<()>> {
        if let Some(outcome) = finished(&mut self.framing) {
            self.being_framed = None;
            return Some(history.finish_framing(outcome));
        }
        finished(&mut self.trial).map(|outcome| outcome.map(|scene| history.set_chosen(scene)))
    }
}
