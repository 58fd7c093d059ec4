//! Plays a film, or shows one moment of it, in the live view.

use super::film_plan::with_values_of;
use crate::animation::timeline::Timeline;
use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::Result;
use crate::scene::film::ANIMATED;
use crate::scene::{Film, Scene};
use std::time::Instant;

#[derive(Default)]
pub struct FilmDraft {
    film: Option<Film>,
    planning: Option<BackgroundTask<Timeline>>,
    timeline: Option<Timeline>,
    /// Why the film cannot be made, if it cannot.
    pub problem: Option<String>,
    /// The place of the playhead.
    pub seconds: f64,
    /// When the playhead last moved on, while the film plays.
    played_at: Option<Instant>,
    /// Whether the picture has yet to go to the playhead.
    is_seeking: bool,
}

impl FilmDraft {
    /// Works out the frames of `film` in the background, unless it is the film that the draft has.
    pub fn follow(&mut self, film: Option<Film>, waker: &Waker) {
        if film != self.film {
            self.planning = film.clone().map(|film| {
                BackgroundTask::spawn(waker, move |progress| Timeline::draft(&film, progress))
            });
            (self.film, self.timeline, self.problem) = (film, None, None);
        }
        if self.film.is_none() || self.problem.is_some() {
            self.stop();
        }
    }

    /// Returns true if the film's frames have just been worked out, or refused.
    pub fn receive(&mut self) -> bool {
        let Some(outcome) = finished(&mut self.planning) else { return false };
        self.problem = outcome.as_ref().err().map(ToString::to_string);
        self.timeline = outcome.ok();
        true
    }

    pub fn is_playing(&self) -> bool {
        self.played_at.is_some()
    }

    pub fn is_active(&self) -> bool {
        self.is_playing() || self.is_seeking
    }

    /// Plays from the playhead, or from the start if that is at the end of a film of `length` seconds.
    pub fn play(&mut self, length: f64) {
        self.seconds = if self.seconds < length { self.seconds } else { 0.0 };
        self.played_at = Some(Instant::now());
    }

    pub fn seek(&mut self, seconds: f64) {
        (self.seconds, self.is_seeking, self.played_at) = (seconds, true, None);
    }

    pub fn stop(&mut self) {
        (self.is_seeking, self.played_at) = (false, None);
    }

    /// The scene that the picture should go to now, in a film of `length` seconds.
    pub fn advance(&mut self, length: f64) -> Option<Result<Scene>> {
        let since =
            self.played_at.as_mut().map(|at| std::mem::replace(at, Instant::now()).elapsed());
        let (film, timeline) =
            self.film.as_ref().zip(self.timeline.as_ref()).filter(|_| self.is_active())?;
        self.seconds = (self.seconds + since.unwrap_or_default().as_secs_f64()).min(length);
        self.is_seeking = false;
        self.played_at.take_if(|_| self.seconds >= length);
        let frame = (self.seconds / length * f64::from(film.frames - 1)).round() as u32;
        // The live view finds an automatic depth by itself.
        let has_depths = film.changes("depth");
        let keys = ANIMATED.into_iter().filter(|&key| key != "depth" || has_depths);
        Some(
            timeline
                .stored_scene(frame)
                .and_then(|frame| with_values_of(film.start.clone(), &frame, keys)),
        )
    }
}
