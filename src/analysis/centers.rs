//! Finds the centres of the set's small copies: the values of c at which a path returns to 0.

use super::region::{MOST_SEARCH_STEPS, break_if, surface_of, window_of};
use crate::engine::progress::Progress;
use crate::engine::resolve::framed;
use crate::error::{Result, bad_input};
use crate::math::big::Big;
use crate::math::cell_search::CellSearch;
use crate::math::nucleus::{self, Nucleus, RoundedStep};
use crate::math::number::Number;
use crate::math::surface::{Path, Surface};
use crate::scene::text::in_range;
use crate::scene::{Decimal, Field, Formula, Point, Purpose, ResolvedScene, Scene, limits};
use rayon::prelude::*;
use std::collections::HashSet;

/// A value of c at which a path returns to 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Center {
    /// The value of c.
    pub point: Point,
    /// The number of steps that the path takes from 0 back to 0.
    pub period: u32,
    /// Which of the power's q values each step takes, from z = c on, numbered as in a
    /// [`Sheet`](crate::Sheet).
    pub sheet: Vec<u8>,
    /// The size of the small copy of the set round this centre, relative to the whole set.
    pub size: Decimal,
}

impl Center {
    /// Rounds the nucleus to `digits` decimal places, or to more if its copy needs them.
    pub(crate) fn of(nucleus: &Nucleus, digits: u32) -> Self {
        let size = nucleus.size().significant(3);
        let place = -(digits as isize);
        Self {
            point: nucleus.c.to_point(place.min(size.magnitude() - 3)),
            period: nucleus.period(),
            sheet: nucleus.sheet.clone(),
            size,
        }
    }
}

/// The bits of precision that give `digits` decimal places, with 16 to spare.
pub(super) fn bits_for(digits: u32) -> usize {
    (f64::from(digits) * std::f64::consts::LOG2_10) as usize + 16
}

pub(super) fn check_for_centers(scene: &Scene, digits: u32) -> Result<()> {
    scene.validate()?;
    in_range(digits, 1..=limits::CENTER_DIGITS).map_err(|error| error.within("digits"))?;
    if scene.julia.is_some() || scene.exponent.value() <= 1.0 {
        return Err(bad_input!(
            "copies of the set, and their centres, lie in the parameter plane of exponents above 1"
        )
        .within(if scene.julia.is_some() { "julia" } else { "exponent" }));
    }
    Ok(())
}

/// Fills in the scene's view, and the default depth of the `escape` field for that view.
pub(super) fn for_search(scene: Scene, progress: &Progress) -> Result<ResolvedScene> {
    let scene = framed(&scene.with_field(Field::Escape), Purpose::Values, progress)?;
    Ok(ResolvedScene::new(&scene, Purpose::Values))
}

/// The values of c at which some path returns to 0 after exactly `period` steps, to `digits`
/// decimal places: all of them, or those in the view if the scene names one.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the scene is invalid, is a Julia set, has an exponent
/// of 1 or less, leaves out some sheets or is too fine for f64; if `period` is not from 1 to 1000
/// or `digits` from 1 to 10,000; or if there are too many centres to find (the limit is 100,000).
/// [`Error::Cancelled`](crate::Error::Cancelled) if `progress` is cancelled.
pub fn centers(
    asked: &Scene,
    period: u32,
    digits: u32,
    progress: &Progress,
) -> Result<Vec<Center>> {
    check_for_centers(asked, digits)?;
    in_range(period, 1..=limits::PATH_STEPS).map_err(|error| error.within("period"))?;
    let scene = for_search(Scene { radius: None, ..asked.clone().with_fixed_depths() }, progress)?;
    let surface = surface_of(&scene)?;
    let window = window_of(asked, &scene)?;
    let started = std::time::Instant::now();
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
        break_if(rough.len() > 8 * limits::CENTERS || progress.add_nodes(1).is_err())
    };
    let searched = CellSearch {
        surface: &surface,
        window,
        depth: period as usize - 1,
        target: 0.0,
        budget: MOST_SEARCH_STEPS,
        found,
    }
    .run();
    progress.check_cancelled()?;
    // Neighbouring squares find the same zero, so merge zeros on a lattice of 1e-13. The arbitrary
    // shift keeps round values off the lattice's boundaries.
    let mut seen = HashSet::new();
    rough.retain(|zero| {
        seen.insert([zero.point.re, zero.point.im].map(|part| (part * 1e13 + 0.123).floor() as i64))
    });
    if searched.is_break() || rough.len() > limits::CENTERS {
        return Err(too_many());
    }
    progress.expect(rough.len() as u64, 0.0);
    // A centre's sheet must number its roots from the cut. A formula does so only if it has a
    // sheet, so give it any.
    let labelled = Formula { sheet: "0".parse().ok(), ..scene.formula };
    let refined: Vec<Option<Center>> = rough
        .par_iter()
        .map(|zero| refined(&labelled, zero, digits, progress))
        .collect::<Result<_>>()?;
    let mut centers: Vec<Center> = refined.into_iter().flatten().collect();
    centers.sort_by(|a, b| {
        (&a.point.re, &a.point.im, &a.sheet).cmp(&(&b.point.re, &b.point.im, &b.sheet))
    });
    centers.dedup_by(|a, b| a.point == b.point);
    log::debug!("found {} centres in {:.2?}", centers.len(), started.elapsed());
    Ok(centers)
}

/// Moves `seed` by Newton's method, in f64, to where its path ends at 0. `None` if the method does
/// not converge within 1.1 times `reach` of the seed, or if the path meets 0 at an earlier step,
/// which means a shorter period.
fn zero_near(surface: &Surface, seed: &Path, reach: f64) -> Option<Path> {
    let zero = (0..16).fold(seed.clone(), |path, _| {
        if path.end.norm() < 1e-16 {
            path
        } else {
            surface.moved(&path, path.point - path.end / path.slope)
        }
    });
    let is_shorter =
        zero.steps.iter().any(|path_step| (path_step.z / path_step.slope).norm() < 1e-13);
    ((zero.point - seed.point).norm() <= 1.1 * reach
        && (zero.end / zero.slope).norm() < 1e-13
        && !is_shorter)
        .then_some(zero)
}

/// Refines a centre that was found in f64 to `digits` decimal places. `None` if Newton's method
/// fails.
fn refined(
    formula: &Formula,
    zero: &Path,
    digits: u32,
    progress: &Progress,
) -> Result<Option<Center>> {
    let bits = bits_for(digits);
    let refine = |start: Big, bits: usize| {
        nucleus::refine(
            formula,
            start,
            zero.steps
                .iter()
                .map(|path_step| RoundedStep {
                    z: path_step.z.to_wide(),
                    power: path_step.power.to_wide(),
                })
                .collect(),
            bits,
            f64::INFINITY,
            &mut || progress.check_cancelled(),
        )
    };
    let Some(found) = refine(Big::from_wide(zero.point.to_wide()), bits.max(128))? else {
        return Ok(None);
    };
    // A real centre lies on the cut, so its sheet must be read with an imaginary part of exactly 0.
    let is_real = found.c.to_point(-30).im == Decimal::default();
    let on_axis = || {
        refine(Big::from_point(&Point { im: Decimal::default(), ..found.c.to_point(-60) }, 256), 32)
    };
    let sheet = if is_real { on_axis()?.map(|real| real.sheet) } else { None };
    progress.add_samples(1);
    Ok(Some(Center::of(&Nucleus { sheet: sheet.unwrap_or(found.sheet.clone()), ..found }, digits)))
}
