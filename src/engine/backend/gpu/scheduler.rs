//! Keeps a device supplied with work. Several tiles are open and several submissions are queued, so
//! the device computes while the host reads reports and encodes results.
//!
//! Each submission ends by copying a report to the host. A tile is given out only after the reports
//! have shown that every workgroup that worked on it did run.

use super::buffer_pool::Pooled;
use super::device::Gpu;
use super::finished_tile::{FinishedTile, TileOutcomes};
use super::gpu_job::GpuJob;
use super::host_timer::{HostTimer, QueuePoint};
use super::labelled;
use super::layout::outcome::Outcome;
use super::layout::queue::{MOST_TILES, Receipt};
use super::pace::Elapsed;
use super::readback::Readback;
use super::report::{Report, ReportWriter, Ticks};
use super::site_queue::{SiteQueue, TileRoom};
use super::walk_dispatcher::WalkRequest;
use crate::engine::data::grid::Patch;
use crate::engine::progress::Progress;
use crate::error::Result;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};
use wgpu::BufferUsages as Usage;

/// The size of storage buffer that every device can bind.
const LEAST_BINDING_LIMIT: u64 = 128 << 20;
/// The most samples in one job's open tiles, on a device that binds only `LEAST_BINDING_LIMIT`.
/// Their outcomes then fill half of that limit, and the lists of waiting samples fit within it too.
const MOST_OPEN_SITES: u32 = LEAST_BINDING_LIMIT as u32 / size_of::<Outcome>() as u32 / 2;

#[derive(Clone, Copy)]
pub struct SchedulerOptions {
    /// How long each walk should run in one submission.
    pub target: Duration,
    /// The most submissions that may wait in the device's queue at once.
    pub submissions: usize,
    /// The most tiles that the device works on at once.
    pub tiles: usize,
    /// The most samples that will ever be queued for one job. Small pictures get smaller buffers.
    pub all_sites: u64,
    /// The memory for the stacks and saved states of all lanes, which the jobs' walks share evenly.
    /// The schedulers that are alive at once should divide `Capacity::stack_bytes` among them.
    pub stack_bytes: u64,
}

/// A job for which a scheduler computes each tile.
pub struct ScheduledJob {
    pub job: Arc<GpuJob>,
    /// The most room that one tile may need for the job.
    pub room: TileRoom,
}

/// A tile that has a place in the device's ring of tiles.
struct OpenTile<T> {
    label: T,
    place: usize,
    /// The number of the tile's samples in each of the scheduler's jobs.
    sites: Vec<u32>,
    /// The number of the first submission that included this tile. What earlier submissions report
    /// of the tile's place is about the tile that was there before.
    first_submission: u64,
    /// Whether a report has shown that all of the tile's samples are computed.
    is_finished: bool,
    /// How many of the first job's samples are estimates. It is known once the tile is finished.
    estimated: u32,
}

/// A tile that the device is done with, and the bytes that were read back for it.
pub struct DoneTile<T> {
    pub label: T,
    /// How many of the tile's samples in the first job are estimates.
    pub estimated: u32,
    pub readbacks: Vec<Readback>,
}

/// A command buffer that has been submitted, and whose report has not been read yet.
struct Submission<T> {
    /// How many submissions this scheduler made before this one.
    number: u64,
    index: wgpu::SubmissionIndex,
    timer: HostTimer,
    /// What the reported receipt must be if every kernel that read a finished tile ran.
    expected_receipt: Receipt,
    /// What was asked of each walk of each job. Empty if no tile was left to work on.
    requests: Vec<Vec<WalkRequest>>,
    /// The finished tiles whose results this submission colours or copies.
    tiles: Vec<DoneTile<T>>,
    report: Readback,
}

/// The finished tiles that one submission takes out of the device's ring of tiles.
struct ClosedTiles<T> {
    tiles: Vec<DoneTile<T>>,
    /// The workgroups that were dispatched to read the tiles' results.
    groups: u32,
    /// Pooled buffers that must stay out of the pool until the submission has been made.
    _held: Vec<Pooled>,
}

/// Runs tiles on a device. Tiles come out in the order in which they went in, each with the label
/// `T` by which the caller knows it.
pub struct Scheduler<T> {
    gpu: Gpu,
    pub options: SchedulerOptions,
    /// The work queue of each job.
    queues: Vec<SiteQueue>,
    /// The device's `Receipt`, in which the kernels that read finished tiles count their
    /// workgroups.
    receipt: Pooled,
    /// The buffer into which timestamp queries are resolved, on their way to a report.
    ticks: Pooled,
    /// The place in the ring of tiles that the next tile takes.
    next_place: usize,
    /// How many submissions have been made.
    submitted: u64,
    open: VecDeque<OpenTile<T>>,
    in_flight: VecDeque<Submission<T>>,
    /// The tiles whose results have arrived and been checked, and wait for `pop`.
    done: VecDeque<DoneTile<T>>,
}

impl<T> Scheduler<T> {
    /// A scheduler that computes each tile for every one of `jobs`.
    ///
    /// # Errors
    ///
    /// `Unavailable` if a pixel's stack does not fit the device's memory.
    pub fn new(jobs: &[ScheduledJob], mut options: SchedulerOptions) -> Result<Self> {
        let gpu = jobs[0].job.gpu.clone();
        let largest = jobs.iter().map(|job| job.room.sites).max().unwrap_or(1);
        let most_sites = if gpu.largest_binding() > LEAST_BINDING_LIMIT {
            2 * MOST_OPEN_SITES
        } else {
            MOST_OPEN_SITES
        };
        options.tiles = options
            .tiles
            .min((most_sites / largest) as usize)
            .min(options.all_sites.div_ceil(jobs[0].room.sites.into()) as usize)
            .clamp(1, MOST_TILES);
        let walks: u64 = jobs.iter().map(|job| job.job.walks.len() as u64).sum();
        let walk_bytes = options.stack_bytes / walks;
        let queue = |ScheduledJob { job, room }: &ScheduledJob| {
            SiteQueue::new(job, *room, options.tiles as u32, options.all_sites, walk_bytes)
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

    /// The labels of the tiles that have been pushed and not yet popped, oldest first.
    pub fn labels(&self) -> impl Iterator<Item = &T> {
        let finishing = self.in_flight.iter().flat_map(|submission| &submission.tiles);
        self.done
            .iter()
            .chain(finishing)
            .map(|tile| &tile.label)
            .chain(self.open.iter().map(|tile| &tile.label))
    }

    /// Whether another tile may be pushed. Finished tiles that have not been popped count against
    /// the limit too, which bounds the memory that their results take.
    pub fn has_free_place(&self) -> bool {
        self.open.len() < self.options.tiles && self.labels().count() < 2 * self.options.tiles
    }

    /// Whether a tile fits the room that each job has for one. `patches` holds the tile's lattices
    /// of samples for each job.
    pub fn fits(&self, patches: &[Vec<Patch>]) -> bool {
        self.queues
            .iter()
            .zip(patches)
            .all(|(queue, patches)| queue.room.holds(TileRoom::of(patches)))
    }

    /// Adds a tile, given as its lattices of samples for each job. `has_free_place` and `fits` must
    /// both be true.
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
            first_submission: self.submitted,
            is_finished: false,
            estimated: 0,
        });
    }

    /// Takes the oldest tile, if its results have arrived.
    pub fn pop(&mut self) -> Option<DoneTile<T>> {
        self.done.pop_front()
    }

    /// Submits one more command buffer, if a tile is open and the device's queue has room, and
    /// returns whether it did. For each tile that has finished, `finish` is called to record what
    /// is done with the tile's results, and the tile's place becomes free.
    ///
    /// # Errors
    ///
    /// The device's fault, if it has one.
    pub fn submit(&mut self, finish: impl FnMut(&mut T, &mut FinishedTile)) -> Result<bool> {
        if self.open.is_empty() || self.in_flight.len() >= self.options.submissions {
            return Ok(false);
        }
        let start = QueuePoint::at_end_of(&self.gpu.queue);
        let mut encoder = labelled::encoder(&self.gpu.device, "tiles");
        let blank_receipt = Receipt { serial: self.gpu.next_serial(), groups: 0 };
        self.gpu.queue.write_buffer(&self.receipt, 0, bytemuck::bytes_of(&blank_receipt));
        let mut closed = self.close_finished_tiles(&mut encoder, finish);
        let mut report = Readback::new(&self.gpu, size_of::<Report>() as u64);
        let mut writer = ReportWriter { encoder: &mut encoder, report: &report };
        let requests = self.record_walks(&mut writer);
        writer.copy_receipt(&self.receipt);

        let submitted = Instant::now();
        let index = self.gpu.submit(encoder);
        let timer = HostTimer::new(submitted, start, QueuePoint::at_end_of(&self.gpu.queue));
        closed.tiles.iter_mut().flat_map(|tile| &mut tile.readbacks).for_each(Readback::request);
        report.request();
        self.in_flight.push_back(Submission {
            number: self.submitted,
            index,
            timer,
            expected_receipt: Receipt { groups: closed.groups, ..blank_receipt },
            requests,
            tiles: closed.tiles,
            report,
        });
        self.submitted += 1;
        self.gpu.check().map(|()| true)
    }

    /// Takes the oldest open tiles out of the ring for as long as they are finished, and has
    /// `finish` record the commands that use each one's results.
    fn close_finished_tiles(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        mut finish: impl FnMut(&mut T, &mut FinishedTile),
    ) -> ClosedTiles<T> {
        let (mut tiles, mut groups, mut held) = (Vec::new(), 0, Vec::new());
        while let Some(mut tile) = self.open.pop_front_if(|tile| tile.is_finished) {
            let outcomes = self.queues.iter().zip(tile.sites).map(|(queue, sites)| TileOutcomes {
                buffer: &queue.buffers.outcomes,
                first_site: tile.place as u32 * queue.room.sites,
                sites,
            });
            let mut finished = FinishedTile {
                gpu: &self.gpu,
                outcomes: outcomes.collect(),
                encoder,
                receipt: &self.receipt,
                groups: 0,
                readbacks: Vec::new(),
                held: Vec::new(),
            };
            finish(&mut tile.label, &mut finished);
            groups += finished.groups;
            held.append(&mut finished.held);
            let (label, estimated) = (tile.label, tile.estimated);
            tiles.push(DoneTile { label, estimated, readbacks: finished.readbacks });
        }
        ClosedTiles { tiles, groups, _held: held }
    }

    /// Records each job's dispatches, followed by the copies of its timestamps and status into the
    /// report. It records nothing if no tile is open.
    fn record_walks(&mut self, writer: &mut ReportWriter) -> Vec<Vec<WalkRequest>> {
        let Some(oldest) = self.open.front() else { return Vec::new() };
        let mut requests = Vec::new();
        for (job, queue) in self.queues.iter_mut().enumerate() {
            let first_query = self.gpu.next_queries();
            let walks =
                queue.record(writer.encoder, oldest.place, self.options.target, first_query);
            if let Some(timestamps) = &self.gpu.timestamps {
                let queries = first_query..first_query + Ticks::QUERIES * walks.len() as u32;
                writer.encoder.resolve_query_set(timestamps, queries, &self.ticks, 0);
                writer.copy_ticks(job, walks.len(), &self.ticks);
            }
            writer.copy_status(job, &queue.buffers.status);
            requests.push(walks);
        }
        requests
    }

    /// Waits up to `patience` for the oldest submission, and then reads every report that has
    /// arrived. The steps of the first job, the picture's own field, are added to `progress`.
    ///
    /// # Errors
    ///
    /// The device's fault, `Unavailable` if a pixel outgrew every stack, or `Cancelled`.
    pub fn wait(&mut self, patience: Duration, progress: &Progress) -> Result<()> {
        let Some(oldest) = self.in_flight.front() else { return Ok(()) };
        let index = oldest.index.clone();
        let poll = |timeout| {
            let submission_index = Some(index.clone());
            self.gpu.poll(wgpu::PollType::Wait { submission_index, timeout: Some(timeout) })
        };
        // A first poll does not block, so that the timers learn which submission is running.
        let polled = Instant::now();
        poll(Duration::ZERO)?;
        self.in_flight.iter_mut().for_each(|submission| submission.timer.note_poll(polled));
        let mut timers = self.in_flight.iter_mut().map(|submission| &mut submission.timer);
        if let Some(oldest) =
            timers.next().filter(|oldest| !oldest.has_ended() && !patience.is_zero())
        {
            poll(patience)?;
            oldest.note_wait(timers.next());
        }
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

    /// Checks a submission's report, marks the open tiles that the report shows to be finished, and
    /// makes the submission's own tiles ready for `pop`. Returns the steps that the first job took.
    fn review(&mut self, submission: Submission<T>) -> Result<u64> {
        let Submission { number, timer, expected_receipt, requests, tiles, report, .. } =
            submission;
        let report: Report = report.read(&self.gpu, bytemuck::pod_read_unaligned)?;
        if report.receipt != expected_receipt {
            return Err(self.gpu.lose("a dispatch did not run"));
        }
        let queues = self.queues.iter().zip(&report.statuses);
        let walks: u32 = queues.map(|(queue, status)| queue.busy_walks(status)).sum();
        let host_time = Elapsed { walks: walks.max(1), ..timer.elapsed() };
        let mut steps = Vec::new();
        for (job, (queue, requests)) in self.queues.iter_mut().zip(&requests).enumerate() {
            let (status, ticks) = (&report.statuses[job], report.ticks[job]);
            steps.push(queue.review(requests, status, ticks, host_time)?);
        }
        let is_reported =
            |tile: &OpenTile<T>| tile.first_submission <= number && !requests.is_empty();
        for tile in self.open.iter_mut().filter(|tile| is_reported(tile)) {
            let counters = report.statuses.iter().map(|status| status.counters[tile.place]);
            if counters.zip(&tile.sites).all(|(counter, &sites)| counter.finished == sites) {
                tile.is_finished = true;
                tile.estimated = report.statuses[0].counters[tile.place].estimated;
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

    /// What the device computed for a whole picture.
    #[derive(PartialEq)]
    struct Computed {
        outcomes: Vec<u8>,
        steps: u64,
    }

    /// Computes a picture of 24 by 24 pixels in tiles of `rows` rows, with dispatches of about
    /// `target`. `prepare` may change the work queue before the first tile.
    fn run(
        gpu: &Gpu,
        field: &str,
        rows: u32,
        target: Duration,
        prepare: fn(&mut SiteQueue),
    ) -> Result<Computed> {
        let text = format!("exponent = 7/3\nsize = 24x24\ndepth = 9\nfield = {field}");
        let job = job_of(&text, None);
        let job =
            GpuJob::upload_all(gpu, [&job].into_iter(), &[], &Progress::default())?.jobs.remove(0);
        let strips = Rect::whole(job.job.grid.size).tiles(Size::new(24, rows));
        let mut strips = strips.map(|rect| vec![Patch::of_pixels(rect, [0.5; 2])]).peekable();
        let options = SchedulerOptions {
            target,
            submissions: 3,
            tiles: 3,
            all_sites: 576,
            stack_bytes: 8 << 20,
        };
        let room = TileRoom::of(strips.peek().unwrap());
        let mut scheduler = Scheduler::new(&[ScheduledJob { job, room }], options)?;
        prepare(&mut scheduler.queues[0]);
        let (mut outcomes, progress) = (Vec::new(), Progress::default());
        while outcomes.len() < 576 * size_of::<Outcome>() {
            while let Some(strip) = strips.next_if(|_| scheduler.has_free_place()) {
                scheduler.push((), &[strip]);
            }
            let submitted = scheduler.submit(|(), tile| tile.read_back_outcomes(0))?;
            if !submitted {
                scheduler.wait(Duration::from_secs(1), &progress)?;
            }
            while let Some(mut tile) = scheduler.pop() {
                tile.readbacks.remove(0).read(gpu, |bytes| outcomes.extend(bytes))?;
            }
        }
        Ok(Computed { outcomes, steps: progress.nodes() })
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
                assert!(whole.steps > 576, "{field}");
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
