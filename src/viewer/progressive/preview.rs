//! Quick, low-resolution renders of a view, made on the CPU while its tiles are computed.

use super::Services;
use crate::engine::backend::blocks::on_cpu;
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
/// If one sample for every pixel would take longer than this, previews of doubling resolution come
/// before the tiles. Those previews add a third to that work.
const SLOW_PICTURE: Duration = Duration::from_millis(400);
/// The spacing, in pixels, of the samples of the finest preview.
const FINEST_STRIDE: u32 = 2;

pub struct Preview {
    pub view: View,
    /// The spacing of the preview's samples, in pixels of the view.
    pub stride: u32,
    pub tile: Tile,
    /// Blocks draw the whole picture in less time than a fine preview takes pixel by pixel.
    is_by_blocks: bool,
    took: Duration,
}

/// A preview that is being computed.
struct PreviewTask {
    task: BackgroundTask<Preview>,
    /// True for a view's first preview, which should take one frame, and false for a finer one.
    is_quick: bool,
}

pub struct Previewer {
    pub preview: Option<Preview>,
    previewing: Option<PreviewTask>,
    stride: u32,
}

impl Previewer {
    pub fn new() -> Self {
        Self { preview: None, previewing: None, stride: 8 }
    }

    /// Drops the preview and cancels any running one, because the formula has changed.
    pub fn forget(&mut self) {
        *self = Self { stride: self.stride, ..Self::new() };
    }

    /// Cancels a fine preview of the old view. A quick preview is left to finish, because during a
    /// drag the view changes every frame and no preview would otherwise appear.
    pub fn view_moved(&mut self) {
        self.previewing.take_if(|running| !running.is_quick);
    }

    pub fn stop_previewing(&mut self) {
        self.previewing = None;
    }

    pub fn has_preview_of(&self, view: &View) -> bool {
        self.preview.as_ref().is_some_and(|preview| preview.view == *view)
    }

    /// Whether `view` has a preview, and renders so slowly that a finer preview should follow.
    pub fn is_sharpening(&self, view: &View) -> bool {
        self.preview.as_ref().is_some_and(|preview| {
            let is_slow = preview.took * preview.stride.pow(2) > SLOW_PICTURE;
            preview.view == *view
                && preview.stride > FINEST_STRIDE
                && is_slow
                && !preview.is_by_blocks
        })
    }

    /// Starts the next preview of `view`, unless one is under way.
    pub fn request_preview(
        &mut self,
        services: &Services,
        view: &View,
        jobs: &Layers<Job>,
        wants_finer: bool,
    ) {
        let (stride, is_quick) = match &self.preview {
            _ if self.previewing.is_some() => return,
            Some(preview) if wants_finer && self.is_sharpening(view) => {
                (preview.stride.div_ceil(2), false)
            }
            Some(preview) if preview.view == *view => return,
            _ => (self.stride, true),
        };
        let pool = if is_quick { &services.preview_pool } else { &services.workers }.clone();
        let view = view.clone();
        let mut jobs = jobs.clone();
        let task = BackgroundTask::spawn(&services.waker, move |progress| {
            jobs.iter().try_for_each(|job| job.prepare_for_f64(progress))?;
            jobs.field.plan_blocks(&pool, progress)?;
            let start = Instant::now();
            let size =
                Size::new(view.size.width.div_ceil(stride), view.size.height.div_ceil(stride));
            let patch = Patch {
                first: [f64::from(stride) / 2.0; 2],
                stride: [stride.into(); 2],
                size,
                draw: 0,
            };
            let effort = if is_quick { 4 } else { 12 };
            let mut evaluators = jobs.try_map(|job| Ok(on_cpu(&job.preview_job(effort), &pool)))?;
            let tile = evaluators.tile(Rect::whole(size), &[patch], progress)?;
            Ok(Preview {
                view,
                stride,
                tile,
                is_by_blocks: jobs.field.blocks.is_some(),
                took: start.elapsed(),
            })
        });
        self.previewing = Some(PreviewTask { task, is_quick });
    }

    /// Takes in a finished preview, and tunes the resolution of the next quick one. Returns true if
    /// a new preview has arrived.
    pub fn receive_preview(&mut self) -> bool {
        let Some(outcome) = self.previewing.as_ref().and_then(|running| running.task.outcome())
        else {
            return false;
        };
        let was_quick = self.previewing.take().is_some_and(|running| running.is_quick);
        let Ok(preview) = outcome else { return false };
        if was_quick {
            // A preview's time is proportional to 1 / stride², so the stride `fitting` would have
            // taken `PREVIEW_TIME`.
            let fitting =
                f64::from(preview.stride) * preview.took.div_duration_f64(PREVIEW_TIME).sqrt();
            self.stride = (fitting.ceil() as u32).clamp(4, 24);
        }
        self.preview = Some(preview);
        true
    }
}
