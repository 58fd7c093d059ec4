//! Batches of tiles that the card computes. Each part of a batch, a walk or a set of sheets, goes
//! into one buffer, from which shaders/publish.wgsl makes the shades. Nothing here waits.

use super::batch::{Batch, BatchLimits, StoredBatch};
use super::canvas::Canvas;
use super::prepared::{CardProgram, Prepared};
use crate::engine::backend::blocks::leaves_of_squares;
use crate::engine::backend::blocks::recipe::{Step, centered};
use crate::engine::backend::gpu::{
    CheckedCommands, Gpu, LeafPacer, LeafRuns, LeafTarget, OUTCOME_WORDS, Pending, Pooled,
    ScheduledJob, Scheduler, SchedulerOptions, TileRoom,
};
use crate::engine::data::grid::Patch;
use crate::engine::progress::Progress;
use crate::engine::task::BackgroundTask;
use crate::error::Result;
use crate::live::device::LiveDevice;
use crate::live::pipelines::{PublishBatch, PublishStep, StepKind};
use crate::live::tiles::{TILE, TILE_AREA};
use crate::scene::Size;
use std::sync::Arc;
use std::time::Duration;
use wgpu::BufferUsages as Usage;

/// The most submissions that each walk has queued. A frame must wait for all of them.
const SUBMISSIONS: u32 = 2;
/// The side of a workgroup of shaders/publish.wgsl.
const PUBLISH_SIDE: u32 = 16;

/// One walk's share of a batch, as its scheduler knows it.
struct Ticket {
    batch: u64,
    parts: wgpu::Buffer,
    first_word: u32,
}

/// One set of sheets' share of a batch.
struct SheetPart {
    /// The index of the set in the recipe.
    index: usize,
    first_word: u32,
    /// The processor's search for the leaves, which also uploads them.
    task: BackgroundTask<LeafRuns>,
    /// The leaves that have yet to be summed, once they have been found.
    runs: Option<LeafRuns>,
    /// Whether the part's sums have been set to 0.
    is_cleared: bool,
}

struct OpenBatch {
    number: u64,
    batch: Batch,
    steps: Vec<PublishStep>,
    parts: Pooled,
    /// The sets of sheets whose leaves have not all been submitted.
    sheets: Vec<SheetPart>,
    /// How many walks have yet to be copied to `parts`, and how many have yet to be checked.
    uncopied_walks: usize,
    unchecked_walks: usize,
    /// How many submissions of leaves must have been checked before the batch can be trusted.
    leaf_submissions: u64,
    published: Option<Pending>,
    estimated: usize,
}

/// The batches of one layer.
pub struct CardBatches {
    program: Arc<CardProgram>,
    pool: Arc<rayon::ThreadPool>,
    picture: Size,
    pub limits: BatchLimits,
    /// The memory for the stacks of each walk.
    stack_bytes: u64,
    /// The scheduler of each of the program's walks, from when it is first needed.
    schedulers: Vec<Option<Scheduler<Ticket>>>,
    leaves: LeafPacer,
    open: Vec<OpenBatch>,
    pushed: u64,
}

impl CardBatches {
    /// The batches of one of the `prepared` programs, for a pass of this many `tiles`.
    pub fn new(gpu: &Gpu, program: &Arc<CardProgram>, prepared: &Prepared, tiles: usize) -> Self {
        // A card needs many more pixels at once than a software driver, to keep its lanes busy.
        let limits = match (gpu.adapter.is_software(), &program.recipe) {
            (true, _) => BatchLimits { at_once: 4, fewest_tiles: 1, most_tiles: 256 },
            (false, Some(_)) => BatchLimits { at_once: 4, fewest_tiles: 4, most_tiles: 256 },
            (false, None) => BatchLimits { at_once: 4, fewest_tiles: 64, most_tiles: 1024 },
        };
        // Powers of two let the buffers of one draft serve the next.
        let most_tiles = limits.most_tiles.min(tiles.next_power_of_two());
        // Two drafts may be under way at once. A small picture, such as a preview, takes less.
        let eighths = (tiles.next_power_of_two() as u64 / 64).clamp(1, 8);
        let stack_bytes = gpu.capacity.stack_bytes / 2 * eighths / 8;
        Self {
            schedulers: program.walks.iter().map(|_| None).collect(),
            program: program.clone(),
            pool: prepared.pool.clone(),
            picture: prepared.jobs.field.grid.size,
            stack_bytes: stack_bytes
                / (prepared.programs.len() * program.walks.len().max(1)) as u64,
            limits: BatchLimits {
                most_tiles,
                fewest_tiles: limits.fewest_tiles.min(most_tiles),
                ..limits
            },
            leaves: LeafPacer::default(),
            open: Vec::new(),
            pushed: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// The batches that count against `BatchLimits::at_once`. One that only waits for its report does
    /// not, unless the reports have fallen far behind.
    pub fn count(&self) -> usize {
        let computing = self.open.iter().filter(|open| open.published.is_none()).count();
        computing.max((self.open.len() + 1).saturating_sub(self.limits.at_once))
    }

    /// Starts on each part of `batch`.
    ///
    /// # Errors
    /// `Unavailable` if a pixel's stack does not fit the device's memory.
    pub fn push(&mut self, device: &LiveDevice, batch: Batch) -> Result<()> {
        let sites = batch.patches.len() as u32 * TILE_AREA;
        let recipe_steps = self.program.recipe.as_ref().map(|recipe| recipe.steps(&batch.patches));
        let is_by_blocks = recipe_steps.is_some();
        let recipe_steps =
            recipe_steps.unwrap_or(vec![Step::Blend { index: 0, is_centered: false, share: 1.0 }]);
        let words_of = |step: &Step| match step {
            Step::Sheets { .. } => sites,
            Step::Blend { .. } => sites * OUTCOME_WORDS,
            _ => 0,
        };
        let words: u32 = recipe_steps.iter().map(words_of).sum();
        let parts = device.gpu.buffers.take(Usage::STORAGE, 4 * u64::from(words));
        let placed = |is_centered: bool| match is_centered {
            true => centered(&batch.patches),
            false => batch.patches.clone(),
        };
        let (mut steps, mut sheets, mut walks, mut first_word) = (Vec::new(), Vec::new(), 0, 0);
        for step in recipe_steps {
            let publish = |kind: StepKind, number: f32| PublishStep {
                kind: kind as u32,
                first: first_word,
                number,
            };
            steps.push(match step {
                Step::Even { size } => publish(StepKind::Even, size),
                Step::Fade { weight } => publish(StepKind::Fade, weight),
                Step::Sum => publish(StepKind::Sum, 0.0),
                Step::Sheets { index, is_centered } => {
                    sheets.push(self.walk_blocks(device, index, placed(is_centered), first_word));
                    publish(StepKind::Sheets, 0.0)
                }
                Step::Blend { index, is_centered, share } => {
                    let ticket = Ticket { batch: self.pushed, parts: parts.clone(), first_word };
                    self.scheduler(index)?.push(ticket, &[placed(is_centered)]);
                    walks += 1;
                    publish(if is_by_blocks { StepKind::Blend } else { StepKind::Shade }, share)
                }
            });
            first_word += words_of(&step);
        }
        self.open.push(OpenBatch {
            number: self.pushed,
            batch,
            steps,
            parts,
            sheets,
            uncopied_walks: walks,
            unchecked_walks: walks,
            leaf_submissions: 0,
            published: None,
            estimated: if is_by_blocks { sites as usize } else { 0 },
        });
        self.pushed += 1;
        Ok(())
    }

    fn walk_blocks(
        &self,
        device: &LiveDevice,
        index: usize,
        patches: Vec<Patch>,
        first_word: u32,
    ) -> SheetPart {
        let (program, pool, picture) = (self.program.clone(), self.pool.clone(), self.picture);
        let task = device.spawn(move |device, progress| {
            let set = program.recipe.iter().map(|recipe| &recipe.sheet_sets[index]).next();
            let blocks =
                pool.install(|| set.map(|set| leaves_of_squares(set, picture, &patches, progress)));
            Ok(LeafRuns::upload(&device.gpu, &blocks.transpose()?.unwrap_or_default(), first_word))
        });
        SheetPart { index, first_word, task, runs: None, is_cleared: false }
    }

    fn scheduler(&mut self, walk: usize) -> Result<&mut Scheduler<Ticket>> {
        let tiles = self.limits.most_tiles as u32;
        let room = TileRoom { sites: tiles * TILE_AREA, lines: tiles * 2 * TILE };
        let options = SchedulerOptions {
            target: Duration::ZERO,
            submissions: SUBMISSIONS as usize,
            tiles: self.limits.at_once,
            all_sites: u64::from(room.sites) * self.limits.at_once as u64,
            stack_bytes: self.stack_bytes,
        };
        let job = self.program.walks[walk].clone();
        let known = self.schedulers[walk].take();
        let scheduler =
            known.map_or_else(|| Scheduler::new(&[ScheduledJob { job, room }], options), Ok)?;
        Ok(self.schedulers[walk].insert(scheduler))
    }

    /// Reads the card's reports, and returns the batches that are now in the canvas.
    ///
    /// # Errors
    /// The device's fault, or `Unavailable` if a pixel outgrew every stack.
    pub fn collect(&mut self, gpu: &Gpu) -> Result<Vec<StoredBatch>> {
        for scheduler in self.schedulers.iter_mut().flatten() {
            scheduler.wait(Duration::ZERO, &Progress::default())?;
            while let Some(done) = scheduler.pop() {
                for open in self.open.iter_mut().filter(|open| open.number == done.label.batch) {
                    open.unchecked_walks -= 1;
                    open.estimated = open.estimated.max(done.estimated as usize);
                }
            }
        }
        self.leaves.review(gpu)?;
        let has_arrived = |open: &mut OpenBatch| {
            let has_published = open.published.as_ref().is_some_and(Pending::has_arrived);
            has_published
                && open.unchecked_walks == 0
                && open.leaf_submissions <= self.leaves.checked()
        };
        let stored = |OpenBatch { batch, published, estimated, .. }: OpenBatch| {
            let probes = published.map_or(Ok(Vec::new()), |published| published.read(gpu))?;
            Ok(StoredBatch { batch, estimated, probes })
        };
        self.open.extract_if(.., has_arrived).map(stored).collect()
    }

    /// Submits what is ready, so that about `time` of work is queued.
    ///
    /// # Errors
    /// The device's fault.
    pub fn submit(&mut self, gpu: &Gpu, canvas: &Canvas, time: Duration) -> Result<()> {
        let is_busy = |scheduler: &&Scheduler<Ticket>| scheduler.labels().next().is_some();
        let has_sheets = self.open.iter().any(|open| !open.sheets.is_empty());
        let busy =
            self.schedulers.iter().flatten().filter(is_busy).count() + usize::from(has_sheets);
        let target = time / SUBMISSIONS / busy.max(1) as u32;
        for scheduler in self.schedulers.iter_mut().flatten() {
            scheduler.options.target = target;
            while scheduler.submit(|ticket, finished| {
                finished.copy_outcomes(0, &ticket.parts, 4 * u64::from(ticket.first_word));
                let open = self.open.iter_mut().filter(|open| open.number == ticket.batch);
                open.for_each(|open| open.uncopied_walks -= 1);
            })? {}
        }
        self.submit_leaves(gpu, target)?;
        for open in &mut self.open {
            if open.sheets.is_empty() && open.uncopied_walks == 0 && open.published.is_none() {
                open.published = Some(open.publish(gpu, &self.program, canvas));
            }
        }
        Ok(())
    }

    /// Sums the leaves that have been found, oldest first, in submissions that take about `target`.
    fn submit_leaves(&mut self, gpu: &Gpu, target: Duration) -> Result<()> {
        for part in self.open.iter_mut().flat_map(|open| &mut open.sheets) {
            if part.runs.is_none() {
                part.runs = part.task.outcome().transpose()?;
            }
        }
        let has_leaves = |open: &OpenBatch| open.sheets.iter().any(|part| part.runs.is_some());
        while self.leaves.in_flight() < SUBMISSIONS as usize && self.open.iter().any(has_leaves) {
            let number = self.leaves.submitted() + 1;
            self.leaves.submit(gpu, target, |commands, budget| {
                let mut visits = 0;
                for open in self.open.iter_mut().filter(|open| has_leaves(open)) {
                    open.leaf_submissions = number;
                    visits += open.record_leaves(commands, &self.program, budget - visits);
                    if visits >= budget {
                        break;
                    }
                }
                visits
            });
        }
        Ok(())
    }
}

impl OpenBatch {
    /// Records the sums of about `budget` visits to leaves, and returns how many it has recorded.
    fn record_leaves(
        &mut self,
        commands: &mut CheckedCommands,
        program: &CardProgram,
        budget: u64,
    ) -> u64 {
        let bytes = 4 * self.batch.patches.len() as u64 * u64::from(TILE_AREA);
        let mut visits = 0;
        for part in &mut self.sheets {
            let (Some(runs), Some(pipeline)) = (&mut part.runs, &program.leaves) else { continue };
            if !std::mem::replace(&mut part.is_cleared, true) {
                let offset = 4 * u64::from(part.first_word);
                commands.encoder.clear_buffer(&self.parts, offset, Some(bytes));
            }
            let target =
                LeafTarget { pipeline, atlas: &program.atlases[part.index], sums: &self.parts };
            visits += runs.record(commands, &target, budget - visits);
            if visits >= budget {
                break;
            }
        }
        self.sheets.retain(|part| {
            !(part.is_cleared && part.runs.as_ref().is_some_and(LeafRuns::is_empty))
        });
        visits
    }

    fn publish(&self, gpu: &Gpu, program: &CardProgram, canvas: &Canvas) -> Pending {
        let Batch { work, corners, probe_spacing, .. } = &self.batch;
        let settings = PublishBatch {
            slice: work.slice,
            steps: self.steps.len() as u32,
            probe_spacing: *probe_spacing,
            padding: 0,
        };
        let tiles = corners.len() as u32;
        let probe_bytes = 4 * u64::from(tiles * (TILE / probe_spacing).pow(2));
        let settings = gpu.pooled_of(Usage::UNIFORM, &[settings]);
        let steps = gpu.pooled_of(Usage::STORAGE, &self.steps);
        let corners = gpu.pooled_of(Usage::STORAGE, corners);
        let probes = gpu.buffers.take(Usage::STORAGE | Usage::COPY_SRC, probe_bytes);
        let resources = [
            settings.as_entire_binding(),
            self.parts.as_entire_binding(),
            steps.as_entire_binding(),
            corners.as_entire_binding(),
            wgpu::BindingResource::TextureView(&canvas.shades),
            probes.as_entire_binding(),
        ];
        let mut commands = CheckedCommands::new(gpu, "publish");
        let groups = TILE / PUBLISH_SIDE;
        commands.dispatch(&program.publish, &resources, [groups, groups, tiles]);
        commands.submit(Some(probes.slice(..probe_bytes)))
    }
}
