//! Learns how fast a kernel runs, so that its dispatches take about a given time.

use std::time::Duration;

/// The speed assumed for a kernel until it has been timed, in steps of z² + c a second. It is
/// slower than even a software driver, so that the first dispatch is safely short.
const FIRST_SPEED: f64 = 8e6;
/// One timing raises a kernel's budget of steps by at most this factor, in case the clock is coarse
/// or the timed steps were unusually cheap.
const MOST_GROWTH: f64 = 16.0;
/// A dispatch that used less than this share of its budget of steps had too little work to show the
/// device's speed, and raises the budget less. A busy dispatch can use this little, since pixels
/// that escape at once leave their lanes idle for the rest of a burst.
const LEAST_USED: f64 = 1.0 / 64.0;

/// What is known of one kernel's speed on one device.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The estimated steps a second, summed over all lanes.
    pub speed: f64,
    has_run: bool,
}

/// What the dispatches of one kernel did in one submission.
#[derive(Clone, Copy)]
pub struct Timing {
    /// How long the dispatches were meant to run.
    pub target: Duration,
    /// The steps that the dispatches were allowed to take.
    pub budget: f64,
    /// The steps that the dispatches did take.
    pub steps: u64,
    pub took: Duration,
}

impl Pace {
    /// The pace of a kernel that has not run yet, whose step costs about `step_cost` of z² + c.
    pub fn new(step_cost: f64) -> Self {
        Self { speed: FIRST_SPEED / step_cost, has_run: false }
    }

    /// The steps, over all lanes, that the kernel should get through in the time `target`.
    pub fn budget(&self, target: Duration) -> f64 {
        self.speed * target.as_secs_f64()
    }

    /// Updates the estimated speed from a timing. Any timing can raise the estimate, since it shows
    /// a speed that the device has reached. Only one that overran its target lowers the estimate,
    /// since a low speed may just mean that few lanes had work.
    pub fn observe(&mut self, Timing { target, budget, steps, took }: Timing) {
        let (target, took) = (target.as_secs_f64(), took.as_secs_f64().max(1e-7));
        // A kernel's first dispatch never counts as slow, since many drivers finish compiling in
        // it.
        let is_first = !std::mem::replace(&mut self.has_run, true);
        if took > 1.25 * target && !is_first {
            // Another program may have had the device meanwhile, so one slow dispatch cuts the
            // speed to no less than a quarter, unless it took 16 times its target.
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

    /// Simulates twelve dispatches on a device of this `speed` that has work for the share `used`
    /// of each budget, and returns the seconds that each dispatch took.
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
