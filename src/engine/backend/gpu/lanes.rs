//! Decides how many lanes a walk has, how large their stacks are, and how many each dispatch uses.

use super::capacity::Capacity;
use super::kernel::{StackSizes, Variant};
use super::layout::queue::{Dispatch, MOST_TIERS, Tier};
use crate::error::{Error, Result};

/// Each tier's share of the memory for stacks, in eighths, when one size of stack does not suffice.
const TIER_EIGHTHS: [u64; MOST_TIERS] = [3, 3, 1, 1];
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
        "a pixel's stack does not fit the GPU's memory; lower --depth or --effort, or use \
         --backend cpu"
            .to_owned(),
    )
}

/// The lanes (shader invocations) of one walk. Most pixels need a small stack and a few need a
/// large one, so lanes come in tiers: many lanes with small stacks, and ever fewer with larger
/// stacks for the pixels that overflow. All tiers run in the same dispatch.
pub struct Lanes {
    variant: Variant,
    pub tiers: Vec<Tier>,
    /// How many lanes of the first tier have ever been dispatched. Any of them may hold an
    /// unfinished pixel, so all of them are part of every later dispatch.
    pub launched: u32,
    /// How many times the walk is dispatched in each submission.
    pub dispatches: u32,
}

impl Lanes {
    /// Shares the memory for stacks among the tiers. `sites` is the most samples that can wait at
    /// once, and `speed` is the kernel's estimated steps a second.
    ///
    /// # Errors
    ///
    /// `Unavailable` if not even one stack of the usual size fits.
    pub fn new(
        variant: Variant,
        stacks: StackSizes,
        capacity: Capacity,
        sites: u64,
        speed: f64,
    ) -> Result<Self> {
        let StackSizes { usual, largest } = stacks;
        let entries = capacity.stack_bytes / variant.entry_bytes();
        let proven = if variant.is_software {
            0
        } else {
            ((speed * LONGEST_STEP_SECONDS) as u32).min(MOST_LANES)
        };
        let affordable = capacity.stack_bytes / variant.lane_bytes() / 2;
        let mut lanes = u64::from(capacity.lanes.max(proven)).min(affordable).min(sites.max(1));
        let (mut tiers, mut first_group, mut first_entry, mut stack) = (Vec::new(), 0, 0, usual);
        for (index, eighths) in TIER_EIGHTHS.into_iter().enumerate() {
            let share = if usual >= largest { entries } else { entries * eighths / 8 };
            if index == MOST_TIERS - 1 {
                // The last tier gets the largest stack that fits. Its size is a power of two,
                // because the shader indexes a stack as a ring with a bit mask.
                stack = largest.min(1 << share.max(1).ilog2());
            }
            lanes = lanes.min(share / u64::from(stack));
            if lanes == 0 {
                break;
            }
            tiers.push(Tier { first_group, lanes: lanes as u32, capacity: stack, first_entry });
            first_group += (lanes as u32).div_ceil(variant.workgroup());
            first_entry += lanes as u32 * stack;
            if stack >= largest {
                break;
            }
            stack = (stack * STACK_GROWTH).min(largest);
            lanes = if index == 0 { lanes } else { lanes.div_ceil(4) };
        }
        if tiers.is_empty() {
            return Err(too_deep());
        }
        Ok(Self { variant, tiers, launched: 0, dispatches: 1 })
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

    const CARD: Capacity = Capacity::DISCRETE;

    fn search(deep: bool, most: u32, speed: f64) -> Lanes {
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
        Lanes::new(variant, StackSizes { usual: 64, largest: most }, CARD, u64::MAX, speed).unwrap()
    }

    #[test]
    fn deep_stacks_do_not_shrink_the_first_tier() {
        for most in [128, 1 << 12, 1 << 24] {
            let lanes = search(true, most, 1e6);
            assert!(lanes.tiers[0].lanes > 130_000 && lanes.tiers[0].capacity == 64);
            assert!(lanes.tiers[1].lanes > 16_000 && lanes.stack_bytes() <= CARD.stack_bytes);
            assert_eq!(lanes.tiers.last().unwrap().capacity, most.min(1 << 21));
        }
    }

    #[test]
    fn a_card_that_has_shown_its_speed_gets_more_lanes_and_a_slow_one_opens_few() {
        assert_eq!(search(false, 64, 1e6).tiers[0].lanes, 1 << 18);
        assert!(search(false, 64, 1e12).tiers[0].lanes > 1 << 19);
        let (mut lanes, mut dispatch) = (search(false, 64, 1e6), bytemuck::Zeroable::zeroed());
        lanes.launch(1e6, &mut dispatch);
        assert!(f64::from(dispatch.working_lanes * lanes.variant.burst()) < 1e6);
    }
}
