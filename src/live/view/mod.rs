//! The live view itself, which decides at each poll whether drafts or the still come next.

mod report;

use super::completion::Completion;
use super::device::LiveDevice;
use super::draft::motion::Motion;
use super::draft::{Arrival, Drafts, Situation};
use super::mosaic::display::Display;
use super::mosaic::{self, Mosaic, Painted};
use super::pass::shown::Shown;
use super::pass::{Pass, SampleCounts};
use super::shared_jobs::SharedJobs;
use super::status::{Phase, Rate};
use super::still::Still;
use super::target::Target;
use super::tiles::TILE;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::error::{Result, bad_input};
use crate::scene::{Purpose, ResolvedScene, Scene};
use std::fmt;
use std::time::{Duration, Instant};

/// The interval at which the still's new tiles are shown, and the time over which they fade in.
const TILE_INTERVAL: Duration = Duration::from_millis(100);
/// How often the view should be polled while the card computes.
const CARD_INTERVAL: Duration = Duration::from_millis(1);

/// A picture that follows a changing scene, in a texture on your own wgpu device.
///
/// For each frame, call [`show`](Self::show) with the scene, draw the [`texture`](Self::texture),
/// and then [`poll`](Self::poll). None of these waits for the card or for other threads. While the
/// scene changes, the picture is as sharp as the machine can afford. At rest it becomes the picture
/// that [`Renderer::picture`](crate::Renderer::picture) gives, without a caption or axes.
/// `examples/embed.rs` is a whole program.
///
/// ```
/// use branchbrot::{Backend, LiveDevice, LiveView, Phase, Scene, wgpu};
/// use std::time::Duration;
///
/// # let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
/// # let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
/// # let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
/// let mut view = LiveView::new(&LiveDevice::new(&adapter, &device, &queue)?, Backend::Auto);
/// view.show(&Scene::open("paw")?.with("size", "64x48")?)?;
/// while view.status().phase != Phase::Done {
///     view.poll(Duration::from_millis(8))?;
///     let picture: Option<&wgpu::TextureView> = view.texture()?;
///     # std::thread::sleep(Duration::from_millis(5));
/// }
/// # Ok::<(), branchbrot::Error>(())
/// ```
pub struct LiveView {
    device: LiveDevice,
    backend: Backend,
    completion: Completion,
    target: Option<Target>,
    motion: Motion,
    drafts: Drafts,
    still: Option<Still>,
    /// The mosaic over which the still's tiles are laid until they cover it.
    under_still: Option<Mosaic>,
    tiles_shown_at: Instant,
    display: Display,
    pub(crate) shown: Option<Shown>,
    /// The phase that the latest poll left, so that a change of phase asks for a frame.
    phase: Phase,
    counts: SampleCounts,
    frames: Rate,
    samples: Rate,
}

impl fmt::Debug for LiveView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveView").field("status", &self.status()).finish_non_exhaustive()
    }
}

impl LiveView {
    /// A view with no scene yet, whose samples are computed on `backend`. With [`Backend::Cpu`], the
    /// device only colours and moves the picture.
    pub fn new(device: &LiveDevice, backend: Backend) -> Self {
        Self {
            device: device.clone(),
            backend,
            completion: Completion::default(),
            target: None,
            motion: Motion::new(),
            drafts: Drafts::new(),
            still: None,
            under_still: None,
            tiles_shown_at: Instant::now(),
            display: Display::default(),
            shown: None,
            phase: Phase::Moved,
            counts: SampleCounts::default(),
            frames: Rate::default(),
            samples: Rate::default(),
        }
    }

    /// Computes later samples on another backend.
    pub fn set_backend(&mut self, backend: Backend) {
        self.backend = backend;
        self.target.iter_mut().for_each(|target| target.backend = backend);
    }

    /// Sets the scene, whose `size` is that of the texture. A view or a depth that it leaves open is
    /// found in the background. Motion is predicted from the times of these calls, so make one for
    /// each frame. Showing the same scene again costs nothing.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if the scene is invalid, or too large for a texture. The
    /// view then keeps its last scene.
    pub fn show(&mut self, scene: &Scene) -> Result<()> {
        if self.completion.asked.as_ref() == Some(scene) {
            return Ok(());
        }
        scene.validate()?;
        let longest = self.device.gpu.device.limits().max_texture_dimension_2d - 4 * TILE;
        if scene.size.width.max(scene.size.height) > longest {
            return Err(bad_input!(
                "a live view on this device has at most {longest} pixels a side"
            )
            .within("size"));
        }
        self.completion.asked = Some(scene.clone());
        self.retarget(true);
        Ok(())
    }

    /// Makes the completed scene the target. With `is_input`, the change is the caller's own.
    fn retarget(&mut self, is_input: bool) {
        let Some(completed) = self.completion.scene() else { return };
        let scene = ResolvedScene::new(&completed, Purpose::Picture);
        let earlier = self.target.as_ref();
        if earlier.is_some_and(|target| target.scene == scene) {
            return;
        }
        let is_moved = earlier
            .is_some_and(|target| target.is_moved_to(&scene, completed.is_depth_automatic()));
        if !is_moved || (is_input && earlier.is_some_and(|target| target.scene.view != scene.view))
        {
            self.motion.record(&scene.view, Instant::now());
        }
        self.drafts.note_change();
        self.under_still = None;
        self.target = Some(Target {
            subject: earlier.map_or(0, |target| target.subject + u64::from(!is_moved)),
            jobs: earlier.map_or_else(SharedJobs::default, |target| target.jobs.clone()),
            backend: self.backend,
            scene,
        });
    }

    /// The scene that is being drawn, with everything decided.
    pub(crate) fn scene(&self) -> Option<&ResolvedScene> {
        self.target.as_ref().map(|target| &target.scene)
    }

    /// The job of the scene's field, once the scene is at rest and has been prepared.
    pub(crate) fn job_at_rest(&self) -> Option<&Job> {
        Some(&self.present_still()?.ready_pass()?.prepared.jobs.field)
    }

    fn present_still(&self) -> Option<&Still> {
        self.still.as_ref().filter(|still| {
            self.target
                .as_ref()
                .is_some_and(|target| still.scene == target.scene && still.serves(target))
        })
    }

    /// Whether the scene has changed so lately that it counts as being in motion.
    pub fn is_moving(&self) -> bool {
        self.motion.rests_at().is_some_and(|rest| Instant::now() < rest)
    }

    /// Takes in finished work and starts more. Returns true if there is a new frame to draw.
    ///
    /// The card is given about `card_time` of computing, for which your next frame may have to wait.
    /// Three quarters of the time between frames keeps a card busy. With zero it is given none. The
    /// view may be polled more often than it is drawn.
    ///
    /// # Errors
    ///
    /// - [`Error::DeviceLost`](crate::Error::DeviceLost) if the device is lost, or has skipped work.
    ///   Make a new device, and new views on it.
    /// - [`Error::GpuRejected`](crate::Error::GpuRejected) if the device has rejected a shader.
    /// - [`Error::Input`](crate::Error::Input), once, if the scene's view turns out to be too fine.
    pub fn poll(&mut self, card_time: Duration) -> Result<bool> {
        if !card_time.is_zero() {
            self.motion.note_frame(Instant::now());
        }
        let gpu = self.device.gpu.clone();
        gpu.catch_loss(|| {
            gpu.poll(wgpu::PollType::Poll)?;
            if self.completion.advance(&self.device, self.is_moving())? {
                self.retarget(false);
            }
            self.target.clone().map_or(Ok(()), |target| self.advance(&target, card_time))
        })?;
        self.samples.record(self.counts.on_card + self.counts.on_processor);
        let phase = self.phase();
        let has_new_phase = std::mem::replace(&mut self.phase, phase) != phase;
        Ok(self.target.is_some() && (has_new_phase || self.display.has_news()))
    }

    fn advance(&mut self, target: &Target, card_time: Duration) -> Result<()> {
        let is_moving = self.is_moving();
        self.follow_with_still(target, is_moving)?;
        let still = self.present_still();
        let sharp_share =
            still.and_then(Still::ready_pass).map_or(0.0, |pass| pass.schedule.sharp_share());
        let situation = Situation {
            device: &self.device,
            target,
            motion: &self.motion,
            mosaic: None,
            is_moving,
            missing_share: 1.0 - sharp_share,
            is_still_refused: still.is_some_and(|still| still.refusal.is_some()),
        };
        let before = Situation { mosaic: self.display.mosaic(), ..situation };
        if let Some(Arrival { mosaic, fade, shown, .. }) =
            self.drafts.advance(&before, card_time, &mut self.counts)?
        {
            self.display.set(mosaic, fade);
            (self.shown, self.under_still) = (Some(shown), None);
            // The draft may have covered tiles of the still, which must then be laid over it again.
            let passes = self.still.iter_mut().flat_map(|still| &mut still.pass);
            passes.for_each(|pass| pass.schedule.repaint_all());
        }
        self.drafts.plan_next(&Situation { mosaic: self.display.mosaic(), ..situation });
        let Some(still) = self.still.as_mut().filter(|still| still.serves(target)) else {
            return Ok(());
        };
        if !self.drafts.is_idle() {
            still.pause();
            return Ok(());
        }
        still.compute(&self.device, card_time, self.drafts.timing.speed, &mut self.counts)?;
        self.show_still(target);
        Ok(())
    }

    /// Keeps the still if it serves `target`, and otherwise starts a new one once that is at rest.
    fn follow_with_still(&mut self, target: &Target, is_moving: bool) -> Result<()> {
        match &mut self.still {
            Some(still) if still.serves(target) => {
                still.scene.look = target.scene.look.clone();
                return still.receive(&self.device);
            }
            _ if !is_moving => {
                self.still = Some(Still::new(&self.device, target, self.still.take()))
            }
            _ => _ = self.still.take_if(|still| !still.set_aside(target)),
        }
        Ok(())
    }

    /// The still's pass, if it has tiles that are yet to be shown in the colours that it has.
    fn unshown_pass(&self) -> Option<&Pass> {
        let still =
            self.present_still().filter(|still| still.colors.is_some() && self.drafts.is_idle())?;
        still.ready_pass().filter(|pass| pass.schedule.has_unpainted())
    }

    fn show_still(&mut self, target: &Target) {
        let is_due = |pass: &Pass| pass.is_done() || self.tiles_shown_at.elapsed() >= TILE_INTERVAL;
        if !self.unshown_pass().is_some_and(is_due) {
            return;
        }
        let Some(Still { pass: Some(pass), colors: Some(colors), .. }) = &mut self.still else {
            return;
        };
        let (picture, tiles) =
            (pass.paint(&self.device, &colors.coloring), pass.schedule.ready_tiles().into());
        let painted = Painted {
            view: &target.scene.view,
            picture,
            tiles,
            subject: target.subject,
            replaces: false,
        };
        let is_first = self.under_still.is_none();
        self.under_still = self.under_still.take().or(self.display.mosaic().cloned());
        let mosaic = mosaic::with_still(&self.device, self.under_still.as_ref(), painted);
        // A fade takes a frame after frame, which on a software driver would starve the tiles.
        let is_seen = self.display.mosaic().is_none_or(|shown| shown.texture != mosaic.texture);
        let fades = is_seen && (is_first || !self.device.gpu.adapter.is_software());
        self.display.set(mosaic, if fades { TILE_INTERVAL } else { Duration::ZERO });
        self.shown = Some(Shown::of(pass, &colors.coloring));
        self.drafts
            .finisher
            .contrast
            .note(&target.scene, colors.histogram.clone().unwrap_or_default());
        self.tiles_shown_at = Instant::now();
    }

    /// When the view should be polled next, unless the waker is called before. `None` if it is
    /// waiting for nothing but the waker.
    pub fn next_poll(&self) -> Option<Instant> {
        let still_pass = self.still.as_ref().and_then(|still| still.pass.as_ref());
        let uses_card = self.drafts.uses_card() || still_pass.is_some_and(Pass::uses_card);
        let awaits_still = self.target.is_some() && self.present_still().is_none();
        [
            uses_card.then(|| Instant::now() + CARD_INTERVAL),
            self.motion
                .rests_at()
                .filter(|_| awaits_still || self.phase == Phase::Moved && self.shown.is_some()),
            self.unshown_pass().map(|_| self.tiles_shown_at + TILE_INTERVAL),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// The frame for the present scene, or `None` until a first scene has its view. The texture has
    /// the format `Bgra8Unorm`, holds sRGB, and can be bound and copied from. Submit your commands
    /// that use it before you call the view again.
    ///
    /// # Errors
    ///
    /// The device's fault, as for [`poll`](Self::poll).
    pub fn texture(&mut self) -> Result<Option<&wgpu::TextureView>> {
        let Self { device, target: Some(target), display, frames, .. } = self else {
            return Ok(None);
        };
        frames.record(frames.total() + 1);
        device.gpu.catch_loss(|| Ok(Some(&**display.frame(device, &target.scene.view))))
    }
}
