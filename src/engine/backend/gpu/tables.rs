//! A job's kernels and tables on a device.

use super::buffer_pool::Pooled;
use super::compiler::Kernel;
use super::device::Gpu;
use super::kernel::{Variant, Walk};
use super::layout::{JobUniform, packed_radii_table, radii_table, subtree_table};
use super::{deep_layout, orbit_layout};
use crate::engine::data::grid::Grid;
use crate::engine::plan::backend_choice::FINEST_GPU_PITCH;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use bytemuck::Pod;
use std::sync::Arc;
use wgpu::BufferUsages as Usage;

pub struct GpuJob {
    pub(super) gpu: Gpu,
    pub job: Job,
    /// In the order in which they run.
    pub(super) walks: Vec<(Variant, wgpu::ComputePipeline)>,
    pub(super) uniform: Pooled,
    pub(super) radii: Pooled,
    /// The table that only a count reads.
    pub(super) count_table: wgpu::Buffer,
    /// The uniform, the orbit tree and the linear steps of a deep view.
    pub(super) deep: [Pooled; 3],
}

impl GpuJob {
    /// Also compiles `others`, beside the jobs' kernels. It waits for them and for orbit trees, and
    /// can be cancelled meanwhile.
    pub fn all<'a>(
        gpu: &Gpu,
        jobs: impl Iterator<Item = &'a Job> + Clone,
        others: &[Kernel],
        progress: &Progress,
    ) -> Result<(Vec<Arc<Self>>, Vec<wgpu::ComputePipeline>)> {
        let of_job = |job: &Job| Variant::all_of(job, gpu.adapter.is_software(), progress);
        let variants: Vec<Vec<Variant>> = jobs.clone().map(of_job).collect::<Result<_>>()?;
        let walks = variants.iter().flatten().map(|variant| gpu.walk_kernel(variant.source()));
        let kernels: Vec<Kernel> = walks.chain(others.iter().cloned()).collect();
        let mut pipelines = gpu.pipelines(&kernels, progress)?.into_iter();
        let upload = |(job, variants): (&Job, Vec<Variant>)| {
            Self::new(gpu, job, variants.into_iter().zip(&mut pipelines).collect(), progress)
        };
        Ok((jobs.zip(variants).map(upload).collect::<Result<_>>()?, pipelines.collect()))
    }

    fn new(
        gpu: &Gpu,
        job: &Job,
        walks: Vec<(Variant, wgpu::ComputePipeline)>,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let mut radii = radii_table(job);
        radii.extend(super::table_layout::words(job, progress)?.as_chunks().0);
        Ok(Arc::new(Self {
            gpu: gpu.clone(),
            job: job.clone(),
            uniform: gpu.pooled_of(Usage::UNIFORM, &[JobUniform::of(job)]),
            radii: gpu.pooled_of(Usage::STORAGE, &radii),
            count_table: match walks[0].0.walk {
                Walk::PairCount { .. } => gpu.buffer_of(Usage::UNIFORM, &packed_radii_table(job)),
                _ => gpu.buffer_of(Usage::UNIFORM, &subtree_table(job)),
            },
            deep: upload_deep_tables(gpu, job, progress)?,
            walks,
        }))
    }

    /// The lattice on which the kernels take their sites.
    pub(super) fn grid(&self) -> &Grid {
        self.job.deep.as_ref().map_or(&self.job.grid, |deep| &deep.grid)
    }
}

fn upload_deep_tables(gpu: &Gpu, job: &Job, progress: &Progress) -> Result<[Pooled; 3]> {
    let Some(deep) = &job.deep else {
        return Ok([Usage::UNIFORM, Usage::STORAGE, Usage::STORAGE]
            .map(|usage| gpu.buffers.take(usage, 0)));
    };
    if let Some((orbit, _)) = job.short_orbit(progress)? {
        let (values, steps) = (orbit_layout::values(&orbit), orbit_layout::staged_steps(&orbit));
        return upload(gpu, orbit_layout::uniform(&orbit, deep.pitch), &values, &steps);
    }
    if deep.pitch.exponent < FINEST_GPU_PITCH {
        return Err(Error::Unavailable("below a span of 1e-6000 the GPU draws only `escape` and `distance` of a whole exponent's set; use --backend cpu".to_owned()));
    }
    let tables = deep.tables(progress)?;
    let (nodes, steps) = (deep_layout::orbit_nodes(&tables), deep_layout::linear_steps(&tables));
    upload(gpu, deep_layout::uniform(&tables), &nodes, &steps)
}

fn upload(
    gpu: &Gpu,
    uniform: impl Pod,
    orbit: &[impl Pod],
    steps: &[impl Pod],
) -> Result<[Pooled; 3]> {
    if size_of_val(orbit).max(size_of_val(steps)) as u64 > gpu.largest_binding() {
        return Err(Error::Unavailable(
            "the centre's orbit does not fit the GPU's memory; lower --depth, or use --backend cpu"
                .to_owned(),
        ));
    }
    Ok([
        gpu.pooled_of(Usage::UNIFORM, &[uniform]),
        gpu.pooled_of(Usage::STORAGE, orbit),
        gpu.pooled_of(Usage::STORAGE, steps),
    ])
}
