//! Removes grain, the noise of a field that is estimated by random sampling. While the view is
//! still, the picture is computed again with more effort until no grain shows.

use super::device::LiveDevice;
use crate::color::grain;
use crate::color::paint::Painter;
use crate::engine::plan::job::{Job, Plan};
use crate::engine::task::{BackgroundTask, finished};
use crate::scene::limits;

/// The grain, in 8-bit colour steps, that counts as invisible. Dithering adds about as much.
const INVISIBLE_GRAIN: f64 = 0.75;
/// The largest factor by which the effort grows from one pass to the next. Four times the effort
/// halves the grain.
const MOST_GAIN: f64 = 4.0;

pub enum Refinement {
    /// The picture's grain will be measured once the picture is complete.
    Waiting,
    /// The picture's grain is being measured.
    Judging(BackgroundTask<f64>),
    /// No further pass is needed or possible.
    Over,
}

impl Refinement {
    pub fn new(job: &Job) -> Self {
        let has_draws = matches!(job.plan(), Plan::SearchThenFrontier(_));
        if has_draws && job.effort < limits::EFFORT { Self::Waiting } else { Self::Over }
    }

    /// Measures the grain in the background, and returns the job of another pass once one proves
    /// necessary. Call this repeatedly, and only while the picture is complete.
    pub fn advance(
        &mut self,
        device: &LiveDevice,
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
                Some(device.spawn(move |device, progress| {
                    grain::of(&job, &painter, &device.idle_pool, progress)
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
