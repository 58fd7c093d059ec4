//! Estimates how long an export will take, by making the same file at growing sizes.

use super::export_settings::ExportSettings;
use crate::engine::progress::Progress;
use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::{Error, Result};
use crate::renderer::Renderer;
use crate::scene::{Scene, Size};
use std::time::{Duration, Instant};

/// The pixels of the first trial, which also compiles kernels and so is not used.
const FIRST_PIXELS: f64 = 1024.0;
/// Trials end once one takes this much longer than the one before.
const ENOUGH_SECONDS: f64 = 0.8;

#[derive(Default)]
pub struct ExportEstimate {
    asked: Option<(Scene, ExportSettings)>,
    task: Option<BackgroundTask<Duration>>,
    /// The estimate, or why the export would fail. `None` until the trials have ended.
    pub outcome: Option<Result<Duration>>,
}

impl ExportEstimate {
    /// Forgets the estimate if it is for another export, and starts on a new one if `may_start`.
    pub fn follow(
        &mut self,
        scene: &Scene,
        settings: &ExportSettings,
        may_start: bool,
        renderer: impl FnOnce() -> Renderer,
        waker: &Waker,
    ) {
        let wanted = (scene.clone(), settings.clone());
        if self.asked.as_ref() == Some(&wanted) {
            return;
        }
        *self = Self::default();
        if may_start {
            let ((scene, settings), renderer) = (self.asked.insert(wanted).clone(), renderer());
            self.task = Some(BackgroundTask::spawn(waker, move |progress| {
                by_trials(&renderer, &scene, &settings, progress)
            }));
        }
    }

    /// Returns true if the estimate has just arrived.
    pub fn receive(&mut self) -> bool {
        finished(&mut self.task).map(|outcome| self.outcome = Some(outcome)).is_some()
    }
}

#[derive(Clone, Copy)]
struct Trial {
    pixels: f64,
    seconds: f64,
}

fn by_trials(
    renderer: &Renderer,
    scene: &Scene,
    settings: &ExportSettings,
    progress: &Progress,
) -> Result<Duration> {
    let folder = tempfile::tempdir().map_err(|error| Error::write(&std::env::temp_dir(), error))?;
    let (extension, all_pixels) = (settings.format.extension, scene.size.area() as f64);
    let trial = |pixels: f64| -> Result<Trial> {
        let scale = (pixels / all_pixels).sqrt().min(1.0);
        let [width, height] = [scene.size.width, scene.size.height]
            .map(|side| ((f64::from(side) * scale).ceil() as u32).max(1));
        let small =
            Scene { size: Size::new(width, height), axes: false, caption: false, ..scene.clone() };
        let started = Instant::now();
        renderer.save_with(
            &small,
            folder.path().join("trial").with_extension(extension),
            &settings.options_for(extension),
            &progress.side_job(),
        )?;
        Ok(Trial { pixels: small.size.area() as f64, seconds: started.elapsed().as_secs_f64() })
    };
    trial(FIRST_PIXELS)?;
    let mut smaller = trial(FIRST_PIXELS)?;
    loop {
        let larger = trial(4.0 * smaller.pixels)?;
        if larger.pixels >= all_pixels {
            return Ok(Duration::from_secs_f64(larger.seconds));
        }
        let extra_seconds = larger.seconds - smaller.seconds;
        // While fixed costs are most of a trial's time, the difference is mostly noise.
        if extra_seconds >= ENOUGH_SECONDS.max(0.3 * smaller.seconds) {
            let per_pixel = extra_seconds / (larger.pixels - smaller.pixels);
            return Ok(Duration::from_secs_f64(
                larger.seconds + per_pixel * (all_pixels - larger.pixels),
            ));
        }
        smaller = larger;
    }
}
