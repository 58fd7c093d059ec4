//! Fills in what a scene leaves open: the field, the view of the whole set, and the depth.

use super::backend::cpu::Worker;
use super::data::grid::{Grid, Patch, Rect};
use super::data::sample::Sample;
use super::plan::job::{FEWEST_FLOATS, Job, escape_radius};
use super::progress::Progress;
use crate::error::{Result, bad_input};
use crate::math::radii::outer_radius;
use crate::scene::{Branches, Decimal, Edges, Field, Method, Point, Scene, Size, limits};
use num_complex::Complex64;

/// The edges of a tree of about this many bits are rich, and still clear.
pub const EDGE_BITS: f64 = 5.0;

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

/// Refuses a view whose pixels would come out as blocks.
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
        // Large values come back, so the escape radius would draw only a false circle.
        (_, branching) if scene.exponent.value() < 0.0 && !(branching && scene.julia.is_some()) => {
            Field::Period
        }
        (true, true) => Field::Composite,
        (false, true) => Field::Growth,
        (_, false) => Field::Escape,
    }
}

/// Finer detail appears at deeper levels, so the depth grows with each halving of the span.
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
        // The work doubles with each bit, so only a few can follow the zoom.
        Field::Count => ((14.0 + octaves.min(6.0)) / fan.log2()).max(2.0),
        // Deeper than this, the growth is nearly the same all over a solid Julia set.
        _ if scene.julia.as_ref().is_some_and(|c| c.to_complex().norm() < 0.8) => {
            18.0 + 12.0 * octaves
        }
        _ => 48.0 + 12.0 * octaves,
    };
    (depth as u32).min(limits::DEPTH)
}

/// The centre and span that show the whole set with a margin, found from a small survey.
pub fn frame_whole_set(scene: &Scene) -> Result<(Point, Decimal)> {
    const MARGIN: f64 = 1.1;
    let b = scene.exponent.value();
    if b < 0.0 && matches!(scene.field, Some(Field::Period | Field::Lyapunov)) {
        // Beyond this modulus the only cycle is the attracting fixed point near c.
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
    let mut points = survey(scene, reach)?;
    // A set much smaller than its bound needs a second, closer look.
    let found = points.iter().map(|z| z.norm()).fold(0.0, f64::max);
    if found > 0.0 && found < reach / 2.0 {
        reach = found * 1.25;
        points = survey(scene, reach)?;
    }
    if points.is_empty() {
        points = vec![Complex64::new(reach, reach), -Complex64::new(reach, reach)];
    }
    let extent =
        |part: &dyn Fn(Complex64) -> f64| points.iter().map(|&z| part(z)).fold(f64::MIN, f64::max);
    let middle =
        if turns_about_zero(scene) { 0.0 } else { (extent(&|z| z.re) - extent(&|z| -z.re)) / 2.0 };
    let center = Decimal::from_f64(middle).round_to(Decimal::from_f64(reach).magnitude() - 2);
    let upright =
        |z: Complex64| (z - center.to_f64()) * crate::math::power::turn(scene.rotate / 360.0);
    let aspect = f64::from(scene.size.width) / f64::from(scene.size.height);
    let cell = reach / f64::from(SURVEY_SIDE);
    let half = (extent(&|z| upright(z).im.abs()) + cell)
        .max((extent(&|z| upright(z).re.abs()) + cell) / aspect);
    let span = Decimal::from_f64((2.0 * MARGIN * half).min(limits::MAGNITUDE)).significant(2);
    Ok((Point { re: center, im: Decimal::default() }, span))
}

/// Whether the set has a symmetry that makes 0 its middle, or lies where no better one is known.
fn turns_about_zero(scene: &Scene) -> bool {
    let symmetric = scene.exponent.fraction().is_some_and(|(p, q)| {
        p.abs_diff(q as i32) != 1 && (scene.branches == Branches::All || q == 1)
    });
    symmetric || scene.julia.is_some() || scene.exponent.value() > 3.0
}

const SURVEY_SIDE: u32 = 96;

/// Points within `reach` that are in the set or, since its outer parts are thin, close to it.
fn survey(scene: &Scene, reach: f64) -> Result<Vec<Complex64>> {
    let mut small = scene.clone();
    (small.size, small.method) = (Size::new(SURVEY_SIDE, SURVEY_SIDE), Method::Forward);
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
