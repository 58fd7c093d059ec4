//! At rest, a picture of random draws is computed again with ever more effort, until no grain shows.

use super::Services;
use crate::color::grain;
use crate::color::paint::Painter;
use crate::engine::plan::job::{Job, Plan};
use crate::scene::limits;
use crate::viewer::task::{BackgroundTask, finished};

/// In 8-bit steps of a pixel: about what the dither adds.
const INVISIBLE_GRAIN: f64 = 0.75;
/// Each pass has at most this many times the effort of the last, and so at least half its grain.
const MOST_GAIN: f64 = 4.0;

pub enum Refinement {
    /// The picture is to be judged once it is complete.
    Waiting,
    Judging(BackgroundTask<f64>),
    Over,
}

impl Refinement {
    pub fn new(job: &Job) -> Self {
        let has_draws = matches!(job.plan(), Plan::SearchThenFrontier(_));
        if has_draws && job.effort < limits::EFFORT { Self::Waiting } else { Self::Over }
    }

    /// Call it while the picture is complete. Gives the job of another pass, if one is needed.
    pub fn advance(
        &mut self,
        services: &Services,
        job: &Job,
        samples: u32,
        painter: &Painter,
    ) -> Option<Job> {
        let mut task = match std::mem::replace(self, Self::Over) {
            Self::Over => return None,
            Self::Judging(task) => Some(task),
            Self::Waiting => {
                let job = job.clone();
                let painter = painter.clone();
                let pool = services.workers.clone();
                Some(BackgroundTask::spawn(&services.waker, move |progress| {
                    grain::of(&job, &painter, &pool, progress)
                }))
            }
        };
        let grain = finished(&mut task);
        *self = task.map_or(Self::Over, Self::Judging);
        let excess = (grain?.ok()? / INVISIBLE_GRAIN).powi(2) / f64::from(samples);
        let effort = (f64::from(job.effort) * excess.clamp(2.0, MOST_GAIN)) as u32;
        let next =
            (excess > 1.0).then(|| Job { effort: effort.min(limits::EFFORT), ..job.clone() })?;
        *self = Self::new(&next);
        Some(next)
    }
}
