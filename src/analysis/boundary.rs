//! A scene's boundary as curves.

use super::region::{MOST_SEARCH_STEPS, surface_of, window_of};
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

/// Follows the boundary |z_n| = R over its Riemann surface: all of it, the part in the view if the
/// scene names one, or only the piece that passes nearest to `through`. That piece is cut off at
/// `most_points`; the others are refused if they would have more.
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
    let (surface, (window, pixel)) = (surface_of(&resolved)?, window_of(asked, &resolved)?);
    let too_long = || {
        bad_input!(
            "the boundary at depth {depth} has more than {most_points} points here; lower --depth, narrow the view with --center and --span, or follow one piece with --at"
        )
    };
    // z_n winds up to |p|^depth times along the whole boundary, and each turn has 12 checkpoints.
    let turns = (surface.power.exponent.abs() * surface.power.fan() as f64).powi(depth as i32);
    if through.is_none() && asked.span.is_none() && 12.0 * turns > most_points.into() {
        return Err(too_long());
    }
    // A tracer keeps half of its budget for the other direction, which a closed curve does not
    // need.
    let budget = i64::from(most_points) * if through.is_some() { 1 } else { 2 };
    let mut tracer = Tracer { surface: &surface, window, pixel, budget, traced: HashSet::new() };
    let mut curves = Vec::new();
    if let Some(point) = through {
        let point = point.to_complex();
        curves = tracer.curves_through(&nearest_seed(&tracer, point, depth)?);
        let gap = |curve: &Curve| {
            curve
                .points
                .iter()
                .map(|&[re, im]| (Complex64::new(re, im) - point).norm())
                .fold(f64::MAX, f64::min)
        };
        curves = curves.into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).into_iter().collect();
        if tracer.budget <= budget / 2 && curves.iter().any(|curve| !curve.is_closed) {
            progress
                .tell(format!("the piece goes on; it is cut off at about {most_points} points"));
        }
    } else {
        let search = |found: &mut dyn FnMut(&Path, f64) -> ControlFlow<()>| {
            CellSearch {
                surface: &surface,
                window,
                depth: depth as usize,
                target: surface.radius,
                budget: MOST_SEARCH_STEPS,
                found,
            }
            .run()
        };
        let mut seeds = 0;
        let counted = search(&mut |_, _| {
            seeds += 1;
            if seeds > 8 * u64::from(most_points) || progress.add_nodes(1).is_err() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        progress.expect(seeds, 0.0);
        let traced = counted.is_continue()
            && search(&mut |seed, _| {
                curves.extend(tracer.curves_through(seed));
                progress.add_samples(1);
                if tracer.budget <= budget / 2 || progress.check_cancelled().is_err() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            })
            .is_continue();
        progress.check_cancelled()?;
        if !traced {
            return Err(too_long());
        }
    }
    Ok(Boundary { scene, curves })
}

/// Looks in ever larger squares about the point.
fn nearest_seed(tracer: &Tracer, point: Complex64, depth: u32) -> Result<Path> {
    const ENOUGH_SEEDS: usize = 200;
    let halves = std::iter::successors(Some(tracer.pixel / 16.0), |half| Some(half * 2.0))
        .take_while(|&half| half < 4.0 * tracer.window.half[1]);
    for half in halves {
        let (mut seeds, window) = (Vec::new(), Window::square(point, half));
        let found = &mut |seed: &Path, _| {
            seeds.extend(
                tracer
                    .corrected(seed, seed.end.arg())
                    .filter(|seed| window.distance_to(seed.point) == 0.0),
            );
            if seeds.len() < ENOUGH_SEEDS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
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
