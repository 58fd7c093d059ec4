//! Decides when a zoom's next octaves are prepared.

use super::motion::Velocity;
use crate::engine::task::{BackgroundTask, finished};
use crate::live::device::LiveDevice;
use crate::live::target::Target;
use crate::scene::ResolvedScene;

/// How many halvings of the span ahead a view is prepared, and after how many the next one is.
const OCTAVES_AHEAD: f64 = 3.0;
const OCTAVES_BETWEEN: f64 = 1.5;

#[derive(Default)]
pub struct LookAhead {
    task: Option<BackgroundTask<()>>,
    /// log2 of the view's span when the latest task began.
    log2_span: Option<f64>,
}

impl LookAhead {
    pub fn follow(&mut self, device: &LiveDevice, target: &Target, velocity: Velocity) {
        // The pass that needs the same things will report any error.
        finished(&mut self.task);
        let view = &target.scene.view;
        let log2_span = view.span.log2();
        let is_due = self.log2_span.is_none_or(|last| (last - log2_span).abs() >= OCTAVES_BETWEEN);
        if self.task.is_some() || !is_due || !velocity.is_zooming() || velocity.growth.re > 0.0 {
            return;
        }
        let later =
            velocity.after(-OCTAVES_AHEAD * std::f64::consts::LN_2 / velocity.growth.re, view);
        let view = view.reframed(later.apply(view.middle()), later.factor.norm(), view.size);
        let (scene, target) = (ResolvedScene { view, ..target.scene.clone() }, target.clone());
        self.log2_span = Some(log2_span);
        self.task = Some(device.spawn(move |device, progress| {
            target.jobs.prepare_ahead(device, &scene, target.backend, progress)
        }));
    }
}
