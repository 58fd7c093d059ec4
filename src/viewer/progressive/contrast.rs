//! The histogram from which the colours take their scale. It follows the view, and glides from one
//! view's to the next.

use super::Services;
use crate::engine::coarse_pass;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::job::Job;
use crate::scene::interpolate::smooth;
use crate::scene::view::View;
use crate::viewer::task::{BackgroundTask, finished};
use std::time::{Duration, Instant};

const GLIDE_TIME: Duration = Duration::from_millis(400);
/// Each step of a glide repaints the whole picture, so tiles are given time in between.
const STEP_TIME: Duration = Duration::from_millis(33);

struct Glide {
    from: Histogram,
    to: Histogram,
    started: Instant,
    next_step: Instant,
}

#[derive(Default)]
pub struct Contrast {
    pub shown: Histogram,
    /// Whether `shown` is of this formula, so that a glide from it makes sense.
    is_of_formula: bool,
    glide: Option<Glide>,
    task: Option<BackgroundTask<Histogram>>,
    /// The view that the last task was for.
    view: Option<View>,
}

impl Contrast {
    /// For another formula. The colours stay as they are until its histogram comes.
    pub fn forget(&mut self) {
        *self = Self { shown: std::mem::take(&mut self.shown), ..Self::default() };
    }

    pub fn request(&mut self, services: &Services, view: &View, job: &Job) {
        if self.task.is_none() && self.view.as_ref() != Some(view) {
            let job = job.clone();
            let pool = services.preview_pool.clone();
            self.task = Some(BackgroundTask::spawn(&services.waker, move |progress| {
                coarse_pass::histogram(&job, &pool, progress)
            }));
            self.view = Some(view.clone());
        }
    }

    /// True if `shown` has changed.
    pub fn advance(&mut self) -> bool {
        let now = Instant::now();
        finished(&mut self.task).and_then(Result::ok).is_some_and(|to| self.head_for(to, now))
            || self.step(now)
    }

    /// True if it is there at once.
    fn head_for(&mut self, to: Histogram, now: Instant) -> bool {
        if !std::mem::replace(&mut self.is_of_formula, true) {
            self.shown = to;
            return true;
        }
        // A glide that is under way keeps its pace, or a steady zoom would hold the colours still.
        let started = if self.glide.is_some() { now - GLIDE_TIME / 4 } else { now };
        let next_step = self.glide.as_ref().map_or(now + STEP_TIME, |glide| glide.next_step);
        self.glide = Some(Glide { from: self.shown.clone(), to, started, next_step });
        false
    }

    fn step(&mut self, now: Instant) -> bool {
        let Some(glide) = self.glide.take_if(|glide| glide.next_step <= now) else { return false };
        let share = (now - glide.started).div_duration_f64(GLIDE_TIME);
        if share >= 1.0 {
            self.shown = glide.to;
        } else {
            self.shown = glide.from.blended(&glide.to, smooth(share));
            self.glide = Some(Glide { next_step: now + STEP_TIME, ..glide });
        }
        true
    }

    pub fn next_step(&self) -> Option<Instant> {
        self.glide.as_ref().map(|glide| glide.next_step)
    }

    pub fn is_final_for(&self, view: &View) -> bool {
        self.task.is_none() && self.glide.is_none() && self.view.as_ref() == Some(view)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_glides_to_a_new_view_and_jumps_to_a_new_formula() {
        let of = |size: f64| Histogram { inside: Vec::new(), outside: vec![size] };
        let mut contrast = Contrast::default();
        let now = Instant::now();
        assert!(contrast.head_for(of(1.0), now) && !contrast.head_for(of(2.0), now));
        let sizes = Vec::from_iter((1..=13).map(|step| {
            assert!(contrast.step(now + step * STEP_TIME));
            contrast.shown.outside[0]
        }));
        assert!(sizes.windows(2).all(|pair| (0.0..0.15).contains(&(pair[1] - pair[0]))));
        assert!(sizes[0] < 1.1 && contrast.shown == of(2.0) && contrast.next_step().is_none());
        contrast.forget();
        assert!(contrast.head_for(of(9.0), now));
    }
}
