//! The interface that the three backends share.

pub mod cpu;
pub mod gpu;
pub mod reference;

use super::data::grid::{Patch, Site};
use super::data::sample::Sample;
use super::plan::job::{FEWEST_FLOATS, Job, Plan};
use super::progress::{Meter, Progress};
use crate::error::{Error, Result, bad_input};
use crate::scene::text::named;
use cpu::{Worker, simd_name};
use fearless_simd::Level;
use rayon::prelude::*;
use reference::arithmetic::{Plain, Precise};
use std::sync::Arc;

/// What computes the pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one and it can resolve the view, else `Cpu`.
    #[default]
    Auto,
    /// Compute shaders in f32, on a software driver if that is all there is.
    Gpu,
    /// SIMD in f64, on all cores.
    Cpu,
    /// Plain, unpruned recursion, for checking the others.
    Reference,
}

named!(Backend { "auto" => Auto, "gpu" => Gpu, "cpu" => Cpu, "reference" => Reference });

impl Backend {
    /// The backend that computes `job` when this one is asked for.
    pub(crate) fn resolve(self, job: &Job, has_hardware: impl FnOnce() -> bool) -> Result<Self> {
        let fits_f32 =
            job.deep.is_some() || job.grid.floats_per_pixel(f32::EPSILON.into()) >= FEWEST_FLOATS;
        match self {
            Self::Gpu if !fits_f32 => Err(bad_input!(
                "this view is too fine for the GPU's f32, and only exponents above 1 can zoom deeper; use --backend cpu or auto, or widen --span"
            )),
            // Until f64 gives out too, it is exact where a dense tree would outgrow the GPU's reference.
            Self::Auto
                if job.deep.is_some() && job.deep_in_f64().is_none() && job.power.fan() > 1 =>
            {
                Ok(Self::Cpu)
            }
            Self::Auto => Ok(if fits_f32 && has_hardware() { Self::Gpu } else { Self::Cpu }),
            chosen => Ok(chosen),
        }
    }
}

/// A backend that is set up for one job.
pub trait Computer: Send {
    fn backend(&self) -> Backend;

    /// The hardware, for people to read.
    fn adapter(&self) -> String;

    /// The samples of patches of one size: patch by patch, in reading order.
    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>>;
}

/// `threads` is 0 for all cores. Stacks are reserved, not used, until `reference` recurses.
pub fn thread_pool(threads: usize, stack_bytes: usize) -> Result<Arc<rayon::ThreadPool>> {
    start_pool(rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(stack_bytes))
}

pub fn start_pool(builder: rayon::ThreadPoolBuilder) -> Result<Arc<rayon::ThreadPool>> {
    builder
        .build()
        .map(Arc::new)
        .map_err(|error| Error::Unavailable(format!("cannot start threads: {error}")))
}

fn compute_in_parallel(
    pool: &rayon::ThreadPool,
    (job, patches): (&Job, &[Patch]),
    most_per_task: usize,
    compute: impl Fn(&[Site], &mut [Sample]) -> Result<()> + Sync,
) -> Result<Vec<Sample>> {
    let area = patches.first().map_or(1, |patch| patch.size.area() as usize);
    let mut samples = vec![Sample::default(); area * patches.len()];
    let per_task = (samples.len() / (8 * pool.current_num_threads())).clamp(1, most_per_task);
    pool.install(|| {
        samples.par_chunks_mut(area).zip(patches).try_for_each(|(samples, patch)| {
            let (columns, rows): (Vec<_>, Vec<_>) = (
                job.grid_in_f64().columns(patch).collect(),
                job.grid_in_f64().rows(patch).collect(),
            );
            samples.par_chunks_mut(per_task).enumerate().with_max_len(1).try_for_each(
                |(task, samples)| {
                    let (first_row, first_column) =
                        (task * per_task / columns.len(), task * per_task % columns.len());
                    let mut sites = Vec::with_capacity(samples.len());
                    for (index, &row) in rows[first_row..].iter().enumerate() {
                        let columns = &columns[if index == 0 { first_column } else { 0 }..];
                        let wanted = columns.len().min(samples.len() - sites.len());
                        sites.extend(columns[..wanted].iter().map(|&column| Site::at(column, row)));
                        if sites.len() == samples.len() {
                            break;
                        }
                    }
                    compute(&sites, samples)
                },
            )
        })
    })?;
    Ok(samples)
}

pub struct CpuComputer {
    pub job: Job,
    pub pool: Arc<rayon::ThreadPool>,
    pub level: Level,
}

impl CpuComputer {
    pub fn new(job: &Job, pool: &Arc<rayon::ThreadPool>) -> Self {
        Self { job: job.clone(), pool: pool.clone(), level: Level::new() }
    }
}

impl Computer for CpuComputer {
    fn backend(&self) -> Backend {
        Backend::Cpu
    }

    fn adapter(&self) -> String {
        format!("{} threads, {}", self.pool.current_num_threads(), simd_name(self.level))
    }

    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        // A search idles lanes at the end of each task, so it wants long ones. A count's pixels
        // differ in cost by millions, so it wants short ones to share out.
        let is_deep =
            self.job.deep_in_f64().map(|deep| deep.guide(progress)).transpose()?.is_some();
        let most_per_task = if is_deep || self.job.plan() == Plan::Count { 512 } else { 16384 };
        compute_in_parallel(&self.pool, (&self.job, patches), most_per_task, |sites, samples| {
            Worker::new(&self.job, self.level, progress).compute(sites, samples)?;
            progress.add_samples(sites.len() as u64);
            Ok(())
        })
    }
}

pub struct ReferenceComputer {
    job: Job,
    pool: Arc<rayon::ThreadPool>,
}

impl ReferenceComputer {
    pub fn new(job: &Job, threads: usize) -> Result<Self> {
        const BYTES_PER_LEVEL: usize = 2048;
        let pool =
            thread_pool(threads, (2 << 20) + BYTES_PER_LEVEL.saturating_mul(job.depth as usize))?;
        Ok(Self { job: job.clone(), pool })
    }
}

impl Computer for ReferenceComputer {
    fn backend(&self) -> Backend {
        Backend::Reference
    }

    fn adapter(&self) -> String {
        format!("{} threads, scalar", self.pool.current_num_threads())
    }

    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        let precise = self.job.deep_in_f64().map(|deep| Precise::new(&self.job, deep));
        compute_in_parallel(&self.pool, (&self.job, patches), 64, |sites, samples| {
            let mut meter = Meter::new(progress);
            for (site, sample) in sites.iter().zip(samples) {
                *sample = match &precise {
                    Some(precise) => {
                        reference::sample(&self.job, precise.moved_by(site.point), &mut meter)?
                    }
                    None => reference::sample(
                        &self.job,
                        Plain { job: &self.job, point: site.point },
                        &mut meter,
                    )?,
                };
                meter.flush()?;
            }
            progress.add_samples(sites.len() as u64);
            meter.flush()
        })
    }
}
