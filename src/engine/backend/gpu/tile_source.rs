//! Computes the tiles of one picture for a file. It works ahead of the caller, and if the device is
//! lost it computes the unfinished tiles again on a new device.

use super::device::Gpu;
use super::failover::{CANCEL_CHECK, Devices};
use super::finished_tile::FinishedTile;
use super::gpu_job::{CompiledJobs, GpuJob};
use super::layout::outcome::Outcome;
use super::lossy_samples::Recomputer;
use super::resolve::{GpuResolver, Resolver};
use super::scheduler::{DoneTile, ScheduledJob, Scheduler, SchedulerOptions};
use super::site_queue::TileRoom;
use crate::engine::data::grid::{Patch, Rect};
use crate::engine::data::sample::Sample;
use crate::engine::data::tile::Tile;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::iter::Peekable;
use std::sync::Arc;
use std::time::Duration;

/// How long each walk should run in one submission. That is long beside the host's time to record a
/// submission, and short beside a driver's two-second watchdog. Each loss in a row halves it.
const DISPATCH_TIME: Duration = Duration::from_millis(30);

/// A finished tile, in the form in which it came from the backend.
pub enum TileData {
    /// Samples that are yet to be coloured.
    Samples(Tile),
    /// Pixels that the device has coloured.
    Pixels {
        /// RGB, with 8 or 16 bits a channel.
        bytes: Vec<u8>,
        /// How many of the tile's samples are estimates.
        estimated: u32,
    },
}

/// All of a picture's state that belongs to one device, and must be made again if that is lost.
struct Uploaded {
    gpu: Gpu,
    jobs: Vec<Arc<GpuJob>>,
    resolver: Option<GpuResolver>,
    /// Is set if some of the device's samples may have to be computed again.
    recomputer: Option<Recomputer>,
    scheduler: Option<Scheduler<Rect>>,
}

/// The source of one picture's tiles on the `gpu` backend.
pub struct GpuTiles {
    devices: Devices,
    jobs: Layers<Job>,
    /// The samples of the picture's top left pixel. Every other pixel has the same pattern.
    pattern: Vec<Patch>,
    /// If set, a card colours the tiles itself. It is ignored on a software driver, since the
    /// host's own code colours faster.
    pub resolver: Option<Resolver>,
    /// If set, the processor computes the samples that the device can only estimate, where it can
    /// do better. The host then colours the picture.
    pub recomputer: Option<Recomputer>,
    uploaded: Option<Uploaded>,
    /// Whether the picture has turned out not to fit the device, so that `cpu` has taken over.
    is_too_large: bool,
    /// How often the device has been lost since a tile was last finished.
    losses: u32,
    /// The name of the adapter that was used most recently.
    pub adapter: String,
}

impl GpuTiles {
    /// A source of tiles that opens no device yet. `pattern` gives the samples of the top left
    /// pixel.
    pub fn new(devices: &Devices, jobs: Layers<Job>, pattern: Vec<Patch>) -> Self {
        Self {
            devices: devices.clone(),
            jobs,
            pattern,
            resolver: None,
            recomputer: None,
            uploaded: None,
            is_too_large: false,
            losses: 0,
            adapter: String::new(),
        }
    }

    /// Compiles the kernels and uploads the tables now, so that the first tile need not wait for
    /// them.
    ///
    /// # Errors
    ///
    /// As for `tile`.
    pub fn prepare(&mut self, progress: &Progress) -> Result<()> {
        self.with_device(progress, |_, _| Ok(())).map(drop)
    }

    /// Computes the tile `rect`, and starts on `upcoming`, the tiles that will be asked for next,
    /// in order. `None` means that no card can do the work, and that the `cpu` backend is to go on.
    ///
    /// # Errors
    ///
    /// `Unavailable` or `DeviceLost` if no device can do the work and `cpu` may not take over,
    /// `GpuRejected`, or `Cancelled`.
    pub fn tile(
        &mut self,
        rect: Rect,
        upcoming: &[Rect],
        progress: &Progress,
    ) -> Result<Option<TileData>> {
        self.with_device(progress, |tiles, uploaded| tiles.run(uploaded, rect, upcoming, progress))
    }

    /// Runs `work` on a working device, and runs it again on a new device each time that the device
    /// is lost. Returns `None` if no card is left and the `cpu` backend is to take over.
    fn with_device<T>(
        &mut self,
        progress: &Progress,
        work: impl Fn(&Self, &mut Uploaded) -> Result<T>,
    ) -> Result<Option<T>> {
        if self.is_too_large {
            return Ok(None);
        }
        let outcome = self.devices.clone().run(progress, |gpu, losses| {
            (self.adapter, self.losses) = (gpu.adapter.name(), losses);
            let known = self.uploaded.take().filter(|uploaded| uploaded.gpu.is_same_as(gpu));
            let mut uploaded = known.map_or_else(|| self.upload(gpu, progress), Ok)?;
            let result = work(self, &mut uploaded)?;
            self.uploaded = Some(uploaded);
            Ok(result)
        });
        match outcome {
            Err(Error::Unavailable(cause)) if self.devices.may_use_cpu => {
                progress.tell(format!("{cause}; going on with the cpu backend"));
                self.is_too_large = true;
                Ok(None)
            }
            outcome => outcome,
        }
    }

    fn upload(&self, gpu: &Gpu, progress: &Progress) -> Result<Uploaded> {
        let mut may_improve = false;
        for job in self.jobs.iter().filter(|_| self.recomputer.is_some()) {
            may_improve |= Recomputer::may_improve(job, progress)?;
        }
        let recomputer = self.recomputer.clone().filter(|_| may_improve);
        let resolver =
            self.resolver.as_ref().filter(|_| !gpu.adapter.is_software() && recomputer.is_none());
        let kernels = Vec::from_iter(resolver.map(Resolver::kernel));
        let CompiledJobs { jobs, mut other_pipelines } =
            GpuJob::upload_all(gpu, self.jobs.iter(), &kernels, progress)?;
        let resolver = resolver
            .zip(other_pipelines.pop())
            .map(|(resolver, pipeline)| resolver.upload(gpu, pipeline));
        Ok(Uploaded { gpu: gpu.clone(), jobs, resolver, recomputer, scheduler: None })
    }

    /// The lattices of samples that make up the tile `rect`, for each layer of the picture. The
    /// edges' lattices have a border, because an edge is found by comparing a sample with its
    /// neighbours.
    fn patches(&self, rect: Rect) -> Vec<Vec<Patch>> {
        let plain: Vec<Patch> = self.pattern.iter().map(|sample| sample.over(rect)).collect();
        let edges =
            self.jobs.edges.as_ref().map(|_| plain.iter().map(Patch::with_border).collect());
        let overlay = self.jobs.overlay.as_ref().map(|_| plain.clone());
        [plain].into_iter().chain(edges).chain(overlay).collect()
    }

    fn new_scheduler(&self, uploaded: &Uploaded, first: Rect) -> Result<Scheduler<Rect>> {
        let rooms = self.patches(first).into_iter().map(|patches| TileRoom::of(&patches));
        let jobs: Vec<_> = uploaded
            .jobs
            .iter()
            .cloned()
            .zip(rooms)
            .map(|(job, room)| ScheduledJob { job, room })
            .collect();
        let capacity = uploaded.gpu.capacity;
        let options = SchedulerOptions {
            target: DISPATCH_TIME / (1 << self.losses),
            submissions: capacity.submissions,
            tiles: capacity.tiles,
            all_sites: self.jobs.field.grid.size.area() * self.pattern.len() as u64,
            stack_bytes: self.devices.memory_claims.share(capacity.stack_bytes, jobs.len()),
        };
        Scheduler::new(&jobs, options)
    }

    /// Keeps the device busy with `rect` and `upcoming` until the tile `rect` is done, and returns
    /// it.
    fn run(
        &self,
        uploaded: &mut Uploaded,
        rect: Rect,
        upcoming: &[Rect],
        progress: &Progress,
    ) -> Result<TileData> {
        // The scheduler is kept if `rect` is its next tile, or if it is empty and has room for
        // `rect`.
        let serves = |scheduler: &Scheduler<Rect>| {
            scheduler
                .labels()
                .next()
                .map_or_else(|| scheduler.fits(&self.patches(rect)), |&next| next == rect)
        };
        let mut scheduler = match uploaded.scheduler.take().filter(serves) {
            Some(scheduler) => scheduler,
            None => self.new_scheduler(uploaded, rect)?,
        };
        let queued = scheduler.labels().count();
        let mut waiting =
            [rect].into_iter().chain(upcoming.iter().copied()).skip(queued).peekable();
        let done = loop {
            self.queue_tiles(&mut scheduler, &mut waiting);
            if scheduler.submit(|rect, tile| self.finish(uploaded, *rect, tile))? {
                continue;
            }
            match scheduler.pop() {
                Some(done) => break done,
                None => scheduler.wait(CANCEL_CHECK, progress)?,
            }
        };
        // The caller may spend a long time on this tile, so the device's queue is filled
        // beforehand.
        scheduler.wait(Duration::ZERO, progress)?;
        while scheduler.submit(|rect, tile| self.finish(uploaded, *rect, tile))? {
            self.queue_tiles(&mut scheduler, &mut waiting);
        }
        uploaded.scheduler = Some(scheduler);
        let data = self.read(uploaded, done, progress)?;
        progress.add_samples(rect.size.area() * self.pattern.len() as u64);
        Ok(data)
    }

    /// Moves tiles from `waiting` to the scheduler for as long as it has room for the next one.
    fn queue_tiles(
        &self,
        scheduler: &mut Scheduler<Rect>,
        waiting: &mut Peekable<impl Iterator<Item = Rect>>,
    ) {
        while scheduler.has_free_place()
            && let Some(rect) = waiting.next_if(|&rect| scheduler.fits(&self.patches(rect)))
        {
            scheduler.push(rect, &self.patches(rect));
        }
    }

    /// Records what is done with a finished tile: it is coloured on the device if there is a
    /// resolver, and otherwise the outcomes of each layer are read back.
    fn finish(&self, uploaded: &Uploaded, rect: Rect, tile: &mut FinishedTile) {
        match &uploaded.resolver {
            Some(resolver) => resolver.record(tile, rect, &self.jobs),
            None => (0..tile.outcomes.len()).for_each(|job| tile.read_back_outcomes(job)),
        }
    }

    /// Decodes the bytes that `finish` had read back for a tile.
    fn read(
        &self,
        uploaded: &Uploaded,
        done: DoneTile<Rect>,
        progress: &Progress,
    ) -> Result<TileData> {
        let (gpu, mut readbacks) = (&uploaded.gpu, done.readbacks);
        if uploaded.resolver.is_some() {
            return Ok(TileData::Pixels {
                bytes: readbacks.remove(0).read(gpu, <[u8]>::to_vec)?,
                estimated: done.estimated,
            });
        }
        fn outcomes(bytes: &[u8]) -> impl Iterator<Item = Outcome> {
            bytes.chunks_exact(size_of::<Outcome>()).map(bytemuck::pod_read_unaligned)
        }
        let mut layers = readbacks.into_iter().zip(self.patches(done.label));
        let Layers { field: samples, edges, overlay } = self.jobs.try_map(|job| {
            let (readback, patches) = layers.next().expect("each layer has been read back");
            let recomputer = uploaded.recomputer.as_ref().filter(|_| job.deep_in_f64().is_none());
            readback.read(gpu, |bytes| {
                let mut samples =
                    Vec::from_iter(outcomes(bytes).map(|outcome| outcome.to_sample(job)));
                if let Some(recomputer) = recomputer {
                    recomputer.replace_lossy(
                        job,
                        &patches,
                        outcomes(bytes),
                        &mut samples,
                        progress,
                    )?;
                }
                Ok(samples)
            })?
        })?;
        let [edges, overlay] = [edges, overlay].map(|layer: Option<Vec<Sample>>| {
            layer.iter().flatten().map(|sample| sample.shade).collect()
        });
        Ok(TileData::Samples(Tile { rect: done.label, samples, edges, overlay }))
    }
}
