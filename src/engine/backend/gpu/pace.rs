//! Sizes dispatches so that each takes about a given time.

use std::time::Duration;

/// A few milliseconds on a software driver, and next to nothing on a card.
const FIRST_WORK: f64 = 131_072.0;

/// Learns how many lane-steps the device gets through in the target time.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub target: Duration,
    work: f64,
}

impl Pace {
    pub fn new(target: Duration) -> Self {
        Self { target, work: FIRST_WORK }
    }

    /// How many bursts to allow, when one burst on all lanes is `steps_per_round` steps.
    pub fn rounds(&self, steps_per_round: u32, most: u32) -> u32 {
        ((self.work / f64::from(steps_per_round)) as u32).clamp(1, most)
    }

    /// Notes a dispatch that was allowed `allowed` lane-steps. Only one that kept its lanes
    /// `occupied` to the end shows that more would have fitted.
    pub fn observe(&mut self, allowed: u64, occupied: bool, took: Duration) {
        let fitting = allowed as f64 * self.target.as_secs_f64() / took.as_secs_f64().max(1e-6);
        if took > self.target {
            // One slow dispatch may be the driver compiling, or another program's turn.
            self.work = fitting.clamp(self.work / 4.0, self.work).max(1.0);
        } else if occupied {
            self.work = fitting.min(2.0 * allowed as f64).max(self.work);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settle(pace: &mut Pace, steps_per_second: f64, occupied: bool) -> f64 {
        let mut seconds = 0.0;
        for _ in 0..40 {
            let allowed = u64::from(pace.rounds(1024, u32::MAX)) * 1024;
            seconds = allowed as f64 / steps_per_second;
            pace.observe(allowed, occupied, Duration::from_secs_f64(seconds));
        }
        seconds
    }

    #[test]
    fn dispatches_settle_at_the_target_on_fast_and_slow_devices() {
        let mut pace = Pace::new(Duration::from_millis(10));
        for speed in [1e10, 1e6, 1e8] {
            assert!((settle(&mut pace, speed, true) - 0.01).abs() < 0.0011, "{speed}");
        }
    }

    #[test]
    fn quick_dispatches_of_idle_lanes_teach_nothing() {
        let mut pace = Pace::new(Duration::from_millis(10));
        settle(&mut pace, 1e12, false);
        assert_eq!(pace.rounds(1024, u32::MAX), 128);
    }
}
