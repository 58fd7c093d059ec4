//! The structs that the host shares with shaders/queue.wgsl and shaders/receipt.wgsl, where their
//! members are explained.

use bytemuck::{Pod, Zeroable};

pub const MOST_TILES: usize = 8;
pub const MOST_TIERS: usize = 4;
/// One for each tile, and one for each tier of two walks.
pub const COUNTERS: usize = MOST_TILES + 2 * MOST_TIERS;

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Tier {
    pub first_group: u32,
    pub lanes: u32,
    pub capacity: u32,
    pub first_entry: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Dispatch {
    pub tiers: [Tier; MOST_TIERS],
    pub patch_sizes: [[u32; 4]; MOST_TILES],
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

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Counter {
    pub next: u32,
    pub end: u32,
    pub finished: u32,
    pub estimated: u32,
}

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

/// The start of the shader's `Status`; the lists follow it.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Status {
    pub counters: [Counter; COUNTERS],
    pub totals: [Totals; 2],
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
pub struct Receipt {
    pub serial: u32,
    pub groups: u32,
}
