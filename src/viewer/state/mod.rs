//! The viewer's state that survives the loss of a GPU device: the scene and its history, motion,
//! markings and the user's choices.

pub mod action;
pub mod adapter_choice;
pub mod camera;
mod completer;
mod dispatch;
mod film_draft;
pub mod film_plan;
mod filming;
mod flight;
pub mod history;
#[cfg(test)]
mod history_tests;
mod isolate;
mod isolation;
mod markings;
pub mod motion;
mod open_and_save;
pub mod panel;

use super::mesh_view::MeshView;
use super::storage::bookmarks::Bookmarks;
use super::storage::export_estimate::ExportEstimate;
use super::storage::files::Files;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::task::Waker;
use crate::error::Result;
use crate::mesh::MeshKind;
use crate::scene::{Point, Scene};
use action::{Action, Tool};
use adapter_choice::AdapterChoice;
use camera::Camera;
use completer::Completer;
use film_draft::FilmDraft;
use film_plan::FilmPlan;
use history::SceneHistory;
use isolation::Isolation;
use markings::Markings;
use motion::Motion;
use panel::Panel;
use std::collections::VecDeque;

/// An action that only the event loop can carry out.
pub enum WindowRequest {
    Quit,
    Paste,
    ReopenDevice,
}

pub struct Notice {
    pub text: String,
    pub is_error: bool,
}

pub struct State {
    pub history: SceneHistory,
    pub completer: Completer,
    /// Actions that are held back until a pending view has been found, so that they apply to the
    /// new view.
    deferred: VecDeque<Action>,
    pub backend: Backend,
    pub adapter: AdapterChoice,
    pub bookmarks: Bookmarks,
    pub bookmark_name: String,
    pub files: Files,
    pub notice: Option<Notice>,
    /// The cursor's position in pixels of the picture, or `None` while the cursor is elsewhere.
    pub cursor: Option<[f64; 2]>,
    pub panel: Panel,
    /// Whether the first menu should open, for use by the keyboard.
    pub wants_menu: bool,
    pub tool: Option<Tool>,
    pub film_draft: FilmDraft,
    pub export_estimate: ExportEstimate,
    pub shows_julia_preview: bool,
    pub shows_orbits: bool,
    pub is_full_screen: bool,
    /// Requests that the event loop carries out after the current frame.
    pub requests: Vec<WindowRequest>,
    pub waker: Waker,
    pub markings: Markings,
    /// The 3D view, present only while it is shown in place of the flat picture.
    pub mesh_view: Option<MeshView>,
    pub isolation: Isolation,
    pub motion: Motion,
}

impl State {
    pub fn new(scene: Scene, film_plan: FilmPlan, backend: Backend, waker: Waker) -> Result<Self> {
        Ok(Self {
            history: SceneHistory::new(scene, film_plan)?,
            completer: Completer::default(),
            deferred: VecDeque::new(),
            backend,
            adapter: AdapterChoice::default(),
            notice: None,
            bookmarks: Bookmarks::of_user(),
            bookmark_name: String::new(),
            files: Files::new(),
            cursor: None,
            panel: Panel::default(),
            wants_menu: false,
            tool: None,
            film_draft: FilmDraft::default(),
            export_estimate: ExportEstimate::default(),
            shows_julia_preview: true,
            shows_orbits: false,
            is_full_screen: false,
            requests: Vec::new(),
            markings: Markings::new(),
            mesh_view: None,
            isolation: Isolation::default(),
            motion: Motion::default(),
            waker,
        })
    }

    pub fn tell(&mut self, text: String) {
        self.notice = Some(Notice { text, is_error: false });
    }

    /// Shows the error, if `outcome` is one, as a notice in the window.
    pub fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.notice = Some(Notice { text: error.to_string(), is_error: true });
        }
    }

    /// Starts a short flight that zooms in about `pixel` by `octaves`, or out if `octaves` is
    /// negative.
    pub fn jump(&mut self, pixel: [f64; 2], octaves: f64) {
        self.notice = None;
        self.film_draft.stop();
        let steps = octaves * camera::STEPS_PER_OCTAVE;
        self.motion.jump(&self.history, |view| Camera::default().zoom(view, pixel, steps));
    }

    /// The pixel that keyboard actions aim at: the cursor, or else the middle of the picture.
    pub fn focus(&self) -> [f64; 2] {
        let size = self.history.scene().size;
        self.cursor.unwrap_or([size.width, size.height].map(|side| f64::from(side) / 2.0))
    }

    pub fn focus_point(&self) -> Point {
        self.history.view().point_at(self.focus())
    }

    /// Stops all motion and clears the notice, as most input does.
    pub fn interrupt(&mut self) {
        self.notice = None;
        self.isolation.stop_searching();
        self.motion = Motion::default();
        self.film_draft.stop();
    }

    /// Takes in the results of background tasks. Returns true if the window should be drawn again.
    pub fn receive(&mut self) -> bool {
        let isolated = self.receive_isolation();
        let exported = self.files.finished_export().map(|text| text.map(|text| self.tell(text)));
        let answered = self.receive_file_answer().then_some(Ok(()));
        let outcomes: Vec<Result<()>> = [
            isolated,
            exported,
            answered,
            self.completer.receive(&mut self.history),
            self.markings.receive(),
            self.mesh_view.as_mut().and_then(MeshView::receive),
        ]
        .into_iter()
        .flatten()
        .collect();
        let has_news = self.film_draft.receive() | self.export_estimate.receive();
        let needs_redraw = has_news || !outcomes.is_empty() || self.is_moving();
        outcomes.into_iter().for_each(|outcome| self.report(outcome));
        needs_redraw
    }

    pub fn is_moving(&self) -> bool {
        self.motion.is_moving() || self.film_draft.is_active()
    }

    /// Moves the view to where a flight, a held button, the autopilot or a film has reached by now.
    pub fn advance_motion(&mut self) {
        let focus = self.focus();
        let outcome = self
            .motion
            .advance(&mut self.history, focus, &self.waker)
            .and_then(|()| self.advance_film_draft());
        self.report(outcome);
    }

    pub fn show_in_3d(&mut self, kind: Option<MeshKind>) {
        match kind {
            Some(kind) => self.mesh_view.get_or_insert_with(MeshView::new).kind = kind,
            None => self.mesh_view = None,
        }
    }

    /// Sets one scene key from its text form, as one undo step.
    pub fn set(&mut self, key: &str, value: impl ToString) -> Result<()> {
        self.history.change(|scene| scene.set(key, &value.to_string()))
    }
}
