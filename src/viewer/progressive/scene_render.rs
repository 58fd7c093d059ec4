//! The render of one scene at full resolution: its jobs, its backend and its progress.

use super::Services;
use super::refinement::Refinement;
use super::schedule::Schedule;
use super::tile_worker::TileWorker;
use crate::color::paint::Painter;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::scene::ResolvedScene;
use crate::scene::view::View;
use std::time::{Duration, Instant};

/// The most shades (one f32 for each sample, from which its colour follows) that the window keeps.
/// Keeping them makes recolouring free, and this limit holds their texture to about 512 MiB.
const MOST_SHADES: u64 = 1 << 27;
/// The most samples for each pixel that the window computes. Exports are not limited.
const MOST_SAMPLES: u32 = 64;

/// The scene being displayed, and the state of its render.
pub struct SceneRender {
    pub scene: ResolvedScene,
    pub jobs: Layers<Job>,
    pub painter: Painter,
    pub backend: Backend,
    /// A sentence for the user, if the picture is not being computed as the scene asks.
    pub remark: Option<String>,
    pub(super) view: View,
    pub(super) schedule: Schedule,
    pub(super) worker: TileWorker,
    /// The samples computed for each pixel: the scene's number, or fewer if memory is short.
    pub(super) samples: u32,
    pub(super) refinement: Refinement,
    pub(super) started: Instant,
    pub(super) took: Option<Duration>,
}

impl SceneRender {
    /// Starts to render a scene, with colours that take their scale from `histogram`.
    pub(super) fn new(
        services: &Services,
        scene: &ResolvedScene,
        jobs: Layers<Job>,
        asked: Backend,
        histogram: &Histogram,
    ) -> Self {
        let layers = jobs.iter().count() as u32;
        let room = (MOST_SHADES / scene.view.size.area() / u64::from(layers))
            .clamp(1, MOST_SAMPLES.into()) as u32;
        let samples = scene.samples.min(room);
        let ChosenBackend { backend, remark } = choose_backend(services, asked, &jobs.field);
        let remark = remark.or((samples < scene.samples)
            .then(|| format!("The window shows {samples} samples a pixel; exports use all.")));
        let painter = Painter::new(scene, &jobs, histogram);
        Self {
            scene: scene.clone(),
            view: scene.view.clone(),
            schedule: Schedule::new(scene.view.size, samples * layers),
            worker: TileWorker::new(services, backend, jobs.iter().cloned().collect(), samples),
            samples,
            refinement: Refinement::new(&jobs.field),
            jobs,
            painter,
            backend,
            remark,
            started: Instant::now(),
            took: None,
        }
    }

    /// How many slices the canvas needs: one for each sample of each layer.
    pub(super) fn slices(&self) -> u32 {
        self.samples * self.jobs.iter().count() as u32
    }

    /// The share of the view, from 0 to 1, that has at least one sample for each pixel.
    pub fn sharp_share(&self) -> f64 {
        self.schedule.ready_of(self.jobs.iter().count() as u32)
    }

    /// Whether computing the tiles failed or was refused as too slow, so that only the preview is
    /// shown.
    pub fn is_stalled(&self) -> bool {
        self.worker.is_stalled()
    }

    /// While a deep zoom's reference orbits are being built, the share of them that is done.
    pub fn reference_fraction(&self) -> Option<f64> {
        self.jobs.field.deep.as_ref()?.reference_fraction()
    }

    pub fn is_compiling(&self) -> bool {
        self.worker.is_compiling()
    }

    pub fn done(&self) -> f64 {
        self.schedule.done()
    }

    pub fn elapsed(&self) -> Duration {
        self.took.unwrap_or(self.started.elapsed())
    }

    /// The share of the computed samples that are estimates, not exact values.
    pub fn estimated_share(&self) -> f64 {
        self.worker.estimated_samples as f64 / self.worker.computed_samples.max(1) as f64
    }
}

pub struct ChosenBackend {
    pub backend: Backend,
    /// A sentence for the user, if the backend is not the one that was asked for.
    remark: Option<String>,
}

/// The backend that computes a job's tiles. The CPU takes over where the GPU is too imprecise.
pub fn choose_backend(services: &Services, asked: Backend, job: &Job) -> ChosenBackend {
    match asked.resolve(job, || !services.gpu.adapter.is_software()) {
        Ok(backend) => ChosenBackend { backend, remark: None },
        Err(_) => {
            let remark = "These pixels are too fine for the GPU's f32, so the CPU computes them.";
            ChosenBackend { backend: Backend::Cpu, remark: Some(remark.to_owned()) }
        }
    }
}
