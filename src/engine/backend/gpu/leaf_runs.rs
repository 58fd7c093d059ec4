//! Puts the leaves of blocks on the device, and dispatches shaders/leaves.wgsl to sum them.

use super::atlas::Atlas;
use super::buffer_pool::Pooled;
use super::checked::CheckedCommands;
use super::compiler::Kernel;
use super::device::Gpu;
use super::kernel::{KernelKind, compose, wgsl};
use crate::engine::blocks::leaf::{BLOCK_PIXELS, Leaf};
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;

/// The most leaves in one workgroup's loop. It stays far below Mesa's limit on iterations.
const RUN_LEAVES: usize = 2048;
/// The most leaves in one dispatch. A weak card takes some tens of milliseconds for them.
const DISPATCH_LEAVES: usize = 1 << 17;
/// The most workgroups in one dispatch, which is well within every device's limit.
const DISPATCH_RUNS: usize = 1 << 13;
/// A leaf with at most this many pixels is small, and only the pixels of its square visit it.
const SMALL_PIXELS: usize = 16;
const RUN_STARTS: usize = BLOCK_PIXELS / SMALL_PIXELS + 2;

/// The `Run` of shaders/leaves.wgsl, which documents each member.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    pub first_sum: u32,
    pub starts: [u32; RUN_STARTS],
}

pub fn leaves_kernel() -> Kernel {
    let files = [wgsl!("receipt"), wgsl!("leaves", BLOCK_PIXELS, SMALL_PIXELS, RUN_STARTS)];
    Kernel { source: compose(KernelKind::Leaves.name(), &files), layout: None }
}

/// The index in `Run::starts` of the list that `leaf` belongs to.
fn list_of(leaf: &Leaf) -> usize {
    let is_small = usize::from(leaf.side).pow(2) <= SMALL_PIXELS;
    if is_small { 1 + leaf.first_pixel as usize / SMALL_PIXELS } else { 0 }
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
    runs: Pooled,
    groups: u32,
}

/// Leaves that are on the device, ready to be summed.
pub struct LeafRuns(Vec<UploadedBatch>);

impl LeafRuns {
    /// Uploads the leaves of `blocks`, each of which `group_by_cell` has ordered. The blocks' sums
    /// will follow one another from the index `first_sum`.
    pub fn upload(gpu: &Gpu, blocks: &[Vec<Leaf>], first_sum: u32) -> Self {
        let (mut uploaded, mut batch) = (Vec::new(), Batch::default());
        let mut flush = |Batch { leaves, runs }: &mut Batch| {
            uploaded.extend((!runs.is_empty()).then(|| UploadedBatch {
                leaves: gpu.pooled_of(Usage::STORAGE, leaves),
                runs: gpu.pooled_of(Usage::STORAGE, runs),
                groups: runs.len() as u32,
            }));
            leaves.clear();
            runs.clear();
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

    /// Records the dispatches that add the leaves to `sums`. `pipeline` is that of `leaves_kernel`.
    /// The runs must be kept until the commands have been submitted.
    pub fn record(
        &self,
        commands: &mut CheckedCommands,
        pipeline: &wgpu::ComputePipeline,
        atlas: &Atlas,
        sums: &wgpu::Buffer,
    ) {
        for UploadedBatch { leaves, runs, groups } in &self.0 {
            let resources = [
                leaves.as_entire_binding(),
                runs.as_entire_binding(),
                atlas.levels.as_entire_binding(),
                wgpu::BindingResource::TextureView(&atlas.texture),
                wgpu::BindingResource::Sampler(&atlas.sampler),
                sums.as_entire_binding(),
            ];
            commands.dispatch(pipeline, &resources, [*groups, 1, 1]);
        }
    }
}
