//! Fills in what the viewer's scene leaves open, on background threads: a view that holds the whole
//! set (framing), and the depths that the view needs (a depth trial).

use super::history::SceneHistory;
use crate::engine::resolve::{complete, framed};
use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::Result;
use crate::scene::{Purpose, Scene};
use std::time::{Duration, Instant};

/// The least time from one depth trial to the next while the scene changes in every frame. The
/// trials would otherwise take a core from the picture, and none would finish.
const TRIAL_INTERVAL: Duration = Duration::from_millis(700);

struct TrialStart {
    scene: Scene,
    started: Instant,
}

#[derive(Default)]
pub struct Completer {
    framing: Option<BackgroundTask<Scene>>,
    being_framed: Option<Scene>,
    trial: Option<BackgroundTask<Scene>>,
    /// The scene and start time of the latest depth trial.
    tried: Option<TrialStart>,
    /// The scene of the last frame.
    last_scene: Option<Scene>,
}

impl Completer {
    /// Starts the framing or the depth trial that the current scene is waiting for.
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
            self.trial = None;
            self.tried = None;
            return;
        }
        let scene = history.scene().clone();
        let is_changing = self.last_scene.replace(scene.clone()).as_ref() != Some(&scene);
        let is_due = |TrialStart { scene: tried, started }: &TrialStart| {
            tried.depth_inputs() != scene.depth_inputs()
                && (!is_changing || started.elapsed() > TRIAL_INTERVAL)
        };
        if self.tried.as_ref().is_none_or(is_due) {
            self.tried = Some(TrialStart { scene: scene.clone(), started: Instant::now() });
            self.trial = Some(BackgroundTask::spawn(waker, move |progress| {
                complete(&scene, Purpose::Picture, progress)
            }));
        }
    }

    /// Passes a finished framing or depth trial to the history. Returns `None` if neither has
    /// finished.
    pub fn receive(&mut self, history: &mut SceneHistory) -> Option<Result<()>> {
        if let Some(outcome) = finished(&mut self.framing) {
            self.being_framed = None;
            return Some(history.finish_framing(outcome));
        }
        finished(&mut self.trial).map(|outcome| outcome.map(|scene| history.set_chosen(scene)))
    }
}
