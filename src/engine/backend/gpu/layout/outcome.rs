//! Decodes the result that a kernel stores for each sample. shaders/outcome.wgsl encodes it.

use crate::engine::data::sample::Sample;
use crate::engine::plan::job::{Job, Measure, Plan};
use crate::engine::plan::measure;
use crate::math::orbit::Cycle;
use bytemuck::{Pod, Zeroable};

/// One sample's result. What `low`, `high` and `tag` hold depends on the walk, so they are read
/// through an accessor for each kind of result.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Outcome {
    pub low: u32,
    pub high: u32,
    pub shade: f32,
    pub tag: u32,
}

/// The size of an `Outcome` in words of 32 bits.
pub const OUTCOME_WORDS: u32 = size_of::<Outcome>() as u32 / 4;

impl Outcome {
    /// The shader's state `ESTIMATED`. A finished sample whose state, with its flags, is at least
    /// this is an estimate.
    const ESTIMATED: u32 = 3;
    /// The shader's flag `LOSSY`.
    const LOSSY: u32 = 0x80;
    /// A shade of the field `zeros` that is at most this means that no node stayed within the
    /// escape radius. The shader writes -1e30 in place of minus infinity.
    const NO_LIVE_NODE: f64 = -1e29;

    fn is_estimated(self) -> bool {
        self.tag & 0xff >= Self::ESTIMATED
    }

    /// Whether a path ran off the end of a full orbit tree, and so lost its precision.
    pub fn is_lossy(self) -> bool {
        self.tag & Self::LOSSY != 0
    }

    /// The number of surviving paths, if a count made this outcome.
    fn count(self) -> f64 {
        let digits = u64::from(self.high) << 32 | u64::from(self.low);
        digits as f64 * 2.0_f64.powi((self.tag >> 8) as i32)
    }

    /// The steps that the longest-lived path survived, if a search made this outcome.
    fn lived(self) -> u32 {
        self.low
    }

    /// The distance estimate in pixels, if a search for `SmoothAndDistance` made this outcome.
    fn distance(self) -> f32 {
        f32::from_bits(self.high)
    }

    /// log2 of the density, if the walk for `density` made this outcome.
    fn log2_density(self) -> f64 {
        f32::from_bits(self.high).into()
    }

    /// The period and the Lyapunov exponent, if a walk that seeks cycles made this outcome.
    fn cycle(self) -> Cycle {
        let lyapunov = f32::from_bits(self.high).into();
        Cycle { period: self.low, lyapunov, transient_stretch: 0.0 }
    }

    /// Decodes the outcome of one of `job`'s samples.
    pub fn to_sample(self, job: &Job) -> Sample {
        let shade = f64::from(self.shade);
        let sample = match job.plan() {
            Plan::Count => Sample { value: self.count(), shade: self.shade, estimated: false },
            Plan::Density => {
                Sample { shade: self.shade, ..measure::from_log_density(self.log2_density()) }
            }
            Plan::SearchThenFrontier(_) if shade >= 0.0 => {
                measure::from_log_count(job, shade * job.full_tree_bits())
            }
            Plan::Orbit | Plan::Cycles | Plan::SearchThenCycles => {
                let is_known = job.plan() == Plan::Orbit || shade >= 0.0;
                let cycle = is_known.then_some(self.cycle());
                Sample { shade: self.shade, ..measure::from_cycle(job, cycle) }
            }
            Plan::Search(Measure::Zeros) if shade <= Self::NO_LIVE_NODE => {
                measure::from_shade(job, self.lived(), f64::NEG_INFINITY)
            }
            Plan::Search(Measure::SmoothAndDistance) => Sample {
                value: measure::pack(self.lived(), self.distance()),
                ..measure::from_shade(job, self.lived(), shade)
            },
            _ => measure::from_shade(job, self.lived(), shade),
        };
        Sample { estimated: self.is_estimated(), ..sample }
    }
}
