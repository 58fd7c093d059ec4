//! The work queue's structs. shaders/queue.wgsl and shaders/receipt.wgsl document their members.

use bytemuck::{Pod, Zeroable};

/// The most tiles of one job that the device works on at once.
pub const MOST_TILES: usize = 8;
/// The most sizes of stack (tiers) that the lanes of one walk come in.
pub const MOST_TIERS: usize = 4;
/// The most walks of one job: a search, and a second walk for the pixels inside the set.
pub const MOST_WALKS: usize = 2;
/// The counters of a job's queue: one for each open tile, and one for each tier of each walk.
pub const COUNTERS: usize = MOST_TILES + MOST_WALKS * MOST_TIERS;
pub const STATUS_BYTES: u64 = size_of::<Status>() as u64;

/// The size, in samples, of each lattice of samples (patch) in a tile.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PatchSize {
    pub width: u32,
    pub height: u32,
    pub padding: [u32; 2],
}

/// A set of lanes whose stacks all have the same capacity.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Tier {
    pub first_group: u32,
    pub lanes: u32,
    pub capacity: u32,
    pub first_entry: u32,
}

/// The settings for the dispatches of one walk in one submission.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Dispatch {
    pub tiers: [Tier; MOST_TIERS],
    pub patch_sizes: [PatchSize; MOST_TILES],
    pub tier_count: u32,
    pub first_list: u32,
    pub inside_list: u32,
    pub list_len: u32,
    pub oldest_tile: u32,
    pub tile_count: u32,
    pub tile_sites: u32,
    pub tile_lines: u32,
    pub groups: u32,
    pub higher_groups: u32,
    pub open_lanes: u32,
    pub working_lanes: u32,
    pub budget: f32,
    pub padding: [u32; 3],
}

/// The progress of one tile, or of one list of waiting samples.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Counter {
    pub next: u32,
    pub end: u32,
    pub finished: u32,
    pub estimated: u32,
}

/// Sums over all dispatches of one walk, by which the host checks and paces the work.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Totals {
    pub busy_lanes: u32,
    pub groups: u32,
    pub too_deep: u32,
    pub padding: u32,
    pub steps_low: u32,
    pub steps_high: u32,
    pub possible_low: u32,
    pub possible_high: u32,
}

impl Totals {
    pub fn steps(&self) -> u64 {
        u64::from(self.steps_high) << 32 | u64::from(self.steps_low)
    }

    pub fn possible_steps(&self) -> u64 {
        u64::from(self.possible_high) << 32 | u64::from(self.possible_low)
    }
}

/// The state of one job's work queue. In its buffer, the lists of waiting samples follow it.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Status {
    pub counters: [Counter; COUNTERS],
    pub totals: [Totals; MOST_WALKS],
}

/// Evidence that the kernels which read a submission's finished tiles did run.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
pub struct Receipt {
    pub serial: u32,
    pub groups: u32,
}
