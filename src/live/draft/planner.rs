//! Decides when the next draft is due, and how long it may take.

use super::plan::{Budget, Plan, Region, plan};
use super::situation::Situation;
use super::timing::{MOST_SECONDS, Timing};
use crate::live::mosaic::DRAFT_BLUR;
use crate::live::mosaic::coverage::Coverage;

/// At rest, drafts go on down to this pitch if the still is slow.
const FINEST_AT_REST: f64 = 2.0;
/// A still that takes longer than this many seconds for one sample in each pixel is slow.
const SLOW_STILL: f64 = 0.4;
/// In a zoom, a draft's pixels are at least this share of the width that the view's will have. Finer
/// ones than the view's take the place of antialiasing. A software driver gets none, since it is slow
/// to colour them.
const FINEST_IN_ZOOM: f64 = 0.7;
/// How many times the view's area a draft at the finest pitch covers, usually and at most.
const USUAL_AREA: f64 = 1.4;
const MOST_AREA: f64 = 2.0;
/// A draft holds the view from this share of its expected time on, in case it is done early.
const EARLIEST_SHARE: f64 = 0.85;
/// The factor by which a draft is given longer if it could not improve on the picture.
const LENGTHENING: f64 = 1.3;

pub struct Planner {
    /// Whether the scene has changed since a draft of it in motion was last planned.
    is_outdated: bool,
    /// The pitch of the latest draft since the scene came to rest.
    pitch_at_rest: f64,
}

fn finest_in_zoom(at: &Situation) -> f64 {
    if at.device.gpu.adapter.is_software() { 1.0 } else { FINEST_IN_ZOOM }
}

fn budget(at: &Situation, samples: f64) -> Budget {
    let area = MOST_AREA * at.view().size.area() as f64 / finest_in_zoom(at).powi(2);
    Budget { samples, area, longest_side: at.device.gpu.device.limits().max_texture_dimension_2d }
}

impl Planner {
    /// A planner for a scene that has just changed.
    pub const CHANGED: Self = Self { is_outdated: true, pitch_at_rest: f64::INFINITY };
    /// A planner that plans nothing until the scene changes.
    pub const STOPPED: Self = Self { is_outdated: false, pitch_at_rest: 0.0 };

    /// The next draft of a moving view, if it is time to prepare one. `remaining` is the seconds until
    /// the drafts under way are computed, and `known` gives the picture's blur with them.
    pub fn in_motion(
        &mut self,
        at: &Situation,
        timing: &Timing,
        remaining: f64,
        known: impl FnOnce() -> Coverage,
    ) -> Option<Plan> {
        let (motion, view) = (at.motion, at.view());
        let is_early = remaining > timing.preparing + 2.0 * motion.interval.as_secs_f64();
        if is_early || !std::mem::take(&mut self.is_outdated) {
            return None;
        }
        let (known, finest) = (known(), finest_in_zoom(at));
        let lead = at.lag() + remaining.max(timing.preparing) + timing.finishing;
        let first =
            timing.seconds(motion, view, USUAL_AREA * view.size.area() as f64 / (finest * finest));
        // A zoom out runs off a draft whose successor is late, so that draft is given room to spare.
        let lifetimes = if motion.velocity.growth.re > 0.0 { 3.0 } else { 2.0 };
        let longer = |&seconds: &f64| {
            (seconds < MOST_SECONDS).then(|| (LENGTHENING * seconds).min(MOST_SECONDS))
        };
        std::iter::successors(Some(first), longer).find_map(|seconds| {
            // A motion that has only just begun may stop, so its draft must hold the present view too.
            let from = (lead + EARLIEST_SHARE * seconds).min(2.0 * motion.steady_seconds());
            let region =
                Region::ahead(view, motion.velocity, from, lead + lifetimes * seconds, finest);
            plan(view, &known, &region, &budget(at, timing.speed * seconds))
        })
    }

    /// At rest, drafts of doubling resolution come first where the still would leave the view
    /// blank or blurred for long.
    pub fn at_rest(
        &mut self,
        at: &Situation,
        timing: &Timing,
        known: impl FnOnce() -> Coverage,
    ) -> Option<Plan> {
        if self.pitch_at_rest <= FINEST_AT_REST {
            return None;
        }
        let (view, known) = (at.view(), known());
        let blur = known.blurs(view.size).fold(0.0, f64::max);
        let seconds = at.missing_share * view.size.area() as f64 / timing.speed;
        let is_slow = seconds > SLOW_STILL || at.target.is_exponential() || at.is_still_refused;
        if blur.is_finite() && !is_slow {
            return None;
        }
        // A first draft is a quick one. Each later one has half the pitch, however long that takes.
        let halved = (self.pitch_at_rest.min((blur - DRAFT_BLUR).exp2()) / 2.0).max(FINEST_AT_REST);
        let within = |finest: f64, samples: f64| {
            plan(view, &known, &Region::at_rest(view, finest), &budget(at, samples))
        };
        let quick = within(FINEST_AT_REST, timing.speed * timing.least_seconds(at.motion));
        let plan =
            quick.filter(|quick| quick.pitch <= halved).or_else(|| within(halved, f64::INFINITY));
        self.pitch_at_rest =
            plan.as_ref().map_or(0.0, |plan| plan.pitch.min(self.pitch_at_rest / 2.0));
        plan
    }
}
