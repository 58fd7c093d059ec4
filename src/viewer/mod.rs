//! The window.

mod actions;
mod adapter_choice;
mod app;
mod auto_depth;
mod bookmarks;
mod camera;
mod completer;
mod config;
mod file_dialog;
mod files;
mod flight;
mod history;
mod last_view;
mod markings;
mod mesh_canvas;
mod mesh_view;
mod motion;
mod pacing;
mod progressive;
mod readout;
mod screen;
mod state;
mod task;
mod ui;

pub use progressive::pipelines::shader_sources;

use crate::engine::backend::gpu;
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Error, Result};
use crate::scene::{Scene, Size};
use actions::Action;
use app::App;
use last_view::{LastView, WindowPlace};
use pacing::Pacing;
use screen::Screen;
use state::State;
use std::panic::catch_unwind;
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Fullscreen, Window, WindowId};

/// A device that is lost this often within `LOSS_MEMORY` is not worth opening again.
const MOST_LOSSES: usize = 4;
const LOSS_MEMORY: Duration = Duration::from_secs(20);

struct Viewer {
    state: State,
    pacing: Pacing,
    // Dropped in this order: a surface must go before its window.
    app: Option<App>,
    window: Option<(Arc<Window>, wgpu::Instance)>,
    title: String,
    place: WindowPlace,
    /// The picture's size when the window was last neither maximised nor full screen.
    plain_size: Size,
    losses: Vec<Instant>,
    failure: Option<Error>,
}

/// Runs until the window is closed and its exports have finished. A scene of the default size
/// gets a window that suits the screen, and with no scene it goes on where it was last closed.
pub fn run(
    scene: Option<Scene>,
    (backend, adapter): (Backend, Option<String>),
    frame_log: Option<std::fs::File>,
    tell: impl Fn(String),
) -> Result<()> {
    scene.iter().try_for_each(Scene::validate)?;
    // Some of winit's backends panic, and do not return an error, when a library is missing.
    let event_loop = catch_unwind(EventLoop::new).ok().and_then(std::result::Result::ok).ok_or_else(|| {
        Error::Unavailable(
            "no display was found; run the viewer in a desktop (on Debian it needs libxkbcommon-x11-0, \
             libxcursor1 and libxi6), or use `branchbrot render -o picture.png`, which needs none".to_owned(),
        )
    })?;
    let proxy = event_loop.create_proxy();
    let last = if scene.is_none() { LastView::of_user() } else { Ok(None) };
    let last = last.inspect_err(|problem| tell(format!("warning: {problem}"))).ok().flatten();
    let (is_resumed, last) = (last.is_some(), last.unwrap_or_default());
    let (mut scene, mut files_size) = (scene.unwrap_or(last.scene), None);
    if scene.size == Scene::default().size && !is_resumed {
        scene.size = Size::new(1280, 800);
    } else if scene.size.height > 2160 {
        files_size = Some(scene.size.to_string());
    }
    let mut state = State::new(scene, backend, Arc::new(move || _ = proxy.send_event(())))?;
    (state.adapter.wanted, state.shows_panel) = (adapter, !last.hides_panel);
    state.files.folder = last.folder.filter(|folder| folder.is_dir()).unwrap_or(state.files.folder);
    state.files.export_size = files_size.unwrap_or(state.files.export_size);
    state.bookmarks.problem.iter().for_each(|problem| tell(format!("warning: {problem}")));
    let mut viewer = Viewer {
        place: last.window,
        plain_size: state.history.scene().size,
        state,
        pacing: Pacing::new(frame_log),
        app: None,
        window: None,
        title: String::new(),
        losses: Vec::new(),
        failure: None,
    };
    let ended = event_loop
        .run_app(&mut viewer)
        .map_err(|error| Error::Unavailable(format!("the display has failed: {error}")));
    viewer.last_view().save().unwrap_or_else(|problem| tell(format!("warning: {problem}")));
    let mut outcome = viewer.failure.map_or(ended, Err);
    for export in viewer.state.files.exports {
        tell(format!("finishing {}", export.path.display()));
        // Only one error can be returned, so those before it are told.
        if let Err(failure) = export.task.wait()
            && let Err(earlier) = std::mem::replace(&mut outcome, Err(failure))
        {
            tell(format!("error: {earlier}"));
        }
    }
    outcome
}

impl Viewer {
    fn last_view(&self) -> LastView {
        LastView {
            scene: Scene { size: self.plain_size, ..self.state.history.completed() },
            window: self.place,
            hides_panel: !self.state.shows_panel,
            folder: Some(self.state.files.folder.clone()),
        }
    }

    fn note_place(&mut self) {
        let Some((window, _)) = &self.window else { return };
        self.place.is_maximized = window.is_maximized();
        if !self.place.is_maximized
            && !self.state.is_full_screen
            && window.is_minimized() != Some(true)
        {
            let corner = window.outer_position().ok();
            self.place.corner = [corner.map(|at| at.x), corner.map(|at| at.y)];
            self.plain_size = self.state.history.scene().size;
        }
    }

    fn open_window(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let monitor =
            event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next());
        let panel = f64::from(ui::PANEL_WIDTH)
            * f64::from(self.state.shows_panel)
            * monitor.as_ref().map_or(1.0, |monitor| monitor.scale_factor());
        let room = monitor
            .map(|monitor| monitor.size())
            .filter(|size| size.height > 100)
            .unwrap_or(PhysicalSize::new(1920, 1080));
        let [width, height] =
            [self.state.history.scene().size.width, self.state.history.scene().size.height]
                .map(f64::from);
        let shrink = ((f64::from(room.width) - panel) / width)
            .min(0.92 * f64::from(room.height) / height)
            .min(1.0);
        let size =
            PhysicalSize::new((width * shrink).max(64.0) + panel, (height * shrink).max(64.0));
        let mut attributes = Window::default_attributes()
            .with_title("branchbrot")
            .with_maximized(self.place.is_maximized)
            .with_inner_size(size.cast::<u32>());
        // A screen may have gone since.
        let is_on_a_screen = |&(x, y): &(i32, i32)| {
            event_loop.available_monitors().any(|screen| {
                let (corner, size) = (screen.position(), screen.size().cast::<i32>());
                (corner.x..corner.x + size.width - 64).contains(&x)
                    && (corner.y..corner.y + size.height - 64).contains(&y)
            })
        };
        if let Some((x, y)) = self.place.corner[0].zip(self.place.corner[1]).filter(is_on_a_screen)
        {
            attributes = attributes.with_position(PhysicalPosition::new(x, y));
        }
        let window = event_loop
            .create_window(attributes)
            .map_err(|error| Error::Unavailable(format!("cannot open a window: {error}")))?;
        let display = Box::new(event_loop.owned_display_handle());
        self.window = Some((
            Arc::new(window),
            gpu::instance(wgpu::InstanceDescriptor::new_with_display_handle_from_env(display)),
        ));
        self.open_device()
    }

    fn open_device(&mut self) -> Result<()> {
        self.app = None;
        if let Some((window, instance)) = &self.window {
            let State { waker, adapter, .. } = &mut self.state;
            self.app = Some(App::new(Screen::open(window, instance, waker, adapter)?));
            if let Some(refusal) = std::mem::take(&mut adapter.refusals).first() {
                let current = adapter.current.as_deref().unwrap_or_default();
                let notice = Error::Unavailable(format!("{refusal}; going on with {current}"));
                self.state.report(Err(notice));
            }
            window.request_redraw();
        }
        Ok(())
    }

    /// Runs one turn of the event loop. If the device is lost in it, opens another and continues.
    fn guarded(
        &mut self,
        event_loop: &ActiveEventLoop,
        turn: impl FnOnce(&mut Self) -> Result<()>,
    ) {
        // wgpu and egui's renderer panic when the device is lost in the middle of a frame.
        let mut outcome = match self.app.as_ref().map(|app| app.screen.services.gpu.clone()) {
            Some(gpu) => gpu.catch_loss(|| turn(self)).inspect_err(|_| {
                self.state.adapter.capacity_after_loss = Some(gpu.capacity_after_loss());
            }),
            None => turn(self),
        };
        if outcome.is_ok() && self.app.is_some() && self.state.adapter.wanted.is_some() {
            outcome = self.open_device();
        }
        if let Err(Error::DeviceLost(_)) = outcome {
            self.losses.retain(|loss| loss.elapsed() < LOSS_MEMORY);
            self.losses.push(Instant::now());
            if self.losses.len() < MOST_LOSSES {
                self.state.tell("The GPU device was lost, and has been reopened.".to_owned());
                outcome = self.open_device();
            } else if self.state.adapter.give_up_current() {
                self.losses.drain(1..);
                outcome = self.open_device();
            }
        }
        if let Err(error) = outcome {
            let flags = self.state.history.completed().to_flags();
            let is_midway = !self.losses.is_empty();
            self.failure = Some(if is_midway {
                Error::Unavailable(format!("{error}\nThe scene was: {flags}"))
            } else {
                error
            });
            event_loop.exit();
        }
    }

    fn draw(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(app), Some((window, _))) = (&mut self.app, &self.window) else { return Ok(()) };
        self.pacing.begin_frame();
        let was_full_screen = self.state.is_full_screen;
        let Some(drawn) = app.draw(window, &mut self.state)? else { return Ok(()) };
        self.pacing.end_frame(drawn.scene_changed, app.picture.phase(), || {
            serde_json::json!({
                "backend": app.picture.render.as_ref().map(|render| render.backend.to_string()),
                "adapter": self.state.adapter.current,
                "compiling": app.screen.services.gpu.is_compiling(),
                "effort": app.picture.render.as_ref().map(|render| render.jobs.field.effort),
                "losses": self.losses.len(),
                "preview": app.picture.preview_stride(),
                "moving": self.state.motion.is_moving(),
                "controls": ui::controls_in_pixels(app.screen.egui.egui_ctx()),
            })
        });
        Instant::now()
            .checked_add(drawn.repaint_after)
            .into_iter()
            .for_each(|time| self.pacing.draw_by(time));
        if was_full_screen != self.state.is_full_screen {
            window
                .set_fullscreen(self.state.is_full_screen.then_some(Fullscreen::Borderless(None)));
        }
        let title = app.picture.render.as_ref().map_or(String::new(), |render| {
            format!(
                "branchbrot: {}, depth {}, {}",
                render.scene.formula.exponent,
                render.jobs.field.depth,
                app.picture.phase().name()
            )
        });
        if title != self.title {
            window.set_title(&title);
            self.title = title;
        }
        for request in self.state.requests.drain(..) {
            if request == Action::Quit {
                event_loop.exit();
            } else {
                // This takes the same path as a real loss, but does not count as one.
                self.losses.clear();
                app.screen.services.gpu.device.destroy();
                window.request_redraw();
            }
        }
        Ok(())
    }

    fn work(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let (Some(app), Some((window, _))) = (&mut self.app, &self.window) else { return Ok(()) };
        if self.state.receive() {
            self.pacing.draw_by(Instant::now());
        }
        let start = Instant::now();
        let redraw = app.work(self.pacing.budget())?;
        self.pacing.worked(
            start.elapsed(),
            redraw,
            app.is_busy() || !self.state.files.exports.is_empty(),
        );
        if self.pacing.due().is_some_and(|due| due <= Instant::now()) {
            // The window may be hidden, and then the request is never answered.
            self.pacing.begin_frame();
            window.request_redraw();
        }
        let wake = app.next_turn().into_iter().chain(self.pacing.due()).min();
        event_loop.set_control_flow(wake.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
        Ok(())
    }
}

impl ApplicationHandler for Viewer {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.window.is_none() {
            self.guarded(event_loop, |viewer| viewer.open_window(event_loop));
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let (Some(app), Some((window, _))) = (&mut self.app, &self.window) else { return };
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                self.guarded(event_loop, |viewer| viewer.draw(event_loop));
                if self.plain_size != self.state.history.scene().size {
                    self.note_place();
                }
            }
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
        self.guarded(event_loop, |viewer| viewer.work(event_loop));
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.note_place();
        // Surfaces and the clipboard must go while the connection to the display is still open.
        (self.app, self.window) = (None, None);
    }
}
