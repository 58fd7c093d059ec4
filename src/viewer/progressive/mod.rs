//! Keeps a picture of a changing scene on the screen: the last picture moves at once, a preview
//! follows, then full resolution, then antialiasing.

mod canvas;
pub mod pipelines;
mod preview;
mod schedule;
mod tile_worker;

use super::task::Waker;
use crate::color::paint::Painter;
use crate::color::tone::needs_survey;
use crate::engine::backend::gpu::Gpu;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Planes;
use crate::error::{Error, Result};
use crate::scene::view::View;
use crate::scene::{Edges, Scene};
use canvas::Canvas;
use pipelines::{Look, Pipelines};
use preview::{PATIENCE, Scout};
use schedule::Schedule;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tile_worker::Feed;

/// Every sample's shade is kept, so that recolouring needs no computing. This bounds the memory.
const MOST_SHADES: u64 = 1 << 27;
const MOST_SAMPLES: u32 = 64;

#[derive(Clone)]
pub struct Services {
    pub gpu: Gpu,
    pub pipelines: Rc<Pipelines>,
    pub waker: Waker,
    /// For tiles, at a low priority.
    pub workers: Arc<rayon::ThreadPool>,
    /// For what the user is waiting on.
    pub scouts: Arc<rayon::ThreadPool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Moved,
    Preview,
    Antialiasing,
    Done,
}

impl Phase {
    pub fn name(self) -> &'static str {
        ["moved", "preview", "antialiasing", "done"][self as usize]
    }
}

/// A scene on show.
pub struct Show {
    pub scene: Scene,
    pub jobs: Planes<Job>,
    pub painter: Painter,
    pub backend: Backend,
    /// Why the tiles are not being computed, or not as asked.
    pub remark: Option<String>,
    view: View,
    schedule: Schedule,
    feed: Feed,
    started: Instant,
    took: Option<Duration>,
}

pub struct Stage {
    services: Services,
    canvas: Canvas,
    scout: Scout,
    asked: Backend,
    pub show: Option<Show>,
}

impl Stage {
    pub fn new(services: &Services) -> Self {
        let canvas = Canvas::new(&services.gpu, &services.pipelines);
        Self {
            services: services.clone(),
            canvas,
            scout: Scout::new(),
            asked: Backend::Auto,
            show: None,
        }
    }

    /// `scene` must have its defaults filled in. Only what differs from the last one is redone.
    pub fn set_scene(&mut self, scene: &Scene, asked: Backend) -> Result<()> {
        let same_backend = std::mem::replace(&mut self.asked, asked) == asked;
        let view = View::of(scene);
        let Some(show) = self.show.as_mut().filter(|_| same_backend) else {
            return self.start(scene);
        };
        if show.scene == *scene {
            return Ok(());
        }
        let at_new_view = Scene { center: scene.center.clone(), ..show.scene.clone() };
        let shift = view.mapping_to(&show.view).whole_pixels();
        let Some(shift) = shift.filter(|_| at_new_view.without_look() == scene.without_look())
        else {
            return self.start(scene);
        };
        if view != show.view {
            show.jobs = Planes::of(scene, Some(&show.jobs))?;
            if choose_backend(&self.services, asked, &show.jobs.field).0 != show.backend {
                return self.start(scene);
            }
            show.schedule.pan(shift);
            show.feed.follow(&self.services, show.jobs.iter().cloned().collect());
            (show.view, show.started, show.took) = (view, Instant::now(), None);
            self.scout.view_moved();
        }
        show.scene = scene.clone();
        if at_new_view != *scene {
            self.canvas.outdate();
            self.recolor();
        }
        self.scout_ahead();
        Ok(())
    }

    fn start(&mut self, scene: &Scene) -> Result<()> {
        let jobs = Planes::of(scene, self.show.as_ref().map(|show| &show.jobs))?;
        let only_moved = self.show.as_ref().is_some_and(|show| {
            // The depth may follow the zoom; a change of it alone is a new formula.
            let depth = if show.scene.span == scene.span { show.scene.depth } else { scene.depth };
            let mut moved = Scene { size: scene.size, depth, ..show.scene.clone() };
            View::of(scene).apply_to(&mut moved);
            moved == *scene
        });
        if only_moved {
            self.scout.view_moved();
        } else {
            self.scout.forget();
            self.canvas.outdate();
        }
        let planes = jobs.iter().count() as u32;
        let room = (MOST_SHADES / scene.size.area() / u64::from(planes))
            .clamp(1, MOST_SAMPLES.into()) as u32;
        let samples = scene.samples.min(room);
        let (backend, remark) = choose_backend(&self.services, self.asked, &jobs.field);
        let remark = remark.or((samples < scene.samples)
            .then(|| format!("The window shows {samples} samples a pixel; exports use all.")));
        self.canvas.make_room(scene.size, samples * planes);
        let painter = Painter::new(scene, &jobs, &self.scout.survey);
        self.canvas.set_colors(&painter);
        self.show = Some(Show {
            scene: scene.clone(),
            view: View::of(scene),
            schedule: Schedule::new(scene.size, samples * planes),
            feed: Feed::new(&self.services, backend, jobs.iter().cloned().collect(), samples),
            jobs,
            painter,
            backend,
            remark,
            started: Instant::now(),
            took: None,
        });
        self.scout_ahead();
        Ok(())
    }

    fn recolor(&mut self) {
        let Some(show) = &mut self.show else { return };
        show.painter = Painter::new(&show.scene, &show.jobs, &self.scout.survey);
        show.schedule.repaint_all();
        self.canvas.set_colors(&show.painter);
        self.paint_preview();
    }

    fn paint_preview(&mut self) {
        if let (Some(show), Some(preview)) = (&self.show, &self.scout.preview) {
            let painter = &show.painter;
            let pixels = self.services.scouts.install(|| painter.paint(&preview.tile));
            let pixels =
                crate::color::srgb::to_eight_bits(&pixels, preview.tile.size().width, None);
            self.canvas.set_preview(&preview.view, preview.stride, preview.tile.size(), &pixels);
        }
    }

    fn scout_ahead(&mut self) {
        let Some(show) = &self.show else { return };
        if needs_survey(&show.scene, show.jobs.field.field) {
            self.scout.request_survey(&self.services, &show.view, &show.jobs.field);
        }
        match show.sharp_share() {
            1.0 => self.scout.stop_previewing(),
            share => self.scout.request_preview(
                &self.services,
                &show.view,
                &show.jobs,
                share < 0.3 && show.started.elapsed() >= PATIENCE,
            ),
        }
    }

    /// Takes in finished work and computes for about `budget`. Says what there is to draw.
    pub fn work(&mut self, budget: Duration) -> Result<News> {
        let mut news = News::Nothing;
        if self.scout.receive_survey() {
            self.recolor();
            news = News::Urgent;
        }
        if self.scout.receive_preview() {
            self.paint_preview();
            news = News::Urgent;
        }
        self.scout_ahead();
        let Some(show) =
            self.show.as_mut().filter(|show| show.took.is_none() && news == News::Nothing)
        else {
            return Ok(news);
        };
        match show.feed.advance(&self.services, &mut show.schedule, &self.canvas, budget) {
            Ok(stored) => news = if stored { News::Tiles } else { News::Nothing },
            Err(lost @ Error::DeviceLost(_)) => return Err(lost),
            Err(refusal) => {
                show.feed.stall();
                (show.remark, news) = (Some(format!("Only a preview: {refusal}.")), News::Urgent);
            }
        }
        if show.schedule.done() == 1.0 {
            (show.took, news) = (Some(show.started.elapsed()), News::Urgent);
        }
        Ok(news)
    }

    /// When `work` should next be called, if nothing wakes the window before.
    pub fn next_turn(&self) -> Option<Instant> {
        let show = self.show.as_ref().filter(|show| show.took.is_none())?;
        let impatient_at = Some(show.started + PATIENCE).filter(|&at| at > Instant::now());
        if show.feed.wants_time() { Some(Instant::now()) } else { impatient_at }
    }

    pub fn phase(&self) -> Phase {
        let Some(show) = &self.show else { return Phase::Moved };
        let colors_are_final = !needs_survey(&show.scene, show.jobs.field.field)
            || self.scout.has_survey_of(&show.view);
        match show.sharp_share() {
            _ if show.took.is_some() && colors_are_final => Phase::Done,
            1.0 => Phase::Antialiasing,
            _ if self.scout.has_preview_of(&show.view) => Phase::Preview,
            _ => Phase::Moved,
        }
    }

    /// Brings the picture up to date.
    pub fn update_picture(&mut self, encoder: &mut wgpu::CommandEncoder) {
        let Some(Show { scene, jobs, painter, view, schedule, .. }) = &mut self.show else {
            return;
        };
        self.canvas.move_to(encoder, view);
        let planes = jobs.iter().count() as i32;
        let look = Look {
            size: [scene.size.width as f32, scene.size.height as f32],
            origin: schedule.origin_in_texture(),
            first_pixel: jobs.field.grid.first_pixel(),
            outside_axis: painter.tone.outside_axis,
            dither: scene.dither.into(),
            is_cyclic: painter.ramp.is_cyclic.into(),
            is_categories: painter.tone.categories.is_some().into(),
            planes,
            edge_plane: jobs.edges.is_some().into(),
            overlay_plane: if jobs.overlay.is_some() { planes - 1 } else { 0 },
            edges_alone: (scene.edges == Edges::Alone).into(),
            overlay_has_distance: painter.overlay_has_distance.into(),
        };
        self.canvas.paint(
            encoder,
            look,
            &schedule.take_unpainted(planes as u32, jobs.edges.is_some()),
        );
    }

    pub fn present(&self, pass: &mut wgpu::RenderPass, corner: [f32; 2]) {
        self.canvas.present(pass, corner);
    }
}

/// How soon the picture should be drawn again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum News {
    Nothing,
    Tiles,
    Urgent,
}

impl Show {
    /// The share of the view that is at full resolution.
    pub fn sharp_share(&self) -> f64 {
        self.schedule.done_of(self.jobs.iter().count() as u32)
    }

    /// Whether its tiles were refused, so that nothing more will come.
    pub fn is_stalled(&self) -> bool {
        self.feed.is_stalled()
    }

    pub fn reference_fraction(&self) -> Option<f64> {
        self.jobs.field.deep.as_ref()?.reference_fraction()
    }

    pub fn done(&self) -> f64 {
        self.schedule.done()
    }

    pub fn elapsed(&self) -> Duration {
        self.took.unwrap_or(self.started.elapsed())
    }

    pub fn estimated_share(&self) -> f64 {
        self.feed.estimated.0 as f64 / self.feed.estimated.1.max(1) as f64
    }
}

fn choose_backend(services: &Services, asked: Backend, job: &Job) -> (Backend, Option<String>) {
    match asked.resolve(job, || !services.gpu.adapter.is_software()) {
        Ok(backend) => (backend, None),
        Err(_) => (
            Backend::Cpu,
            Some(
                "These pixels are too fine for the GPU's f32, so the CPU computes them.".to_owned(),
            ),
        ),
    }
}
