//! Keeps one picture up to date with a changing scene, and decides which work comes next.

use super::Services;
use super::canvas::Canvas;
use super::contrast::Contrast;
use super::pipelines::Frame;
use super::preview::Previewer;
use super::refinement::Refinement;
use super::scene_render::{SceneRender, choose_backend};
use super::schedule::Repaint;
use super::tile_worker::TileWorker;
use crate::color::paint::Painter;
use crate::color::tone::needs_histogram;
use crate::color::wgsl::Colors;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::layers::Layers;
use crate::error::{Error, Result};
use crate::scene::ResolvedScene;
use std::time::{Duration, Instant};

/// Finer previews are computed only while less than this share of the view is at full resolution.
const MOSTLY_BLURRED: f64 = 0.5;

/// How far the picture of the current view has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Only the previous picture is shown, reprojected to the new view.
    Moved,
    /// A low-resolution preview is shown while tiles arrive.
    Preview,
    /// Every pixel has one sample, and further samples are being added.
    Antialiasing,
    /// Sampling noise is being measured, or reduced by another pass with more effort.
    Refining,
    Done,
}

impl Phase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Moved => "moved",
            Self::Preview => "preview",
            Self::Antialiasing => "antialiasing",
            Self::Refining => "refining",
            Self::Done => "done",
        }
    }
}

pub struct ProgressiveView {
    services: Services,
    canvas: Canvas,
    previewer: Previewer,
    contrast: Contrast,
    asked: Backend,
    /// Whether background work may still change the scene's view or depth, so that the picture does
    /// not count as done.
    pub is_provisional: bool,
    pub render: Option<SceneRender>,
    /// The sheets in focus in the previous view, which stays on show until the new one is planned.
    earlier_focus: Option<u32>,
}

impl ProgressiveView {
    pub fn new(services: &Services) -> Self {
        let canvas = Canvas::new(&services.gpu, &services.pipelines);
        Self {
            services: services.clone(),
            canvas,
            previewer: Previewer::new(),
            contrast: Contrast::default(),
            asked: Backend::Auto,
            is_provisional: false,
            render: None,
            earlier_focus: None,
        }
    }

    /// Shows a new scene. Computed tiles are kept if the scene differs from the previous one only
    /// by a pan of whole pixels or by its colours.
    pub fn set_scene(&mut self, scene: &ResolvedScene, asked: Backend) -> Result<()> {
        let same_backend = std::mem::replace(&mut self.asked, asked) == asked;
        let view = scene.view.clone();
        let Some(render) = self.render.as_mut().filter(|_| same_backend) else {
            return self.start(scene);
        };
        if render.scene == *scene {
            return Ok(());
        }
        let mut at_new_view = render.scene.clone();
        at_new_view.view.center = view.center.clone();
        let shift = view.mapping_to(&render.view).whole_pixels();
        let Some(shift) = shift.filter(|_| at_new_view.has_samples_of(scene)) else {
            return self.start(scene);
        };
        if view != render.view {
            render.jobs = Layers::of(scene, Some(&render.jobs))?;
            // The sheets in focus fade as the view pans, so tiles by blocks cannot be kept.
            if render.jobs.field.blocks.is_some()
                || choose_backend(&self.services, asked, &render.jobs.field).backend
                    != render.backend
            {
                return self.start(scene);
            }
            render.schedule.pan(shift);
            render.refinement = Refinement::new(&render.jobs.field);
            render.worker.follow(&self.services, render.jobs.iter().cloned().collect());
            render.view = view;
            render.started = Instant::now();
            render.took = None;
            self.previewer.view_moved();
        }
        render.scene = scene.clone();
        if at_new_view != *scene {
            // New colours may make sampling noise more visible, so the noise is measured again.
            render.refinement = Refinement::new(&render.jobs.field);
            self.canvas.outdate();
            self.recolor();
        }
        self.request_previews();
        Ok(())
    }

    /// Discards the computed tiles, and starts to render `scene` from the beginning.
    fn start(&mut self, scene: &ResolvedScene) -> Result<()> {
        let jobs = Layers::of(scene, self.render.as_ref().map(|render| &render.jobs))?;
        let only_moved =
            self.render.as_ref().is_some_and(|render| differs_only_in_view(&render.scene, scene));
        if only_moved {
            self.previewer.view_moved();
        } else {
            self.previewer.forget();
            self.contrast.forget();
            self.canvas.outdate();
        }
        let render =
            SceneRender::new(&self.services, scene, jobs, self.asked, &self.contrast.shown);
        self.canvas.make_room(scene.view.size, render.slices());
        self.canvas.set_colors(&render.painter);
        self.earlier_focus = self.sheets_in_focus();
        self.render = Some(render);
        self.request_previews();
        Ok(())
    }

    /// About how many of the densest sheets are on show, or `None` if all are.
    pub fn sheets_in_focus(&self) -> Option<u32> {
        let blocks = self.render.as_ref()?.jobs.field.blocks.as_ref()?;
        blocks.planned().map_or(self.earlier_focus, |plane| plane.focus)
    }

    fn recolor(&mut self) {
        let Some(render) = &mut self.render else { return };
        render.painter = Painter::new(&render.scene, &render.jobs, &self.contrast.shown);
        render.schedule.repaint_all();
        self.canvas.set_colors(&render.painter);
        self.paint_preview();
    }

    fn paint_preview(&mut self) {
        if let (Some(render), Some(preview)) = (&self.render, &self.previewer.preview) {
            let relief = render
                .painter
                .relief
                .map(|relief| relief.scaled(f64::from(preview.stride).recip().into()));
            let painter = Painter { relief, ..render.painter.clone() };
            let pixels = self.services.preview_pool.install(|| painter.paint(&preview.tile));
            let pixels =
                crate::color::dither::to_eight_bits(&pixels, preview.tile.size().width, None);
            self.canvas.set_preview(&preview.view, preview.stride, preview.tile.size(), &pixels);
        }
    }

    fn request_previews(&mut self) {
        let Some(render) = &self.render else { return };
        if needs_histogram(&render.scene) {
            self.contrast.request(&self.services, &render.view, &render.jobs.field);
        }
        match render.sharp_share() {
            1.0 => self.previewer.stop_previewing(),
            share => self.previewer.request_preview(
                &self.services,
                &render.view,
                &render.jobs,
                share < MOSTLY_BLURRED,
            ),
        }
    }

    /// Collects finished work and computes for about `budget`. Returns how soon to redraw.
    pub fn work(&mut self, budget: Duration) -> Result<Redraw> {
        let mut redraw = Redraw::NotNeeded;
        if self.contrast.advance() {
            self.recolor();
            redraw = Redraw::Now;
        }
        if self.previewer.receive_preview() {
            self.paint_preview();
            redraw = Redraw::Now;
        }
        self.request_previews();
        if self.advance_refinement() {
            redraw = Redraw::Now;
        }
        let waits = self.waits_for_previews();
        let Some(render) = self
            .render
            .as_mut()
            .filter(|render| render.took.is_none() && redraw == Redraw::NotNeeded && !waits)
        else {
            return Ok(redraw);
        };
        match render.worker.advance(&self.services, &mut render.schedule, &self.canvas, budget) {
            Ok(stored) => redraw = if stored { Redraw::Soon } else { Redraw::NotNeeded },
            Err(fault @ (Error::DeviceLost(_) | Error::GpuRejected(_))) => return Err(fault),
            Err(refusal) => {
                log::debug!("the viewer shows only a preview: {refusal}");
                render.worker.stall();
                render.remark = Some(format!("Only a preview: {refusal}."));
                redraw = Redraw::Now;
            }
        }
        if render.schedule.done() == 1.0 {
            let took = render.started.elapsed();
            log::debug!(
                "the viewer computed {} pixels on {} in {took:.1?}",
                render.view.size,
                render.backend
            );
            render.took = Some(took);
            redraw = Redraw::Now;
        }
        Ok(redraw)
    }

    /// Whether tiles are held back because they would compete with a finer preview for the CPU.
    /// Tiles on a graphics card do not compete, so they never wait.
    fn waits_for_previews(&self) -> bool {
        self.render.as_ref().is_some_and(|render| {
            let is_on_card =
                render.backend == Backend::Gpu && !self.services.gpu.adapter.is_software();
            !is_on_card
                && render.sharp_share() < MOSTLY_BLURRED
                && self.previewer.is_sharpening(&render.view)
        })
    }

    /// The width, in pixels, of the square that each sample of the current view's preview covers.
    /// `None` if this view has no preview yet.
    pub fn preview_stride(&self) -> Option<u32> {
        let preview = self.previewer.preview.as_ref()?;
        let render = self.render.as_ref()?;
        (preview.view == render.view).then_some(preview.stride)
    }

    /// Once the picture is complete, decides whether its sampling noise calls for another pass.
    /// Returns true when a pass has just begun or has just been found unnecessary.
    fn advance_refinement(&mut self) -> bool {
        let is_at_rest = self.is_complete();
        let is_due = |render: &&mut SceneRender| {
            is_at_rest && !matches!(render.refinement, Refinement::Over)
        };
        let Some(render) = self.render.as_mut().filter(is_due) else { return false };

        let Some(job) = render.refinement.advance(
            &self.services,
            &render.jobs.field,
            render.samples,
            &render.painter,
        ) else {
            return matches!(render.refinement, Refinement::Over);
        };
        render.jobs.field = job;
        render.took = None;
        render.schedule.start_again();
        let jobs = render.jobs.iter().cloned().collect();
        render.worker = TileWorker::new(&self.services, render.backend, jobs, render.samples);
        true
    }

    /// Whether every tile of the current pass is computed, and the colours and the scene are final.
    fn is_complete(&self) -> bool {
        self.render.as_ref().is_some_and(|render| {
            let colors_are_final =
                !needs_histogram(&render.scene) || self.contrast.is_final_for(&render.view);
            render.took.is_some() && colors_are_final && !self.is_provisional
        })
    }

    /// When `work` should next be called, if nothing wakes the window before.
    pub fn next_turn(&self) -> Option<Instant> {
        let wants_time = |render: &SceneRender| render.took.is_none() && render.worker.wants_time();
        let for_tiles = self.render.as_ref().is_some_and(wants_time) && !self.waits_for_previews();
        for_tiles.then(Instant::now).into_iter().chain(self.contrast.next_step()).min()
    }

    pub fn phase(&self) -> Phase {
        let Some(render) = &self.render else { return Phase::Moved };
        match render.sharp_share() {
            _ if self.is_complete() && matches!(render.refinement, Refinement::Over) => Phase::Done,
            1.0 if self.is_complete() || render.jobs.field.effort != render.scene.effort => {
                Phase::Refining
            }
            1.0 => Phase::Antialiasing,
            _ if self.previewer.has_preview_of(&render.view) => Phase::Preview,
            _ => Phase::Moved,
        }
    }

    /// Reprojects the picture's texture to the current view, and paints newly computed tiles on it.
    pub fn update_picture(&mut self, encoder: &mut wgpu::CommandEncoder) {
        let Some(SceneRender { scene, jobs, painter, view, schedule, .. }) = &mut self.render
        else {
            return;
        };
        self.canvas.move_to(encoder, view);
        let layers = jobs.iter().count() as u32;
        // Edges and relief compare each pixel with its neighbours, which may lie in another tile.
        let repaint = if jobs.edges.is_some() || painter.relief.is_some() {
            Repaint::WithNeighbours
        } else {
            Repaint::ChangedTiles
        };
        let frame = Frame {
            size: [scene.view.size.width as f32, scene.view.size.height as f32],
            origin: schedule.origin_in_texture(),
        };
        self.canvas.paint(
            encoder,
            frame,
            Colors::new(painter, jobs, &scene.look),
            &schedule.take_unpainted(layers, repaint),
        );
    }

    pub fn present(&self, pass: &mut wgpu::RenderPass, corner: [f32; 2]) {
        self.canvas.present(pass, corner);
    }
}

/// How soon the picture should be drawn again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Redraw {
    NotNeeded,
    Soon,
    Now,
}

/// Whether `after` is `before` seen from elsewhere. The depth may follow a zoom, but a new depth at
/// the same span makes another picture.
fn differs_only_in_view(before: &ResolvedScene, after: &ResolvedScene) -> bool {
    let depth = if before.view.span == after.view.span { before.depth } else { after.depth };
    let edge_depth = before.edge_depth.map(|known| after.edge_depth.unwrap_or(known));
    ResolvedScene { view: after.view.clone(), depth, edge_depth, ..before.clone() } == *after
}
