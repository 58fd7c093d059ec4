//! The field and the depth of a scene that names none. `framing::complete` applies them.

use super::job::FEWEST_FLOATS;
use crate::engine::data::grid::Grid;
use crate::error::{Result, bad_input};
use crate::scene::{Edges, Field, Method, Scene, limits};

/// log2 of the number of paths at which edges are drawn by default. More gives finer detail, until
/// the lines merge.
pub const EDGE_BITS: f64 = 5.0;

/// Refuses a view with under `FEWEST_FLOATS` f64 values a pixel, unless perturbation applies.
pub fn check_resolution(scene: &Scene) -> Result<()> {
    let grid = Grid::of(scene);
    if scene.exponent.value() > 1.0 || grid.floats_per_pixel(f64::EPSILON) >= FEWEST_FLOATS {
        return Ok(());
    }
    Err(bad_input!(
        "this view is too fine for f64, and only exponents above 1 can zoom deeper; widen the span"
    ))
}

pub fn best_field(scene: &Scene) -> Field {
    match (scene.exponent.value() > 1.0, scene.fan() > 1) {
        _ if scene.edges == Edges::Alone || scene.method == Method::Inverse => Field::Count,
        // For b < 0 a large value maps back near c, so the escape test would only draw a circle.
        (_, branching) if scene.exponent.value() < 0.0 && !(branching && scene.julia.is_some()) => {
            Field::Period
        }
        (true, true) => Field::Composite,
        (false, true) => Field::Growth,
        (_, false) => Field::Escape,
    }
}

/// The default depth. Finer detail appears at deeper levels, so it grows with each halving of the
/// span below 4. The figures are empirical, and trade detail against time. Where the cost is
/// exponential they are log2 of the number of paths, and so are divided by log2 of the fan.
pub fn suitable_depth(scene: &Scene, field: Field) -> u32 {
    let octaves = scene.span.as_ref().map_or(0.0, |span| (2.0 - span.log2()).max(0.0).floor());
    let fan = f64::from(scene.fan());
    let depth = match field {
        Field::Period | Field::Lyapunov if scene.fan() == 1 => 1000.0 + 200.0 * octaves,
        _ if scene.fan() == 1 => 400.0 + 120.0 * octaves,
        Field::Period | Field::Lyapunov => (10.0 / fan.log2()).max(3.0) + 4.0 * octaves,
        Field::Zeros => ((9.0 + octaves.min(6.0)) / fan.log2()).max(2.0),
        Field::Count if scene.edges != Edges::Off => {
            ((EDGE_BITS + octaves.min(12.0) * 0.75) / fan.log2()).max(2.0)
        }
        // The work doubles with each bit, so the zoom adds at most 6.
        Field::Count => ((14.0 + octaves.min(6.0)) / fan.log2()).max(2.0),
        // A small |c| gives a solid Julia set, whose growth looks flat at greater depths.
        _ if scene.julia.as_ref().is_some_and(|c| c.to_complex().norm() < 0.8) => {
            18.0 + 12.0 * octaves
        }
        _ => 48.0 + 12.0 * octaves,
    };
    (depth as u32).min(limits::DEPTH)
}
