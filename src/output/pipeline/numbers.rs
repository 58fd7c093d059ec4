//! Values with their standard errors.
//!
//! `growth` is drawn several times at each pixel. The first draw is the value, as in
//! `.npy`, and the spread of the others gives its error.

use crate::engine::data::grid::Sampling;
use crate::engine::data::tile::Tile;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::{Job, Plan};
use crate::output::payload::Number;

const DRAWS: u32 = 8;
/// A spread from seven draws is itself uncertain. For 95% within two stated errors, Student's t
/// asks for a factor of 1.26; the rest is empirical, and allows for skewed draws.
const WIDENING: f64 = 1.35;
/// Draws from a Julia set's table differ only in the level at which they look their nodes up, so they
/// show only part of its error. This is empirical too.
const TABLE_WIDENING: f64 = 3.8;

pub fn sampling(job: &Job, backend: Backend) -> Sampling {
    let is_drawn = matches!(job.plan(), Plan::SearchThenFrontier(_))
        && job.power.fan() > 1
        && backend != Backend::Reference;
    Sampling::Repeats(if is_drawn { DRAWS } else { 1 })
}

/// `tile` is one of `sampling`.
pub fn of(tile: &Tile, job: &Job) -> Vec<Number> {
    // All draws can miss a rare kind of path and agree, so one such path among them is the floor.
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
            // Other estimates are bounds or misses, which have no error.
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
