//! One frame, and the work between frames, for as long as a device lasts.

use super::mesh_canvas::MeshCanvas;
use super::progressive::{Phase, ProgressiveView, Redraw};
use super::readout::Readout;
use super::screen::Screen;
use super::state::State;
use super::ui::Ui;
use crate::engine::progress::Progress;
use crate::engine::resolve::framed;
use crate::error::Result;
use crate::scene::defaults::escape_radius;
use crate::scene::{Decimal, Edges, Overlay, Point, Purpose, ResolvedScene, Scene, Size};
use std::time::{Duration, Instant};
use winit::window::Window;

pub struct App {
    pub screen: Screen,
    pub picture: ProgressiveView,
    julia: ProgressiveView,
    /// Where the cursor last was on the picture.
    julia_point: Option<Point>,
    /// Present while the picture is in 3D.
    mesh: Option<MeshCanvas>,
    readout: Readout,
    pub ui: Ui,
}

/// What a frame leaves for the event loop.
pub struct Drawn {
    pub scene_changed: bool,
    pub repaint_after: Duration,
}

impl App {
    pub fn new(screen: Screen) -> Self {
        Self {
            picture: ProgressiveView::new(&screen.services),
            julia: ProgressiveView::new(&screen.services),
            julia_point: None,
            screen,
            mesh: None,
            readout: Readout::default(),
            ui: Ui::default(),
        }
    }

    pub fn work(&mut self, budget: Duration) -> Result<Redraw> {
        let budget = if self.julia.next_turn().is_some() && self.picture.next_turn().is_some() {
            budget / 2
        } else {
            budget
        };
        let readout = if self.readout.receive() { Redraw::Now } else { Redraw::NotNeeded };
        let readout = if self.ui.places.receive() { Redraw::Now } else { readout };
        Ok(self.picture.work(budget)?.max(self.julia.work(budget)?).max(readout))
    }

    pub fn next_turn(&self) -> Option<Instant> {
        self.picture.next_turn().into_iter().chain(self.julia.next_turn()).min()
    }

    pub fn is_busy(&self) -> bool {
        self.picture.phase() != Phase::Done
            && self.picture.render.as_ref().is_some_and(|render| !render.is_stalled())
    }

    /// `None` if the window cannot be seen.
    pub fn draw(&mut self, window: &Window, state: &mut State) -> Result<Option<Drawn>> {
        let Some(image) = self.screen.acquire()? else { return Ok(None) };
        state.fly();
        let mut input = self.screen.egui.take_egui_input(window);
        let context = self.screen.egui.egui_ctx().clone();
        let panel_left = state.history.scene().size.width as f32 / context.pixels_per_point();
        let later = after_quick_press(&mut input.events, panel_left);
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
            // The panel was laid out before `set_scene` ran, so it needs another frame.
            repaint_after = repaint_after.min(Duration::from_millis(50));
        }
        if let Some(render) = &self.picture.render {
            self.readout.follow(&self.screen.services, render, state.cursor);
        }
        let julia_box = self.ui.julia_box.filter(|_| scene.formula.julia.is_none());
        match julia_box {
            Some((_, size)) => {
                self.julia_point.take_if(|_| state.cursor.is_some());
                let point = self.julia_point.get_or_insert_with(|| state.focus_point()).clone();
                if let Ok(preview) = julia_scene(state.history.scene(), point, size) {
                    self.julia.set_scene(&preview, state.backend)?;
                }
            }
            None => self.julia.render = None,
        }

        let mut encoder = self.screen.services.gpu.encoder();
        self.picture.update_picture(&mut encoder);
        self.julia.update_picture(&mut encoder);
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
            julia_box.iter().for_each(|&(corner, _)| self.julia.present(pass, corner))
        };
        self.screen.present((image, encoder), output, below, above)?;
        Ok(Some(Drawn { scene_changed, repaint_after }))
    }
}

/// Takes out the events from the release of a button that was also pressed in this frame, on the panel. A
/// slider ignores such a click, which is what a touchpad's tap gives.
fn after_quick_press(events: &mut Vec<egui::Event>, panel_left: f32) -> Vec<egui::Event> {
    let is_button = |event: &egui::Event, is_down: bool| matches!(event, egui::Event::PointerButton { pos, pressed, .. } if *pressed == is_down && pos.x >= panel_left);
    let press = events.iter().position(|event| is_button(event, true)).unwrap_or(events.len());
    let release = (press..events.len()).find(|&at| is_button(&events[at], false));
    events.split_off(release.unwrap_or(events.len()))
}

/// A small, quick picture of a Julia set, at one scale wherever the cursor goes.
fn julia_scene(scene: &Scene, c: Point, size: Size) -> Result<ResolvedScene> {
    let span =
        if scene.exponent.value() > 1.0 { (1.6 * escape_radius(scene)).min(8.0) } else { 6.0 };
    framed(
        &Scene {
            julia: Some(c),
            center: Some(Point::default()),
            span: Some(Decimal::from_f64(span)),
            rotate: 0.0,
            size,
            depth: None,
            samples: 1,
            edges: Edges::Off,
            overlay: Overlay::None,
            ..scene.clone()
        },
        Purpose::Picture,
        &Progress::default(),
    )
    .map(|scene| ResolvedScene::new(&scene, Purpose::Picture))
}
