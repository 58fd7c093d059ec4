//! How many lanes a walk has, how large their stacks are, and how many of them each dispatch uses.

use super::adapter::Capacity;
use super::kernel::Variant;
use super::queue_layout::{Dispatch, MOST_TIERS, Tier};
use crate::error::{Error, Result};

/// Each tier's share of the memory for stacks, in eighths, when there is more than one.
const EIGHTHS: [u64; MOST_TIERS] = [3, 3, 1, 1];
/// A tier's stacks are this many times those of the tier before.
const STACK_GROWTH: u32 = 8;
/// Lanes are opened only as far as each gets this many bursts in a dispatch, which pays for
/// loading and saving its state.
const LEAST_ROUNDS: f64 = 4.0;
/// A step takes a lane under 5 µs on a full card, so a card holds at most its speed times this.
const LONGEST_STEP_SECONDS: f64 = 5e-6;
const MOST_LANES: u32 = 1 << 20;
/// Dispatches of one walk in one submission.
const MOST_REPEATS: u32 = 16;

pub fn too_deep() -> Error {
    Error::Unavailable(
        "a pixel's stack does not fit the GPU's memory; lower --depth or --effort, or use --backend cpu".to_owned(),
    )
}

/// Most sites need a small stack and a few a large one, so lanes come in tiers: many with small
/// stacks, and ever fewer with larger ones for the sites that overflow. All run in one dispatch.
pub struct Lanes {
    variant: Variant,
    pub tiers: Vec<Tier>,
    /// The first tier's lanes that have ever been open, and so may hold a site.
    pub launched: u32,
    /// Each walk is dispatched this often in a submission.
    pub repeats: u32,
}

impl Lanes {
    /// `stacks` are the entries of the first tier's stacks, and the most that any site can need.
    /// `speed` is the kernel's, in steps a second.
    pub fn new(
        variant: Variant,
        stacks: [u32; 2],
        capacity: Capacity,
        sites: u64,
        speed: f64,
    ) -> Result<Self> {
        let [first, most] = stacks;
        let entries = capacity.stack_bytes / variant.entry_bytes();
        let proven = if variant.is_software {
            0
        } else {
            ((speed * LONGEST_STEP_SECONDS) as u32).min(MOST_LANES)
        };
        let affordable = capacity.stack_bytes / variant.lane_bytes() / 2;
        let mut lanes = u64::from(capacity.lanes.max(proven)).min(affordable).min(sites.max(1));
        let (mut tiers, mut first_group, mut first_entry, mut stack) = (Vec::new(), 0, 0, first);
        for (index, eighths) in EIGHTHS.into_iter().enumerate() {
            let share = if first >= most { entries } else { entries * eighths / 8 };
            if index == MOST_TIERS - 1 {
                // Stacks are rings, whose lengths are powers of two.
                stack = most.min(1 << share.max(1).ilog2());
            }
            lanes = lanes.min(share / u64::from(stack));
            if lanes == 0 {
                break;
            }
            tiers.push(Tier { first_group, lanes: lanes as u32, capacity: stack, first_entry });
            first_group += (lanes as u32).div_ceil(variant.workgroup());
            first_entry += lanes as u32 * stack;
            if stack >= most {
                break;
            }
            stack = (stack * STACK_GROWTH).min(most);
            lanes = if index == 0 { lanes } else { lanes.div_ceil(4) };
        }
        if tiers.is_empty() {
            return Err(too_deep());
        }
        Ok(Self { variant, tiers, launched: 0, repeats: 1 })
    }

    fn groups(&self, lanes: u32) -> u32 {
        lanes.div_ceil(self.variant.workgroup())
    }

    /// The bytes of the states of this many lanes, in whole workgroups.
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

    /// Fills in the lanes of the dispatches that share `budget` steps.
    pub fn plan(&mut self, budget: f64, dispatch: &mut Dispatch) {
        let affordable = (budget / LEAST_ROUNDS / f64::from(self.variant.burst())) as u32;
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
        dispatch.budget = (budget / f64::from(self.repeats)) as f32;
    }

    /// Mesa's limit on loops caps one dispatch, so a few deep pixels that leave most of the budget
    /// unused get several dispatches in each submission. `time_share` is the last submission's time
    /// over its target.
    pub fn adjust_repeats(&mut self, budget: f64, busy_lanes: u32, time_share: f64) {
        let per_dispatch =
            f64::from(busy_lanes) * f64::from(self.variant.burst() * self.variant.most_rounds());
        let in_time = f64::from(self.repeats) * (1.0 / time_share).min(4.0);
        let fitting = if busy_lanes == 0 { 1.0 } else { (budget / per_dispatch).min(in_time) };
        self.repeats = (fitting as u32).clamp(1, MOST_REPEATS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::kernel::Walk;
    use crate::engine::plan::job::Measure;
    use crate::math::power::Form;

    const CARD: Capacity =
        Capacity { lanes: 1 << 18, stack_bytes: 1 << 30, tiles: 8, submissions: 3 };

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
        Lanes::new(variant, [64, most], CARD, u64::MAX, speed).unwrap()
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
        lanes.plan(1e6, &mut dispatch);
        assert!(f64::from(dispatch.working_lanes * lanes.variant.burst()) < 1e6);
    }
}
