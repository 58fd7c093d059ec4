//! Opens the GPU device, and opens another when the device is lost.

use super::app::App;
use super::screen::Screen;
use super::{OpenWindow, Viewer};
use crate::error::{Error, Result};
use crate::viewer::state::State;
use std::time::{Duration, Instant};
use winit::event_loop::ActiveEventLoop;

/// An adapter whose device is lost this many times within `LOSS_MEMORY` is given up.
const MOST_LOSSES: usize = 4;
/// How long a loss of the GPU device counts towards `MOST_LOSSES`.
const LOSS_MEMORY: Duration = Duration::from_secs(20);

impl Viewer {
    pub(super) fn open_device(&mut self) -> Result<()> {
        (self.app, self.state.adapter.gpu) = (None, None);
        // The pressed button is forgotten with the device, so its release would go unnoticed.
        self.state.motion.release();
        if let Some(OpenWindow { window, instance }) = &self.window {
            let State { waker, adapter, backend, .. } = &mut self.state;
            let started = Instant::now();
            let mut screen = Screen::open(window, instance, waker, adapter)?;
            self.cursor_moved
                .iter()
                .for_each(|event| _ = screen.egui.on_window_event(window, event));
            adapter.gpu = Some(screen.gpu.clone());
            self.app = Some(App::new(screen, *backend));
            log::debug!("opened the viewer's GPU device in {:.1?}", started.elapsed());
            if let Some(refusal) = std::mem::take(&mut adapter.refusals).first() {
                let current = adapter.current.as_deref().unwrap_or_default();
                let notice = Error::Unavailable(format!("{refusal}; going on with {current}"));
                self.state.report(Err(notice));
            }
            window.request_redraw();
        }
        Ok(())
    }

    /// Runs one turn of the event loop. If the GPU device is lost during the turn, opens a new
    /// device. Any other error ends the event loop.
    pub(super) fn run_turn(
        &mut self,
        event_loop: &ActiveEventLoop,
        turn: impl FnOnce(&mut Self) -> Result<()>,
    ) {
        // wgpu and egui's renderer panic when the device is lost in the middle of a frame.
        let mut outcome = match self.app.as_ref().map(|app| app.screen.gpu.clone()) {
            Some(gpu) => gpu.catch_loss(|| turn(self)).inspect_err(|_| {
                self.state.adapter.capacity_after_loss = Some(gpu.capacity_after_loss());
            }),
            None => turn(self),
        };
        if outcome.is_ok() && self.app.is_some() && self.state.adapter.wanted.is_some() {
            outcome = self.open_device();
        }
        if let Err(Error::DeviceLost(cause)) = &outcome {
            log::warn!("the viewer's GPU device was lost: {cause}");
            self.losses.retain(|loss| loss.elapsed() < LOSS_MEMORY);
            self.losses.push(Instant::now());
            if self.losses.len() < MOST_LOSSES {
                let cause =
                    if std::mem::take(&mut self.is_reopening) { "" } else { "was lost, and " };
                self.state.tell(format!("The GPU device {cause}has been reopened."));
                outcome = self.open_device();
            } else if self.state.adapter.give_up_current() {
                self.losses.drain(1..);
                outcome = self.open_device();
            }
        }
        if let Err(error) = outcome {
            let flags = self.state.history.completed().to_flags();
            let has_lost_a_device = !self.losses.is_empty();
            self.failure = Some(if has_lost_a_device {
                Error::Unavailable(format!("{error}\nThe scene was: {flags}"))
            } else {
                error
            });
            event_loop.exit();
        }
    }
}
