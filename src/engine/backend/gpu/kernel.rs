//! Composes a kernel from a step, a walk and the constants of one variant.

use super::queue_layout::{COUNTERS, MOST_TIERS, MOST_TILES};
use crate::engine::data::sample::{FIXED_POINT_FROM, MULTIPLIER_SHARE, OUTSIDE};
use crate::engine::plan::growth_tables::{KEPT_PER_EFFORT, LEAST_MASS, OPEN_PER_EFFORT};
use crate::engine::plan::job::{Job, MOST_STEPS_AFTER_ESCAPE, Measure, Plan};
use crate::engine::plan::search_bounds::{
    BRANCHES_PER_EFFORT, BRANCHES_PER_STEP, DISTANCE_TOLERANCE, FREE_TIES, MOST_TIES,
    STEPS_PER_BRANCH, TIES_PER_SIBLING,
};
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::cycles::{
    LAP_STEPS_PER_NODE, LAPS_PER_CHECK, MOST_LAPS, MOST_MEAN_GAIN, MOST_MULTIPLIER,
    NODES_PER_EFFORT, NODES_PER_LEVEL, ROUGHLY_SETTLED,
};
use crate::math::density;
use crate::math::orbit::LEAST_STEPS;
use crate::math::power::Form;
use crate::math::radii::{COLUMNS, ROWS};
use crate::math::statistic::{self, Statistic};
use crate::scene::Field;

/// Mesa's limit is 65,535 iterations over all loops of an invocation.
const LOOP_BUDGET: u32 = 60_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Walk {
    Count {
        wide: bool,
    },
    /// The count for two branches, with a stack of this many registers, or with 0 in memory.
    PairCount {
        registers: u32,
    },
    Search(Measure),
    /// The same for one branch of a whole power in a deep view. It has a step of its own.
    ShortOrbit(Measure),

    /// For `growth`, after a search.
    Frontier,
    /// The same with count tables, in which a Julia set's nodes are looked up.
    TableFrontier {
        looks_up: bool,
    },
    Density,

    /// These two shade by the period, or else by the Lyapunov exponent.
    Orbit {
        periods: bool,
    },
    Cycles {
        periods: bool,
        after_search: bool,
    },
}

impl Walk {
    /// The walks of a job, in the order in which they run.
    fn all_of(job: &Job, is_software: bool) -> Vec<Self> {
        let periods = job.field == Field::Period;
        match job.plan() {
            Plan::Density => vec![Self::Density],
            Plan::Orbit => vec![Self::Orbit { periods }],
            Plan::Cycles => vec![Self::Cycles { periods, after_search: false }],
            Plan::SearchThenCycles => {
                vec![Self::Search(Measure::Length), Self::Cycles { periods, after_search: true }]
            }
            // Sizes go in fours, so that stepping the depth seldom needs a new kernel.
            Plan::Count
                if job.power.fan() == 2
                    && job.depth < 32
                    && job.power.sheet.is_empty()
                    && job.deep.is_none() =>
            {
                vec![Self::PairCount {
                    registers: if is_software { (job.depth - 1) | 3 } else { 0 },
                }]
            }
            Plan::Count => vec![Self::Count { wide: job.full_tree_bits() > 31.9 }],
            Plan::Search(measure) => vec![Self::Search(measure)],
            Plan::SearchThenFrontier(measure) if job.growth_tables.is_some() => {
                vec![Self::Search(measure), Self::TableFrontier { looks_up: job.julia.is_some() }]
            }
            Plan::SearchThenFrontier(measure) => vec![Self::Search(measure), Self::Frontier],
        }
    }
}

/// Everything that a compiled kernel depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    pub walk: Walk,
    pub fan: u32,
    pub form: Form,
    pub negative: bool,
    pub cut: bool,
    pub sheet: bool,
    pub deep: bool,
    /// Whether it is tuned for a software driver, or for a card.
    pub is_software: bool,
}

impl Variant {
    /// The kernels of a job, in the order in which they run.
    pub fn all_of(job: &Job, is_software: bool, progress: &Progress) -> Result<Vec<Self>> {
        let walks = match job.short_orbit(progress)? {
            Some((_, measure)) => vec![Walk::ShortOrbit(measure)],
            None => Walk::all_of(job, is_software),
        };
        Ok(walks.into_iter().map(|walk| Self::new(job, walk, is_software)).collect())
    }

    fn new(job: &Job, walk: Walk, is_software: bool) -> Self {
        let power = &job.power;
        let negative = power.exponent < 0.0 && power.form != Form::Polar;
        Self {
            walk,
            fan: power.fan() as u32,
            form: power.form,
            negative,
            cut: power.cut_turns != 0.0,
            sheet: !power.sheet.is_empty(),
            deep: job.deep.is_some(),
            is_software,
        }
    }

    /// A multiple of every vendor's SIMD width. A core of an NVIDIA card holds 1,536 lanes but as
    /// few as 16 groups, so it needs groups of 96 or more to be full.
    pub fn workgroup(self) -> u32 {
        if self.is_software { 64 } else { 128 }
    }

    /// Roughly, in steps of z² + c. It serves only until the kernel has been timed.
    pub fn step_cost(self) -> f64 {
        f64::from(self.fan + 1) / 2.0 * if self.deep { 4.0 } else { 1.0 }
    }

    /// Steps between a lane's chances to take a new site. Longer bursts idle more lanes, and
    /// shorter ones pay for the change of site more often.
    pub fn burst(self) -> u32 {
        match self.walk {
            Walk::Search(_) => 12,
            Walk::ShortOrbit(_) => 4 * self.stride(),
            Walk::Count { .. } | Walk::Orbit { .. } | Walk::Cycles { .. } => 16,
            Walk::PairCount { registers: 0 } => 32,
            Walk::PairCount { registers } => (registers + 1) * 2,
            Walk::Frontier => 4 * self.stride(),
            Walk::TableFrontier { .. } => self.stride(),
            Walk::Density => 16,
        }
    }

    /// The most steps in one call of the walk's `advance`.
    fn stride(self) -> u32 {
        match self.walk {
            Walk::PairCount { .. } => 4,
            Walk::Frontier => 32,
            // Enough for all levels from one draw to the next, at the default effort.
            Walk::TableFrontier { .. } => 192,
            Walk::ShortOrbit(_) => 16,
            _ => 1,
        }
    }

    /// The most bursts in a dispatch that keep it within Mesa's limit on loops.
    pub fn most_rounds(self) -> u32 {
        let squarings = match self.form {
            Form::Algebraic { whole: whole @ 4.., .. } => whole.ilog2() + 2,
            _ => 0,
        };
        if let (Walk::ShortOrbit(_), Form::Algebraic { whole, .. }) = (self.walk, self.form) {
            // Each call of `advance` may go down 40 stages, and an escaped path takes up to 34 more steps.
            let per_step = 2 + whole.ilog2() + whole + 2;
            return LOOP_BUDGET / (4 * (48 + 2 * whole) + (self.burst() + 34) * per_step);
        }
        // Each loop takes one more turn to find that it is over.
        // The deep step has two series or two chains of roots, and up to 24 linear steps to try.
        let loops_per_step = 2 + (self.fan + 2) + squarings + if self.deep { 56 } else { 0 };
        if let Walk::TableFrontier { .. } = self.walk {
            // A node may have a level of its own, and be weighed and drawn from.
            return LOOP_BUDGET / ((self.burst() + 4) * (loops_per_step + 4));
        }
        LOOP_BUDGET / ((self.burst() + 2 * self.stride()) * loops_per_step)
    }

    /// At least the size of the shader's `Lane`.
    pub fn lane_bytes(self) -> u64 {
        match self.walk {
            Walk::PairCount { registers } => 128 + 8 * u64::from(registers),
            _ if self.deep => 256,
            _ => 160,
        }
    }

    pub fn entry_bytes(self) -> u64 {
        let (node, packed, slope) = if self.deep { (32, 32, 16) } else { (16, 8, 8) };
        match self.walk {
            Walk::Search(_) => node + slope,
            Walk::Count { .. } => node,
            Walk::PairCount { .. } | Walk::Frontier | Walk::Orbit { .. } => packed,
            Walk::Cycles { .. } => node + 32,
            Walk::ShortOrbit(_) => 8,
            Walk::Density => packed + slope + 8,
            Walk::TableFrontier { .. } => packed + 8,
        }
    }

    /// The entries of a stack that serves most sites, and the most that any site can need.
    pub fn stack_sizes(self, job: &Job) -> [u32; 2] {
        let most_pending =
            (self.fan - 1).saturating_mul(job.depth + 1).clamp(1, 1 << 31).next_power_of_two();
        match self.walk {
            Walk::Count { .. } => [most_pending.min(256), most_pending],
            Walk::Search(_) => {
                [most_pending.min((4 * self.fan).max(64).next_power_of_two()), most_pending]
            }
            Walk::PairCount { registers: 0 } => [job.depth; 2],
            Walk::PairCount { .. } | Walk::Orbit { .. } | Walk::ShortOrbit(_) => [1; 2],
            Walk::Cycles { .. } => [job.depth.min(64), job.depth],
            Walk::Frontier => [2 * self.fan * job.effort; 2],
            Walk::TableFrontier { looks_up } => {
                let most_open =
                    job.effort * if looks_up { 2 } else { OPEN_PER_EFFORT.ceil() as u32 };
                [2 * self.fan * (most_open + 1); 2]
            }
            Walk::Density if self.fan == 1 => [2; 2],
            Walk::Density => {
                // A site that overflows starts again, so that is worth avoiding with short lists.
                let most = 2 * job.density_limits().most_nodes();
                [if most <= 512 { most } else { 128 }, most]
            }
        }
    }

    /// Whether it is the second walk of its job, which takes the sites that a search found inside.
    fn follows_search(self) -> bool {
        matches!(
            self.walk,
            Walk::Frontier | Walk::TableFrontier { .. } | Walk::Cycles { after_search: true, .. }
        )
    }

    /// Whether its sites can come from a list or go to one.
    fn uses_lists(self) -> bool {
        self.fan > 1 && !matches!(self.walk, Walk::PairCount { .. })
    }

    pub fn source(self) -> String {
        let (polar, whole, eighths) = match self.form {
            Form::Polar => (true, 0, 0),
            Form::Algebraic { whole, eighths } => (false, whole, eighths),
        };
        let numbers = [
            ("FAN", self.fan),
            ("WHOLE", whole),
            ("WHOLE_TOP_BIT", 1 << whole.max(1).ilog2()),
            ("EIGHTHS", eighths),
            ("ROWS", ROWS as u32),
            ("SUBTREES", super::layout::SUBTREES as u32),
            ("COLUMNS", COLUMNS as u32),
            ("MOST_STEPS_AFTER_ESCAPE", MOST_STEPS_AFTER_ESCAPE),
            ("WORKGROUP", self.workgroup()),
            ("MOST_ROUNDS", self.most_rounds()),
            ("WALK_NUMBER", self.follows_search().into()),
            ("MOST_TILES", MOST_TILES as u32),
            ("MOST_TIERS", MOST_TIERS as u32),
            ("COUNTERS", COUNTERS as u32),
            ("NODES_PER_LEVEL", NODES_PER_LEVEL),
            ("LEAST_STEPS", LEAST_STEPS),
            ("MOST_LAPS", MOST_LAPS),
            ("LAP_STEPS_PER_NODE", LAP_STEPS_PER_NODE),
            ("FIXED_POINT_FROM", FIXED_POINT_FROM),
            ("LAPS_PER_CHECK", LAPS_PER_CHECK),
            ("MOST_MULTIPLIER", MOST_MULTIPLIER as u32),
            ("NODES_PER_EFFORT", NODES_PER_EFFORT),
            ("STRIPES", statistic::STRIPES),
            ("BURST", self.burst()),
            ("STRIDE", self.stride()),
        ];
        let measure = match self.walk {
            Walk::Search(measure) | Walk::ShortOrbit(measure) => measure,
            _ => Measure::Length,
        };
        let switches = [
            ("POLAR", polar),
            ("NEGATIVE", self.negative),
            ("CUT", self.cut),
            ("SHEET", self.sheet),
            ("DEEP", self.deep),
            (
                "LINEAR_STEPS",
                matches!(self.walk, Walk::Count { .. } | Walk::Search(_))
                    && measure != Measure::Zeros,
            ),
            (
                "DEAD_BRANCHES",
                matches!(
                    self.walk,
                    Walk::Count { .. }
                        | Walk::Search(Measure::Length)
                        | Walk::Frontier
                        | Walk::TableFrontier { .. }
                ),
            ),
            ("ZEROS", measure == Measure::Zeros),
            (
                "PERIODS",
                matches!(
                    self.walk,
                    Walk::Orbit { periods: true } | Walk::Cycles { periods: true, .. }
                ),
            ),
            ("USES_LISTS", self.uses_lists()),
            ("MAY_ESTIMATE", !matches!(self.walk, Walk::ShortOrbit(_))),
            ("LOOKS_UP", self.walk == Walk::TableFrontier { looks_up: true }),
            ("WIDE", self.walk == Walk::Count { wide: true }),
            ("STATISTIC", measure.statistic().is_some()),
            ("TRAP", measure.statistic() == Some(Statistic::Trap)),
            ("SMOOTH", measure.has_smooth()),
            ("DISTANCE", measure.has_distance()),
        ];
        let walk = match self.walk {
            Walk::Count { .. } => concat!(shader!("path_count"), shader!("count")),
            Walk::PairCount { registers: 0 } => {
                concat!(shader!("pair_stack"), shader!("pair_count"))
            }
            Walk::PairCount { registers } => {
                &(register_stack_source(registers) + shader!("pair_count"))
            }
            Walk::Search(_) => {
                concat!(shader!("measure"), shader!("search"), shader!("search_bounds"))
            }
            Walk::ShortOrbit(_) => concat!(shader!("measure"), shader!("short_orbit")),
            Walk::Frontier => concat!(shader!("growth"), shader!("frontier")),
            Walk::TableFrontier { .. } => {
                concat!(shader!("growth"), shader!("count_table"), shader!("table_frontier"))
            }
            Walk::Density => shader!("density"),
            Walk::Orbit { .. } => concat!(shader!("cycle"), shader!("orbit")),
            Walk::Cycles { .. } => concat!(shader!("cycle"), shader!("cycles")),
        };
        let reals = [
            ("OUTSIDE", OUTSIDE.into()),
            ("MULTIPLIER_SHARE", MULTIPLIER_SHARE),
            ("ROUGHLY_SETTLED", ROUGHLY_SETTLED),
            ("MOST_MEAN_GAIN", MOST_MEAN_GAIN),
            ("BRANCHES_PER_EFFORT", BRANCHES_PER_EFFORT),
            ("BRANCHES_PER_STEP", BRANCHES_PER_STEP),
            ("FADING", statistic::FADING),
            ("TRAP_PER_NORM", statistic::TRAP_PER_NORM),
            ("LEAST_TRAP", statistic::LEAST_TRAP),
            ("LEAST_MASS", LEAST_MASS),
            ("KEPT_BY_DRAW", KEPT_PER_EFFORT),
            ("MOST_BEFORE_DRAW", OPEN_PER_EFFORT),
            ("DEAD_BRANCH_PIXELS", density::DEAD_BRANCH_PIXELS),
            ("BLUR", density::BLUR),
            ("STOP_START", density::STOP_START),
            ("STOP_END", density::STOP_END),
            ("REACH_AT_ZERO", density::REACH_AT_ZERO),
            ("REACH_PER_SPREAD", density::REACH_PER_SPREAD),
            ("WHOLE_PATH", density::WHOLE_PATH),
            ("FAINT_BITS", density::FAINT_BITS),
            ("FREE_TIES", FREE_TIES),
            ("MOST_TIES", MOST_TIES),
            ("STEPS_PER_BRANCH", STEPS_PER_BRANCH),
            ("TIES_PER_SIBLING", TIES_PER_SIBLING),
            ("DISTANCE_TOLERANCE", DISTANCE_TOLERANCE),
        ];
        let mut source = reals.map(|(name, value)| format!("const {name} = {value:?};\n")).concat();
        source.extend(numbers.map(|(name, value)| format!("const {name} = {value}u;\n")));
        source.extend(switches.map(|(name, value)| format!("const {name} = {value};\n")));
        source.extend([
            shader!("job"),
            shader!("power"),
            shader!("wide"),
            match self.walk {
                Walk::ShortOrbit(_) => "",
                _ if self.deep => shader!("deep_step"),
                _ => shader!("step"),
            },
            shader!("stack"),
            walk,
            shader!("queue"),
            shader!("lanes"),
        ]);
        source
    }
}

/// A stack of named values: an array with a varying index would go to memory.
fn register_stack_source(len: u32) -> String {
    let members: String = (0..len).map(|i| format!("z{i}: vec2f, ")).collect();
    let moved = |i: u32| {
        let above = if i == 0 { "top".to_owned() } else { format!("registers.z{}", i - 1) };
        format!(
            "select(select(registers.z{i}, registers.z{}, popped), {above}, pushed), ",
            (i + 1).min(len - 1)
        )
    };
    let values: String = (0..len).map(moved).collect();
    format!(
        "struct PairStack {{ {members} }}
fn top_of(registers: PairStack, is_wanted: bool, span: u32) -> vec2f {{ return registers.z0; }}
fn updated(registers: PairStack, pushed: bool, popped: bool, top: vec2f, span: u32) -> PairStack {{ return PairStack({values}); }}\n"
    )
}

/// The text of a file in shaders/.
macro_rules! shader {
    ($name:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $name, ".wgsl"))
    };
}
pub(crate) use shader;
