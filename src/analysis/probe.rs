//! Everything about one point.

use super::paths::{self, Paths};
use crate::engine::context::RenderContext;
use crate::engine::cost;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::engine::resolve::{check_resolution, complete};
use crate::error::Result;
use crate::scene::{Decimal, Edges, Field, Point, Purpose, ResolvedScene, Scene, Size};

/// The node budget for exact counts: a few tenths of a second. Costlier ones are left out.
const MOST_NODES: f64 = 2e8;
const MOST_LISTED_DEPTHS: u32 = 1000;

/// What [`Renderer::probe`](crate::Renderer::probe) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Probe {
    /// The steps that were followed.
    pub depth: u32,
    /// The width of the pixel in which `distance` is measured.
    pub pixel: Decimal,
    /// Each field that this exponent has and that is affordable at this depth, with its value
    /// and whether that is an estimate.
    pub values: Vec<(Field, f64, bool)>,
    /// The exact count after 1, 2, ... steps, as far as that is affordable, up to 1000 steps.
    pub survivors: Vec<f64>,
    /// The longest-lived path, and the attracting cycles.
    pub paths: Paths,
}

/// Looks at the point `at` of the scene's plane.
pub fn probe(
    context: &RenderContext,
    scene: &Scene,
    at: &Point,
    progress: &Progress,
) -> Result<Probe> {
    let scene = one_pixel(scene, at, progress)?;
    let job = context.jobs(&ResolvedScene::new(&scene, Purpose::Values))?.field;
    // It lists the longest path.
    crate::scene::text::in_range(job.depth, 1..=crate::scene::limits::TREE_DEPTH)
        .map_err(|error| error.within("depth"))?;
    let mut values = Vec::new();
    for field in Field::probed() {
        let value = affordable_value(
            context,
            &Scene { field: Some(field), ..scene.clone() },
            MOST_NODES,
            progress,
        )?;
        values.extend(value.map(|(value, is_estimate, _)| (field, value, is_estimate)));
    }
    let count =
        values.iter().find(|&&(field, _, is_estimate)| field == Field::Count && !is_estimate);
    if let Some(count) = count.map(|&(_, count, _)| count).filter(|count| count.is_finite()) {
        // An exact count gives the growth exactly.
        for growth in values
            .iter_mut()
            .filter(|&&mut (field, _, is_estimate)| field == Field::Growth && is_estimate)
        {
            *growth = (Field::Growth, (count.log2() / f64::from(job.depth)).exp2(), false);
        }
    }
    let paths = paths::of(&job, progress)?;
    let (mut survivors, mut budget) = (Vec::new(), MOST_NODES);
    for depth in 1..=job.depth.min(MOST_LISTED_DEPTHS) {
        let is_alive = (depth as usize) < paths.longest.len();
        if job.power.fan() == 1 || !is_alive {
            survivors.push(is_alive.into());
            continue;
        }
        let counted = Scene { field: Some(Field::Count), depth: Some(depth), ..scene.clone() };
        let Some((count, _, nodes)) = affordable_value(context, &counted, budget, progress)? else {
            break;
        };
        survivors.push(count);
        budget -= nodes;
    }
    Ok(Probe { depth: job.depth, pixel: scene.span.unwrap_or_default(), values, survivors, paths })
}

/// The value, whether it is an estimate, and the nodes that it took.
fn affordable_value(
    context: &RenderContext,
    scene: &Scene,
    most_nodes: f64,
    progress: &Progress,
) -> Result<Option<(f64, bool, f64)>> {
    if scene.validate().is_err() {
        return Ok(None);
    }
    let (job, backend) = (
        context.jobs(&ResolvedScene::new(scene, Purpose::Values))?.field,
        if context.backend == Backend::Auto { Backend::Cpu } else { context.backend },
    );
    if cost::is_exponential(&job, backend)
        && cost::nodes_to_count(&job, backend, &progress.side_job())? > most_nodes
    {
        return Ok(None);
    }
    let mut found = (0.0, false);
    let stats = context.render::<crate::Error>(scene, &progress.side_job(), |tile| {
        found = (tile.samples[0].value, tile.samples[0].estimated);
        Ok(())
    })?;
    Ok(Some((found.0, found.1, stats.nodes as f64)))
}

/// A scene of one of this scene's pixels. If no span is given, the pixel is small enough for
/// every digit of the point to count.
fn one_pixel(scene: &Scene, at: &Point, progress: &Progress) -> Result<Scene> {
    const DIGITS_OF_F64: isize = 16;
    at.check()?;
    let last_place = at.re.parts().1.min(at.im.parts().1).max(crate::scene::limits::SMALLEST_SPAN);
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
        // A stored picture is probed at its own depth.
        ..scene.clone().with_fixed_depths().with_field(Field::Escape)
    };
    let completed = complete(&scene, Purpose::Values, progress)?.with_fixed_depths();
    let pixel = (&completed.span.clone().unwrap_or_default()
        * &Decimal::from_f64(f64::from(scene.size.height).recip()))
        .significant(16);
    // At most 2^20 paths, so that the exact count is affordable.
    let whole_view_depth = (20.0 / f64::from(scene.fan()).log2()) as u32;
    let depth = scene
        .depth
        .or((scene.span.is_none() && scene.fan() > 1).then_some(whole_view_depth))
        .or(completed.depth);
    let scene = Scene { size: Size::new(1, 1), span: Some(pixel), depth, ..completed };
    check_resolution(&scene).map(|()| scene)
}
