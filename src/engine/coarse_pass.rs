//! A coarse render of a whole view, whose histogram sets the colour scale. It is made on the CPU
//! from the scene alone, so that every tile, shard and backend gets the same colours.

use super::backend::Evaluator;
use super::backend::cpu::CpuEvaluator;
use super::data::grid::Patch;
use super::data::histogram::Histogram;
use super::data::sample::{LEAST_DENSITY_SIZE, LengthCode};
use super::plan::job::Job;
use super::progress::Progress;
use crate::error::Result;
use crate::scene::{Field, Size};
use std::sync::Arc;

/// Samples along each side. More give a steadier scale, and delay the first tile.
const SIDE: u32 = 64;
/// The size of a density of 1/2.
const USUAL_EDGE_SIZE: f64 = 7.0;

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
            .filter(|sample| job.field != Field::Density || -sample.shade >= LEAST_DENSITY_SIZE)
            .map(|sample| {
                if job.field == Field::Escape {
                    LengthCode::for_depth(job.depth).size(sample.shade)
                } else {
                    sample.shade.abs().into()
                }
            })
            .collect();
        if job.field == Field::Density && !inside {
            // A view that is partly empty has an edge, even if that is too thin for the lattice.
            let empty = samples.len() - sizes.len();
            sizes.extend(std::iter::repeat_n(USUAL_EDGE_SIZE, empty.min(sizes.len()) / 40));
        }
        sizes.sort_by(f64::total_cmp);
        sizes
    };
    Ok(Histogram { inside: sizes(true), outside: sizes(false) })
}
