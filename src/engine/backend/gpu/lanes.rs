//! Decides how many lanes a walk has, how large their stacks are, and how many each dispatch uses.

use super::buffer_pool::SIZE_STEP;
use super::kernel::{StackSizes, Variant};
use super::layout::queue::{Dispatch, MOST_TIERS, Tier};
use crate::error::{Error, Result};

/// The proportions in which a walk's tiers share its memory.
const TIER_WEIGHTS: [u64; MOST_TIERS] = [3, 3, 1, 1];
/// One stack of the last tier may take this share of a walk's memory, whatever the tier's weight.
/// That slows the other tiers only at depths of millions, where a pixel might otherwise fail.
const LARGEST_STACK_SHARE: f64 = 0.75;
/// Each tier's stacks hold this many times the entries of the stacks in the tier below.
const STACK_GROWTH: u32 = 8;
/// On a card, only so many lanes are launched that each can run this many bursts of steps within
/// one submission's budget. With fewer bursts, a lane would spend most of its time loading and
/// saving its state. The limit does not apply to a software driver, which launches every lane.
const LEAST_BURSTS: f64 = 4.0;
/// The longest that one step takes a lane on a fully loaded card. So a card's measured steps a
/// second, times this, is an upper bound on the lanes that the card runs at once.
const LONGEST_STEP_SECONDS: f64 = 5e-6;
/// The most lanes that a card's measured speed can earn it.
const MOST_LANES: u32 = 1 << 20;
/// The most dispatches of one walk in one submission.
const MOST_DISPATCHES: u32 = 16;

/// The error for a pixel that needs a larger stack than the device has memory for.
pub fn too_deep() -> Error {
    Error::Unavailable(
        "a pixel's stack does not fit the GPU's memory; raise --gpu-memory, lower --depth or \
         --effort, or use --backend cpu"
            .to_owned(),
    )
}

/// What bounds the number of a walk's lanes.
#[derive(Clone, Copy)]
pub struct LaneLimits {
    /// The lanes that the device may have whatever its speed.
    pub lanes: u32,
    /// The memory for the lanes' stacks and saved states.
    pub bytes: u64,
    /// The most samples that can wait at once.
    pub sites: u64,
    /// The kernel's estimated steps a second.
    pub speed: f64,
}

/// The entries in each tier's stacks, from the usual size up to the largest that is needed. No stack
/// but the usual one has more entries than `room`.
fn stack_capacities(StackSizes { usual, largest }: StackSizes, room: u32) -> Vec<u32> {
    // A stack that is cut short gets a power of two, because the shader indexes it with a bit mask.
    let last = if largest <= room { largest } else { 1 << room.ilog2() };
    let grown = |&stack: &u32| Some(stack.saturating_mul(STACK_GROWTH));
    let smaller = std::iter::successors(Some(usual), grown).take_while(|&stack| stack < last);
    smaller.take(MOST_TIERS - 1).chain([last.max(usual)]).collect()
}

/// The lanes (shader invocations) of one walk. Most pixels need a small stack and a few need a
/// large one, so lanes come in tiers: many lanes with small stacks, and ever fewer with larger
/// stacks for the pixels that overflow. All tiers run in the same dispatch.
pub struct Lanes {
    variant: Variant,
    /// The memory that the lanes were allowed, which may be more than they take.
    pub most_bytes: u64,
    pub tiers: Vec<Tier>,
    /// How many lanes of the first tier have ever been dispatched. Any of them may hold an
    /// unfinished pixel, so all of them are part of every later dispatch.
    pub launched: u32,
    /// How many times the walk is dispatched in each submission.
    pub dispatches: u32,
}

impl Lanes {
    /// Shares a walk's memory among its tiers.
    ///
    /// # Errors
    ///
    /// `Unavailable` if not even one stack of the usual size fits.
    pub fn new(variant: Variant, stacks: StackSizes, limits: LaneLimits) -> Result<Self> {
        let proven = if variant.is_software {
            0
        } else {
            ((limits.speed * LONGEST_STEP_SECONDS) as u32).min(MOST_LANES)
        };
        let wanted = u64::from(limits.lanes.max(proven)).min(limits.sites.max(1));
        let room = limits.bytes as f64 * LARGEST_STACK_SHARE / variant.entry_bytes() as f64;
        let capacities = stack_capacities(stacks, (room as u32).max(1));
        // Each tier saves the states of whole workgroups, and the buffer's size is rounded up.
        let group_bytes = u64::from(variant.workgroup()) * variant.lane_bytes();
        let rounding = capacities.len() as u64 * group_bytes + SIZE_STEP;
        let mut bytes_left = limits.bytes.saturating_sub(rounding);
        // The last tier is served first, so that the first tier gets all that the others leave.
        let mut tiers = Vec::new();
        for (index, &capacity) in capacities.iter().enumerate().rev() {
            let lane_bytes = u64::from(capacity) * variant.entry_bytes() + variant.lane_bytes();
            let weights: u64 = TIER_WEIGHTS[..=index].iter().sum();
            let share = bytes_left * TIER_WEIGHTS[index] / weights;
            // Few pixels get beyond the second tier, so each later one needs a quarter of the lanes.
            let useful = wanted.div_ceil(1 << (2 * index.saturating_sub(1)));
            let lanes = (share / lane_bytes).clamp(1, useful).min(bytes_left / lane_bytes) as u32;
            bytes_left -= u64::from(lanes) * lane_bytes;
            if lanes > 0 {
                tiers.insert(0, Tier { first_group: 0, lanes, capacity, first_entry: 0 });
            }
        }
        if tiers.is_empty() {
            return Err(too_deep());
        }
        for index in 1..tiers.len() {
            let Tier { first_group, lanes, capacity, first_entry } = tiers[index - 1];
            tiers[index].first_group = first_group + lanes.div_ceil(variant.workgroup());
            tiers[index].first_entry = first_entry + lanes * capacity;
        }
        Ok(Self { variant, most_bytes: limits.bytes, tiers, launched: 0, dispatches: 1 })
    }

    fn groups(&self, lanes: u32) -> u32 {
        lanes.div_ceil(self.variant.workgroup())
    }

    /// The bytes that hold the saved state of this many lanes, rounded up to whole workgroups.
    pub fn saved_bytes(&self, lanes: u32) -> u64 {
        u64::from(lanes.next_multiple_of(self.variant.workgroup())) * self.variant.lane_bytes()
    }

    pub fn all_saved_bytes(&self) -> u64 {
        self.tiers.iter().map(|tier| self.saved_bytes(tier.lanes)).sum()
    }

    pub fn stack_bytes(&self) -> u64 {
        let entries = |tier: &Tier| u64::from(tier.lanes) * u64::from(tier.capacity);
        self.tiers.iter().map(entries).sum::<u64>() * self.variant.entry_bytes()
    }

    /// The size of a buffer that holds the lanes' saved states, followed by their stacks.
    pub fn all_bytes(&self) -> u64 {
        (self.all_saved_bytes() + self.stack_bytes()).next_multiple_of(SIZE_STEP)
    }

    /// Launches as many lanes as a submission's `budget` of steps can keep busy, and writes the
    /// lanes and each dispatch's share of the budget into `dispatch`.
    pub fn launch(&mut self, budget: f64, dispatch: &mut Dispatch) {
        let affordable = (budget / LEAST_BURSTS / f64::from(self.variant.burst())) as u32;
        let open =
            if self.variant.is_software { MOST_LANES } else { affordable.clamp(1, MOST_LANES) }
                .next_multiple_of(self.variant.workgroup());
        self.launched = self.launched.max(open.min(self.tiers[0].lanes));
        dispatch.tiers[..self.tiers.len()].copy_from_slice(&self.tiers);
        dispatch.tier_count = self.tiers.len() as u32;
        dispatch.higher_groups = self.tiers[1..].iter().map(|tier| self.groups(tier.lanes)).sum();
        dispatch.groups = self.groups(self.launched) + dispatch.higher_groups;
        dispatch.working_lanes = dispatch.groups * self.variant.workgroup();
        dispatch.open_lanes = open;
        dispatch.budget = (budget / f64::from(self.dispatches)) as f32;
    }

    /// Sets the number of dispatches in later submissions. Mesa's limit on loops caps a lane's
    /// steps in one dispatch, so a few `busy_lanes` need several dispatches to use the `budget` of
    /// steps. `time_share` is the time that the present number of dispatches takes, over the target
    /// time.
    pub fn adjust_dispatches(&mut self, budget: f64, busy_lanes: u32, time_share: f64) {
        let per_dispatch =
            f64::from(busy_lanes) * f64::from(self.variant.burst() * self.variant.most_bursts());
        let in_time = f64::from(self.dispatches) * (1.0 / time_share).min(4.0);
        let fitting = if busy_lanes == 0 { 1.0 } else { (budget / per_dispatch).min(in_time) };
        self.dispatches = (fitting as u32).clamp(1, MOST_DISPATCHES);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::kernel::Walk;
    use crate::engine::plan::job::Measure;
    use crate::math::power::Form;

    const MIB: u64 = 1 << 20;

    fn search(deep: bool, most: u32, bytes: u64, speed: f64) -> Result<Lanes> {
        let walk = Walk::Search(Measure::Distance);
        let variant = Variant {
            walk,
            fan: 2,
            form: Form::Polar,
            negative: false,
            cut: false,
            sheet: false,
            deep,
            is_software: false,
        };
        let limits = LaneLimits { lanes: 1 << 18, bytes, sites: u64::MAX, speed };
        Lanes::new(variant, StackSizes { usual: 64, largest: most }, limits)
    }

    #[test]
    fn deep_stacks_leave_the_first_tier_its_share() {
        for most in [128, 1 << 12, 1 << 18] {
            let tiers = search(true, most, 256 * MIB, 1e6).unwrap().tiers;
            assert!(tiers[0].lanes > 30_000 && tiers[0].capacity == 64 && tiers[1].lanes > 4000);
            assert_eq!(tiers.last().unwrap().capacity, most);
        }
    }

    #[test]
    fn half_of_the_default_memory_holds_a_stack_of_two_million_entries() {
        let tiers = search(true, 1 << 24, 128 * MIB, 1e6).unwrap().tiers;
        assert_eq!((tiers.len(), tiers[3].capacity), (MOST_TIERS, 1 << 21));
    }

    #[test]
    fn lanes_stay_within_any_memory_or_name_the_flag() {
        for bytes in (17..32).flat_map(|bits| [2_u64 << bits, 3 << bits]).map(|bytes| bytes / 2) {
            for most in [64, 128, 1 << 12, 1 << 31] {
                let lanes = search(false, most, bytes, 1e12).unwrap();
                assert!(lanes.all_bytes() <= bytes, "{bytes} {most}");
            }
        }
        let error = search(false, 64, 1024, 1e6).err().unwrap();
        assert!(error.to_string().contains("--gpu-memory"));
    }

    #[test]
    fn a_card_that_has_shown_its_speed_gets_more_lanes_and_a_slow_one_opens_few() {
        let at_speed = |speed| search(false, 64, 2048 * MIB, speed).unwrap();
        assert_eq!(at_speed(1e6).tiers[0].lanes, 1 << 18);
        assert!(at_speed(1e12).tiers[0].lanes > 1 << 19);
        let (mut lanes, mut dispatch) = (at_speed(1e6), bytemuck::Zeroable::zeroed());
        lanes.launch(1e6, &mut dispatch);
        assert!(f64::from(dispatch.working_lanes * lanes.variant.burst()) < 1e6);
    }
}
