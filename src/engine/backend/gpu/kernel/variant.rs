//! Chooses the kernels that compute a job.

use super::kind::KernelKind;
use crate::engine::plan::job::{Job, Measure, Plan};
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::power::Form;
use crate::scene::Field;

/// How a kernel goes through a pixel's tree of paths. Each walk has its own file in shaders/.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Walk {
    /// Counts the surviving paths exactly. With `wide`, the count may need more than 32 bits.
    Count { wide: bool },
    /// Counts the surviving paths exactly, for two branches and a depth below 32. Its stack is held
    /// in this many registers, or in memory if `registers` is 0.
    PairCount { registers: u32 },
    /// Searches depth first for the longest-lived path.
    Search(Measure),
    /// Follows the single path of a whole exponent in a deep view, as an offset from one period of
    /// the orbit of the view's centre. With `grazes`, some of that orbit's values are so near the
    /// escape radius that f32 cannot decide from them which pixels escape.
    ShortOrbit { measure: Measure, grazes: bool },
    /// Estimates the number of surviving paths from an even sample of each level.
    Frontier,
    /// Estimates the number of surviving paths with precomputed count tables. With `looks_up`, for
    /// a Julia set, the table gives the counts; otherwise tables only guide the sample.
    TableFrontier { looks_up: bool },
    /// Sums how many sheets pass through the pixel, for the field `density`.
    Density,
    /// Finds the cycle into which a single path falls. With `periods` it shades by the period, and
    /// otherwise by the Lyapunov exponent.
    Orbit { periods: bool },
    /// Finds the shortest attracting cycle over all branches, and shades it as `Orbit` does. With
    /// `after_search` it takes only the pixels that a search has found inside the set.
    Cycles { periods: bool, after_search: bool },
}

impl Walk {
    /// The walks of a job that has no short orbit, in the order in which they run.
    fn all_of(job: &Job, is_software: bool) -> Vec<Self> {
        let periods = job.field == Field::Period;
        match job.plan() {
            Plan::Density => vec![Self::Density],
            Plan::Orbit => vec![Self::Orbit { periods }],
            Plan::Cycles => vec![Self::Cycles { periods, after_search: false }],
            Plan::SearchThenCycles => {
                vec![Self::Search(Measure::Length), Self::Cycles { periods, after_search: true }]
            }
            Plan::Count
                if job.power.fan() == 2
                    && job.depth < 32
                    && job.power.sheet.is_empty()
                    && job.deep.is_none() =>
            {
                // The registers are rounded up in fours, so that a small change of depth seldom
                // needs a new kernel.
                let registers = if is_software { (job.depth - 1) | 3 } else { 0 };
                vec![Self::PairCount { registers }]
            }
            Plan::Count => vec![Self::Count { wide: job.full_tree_bits() > 31.9 }],
            Plan::Search(measure) => vec![Self::Search(measure)],
            Plan::SearchThenFrontier(measure) if job.growth_tables.is_some() => {
                vec![Self::Search(measure), Self::TableFrontier { looks_up: job.julia.is_some() }]
            }
            Plan::SearchThenFrontier(measure) => vec![Self::Search(measure), Self::Frontier],
        }
    }

    pub fn kind(self) -> KernelKind {
        match self {
            Self::Count { .. } => KernelKind::Count,
            Self::PairCount { .. } => KernelKind::PairCount,
            Self::Search(_) => KernelKind::Search,
            Self::ShortOrbit { .. } => KernelKind::ShortOrbit,
            Self::Frontier => KernelKind::Frontier,
            Self::TableFrontier { .. } => KernelKind::TableFrontier,
            Self::Density => KernelKind::Density,
            Self::Orbit { .. } => KernelKind::Orbit,
            Self::Cycles { .. } => KernelKind::Cycles,
        }
    }

    /// Whether this is a job's second walk, which takes the pixels that a search found inside.
    pub(super) fn follows_search(self) -> bool {
        matches!(
            self,
            Self::Frontier | Self::TableFrontier { .. } | Self::Cycles { after_search: true, .. }
        )
    }

    /// What the walk gathers along its longest-lived path, if it is a walk that seeks one.
    pub(super) fn measure(self) -> Option<Measure> {
        match self {
            Self::Search(measure) | Self::ShortOrbit { measure, .. } => Some(measure),
            _ => None,
        }
    }
}

/// Everything on which the source of a walk's kernel depends. Jobs with equal variants share one
/// compiled kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    pub walk: Walk,
    /// The number of branches followed, which is the number of children of each node.
    pub fan: u32,
    pub form: Form,
    /// Whether the exponent is negative. Always false for `Form::Polar`, which serves either sign.
    pub negative: bool,
    /// Whether the branch cut is turned away from the negative real axis.
    pub cut: bool,
    /// Whether the scene prescribes the branches that the first steps take.
    pub sheet: bool,
    /// Whether the view is too fine for plain f32, so that pixels are offsets from its centre.
    pub deep: bool,
    /// Whether the kernel is tuned for a software driver. Otherwise it is tuned for a card.
    pub is_software: bool,
}

impl Variant {
    /// The kernels of a job, in the order in which they run. For a deep view this may have to wait
    /// while the centre's orbit is computed.
    ///
    /// # Errors
    ///
    /// If that orbit cannot be computed, or `progress` is cancelled meanwhile.
    pub fn all_of(job: &Job, is_software: bool, progress: &Progress) -> Result<Vec<Self>> {
        let walks = match job.short_orbit(progress)? {
            Some((orbit, measure)) => {
                vec![Walk::ShortOrbit { measure, grazes: !orbit.margins.is_empty() }]
            }
            None => Walk::all_of(job, is_software),
        };
        Ok(walks.into_iter().map(|walk| Self::new(job, walk, is_software)).collect())
    }

    fn new(job: &Job, walk: Walk, is_software: bool) -> Self {
        let power = &job.power;
        Self {
            walk,
            fan: power.fan() as u32,
            form: power.form,
            negative: power.exponent < 0.0 && power.form != Form::Polar,
            cut: power.cut_turns != 0.0,
            sheet: !power.sheet.is_empty(),
            deep: job.deep.is_some(),
            is_software,
        }
    }

    /// Whether the kernel follows an orbit tree. A short orbit is deep too, but has its own step.
    pub(super) fn has_deep_step(self) -> bool {
        self.deep && !matches!(self.walk, Walk::ShortOrbit { .. })
    }

    /// The kernel's name in the log and in graphics debuggers, such as "search, deep step, fan 2".
    pub fn label(self) -> String {
        let mut parts = vec![self.walk.kind().name().to_owned()];
        parts.extend(self.has_deep_step().then(|| KernelKind::DeepStep.name().to_owned()));
        parts.extend(self.walk.measure().map(|measure| format!("{measure:?}")));
        parts.push(format!("fan {}", self.fan));
        parts.join(", ")
    }
}
