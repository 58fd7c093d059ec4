//! Pairs each value of a field with its standard error.
//!
//! `growth` is estimated from random paths, so each pixel is estimated several times. The first
//! draw is the value, as in `.npy`, and the spread of the other draws gives its error.

use crate::engine::data::grid::Sampling;
use crate::engine::data::tile::Tile;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::{Job, Plan};
use crate::output::payload::Number;

/// How many times a random estimate is made at each pixel: once for the value, and the rest for its
/// error.
const DRAWS: u32 = 8;
/// The factor from the draws' standard deviation to the stated error. A deviation from seven draws
/// is itself uncertain: for 95% of values to lie within two stated errors, Student's t asks for
/// 1.26. The rest is empirical, and allows for skewed draws.
const WIDENING: f64 = 1.35;
/// Replaces `WIDENING` where a Julia set's growth is looked up in a table. Such draws differ only
/// in the tree level at which they use the table, so they show only part of its error. The factor
/// is empirical.
const TABLE_WIDENING: f64 = 3.8;

/// The sampling that `with_errors` needs: `DRAWS` samples a pixel for a random estimate, else one.
pub fn sampling(job: &Job, backend: Backend) -> Sampling {
    let is_drawn = matches!(job.plan(), Plan::SearchThenFrontier(_))
        && job.power.fan() > 1
        && backend != Backend::Reference;
    Sampling::Repeats(if is_drawn { DRAWS } else { 1 })
}

/// Each pixel's value and standard error. `tile` must have been computed with `sampling(job, ..)`.
pub fn with_errors(tile: &Tile, job: &Job) -> Vec<Number> {
    // All draws can miss a rare kind of path and so agree. The relative error is therefore at least
    // the change that one such path, among all that were drawn, would make.
    let least_share = 1.0 / f64::from(DRAWS * job.effort) / f64::from(job.depth);
    let table_error = job.growth_tables.as_ref().and_then(|tables| tables.julia_error());
    let area = tile.rect.size.area() as usize;
    let number = |index: usize| {
        let first = tile.samples[index];
        let others = tile.samples[index..].iter().step_by(area).skip(1).map(|sample| sample.value);
        let count = others.len() as f64;
        let mean = others.clone().sum::<f64>() / count;
        let variance = others.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let error = match first.estimated {
            false => 0.0,
            // An estimate that was drawn once, or that found no surviving path, has no known error.
            true if count == 0.0 || first.value <= 0.0 => f64::NAN,
            true if let Some(share) = table_error => {
                (TABLE_WIDENING * variance.sqrt()).hypot(share * first.value)
            }
            true => (WIDENING * variance.sqrt()).max(least_share * first.value),
        };
        Number::new(first.value, error as f32, first.estimated)
    };
    (0..area).map(number).collect()
}
