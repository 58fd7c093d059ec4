//! The parts of the viewer that live as long as one GPU device: they draw each frame, and compute
//! between frames.

use super::julia_preview::JuliaPreview;
use super::screen::Screen;
use crate::error::Result;
use crate::scene::{Purpose, ResolvedScene};
use crate::viewer::input::quick_click;
use crate::viewer::mesh_view::canvas::MeshCanvas;
use crate::viewer::progressive::{Phase, ProgressiveView, Redraw};
use crate::viewer::state::State;
use crate::viewer::ui::Ui;
use crate::viewer::ui::readout::Readout;
use std::time::{Duration, Instant};
use winit::window::Window;

pub struct App {
    pub screen: Screen,
    pub picture: ProgressiveView,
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
    pub fn new(screen: Screen) -> Self {
        Self {
            picture: ProgressiveView::new(&screen.services),
            julia: JuliaPreview::new(&screen.services),
            screen,
            mesh: None,
            readout: Readout::default(),
            ui: Ui::default(),
        }
    }

    /// Computes for about `budget`, shared between the main picture and the Julia preview. Returns
    /// how soon the window should be drawn again.
    pub fn work(&mut self, budget: Duration) -> Result<Redraw> {
        let budget =
            if self.julia.picture.next_turn().is_some() && self.picture.next_turn().is_some() {
                budget / 2
            } else {
                budget
            };
        let has_readout = self.readout.receive();
        let has_thumbnail = self.ui.places.receive();
        let for_panel = if has_readout || has_thumbnail { Redraw::Now } else { Redraw::NotNeeded };
        Ok(self.picture.work(budget)?.max(self.julia.picture.work(budget)?).max(for_panel))
    }

    pub fn next_turn(&self) -> Option<Instant> {
        self.picture.next_turn().into_iter().chain(self.julia.picture.next_turn()).min()
    }

    pub fn is_busy(&self) -> bool {
        self.picture.phase() != Phase::Done
            && self.picture.render.as_ref().is_some_and(|render| !render.is_stalled())
    }

    /// Handles the pending input and draws one frame. Returns `None` if the window is hidden.
    pub fn draw(&mut self, window: &Window, state: &mut State) -> Result<Option<Drawn>> {
        let Some(image) = self.screen.acquire()? else { return Ok(None) };
        state.advance_motion();
        let mut input = self.screen.egui.take_egui_input(window);
        let context = self.screen.egui.egui_ctx().clone();
        let panel_left = state.history.scene().size.width as f32 / context.pixels_per_point();
        let later = quick_click::split_off_release(&mut input.events, panel_left);
        if !later.is_empty() {
            self.screen.egui.egui_input_mut().events = later;
            context.request_repaint();
        }
        let output =
            context.run_ui(input, |ui| self.ui.show(ui, state, &self.picture, &self.readout));
        let mut repaint_after = output
            .viewport_output
            .values()
            .map(|viewport| viewport.repaint_delay)
            .min()
            .unwrap_or(Duration::MAX);

        state.completer.follow(&state.history, &state.waker);
        let scene = ResolvedScene::new(&state.history.completed(), Purpose::Picture);
        let scene_changed = self.picture.render.as_ref().is_none_or(|render| render.scene != scene);
        let outcome = self.picture.set_scene(&scene, state.backend);
        self.picture.is_provisional = !state.history.is_settled();
        state.report(outcome);
        if scene_changed {
            // The panel was laid out before the new scene was set, so the panel needs another
            // frame.
            repaint_after = repaint_after.min(Duration::from_millis(50));
        }
        if let Some(render) = &self.picture.render {
            self.readout.follow(&self.screen.services, render, state.cursor);
        }
        let julia_box = self.ui.julia_box.filter(|_| scene.formula.julia.is_none());
        match julia_box {
            Some(area) => self.julia.follow(state, area.size)?,
            None => self.julia.picture.render = None,
        }

        let mut encoder = self.screen.services.gpu.encoder();
        self.picture.update_picture(&mut encoder);
        self.julia.picture.update_picture(&mut encoder);
        self.mesh.take_if(|_| state.mesh_view.is_none());
        if let Some(mesh_view) = &state.mesh_view {
            let canvas = self.mesh.get_or_insert_with(|| MeshCanvas::new(&self.screen.services));
            canvas.update(&mut encoder, mesh_view, scene.view.size);
        }
        let below = |pass: &mut wgpu::RenderPass| match &self.mesh {
            Some(canvas) => canvas.present(pass),
            None => self.picture.present(pass, [0.0; 2]),
        };
        let above = |pass: &mut wgpu::RenderPass| {
            if let Some(area) = julia_box {
                self.julia.picture.present(pass, area.corner);
            }
        };
        self.screen.present(image, encoder, output, below, above)?;
        Ok(Some(Drawn { scene_changed, repaint_after }))
    }
}
