//! Quick, low-resolution renders of a view, made on the CPU while its tiles are computed.

use super::Services;
use crate::engine::backend::Evaluator;
use crate::engine::backend::cpu::CpuEvaluator;

use crate::engine::data::grid::{Patch, Rect};

use crate::engine::data::tile::Tile;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::scene::Size;
use crate::scene::view::View;
use crate::viewer::task::BackgroundTask;
use std::time::{Duration, Instant};

/// The time that a quick preview should take: one frame at 60 Hz.
const PREVIEW_TIME: Duration = Duration::from_millis(16);
/// A view whose tiles are still far from done after this long gets a finer preview.
pub const FINE_PREVIEW_DELAY: Duration = Duration::from_millis(250);
const FINE_STRIDE: u32 = 2;

pub struct Preview {
    pub view: View,
    pub stride: u32,
    pub tile: Tile,
    took: Duration,
}

pub struct Previewer {
    pub preview: Option<Preview>,
    previewing: Option<(BackgroundTask<Preview>, u32)>,
    stride: u32,
}

impl Previewer {
    pub fn new() -> Self {
        Self { preview: None, previewing: None, stride: 8 }
    }

    /// Forgets what was found for another formula.
    pub fn forget(&mut self) {
        *self = Self { stride: self.stride, ..Self::new() };
    }

    /// A quick preview is left to finish though the view has moved on, since while the user drags
    /// it is the only kind that ever finishes.
    pub fn view_moved(&mut self) {
        self.previewing.take_if(|(_, stride)| *stride == FINE_STRIDE);
    }

    pub fn stop_previewing(&mut self) {
        self.previewing = None;
    }

    pub fn has_preview_of(&self, view: &View) -> bool {
        self.preview.as_ref().is_some_and(|preview| preview.view == *view)
    }

    /// Starts a preview of `view` unless one as fine is there or one is under way.
    pub fn request_preview(
        &mut self,
        services: &Services,
        view: &View,
        jobs: &Layers<Job>,
        wants_fine: bool,
    ) {
        let stride = match &self.preview {
            _ if self.previewing.is_some() => return,
            Some(preview)
                if preview.view == *view && (!wants_fine || preview.stride == FINE_STRIDE) =>
            {
                return;
            }
            Some(preview) if preview.view == *view => FINE_STRIDE,
            _ => self.stride,
        };
        let (view, jobs, pool) = (
            view.clone(),
            jobs.clone(),
            if stride == FINE_STRIDE { &services.workers } else { &services.preview_pool }.clone(),
        );
        let task = BackgroundTask::spawn(&services.waker, move |progress| {
            let start = Instant::now();
            let size =
                Size::new(view.size.width.div_ceil(stride), view.size.height.div_ceil(stride));
            let patch = Patch {
                first: [f64::from(stride) / 2.0; 2],
                stride: [stride.into(); 2],
                size,
                draw: 0,
            };
            let effort = if stride == FINE_STRIDE { 12 } else { 4 };
            let mut evaluators = jobs.try_map(|job| {
                Ok(Box::new(CpuEvaluator::new(&job.preview_job(effort), &pool))
                    as Box<dyn Evaluator>)
            })?;
            let tile = evaluators.tile(Rect::whole(size), &[patch], progress)?;
            Ok(Preview { view, stride, tile, took: start.elapsed() })
        });
        self.previewing = Some((task, stride));
    }

    /// True if a new preview has come.
    pub fn receive_preview(&mut self) -> bool {
        let Some(outcome) = self.previewing.as_ref().and_then(|(task, _)| task.outcome()) else {
            return false;
        };
        self.previewing = None;
        let Ok(preview) = outcome else { return false };
        if preview.stride != FINE_STRIDE {
            // The time goes as 1 / stride², so this stride would have taken `PREVIEW_TIME`.
            let fitting =
                f64::from(preview.stride) * preview.took.div_duration_f64(PREVIEW_TIME).sqrt();
            self.stride = (fitting.ceil() as u32).clamp(4, 24);
        }
        self.preview = Some(preview);
        true
    }
}
