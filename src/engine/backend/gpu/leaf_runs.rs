//! Puts the leaves of blocks on the device, and dispatches shaders/leaves.wgsl to sum them.

use super::atlas::Atlas;
use super::buffer_pool::Pooled;
use super::checked::CheckedCommands;
use super::compiler::Kernel;
use super::device::Gpu;
use super::kernel::{KernelKind, compose, wgsl};
use crate::engine::blocks::leaf::{BLOCK_PIXELS, Leaf};
use bytemuck::{Pod, Zeroable};
use std::collections::VecDeque;
use wgpu::BufferUsages as Usage;

/// The most leaves in one workgroup's loop. It stays far below Mesa's limit on iterations.
const RUN_LEAVES: usize = 2048;
/// The most leaves in one dispatch. A weak card takes some tens of milliseconds for them.
const DISPATCH_LEAVES: usize = 1 << 17;
/// The most workgroups in one dispatch, which is well within every device's limit.
const DISPATCH_RUNS: usize = 1 << 13;
/// A leaf with at most this many pixels is small, and only the pixels of its square visit it.
const SMALL_PIXELS: usize = 16;
const QUARTER_PIXELS: usize = BLOCK_PIXELS / 4;
/// The indices in `Run::starts` of the first quarter's list and of the first square's.
const FIRST_QUARTER: usize = 1;
const FIRST_SQUARE: usize = FIRST_QUARTER + 4;
const RUN_STARTS: usize = FIRST_SQUARE + BLOCK_PIXELS / SMALL_PIXELS + 1;

/// The `Run` of shaders/leaves.wgsl, which documents each member.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    pub first_sum: u32,
    pub starts: [u32; RUN_STARTS],
}

impl Run {
    /// The run's cost, in visits of one pixel to one leaf.
    fn visits(&self) -> u64 {
        /// What a pixel costs even with no leaf.
        const IDLE_VISITS: usize = 2;
        let [first, quarters, squares, end] =
            [0, FIRST_QUARTER, FIRST_SQUARE, RUN_STARTS - 1].map(|list| self.starts[list] as usize);
        ((IDLE_VISITS + quarters - first) * BLOCK_PIXELS
            + (squares - quarters) * QUARTER_PIXELS
            + (end - squares) * SMALL_PIXELS) as u64
    }
}

pub fn leaves_kernel() -> Kernel {
    let files = [
        wgsl!("receipt"),
        wgsl!("leaves", BLOCK_PIXELS, SMALL_PIXELS, FIRST_QUARTER, FIRST_SQUARE, RUN_STARTS),
    ];
    Kernel { source: compose(KernelKind::Leaves.name(), &files), layout: None }
}

/// The index in `Run::starts` of the list that `leaf` belongs to.
fn list_of(leaf: &Leaf) -> usize {
    let first_pixel = usize::from(leaf.first_pixel);
    match usize::from(leaf.side).pow(2) {
        ..=SMALL_PIXELS => FIRST_SQUARE + first_pixel / SMALL_PIXELS,
        QUARTER_PIXELS => FIRST_QUARTER + first_pixel / QUARTER_PIXELS,
        _ => 0,
    }
}

/// Puts one block's leaves in the order that `LeafRuns` needs.
pub fn group_by_cell(leaves: &mut [Leaf]) {
    leaves.sort_by_key(list_of);
}

/// The work of one dispatch, on the host. It has at most one run of each block, since the runs of a
/// block add to the same sums.
#[derive(Default)]
struct Batch {
    leaves: Vec<Leaf>,
    runs: Vec<Run>,
}

struct UploadedBatch {
    leaves: Pooled,
    /// The runs that have yet to be dispatched.
    runs: Vec<Run>,
}

/// Leaves that are on the device, ready to be summed.
pub struct LeafRuns(VecDeque<UploadedBatch>);

/// What leaves are summed with, and into.
pub struct LeafTarget<'a> {
    /// The pipeline of `leaves_kernel`.
    pub pipeline: &'a wgpu::ComputePipeline,
    pub atlas: &'a Atlas,
    pub sums: &'a wgpu::Buffer,
}

impl LeafRuns {
    /// Uploads the leaves of `blocks`, each of which `group_by_cell` has ordered. The blocks' sums
    /// will follow one another from the index `first_sum`.
    pub fn upload(gpu: &Gpu, blocks: &[Vec<Leaf>], first_sum: u32) -> Self {
        let (mut uploaded, mut batch) = (VecDeque::new(), Batch::default());
        let mut flush = |Batch { leaves, runs }: &mut Batch| {
            uploaded.extend((!runs.is_empty()).then(|| UploadedBatch {
                leaves: gpu.pooled_of(Usage::STORAGE, leaves),
                runs: std::mem::take(runs),
            }));
            leaves.clear();
        };
        let rounds = blocks.iter().map(|leaves| leaves.len().div_ceil(RUN_LEAVES)).max();
        for round in 0..rounds.unwrap_or(0) {
            for (block, leaves) in blocks.iter().enumerate() {
                let Some(run) = leaves.chunks(RUN_LEAVES).nth(round) else { continue };
                let start = |list: usize| {
                    (batch.leaves.len() + run.partition_point(|leaf| list_of(leaf) < list)) as u32
                };
                let starts = std::array::from_fn(start);
                batch
                    .runs
                    .push(Run { first_sum: first_sum + (block * BLOCK_PIXELS) as u32, starts });
                batch.leaves.extend_from_slice(run);
                if batch.leaves.len() >= DISPATCH_LEAVES || batch.runs.len() == DISPATCH_RUNS {
                    flush(&mut batch);
                }
            }
            flush(&mut batch);
        }
        Self(uploaded)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Records dispatches that add the next leaves to the target's sums, until they have reached
    /// `budget` visits of a pixel to a leaf. Returns their visits.
    pub fn record(&mut self, commands: &mut CheckedCommands, to: &LeafTarget, budget: u64) -> u64 {
        let mut visits = 0;
        while let Some(batch) = self.0.front_mut().filter(|_| visits < budget.max(1)) {
            let fills_budget = |run: &Run| {
                visits += run.visits();
                visits >= budget
            };
            let groups =
                batch.runs.iter().position(fills_budget).map_or(batch.runs.len(), |last| last + 1);
            let runs =
                commands.gpu.pooled_of(Usage::STORAGE, batch.runs.drain(..groups).as_slice());
            let resources = [
                batch.leaves.as_entire_binding(),
                runs.as_entire_binding(),
                to.atlas.levels.as_entire_binding(),
                wgpu::BindingResource::TextureView(&to.atlas.texture),
                wgpu::BindingResource::Sampler(&to.atlas.sampler),
                to.sums.as_entire_binding(),
            ];
            commands.dispatch(to.pipeline, &resources, [groups as u32, 1, 1]);
            commands.held.push(runs);
            let done = self.0.pop_front_if(|batch| batch.runs.is_empty());
            commands.held.extend(done.map(|done| done.leaves));
        }
        visits
    }
}
