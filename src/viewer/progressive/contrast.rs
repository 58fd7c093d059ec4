//! The histogram from which the colours take their scale. When the view changes, the old histogram
//! is blended gradually into the new one, so that the colours do not jump.

use super::Services;
use crate::engine::coarse_pass;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::job::Job;
use crate::scene::interpolate::smooth;
use crate::scene::view::View;
use crate::viewer::task::{BackgroundTask, finished};
use std::time::{Duration, Instant};

/// How long the blend from one view's histogram to the next takes.
const GLIDE_TIME: Duration = Duration::from_millis(400);
/// The interval between steps of a histogram blend. Each step repaints the whole picture, so the
/// interval leaves time to compute tiles.
const STEP_TIME: Duration = Duration::from_millis(33);

/// A gradual blend from one histogram to another.
struct Glide {
    from: Histogram,
    to: Histogram,
    started: Instant,
    next_step: Instant,
}

#[derive(Default)]
pub struct Contrast {
    pub shown: Histogram,
    /// Whether `shown` belongs to the current formula, so that blending from it makes sense.
    is_of_formula: bool,
    glide: Option<Glide>,
    task: Option<BackgroundTask<Histogram>>,
    /// The view whose histogram was last requested.
    view: Option<View>,
}

impl Contrast {
    /// Starts afresh for a new formula. The old histogram stays in use until the new one arrives,
    /// and is then replaced without a blend.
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

    /// Takes in a new histogram, or steps the blend. Returns true if `shown` has changed.
    pub fn advance(&mut self) -> bool {
        let now = Instant::now();
        finished(&mut self.task).and_then(Result::ok).is_some_and(|to| self.head_for(to, now))
            || self.step(now)
    }

    /// Starts a blend towards `to`. A formula's first histogram is shown at once instead, and then
    /// the result is true.
    fn head_for(&mut self, to: Histogram, now: Instant) -> bool {
        if !std::mem::replace(&mut self.is_of_formula, true) {
            self.shown = to;
            return true;
        }
        // A blend that interrupts another skips its slow start. Otherwise a steady zoom would keep
        // restarting the blend, and the colours would never move.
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
