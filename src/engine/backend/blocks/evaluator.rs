//! Puts a picture by blocks together on the processor, by following its `Recipe`.

use super::recipe::{Recipe, Step, centered};
use super::sheet_sums::{LeafKernel, SheetSums};
use crate::engine::backend::Evaluator;
use crate::engine::backend::cpu::CpuEvaluator;
use crate::engine::blocks::view::BlockView;
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::density::FAINT_BITS;
use fearless_simd::Level;
use rayon::prelude::*;
use std::sync::Arc;

/// Makes the evaluator for a part that the plain walk draws.
pub type PlainWalk = Box<dyn Fn(&Job) -> Result<Box<dyn Evaluator>> + Send>;

/// A picture's recipe, and the evaluator of each of the recipe's walks.
struct Parts {
    recipe: Recipe,
    walks: Vec<Box<dyn Evaluator>>,
}

pub struct BlockEvaluator {
    view: Arc<BlockView>,
    /// The picture's own job, without blocks.
    plain_job: Job,
    plain_walk: PlainWalk,
    parts: Option<Parts>,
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

    fn parts(&self, progress: &Progress) -> Result<Parts> {
        let plane = self.view.plane(Some(&self.sums.pool), progress)?;
        let recipe = Recipe::new(&plane, &self.plain_job)?;
        let walks = recipe.walks.iter().map(&self.plain_walk).collect::<Result<_>>()?;
        Ok(Parts { recipe, walks })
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
        let mut parts = self.parts.take().map_or_else(|| self.parts(progress), Ok)?;
        let sizes = sizes(&mut parts, &mut self.sums, patches, progress)?;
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

/// The size of each sample of `patches`.
fn sizes(
    parts: &mut Parts,
    sums: &mut SheetSums,
    patches: &[Patch],
    progress: &Progress,
) -> Result<Vec<f32>> {
    let (len, pool) =
        (patches.iter().map(|patch| patch.size.area() as usize).sum(), sums.pool.clone());
    let placed = |is_centered: bool| if is_centered { centered(patches) } else { patches.to_vec() };
    let mut stack: Vec<Vec<f32>> = Vec::new();
    for step in parts.recipe.steps(patches) {
        let top = match step {
            Step::Even { size } => vec![size; len],
            Step::Sheets { index, is_centered } => {
                let set = &parts.recipe.sheet_sets[index];
                let mut sizes = sums.densities(set, &placed(is_centered), progress)?;
                let per_faint = (-FAINT_BITS).exp2() as f32;
                let to_size = |size: &mut f32| *size = (1.0 + size.max(0.0) * per_faint).log2();
                pool.install(|| sizes.par_iter_mut().with_min_len(4096).for_each(to_size));
                sizes
            }
            Step::Blend { index, is_centered, share } => {
                let (mut sizes, side_job) = (stack.pop().unwrap_or_default(), progress.side_job());
                let samples = parts.walks[index].compute(&placed(is_centered), &side_job)?;
                for (size, sample) in sizes.iter_mut().zip(samples) {
                    *size += share * (-sample.shade - *size);
                }
                progress.add_nodes(side_job.nodes())?;
                sizes
            }
            Step::Fade { weight } => {
                stack.pop().into_iter().flatten().map(|size| size * weight).collect()
            }
            Step::Sum => {
                let (added, mut sizes) =
                    (stack.pop().unwrap_or_default(), stack.pop().unwrap_or_default());
                let add = |(size, added): (&mut f32, f32)| *size = size_of_sum(*size, added);
                pool.install(|| sizes.par_iter_mut().zip(added).with_min_len(4096).for_each(add));
                sizes
            }
        };
        stack.push(top);
    }
    Ok(stack.pop().unwrap_or_default())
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
