//! Learns how fast a kernel runs, so that its dispatches take about a given time.

use std::time::Duration;

/// Steps of the cheapest kind a second, before anything is known: slower than a software driver.
const FIRST_SPEED: f64 = 8e6;
/// A budget grows at most this much at a time, in case the clock is coarse or the steps were cheaper
/// than most.
const MOST_GROWTH: f64 = 16.0;
/// Shallow sites end early in a burst, and so use only a share of the budget, but no less than this.
/// A dispatch that used less had too little work to say much.
const LEAST_USED: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// Steps a second, over all lanes.
    pub speed: f64,
    has_run: bool,
}

/// What the dispatches of one kernel did in one submission.
#[derive(Clone, Copy)]
pub struct Timing {
    pub target: Duration,
    pub budget: f64,
    pub steps: u64,
    pub took: Duration,
}

impl Pace {
    /// `step_cost` is a rough cost of the kernel's step, in steps of the cheapest kind.
    pub fn new(step_cost: f64) -> Self {
        Self { speed: FIRST_SPEED / step_cost, has_run: false }
    }

    pub fn budget(&self, target: Duration) -> f64 {
        self.speed * target.as_secs_f64()
    }

    /// Steps over time is a speed that the device has reached, however few lanes were busy, so any
    /// dispatch can raise the estimate. Only one that ran too long lowers it.
    pub fn observe(&mut self, Timing { target, budget, steps, took }: Timing) {
        let (target, took) = (target.as_secs_f64(), took.as_secs_f64().max(1e-7));
        // Many drivers finish compiling in the first dispatch.
        let is_first = !std::mem::replace(&mut self.has_run, true);
        if took > 1.25 * target && !is_first {
            // One slow dispatch may be another program's turn, unless it was very slow.
            let least = if took < 16.0 * target { self.speed / 4.0 } else { 0.0 };
            self.speed = (budget / took).clamp(least, self.speed).max(1e3);
        } else {
            let most = MOST_GROWTH * budget.min(steps as f64 / LEAST_USED) / target;
            self.speed = self.speed.max((steps as f64 / took).min(most));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TARGET: Duration = Duration::from_millis(10);

    /// The seconds of each dispatch, on a device that has work for `used` of each budget.
    fn run(pace: &mut Pace, speed: f64, used: f64) -> Vec<f64> {
        let dispatch = |_| {
            let budget = pace.budget(TARGET);
            let took = Duration::from_secs_f64(budget * used / speed);
            pace.observe(Timing { target: TARGET, budget, steps: (budget * used) as u64, took });
            took.as_secs_f64()
        };
        (0..12).map(dispatch).collect()
    }

    #[test]
    fn dispatches_settle_at_the_target_on_fast_and_slow_devices() {
        let mut pace = Pace::new(1.0);
        for speed in [1e11, 1e6, 1e8] {
            assert!((0.009..0.0126).contains(&run(&mut pace, speed, 1.0)[11]), "{speed}");
        }
    }

    #[test]
    fn half_idle_dispatches_teach_the_speed_and_never_more() {
        let mut pace = Pace::new(1.0);
        assert!(run(&mut pace, 1e10, 0.05).iter().all(|&seconds| seconds < 0.0101));
        assert!((pace.speed / 1e10 - 1.0).abs() < 0.01);
    }
}
