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

/// Clones share the jobs.
#[derive(Clone, Default)]
pub struct SharedJobs(Arc<Mutex<Kept>>);

/// Whether `job` must build a table or an orbit that it could not take from `earlier`.
fn builds_anew(job: &Job, earlier: Option<&Job>) -> bool {
    match (&job.blocks, &job.deep) {
        (Some(_), _) => earlier.is_none_or(|earlier| earlier.blocks.is_none()),
        (None, Some(deep)) => earlier
            .and_then(|earlier| earlier.deep.as_ref())
            .is_none_or(|other| !deep.shares_tree_with(other)),
        (None, None) => false,
    }
}

impl SharedJobs {
    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The jobs of `scene`, if they can take all that is slow to make from kept jobs.
    fn reusing(&self, scene: &ResolvedScene) -> Result<Option<Layers<Job>>> {
        let Kept { latest, ahead } = self.kept().clone();
        for earlier in latest.iter().chain(&ahead) {
            let jobs = Layers::of(scene, Some(earlier))?;
            if !builds_anew(&jobs.field, Some(&earlier.field)) {
                return Ok(Some(jobs));
            }
        }
        Ok(None)
    }

    fn after_latest(&self, scene: &ResolvedScene) -> Result<Layers<Job>> {
        let latest = self.kept().latest.clone();
        Layers::of(scene, latest.as_ref())
    }

    /// The jobs of a pass of `scene`.
    ///
    /// # Errors
    /// As for `Layers::of`.
    pub fn of(&self, scene: &ResolvedScene) -> Result<Layers<Job>> {
        let jobs = self.reusing(scene)?.map_or_else(|| self.after_latest(scene), Ok)?;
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
        let reused = self.reusing(scene)?;
        let is_new = reused.is_none();
        let jobs = reused.map_or_else(|| self.after_latest(scene), Ok)?;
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
