//! Finds the view that holds the whole set, by a small render.

use crate::engine::backend::cpu::Worker;
use crate::engine::data::grid::{Patch, Rect};
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::defaults::escape_radius;
use crate::scene::{
    Branches, Decimal, Field, Method, Point, Purpose, ResolvedScene, Scene, Size, limits,
    outer_radius,
};
use num_complex::Complex64;

/// The span of a view of the whole set, as a multiple of the set's own extent.
const MARGIN: f64 = 1.1;
/// Pixels along each side of the small render that looks for the set.
const TRIAL_SIDE: u32 = 96;

/// A view of the whole set.
#[derive(Debug)]
pub struct Framing {
    pub center: Point,
    pub span: Decimal,
    /// False if the set is too small to find. The view then holds the disc that bounds the set.
    pub is_set_found: bool,
}

/// The view that shows the whole set with a 10% margin.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn frame_whole_set(scene: &Scene, progress: &Progress) -> Result<Framing> {
    let b = scene.exponent.value();
    if b < 0.0 && matches!(scene.field, Some(Field::Period | Field::Lyapunov)) {
        return Ok(frame_cycles(scene));
    }
    let radius = escape_radius(scene);
    let mut reach = match b > 1.0 {
        true => outer_radius(b)
            .max(scene.julia.as_ref().map_or(0.0, |c| c.to_complex().norm()))
            .min(radius.max(2.0)),
        false => 2.5 * radius.max(1.0),
    };
    let mut points = points_near_set(scene, reach, progress)?;
    // For b near 1 the bound is so large that the whole set can fall between the pixels.
    while points.is_empty() && reach > 8.0 && scene.rules.looks_closer_for_set {
        reach /= 8.0;
        points = points_near_set(scene, reach, progress)?;
    }
    // A set much smaller than its bound covers few pixels, so render it again, closer.
    let found = points.iter().map(|z| z.norm()).fold(0.0, f64::max);
    if found > 0.0 && found < reach / 2.0 {
        reach = found * 1.25;
        points = points_near_set(scene, reach, progress)?;
    }
    let is_set_found = !points.is_empty();
    if !is_set_found {
        points = vec![Complex64::new(reach, reach), -Complex64::new(reach, reach)];
    }
    let extent =
        |part: &dyn Fn(Complex64) -> f64| points.iter().map(|&z| part(z)).fold(f64::MIN, f64::max);
    let middle = if is_centered_on_zero(scene) {
        0.0
    } else {
        (extent(&|z| z.re) - extent(&|z| -z.re)) / 2.0
    };
    let center = Decimal::from_f64(middle).round_to(Decimal::from_f64(reach).magnitude() - 2);
    let upright =
        |z: Complex64| (z - center.to_f64()) * crate::math::power::turn(scene.rotate / 360.0);
    let aspect = f64::from(scene.size.width) / f64::from(scene.size.height);
    let cell = reach / f64::from(TRIAL_SIDE);
    let half = (extent(&|z| upright(z).im.abs()) + cell)
        .max((extent(&|z| upright(z).re.abs()) + cell) / aspect);
    let span = Decimal::from_f64((2.0 * MARGIN * half).min(limits::MAGNITUDE)).significant(2);
    Ok(Framing { center: Point { re: center, im: Decimal::default() }, span, is_set_found })
}

/// The view that shows the cycles of a negative exponent, whose set has no bound.
fn frame_cycles(scene: &Scene) -> Framing {
    let b = scene.exponent.value();
    // Where |c| exceeds `reach`, the only cycle is the attracting fixed point near c. A fixed
    // point has |b z^(b-1)| = 1 at |z| = |b|^(1/(1-b)), and there |c| is at most |z| + |z|^b.
    // The figures for Julia sets and for several branches are empirical.
    let reach = if scene.julia.is_some() { 2.0 } else { (1.0 - b) * (-b).powf(b / (1.0 - b)) };
    let reach = if scene.fan() > 1 { 0.7 * reach } else { reach };
    let narrowness = (f64::from(scene.size.height) / f64::from(scene.size.width)).clamp(1.0, 1e4);
    let span = Decimal::from_f64(2.0 * MARGIN * reach * narrowness).significant(2);
    Framing { center: Point::default(), span, is_set_found: true }
}

/// Whether to centre the view on 0: the set has rotational symmetry, or no better centre is known.
fn is_centered_on_zero(scene: &Scene) -> bool {
    let symmetric = scene.exponent.fraction().is_some_and(|(p, q)| {
        p.abs_diff(q as i32) != 1 && (scene.branches == Branches::All || q == 1)
    });
    symmetric || scene.julia.is_some() || scene.exponent.value() > 3.0
}

/// The pixels of a small render from -`reach` to `reach` that are in the set, or within half a
/// pixel of the set, since its outer parts are thin.
fn points_near_set(scene: &Scene, reach: f64, progress: &Progress) -> Result<Vec<Complex64>> {
    let mut small = scene.clone();
    small.size = Size::new(TRIAL_SIDE, TRIAL_SIDE);
    small.method = Method::Forward;
    small.center = Some(Point::default());
    small.span = Some(Decimal::from_f64(2.0 * reach));
    small.depth = Some(scene.depth.unwrap_or(u32::MAX).min(32));
    small.field = Some(if scene.exponent.value() > 1.0 { Field::Distance } else { Field::Escape });
    // The least effort is enough: a pixel whose search runs out of budget is close to the set
    // anyway.
    small.effort = 1;
    let job = Job::new(&ResolvedScene::new(&small, Purpose::Picture))?;
    let sites = job.grid.sites(&Patch::of_pixels(Rect::whole(small.size), [0.5; 2]));
    let mut samples = vec![Sample::default(); sites.len()];
    Worker::new(&job, fearless_simd::Level::new(), progress).compute(&sites, &mut samples)?;
    let is_close = |sample: &Sample| {
        sample.is_inside()
            || (job.field == Field::Distance && sample.value < 0.5)
            || (scene.field == Some(Field::Density) && sample.estimated)
    };
    Ok(sites
        .iter()
        .zip(samples)
        .filter(|(_, sample)| is_close(sample))
        .map(|(site, _)| site.point)
        .collect())
}
