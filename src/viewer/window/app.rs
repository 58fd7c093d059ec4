//! The parts of the viewer that live as long as one GPU device: they draw each frame, and compute
//! between frames.

use super::julia_preview::JuliaPreview;
use super::presenter::Placed;
use super::screen::Screen;
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use crate::live::{LiveStatus, LiveView, Phase};
use crate::viewer::input::quick_click;
use crate::viewer::mesh_view::canvas::MeshCanvas;
use crate::viewer::state::State;
use crate::viewer::ui::Ui;
use crate::viewer::ui::readout::Readout;
use std::time::{Duration, Instant};
use winit::window::Window;

pub struct App {
    pub screen: Screen,
    pub picture: LiveView,
    julia: JuliaPreview,
    /// The renderer of the 3D view, present only while that view is shown.
    mesh: Option<MeshCanvas>,
    readout: Readout,
    pub ui: Ui,
}

/// What the event loop needs to know about a frame that has just been drawn.
pub struct Drawn {
    pub scene_changed: bool,
    pub repaint_after: Duration,
}

impl App {
    pub fn new(screen: Screen, backend: Backend) -> Self {
        Self {
            picture: LiveView::new(&screen.live, backend),
            julia: JuliaPreview::new(&screen.live, backend),
            screen,
            mesh: None,
            readout: Readout::default(),
            ui: Ui::default(),
        }
    }

    /// Gives the card about `budget` of work, shared between the main picture and the Julia preview.
    /// Returns true if the window should be drawn again.
    pub fn work(&mut self, budget: Duration) -> Result<bool> {
        let has_julia = self.ui.panel.julia_box.size.is_some();
        let for_julia = if has_julia && self.julia.picture.next_poll().is_some() {
            budget / 4
        } else {
            Duration::ZERO
        };
        let has_julia_frame = has_julia && self.julia.picture.poll(for_julia.max(budget / 8))?;
        let has_frame = self.picture.poll(budget - for_julia)? && self.mesh.is_none();
        self.readout.follow(&self.screen.live, &self.picture);
        Ok(has_frame
            | has_julia_frame
            | self.readout.receive()
            | self.ui.panel.thumbnails.receive())
    }

    pub fn next_turn(&self) -> Option<Instant> {
        let for_julia = self.ui.panel.julia_box.size.and_then(|_| self.julia.picture.next_poll());
        self.picture.next_poll().into_iter().chain(for_julia).min()
    }

    /// The picture's status. It is not done while the scene's view or depth may still change.
    pub fn status(&self, state: &State) -> LiveStatus {
        let mut status = self.picture.status();
        if status.phase == Phase::Done && !state.history.is_settled() {
            status.phase = Phase::Antialiasing;
        }
        status
    }

    /// Handles the pending input and draws one frame. Returns `None` if the window is hidden.
    pub fn draw(&mut self, window: &Window, state: &mut State) -> Result<Option<Drawn>> {
        let Some(image) = self.screen.acquire()? else { return Ok(None) };
        state.advance_motion();
        let mut input = self.screen.egui.take_egui_input(window);
        let context = self.screen.egui.egui_ctx().clone();
        let later = quick_click::split_off_later(
            &mut input.events,
            self.ui.picture.unwrap_or(egui::Rect::NOTHING),
        );
        if !later.is_empty() {
            self.screen.egui.egui_input_mut().events = later;
            context.request_repaint();
        }
        let status = self.status(state);
        let output = context
            .run_ui(input, |ui| self.ui.show(ui, state, &self.picture, &status, &self.readout));
        let mut repaint_after = output
            .viewport_output
            .values()
            .map(|viewport| viewport.repaint_delay)
            .min()
            .unwrap_or(Duration::MAX);

        state.completer.follow(&state.history, &state.waker);
        let earlier = self.picture.scene().cloned();
        self.picture.set_backend(state.backend);
        let outcome = self.picture.show(&state.history.completed());
        state.report(outcome);
        let scene_changed = self.picture.scene() != earlier.as_ref();
        if scene_changed {
            // The panel was laid out before the new scene was set, so the panel needs another
            // frame.
            repaint_after = repaint_after.min(Duration::from_millis(50));
        }
        self.readout.cursor = state.cursor;
        // This poll takes in finished drafts, but puts no computing in front of the frame.
        self.picture.poll(Duration::ZERO)?;

        let mut encoder = self.screen.gpu.encoder();
        self.mesh.take_if(|_| state.mesh_view.is_none());
        let picture = match &state.mesh_view {
            Some(mesh_view) => {
                let canvas = self.mesh.get_or_insert_with(|| MeshCanvas::new(&self.screen.gpu));
                canvas.update(&mut encoder, mesh_view, state.history.scene().size);
                canvas.picture()
            }
            None => self.picture.texture()?,
        };
        let julia_box = &mut self.ui.panel.julia_box;
        if let Some(size) = julia_box.size {
            self.julia.follow(state, size);
            if let Some(preview) = self.julia.picture.texture()? {
                julia_box.texture = Some(self.screen.lend_to_egui(preview, julia_box.texture));
            }
        }
        let corner =
            self.ui.picture.map_or(egui::Pos2::ZERO, |area| area.min) * output.pixels_per_point;
        let placed = picture.map(|picture| Placed {
            picture,
            corner: [corner.x, corner.y].map(|at| at.round() as u32),
        });
        self.screen.present(image, encoder, output, placed)?;
        if self.status(state).phase != status.phase {
            repaint_after = repaint_after.min(Duration::from_millis(50));
        }
        Ok(Some(Drawn { scene_changed, repaint_after }))
    }
}
