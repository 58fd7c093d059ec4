//! A scene's boundary as curves.

use super::region::{MOST_SEARCH_STEPS, break_if, surface_of, window_of};
use crate::engine::data::grid::Grid;
use crate::engine::progress::Progress;
use crate::engine::resolve::framed;
use crate::error::{Result, bad_input};
use crate::math::cell_search::{CellSearch, Window};
use crate::math::surface::Path;
use crate::math::trace::{Curve, Tracer};
use crate::scene::defaults::EDGE_BITS;
use crate::scene::text::in_range;
use crate::scene::{Field, Point, Purpose, ResolvedScene, Scene, limits};
use num_complex::Complex64;
use std::collections::HashSet;
use std::ops::ControlFlow;

/// The result of [`trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Boundary {
    /// The scene with its view and its depth filled in.
    pub scene: Scene,
    /// The parts of the boundary.
    pub curves: Vec<Curve>,
}

/// Follows the boundary |z_n| = R over its Riemann surface, where n is the depth and R the escape
/// radius. The result is the whole boundary, the part in the view if the scene names one, or, with
/// `through`, only the piece that passes nearest to that point. A single piece is cut off at about
/// `most_points`.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the scene is invalid, leaves out some sheets, is deeper
/// than 1000 steps or is too fine for f64; if `most_points` is not from 100 to 50,000,000; if no
/// piece is found near `through`; or if, without `through`, the boundary has more than
/// `most_points`. [`Error::Cancelled`](crate::Error::Cancelled) if `progress` is cancelled.
pub fn trace(
    asked: &Scene,
    through: Option<&Point>,
    most_points: u32,
    progress: &Progress,
) -> Result<Boundary> {
    asked.validate()?;
    in_range(most_points, 100..=limits::POINTS).map_err(|error| error.within("max-points"))?;
    let depth =
        asked.depth.unwrap_or((EDGE_BITS / f64::from(asked.fan().max(2)).log2()).max(2.0) as u32);
    in_range(depth, 1..=limits::PATH_STEPS).map_err(|error| error.within("depth"))?;
    let scene = framed(
        &Scene {
            depth: Some(depth),
            field: Some(Field::Count),
            ..asked.clone().with_fixed_depths()
        },
        Purpose::Values,
        progress,
    )?;
    let resolved = ResolvedScene::new(&scene, Purpose::Values);
    let surface = surface_of(&resolved)?;
    let window = window_of(asked, &resolved)?;
    let pixel = Grid::of(&resolved.view).pitch;
    let started = std::time::Instant::now();
    let too_long = || {
        bad_input!(
            "the boundary at depth {depth} has more than {most_points} points here; lower --depth, narrow the view with --center and --span, or follow one piece with --at"
        )
    };
    // For the exponent p/q, z_n winds up to |p|^depth times along the whole boundary, and the
    // tracer places at least 12 points in each turn.
    let turns = (surface.power.exponent.abs() * surface.power.fan() as f64).powi(depth as i32);
    if through.is_none() && asked.span.is_none() && 12.0 * turns > most_points.into() {
        return Err(too_long());
    }
    // A tracer keeps half of its budget of points for following a curve the other way. Closed
    // curves never use that half, so the budget for a whole boundary is doubled.
    let budget = i64::from(most_points) * if through.is_some() { 1 } else { 2 };
    let mut tracer = Tracer { surface: &surface, window, pixel, budget, traced: HashSet::new() };
    let curves = match through {
        Some(point) => {
            let piece = nearest_piece(&mut tracer, point.to_complex(), depth)?;
            if tracer.budget <= budget / 2 && piece.as_ref().is_some_and(|curve| !curve.is_closed) {
                progress.tell(format!(
                    "the piece goes on; it is cut off at about {most_points} points"
                ));
            }
            Vec::from_iter(piece)
        }
        None => all_pieces(&mut tracer, depth, most_points, progress)?.ok_or_else(too_long)?,
    };
    log::debug!("traced {} curves in {:.2?}", curves.len(), started.elapsed());
    Ok(Boundary { scene, curves })
}

/// Traces every curve in the tracer's window. `None` if the curves have more than `most_points`, or
/// if the search for them spends its budget.
fn all_pieces(
    tracer: &mut Tracer,
    depth: u32,
    most_points: u32,
    progress: &Progress,
) -> Result<Option<Vec<Curve>>> {
    let Tracer { surface, window, budget, .. } = *tracer;
    let search = |found: &mut dyn FnMut(&Path, f64) -> ControlFlow<()>| {
        let (depth, target) = (depth as usize, surface.radius);
        CellSearch { surface, window, depth, target, budget: MOST_SEARCH_STEPS, found }.run()
    };
    // A first search only counts the starting points, so that progress has a total.
    let mut seeds = 0;
    let counted = search(&mut |_, _| {
        seeds += 1;
        break_if(seeds > 8 * u64::from(most_points) || progress.add_nodes(1).is_err())
    });
    progress.expect(seeds, 0.0);
    let mut curves = Vec::new();
    let is_complete = counted.is_continue()
        && search(&mut |seed, _| {
            curves.extend(tracer.curves_through(seed));
            progress.add_samples(1);
            break_if(tracer.budget <= budget / 2 || progress.check_cancelled().is_err())
        })
        .is_continue();
    progress.check_cancelled()?;
    Ok(is_complete.then_some(curves))
}

/// Traces the curve of the boundary that passes nearest to `point`.
fn nearest_piece(tracer: &mut Tracer, point: Complex64, depth: u32) -> Result<Option<Curve>> {
    let gap = |curve: &Curve| {
        let distances =
            curve.points.iter().map(|&[re, im]| (Complex64::new(re, im) - point).norm());
        distances.fold(f64::MAX, f64::min)
    };
    let seed = nearest_seed(tracer, point, depth)?;
    Ok(tracer.curves_through(&seed).into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b))))
}

/// A path on the boundary near `point`, from which tracing can start. The search covers ever larger
/// squares about the point.
fn nearest_seed(tracer: &Tracer, point: Complex64, depth: u32) -> Result<Path> {
    const ENOUGH_SEEDS: usize = 200;
    let halves = std::iter::successors(Some(tracer.pixel / 16.0), |half| Some(half * 2.0))
        .take_while(|&half| half < 4.0 * tracer.window.half[1]);
    for half in halves {
        let window = Window::square(point, half);
        let mut seeds = Vec::new();
        let found = &mut |seed: &Path, _| {
            seeds.extend(
                tracer
                    .corrected(seed, seed.end.arg())
                    .filter(|seed| window.distance_to(seed.point) == 0.0),
            );
            break_if(seeds.len() >= ENOUGH_SEEDS)
        };
        // A search that stops early has still found seeds to choose from.
        let _ = CellSearch {
            surface: tracer.surface,
            window,
            depth: depth as usize,
            target: tracer.surface.radius,
            budget: MOST_SEARCH_STEPS / 10,
            found,
        }
        .run();
        let nearest = seeds
            .into_iter()
            .min_by(|a, b| (a.point - point).norm().total_cmp(&(b.point - point).norm()));
        if let Some(seed) = nearest.filter(|seed| tracer.window.distance_to(seed.point) == 0.0) {
            return Ok(seed);
        }
    }
    Err(bad_input!(
        "no piece of the boundary at depth {depth} was found near that point and within the view"
    ))
}
