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

/// When the host polls too seldom to time a submission, each budget is this much larger or smaller
/// than the last, until submissions end at about the time of the next poll.
const SEARCH_STEP: f64 = 1.25;
/// After this many steps of that search in one direction, the search takes it for a lasting change.
const LONG_RUN: u32 = 8;
/// The factor by which budgets grow after a `LONG_RUN` of growth, and when a kernel is new.
const FAST_SEARCH_STEP: f64 = 4.0;
/// The search never raises a budget so far that the submission could take more seconds than this,
/// which is a quarter of the time after which drivers reset a device.
const LONGEST_SECONDS: f64 = 0.5;

/// What is known of one kernel's speed on one device.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The estimated steps a second, summed over all lanes.
    pub speed: f64,
    has_run: bool,
    /// How many times in a row the search has raised the speed.
    raises: u32,
    /// The usual seconds between the caller's polls, for when no submission holds the caller up.
    poll_seconds: f64,
    /// How many polls in a row have come much later than `poll_seconds` would have them.
    late_polls: u32,
}

/// What is known of how long some walks ran, one after another.
#[derive(Clone, Copy, Debug)]
pub struct Elapsed {
    pub least: Duration,
    pub most: Duration,
    /// How long after their submission the walks were last seen running, or 0 if they never were.
    pub age_when_running: Duration,
    /// How many walks the times cover. Each is taken to have had an equal part.
    pub walks: u32,
}

impl Elapsed {
    /// The time of one walk by the device's own clock.
    pub fn exactly(time: Duration) -> Self {
        Self { least: time, most: time, age_when_running: time, walks: 1 }
    }

    /// A guess at the time of one walk that was meant to run for `target`.
    pub fn likely(self, target: Duration) -> Duration {
        let (least, most) = (self.least / self.walks, self.most / self.walks);
        if self.was_overdue(target) {
            (least + most) / 2
        } else {
            (target / 2).min(most).max(least)
        }
    }

    fn was_overdue(self, target: Duration) -> bool {
        self.age_when_running > target * self.walks
    }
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
    pub took: Elapsed,
}

impl Pace {
    /// The pace of a kernel that has not run yet, whose step costs about `step_cost` of z² + c.
    pub fn new(step_cost: f64) -> Self {
        Self {
            speed: FIRST_SPEED / step_cost,
            has_run: false,
            raises: LONG_RUN,
            poll_seconds: LONGEST_SECONDS,
            late_polls: 0,
        }
    }

    /// The steps, over all lanes, that the kernel should get through in the time `target`.
    pub fn budget(&self, target: Duration) -> f64 {
        self.speed * target.as_secs_f64()
    }

    /// Updates the estimated speed from a timing. Any timing can raise the estimate, since it shows
    /// a speed that the device has reached. Only one that overran its target lowers the estimate,
    /// since a low speed may just mean that few lanes had work.
    pub fn observe(&mut self, timing: Timing) {
        let Timing { target, budget, steps, took } = timing;
        let seconds_of = |time: Duration| (time / took.walks).as_secs_f64().max(1e-7);
        let (target, least, most) =
            (target.as_secs_f64(), seconds_of(took.least), seconds_of(took.most));
        // A kernel's first dispatch never counts as slow, since many drivers finish compiling in
        // it.
        let is_first = !std::mem::replace(&mut self.has_run, true);
        if least > 1.25 * target && !is_first {
            // Another program may have had the device meanwhile, so one slow dispatch cuts the
            // speed to no less than a quarter, unless it took 16 times its target.
            let slowest = if least < 16.0 * target { self.speed / 4.0 } else { 0.0 };
            self.speed = (budget / least).clamp(slowest, self.speed).max(1e3);
            self.raises = 0;
            return;
        }
        if most - least > target / 2.0 && !is_first {
            self.search(timing);
        }
        let fastest = MOST_GROWTH * budget.min(steps as f64 / LEAST_USED) / target;
        self.speed = self.speed.max((steps as f64 / most).min(fastest));
    }

    /// Moves the speed by one step, after a timing whose bounds are too far apart to give it.
    fn search(&mut self, Timing { target, budget, steps, took }: Timing) {
        let (seconds, most) = (target.as_secs_f64(), took.most.as_secs_f64());
        let assumed = budget / seconds;
        if took.was_overdue(target) {
            self.speed = self.speed.min(assumed / SEARCH_STEP);
            self.raises = 0;
        } else if self.is_poll_late(most, seconds * f64::from(took.walks)) {
            self.speed /= SEARCH_STEP;
            self.raises = 0;
        } else {
            let step = if self.raises < LONG_RUN { SEARCH_STEP } else { FAST_SEARCH_STEP };
            let possible = (assumed * step).min(budget / took.least.as_secs_f64());
            // Going by the steps taken keeps a budget that was hardly used from growing.
            let safe = steps as f64 / most * LONGEST_SECONDS / seconds;
            self.speed = self.speed.max(possible.min(safe));
            self.raises = self.raises.saturating_add(1);
        }
    }

    /// Whether a poll that came after `seconds` may have been held up by submissions that overran
    /// their `target`. A caller whose drawing waits for the queue never sees a submission running,
    /// so only its slower polls show that the submissions are too long.
    fn is_poll_late(&mut self, seconds: f64, target: f64) -> bool {
        let is_late = seconds > 1.25 * self.poll_seconds + 2.0 * target;
        self.late_polls = if is_late { self.late_polls + 1 } else { 0 };
        if seconds < self.poll_seconds || self.late_polls > 2 * LONG_RUN {
            // Polls that stay late although submissions have shrunk are slow for other reasons.
            (self.poll_seconds, self.late_polls) = (seconds.min(LONGEST_SECONDS), 0);
        }
        is_late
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
            pace.observe(Timing {
                target: TARGET,
                budget,
                steps: (budget * used) as u64,
                took: Elapsed::exactly(took),
            });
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
    fn a_budget_that_is_hardly_used_does_not_grow_between_seldom_polls() {
        let (mut pace, most) = (Pace::new(1.0), Duration::from_millis(16));
        let took = Elapsed { most, ..Elapsed::exactly(Duration::ZERO) };
        for _ in 0..100 {
            pace.observe(Timing { target: TARGET, budget: pace.budget(TARGET), steps: 1000, took });
        }
        assert_eq!(pace.speed, FIRST_SPEED);
    }

    #[test]
    fn half_idle_dispatches_teach_the_speed_and_never_more() {
        let mut pace = Pace::new(1.0);
        assert!(run(&mut pace, 1e10, 0.05).iter().all(|&seconds| seconds < 0.0101));
        assert!((pace.speed / 1e10 - 1.0).abs() < 0.01);
    }
}
