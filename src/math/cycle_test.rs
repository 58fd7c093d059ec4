//! The test that every walk but `reference` uses to find that a path has become a cycle.
//!
//! This is Brent's method. A walk keeps one earlier value of its path, the anchor, and compares
//! each later value with it. The anchor moves up to the present value at ever longer intervals, so
//! in the end it lies on the cycle and stays there for a whole period.

use super::number::Number;
use super::vector::{Mask, Real, Vector};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// When a walk moves its anchor. After a move at time t, the next is due at
/// t + t / `divisor` + `least_gap`. Each walk counts time in its own unit, such as steps.
///
/// A schedule decides which of the paths that converge slowly are taken for cycles, so changing one
/// can change values.
#[derive(Clone, Copy, Debug)]
pub struct AnchorSchedule {
    /// The earliest time at which a walk that starts with no anchor takes one.
    first: u64,
    divisor: u64,
    least_gap: u64,
}

impl AnchorSchedule {
    /// For the search for the longest-lived path, in steps. shaders/search.wgsl has it too.
    pub const SEARCH: Self = Self { first: 1, divisor: 4, least_gap: 6 };
    /// For finding how long a single path survives, in steps.
    pub const SINGLE_PATH: Self = Self { first: 0, divisor: 2, least_gap: 6 };
    /// For finding the period of a single path, in steps.
    pub const PERIOD: Self = Self { first: 0, divisor: 2, least_gap: 8 };
    /// For the centre of a deep view while its short orbit is built, in steps.
    pub const CENTER: Self = Self { first: 0, divisor: 1, least_gap: 8 };
    /// For pixels that follow a short orbit, in passes along that orbit.
    pub const ON_SHORT_ORBIT: Self = Self { first: 4, divisor: 2, least_gap: 1 };
    /// For pixels that have left a short orbit, in bursts of steps.
    pub const AFTER_SHORT_ORBIT: Self = Self { first: 16, divisor: 2, least_gap: 0 };

    /// Whether the anchor should move at the time `now`. `moved_at` is the time of its last move,
    /// or `None` while there is no anchor.
    #[inline(always)]
    pub fn is_due(self, moved_at: Option<u64>, now: u64) -> bool {
        now >= moved_at.map_or(self.first, |then| then + then / self.divisor + self.least_gap)
    }

    /// `is_due` for each lane of a vector, with `never_moved` standing for `None`. The division is
    /// not rounded down here, so an anchor may move one step later than `is_due` would move it.
    #[inline(always)]
    pub fn are_due<S: Simd>(self, moved_at: Real<S>, now: Real<S>) -> Mask<S> {
        now.simd_ge(moved_at.mul_add(self.growth(), self.least_gap as f64))
    }

    /// The `moved_at` to give `are_due` for a lane with no anchor: the negative time from which
    /// the schedule leads to `first`.
    #[inline(always)]
    pub fn never_moved(self) -> f64 {
        (self.first as f64 - self.least_gap as f64) / self.growth()
    }

    #[inline(always)]
    fn growth(self) -> f64 {
        1.0 + 1.0 / self.divisor as f64
    }
}

/// How near to the anchor a value must come to count as a return.
#[derive(Clone, Copy, Debug)]
pub enum Tolerance<N> {
    /// The value must equal the anchor.
    Exact,
    /// The gap may be as large as the modulus of this number.
    Distance(N),
    /// The gap may be `share` times the modulus of `of`.
    Relative { share: f64, of: N },
    /// The binary exponent of the gap's larger part may be at most this.
    Exponent(i32),
}

/// Whether a path's `value` has come back to its `anchor`.
#[inline(always)]
pub fn has_returned<N: Number>(value: N, anchor: N, tolerance: Tolerance<N>) -> bool {
    let gap = value - anchor;
    match tolerance {
        Tolerance::Exact => gap.heading() == Complex64::ZERO,
        Tolerance::Distance(distance) => gap.is_within(1.0, distance),
        Tolerance::Relative { share, of } => gap.is_within(share, of),
        Tolerance::Exponent(exponent) => gap.to_wide().exponent <= exponent,
    }
}

/// `has_returned` for each lane of a vector, with the square of a `Tolerance::Distance`.
#[inline(always)]
pub fn have_returned<S: Simd>(
    values: Vector<S>,
    anchors: Vector<S>,
    squared_distance: f64,
) -> Mask<S> {
    values.minus(anchors).norm().simd_le(squared_distance)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The step at which a path is found to have this period, which it takes up at step 50.
    fn step_of_return(schedule: AnchorSchedule, period: u64) -> Option<u64> {
        let value = |step: u64| if step < 50 { step } else { 50 + step % period };
        let value = |step: u64| Complex64::from(value(step) as f64);
        let mut moved_at = None;
        (0..10_000).find(|&step| {
            let is_back =
                moved_at.is_some_and(|at| has_returned(value(step), value(at), Tolerance::Exact));
            moved_at = if schedule.is_due(moved_at, step) { Some(step) } else { moved_at };
            is_back
        })
    }

    #[test]
    fn any_period_is_found_and_never_before_the_path_repeats() {
        for schedule in [AnchorSchedule::SEARCH, AnchorSchedule::AFTER_SHORT_ORBIT] {
            for period in [1, 7, 1000] {
                assert!(step_of_return(schedule, period).unwrap() >= 50 + period);
            }
            assert_eq!(step_of_return(schedule, 10_000), None);
        }
    }
}
