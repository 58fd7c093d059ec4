//! Gives computed drafts their colours, and merges them into the mosaic. The colours' scale follows
//! the view, so a draft that stays on show for much of a zoom is coloured again on the way.

use super::contrast::Contrast;
use super::situation::Situation;
use super::stages::{Colored, Computed, Draft};
use crate::color::tone::needs_histogram;
use crate::engine::task::BackgroundTask;
use crate::error::Result;
use crate::live::bounds::Bounds;
use crate::live::mosaic::{self, Mosaic, Painted};
use crate::live::pass::shown::Shown;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A draft fades in over this share of the time that it took, and at most `MOST_FADE`.
const FADE_SHARE: f64 = 0.4;
const MOST_FADE: Duration = Duration::from_millis(160);
/// The time after which the draft on show is coloured again, if the view is zooming.
const RECOLOR_SECONDS: f64 = 0.2;

struct Finishing {
    computed: Computed,
    task: BackgroundTask<Colored>,
    started: Instant,
    /// The mosaic that the draft was first merged into, if it is being coloured again.
    under: Option<Mosaic>,
}

struct OnShow {
    computed: Computed,
    under: Mosaic,
    since: Instant,
}

/// A mosaic with a new draft in it.
pub struct Arrival {
    pub mosaic: Mosaic,
    pub fade: Duration,
    pub shown: Shown,
    /// The time from the draft's last tile until now.
    pub took: Duration,
}

#[derive(Default)]
pub struct Finisher {
    finishing: VecDeque<Finishing>,
    /// The latest draft, if it may be coloured again.
    on_show: Option<OnShow>,
    pub contrast: Contrast,
}

/// Whether `draft` is worth colouring again while it is on show.
fn may_recolor(at: &Situation, draft: &Draft) -> bool {
    at.is_moving
        && at.motion.velocity.is_zooming()
        && draft.subject == at.target.subject
        && needs_histogram(&draft.scene)
        && !draft.plan.tiles.members.contains(&false)
}

impl Finisher {
    /// The drafts that are not in the mosaic yet.
    pub fn drafts(&self) -> impl Iterator<Item = &Draft> {
        self.finishing.iter().map(|finishing| &finishing.computed.draft)
    }

    /// Starts to colour the tiles that a draft has.
    pub fn push(&mut self, at: &Situation, computed: Computed) {
        self.on_show = None;
        self.finishing.retain(|finishing| finishing.under.is_none());
        self.start(at, computed, None);
    }

    fn start(&mut self, at: &Situation, mut computed: Computed, under: Option<Mosaic>) {
        computed.pass.pause();
        let (Computed { draft, pass }, view) = (&computed, at.view());
        // The colours are right for the middle of the time for which they are on show.
        let lasts = draft.expected.as_secs_f64();
        let lasts = if may_recolor(at, draft) { lasts.min(RECOLOR_SECONDS) } else { lasts };
        let ahead = at.lag()
            + at.motion.interval.as_secs_f64()
            + (lasts + fade_of(draft).as_secs_f64()) / 2.0;
        let later = at.motion.velocity.after(if at.is_moving { ahead } else { 0.0 }, view);
        let seen = Bounds::of(view.size).mapped(&later.then(&view.mapping_to(&draft.plan.view)));
        let fade = if draft.is_at_rest { Duration::MAX } else { fade_of(draft) };
        let blend = self.contrast.blend(&draft.scene, pass, seen, fade);
        let task = draft.color(at.device, pass, blend);
        self.finishing.push_back(Finishing { computed, task, started: Instant::now(), under });
    }

    /// Merges the oldest draft if its colours have been found. `remaining` is the seconds until the
    /// next draft is computed.
    ///
    /// # Errors
    /// The device's fault.
    pub fn advance(&mut self, at: &Situation, remaining: f64) -> Result<Option<Arrival>> {
        self.on_show.take_if(|on_show| !may_recolor(at, &on_show.computed.draft));
        let is_due = |on_show: &mut OnShow| {
            (on_show.since.elapsed() + at.motion.interval).as_secs_f64() >= RECOLOR_SECONDS
                && (remaining > RECOLOR_SECONDS / 2.0
                    || on_show.since.elapsed().as_secs_f64() > 1.5 * RECOLOR_SECONDS)
        };
        if let Some(OnShow { computed, under, .. }) = self.on_show.take_if(is_due) {
            self.start(at, computed, Some(under));
        }
        let Some(outcome) = self.finishing.front().and_then(|first| first.task.outcome()) else {
            return Ok(None);
        };
        let colored = outcome?;
        Ok(self.finishing.pop_front().and_then(|finishing| self.merge(at, finishing, colored)))
    }

    fn merge(
        &mut self,
        at: &Situation,
        finishing: Finishing,
        Colored { coloring, histogram }: Colored,
    ) -> Option<Arrival> {
        let Finishing { mut computed, started, under, .. } = finishing;
        let Computed { draft, pass } = &mut computed;
        if at.mosaic.is_some_and(|mosaic| mosaic.subject > draft.subject) {
            return None;
        }
        self.contrast.note(&draft.scene, histogram);
        if under.is_some() {
            let seen = Bounds::of(at.view().size).mapped(&at.view().mapping_to(&draft.plan.view));
            let later = at.motion.velocity.after(2.0 * RECOLOR_SECONDS, &draft.plan.view);
            pass.repaint_within(at.device, &seen.union(&seen.mapped(&later)));
        }
        let (picture, tiles) = (pass.paint(at.device, &coloring), draft.plan.tiles.clone());
        let painted = Painted {
            view: &draft.plan.view,
            picture,
            tiles,
            subject: draft.subject,
            replaces: draft.plan.replaces,
        };
        let under = under.or(at.mosaic.cloned());
        let arrival = Arrival {
            mosaic: mosaic::with_draft(at.device, under.as_ref(), painted, at.view()),
            fade: fade_of(draft),
            shown: Shown::of(pass, &coloring),
            took: started.elapsed(),
        };
        let under = under.filter(|_| self.finishing.is_empty());
        self.on_show = under.map(|under| OnShow { computed, under, since: Instant::now() });
        Some(arrival)
    }
}

fn fade_of(draft: &Draft) -> Duration {
    draft.expected.mul_f64(FADE_SHARE).min(MOST_FADE)
}
