//! Lets each pass reuse the orbits and tables of the passes before it, and makes those of a zoom's
//! next octaves ahead of time.

use super::device::LiveDevice;
use super::pass::prepared::other_kernels;
use crate::engine::backend::gpu::GpuJob;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::ResolvedScene;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Default)]
struct Kept {
    /// The jobs of the latest pass.
    latest: Option<Layers<Job>>,
    /// The jobs of the views further on in a zoom that are prepared, nearest first.
    ahead: Vec<Layers<Job>>,
}

struct Made {
    jobs: Layers<Job>,
    /// Whether the jobs must build a table or an orbit.
    is_new: bool,
}

/// Clones share the jobs.
#[derive(Clone, Default)]
pub struct SharedJobs(Arc<Mutex<Kept>>);

/// Whether `job` must build a table or an orbit that it could not take from `earlier`.
fn builds_anew(job: &Job, earlier: &Job) -> bool {
    match (&job.blocks, &job.deep) {
        (Some(_), _) => earlier.blocks.is_none(),
        (None, Some(deep)) => {
            earlier.deep.as_ref().is_none_or(|other| !deep.shares_tree_with(other))
        }
        (None, None) => false,
    }
}

impl SharedJobs {
    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The jobs of `scene`, made from the first kept jobs that have all that is slow to make, or
    /// else from the latest.
    fn jobs_of(&self, scene: &ResolvedScene) -> Result<Made> {
        let Kept { latest, ahead } = self.kept().clone();
        let after = |earlier: Option<&Layers<Job>>| {
            let jobs = Layers::of(scene, earlier)?;
            let is_new = earlier.is_none_or(|earlier| builds_anew(&jobs.field, &earlier.field));
            Ok(Made { jobs, is_new })
        };
        let first: Result<Made> = after(latest.as_ref());
        if first.as_ref().is_ok_and(|first| first.is_new) {
            for earlier in &ahead {
                let made = after(Some(earlier))?;
                if !made.is_new {
                    return Ok(made);
                }
            }
        }
        first
    }

    /// The jobs of a pass of `scene`.
    ///
    /// # Errors
    /// As for `Layers::of`.
    pub fn of(&self, scene: &ResolvedScene) -> Result<Layers<Job>> {
        let jobs = self.jobs_of(scene)?.jobs;
        self.kept().latest = Some(jobs.clone());
        Ok(jobs)
    }

    /// Makes the table, the orbit and the kernels that `scene` will need, unless they are at hand.
    ///
    /// # Errors
    /// The device's fault, `Cancelled`, or any error that a pass of `scene` would have.
    pub fn prepare_ahead(
        &self,
        device: &LiveDevice,
        scene: &ResolvedScene,
        asked: Backend,
        progress: &Progress,
    ) -> Result<()> {
        /// The views that are kept. A zoom may not have reached one when the next is prepared.
        const MOST_AHEAD: usize = 2;
        let Made { jobs, is_new } = self.jobs_of(scene)?;
        let (gpu, job) = (&device.gpu, &jobs.field);
        if is_new {
            let mut kept = self.kept();
            let surplus = (kept.ahead.len() + 1).saturating_sub(MOST_AHEAD);
            kept.ahead.drain(..surplus);
            kept.ahead.push(jobs.clone());
        }
        if device.choose_backend(asked, job, true, progress)?.backend == Backend::Gpu {
            let mut kernels = other_kernels(job.blocks.is_some());
            if job.blocks.is_none() {
                kernels.extend(GpuJob::kernels(gpu, job, progress)?);
                if let Some(deep) = &job.deep
                    && job.short_orbit(progress)?.is_none()
                {
                    deep.tables(progress)?;
                }
            }
            gpu.pipelines(&kernels, progress)?;
        } else {
            job.prepare_for_f64(progress)?;
        }
        if is_new { job.as_draft().plan_blocks(&device.urgent_pool, progress) } else { Ok(()) }
    }
}
