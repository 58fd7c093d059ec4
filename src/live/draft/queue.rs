//! Keeps drafts coming. The next is prepared while one is computed, so the card is never left idle.

use super::finisher::{Arrival, Finisher};
use super::look_ahead::LookAhead;
use super::plan::Plan;
use super::planner::Planner;
use super::situation::Situation;
use super::stages::{Computed, Draft};
use super::timing::Timing;
use crate::engine::task::BackgroundTask;
use crate::error::{Error, Result};
use crate::live::mosaic::DRAFT_BLUR;
use crate::live::mosaic::coverage::Coverage;
use crate::live::pass::SampleCounts;
use crate::live::pass::prepared::Prepared;
use crate::live::tiles::TILE_AREA;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The most drafts that are computed at once. The second fills the card as the first runs out.
const MOST_COMPUTING: usize = 2;
/// A draft is overdue if it has taken this many times as long as expected, with less than
/// `NEARLY_DONE` of it done.
const OVERDUE: f64 = 1.5;
const NEARLY_DONE: f64 = 0.6;
/// A draft is of no use once the view has zoomed by this many octaves since it was planned.
const FURTHEST_OCTAVES: f64 = 6.0;
/// The least time that a draft's preparation is given before a change of the scene cancels it.
const LEAST_PREPARING_SECONDS: f64 = 0.3;
/// A view counts as having run off the known picture if less than this share of it is known.
const COVERED_SHARE: f64 = 0.9;

struct Preparing {
    draft: Draft,
    task: BackgroundTask<Prepared>,
}

pub struct Drafts {
    planner: Planner,
    preparing: Option<Preparing>,
    computing: VecDeque<Computed>,
    pub finisher: Finisher,
    pub timing: Timing,
    look_ahead: LookAhead,
}

/// Whether the scene has changed so much that `draft` would be of no use.
fn is_astray(at: &Situation, draft: &Draft) -> bool {
    let octaves = (at.view().mapping_to(&draft.plan.view).factor.norm() * draft.plan.pitch).log2();
    draft.subject != at.target.subject || !(-FURTHEST_OCTAVES..FURTHEST_OCTAVES).contains(&octaves)
}

/// How sharp the view will be once `drafts` have been merged into the mosaic.
fn known<'a>(at: &Situation, drafts: impl Iterator<Item = &'a Draft>) -> Coverage {
    let mosaic = at.mosaic.filter(|mosaic| mosaic.subject == at.target.subject);
    let mut known = mosaic.map(|mosaic| mosaic.coverage_of(at.view())).unwrap_or_default();
    for Draft { plan, .. } in drafts.filter(|draft| draft.subject == at.target.subject) {
        known.add(at.view().mapping_to(&plan.view), plan.view.size, &plan.tiles, DRAFT_BLUR);
    }
    known
}

impl Drafts {
    pub fn new() -> Self {
        Self {
            planner: Planner::CHANGED,
            preparing: None,
            computing: VecDeque::new(),
            finisher: Finisher::default(),
            timing: Timing::new(),
            look_ahead: LookAhead::default(),
        }
    }

    pub fn note_change(&mut self) {
        self.planner = Planner::CHANGED;
    }

    pub fn is_idle(&self) -> bool {
        self.preparing.is_none()
            && self.computing.is_empty()
            && self.finisher.drafts().next().is_none()
    }

    pub fn uses_card(&self) -> bool {
        self.computing.iter().any(|computing| computing.pass.uses_card())
    }

    /// While a draft's orbit or sheets are being found, how far that has got.
    pub fn preparing_share(&self) -> Option<f64> {
        self.preparing.as_ref()?.task.progress.reference_fraction()
    }

    /// Takes every draft a stage further where it can, and gives the card about `time` of work.
    /// Returns a new mosaic if a draft has arrived.
    ///
    /// # Errors
    /// The device's fault.
    pub fn advance(
        &mut self,
        at: &Situation,
        time: Duration,
        counts: &mut SampleCounts,
    ) -> Result<Option<Arrival>> {
        self.cut_short(at);
        match self.receive_prepared(at).and_then(|()| self.compute(at, time, counts)) {
            // The still meets the same refusal, and tells the user.
            Err(refusal @ (Error::Input { .. } | Error::Unavailable(_))) => {
                log::debug!("a draft has failed: {refusal}");
                (self.preparing, self.planner) = (None, Planner::STOPPED);
                self.computing.clear();
            }
            outcome => outcome?,
        }
        let arrival = self.finisher.advance(at, self.remaining_seconds())?;
        Ok(arrival.inspect(|arrival| self.timing.note_finishing(arrival.took)))
    }

    /// Starts to prepare the next draft if one is due, and a zoom's next octaves.
    pub fn plan_next(&mut self, at: &Situation) {
        if at.is_moving {
            self.look_ahead.follow(at.device, at.target, at.motion.velocity);
        }
        let has_room = self.preparing.is_none() && self.computing.len() < MOST_COMPUTING;
        if at.missing_share == 0.0 || !(if at.is_moving { has_room } else { self.is_idle() }) {
            return;
        }
        let remaining = self.remaining_seconds();
        let known = || {
            known(at, self.finisher.drafts().chain(self.computing.iter().map(|next| &next.draft)))
        };
        let plan = match at.is_moving {
            true => self.planner.in_motion(at, &self.timing, remaining, known),
            false => self.planner.at_rest(at, &self.timing, known),
        };
        let draft = plan.map(|plan| Draft::new(at.target, plan, self.timing.speed, !at.is_moving));
        self.preparing =
            draft.map(|draft| Preparing { task: draft.prepare(at.device, at.target), draft });
    }

    fn receive_prepared(&mut self, at: &Situation) -> Result<()> {
        if let Some(outcome) =
            self.preparing.as_ref().and_then(|preparing| preparing.task.outcome())
            && let Some(Preparing { draft, .. }) = self.preparing.take()
        {
            self.timing.note_preparing(draft.since.elapsed());
            let pass = draft.pass(at.device, outcome?);
            self.computing
                .push_back(Computed { draft: Draft { since: Instant::now(), ..draft }, pass });
        }
        Ok(())
    }

    /// Advances the oldest draft, and the next one too once the oldest is down to its last batch.
    fn compute(&mut self, at: &Situation, time: Duration, counts: &mut SampleCounts) -> Result<()> {
        for Computed { pass, .. } in &mut self.computing {
            pass.advance(at.device, time, self.timing.speed, counts)?;
            if pass.has_much_left() {
                break;
            }
        }
        if let Some(done) = self.computing.pop_front_if(|first| first.pass.is_done()) {
            let (Draft { plan, expected, since, .. }, took) =
                (&done.draft, done.draft.since.elapsed());
            let (tiles, pitch) = (plan.tiles.count(), plan.pitch);
            log::debug!(
                "a draft of {tiles} tiles at a pitch of {pitch:.2} took {took:.0?}, of {expected:.0?} expected"
            );
            self.timing.note_computing(plan.samples(), since.elapsed());
            self.computing.iter_mut().for_each(|next| next.draft.since = Instant::now());
            self.finisher.push(at, done);
        }
        Ok(())
    }

    /// The seconds until the drafts that are being computed are done.
    fn remaining_seconds(&self) -> f64 {
        let mut expected = self.computing.iter().map(|next| next.draft.expected.as_secs_f64());
        let (Some(first), Some(whole)) = (self.computing.front(), expected.next()) else {
            return 0.0;
        };
        let (elapsed, done) =
            (first.draft.since.elapsed().as_secs_f64(), first.pass.schedule.done());
        // Tiles are reported in batches, so a draft's own pace is trusted only to lengthen it.
        let whole =
            whole.min(elapsed + (1.0 - done) * whole).max(elapsed / done.max(NEARLY_DONE) * 0.9);
        (whole - elapsed).max(0.0) + expected.sum::<f64>()
    }

    /// Stops slow drafts that the view no longer needs, or that take far longer than expected. The
    /// tiles that they have are still shown.
    fn cut_short(&mut self, at: &Situation) {
        let least = self.timing.least_seconds(at.motion);
        let is_hopeless = |Preparing { draft, .. }: &mut Preparing| {
            draft.since.elapsed().as_secs_f64() > (3.0 * least).max(LEAST_PREPARING_SECONDS)
                && is_astray(at, draft)
        };
        if let Some(Preparing { draft, .. }) = self.preparing.take_if(is_hopeless) {
            // The next is given longer, so that some draft is finished however fast the scene changes.
            self.timing.note_preparing(draft.since.elapsed());
        }
        let Some(Computed { draft, pass }) =
            self.computing.front().filter(|first| !first.draft.plan.is_coarsest)
        else {
            return;
        };
        let elapsed = draft.since.elapsed().as_secs_f64();
        let is_overdue = elapsed > OVERDUE * draft.expected.as_secs_f64() + 2.0 * least
            && pass.schedule.done() < NEARLY_DONE;
        let has_run_off = || {
            let known = known(at, self.finisher.drafts());
            at.motion.steady_seconds() < elapsed
                && known.share_within(at.view().size, f64::MAX) < COVERED_SHARE
        };
        let is_unwanted = || {
            is_astray(at, draft)
                || at.is_moving == draft.is_at_rest
                || (at.is_moving && has_run_off())
        };
        if !(is_overdue || (self.remaining_seconds() > 2.0 * least && is_unwanted())) {
            return;
        }
        let Some(Computed { draft, pass }) = std::mem::take(&mut self.computing).pop_front() else {
            return;
        };
        let tiles = pass.schedule.ready_tiles();
        if is_overdue {
            self.timing.note_overdue(
                (tiles.count().max(1) * TILE_AREA as usize) as f64,
                draft.since.elapsed(),
            );
        }
        log::debug!("a draft was cut short after {elapsed:.2} s, with {} tiles", tiles.count());
        (self.preparing, self.planner) = (None, Planner::CHANGED);
        // Part of a new subject among the old one would be a wrong picture.
        if tiles.count() > 0 && at.mosaic.is_some_and(|mosaic| mosaic.subject == draft.subject) {
            let plan = Plan { tiles: tiles.into(), replaces: false, ..draft.plan };
            self.finisher.push(at, Computed { draft: Draft { plan, ..draft }, pass });
        }
    }
}
