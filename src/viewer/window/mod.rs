//! The winit window and its event loop, which alternates between drawing frames and computing.

mod app;
mod closing;
mod device;
mod identity;
mod julia_preview;
mod pacing;
mod placement;
pub mod presenter;
mod screen;

use super::state::{State, WindowRequest};
use super::storage::last_view::WindowPlace;
use super::ui;
use crate::engine::backend::gpu;
use crate::error::{Error, Result};
use crate::live::Phase;
use crate::scene::Size;
use app::App;
use pacing::Pacing;
pub use placement::SizeUnit;
use std::panic::catch_unwind;
use std::sync::Arc;
use std::time::Instant;
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Fullscreen, Window, WindowId};

/// A window, and the wgpu instance that was made for its display.
struct OpenWindow {
    window: Arc<Window>,
    instance: wgpu::Instance,
}

/// The handler of winit's events, which owns the whole viewer.
pub struct Viewer {
    pub state: State,
    pacing: Pacing,
    /// Declared before `window`, because a surface must be dropped before its window.
    app: Option<App>,
    window: Option<OpenWindow>,
    title: String,
    place: WindowPlace,
    size_unit: SizeUnit,
    /// The picture's size when the window was last neither maximised nor full screen.
    windowed_size: Size,
    /// The times of the GPU device's recent losses.
    losses: Vec<Instant>,
    /// Whether the user has asked for the device to be reopened, so that its loss is no fault.
    is_reopening: bool,
    /// The latest move of the cursor. A new egui ignores buttons until it has seen one.
    cursor_moved: Option<WindowEvent>,
    /// The error that ended the event loop.
    pub failure: Option<Error>,
    /// Prints a line for the user.
    tell: Box<dyn Fn(String)>,
}

/// Connects to the desktop's display.
///
/// # Errors
///
/// `Error::Unavailable` if there is no display, or a library for it is missing.
pub fn event_loop() -> Result<EventLoop<()>> {
    // Some of winit's backends panic, and do not return an error, when a library is missing.
    catch_unwind(EventLoop::new).ok().and_then(std::result::Result::ok).ok_or_else(|| {
        Error::Unavailable(
            "no display was found; run the viewer in a desktop (on Debian it needs libxkbcommon-x11-0, \
             libxcursor1 and libxi6), or use `branchbrot render -o picture.png`, which needs none".to_owned(),
        )
    })
}

impl Viewer {
    pub fn new(
        state: State,
        place: WindowPlace,
        size_unit: SizeUnit,
        frame_log: Option<std::fs::File>,
        tell: Box<dyn Fn(String)>,
    ) -> Self {
        Self {
            tell,
            size_unit,
            place,
            windowed_size: state.history.scene().size,
            state,
            pacing: Pacing::new(frame_log),
            app: None,
            window: None,
            title: String::new(),
            losses: Vec::new(),
            is_reopening: false,
            cursor_moved: None,
            failure: None,
        }
    }

    fn open_window(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let attributes = self.window_attributes(event_loop);
        let window = event_loop
            .create_window(attributes)
            .map_err(|error| Error::Unavailable(format!("cannot open a window: {error}")))?;
        self.pacing.follow_monitor(&window);
        let display = Box::new(event_loop.owned_display_handle());
        let window = Arc::new(window);
        self.state.files.window = Arc::downgrade(&window);
        self.window = Some(OpenWindow {
            window,
            instance: gpu::instance(wgpu::InstanceDescriptor::new_with_display_handle_from_env(
                display,
            )),
        });
        self.open_device()
    }

    /// Draws one frame, and applies what the user asked of the window during that frame.
    fn draw(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(app), Some(OpenWindow { window, .. })) = (&mut self.app, &self.window) else {
            return Ok(());
        };
        self.pacing.begin_frame();
        let was_full_screen = self.state.is_full_screen;
        let Some(drawn) = app.draw(window, &mut self.state)? else { return Ok(()) };
        let (status, scene) = (app.status(&self.state), app.picture.scene());
        self.pacing.end_frame(drawn.scene_changed, status.phase, || {
            let is_draft = status.phase == Phase::Preview && status.fresh_share < 1.0;
            serde_json::json!({
                "backend": status.backend.map(|backend| backend.to_string()),
                "adapter": self.state.adapter.current,
                "compiling": status.is_compiling,
                "effort": status.effort,
                "losses": self.losses.len(),
                "preview": is_draft.then_some((status.detail_width / 1.15).round() as u32),
                "center": scene.map(|scene| scene.view.center.to_string()),
                "span": scene.map(|scene| scene.view.span.to_string()),
                "fresh": status.fresh_share,
                "detail_width": status.detail_width,
                "samples_on_card": status.samples_on_card,
                "samples_on_processor": status.samples_on_processor,
                "dispatches": app.screen.gpu.stats().submitted_dispatches,
                "moving": self.state.is_moving(),
                "focused": ui::focused_control(app.screen.egui.egui_ctx()),
                "controls": ui::controls_in_pixels(app.screen.egui.egui_ctx()),
            })
        });
        if let Some(time) = Instant::now().checked_add(drawn.repaint_after) {
            self.pacing.draw_by(time);
        }
        if was_full_screen != self.state.is_full_screen {
            window
                .set_fullscreen(self.state.is_full_screen.then_some(Fullscreen::Borderless(None)));
        }
        let title = scene.map_or(String::new(), |scene| {
            let phase = status.phase.name();
            format!("branchbrot: {}, depth {}, {phase}", scene.formula.exponent, scene.depth)
        });
        if title != self.title {
            window.set_title(&title);
            self.title = title;
        }
        for request in std::mem::take(&mut self.state.requests) {
            match request {
                WindowRequest::Quit => event_loop.exit(),
                WindowRequest::Paste => {
                    self.state.paste(&app.screen.egui.clipboard_text().unwrap_or_default());
                    window.request_redraw();
                }
                WindowRequest::ReopenDevice => {
                    // Destroying the device reopens it as a real loss would, but must not count
                    // towards giving the adapter up.
                    self.losses.clear();
                    self.is_reopening = true;
                    app.screen.gpu.device.destroy();
                    window.request_redraw();
                }
            }
        }
        Ok(())
    }

    /// Computes for one time slice between frames, and sets when the event loop next wakes.
    fn work(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(app), Some(OpenWindow { window, .. })) = (&mut self.app, &self.window) else {
            return Ok(());
        };
        if self.state.receive() {
            self.pacing.draw_by(Instant::now());
        }
        let start = Instant::now();
        let has_news =
            app.work(self.pacing.budget(&app.screen.gpu.adapter, app.picture.is_moving()))?;
        let is_busy = app.picture.status().is_busy || !self.state.files.exports.is_empty();
        self.pacing.record_work(start.elapsed(), has_news, is_busy);
        if self.pacing.due(&app.screen.gpu.adapter).is_some_and(|due| due <= Instant::now()) {
            // A hidden window never answers a redraw request, so the due frame is cleared here.
            // Otherwise the event loop would spin.
            self.pacing.restart_interval();
            window.request_redraw();
        }
        let wake =
            app.next_turn().into_iter().chain(self.pacing.due(&app.screen.gpu.adapter)).min();
        event_loop.set_control_flow(wake.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        Ok(())
    }
}

impl ApplicationHandler for Viewer {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.window.is_none() {
            self.run_turn(event_loop, |viewer| viewer.open_window(event_loop));
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let (Some(app), Some(OpenWindow { window, .. })) = (&mut self.app, &self.window) else {
            return;
        };
        match event {
            WindowEvent::CursorMoved { .. } => self.cursor_moved = Some(event.clone()),
            WindowEvent::CursorLeft { .. } => self.cursor_moved = None,
            _ => {}
        }
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                self.run_turn(event_loop, |viewer| viewer.draw(event_loop));
                if self.windowed_size != self.state.history.scene().size {
                    self.record_placement();
                }
            }
            WindowEvent::Moved(_) => self.pacing.follow_monitor(window),
            WindowEvent::DroppedFile(path) => {
                self.state.open(&path);
                window.request_redraw();
            }
            event if app.screen.egui.on_window_event(window, &event).repaint => {
                window.request_redraw()
            }
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        self.run_turn(event_loop, |viewer| viewer.work(event_loop));
    }

    /// On macOS, Cmd+Q ends the process straight after this call, so nothing may be left for later.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.close();
    }
}
