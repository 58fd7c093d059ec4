//! Judges how much detail a view has, from a tiny render of its middle. The autopilot steers by it.

use crate::engine::backend::cpu::Worker;
use crate::engine::data::grid::{Patch, Rect};
use crate::engine::data::sample::{LengthCode, Sample};
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::engine::resolve::with_plain_depth;
use crate::error::{Error, Result};
use crate::scene::view::View;
use crate::scene::{Edges, Field, Method, Purpose, ResolvedScene, Scene, Size, limits};

/// A survey is a square render with this many points to a side.
pub const SIDE: usize = 28;
pub const SIZE: Size = Size::new(SIDE as u32, SIDE as u32);
/// The best share of a view's points at which the field bends sharply. Far more is noise.
const IDEAL_DETAIL: f64 = 0.35;
/// A survey may visit this many tree nodes for each point. A costlier view is passed over, since
/// it would be slow to draw, and so would the views within it.
const MOST_NODES_PER_POINT: f64 = 4000.0;
/// Each step of the expected path length adds this many nodes to a point's allowance.
const MOST_NODES_PER_STEP: f64 = 30.0;

/// A small render of the middle of a view.
pub struct Survey {
    /// The field at each point, row by row, scaled so that a difference of 1 is visible. For
    /// `escape` that is the path's length in steps, or `None` inside the set and for estimates.
    heights: Vec<Option<f64>>,
}

/// A point of a survey at which the field bends sharply.
pub struct RoughPoint {
    /// The point's column and row in the survey.
    pub pixel: [usize; 2],
    /// The field's value, scaled so that a difference of 1 is visible.
    pub height: f64,
    /// Whether the point is higher than the mean of its four neighbours.
    pub is_ridge: bool,
}

/// Whether the scene is surveyed by escape time, which shows detail only for exponents above 1.
pub fn has_escape(scene: &Scene) -> bool {
    scene.exponent.value() > 1.0
}

impl Survey {
    /// Renders the survey, to a depth of at least three times the expected path `length`.
    pub fn of(scene: &Scene, view: &View, length: f64, progress: &Progress) -> Result<Self> {
        let size = SIZE;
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

    /// Renders the survey, or gives `None` if that takes more nodes than a view is allowed.
    pub fn if_affordable(
        scene: &Scene,
        view: &View,
        length: f64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let most_nodes =
            (SIDE * SIDE) as f64 * (MOST_NODES_PER_POINT + MOST_NODES_PER_STEP * length);
        let limited =
            progress.limited_job(if has_escape(scene) { most_nodes as u64 } else { u64::MAX });
        match Self::of(scene, view, length, &limited) {
            Err(Error::Cancelled) if progress.check_cancelled().is_ok() => Ok(None),
            survey => survey.map(Some),
        }
    }

    /// The points at which the field's second difference is above 1, or which border the inside.
    pub fn rough_points(&self) -> Vec<RoughPoint> {
        let rough = |[x, y]: [usize; 2]| {
            let at = y * SIDE + x;
            let here = self.heights[at]?;
            let bend = |step: usize| {
                Some(2.0 * here - self.heights[at - step]? - self.heights[at + step]?)
            };
            let [across, down] = [1, SIDE].map(|step| bend(step).unwrap_or(2.0));
            (across.abs().max(down.abs()) > 1.0).then_some(RoughPoint {
                pixel: [x, y],
                height: here,
                is_ridge: across + down > 0.0,
            })
        };
        (1..SIDE - 1).flat_map(|y| (1..SIDE - 1).map(move |x| [x, y])).filter_map(rough).collect()
    }

    /// Scores the view: higher when its share of rough points is nearer the ideal, and lower by
    /// `inside_cost` times its share inside the set. `None` if it has less than `least_detail`.
    pub fn merit(&self, least_detail: f64, inside_cost: f64) -> Option<f64> {
        let share = |points: usize| points as f64 / self.heights.len() as f64;
        let detail = share(self.rough_points().len());
        let inside = share(self.heights.iter().filter(|height| height.is_none()).count());
        (detail >= least_detail).then(|| -(detail / IDEAL_DETAIL).ln().abs() - inside_cost * inside)
    }
}
