//! How much memory each lane of a kernel needs, for its saved state and for its stack.

use super::stack_entry::PIECE_BYTES;
use super::variant::{Variant, Walk};
use crate::engine::plan::growth_tables::OPEN_PER_EFFORT;
use crate::engine::plan::job::{Job, Measure};

/// The sizes, in entries, of the stacks that a kernel's lanes need.
#[derive(Clone, Copy, Debug)]
pub struct StackSizes {
    /// A size that serves most pixels. Every pixel starts with a stack of this size.
    pub usual: u32,
    /// The most that any pixel can need.
    pub largest: u32,
}

impl StackSizes {
    fn exactly(entries: u32) -> Self {
        Self { usual: entries, largest: entries }
    }
}

impl Variant {
    /// The bytes set aside for each lane's saved state: at least the size of the WGSL `Lane`.
    pub fn lane_bytes(self) -> u64 {
        match self.walk {
            Walk::PairCount { registers } => 128 + 8 * u64::from(registers),
            _ if self.deep => 256,
            _ => 160,
        }
    }

    /// The number of neighbouring lanes whose stacks are interleaved, entry by entry. Lanes that run
    /// together then read neighbouring addresses. With more lanes than that, a lane's successive
    /// entries would lie far apart and compete for the same cache sets.
    pub(super) fn interleaved_lanes(self) -> u32 {
        if self.is_software { 8 } else { self.workgroup() }
    }

    /// The bytes that one entry of a lane's stack takes in memory.
    pub fn entry_bytes(self) -> u64 {
        match self.entry_words() {
            Some(_) => PIECE_BYTES * u64::from(self.entry_pieces()),
            None => self.whole_entry_bytes(),
        }
    }

    /// Exactly the size of the walk's WGSL `Entry`.
    pub(super) fn whole_entry_bytes(self) -> u64 {
        let node = if self.deep { 32 } else { 16 };
        let packed_node = if self.deep { 32 } else { 8 };
        let slope = if self.deep { 16 } else { 8 };
        match self.walk {
            Walk::Search(Measure::Statistic(_)) => node + 16,
            Walk::Search(_) => node + slope,
            Walk::Count { .. } => node,
            Walk::PairCount { .. } | Walk::Frontier | Walk::Orbit { .. } => packed_node,
            Walk::Cycles { .. } => node + 32,
            Walk::ShortOrbit { .. } => 8,
            Walk::Density => packed_node + slope + 8,
            Walk::TableFrontier { .. } => packed_node + 8,
        }
    }

    pub fn stack_sizes(self, job: &Job) -> StackSizes {
        // A depth-first walk postpones all children but one on each level. Its stack is a ring, so
        // the size must be a power of two.
        let most_postponed =
            (self.fan - 1).saturating_mul(job.depth + 1).clamp(1, 1 << 31).next_power_of_two();
        let depth_first =
            |usual: u32| StackSizes { usual: usual.min(most_postponed), largest: most_postponed };
        match self.walk {
            Walk::Count { .. } => depth_first(256),
            Walk::Search(_) => depth_first((4 * self.fan).max(64).next_power_of_two()),
            Walk::PairCount { registers: 0 } => StackSizes::exactly(job.depth),
            Walk::PairCount { .. } | Walk::Orbit { .. } | Walk::ShortOrbit { .. } => {
                StackSizes::exactly(1)
            }
            Walk::Cycles { .. } => StackSizes { usual: job.depth.min(64), largest: job.depth },
            Walk::Frontier => StackSizes::exactly(2 * self.fan * job.effort),
            Walk::TableFrontier { looks_up } => {
                let open_per_effort = if looks_up { 2 } else { OPEN_PER_EFFORT.ceil() as u32 };
                StackSizes::exactly(2 * self.fan * (job.effort * open_per_effort + 1))
            }
            Walk::Density if self.fan == 1 => StackSizes::exactly(2),
            Walk::Density => {
                // A pixel whose stack overflows starts again from its root. So if the largest
                // stack is small anyway, every pixel gets one of that size.
                let largest = 2 * job.density_limits().most_nodes();
                StackSizes { usual: if largest <= 512 { largest } else { 128 }, largest }
            }
        }
    }
}
