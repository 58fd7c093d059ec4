//! One draft on its way: it is prepared in the background, computed, and then given its colours.

use super::contrast::Blend;
use super::plan::Plan;
use crate::color::paint::Painter;
use crate::color::tone::needs_histogram;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::task::BackgroundTask;
use crate::live::device::LiveDevice;
use crate::live::pass::prepared::{Means, Prepared};
use crate::live::pass::schedule::{Margins, Schedule};
use crate::live::pass::{Coloring, Pass};
use crate::live::target::Target;
use crate::scene::{Field, ResolvedScene};
use std::time::{Duration, Instant};

/// How long a draft waits for the card's kernels, before the processor computes it.
const PATIENCE: Duration = Duration::from_millis(250);
/// The most effort of a draft of `growth`. Its grain is finer than a draft's pixels show.
const MOST_GROWTH_EFFORT: u32 = 8;

pub struct Draft {
    pub plan: Plan,
    pub scene: ResolvedScene,
    pub subject: u64,
    /// The time that computing the draft is expected to take.
    pub expected: Duration,
    /// Whether the draft was planned for a view at rest.
    pub is_at_rest: bool,
    /// When the draft's preparation or its computing began.
    pub since: Instant,
}

/// A draft that has been prepared, with the tiles that are computed so far.
pub struct Computed {
    pub draft: Draft,
    pub pass: Pass,
}

/// The colours that have been found for a draft, and the histogram that they follow.
pub struct Colored {
    pub coloring: Coloring,
    pub histogram: Histogram,
}

impl Draft {
    pub fn new(target: &Target, plan: Plan, speed: f64, is_at_rest: bool) -> Self {
        Self {
            scene: ResolvedScene { view: plan.view.clone(), samples: 1, ..target.scene.clone() },
            subject: target.subject,
            expected: Duration::from_secs_f64(plan.samples() / speed),
            plan,
            is_at_rest,
            since: Instant::now(),
        }
    }

    pub fn prepare(&self, device: &LiveDevice, target: &Target) -> BackgroundTask<Prepared> {
        let (scene, target) = (self.scene.clone(), target.clone());
        device.spawn(move |device, progress| {
            let jobs = target.jobs.of(&scene)?.try_map(|job| {
                let is_growth =
                    matches!(job.field, Field::Count | Field::Growth | Field::Composite);
                let effort =
                    if is_growth { job.effort.min(MOST_GROWTH_EFFORT) } else { job.effort };
                Ok(job.preview_job(effort).as_draft())
            })?;
            let backend =
                if target.backend == Backend::Reference { Backend::Cpu } else { target.backend };
            let means = Means { backend, pool: device.urgent_pool.clone(), patience: PATIENCE };
            Prepared::new(device, jobs, means, progress)
        })
    }

    pub fn pass(&self, device: &LiveDevice, prepared: Prepared) -> Pass {
        let layers = prepared.programs.len() as u32;
        let mut schedule = Schedule::new(self.plan.view.size, Margins::default(), layers, 1);
        schedule.keep_only(&self.plan.tiles);
        Pass::new(device, prepared, schedule)
    }

    /// Finds the colours of the computed `pass`.
    pub fn color(&self, device: &LiveDevice, pass: &Pass, blend: Blend) -> BackgroundTask<Colored> {
        let (scene, jobs) = (self.scene.clone(), pass.prepared.jobs.clone());
        device.spawn(move |device, _| {
            let histogram = if needs_histogram(&scene) {
                blend.histogram(&jobs.field)
            } else {
                Histogram::default()
            };
            let painter = Painter::new(&scene, &jobs, &histogram);
            Ok(Colored { coloring: Coloring::new(device, painter, &scene, &jobs), histogram })
        })
    }
}
