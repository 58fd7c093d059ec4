//! The `gpu` backend for files: one picture's tiles, computed ahead of the caller, and again on a
//! new device if one is lost.

use super::device::Gpu;
use super::failover::Devices;
use super::layout::Outcome;
use super::resolve::{GpuResolver, Resolver};
use super::scheduler::{DoneTile, Scheduler, SchedulerOptions};
use super::site_queue::TileRoom;
use super::submission::{FinishedTile, TileOutcomes};
use super::tables::GpuJob;
use crate::engine::data::grid::{Patch, Rect};
use crate::engine::data::tile::Tile;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::iter::Peekable;
use std::sync::Arc;
use std::time::Duration;

/// A device that is lost this often with no tile finished in between is given up.
const MOST_LOSSES: u32 = 4;
/// For each walk in a submission: long beside the host's time to record it, and short beside a
/// driver's two-second watchdog. It halves with each loss.
const DISPATCH_TIME: Duration = Duration::from_millis(30);
const CANCEL_CHECK: Duration = Duration::from_millis(50);

pub enum TileData {
    Samples(Tile),
    /// RGB of 8 or 16 bits as the resolver asked, and how many of the samples are estimates.
    Pixels(Vec<u8>, u32),
}

/// Everything that a lost device takes with it.
struct Uploaded {
    gpu: Gpu,
    jobs: Vec<Arc<GpuJob>>,
    resolver: Option<GpuResolver>,
    scheduler: Option<Scheduler<Rect>>,
}

pub struct GpuTiles {
    devices: Devices,
    jobs: Layers<Job>,
    pattern: Vec<Patch>,
    /// Used only on hardware; the processor colours faster than a software driver does.
    pub resolver: Option<Resolver>,
    uploaded: Option<Uploaded>,
    losses: u32,
    /// The adapter that was last used.
    pub adapter: String,
}

impl GpuTiles {
    /// `pattern` is the samples of the top left pixel.
    pub fn new(devices: &Devices, jobs: Layers<Job>, pattern: Vec<Patch>) -> Self {
        Self {
            devices: devices.clone(),
            jobs,
            pattern,
            resolver: None,
            uploaded: None,
            losses: 0,
            adapter: String::new(),
        }
    }

    /// Compiles and uploads now what the first tile would otherwise wait for.
    pub fn prepare(&mut self, progress: &Progress) -> Result<()> {
        self.with_device(progress, |_, _| Ok(())).map(drop)
    }

    /// `upcoming` are the tiles that will be asked for next, in order. `None` means that no GPU is
    /// left, and that `cpu` is to go on.
    pub fn tile(
        &mut self,
        rect: Rect,
        upcoming: &[Rect],
        progress: &Progress,
    ) -> Result<Option<TileData>> {
        let tile = self.with_device(progress, |tiles, uploaded| {
            tiles.run(uploaded, rect, upcoming, progress)
        })?;
        self.losses = 0;
        Ok(tile)
    }

    /// Runs `work` on a working device, and again on a new one each time that it is lost.
    fn with_device<T>(
        &mut self,
        progress: &Progress,
        work: impl Fn(&Self, &mut Uploaded) -> Result<T>,
    ) -> Result<Option<T>> {
        loop {
            let gpu = match &self.uploaded {
                Some(uploaded) => uploaded.gpu.clone(),
                None => match self.devices.open(progress)? {
                    Some(gpu) => gpu,
                    None => return Ok(None),
                },
            };
            self.adapter = gpu.adapter.name();
            let outcome = gpu.catch_loss(|| {
                let mut uploaded =
                    self.uploaded.take().map_or_else(|| self.upload(&gpu, progress), Ok)?;
                let result = work(self, &mut uploaded)?;
                self.uploaded = Some(uploaded);
                Ok(result)
            });
            let Err(loss @ Error::DeviceLost(_)) = outcome else { return outcome.map(Some) };
            self.losses = (self.losses + 1) % MOST_LOSSES;
            self.devices.close_lost(gpu, loss, self.losses == 0, progress)?;
        }
    }

    fn upload(&self, gpu: &Gpu, progress: &Progress) -> Result<Uploaded> {
        let resolver = self.resolver.as_ref().filter(|_| !gpu.adapter.is_software());
        let kernels = Vec::from_iter(resolver.map(Resolver::kernel));
        let (jobs, mut pipelines) = GpuJob::all(gpu, self.jobs.iter(), &kernels, progress)?;
        let resolver = resolver
            .zip(pipelines.pop())
            .map(|(resolver, pipeline)| resolver.upload(gpu, pipeline));
        Ok(Uploaded { gpu: gpu.clone(), jobs, resolver, scheduler: None })
    }

    /// For each job. Edges compare a sample with its neighbours, so theirs have a border.
    fn patches(&self, rect: Rect) -> Vec<Vec<Patch>> {
        let plain: Vec<Patch> = self.pattern.iter().map(|sample| sample.over(rect)).collect();
        let edges =
            self.jobs.edges.as_ref().map(|_| plain.iter().map(Patch::with_border).collect());
        let overlay = self.jobs.overlay.as_ref().map(|_| plain.clone());
        [plain].into_iter().chain(edges).chain(overlay).collect()
    }

    fn new_scheduler(&self, uploaded: &Uploaded, first: Rect) -> Result<Scheduler<Rect>> {
        let rooms = self.patches(first).into_iter().map(|patches| TileRoom::of(&patches));
        let jobs: Vec<_> = uploaded.jobs.iter().cloned().zip(rooms).collect();
        let capacity = uploaded.gpu.capacity;
        let options = SchedulerOptions {
            target: DISPATCH_TIME / (1 << self.losses),
            submissions: capacity.submissions,
            tiles: capacity.tiles,
            all_sites: self.jobs.field.grid.size.area() * self.pattern.len() as u64,
        };
        Scheduler::new(&jobs, options)
    }

    fn run(
        &self,
        uploaded: &mut Uploaded,
        rect: Rect,
        upcoming: &[Rect],
        progress: &Progress,
    ) -> Result<TileData> {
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
        // The caller may be away for long, so the device's queue is filled first.
        scheduler.wait(Duration::ZERO, progress)?;
        while scheduler.submit(|rect, tile| self.finish(uploaded, *rect, tile))? {
            self.queue_tiles(&mut scheduler, &mut waiting);
        }
        uploaded.scheduler = Some(scheduler);
        let data = self.read(uploaded, done)?;
        progress.add_samples(rect.size.area() * self.pattern.len() as u64);
        Ok(data)
    }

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

    fn finish(&self, uploaded: &Uploaded, rect: Rect, tile: &mut FinishedTile) {
        if let Some(resolver) = &uploaded.resolver {
            return resolver.record(
                tile,
                rect,
                [0, self.jobs.edges.is_some().into(), uploaded.jobs.len() - 1],
            );
        }
        for job in 0..tile.outcomes.len() {
            let TileOutcomes { buffer, first_site, sites } = tile.outcomes[job];
            let [offset, len] =
                [first_site, sites].map(|sites| u64::from(sites) * size_of::<Outcome>() as u64);
            tile.read_back(buffer, offset, len);
        }
    }

    fn read(&self, uploaded: &Uploaded, done: DoneTile<Rect>) -> Result<TileData> {
        let (gpu, mut readbacks) = (&uploaded.gpu, done.readbacks);
        if uploaded.resolver.is_some() {
            return Ok(TileData::Pixels(
                readbacks.remove(0).read(gpu, <[u8]>::to_vec)?,
                done.estimated,
            ));
        }
        fn outcomes(bytes: &[u8]) -> impl Iterator<Item = Outcome> {
            bytes.chunks_exact(size_of::<Outcome>()).map(bytemuck::pod_read_unaligned)
        }
        let job = &self.jobs.field;
        let samples = readbacks
            .remove(0)
            .read(gpu, |bytes| outcomes(bytes).map(|outcome| outcome.to_sample(job)).collect())?;
        let mut shades = |job: &Option<Job>| match job {
            Some(_) => readbacks
                .remove(0)
                .read(gpu, |bytes| outcomes(bytes).map(|outcome| outcome.shade).collect()),
            None => Ok(Vec::new()),
        };
        let (edges, overlay) = (shades(&self.jobs.edges)?, shades(&self.jobs.overlay)?);
        Ok(TileData::Samples(Tile { rect: done.label, samples, edges, overlay }))
    }
}
