//! How a live view sums up its state.

use super::LiveView;
use crate::live::pass::Pass;
use crate::live::pipelines::MOST_BLUR;
use crate::live::status::{LiveStatus, Phase};
use crate::live::still::{Still, samples_shown};
use crate::live::target::Target;

/// The greatest blur, as log2 of a width in pixels, at which the picture counts as fresh.
const FRESH_BLUR: f64 = 0.5;

impl LiveView {
    pub(super) fn phase(&self) -> Phase {
        let still = self.present_still();
        let Some((still, pass)) = still.and_then(|still| Some((still, still.pass.as_ref()?)))
        else {
            return if self.is_moving() || self.shown.is_none() {
                Phase::Moved
            } else {
                Phase::Preview
            };
        };
        let is_final =
            self.completion.is_settled() && self.drafts.is_idle() && !self.display.is_fading();
        match pass.schedule.sharp_share() {
            _ if still.is_done() && is_final => Phase::Done,
            1.0 if still.is_refining() => Phase::Refining,
            1.0 => Phase::Antialiasing,
            _ => Phase::Preview,
        }
    }

    /// How far the picture has got, and how fast it is computed.
    pub fn status(&self) -> LiveStatus {
        let Some(Target { scene, subject, .. }) = &self.target else {
            return LiveStatus {
                is_busy: self.completion.asked.is_some(),
                ..LiveStatus::default()
            };
        };
        let (still, shown, phase) = (self.present_still(), self.shown.as_ref(), self.phase());
        let pass = still.and_then(Still::ready_pass);
        let mosaic = self.display.mosaic().filter(|mosaic| mosaic.subject == *subject);
        let coverage = mosaic.map(|mosaic| mosaic.coverage_of(&scene.view)).unwrap_or_default();
        let blurs =
            Vec::from_iter(coverage.blurs(scene.view.size).map(|blur| blur.clamp(0.0, MOST_BLUR)));
        let refusal = still.and_then(|still| still.refusal.as_ref());
        let samples = pass.map_or(scene.samples, |pass| {
            samples_shown(scene, pass.prepared.programs.len() as u32)
        });
        let fewer_samples = || {
            (samples < scene.samples)
                .then(|| format!("This view shows {samples} samples a pixel; files get all."))
        };
        LiveStatus {
            phase,
            is_busy: phase != Phase::Done && (refusal.is_none() || !self.drafts.is_idle()),
            done: pass.map_or(0.0, |pass| pass.schedule.done()),
            fresh_share: coverage.share_within(scene.view.size, FRESH_BLUR),
            detail_width: (blurs.iter().sum::<f64>() / blurs.len() as f64).exp2(),
            elapsed: still.map(Still::elapsed).unwrap_or_default(),
            backend: shown.map(|shown| shown.choice.backend),
            reason: shown.map_or("", |shown| shown.choice.reason),
            remark: (refusal.map(|refusal| format!("Only a preview: {refusal}.")))
                .or(shown.and_then(|shown| shown.remark.clone()))
                .or_else(fewer_samples),
            sheets_in_focus: shown.and_then(|shown| shown.job.sheets_in_focus()),
            preparing_share: still
                .and_then(Still::preparing_share)
                .or(self.drafts.preparing_share()),
            is_compiling: self.device.gpu.is_compiling(),
            estimated_share: pass.map_or(0.0, Pass::estimated_share),
            effort: pass.map_or(scene.effort, |pass| pass.prepared.jobs.field.effort),
            frames_per_second: self.frames.per_second(),
            samples_per_second: self.samples.per_second(),
            samples_on_card: self.counts.on_card,
            samples_on_processor: self.counts.on_processor,
        }
    }
}
