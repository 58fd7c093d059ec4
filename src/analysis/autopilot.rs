//! Dives along the edge of the set. Each leg goes to one of a few nearby views, which is chosen by a small
//! render for its share of detail.

use crate::engine::backend::cpu::Worker;
use crate::engine::data::grid::{Patch, Rect, mix};
use crate::engine::data::sample::{LengthCode, Sample};
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::engine::resolve::{check_resolution, framed, with_plain_depth, with_view};
use crate::error::{Error, Result, bad_input};
use crate::scene::view::View;
use crate::scene::{
    Decimal, Edges, Field, Method, Point, Purpose, ResolvedScene, Scene, Size, limits,
};

const SIDE: usize = 28;
/// What a leg multiplies the span by, inwards and out of a flat place.
const ZOOMS: [f64; 2] = [0.2, 12.0];
const TRIED_VIEWS: usize = 5;
/// Shares of the points at which the field bends sharply. Below the first a view is flat, or holds just a
/// line. Far above the second it is noise.
const DETAIL: [f64; 2] = [0.1, 0.35];
/// Above this span the edge may be no more than a line.
const WIDE_SPAN: f64 = 0.1;
/// In steps, from one target to the next.
const LEAST_RISE: f64 = 0.3;
/// Retreats from one dead end, each twice as far as the last.
const RETREATS: i32 = 8;
/// A view whose small render takes more nodes than this for each point, and for each point and step, is passed
/// over. It would be slow to draw, and so would those within it.
const MOST_NODES: [f64; 2] = [4000.0, 30.0];
/// Legs out, with no progress, after which `dive` gives up.
const MOST_RETREATS: u32 = 200;

#[derive(Clone, Default)]
pub struct Autopilot {
    legs: u32,
    /// The length of the longest-lived path at the last target; 0 after a retreat.
    height: f64,
    /// The length from which the next depth follows.
    length: f64,
    /// The least span from which it has had to back out, and how often it has since.
    dead_end: Option<(Decimal, i32)>,
}

/// A small render of the middle of a view.
struct Survey {
    /// In units in which 1 is a visible change. `None` inside, where `escape` shows nothing.
    heights: Vec<Option<f64>>,
}

fn has_escape(scene: &Scene) -> bool {
    scene.exponent.value() > 1.0
}

impl Survey {
    fn of(scene: &Scene, view: &View, length: f64, progress: &Progress) -> Result<Self> {
        let size = Size::new(SIDE as u32, SIDE as u32);
        let field = if has_escape(scene) { Some(Field::Escape) } else { scene.field };
        let mut small = Scene {
            size,
            field,
            depth: None,
            effort: 4,
            edges: Edges::Off,
            method: Method::Forward,
            ..scene.clone()
        };
        view.clone().apply_to(&mut small);
        small = with_plain_depth(small);
        small.depth = small.depth.max(Some(((3.0 * length) as u32).min(limits::TREE_DEPTH)));
        let job =
            Job::new(&ResolvedScene::new(&small, Purpose::Picture))?.preview_job(small.effort);
        let sites = job.grid_in_f64().sites(&Patch::of_pixels(Rect::whole(size), [0.5; 2]));
        let mut samples = vec![Sample::default(); sites.len()];
        Worker::new(&job, fearless_simd::Level::new(), progress).compute(&sites, &mut samples)?;
        let height = |sample: &Sample| match job.field {
            Field::Escape if sample.is_inside() || sample.estimated => None,
            Field::Escape => Some(LengthCode::for_depth(job.depth).size(sample.shade)),
            Field::Period => Some(2.0 * f64::from(sample.shade)),
            _ => Some(15.0 * f64::from(sample.shade)),
        };
        Ok(Self { heights: samples.iter().map(height).collect() })
    }

    fn if_affordable(
        scene: &Scene,
        view: &View,
        length: f64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let most_nodes = (SIDE * SIDE) as f64 * (MOST_NODES[0] + MOST_NODES[1] * length);
        let limited =
            progress.limited_job(if has_escape(scene) { most_nodes as u64 } else { u64::MAX });
        match Self::of(scene, view, length, &limited) {
            Err(Error::Cancelled) if progress.check_cancelled().is_ok() => Ok(None),
            survey => survey.map(Some),
        }
    }

    /// The points at which the field bends sharply, each with its height and whether it is above its neighbours.
    fn rough_points(&self) -> Vec<([usize; 2], f64, bool)> {
        let rough = |[x, y]: [usize; 2]| {
            let (at, here) = (y * SIDE + x, self.heights[y * SIDE + x]?);
            let bend = |step: usize| {
                Some(2.0 * here - self.heights[at - step]? - self.heights[at + step]?)
            };
            let [across, down] = [1, SIDE].map(|step| bend(step).unwrap_or(2.0));
            (across.abs().max(down.abs()) > 1.0).then_some(([x, y], here, across + down > 0.0))
        };
        (1..SIDE - 1).flat_map(|y| (1..SIDE - 1).map(move |x| [x, y])).filter_map(rough).collect()
    }

    /// Higher is better, and `None` is flat.
    fn merit(&self, takes_line: bool, inside_cost: f64) -> Option<f64> {
        let least = if takes_line { DETAIL[0] / 4.0 } else { DETAIL[0] };
        let share = |points: usize| points as f64 / self.heights.len() as f64;
        let (detail, inside) = (
            share(self.rough_points().len()),
            self.heights.iter().filter(|height| height.is_none()).count(),
        );
        (detail >= least).then(|| -(detail / DETAIL[1]).ln().abs() - inside_cost * share(inside))
    }
}

impl Autopilot {
    /// The end of the next leg from `view`, or `None` if no view can be finer. `scene` has its field.
    pub fn next_view(
        &mut self,
        scene: &Scene,
        view: &View,
        progress: &Progress,
    ) -> Result<Option<View>> {
        let zoomed = |factor: f64| (&view.span * &Decimal::from_f64(factor)).significant(5);
        let closer = Scene {
            center: Some(view.center.clone()),
            span: Some(zoomed(ZOOMS[0])),
            ..scene.clone()
        };
        if closer.validate().and_then(|()| check_resolution(&closer)).is_err() {
            return Ok(None);
        }
        self.legs += 1;
        let mut points = Survey::of(scene, view, self.length, progress)?.rough_points();
        // Paths live longer with each leg towards the set, and no longer along a branch cut.
        points.retain(|point| point.1 > self.height + LEAST_RISE || !has_escape(scene));
        // The longest-lived points lead to cusps, where the depth soars.
        points.sort_by(|a, b| a.1.total_cmp(&b.1));
        points.truncate(points.len() - points.len() / 5);
        // At random, but ridges first, and those near the middle, so that the course is calm.
        let key = mix(mix(scene.seed as u32) ^ self.legs);
        points.sort_by_cached_key(|&([x, y], _, is_ridge)| {
            let off_center = x.abs_diff(SIDE / 2).pow(2) + y.abs_diff(SIDE / 2).pow(2);
            (!is_ridge, off_center as u32 + mix(key ^ (y * SIDE + x) as u32) % 128)
        });
        // Where sheets overlap, `escape` shows only the edge of what `density` draws.
        let takes_line = scene.fan() > 1
            || zoomed(ZOOMS[0]).to_f64() > WIDE_SPAN
            || self.dead_end.as_ref().is_some_and(|&(_, times)| times >= 2 * RETREATS);
        // On one branch the spirals lie beside the bulbs, so the first legs do not shun the inside.
        let inside_cost = if scene.fan() == 1 && view.span.to_f64() > 0.01 { 0.0 } else { 6.0 };
        let (lattice, mut best) =
            (View { size: Size::new(SIDE as u32, SIDE as u32), ..view.clone() }, None);
        for (tried, (pixel, height, _)) in points.into_iter().take(4 * TRIED_VIEWS).enumerate() {
            if tried >= TRIED_VIEWS && best.is_some() {
                break;
            }
            let center = lattice.point_at(pixel.map(|part| part as f64 + 0.5));
            let next = View { center, span: zoomed(ZOOMS[0]), ..view.clone() };
            let survey = Survey::if_affordable(scene, &next, height, progress)?;
            let merit = survey.and_then(|survey| survey.merit(takes_line, inside_cost));
            if merit > best.as_ref().map(|(merit, _, _)| *merit) {
                best = merit.map(|merit| (merit, next, height));
            }
        }
        if let Some((_, next, height)) = best {
            (self.height, self.length) = (height, height);
            return Ok(Some(next));
        }
        self.height = 0.0;
        let span = zoomed(self.retreat(&view.span));
        if span.to_f64() < 1.0 {
            // Points may look inside only for want of depth.
            self.length = (1.3 * self.length).max(100.0);
            return Ok(Some(View { span, ..view.clone() }));
        }
        let whole = Scene { center: None, span: None, ..scene.clone() };
        Ok(Some(View::of(&with_view(whole, progress)?)))
    }

    /// The factor by which to back out from `span`. It grows while the same dead end keeps coming.
    fn retreat(&mut self, span: &Decimal) -> f64 {
        let known = self.dead_end.take().filter(|(least, _)| span.log2() > least.log2() - 8.0);
        let (_, times) = self.dead_end.insert(match known {
            Some((least, times)) => (least.min(span.clone()), times + 1),
            None => (span.clone(), 0),
        });
        ZOOMS[1] * 2.0_f64.powi(*times % RETREATS)
    }
}

/// Dives from the scene's view along the edge of the set, as the viewer's autopilot does, until the span is
/// at most `span`. The scene's `seed` chooses the way. The result has an automatic depth.
///
/// ```
/// use branchbrot::{Progress, Scene, dive};
///
/// let place = dive(&Scene::open("paw")?, &"1e-6".parse()?, &Progress::default())?;
/// assert!(place.span.unwrap().to_f64() <= 1e-6);
/// # Ok::<(), branchbrot::Error>(())
/// ```
pub fn dive(scene: &Scene, span: &Decimal, progress: &Progress) -> Result<Scene> {
    let shown = framed(scene, Purpose::Picture, progress)?;
    check_resolution(&Scene {
        span: Some(span.clone()),
        center: Some(Point::new(1.0, 0.0)?),
        ..shown.clone()
    })?;
    let (mut autopilot, mut view) = (Autopilot::default(), View::of(&shown));
    let (mut least, mut retreats) = (view.span.clone(), 0);
    while view.span > *span {
        let next = autopilot.next_view(&shown, &view, progress)?;
        view = next
            .ok_or_else(|| bad_input!("this formula has no view below a span of {}", view.span))?;
        retreats = if view.span < least { 0 } else { retreats + 1 };
        least = least.min(view.span.clone());
        if retreats > MOST_RETREATS {
            return Err(bad_input!("no detail was found below a span of {least}"));
        }
    }
    let mut place = scene.clone().with("depth", "auto")?;
    view.apply_to(&mut place);
    Ok(place)
}
