//! The smooth step by which sheets and methods fade in and out.

/// Rises smoothly from 0 to 1 as `value` goes from `from` to `to`, which may be the smaller.
#[inline(always)]
pub fn ramp(value: f64, from: f64, to: f64) -> f64 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
