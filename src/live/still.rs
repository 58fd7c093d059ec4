//! The still: the picture of a scene at rest, which is the one that a render makes.

use super::device::LiveDevice;
use super::pass::prepared::{Means, Prepared};
use super::pass::schedule::{Margins, Schedule};
use super::pass::{Coloring, Pass, SampleCounts};
use super::refinement::Refinement;
use super::target::Target;
use crate::color::paint::Painter;
use crate::color::tone::needs_histogram;
use crate::engine::blocks::view::is_close;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::engine::task::{BackgroundTask, finished};
use crate::engine::{coarse_pass, cost};
use crate::error::{Error, Result};
use crate::scene::{Look, ResolvedScene};
use std::time::{Duration, Instant};

/// The most shades (one f32 for each sample, from which its colour follows) that a still keeps.
/// Keeping them makes recolouring free, and this limit holds their texture to about 512 MiB.
const MOST_SHADES: u64 = 1 << 27;
/// The most samples for each pixel that a still computes. Files are not limited.
const MOST_SAMPLES: u32 = 64;

/// The still's colours for one look.
pub struct Colors {
    look: Look,
    /// `None` until a look has needed it.
    pub histogram: Option<Histogram>,
    pub coloring: Coloring,
}

pub struct Still {
    pub scene: ResolvedScene,
    asked: Backend,
    preparing: Option<BackgroundTask<Prepared>>,
    /// Is present while `preparing` too, if earlier tiles are being kept.
    pub pass: Option<Pass>,
    finding_colors: Option<BackgroundTask<Colors>>,
    pub colors: Option<Colors>,
    refinement: Refinement,
    /// Why the tiles cannot be computed, if they cannot.
    pub refusal: Option<String>,
    started: Instant,
    took: Option<Duration>,
}

/// The samples for each pixel that a still of `scene` has room for.
pub fn samples_shown(scene: &ResolvedScene, layers: u32) -> u32 {
    let room = MOST_SHADES / scene.view.size.area() / u64::from(layers);
    scene.samples.min(room.clamp(1, MOST_SAMPLES.into()) as u32)
}

/// Prepares `jobs`, unless they would take more than a day.
fn prepared(
    device: &LiveDevice,
    jobs: Layers<Job>,
    asked: Backend,
    samples: u32,
    progress: &Progress,
) -> Result<Prepared> {
    let backend = device
        .choose_backend(asked, &jobs.field, true, progress)
        .map_or(Backend::Cpu, |choice| choice.backend);
    let (has_hardware_gpu, threads) =
        (!device.gpu.adapter.is_software(), device.idle_pool.current_num_threads());
    for job in jobs.iter().filter(|job| cost::is_exponential(job, backend)) {
        let nodes = cost::nodes_to_count(job, backend, progress)?;
        let all_nodes = nodes * (job.grid.size.area() * u64::from(samples)) as f64;
        cost::Speed { backend, has_hardware_gpu, threads }.refuse_if_over_a_day(job, all_nodes)?;
    }
    let means = Means { backend: asked, pool: device.idle_pool.clone(), patience: Duration::MAX };
    Prepared::new(device, jobs, means, progress)
}

impl Still {
    /// Starts on the still of `target`. It takes over the tiles of `earlier` if that differs only by
    /// a pan of whole pixels.
    pub fn new(device: &LiveDevice, target: &Target, earlier: Option<Self>) -> Self {
        let Target { scene, backend: asked, jobs, .. } = target.clone();
        let pass = earlier.and_then(|earlier| earlier.panned_to(target));
        let preparing = device.spawn(move |device, progress| {
            prepared(device, jobs.of(&scene)?, asked, scene.samples.min(MOST_SAMPLES), progress)
        });
        Self {
            scene: target.scene.clone(),
            asked,
            preparing: Some(preparing),
            pass,
            finding_colors: None,
            colors: None,
            refinement: Refinement::Over,
            refusal: None,
            started: Instant::now(),
            took: None,
        }
    }

    /// The whole pixels by which `target` is this still's scene panned, if its tiles would serve.
    fn shift_to(&self, Target { scene, backend, .. }: &Target) -> Option<[i64; 2]> {
        let mut moved = self.scene.clone();
        moved.view.center = scene.view.center.clone();
        // The sheets in focus fade as the view pans, so tiles by blocks cannot be kept.
        let is_by_blocks = scene.focus.is_some() && is_close(scene);
        let serves = *backend == self.asked && !is_by_blocks && moved.has_samples_of(scene);
        serves.then(|| scene.view.mapping_to(&self.scene.view).whole_pixels()).flatten()
    }

    fn panned_to(self, target: &Target) -> Option<Pass> {
        let shift = self.shift_to(target)?;
        let mut pass = self.pass?;
        pass.pause();
        pass.pan(shift);
        Some(pass)
    }

    /// Whether the still's samples are those of `target`, whatever its colours.
    pub fn serves(&self, target: &Target) -> bool {
        self.asked == target.backend && self.scene.has_samples_of(&target.scene)
    }

    /// Stops all work on a still that does not serve `target`. Returns false if its tiles are of no
    /// further use.
    pub fn set_aside(&mut self, target: &Target) -> bool {
        self.pause();
        self.preparing.take().is_none() && self.pass.is_some() && self.shift_to(target).is_some()
    }

    /// The pass, unless it is being prepared.
    pub fn ready_pass(&self) -> Option<&Pass> {
        self.pass.as_ref().filter(|_| self.preparing.is_none())
    }

    pub fn pause(&mut self) {
        self.pass.iter_mut().for_each(Pass::pause);
    }

    /// While the orbit or the sheets are being found, how far that has got.
    pub fn preparing_share(&self) -> Option<f64> {
        self.preparing.as_ref()?.progress.reference_fraction()
    }

    pub fn elapsed(&self) -> Duration {
        self.took.unwrap_or(self.started.elapsed())
    }

    fn has_final_colors(&self) -> bool {
        self.colors.as_ref().is_some_and(|colors| colors.look == self.scene.look)
    }

    /// Whether every tile is computed and painted in its final colours.
    pub fn is_complete(&self) -> bool {
        self.has_final_colors()
            && self
                .ready_pass()
                .is_some_and(|pass| pass.is_done() && !pass.schedule.has_unpainted())
    }

    /// Whether grain is being measured, or removed by a pass with more effort.
    pub fn is_refining(&self) -> bool {
        let is_measuring = self.is_complete() && !self.is_done();
        let Some(pass) = self.pass.as_ref().filter(|_| self.took.is_none()) else {
            return is_measuring;
        };
        let prepares_more_effort = self.preparing.is_some() && self.colors.is_some();
        let has_more_effort = pass.prepared.jobs.field.effort != self.scene.effort;
        is_measuring || prepares_more_effort || has_more_effort
    }

    pub fn is_done(&self) -> bool {
        self.is_complete() && matches!(self.refinement, Refinement::Over)
    }

    /// Takes in the results of background work, and starts what follows from them.
    ///
    /// # Errors
    /// The device's fault.
    pub fn receive(&mut self, device: &LiveDevice) -> Result<()> {
        if let Some(outcome) = finished(&mut self.preparing) {
            match outcome {
                Ok(prepared) => self.begin_pass(device, prepared),
                Err(error) => return self.refuse(error),
            }
        }
        if let Some(outcome) = finished(&mut self.finding_colors) {
            self.colors = Some(outcome?);
            if let Some(pass) = &mut self.pass {
                pass.schedule.repaint_all();
                // New colours may make sampling noise more visible, so the noise is measured again.
                self.refinement = Refinement::new(&pass.prepared.jobs.field);
            }
        }
        if self.finding_colors.is_none() && !self.has_final_colors() {
            self.finding_colors = self.ready_pass().map(|pass| self.find_colors(device, pass));
        }
        self.refine(device);
        Ok(())
    }

    fn refuse(&mut self, error: Error) -> Result<()> {
        if matches!(error, Error::DeviceLost(_) | Error::GpuRejected(_)) {
            return Err(error);
        }
        log::debug!("the live view shows only drafts: {error}");
        (self.pass, self.refusal) = (None, Some(error.to_string()));
        Ok(())
    }

    fn begin_pass(&mut self, device: &LiveDevice, prepared: Prepared) {
        self.refinement = Refinement::new(&prepared.jobs.field);
        let kept =
            self.pass.take().filter(|pass| pass.prepared.choice.backend == prepared.choice.backend);
        self.pass = Some(match kept {
            Some(mut pass) => {
                pass.prepared = prepared;
                pass
            }
            None => {
                let layers = prepared.programs.len() as u32;
                let samples = if prepared.jobs.has_equal_samples() {
                    1
                } else {
                    samples_shown(&self.scene, layers)
                };
                // A relief can be switched on later, and looks to the right and below.
                let margins = Margins {
                    left_and_top: prepared.jobs.edges.is_some().into(),
                    right_and_bottom: 1,
                };
                Pass::new(
                    device,
                    prepared,
                    Schedule::new(self.scene.view.size, margins, layers, samples),
                )
            }
        });
    }

    fn find_colors(&self, device: &LiveDevice, pass: &Pass) -> BackgroundTask<Colors> {
        let (scene, jobs) = (self.scene.clone(), pass.prepared.jobs.clone());
        let mut histogram = self.colors.as_ref().and_then(|colors| colors.histogram.clone());
        device.spawn(move |device, progress| {
            if histogram.is_none() && needs_histogram(&scene) {
                histogram =
                    Some(coarse_pass::histogram(&jobs.field, &device.urgent_pool, progress)?);
            }
            let blank = Histogram::default();
            let scale = histogram.as_ref().filter(|_| needs_histogram(&scene)).unwrap_or(&blank);
            let coloring = Coloring::new(device, Painter::new(&scene, &jobs, scale), &scene, &jobs);
            Ok(Colors { look: scene.look, histogram, coloring })
        })
    }

    /// Once the picture is complete, computes it again with more effort if its grain shows.
    fn refine(&mut self, device: &LiveDevice) {
        let is_complete = self.is_complete();
        let (true, Some(pass), Some(colors)) = (is_complete, &mut self.pass, &self.colors) else {
            return;
        };
        let (jobs, asked) = (&pass.prepared.jobs, self.asked);
        let samples = pass.schedule.slices() / jobs.iter().count() as u32;
        let Some(field) =
            self.refinement.advance(device, &jobs.field, samples, &colors.coloring.painter)
        else {
            return;
        };
        let jobs = Layers { field, ..jobs.clone() };
        self.preparing = Some(
            device.spawn(move |device, progress| prepared(device, jobs, asked, samples, progress)),
        );
        pass.schedule.start_again();
        self.took = None;
    }

    /// Computes tiles, and gives the card about `time` of work. `speed` is a guess at the samples a
    /// second.
    ///
    /// # Errors
    /// The device's fault.
    pub fn compute(
        &mut self,
        device: &LiveDevice,
        time: Duration,
        speed: f64,
        counts: &mut SampleCounts,
    ) -> Result<()> {
        let is_due = self.preparing.is_none() && self.took.is_none();
        let Some(pass) = self.pass.as_mut().filter(|_| is_due) else { return Ok(()) };
        if let Err(error) = pass.advance(device, time, speed, counts) {
            return self.refuse(error);
        }
        if pass.is_done() {
            let (took, backend) = (self.started.elapsed(), pass.prepared.choice.backend);
            log::debug!(
                "the live view computed {} pixels on {backend} in {took:.1?}",
                self.scene.view.size
            );
            self.took = Some(took);
        }
        Ok(())
    }
}
