//! Keeps a device supplied with work: several tiles are open and several submissions queued, so it
//! computes while the host reads reports and encodes results.
//!
//! Each submission ends by copying a report. A result is given out only once a report has shown
//! that every workgroup before it ran.

use super::buffer_pool::Pooled;
use super::device::{Gpu, QUERIES};
use super::layout::Outcome;
use super::queue_layout::{MOST_TILES, Receipt, Status};
use super::site_queue::{SiteQueue, TileRoom, WalkOrder};
use super::submission::{FinishedTile, Readback, TileOutcomes};
use super::tables::GpuJob;
use crate::engine::data::grid::Patch;
use crate::engine::progress::Progress;
use crate::error::Result;
use bytemuck::{Pod, Zeroable};
use std::collections::VecDeque;
use std::mem::offset_of;
use std::sync::Arc;
use std::time::{Duration, Instant};
use wgpu::BufferUsages as Usage;

/// A picture's field, edges and overlay.
const MOST_JOBS: usize = 3;
/// A start and an end for two walks of each job.
const QUERIES_PER_JOB: u32 = 4;
/// Keeps a job's outcomes within 128 MiB, the least limit on a binding, and its four lists too.
const MOST_OPEN_SITES: u32 = (128 << 20) / size_of::<Outcome>() as u32 / 2;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Report {
    ticks: [[[u64; 2]; 2]; MOST_JOBS],
    statuses: [Status; MOST_JOBS],
    receipt: Receipt,
}

#[derive(Clone, Copy)]
pub struct SchedulerOptions {
    /// How long each walk should run in one submission.
    pub target: Duration,
    pub submissions: usize,
    /// The most tiles to keep open.
    pub tiles: usize,
    /// No more sites than this will ever be queued for one job.
    pub all_sites: u64,
}

struct OpenTile<T> {
    label: T,
    place: usize,
    /// For each job.
    sites: Vec<u32>,
    /// The number of the first submission that had it. Earlier reports are of another tile.
    since: u64,
    /// Once it is finished: how many of the first job's samples are estimates.
    estimated: Option<u32>,
}

/// A tile whose results have arrived, and have been shown to be whole.
pub struct DoneTile<T> {
    pub label: T,
    pub estimated: u32,
    pub readbacks: Vec<Readback>,
}

struct Submission<T> {
    number: u64,
    index: wgpu::SubmissionIndex,
    started: Instant,
    target: Duration,
    receipt: Receipt,
    /// For each job; empty if no tile was open.
    orders: Vec<Vec<WalkOrder>>,
    tiles: Vec<DoneTile<T>>,
    report: Readback,
}

/// Tiles come out in the order in which they went in, each with its label `T`.
pub struct Scheduler<T> {
    gpu: Gpu,
    pub options: SchedulerOptions,
    queues: Vec<SiteQueue>,
    receipt: Pooled,
    ticks: Pooled,
    next_place: usize,
    submitted: u64,
    open: VecDeque<OpenTile<T>>,
    in_flight: VecDeque<Submission<T>>,
    done: VecDeque<DoneTile<T>>,
}

impl<T> Scheduler<T> {
    /// Each tile is computed for every one of `jobs`, and takes up at most the room given with it.
    pub fn new(jobs: &[(Arc<GpuJob>, TileRoom)], mut options: SchedulerOptions) -> Result<Self> {
        let gpu = jobs[0].0.gpu.clone();
        let largest = jobs.iter().map(|(_, room)| room.sites).max().unwrap_or(1);
        let most_sites =
            if gpu.largest_binding() > 128 << 20 { 2 * MOST_OPEN_SITES } else { MOST_OPEN_SITES };
        options.tiles = options
            .tiles
            .min((most_sites / largest) as usize)
            .min(options.all_sites.div_ceil(jobs[0].1.sites.into()) as usize)
            .clamp(1, MOST_TILES);
        let queue = |(job, room): &(Arc<GpuJob>, TileRoom)| {
            SiteQueue::new(job, *room, options.tiles as u32, options.all_sites)
        };
        Ok(Self {
            queues: jobs.iter().map(queue).collect::<Result<_>>()?,
            receipt: gpu.buffers.take(Usage::STORAGE | Usage::COPY_SRC, 0),
            ticks: gpu.buffers.take(Usage::QUERY_RESOLVE | Usage::COPY_SRC, 0),
            gpu,
            options,
            next_place: 0,
            submitted: 0,
            open: VecDeque::new(),
            in_flight: VecDeque::new(),
            done: VecDeque::new(),
        })
    }

    /// The labels of the tiles that have gone in and not yet come out.
    pub fn labels(&self) -> impl Iterator<Item = &T> {
        let finishing = self.in_flight.iter().flat_map(|submission| &submission.tiles);
        self.done
            .iter()
            .chain(finishing)
            .map(|tile| &tile.label)
            .chain(self.open.iter().map(|tile| &tile.label))
    }

    /// Results that nobody takes also stop new tiles, which bounds the memory.
    pub fn has_free_place(&self) -> bool {
        self.open.len() < self.options.tiles && self.labels().count() < 2 * self.options.tiles
    }

    /// Whether a tile with these patches for each job is small enough.
    pub fn fits(&self, patches: &[Vec<Patch>]) -> bool {
        self.queues
            .iter()
            .zip(patches)
            .all(|(queue, patches)| queue.room.holds(TileRoom::of(patches)))
    }

    /// There must be a free place, and the tile must fit.
    pub fn push(&mut self, label: T, patches: &[Vec<Patch>]) {
        let place = self.next_place;
        self.next_place = (place + 1) % self.options.tiles;
        self.queues
            .iter_mut()
            .zip(patches)
            .for_each(|(queue, patches)| queue.open_tile(place, patches));
        let sites = patches.iter().map(|patches| TileRoom::of(patches).sites).collect();
        self.open.push_back(OpenTile {
            label,
            place,
            sites,
            since: self.submitted,
            estimated: None,
        });
    }

    pub fn pop(&mut self) -> Option<DoneTile<T>> {
        self.done.pop_front()
    }

    /// Queues one more submission, if there is work and room for it. `finish` records what is done
    /// with each tile that is finished. True if places may have become free.
    pub fn submit(&mut self, mut finish: impl FnMut(&mut T, &mut FinishedTile)) -> Result<bool> {
        if self.open.is_empty() || self.in_flight.len() >= self.options.submissions {
            return Ok(false);
        }
        let (gpu, started) = (&self.gpu, Instant::now());
        let (mut encoder, mut tiles, mut held) = (gpu.encoder(), Vec::new(), Vec::new());
        let mut receipt = Receipt { serial: gpu.next_serial(), groups: 0 };
        gpu.queue.write_buffer(&self.receipt, 0, bytemuck::bytes_of(&receipt));
        while let Some(mut tile) = self.open.pop_front_if(|tile| tile.estimated.is_some()) {
            let outcomes = self.queues.iter().zip(tile.sites).map(|(queue, sites)| TileOutcomes {
                buffer: &queue.outcomes,
                first_site: tile.place as u32 * queue.room.sites,
                sites,
            });
            let mut finished = FinishedTile {
                gpu,
                outcomes: outcomes.collect(),
                encoder: &mut encoder,
                receipt: &self.receipt,
                groups: 0,
                readbacks: Vec::new(),
                held: Vec::new(),
            };
            finish(&mut tile.label, &mut finished);
            receipt.groups += finished.groups;
            held.append(&mut finished.held);
            let estimated = tile.estimated.unwrap_or(0);
            tiles.push(DoneTile { label: tile.label, estimated, readbacks: finished.readbacks });
        }

        let mut report = Readback::new(gpu, size_of::<Report>() as u64);
        let mut orders = Vec::new();
        let oldest = self.open.front().map(|tile| tile.place);
        for ((number, queue), oldest) in
            self.queues.iter_mut().enumerate().zip(oldest.into_iter().cycle())
        {
            let first_query = gpu.next_serial() % (QUERIES / QUERIES_PER_JOB) * QUERIES_PER_JOB;
            let walks = queue.record(&mut encoder, oldest, self.options.target, first_query);
            if let Some(timestamps) = &gpu.timestamps {
                let count = 2 * walks.len() as u32;
                encoder.resolve_query_set(
                    timestamps,
                    first_query..first_query + count,
                    &self.ticks,
                    0,
                );
                let at = offset_of!(Report, ticks) + number * size_of::<[[u64; 2]; 2]>();
                encoder.copy_buffer_to_buffer(
                    &self.ticks,
                    0,
                    report.buffer(),
                    at as u64,
                    8 * u64::from(count),
                );
            }
            let at = offset_of!(Report, statuses) + number * size_of::<Status>();
            encoder.copy_buffer_to_buffer(
                &queue.status,
                0,
                report.buffer(),
                at as u64,
                size_of::<Status>() as u64,
            );
            orders.push(walks);
        }
        let at = offset_of!(Report, receipt) as u64;
        encoder.copy_buffer_to_buffer(
            &self.receipt,
            0,
            report.buffer(),
            at,
            size_of::<Receipt>() as u64,
        );

        let index = gpu.queue.submit([encoder.finish()]);
        tiles.iter_mut().flat_map(|tile| &mut tile.readbacks).for_each(Readback::request);
        report.request();
        let (number, target) = (self.submitted, self.options.target);
        self.in_flight.push_back(Submission {
            number,
            index,
            started,
            target,
            receipt,
            orders,
            tiles,
            report,
        });
        self.submitted += 1;
        self.gpu.check().map(|()| true)
    }

    /// Waits up to `patience` for the oldest submission, and reads the reports that have arrived.
    /// The first job's steps go to `progress`.
    pub fn wait(&mut self, patience: Duration, progress: &Progress) -> Result<()> {
        let Some(oldest) = self.in_flight.front() else { return Ok(()) };
        let submission_index = Some(oldest.index.clone());
        self.gpu.poll(wgpu::PollType::Wait { submission_index, timeout: Some(patience) })?;
        let has_arrived = |submission: &mut Submission<T>| {
            let readbacks = submission.tiles.iter().flat_map(|tile| &tile.readbacks);
            readbacks.chain([&submission.report]).all(Readback::has_arrived)
        };
        let mut steps = 0;
        while let Some(submission) = self.in_flight.pop_front_if(has_arrived) {
            steps += self.review(submission)?;
        }
        progress.add_nodes(steps)
    }

    fn review(&mut self, submission: Submission<T>) -> Result<u64> {
        let Submission { number, started, target, receipt, orders, tiles, report, .. } = submission;
        let report: Report = report.read(&self.gpu, bytemuck::pod_read_unaligned)?;
        if report.receipt != receipt {
            return Err(self.gpu.lose("a dispatch did not run"));
        }
        let period = f64::from(self.gpu.queue.get_timestamp_period());
        // Some drivers have timestamp queries that give only zeros.
        let time = |[begin, end]: [u64; 2]| {
            (self.gpu.timestamps.is_some() && end > begin)
                .then(|| Duration::from_nanos(((end - begin) as f64 * period) as u64))
        };
        let mut steps = Vec::new();
        for (job, (queue, orders)) in self.queues.iter_mut().zip(&orders).enumerate() {
            let times = report.ticks[job].map(time);
            steps.push(queue.review(
                orders,
                &report.statuses[job],
                times,
                [target, started.elapsed()],
            )?);
        }
        for tile in self.open.iter_mut().filter(|tile| tile.since <= number && !orders.is_empty()) {
            let counters = report.statuses.iter().map(|status| status.counters[tile.place]);
            if counters.zip(&tile.sites).all(|(counter, &sites)| counter.finished == sites) {
                tile.estimated = Some(report.statuses[0].counters[tile.place].estimated);
            }
        }
        self.done.extend(tiles);
        Ok(steps.first().copied().unwrap_or(0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::adapters;
    use crate::engine::data::grid::Rect;
    use crate::engine::job_for_tests::job_of;
    use crate::error::Error;
    use crate::scene::Size;

    /// The outcomes and the steps of a picture in strips of `rows`.
    fn run(
        gpu: &Gpu,
        field: &str,
        rows: u32,
        target: Duration,
        prepare: fn(&mut SiteQueue),
    ) -> Result<(Vec<u8>, u64)> {
        let text = format!("exponent = 7/3\nsize = 24x24\ndepth = 9\nfield = {field}");
        let job = job_of(&text, None);
        let job = GpuJob::all(gpu, [&job].into_iter(), &[], &Progress::default())?.0.remove(0);
        let strips = Rect::whole(job.job.grid.size).tiles(Size::new(24, rows));
        let mut strips = strips.map(|rect| vec![Patch::of_pixels(rect, [0.5; 2])]).peekable();
        let options = SchedulerOptions { target, submissions: 3, tiles: 3, all_sites: 576 };
        let mut scheduler =
            Scheduler::new(&[(job, TileRoom::of(strips.peek().unwrap()))], options)?;
        prepare(&mut scheduler.queues[0]);
        let (mut outcomes, progress) = (Vec::new(), Progress::default());
        while outcomes.len() < 576 * size_of::<Outcome>() {
            while let Some(strip) = strips.next_if(|_| scheduler.has_free_place()) {
                scheduler.push((), &[strip]);
            }
            let submitted = scheduler.submit(|(), tile| {
                let TileOutcomes { buffer, first_site, sites } = tile.outcomes[0];
                tile.read_back(buffer, 16 * u64::from(first_site), 16 * u64::from(sites));
            })?;
            if !submitted {
                scheduler.wait(Duration::from_secs(1), &progress)?;
            }
            while let Some(mut tile) = scheduler.pop() {
                tile.readbacks.remove(0).read(gpu, |bytes| outcomes.extend(bytes))?;
            }
        }
        Ok((outcomes, progress.nodes()))
    }

    #[test]
    fn short_dispatches_many_tiles_and_wrapping_counters_change_nothing() {
        let (long, short) = (Duration::from_secs(1), Duration::from_nanos(1));
        let adapters = adapters();
        assert!(!adapters.is_empty());
        for adapter in &adapters {
            let gpu = Gpu::open(adapter, adapter.capacity()).unwrap();
            for field in ["count", "escape", "composite"] {
                let whole = run(&gpu, field, 24, long, |_| ()).unwrap();
                assert!(whole.1 > 576, "{field}");
                assert!(run(&gpu, field, 5, short, |_| ()).unwrap() == whole, "{field}");
                assert!(
                    run(&gpu, field, 5, long, SiteQueue::start_counters_near_their_end).unwrap()
                        == whole,
                    "{field}"
                );
            }
            gpu.device.destroy();
            assert!(matches!(run(&gpu, "count", 24, long, |_| ()), Err(Error::DeviceLost(_))));
        }
    }
}
