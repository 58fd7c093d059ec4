//! Completes a scene. Where it names no view, a small render finds one that holds the whole set.

use super::backend::cpu::Worker;
use super::data::grid::{Patch, Rect};
use super::data::sample::Sample;
use super::plan::defaults::{best_field, suitable_depth};
use super::plan::job::Job;
use super::progress::Progress;
use crate::error::Result;
use crate::math::radii::{escape_radius, outer_radius};
use crate::scene::{Branches, Decimal, Edges, Field, Method, Point, Scene, Size, limits};
use num_complex::Complex64;

/// Validates the scene and gives it a field, a centre, a span and a depth.
pub fn complete(scene: &Scene) -> Result<Scene> {
    scene.validate()?;
    let mut scene = scene.clone();
    if scene.edges == Edges::Auto {
        scene.edges = if scene.field.is_some() { Edges::Over } else { Edges::Alone };
    }
    let field = *scene.field.get_or_insert(best_field(&scene));
    if scene.center.is_none() || scene.span.is_none() {
        let (center, span) = frame_whole_set(&scene)?;
        scene.center.get_or_insert(center);
        scene.span.get_or_insert(span);
    }
    scene.depth.get_or_insert(suitable_depth(&scene, field));
    Ok(scene)
}

/// The centre and span that show the whole set with a 10% margin, found from a small render.
pub fn frame_whole_set(scene: &Scene) -> Result<(Point, Decimal)> {
    const MARGIN: f64 = 1.1;
    let b = scene.exponent.value();
    if b < 0.0 && matches!(scene.field, Some(Field::Period | Field::Lyapunov)) {
        // Beyond this |c| the only cycle is the attracting fixed point near c. A fixed point has |b
        // z^(b-1)| = 1 at |z| = |b|^(1/(1-b)), and there |c| is at most |z| + |z|^b. The figures
        // for Julia sets and for several branches are empirical.
        let reach = if scene.julia.is_some() { 2.0 } else { (1.0 - b) * (-b).powf(b / (1.0 - b)) };
        let reach = if scene.fan() > 1 { 0.7 * reach } else { reach };
        let narrowness =
            (f64::from(scene.size.height) / f64::from(scene.size.width)).clamp(1.0, 1e4);
        return Ok((
            Point::default(),
            Decimal::from_f64(2.0 * MARGIN * reach * narrowness).significant(2),
        ));
    }
    let radius = escape_radius(scene);
    let mut reach = match b > 1.0 {
        true => outer_radius(b)
            .max(scene.julia.as_ref().map_or(0.0, |c| c.to_complex().norm()))
            .min(radius.max(2.0)),
        false => 2.5 * radius.max(1.0),
    };
    let mut points = points_near_set(scene, reach)?;
    // A set much smaller than its bound covers few pixels, so render it again, closer.
    let found = points.iter().map(|z| z.norm()).fold(0.0, f64::max);
    if found > 0.0 && found < reach / 2.0 {
        reach = found * 1.25;
        points = points_near_set(scene, reach)?;
    }
    if points.is_empty() {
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
    Ok((Point { re: center, im: Decimal::default() }, span))
}

/// Whether to centre the view on 0: the set has rotational symmetry, or no better centre is known.
fn is_centered_on_zero(scene: &Scene) -> bool {
    let symmetric = scene.exponent.fraction().is_some_and(|(p, q)| {
        p.abs_diff(q as i32) != 1 && (scene.branches == Branches::All || q == 1)
    });
    symmetric || scene.julia.is_some() || scene.exponent.value() > 3.0
}

const TRIAL_SIDE: u32 = 96;

/// Points within `reach` that are in the set or, since its outer parts are thin, within half a
/// pixel of it.
fn points_near_set(scene: &Scene, reach: f64) -> Result<Vec<Complex64>> {
    let mut small = scene.clone();
    (small.size, small.method) = (Size::new(TRIAL_SIDE, TRIAL_SIDE), Method::Forward);
    (small.center, small.span) = (Some(Point::default()), Some(Decimal::from_f64(2.0 * reach)));
    small.depth = Some(scene.depth.unwrap_or(u32::MAX).min(32));
    small.field = Some(if scene.exponent.value() > 1.0 { Field::Distance } else { Field::Escape });
    let job = Job::new(&small)?;
    let sites = job.grid.sites(&Patch::of_pixels(Rect::whole(small.size), [0.5; 2]));
    let mut samples = vec![Sample::default(); sites.len()];
    Worker::new(&job, fearless_simd::Level::new(), &Progress::default())
        .compute(&sites, &mut samples)?;
    let is_close = |sample: &Sample| {
        sample.is_inside() || (job.field == Field::Distance && sample.value < 0.5)
    };
    Ok(sites
        .iter()
        .zip(samples)
        .filter(|(_, sample)| is_close(sample))
        .map(|(site, _)| site.point)
        .collect())
}
