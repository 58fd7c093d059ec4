//! A coarse render of a whole view, whose histogram sets the colour scale. It is made on the CPU
//! from the scene alone, so that every tile, shard and backend gets the same colours.

use super::backend::blocks::on_cpu;
use super::data::grid::Patch;
use super::data::histogram::Histogram;
use super::data::sample::{LEAST_DENSITY_SIZE, LengthCode};
use super::plan::job::Job;
use super::progress::Progress;
use crate::error::Result;
use crate::scene::{Field, Size};
use std::sync::Arc;
use std::time::Instant;

/// Samples along each side of the coarse render. More give a steadier colour scale, but delay the
/// first tile.
const LATTICE_SIDE: u32 = 64;
/// The size (absolute value) of a `density` shade that is typical of the set's edge: a density of
/// 1/2.
const USUAL_EDGE_SIZE: f64 = 7.0;

/// The distribution of shades over the job's whole view.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn histogram(
    job: &Job,
    pool: &Arc<rayon::ThreadPool>,
    progress: &Progress,
) -> Result<Histogram> {
    let started = Instant::now();
    let size = job.grid.size;
    let patch =
        Patch::across(size, Size::new(size.width.min(LATTICE_SIDE), size.height.min(LATTICE_SIDE)));
    let samples = on_cpu(&job.preview_job(job.effort), pool).compute(&[patch], progress)?;
    let histogram = histogram_of(job, &Vec::from_iter(samples.iter().map(|sample| sample.shade)));
    log::debug!("took the histogram for the colour scale in {:.1?}", started.elapsed());
    Ok(histogram)
}

/// The distribution of `shades`, which are spread evenly over the job's view.
pub fn histogram_of(job: &Job, shades: &[f32]) -> Histogram {
    let size_of = |shade: f32| match job.field {
        Field::Escape => LengthCode::for_depth(job.depth).size(shade),
        _ => shade.abs().into(),
    };
    let is_density = job.field == Field::Density;
    let mut histogram = Histogram::default();
    for &shade in shades.iter().filter(|&&shade| !is_density || -shade >= LEAST_DENSITY_SIZE) {
        let sizes = if shade >= 0.0 { &mut histogram.inside } else { &mut histogram.outside };
        sizes.push(size_of(shade));
    }
    if is_density {
        // A partly empty view contains the set's edge, even if the lattice misses that thin line.
        let filled = histogram.outside.len();
        let empty = shades.len() - filled;
        histogram.outside.extend(std::iter::repeat_n(USUAL_EDGE_SIZE, empty.min(filled) / 40));
    }
    histogram.inside.sort_by(f64::total_cmp);
    histogram.outside.sort_by(f64::total_cmp);
    histogram
}
