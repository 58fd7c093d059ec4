//! What the film editor's actions do to the viewer's state.

use super::State;
use super::film_plan::FilmPlan;
use super::panel::Page;
use crate::error::Result;
use crate::scene::{Film, Scene};

impl State {
    pub fn film(&self) -> Result<Film> {
        self.history.film_plan().film(self.history.scene())
    }

    /// Changes the film's plan as one undo step.
    pub fn edit_film(&mut self, edit: impl FnOnce(&mut FilmPlan) -> Result<()>) -> Result<()> {
        self.history.end_gesture();
        let outcome = self.history.adjust_film(edit);
        self.history.end_gesture();
        outcome
    }

    pub(super) fn add_keyframe(&mut self) -> Result<()> {
        let here = self.history.scene().clone();
        self.panel.show(Page::Film);
        self.edit_film(|plan| plan.push(here))?;
        self.film_draft.seconds = self.history.film_plan().seconds();
        Ok(())
    }

    /// Replaces the keyframes with the whole set and the present view.
    pub(super) fn plan_dive(&mut self) -> Result<()> {
        let here = self.history.scene().clone();
        let had_keyframes = !self.history.film_plan().keyframes.is_empty();
        self.panel.show(Page::Film);
        self.edit_film(|plan| {
            plan.keyframes.clear();
            plan.push(Scene { center: None, span: None, ..here.clone() })?;
            plan.push(here)
        })?;
        self.film_draft.seconds = self.history.film_plan().seconds();
        if had_keyframes {
            self.tell("Replaced the keyframes. Undo brings them back".to_owned());
        }
        Ok(())
    }

    /// Puts a film from a file into the editor.
    pub fn load_film(&mut self, film: &Film) -> Result<()> {
        self.panel.show(Page::Film);
        self.film_draft.seconds = 0.0;
        self.edit_film(|plan| FilmPlan::of(film).map(|loaded| *plan = loaded))
    }

    pub fn go_to_keyframe(&mut self, index: usize) -> Result<()> {
        self.interrupt();
        let plan = self.history.film_plan();
        self.film_draft.seconds = plan.time_of(index);
        let there = plan.scene_at(index, self.history.scene())?;
        self.history.end_gesture();
        self.history.replace(there)
    }

    /// Moves the picture to the playhead, while the draft is played or scrubbed.
    pub(super) fn advance_film_draft(&mut self) -> Result<()> {
        if !self.panel.shows(Page::Film) && !self.film_draft.is_active() {
            return Ok(());
        }
        self.film_draft.follow(self.film().ok(), &self.waker);
        let Some(frame) = self.film_draft.advance(self.history.film_plan().seconds()) else {
            return Ok(());
        };
        frame.and_then(|frame| self.history.replace(frame)).inspect_err(|_| self.film_draft.stop())
    }
}
