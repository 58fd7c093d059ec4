//! A scene's boundary as curves, and the centres of its copies of the set.

use crate::engine::data::grid::Grid;
use crate::engine::framing::{EDGE_BITS, complete};
use crate::engine::plan::job::escape_radius;
use crate::engine::progress::Progress;
use crate::error::{Result, bad_input};
use crate::math::big::Big;
use crate::math::cell_search::{Hunt, Window};
use crate::math::nucleus::{self, Nucleus};
use crate::math::number::Number;
use crate::math::power::Power;
use crate::math::surface::{Path, Surface};
use crate::math::trace::{Curve, Tracer};
use crate::scene::text::in_range;
use crate::scene::view::View;
use crate::scene::{Branches, Decimal, Field, Point, Scene, Size, limits};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::HashSet;
use std::ops::ControlFlow;

/// Steps that the hunt for curves or centres may take: a few seconds. It doubles as the estimate
/// of the work, since what follows takes time in proportion to what it finds.
const MOST_HUNTING: i64 = 25_000_000;

/// The result of [`trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Boundary {
    /// The scene with its view and its depth filled in.
    pub scene: Scene,
    /// The parts of the boundary.
    pub curves: Vec<Curve>,
}

/// A value of c at which a path returns to 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Center {
    /// The value of c.
    pub point: Point,
    /// The steps from 0 back to 0.
    pub period: u32,
    /// The root that each step from c takes.
    pub sheet: Vec<u8>,
    /// The size of its copy of the set, beside the whole set's 1.
    pub size: Decimal,
}

impl Center {
    pub(crate) fn of(nucleus: &Nucleus, digits: u32) -> Self {
        let (size, place) = (nucleus.size().significant(3), -(digits as isize));
        Self {
            point: nucleus.c.to_point(place.min(size.magnitude() - 3)),
            period: nucleus.period(),
            sheet: nucleus.sheet.clone(),
            size,
        }
    }
}

pub fn surface_of(scene: &Scene) -> Result<Surface> {
    if scene.sheet.is_some()
        || (scene.branches == Branches::Principal && scene.exponent.value().fract() != 0.0)
    {
        return Err(bad_input!(
            "this passes from sheet to sheet, so it needs all of them; leave out --sheet and --branches principal"
        ));
    }
    Ok(Surface {
        power: Power::of(scene),
        julia: scene.julia.as_ref().map(Point::to_complex),
        radius: escape_radius(scene),
    })
}

/// The view if the scene names one, and otherwise all of the plane that the set can reach.
fn window_of(asked: &Scene, scene: &Scene) -> Result<(Window, f64)> {
    let grid = Grid::of(scene);
    if grid.pitch < 1e-11 {
        return Err(bad_input!(
            "this view is too fine for f64, in which the search is made; widen --span"
        ));
    }
    let half = [scene.size.width, scene.size.height].map(|side| grid.pitch * f64::from(side) / 2.0);
    let everywhere =
        Window::square(Complex64::new(0.001, 0.002), 2.6 * escape_radius(scene).max(2.0));
    let is_whole = asked.center.is_none() && asked.span.is_none();
    Ok((
        if is_whole {
            everywhere
        } else {
            Window { center: grid.center, across: grid.across, half }
        },
        grid.pitch,
    ))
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
    let scene =
        complete(&Scene { depth: Some(depth), field: Some(Field::Count), ..asked.clone() })?;
    let (surface, (window, pixel)) = (surface_of(&scene)?, window_of(asked, &scene)?);
    let too_long = || {
        bad_input!(
            "the boundary at depth {depth} has more than {most_points} points here; lower --depth, narrow the view with --center and --span, or follow one piece with --at"
        )
    };
    let turns = (surface.power.exponent.abs() * surface.power.fan() as f64).powi(depth as i32);
    if through.is_none() && asked.span.is_none() && 12.0 * turns > most_points.into() {
        return Err(too_long());
    }
    // A tracer keeps half of its budget for the way back, which a closed curve does not need.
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
        let hunt = |found: &mut dyn FnMut(&Path, f64) -> ControlFlow<()>| {
            Hunt {
                surface: &surface,
                window,
                depth: depth as usize,
                target: surface.radius,
                budget: MOST_HUNTING,
                found,
            }
            .run()
        };
        let mut seeds = 0;
        let counted = hunt(&mut |_, _| {
            seeds += 1;
            if seeds > 8 * u64::from(most_points) || progress.add_nodes(1).is_err() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        progress.expect(seeds, 0.0);
        let traced = counted.is_continue()
            && hunt(&mut |seed, _| {
                curves.extend(tracer.curves_through(seed));
                progress.add_samples(1);
                if tracer.budget <= budget / 2 || progress.add_nodes(0).is_err() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            })
            .is_continue();
        progress.add_nodes(0)?;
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
        let _ = Hunt {
            surface: tracer.surface,
            window,
            depth: depth as usize,
            target: tracer.surface.radius,
            budget: MOST_HUNTING / 10,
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

/// The precision that gives this many decimal places, with some to spare.
fn bits_for(digits: u32) -> usize {
    (f64::from(digits) * std::f64::consts::LOG2_10) as usize + 16
}

fn check_for_centers(scene: &Scene, digits: u32) -> Result<()> {
    scene.validate()?;
    in_range(digits, 1..=limits::DIGITS as u32 / 2).map_err(|error| error.within("digits"))?;
    if scene.julia.is_some() || scene.exponent.value() <= 1.0 {
        return Err(bad_input!(
            "copies of the set, and their centres, lie in the parameter plane of exponents above 1"
        ));
    }
    Ok(())
}

/// The values of c at which some path returns to 0 after exactly `period` steps, to `digits`
/// decimal places: all of them, or those in the view if the scene names one.
pub fn centers(
    asked: &Scene,
    period: u32,
    digits: u32,
    progress: &Progress,
) -> Result<Vec<Center>> {
    check_for_centers(asked, digits)?;
    in_range(period, 1..=limits::PATH_STEPS).map_err(|error| error.within("period"))?;
    let scene = complete(&Scene { field: Some(Field::Escape), radius: None, ..asked.clone() })?;
    let (surface, (window, _)) = (surface_of(&scene)?, window_of(asked, &scene)?);
    let too_many = || {
        bad_input!(
            "there are too many centres of period {period} here (the limit is {}); lower --period, or narrow the view with --center and --span",
            limits::CENTERS
        )
    };
    if asked.span.is_none()
        && (surface.power.exponent * surface.power.fan() as f64).powi(period as i32 - 1)
            > limits::CENTERS as f64
    {
        return Err(too_many());
    }
    let mut rough: Vec<Path> = Vec::new();
    let found = &mut |seed: &Path, reach: f64| {
        rough.extend(
            zero_near(&surface, seed, reach).filter(|zero| window.distance_to(zero.point) == 0.0),
        );
        if rough.len() > 8 * limits::CENTERS || progress.add_nodes(1).is_err() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let hunted = Hunt {
        surface: &surface,
        window,
        depth: period as usize - 1,
        target: 0.0,
        budget: MOST_HUNTING,
        found,
    }
    .run();
    progress.add_nodes(0)?;
    // Neighbouring squares find the same zero, to within a few roundings.
    let mut seen = HashSet::new();
    rough.retain(|zero| {
        seen.insert([zero.point.re, zero.point.im].map(|part| (part * 1e13 + 0.123).floor() as i64))
    });
    if hunted.is_break() || rough.len() > limits::CENTERS {
        return Err(too_many());
    }
    progress.expect(rough.len() as u64, 0.0);
    // Roots are numbered from the cut only in a scene that has a sheet.
    let labelled = Scene { sheet: "0".parse().ok(), depth: None, ..scene };
    let refined: Vec<Option<Center>> = rough
        .par_iter()
        .map(|zero| refined(&labelled, zero, digits, progress))
        .collect::<Result<_>>()?;
    let mut centers: Vec<Center> = refined.into_iter().flatten().collect();
    centers.sort_by(|a, b| {
        (&a.point.re, &a.point.im, &a.sheet).cmp(&(&b.point.re, &b.point.im, &b.sheet))
    });
    centers.dedup_by(|a, b| a.point == b.point);
    Ok(centers)
}

/// Newton's method in f64, if it stays by its square and no earlier value is 0 too.
fn zero_near(surface: &Surface, seed: &Path, reach: f64) -> Option<Path> {
    let zero = (0..16).fold(seed.clone(), |path, _| {
        if path.end.norm() < 1e-16 {
            path
        } else {
            surface.moved(&path, path.point - path.end / path.slope)
        }
    });
    let is_shorter = zero.links.iter().any(|link| (link.z / link.slope).norm() < 1e-13);
    ((zero.point - seed.point).norm() <= 1.1 * reach
        && (zero.end / zero.slope).norm() < 1e-13
        && !is_shorter)
        .then_some(zero)
}

fn refined(scene: &Scene, zero: &Path, digits: u32, progress: &Progress) -> Result<Option<Center>> {
    let bits = bits_for(digits);
    let refine = |start: Big, bits: usize| {
        nucleus::refine(
            scene,
            start,
            zero.links.iter().map(|link| (link.z.to_wide(), link.power.to_wide())).collect(),
            bits,
            &mut || progress.add_nodes(0),
        )
    };
    let Some(found) = refine(Big::from_wide(zero.point.to_wide()), bits.max(128))? else {
        return Ok(None);
    };
    // A real centre lies on the cut, where its sheet must be read at that very value.
    let is_real = found.c.to_point(-30).im == Decimal::default();
    let on_axis = || {
        refine(Big::from_point(&Point { im: Decimal::default(), ..found.c.to_point(-60) }, 256), 32)
    };
    let sheet = if is_real { on_axis()?.map(|real| real.sheet) } else { None };
    progress.add_samples(1);
    Ok(Some(Center::of(&Nucleus { sheet: sheet.unwrap_or(found.sheet.clone()), ..found }, digits)))
}

/// The centre of the copy of least period near `point` that is small beside the scene's view. It
/// works at any zoom, and its digits reach well within the copy.
pub fn nearest_center(
    scene: &Scene,
    point: &Point,
    digits: u32,
    progress: &Progress,
) -> Result<Center> {
    check_for_centers(scene, digits)?;
    point.check()?;
    let scene =
        complete(&Scene { field: Some(Field::Escape), size: Size::new(1, 1), ..scene.clone() })?;
    let span = View::of(&scene).span.log2();
    let (most_period, bits) = (scene.depth.unwrap_or(1).max(100), bits_for(digits));
    for reach in [0.01_f64, 0.04, 0.2] {
        if let Some(found) = nucleus::nearest(
            &scene,
            point,
            [span + reach.log2(), span - 4.0],
            (most_period, bits),
            &mut || progress.add_nodes(1),
        )? {
            return Ok(Center::of(
                &found,
                digits.max((8 - found.size().magnitude()).max(0) as u32),
            ));
        }
    }
    Err(bad_input!(
        "no small copy of the set was found near that point; try nearer to the set's edge"
    ))
}
