//! Dives along the edge of the set, in moves that are called legs. Each leg zooms in to whichever
//! of a few nearby views has the best share of detail, or backs out if all are flat.

use super::sheet_pilot::{Course, SheetPilot};
use super::survey::{self, RoughPoint, SIDE, Survey, has_escape};
use crate::engine::data::grid::mix;
use crate::engine::progress::Progress;
use crate::engine::resolve::{check_resolution, framed, with_view};
use crate::error::{Result, bad_input};
use crate::scene::view::View;
use crate::scene::{Decimal, Point, Purpose, Scene};

/// A leg inwards multiplies the span by this.
const ZOOM_IN: f64 = 0.2;
/// The first retreat from a flat place multiplies the span by this.
const ZOOM_OUT: f64 = 12.0;
/// The candidate views that a leg compares. Up to four times as many are tried while all are flat.
const TRIED_VIEWS: usize = 5;
/// A view is flat, or holds just a line, if the field bends sharply at a smaller share of points.
const LEAST_DETAIL: f64 = 0.1;
/// In views taller than this, the set's edge may be a plain line, so less detail is accepted.
const WIDE_SPAN: f64 = 0.1;
/// Paths at a leg's target must live this many steps longer than at the previous target.
const LEAST_RISE: f64 = 0.3;
/// Each retreat from one dead end goes twice as far as the last, starting over after this many.
const RETREATS: i32 = 8;
/// `dive` gives up after this many legs in a row that reach no new smallest span.
const MOST_RETREATS: u32 = 200;

/// The state of a dive, which is carried from leg to leg.
#[derive(Clone, Default)]
pub struct Autopilot {
    /// The number of legs so far, which varies the random choices.
    legs: u32,
    /// The survey's height at the last target (for `escape`, the path's length); 0 after a retreat.
    height: f64,
    /// The path length that is expected in the next survey, which sets that survey's depth.
    length: f64,
    dead_end: Option<DeadEnd>,
    sheet_pilot: SheetPilot,
}

/// A flat place from which the autopilot has had to back out.
#[derive(Clone)]
struct DeadEnd {
    /// The smallest span that was reached there.
    least_span: Decimal,
    /// How many more retreats have followed the first.
    repeats: i32,
}

/// A view to which a leg could go.
struct Candidate {
    view: View,
    /// The view's score from `Survey::merit`; higher is better.
    merit: f64,
    /// The survey's height at the view's centre.
    height: f64,
}

impl Autopilot {
    /// The view at which the next leg from `view` ends, or `None` if the formula allows no deeper
    /// zoom. The scene's field must be filled in.
    pub fn next_view(
        &mut self,
        scene: &Scene,
        view: &View,
        progress: &Progress,
    ) -> Result<Option<View>> {
        let closer = Scene {
            center: Some(view.center.clone()),
            span: Some(zoomed(view, ZOOM_IN)),
            ..scene.clone()
        };
        if closer.validate().and_then(|()| check_resolution(&closer)).is_err() {
            return Ok(None);
        }
        self.legs += 1;
        match self.sheet_pilot.course(scene, view, self.key(scene), progress)? {
            Course::To(pixel) => {
                self.height = 0.0;
                return Ok(Some(View {
                    center: view.point_at(pixel),
                    span: zoomed(view, ZOOM_IN),
                    ..view.clone()
                }));
            }
            Course::Unknown if let Some(best) = self.best_candidate(scene, view, progress)? => {
                (self.height, self.length) = (best.height, best.height);
                return Ok(Some(best.view));
            }
            Course::Unknown | Course::Back => {}
        }
        self.height = 0.0;
        let span = zoomed(view, self.retreat(&view.span));
        log::debug!("the autopilot found no detail at a span of {}, and backs out", view.span);
        if span.to_f64() < 1.0 {
            // The view may have looked flat only for want of depth, so raise the depth.
            self.length = (1.3 * self.length).max(100.0);
            return Ok(Some(View { span, ..view.clone() }));
        }
        let whole = Scene { center: None, span: None, ..scene.clone() };
        Ok(Some(View::of(&with_view(whole, progress)?)))
    }

    /// The key of this leg's random choices.
    fn key(&self, scene: &Scene) -> u32 {
        mix(mix(scene.seed as u32) ^ self.legs)
    }

    /// The points of `view` that the next leg could aim at, in the order in which to try them.
    fn targets(&self, scene: &Scene, view: &View, progress: &Progress) -> Result<Vec<RoughPoint>> {
        let mut points = Survey::of(scene, view, self.length, progress)?.rough_points();
        // Paths live longer with each leg towards the set. Along a branch cut they do not, so this
        // keeps the dive from following a cut.
        points.retain(|point| point.height > self.height + LEAST_RISE || !has_escape(scene));
        // Drop the longest-lived fifth of the points: they lead to cusps, which need huge depths.
        points.sort_by(|a, b| a.height.total_cmp(&b.height));
        points.truncate(points.len() - points.len() / 5);
        // Shuffle, but favour ridges, and points near the middle so that the view swerves little.
        let key = self.key(scene);
        points.sort_by_cached_key(|&RoughPoint { pixel: [x, y], is_ridge, .. }| {
            let off_center = x.abs_diff(SIDE / 2).pow(2) + y.abs_diff(SIDE / 2).pow(2);
            (!is_ridge, off_center as u32 + mix(key ^ (y * SIDE + x) as u32) % 128)
        });
        Ok(points)
    }

    /// The best of a few closer views within `view`, or `None` if all are flat or too costly.
    fn best_candidate(
        &self,
        scene: &Scene,
        view: &View,
        progress: &Progress,
    ) -> Result<Option<Candidate>> {
        let span = zoomed(view, ZOOM_IN);
        // With several branches, the survey's `escape` field shows only the outline of the detail
        // that `density` draws, so a mere line is worth following.
        let accepts_line = scene.fan() > 1
            || span.to_f64() > WIDE_SPAN
            || self.dead_end.as_ref().is_some_and(|dead_end| dead_end.repeats >= 2 * RETREATS);
        let least_detail = if accepts_line { LEAST_DETAIL / 4.0 } else { LEAST_DETAIL };
        // With one branch the spirals lie beside the set's bulbs, so wide views may hold much of
        // the inside at no cost.
        let inside_cost = if scene.fan() == 1 && view.span.to_f64() > 0.01 { 0.0 } else { 6.0 };
        let surveyed = View { size: survey::SIZE, ..view.clone() };
        let targets = self.targets(scene, view, progress)?.into_iter().take(4 * TRIED_VIEWS);
        let mut best: Option<Candidate> = None;
        for (tried, RoughPoint { pixel, height, .. }) in targets.enumerate() {
            if tried >= TRIED_VIEWS && best.is_some() {
                break;
            }
            let center = surveyed.point_at(pixel.map(|part| part as f64 + 0.5));
            let next = View { center, span: span.clone(), ..view.clone() };
            let survey = Survey::if_affordable(scene, &next, height, progress)?;
            let merit = survey.and_then(|survey| survey.merit(least_detail, inside_cost));
            if merit > best.as_ref().map(|best| best.merit) {
                best = merit.map(|merit| Candidate { view: next, merit, height });
            }
        }
        Ok(best)
    }

    /// Records a dead end at `span`, and gives the factor by which to widen the view. The factor
    /// grows until the dive gets 8 octaves deeper than the dead end.
    fn retreat(&mut self, span: &Decimal) -> f64 {
        let known =
            self.dead_end.take().filter(|known| span.log2() > known.least_span.log2() - 8.0);
        let dead_end = self.dead_end.insert(match known {
            Some(DeadEnd { least_span, repeats }) => {
                DeadEnd { least_span: least_span.min(span.clone()), repeats: repeats + 1 }
            }
            None => DeadEnd { least_span: span.clone(), repeats: 0 },
        });
        ZOOM_OUT * 2.0_f64.powi(dead_end.repeats % RETREATS)
    }
}

/// The view's span times `factor`, rounded so that its digits do not pile up from leg to leg.
fn zoomed(view: &View, factor: f64) -> Decimal {
    (&view.span * &Decimal::from_f64(factor)).significant(5)
}

/// Dives from the scene's view along the edge of the set, as the viewer's autopilot does, until the
/// span is at most `span`. The scene's `seed` chooses the way. The result has an automatic depth.
///
/// ```
/// use branchbrot::{Progress, Scene, dive};
///
/// let place = dive(&Scene::open("paw")?, &"1e-6".parse()?, &Progress::default())?;
/// assert!(place.span.unwrap().to_f64() <= 1e-6);
/// # Ok::<(), branchbrot::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the scene is invalid, if its formula cannot be drawn at
/// so small a `span`, or if no detail is found on the way there.
/// [`Error::Cancelled`](crate::Error::Cancelled) if `progress` is cancelled.
pub fn dive(scene: &Scene, span: &Decimal, progress: &Progress) -> Result<Scene> {
    let shown = framed(scene, Purpose::Picture, progress)?;
    check_resolution(&Scene {
        span: Some(span.clone()),
        center: Some(Point::new(1.0, 0.0)?),
        ..shown.clone()
    })?;
    let mut autopilot = Autopilot::default();
    let mut view = View::of(&shown);
    let mut least = view.span.clone();
    let mut retreats = 0;
    while view.span > *span {
        let next = autopilot.next_view(&shown, &view, progress)?;
        view = next.ok_or_else(|| {
            bad_input!("this formula has no view below a span of {}", view.span).within("span")
        })?;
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
