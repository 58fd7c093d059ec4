//! Compiles a job's kernels and uploads its tables to a device.

use super::buffer_pool::Pooled;
use super::compiler::Kernel;
use super::device::Gpu;
use super::kernel::{Variant, Walk};
use super::layout::job::JobUniform;
use super::layout::path_count::full_tree_table;
use super::layout::radii::{packed_radii_table, radii_table};
use super::layout::{count_table, orbit_tree, short_orbit};
use crate::engine::data::grid::Grid;
use crate::engine::plan::backend_choice::FINEST_GPU_PITCH;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use bytemuck::Pod;
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

/// A job with everything that it needs on one device.
pub struct GpuJob {
    pub(super) gpu: Gpu,
    pub job: Job,
    /// The job's kernels, in the order in which they run.
    pub(super) walks: Vec<CompiledWalk>,
    /// The job's settings, as a `JobUniform`.
    pub(super) uniform: Pooled,
    /// The shaders' `job_tables`: the pruning radii, followed by any count tables.
    pub(super) tables: Pooled,
    /// The table that an exact count reads: packed radii for two branches, and otherwise the sizes
    /// of full trees. Other walks bind it too, but do not read it.
    pub(super) count_uniform: wgpu::Buffer,
    pub(super) deep: DeepBuffers,
}

pub(super) struct CompiledWalk {
    pub variant: Variant,
    pub pipeline: wgpu::ComputePipeline,
}

/// The tables that describe the centre of a deep view. A view that is not deep has placeholders,
/// since every walk binds these buffers.
pub(super) struct DeepBuffers {
    /// The view's settings, as a `DeepUniform` or an `OrbitUniform`.
    pub uniform: Pooled,
    /// The values on the centre's paths: an orbit tree's nodes, or a short orbit's values.
    pub orbit: Pooled,
    /// The maps that take many steps at once: linear steps, or a short orbit's staged steps.
    pub steps: Pooled,
}

/// What `GpuJob::upload_all` has put on a device.
pub struct CompiledJobs {
    /// The jobs, in the order in which they were given.
    pub jobs: Vec<Arc<GpuJob>>,
    /// The pipelines of the other kernels, in the order in which those kernels were given.
    pub other_pipelines: Vec<wgpu::ComputePipeline>,
}

impl GpuJob {
    /// Puts `jobs` on the device, and compiles the kernels `others` at the same time as theirs.
    /// It waits for the compiler, and for the orbits of deep views to be computed.
    ///
    /// # Errors
    ///
    /// The device's fault, `Unavailable` if a view is too deep for the device, or `Cancelled`.
    pub fn upload_all<'a>(
        gpu: &Gpu,
        jobs: impl Iterator<Item = &'a Job> + Clone,
        others: &[Kernel],
        progress: &Progress,
    ) -> Result<CompiledJobs> {
        let of_job = |job: &Job| Variant::all_of(job, gpu.adapter.is_software(), progress);
        let variants: Vec<Vec<Variant>> = jobs.clone().map(of_job).collect::<Result<_>>()?;
        let walks = variants.iter().flatten().map(|variant| gpu.walk_kernel(variant.source()));
        let kernels: Vec<Kernel> = walks.chain(others.iter().cloned()).collect();
        let mut pipelines = gpu.pipelines(&kernels, progress)?.into_iter();
        let mut uploaded = Vec::new();
        for (job, variants) in jobs.zip(variants) {
            let walks = variants.into_iter().zip(&mut pipelines);
            let walks = walks.map(|(variant, pipeline)| CompiledWalk { variant, pipeline });
            uploaded.push(Arc::new(Self::upload(gpu, job, walks.collect(), progress)?));
        }
        Ok(CompiledJobs { jobs: uploaded, other_pipelines: pipelines.collect() })
    }

    /// The kernels of `job`. For a deep view this may wait while the centre's orbit is computed.
    ///
    /// # Errors
    ///
    /// If that orbit cannot be computed, or `progress` is cancelled meanwhile.
    pub fn kernels(gpu: &Gpu, job: &Job, progress: &Progress) -> Result<Vec<Kernel>> {
        let variants = Variant::all_of(job, gpu.adapter.is_software(), progress)?;
        Ok(variants.into_iter().map(|variant| gpu.walk_kernel(variant.source())).collect())
    }

    fn upload(gpu: &Gpu, job: &Job, walks: Vec<CompiledWalk>, progress: &Progress) -> Result<Self> {
        let mut tables = radii_table(job);
        tables.extend(count_table::words(job, progress)?.as_chunks().0);
        Ok(Self {
            gpu: gpu.clone(),
            job: job.clone(),
            uniform: gpu.pooled_of(Usage::UNIFORM, &[JobUniform::of(job)]),
            tables: gpu.pooled_of(Usage::STORAGE, &tables),
            count_uniform: match walks[0].variant.walk {
                Walk::PairCount { .. } => gpu.buffer_of(Usage::UNIFORM, &packed_radii_table(job)),
                _ => gpu.buffer_of(Usage::UNIFORM, &full_tree_table(job.power.fan())),
            },
            deep: DeepBuffers::of(gpu, job, progress)?,
            walks,
        })
    }

    /// The grid that gives the kernels their points. A deep view's is relative to the view's
    /// centre.
    pub(super) fn grid(&self) -> &Grid {
        self.job.deep.as_ref().map_or(&self.job.grid, |deep| &deep.grid)
    }
}

impl DeepBuffers {
    fn of(gpu: &Gpu, job: &Job, progress: &Progress) -> Result<Self> {
        let Some(deep) = &job.deep else {
            return Ok(Self {
                uniform: gpu.buffers.take(Usage::UNIFORM, 0),
                orbit: gpu.buffers.take(Usage::STORAGE, 0),
                steps: gpu.buffers.take(Usage::STORAGE, 0),
            });
        };
        if let Some((orbit, _)) = job.short_orbit(progress)? {
            let (values, steps) = (short_orbit::values(&orbit), short_orbit::staged_steps(&orbit));
            return Self::upload(gpu, short_orbit::uniform(&orbit, deep.pitch), &values, &steps);
        }
        if deep.pitch.exponent < FINEST_GPU_PITCH {
            return Err(Error::Unavailable(
                "below a span of 1e-6000 the GPU draws only `escape` and `distance` for the whole \
                 exponents 2 to 8, with no --julia and no --radius below the default; use --backend cpu"
                    .to_owned(),
            ));
        }
        let tables = deep.tables(progress)?;
        let (nodes, steps) = (orbit_tree::orbit_nodes(&tables), orbit_tree::linear_steps(&tables));
        Self::upload(gpu, orbit_tree::uniform(&tables), &nodes, &steps)
    }

    fn upload(
        gpu: &Gpu,
        uniform: impl Pod,
        orbit: &[impl Pod],
        steps: &[impl Pod],
    ) -> Result<Self> {
        if size_of_val(orbit).max(size_of_val(steps)) as u64 > gpu.largest_binding() {
            return Err(Error::Unavailable(
                "the centre's orbit does not fit the GPU's memory; lower --depth, or use \
                 --backend cpu"
                    .to_owned(),
            ));
        }
        Ok(Self {
            uniform: gpu.pooled_of(Usage::UNIFORM, &[uniform]),
            orbit: gpu.pooled_of(Usage::STORAGE, orbit),
            steps: gpu.pooled_of(Usage::STORAGE, steps),
        })
    }
}
