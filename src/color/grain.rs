//! Measures the colour noise in a picture whose values are estimated by random sampling.

use super::paint::Painter;
use super::srgb;
use crate::engine::backend::Evaluator;
use crate::engine::backend::cpu::CpuEvaluator;
use crate::engine::data::grid::Patch;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::Size;
use std::sync::Arc;

/// The noise is measured on a square lattice with this many samples along each side.
const LATTICE_SIDE: u32 = 40;

/// The standard deviation of one sample's colour, in 8-bit steps, found by computing a lattice
/// twice with independent random draws. It is judged by the noisiest 2% of the estimated samples,
/// since specks show even where they are few.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn of(
    job: &Job,
    painter: &Painter,
    pool: &Arc<rayon::ThreadPool>,
    progress: &Progress,
) -> Result<f64> {
    let lattice = Patch::across(job.grid.size, Size::new(LATTICE_SIDE, LATTICE_SIDE));
    let samples =
        CpuEvaluator::new(job, pool).compute(&[lattice, Patch { draw: 1, ..lattice }], progress)?;
    let (first, second) = samples.split_at(samples.len() / 2);
    let gap = |(a, b): (&Sample, &Sample)| {
        let [a, b] = [a, b].map(|sample| painter.color(sample.shade).map(srgb::encode));
        a.iter().zip(b).map(|(a, b)| f64::from((a - b).abs())).fold(0.0, f64::max)
    };
    let mut gaps = Vec::from_iter(first.iter().zip(second).filter(|(a, _)| a.estimated).map(gap));
    gaps.sort_by(f64::total_cmp);
    // Two draws from one normal distribution differ by under 3.29 standard deviations 98% of the
    // time.
    Ok(gaps.get(gaps.len() * 49 / 50).map_or(0.0, |gap| 255.0 * gap / 3.29))
}
