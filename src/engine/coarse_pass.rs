//! A coarse render of a whole view, whose histogram sets the colour scale. It is made on the CPU
//! from the scene alone, so that every tile, shard and backend gets the same colours.

use super::backend::Evaluator;
use super::backend::cpu::CpuEvaluator;
use super::data::grid::Patch;
use super::data::histogram::Histogram;
use super::data::sample::LengthCode;
use super::plan::job::Job;
use super::progress::Progress;
use crate::error::Result;
use crate::scene::{Field, Size};
use std::sync::Arc;

/// Samples along each side. More give a steadier scale, and delay the first tile.
const SIDE: u32 = 64;

pub fn histogram(
    job: &Job,
    pool: &Arc<rayon::ThreadPool>,
    progress: &Progress,
) -> Result<Histogram> {
    let size = job.grid.size;
    let patch = Patch::across(size, Size::new(size.width.min(SIDE), size.height.min(SIDE)));
    let samples =
        CpuEvaluator::new(&job.preview_job(job.effort), pool).compute(&[patch], progress)?;
    let sizes = |inside: bool| {
        let mut sizes: Vec<f64> = samples
            .iter()
            .filter(|sample| sample.is_inside() == inside)
            .map(|sample| {
                if job.field == Field::Escape {
                    LengthCode::for_depth(job.depth).size(sample.shade)
                } else {
                    sample.shade.abs().into()
                }
            })
            .collect();
        sizes.sort_by(f64::total_cmp);
        sizes
    };
    Ok(Histogram { inside: sizes(true), outside: sizes(false) })
}
