//! Lists the WGSL files of each walk's kernel, each with the constants that it takes from Rust.

use super::register_stack::register_stack_source;
use super::variant::{Variant, Walk};
use super::wgsl_file::{WgslFile, compose, wgsl};
use crate::engine::backend::gpu::layout::path_count::FULL_TREES;
use crate::engine::backend::gpu::layout::queue::{COUNTERS, MOST_TIERS, MOST_TILES, MOST_WALKS};
use crate::engine::data::sample::{FIXED_POINT_FROM, MULTIPLIER_SHARE, OUTSIDE};
use crate::engine::perturbation::short_orbit::GRAZING_SHARE;
use crate::engine::plan::growth_tables::{KEPT_PER_EFFORT, LEAST_MASS, OPEN_PER_EFFORT};
use crate::engine::plan::job::{MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::engine::plan::search_bounds::{
    BRANCHES_PER_EFFORT, BRANCHES_PER_STEP, DISTANCE_TOLERANCE, FREE_TIES, MOST_TIES,
    STEPS_PER_BRANCH, TIES_PER_SIBLING,
};
use crate::math::cycles::{
    LAP_STEPS_PER_NODE, LAPS_PER_CHECK, MOST_LAPS, MOST_MEAN_GAIN, MOST_MULTIPLIER,
    NODES_PER_EFFORT, NODES_PER_LEVEL, ROUGHLY_SETTLED,
};
use crate::math::density::{
    BLUR, DEAD_BRANCH_PIXELS, FAINT_BITS, REACH_AT_ZERO, REACH_PER_SPREAD, STOP_END, STOP_START,
    WHOLE_PATH,
};
use crate::math::orbit::LEAST_STEPS;
use crate::math::power::Form;
use crate::math::radii::{COLUMNS, ROWS};
use crate::math::statistic::{FADING, LEAST_TRAP, Statistic, TRAP_PER_NORM};

impl Variant {
    /// The whole WGSL source of the variant's kernel.
    pub fn source(self) -> String {
        compose(&self.label(), &self.files())
    }

    /// The files that make up the kernel, in the order of its source.
    pub fn files(self) -> Vec<WgslFile> {
        let groups = [self.base_files(), self.step_files(), self.walk_files(), self.lane_files()];
        groups.into_iter().flatten().collect()
    }

    /// The job's settings and the arithmetic, which every kernel has.
    fn base_files(self) -> Vec<WgslFile> {
        vec![
            wgsl!("job", SHEET = self.sheet),
            wgsl!("outcome"),
            wgsl!("radii", ROWS, COLUMNS),
            wgsl!("complex"),
            wgsl!("wide"),
            wgsl!(
                "power",
                POLAR = self.form == Form::Polar,
                WHOLE = self.whole(),
                WHOLE_TOP_BIT = self.whole_top_bit(),
                EIGHTHS = self.eighths(),
                NEGATIVE = self.negative,
                CUT = self.cut,
            ),
            wgsl!("cycle_test"),
        ]
    }

    /// The files that say how a node gives its children. A short orbit has its step in its walk.
    fn step_files(self) -> Vec<WgslFile> {
        if self.has_deep_step() {
            vec![
                wgsl!("orbit_tree"),
                wgsl!(
                    "deep_power",
                    POLAR = self.form == Form::Polar,
                    WHOLE = self.whole(),
                    WHOLE_TOP_BIT = self.whole_top_bit(),
                    EIGHTHS = self.eighths(),
                ),
                wgsl!(
                    "deep_step",
                    LINEAR_STEPS = self.may_skip_levels(),
                    DEAD_BRANCHES = self.may_skip_dead_branches(),
                ),
            ]
        } else if let Walk::ShortOrbit { .. } = self.walk {
            Vec::new()
        } else {
            vec![wgsl!("step", FAN = self.fan, SHEET = self.sheet)]
        }
    }

    /// The files that supply `Walker`, `begin`, `advance` and `finish` to shaders/lanes.wgsl.
    fn walk_files(self) -> Vec<WgslFile> {
        let (fan, stride) = (self.fan, self.stride());
        let cycle_measure =
            |periods: bool| wgsl!("cycle_measure", PERIODS = periods, OUTSIDE, MULTIPLIER_SHARE);
        match self.walk {
            Walk::Count { wide } => {
                vec![
                    wgsl!("path_count", WIDE = wide, FULL_TREES),
                    wgsl!("count", FAN = fan, OUTSIDE),
                ]
            }
            Walk::PairCount { registers } => vec![
                match registers {
                    0 => wgsl!("pair_stack"),
                    _ => WgslFile {
                        text: register_stack_source(registers).into(),
                        constants: Vec::new(),
                    },
                },
                wgsl!("pair_count", ROWS, OUTSIDE),
            ],
            Walk::Search(measure) => self.search_files(measure),
            Walk::ShortOrbit { measure, grazes } => vec![
                wgsl!("measure", FIXED_POINT_FROM),
                wgsl!(
                    "short_orbit",
                    WHOLE = self.whole(),
                    WHOLE_TOP_BIT = self.whole_top_bit(),
                    STRIDE = stride,
                    SMOOTH = measure.has_smooth(),
                    DISTANCE = measure.has_distance(),
                    GRAZES = grazes,
                    GRAZING_SHARE,
                    MOST_STEPS_AFTER_ESCAPE,
                    OUTSIDE,
                ),
            ],
            Walk::Frontier => vec![wgsl!("growth"), wgsl!("frontier", FAN = fan, STRIDE = stride)],
            Walk::TableFrontier { looks_up } => vec![
                wgsl!("growth"),
                wgsl!("count_table", LOOKS_UP = looks_up),
                match self.deep || looks_up {
                    true => wgsl!("struct_entry", LOOKS_UP = looks_up),
                    false => wgsl!("vector_entry"),
                },
                wgsl!(
                    "table_frontier",
                    FAN = fan,
                    STRIDE = stride,
                    LOOKS_UP = looks_up,
                    KEPT_PER_EFFORT,
                    OPEN_PER_EFFORT,
                    LEAST_MASS,
                ),
            ],
            Walk::Density => vec![wgsl!(
                "density",
                FAN = fan,
                DEEP = self.deep,
                ROWS,
                BLUR,
                STOP_START,
                STOP_END,
                REACH_AT_ZERO,
                REACH_PER_SPREAD,
                WHOLE_PATH,
                FAINT_BITS,
                DEAD_BRANCH_PIXELS,
            )],
            Walk::Orbit { periods } => vec![cycle_measure(periods), wgsl!("orbit", LEAST_STEPS)],
            Walk::Cycles { periods, .. } => vec![
                cycle_measure(periods),
                wgsl!(
                    "cycles",
                    FAN = fan,
                    MOST_LAPS,
                    LAPS_PER_CHECK,
                    ROUGHLY_SETTLED,
                    MOST_MEAN_GAIN,
                    MOST_MULTIPLIER,
                    NODES_PER_EFFORT,
                    NODES_PER_LEVEL,
                    LAP_STEPS_PER_NODE,
                ),
            ],
        }
    }

    fn search_files(self, measure: Measure) -> Vec<WgslFile> {
        let is_trap = measure.statistic() == Some(Statistic::Trap);
        let (density, is_smooth) = match measure.statistic() {
            Some(Statistic::Stripes { density, is_smooth }) => (density.into(), is_smooth),
            _ => (1_u32, false),
        };
        vec![
            wgsl!("measure", FIXED_POINT_FROM),
            wgsl!(
                "statistic",
                TRAP = is_trap,
                STRIPES = density,
                SMOOTH_STRIPES = is_smooth,
                FADING,
                TRAP_PER_NORM,
                LEAST_TRAP
            ),
            match measure.statistic() {
                Some(_) => wgsl!("carry_statistic", TRAP = is_trap),
                None => wgsl!("carry_slope", DISTANCE = measure.has_distance()),
            },
            wgsl!(
                "search",
                FAN = self.fan,
                SMOOTH = measure.has_smooth(),
                DISTANCE = measure.has_distance(),
                STATISTIC = measure.statistic().is_some(),
                ZEROS = measure == Measure::Zeros,
                MOST_STEPS_AFTER_ESCAPE,
                OUTSIDE,
            ),
            wgsl!(
                "search_bounds",
                FAN = self.fan,
                SMOOTH = measure.has_smooth(),
                DISTANCE = measure.has_distance(),
                BRANCHES_PER_EFFORT,
                BRANCHES_PER_STEP,
                FREE_TIES,
                MOST_TIES,
                TIES_PER_SIBLING,
                STEPS_PER_BRANCH,
                DISTANCE_TOLERANCE,
            ),
        ]
    }

    /// The files that run a walk on many lanes: the stacks, the work queue and the entry point.
    fn lane_files(self) -> Vec<WgslFile> {
        let walk_number = u32::from(self.walk.follows_search());
        // Lists hold the pixels that need a larger stack or a second walk. The other kernels have
        // no such pixels, and are faster without the code for them.
        let uses_lists = self.fan > 1 && !matches!(self.walk, Walk::PairCount { .. });
        let may_estimate = !matches!(self.walk, Walk::ShortOrbit { .. });
        vec![
            self.entry_file(),
            wgsl!("stack", ENTRY_PIECES = self.entry_pieces()),
            wgsl!(
                "queue",
                WALK_NUMBER = walk_number,
                USES_LISTS = uses_lists,
                MAY_ESTIMATE = may_estimate,
                MOST_TILES,
                MOST_TIERS,
                MOST_WALKS,
                COUNTERS,
            ),
            wgsl!(
                "lanes",
                INTERLEAVED = self.interleaved_lanes(),
                ENTRY_PIECES = self.entry_pieces(),
                WALK_NUMBER = walk_number,
                USES_LISTS = uses_lists,
                MAY_ESTIMATE = may_estimate,
                DEEP = self.deep,
                WORKGROUP = self.workgroup(),
                BURST = self.burst(),
                STRIDE = self.stride(),
                MOST_BURSTS = self.most_bursts(),
                MOST_TILES,
            ),
            if self.is_software { wgsl!("sites_by_lane") } else { wgsl!("sites_by_group") },
        ]
    }

    /// Whether the deep step may jump over many levels with one linear step. Walks that go level by
    /// level, or that look at every value of a path, cannot allow that.
    fn may_skip_levels(self) -> bool {
        match self.walk {
            Walk::Count { .. } => true,
            Walk::Search(measure) => measure != Measure::Zeros,
            _ => false,
        }
    }

    /// Whether the deep step may drop a branch whose paths are all known to escape. Only walks that
    /// measure nothing but survival can allow that.
    fn may_skip_dead_branches(self) -> bool {
        matches!(
            self.walk,
            Walk::Count { .. }
                | Walk::Search(Measure::Length)
                | Walk::Frontier
                | Walk::TableFrontier { .. }
        )
    }

    /// The whole part of |exponent|, or 0 if the power is taken in polar form.
    fn whole(self) -> u32 {
        if let Form::Algebraic { whole, .. } = self.form { whole } else { 0 }
    }

    /// The highest set bit of the exponent's whole part, from which repeated squaring starts.
    fn whole_top_bit(self) -> u32 {
        1 << self.whole().max(1).ilog2()
    }

    /// The fractional part of |exponent| in eighths, or 0 if the power is taken in polar form.
    fn eighths(self) -> u32 {
        if let Form::Algebraic { eighths, .. } = self.form { eighths } else { 0 }
    }
}
