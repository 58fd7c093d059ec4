//! How much work each kernel does at a time: in a workgroup, in a burst of steps, and in a
//! dispatch.

use super::variant::{Variant, Walk};
use crate::math::power::Form;

/// The loop iterations that one shader invocation may use. Mesa silently ends every loop once an
/// invocation has used 65,535; the difference is for the loops outside the walk itself.
const LOOP_BUDGET: u32 = 60_000;

impl Variant {
    /// The lanes in a workgroup: a multiple of every vendor's SIMD width. A core of an NVIDIA card
    /// holds 1,536 lanes but as few as 16 groups, so it needs groups of 96 or more to be full.
    pub fn workgroup(self) -> u32 {
        if self.is_software { 64 } else { 128 }
    }

    /// A rough cost of one step, in steps of z² + c. It sizes dispatches until one has been timed.
    pub fn step_cost(self) -> f64 {
        f64::from(self.fan + 1) / 2.0 * if self.deep { 4.0 } else { 1.0 }
    }

    /// The steps in a burst, which is the time between a lane's chances to take a new pixel. Longer
    /// bursts leave more lanes idle, and shorter ones pay for the change of pixel more often.
    pub fn burst(self) -> u32 {
        match self.walk {
            Walk::Search(_) => 12,
            Walk::Count { .. } | Walk::Orbit { .. } | Walk::Cycles { .. } | Walk::Density => 16,
            Walk::PairCount { registers: 0 } => 32,
            Walk::PairCount { registers } => (registers + 1) * 2,
            Walk::ShortOrbit { .. } | Walk::Frontier => 4 * self.stride(),
            Walk::TableFrontier { .. } => self.stride(),
        }
    }

    /// The most steps that one call of the WGSL function `advance` takes.
    pub(super) fn stride(self) -> u32 {
        match self.walk {
            Walk::PairCount { .. } => 4,
            Walk::Frontier => 32,
            // At the default effort, 192 steps expand all levels between two random draws.
            Walk::TableFrontier { .. } => 192,
            Walk::ShortOrbit { .. } => 16,
            _ => 1,
        }
    }

    /// The most bursts that a lane may run in one dispatch and stay within Mesa's limit on loops.
    pub fn most_bursts(self) -> u32 {
        // shaders/sites_by_group.wgsl runs each burst inside two loops of its own.
        let outer_loops = if self.is_software { 0 } else { 3 };
        LOOP_BUDGET / (self.loops_per_burst() + outer_loops)
    }

    /// An upper bound on the loop iterations in one burst. Every loop counts one iteration more
    /// than its body runs, in which it finds that it is over.
    fn loops_per_burst(self) -> u32 {
        if let (Walk::ShortOrbit { .. }, Form::Algebraic { whole, .. }) = (self.walk, self.form) {
            // Each of a burst's four calls of `advance` may try 40 ever shorter staged steps, and
            // an escaped path takes up to 34 more steps to get its smooth length.
            let per_step = 2 + whole.ilog2() + whole + 2;
            return 4 * (48 + 2 * whole) + (self.burst() + 34) * per_step;
        }
        let squarings = match self.form {
            Form::Algebraic { whole: whole @ 4.., .. } => whole.ilog2() + 2,
            _ => 0,
        };
        // A deep step loops over two series or two chains of roots, and up to 24 linear steps.
        let per_step = 2 + (self.fan + 2) + squarings + if self.deep { 56 } else { 0 };
        match self.walk {
            // A node of the table frontier costs up to six more iterations: it may be alone on its
            // level, it is visited again by the phases that weigh and draw, and it may be moved.
            Walk::TableFrontier { .. } => (self.burst() + 4) * (per_step + 6),
            _ => (self.burst() + 2 * self.stride()) * per_step,
        }
    }
}
