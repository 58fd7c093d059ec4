//! Computes the fields at one point, with the paths behind the values.

use super::paths::{self, Paths};
use crate::engine::context::RenderContext;
use crate::engine::cost;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::engine::resolve::{check_resolution, complete};
use crate::error::Result;
use crate::scene::text::in_range;
use crate::scene::{Decimal, Edges, Field, Point, Purpose, ResolvedScene, Scene, Size, limits};

/// The most tree nodes that an exact count may visit: a few tenths of a second's work. Costlier
/// counts are left out of the probe.
const MOST_NODES: f64 = 2e8;
/// The greatest depth for which `Probe::survivors` lists a count.
const MOST_LISTED_DEPTHS: u32 = 1000;

/// What [`Renderer::probe`](crate::Renderer::probe) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Probe {
    /// The number of steps for which paths were followed.
    pub depth: u32,
    /// The width of the pixel in which `distance` is measured.
    pub pixel: Decimal,
    /// Each field that this exponent has and that is affordable at this depth, with its value and
    /// whether that is an estimate. `composite`, `stripes` and `trap` are left out.
    pub values: Vec<(Field, f64, bool)>,
    /// How many paths survive 1, 2, ... steps, as far as exact counts are affordable, up to 1000
    /// steps.
    pub survivors: Vec<f64>,
    /// The longest-lived path, and the attracting cycles.
    pub paths: Paths,
}

/// One field's value at the probed point.
struct Measurement {
    field: Field,
    value: f64,
    is_estimate: bool,
    /// The tree nodes that were visited to find the value.
    nodes: f64,
}

/// Computes the affordable fields of `Field::probed`, and the paths, at the point `at`.
pub fn probe(
    context: &RenderContext,
    scene: &Scene,
    at: &Point,
    progress: &Progress,
) -> Result<Probe> {
    let scene = one_pixel(scene, at, progress)?;
    let job = context.jobs(&ResolvedScene::new(&scene, Purpose::Values))?.field;
    // The probe keeps every value of the longest path, so its memory grows with the depth.
    in_range(job.depth, 1..=limits::TREE_DEPTH).map_err(|error| error.within("depth"))?;
    let mut measurements = Vec::new();
    for field in Field::probed() {
        measurements.extend(measure_if_affordable(context, &scene, field, MOST_NODES, progress)?);
    }
    make_growth_exact(&mut measurements, job.depth);
    let values =
        measurements.iter().map(|found| (found.field, found.value, found.is_estimate)).collect();
    let paths = paths::of(&job, progress)?;
    let mut survivors = Vec::new();
    let mut budget = MOST_NODES;
    for depth in 1..=job.depth.min(MOST_LISTED_DEPTHS) {
        let is_alive = (depth as usize) < paths.longest.len();
        if job.power.fan() == 1 || !is_alive {
            survivors.push(is_alive.into());
            continue;
        }
        let shallower = Scene { depth: Some(depth), ..scene.clone() };
        let Some(count) =
            measure_if_affordable(context, &shallower, Field::Count, budget, progress)?
        else {
            break;
        };
        survivors.push(count.value);
        budget -= count.nodes;
    }
    Ok(Probe { depth: job.depth, pixel: scene.span.unwrap_or_default(), values, survivors, paths })
}

/// Replaces an estimated growth with count^(1/depth), if the count is exact and finite.
fn make_growth_exact(measurements: &mut [Measurement], depth: u32) {
    let exact = measurements.iter().find(|found| found.field == Field::Count && !found.is_estimate);
    let Some(count) = exact.map(|exact| exact.value).filter(|count| count.is_finite()) else {
        return;
    };
    for found in measurements {
        if found.field == Field::Growth && found.is_estimate {
            found.value = (count.log2() / f64::from(depth)).exp2();
            found.is_estimate = false;
        }
    }
}

/// Computes `field` for a scene of one pixel. `None` if the scene's formula has no such field, or
/// if counting would visit more than `most_nodes`.
fn measure_if_affordable(
    context: &RenderContext,
    scene: &Scene,
    field: Field,
    most_nodes: f64,
    progress: &Progress,
) -> Result<Option<Measurement>> {
    let scene = &Scene { field: Some(field), ..scene.clone() };
    if scene.validate().is_err() {
        return Ok(None);
    }
    let job = context.jobs(&ResolvedScene::new(scene, Purpose::Values))?.field;
    let backend = if context.backend == Backend::Auto { Backend::Cpu } else { context.backend };
    if cost::is_exponential(&job, backend)
        && cost::nodes_to_count(&job, backend, &progress.side_job())? > most_nodes
    {
        return Ok(None);
    }
    let mut value = 0.0;
    let mut is_estimate = false;
    let stats = context.render::<crate::Error>(scene, &progress.side_job(), |tile| {
        value = tile.samples[0].value;
        is_estimate = tile.samples[0].estimated;
        Ok(())
    })?;
    Ok(Some(Measurement { field, value, is_estimate, nodes: stats.nodes as f64 }))
}

/// A scene of a single pixel, centred on `at` and as wide as a pixel of `scene`. If `scene` has no
/// span and `at` has more digits than f64 holds, the pixel is made small enough for them to count.
fn one_pixel(scene: &Scene, at: &Point, progress: &Progress) -> Result<Scene> {
    const DIGITS_OF_F64: isize = 16;
    at.check()?;
    let last_place = at.re.last_place().min(at.im.last_place()).max(limits::SMALLEST_SPAN);
    let is_precise =
        scene.span.is_none() && last_place < -DIGITS_OF_F64 && scene.exponent.value() > 1.0;
    let span = if is_precise {
        Some(Decimal::from_parts(1.into(), last_place + 4))
    } else {
        scene.span.clone()
    };
    let scene = Scene {
        center: Some(at.clone()),
        span,
        rotate: 0.0,
        edges: Edges::Off,
        // Fixing the depths makes a scene from a picture's file be probed at that picture's depth.
        ..scene.clone().with_fixed_depths().with_field(Field::Escape)
    };
    let completed = complete(&scene, Purpose::Values, progress)?.with_fixed_depths();
    let pixel = (&completed.span.clone().unwrap_or_default()
        * &Decimal::from_f64(f64::from(scene.size.height).recip()))
        .significant(16);
    // With no span or depth given, stop at 2^20 paths, so that the exact count is affordable.
    let whole_view_depth = (20.0 / f64::from(scene.fan()).log2()) as u32;
    let depth = scene
        .depth
        .or((scene.span.is_none() && scene.fan() > 1).then_some(whole_view_depth))
        .or(completed.depth);
    let scene = Scene { size: Size::new(1, 1), span: Some(pixel), depth, ..completed };
    check_resolution(&scene).map(|()| scene)
}
