//! Puts a picture by blocks together from its parts: the sheets, the copies and the plain walk.
//!
//! The parts are combined as *sizes*, log2(1 + density / faint), which is what is coloured.

use super::sheet_sums::{LeafKernel, SheetSums};
use crate::engine::backend::Evaluator;
use crate::engine::backend::cpu::CpuEvaluator;
use crate::engine::blocks::plane::{CopyLayer, Plane};
use crate::engine::blocks::view::BlockView;
use crate::engine::data::grid::{Grid, Patch};
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::density::FAINT_BITS;
use fearless_simd::Level;
use rayon::prelude::*;
use std::sync::Arc;

/// The density of a view that is solid all over. Any large one gives the same colour.
const SOLID_DENSITY: f32 = 1e6;

/// Makes the evaluator for a part that the plain walk draws.
pub type PlainWalk = Box<dyn Fn(&Job) -> Result<Box<dyn Evaluator>> + Send>;

/// The evaluators of one plane's plain walk and of its copies', in the shape of the `Plane`.
struct PlainParts {
    own: Option<Box<dyn Evaluator>>,
    copies: Vec<Self>,
}

pub struct BlockEvaluator {
    view: Arc<BlockView>,
    /// The picture's own job, without blocks.
    plain_job: Job,
    plain_walk: PlainWalk,
    parts: Option<PlainParts>,
    sums: SheetSums,
}

/// The `cpu` backend's evaluator for any job, whether or not it is drawn by blocks.
pub fn on_cpu(job: &Job, pool: &Arc<rayon::ThreadPool>) -> Box<dyn Evaluator> {
    let Some(view) = &job.blocks else { return Box::new(CpuEvaluator::new(job, pool)) };
    let sums = SheetSums {
        kernel: LeafKernel::Cpu(Level::new()),
        pool: pool.clone(),
        picture: job.grid.size,
    };
    let pool = pool.clone();
    Box::new(BlockEvaluator::new(job, view, sums, Box::new(move |job| Ok(on_cpu(job, &pool)))))
}

impl BlockEvaluator {
    /// `view` is the job's `blocks`.
    pub fn new(job: &Job, view: &Arc<BlockView>, sums: SheetSums, plain_walk: PlainWalk) -> Self {
        Self {
            view: view.clone(),
            plain_job: Job { blocks: None, ..job.clone() },
            plain_walk,
            parts: None,
            sums,
        }
    }

    fn plain_parts(&self, plane: &Plane, job: &dyn Fn() -> Result<Job>) -> Result<PlainParts> {
        let of_copy = |copy: &CopyLayer| self.plain_parts(&copy.plane, &|| Job::new(&copy.scene));
        Ok(PlainParts {
            own: (plane.plain_share > 0.0).then(|| (self.plain_walk)(&job()?)).transpose()?,
            copies: plane.copies.iter().map(of_copy).collect::<Result<_>>()?,
        })
    }
}

impl Evaluator for BlockEvaluator {
    fn backend(&self) -> Backend {
        self.sums.backend()
    }

    fn adapter(&self) -> String {
        self.sums.adapter()
    }

    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>> {
        let plane = self.view.plane(Some(&self.sums.pool), progress)?;
        let mut parts = match self.parts.take() {
            Some(parts) => parts,
            None => self.plain_parts(&plane, &|| Ok(self.plain_job.clone()))?,
        };
        let sizes = sizes(&plane, &mut parts, &mut self.sums, patches, progress)?;
        self.parts = Some(parts);
        progress.add_samples(sizes.len() as u64);
        let sample = |size: f32| Sample {
            value: f64::from(size.exp2() - 1.0) * FAINT_BITS.exp2(),
            shade: -size.max(1e-18),
            estimated: true,
        };
        Ok(self
            .sums
            .pool
            .install(|| sizes.into_par_iter().with_min_len(4096).map(sample).collect()))
    }
}

/// The size of each sample of `patches` in the picture of `plane`.
fn sizes(
    plane: &Plane,
    parts: &mut PlainParts,
    sums: &mut SheetSums,
    patches: &[Patch],
    progress: &Progress,
) -> Result<Vec<f32>> {
    let mut sizes = match &plane.sheets {
        Some(set) => sums.densities(set, patches, progress)?,
        None => vec![
            if plane.is_solid { SOLID_DENSITY } else { 0.0 };
            patches.iter().map(|patch| patch.size.area() as usize).sum()
        ],
    };
    let per_faint = (-FAINT_BITS).exp2() as f32;
    sums.pool.install(|| {
        sizes
            .par_iter_mut()
            .with_min_len(4096)
            .for_each(|size| *size = (1.0 + size.max(0.0) * per_faint).log2())
    });
    for (copy, parts) in plane.copies.iter().zip(&mut parts.copies) {
        if patches.iter().any(|patch| may_show(copy, patch)) {
            let centered = |patch: &Patch| Patch {
                first: patch.first.map(|place| place.floor() + 0.5),
                ..*patch
            };
            let sampled =
                |patch: &Patch| if copy.is_sampled_once { centered(patch) } else { *patch };
            let added = self::sizes(
                &copy.plane,
                parts,
                sums,
                &Vec::from_iter(patches.iter().map(sampled)),
                progress,
            )?;
            // A solid part's density is huge, so it is the size that fades and not the density.
            let add = |(size, added): (&mut f32, f32)| {
                *size = size_of_sum(*size, added * copy.weight as f32)
            };
            sums.pool.install(|| sizes.par_iter_mut().zip(added).with_min_len(4096).for_each(add));
        }
    }
    if let Some(plain) = &mut parts.own {
        let side_job = progress.side_job();
        for (size, sample) in sizes.iter_mut().zip(plain.compute(patches, &side_job)?) {
            *size += plane.plain_share as f32 * (-sample.shade - *size);
        }
        progress.add_nodes(side_job.nodes())?;
    }
    Ok(sizes)
}

/// The size of the sum of the densities that have these two sizes.
fn size_of_sum(first: f32, second: f32) -> f32 {
    let (larger, smaller) = (first.max(second), first.min(second));
    if smaller < 1e-6 {
        larger
    } else {
        larger + (1.0 + (smaller - larger).exp2() - (-larger).exp2()).log2()
    }
}

/// False if no sample of `patch` is near enough to `copy` to show any of it.
fn may_show(copy: &CopyLayer, patch: &Patch) -> bool {
    /// A path's bump reaches about this many pixels beyond the set.
    const BLUR_PIXELS: f64 = 4.0;
    let grid = Grid::of(&copy.scene.view);
    let radius = 1.1 * copy.scene.formula.bounding_radius() / grid.pitch + BLUR_PIXELS;
    let origin = -(grid.center / grid.across).conj() / grid.pitch;
    let is_near = |axis: usize, origin: f64, side: u32, samples: u32| {
        let first = patch.first[axis] - f64::from(side) / 2.0;
        !(origin + radius < first
            || origin - radius > first + f64::from(samples) * patch.stride[axis])
    };
    is_near(0, origin.re, grid.size.width, patch.size.width)
        && is_near(1, origin.im, grid.size.height, patch.size.height)
}
