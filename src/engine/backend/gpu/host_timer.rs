//! Times a submission by the host's clock, for a device that gives no timestamps.
//!
//! The host learns of the device's progress only when it polls, which a window may do just once a
//! frame. So each poll narrows the times between which the submission can have started and ended.

use super::pace::Elapsed;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// A point in a device's queue, and the time at which the host first saw that it had been reached.
#[derive(Clone, Default)]
pub struct QueuePoint(Arc<OnceLock<Instant>>);

impl QueuePoint {
    /// The point after all work that anybody has submitted so far, a window's drawing included.
    pub fn at_end_of(queue: &wgpu::Queue) -> Self {
        let point = Self::default();
        let reached = point.0.clone();
        queue.on_submitted_work_done(move || _ = reached.set(Instant::now()));
        point
    }

    fn reached(&self) -> Option<Instant> {
        self.0.get().copied()
    }
}

/// What the host has seen of one submission's way through the queue.
pub struct HostTimer {
    submitted: Instant,
    start: QueuePoint,
    end: QueuePoint,
    /// The latest time at which the submission is known not to have started.
    last_waiting: Instant,
    /// The latest time at which the submission was seen to have started and not ended.
    last_running: Option<Instant>,
}

impl HostTimer {
    /// The timer of a submission that lies between the points `start` and `end` of the queue.
    pub fn new(submitted: Instant, start: QueuePoint, end: QueuePoint) -> Self {
        Self { submitted, start, end, last_waiting: submitted, last_running: None }
    }

    pub fn has_ended(&self) -> bool {
        self.end.reached().is_some()
    }

    /// Notes what a poll that began at `polled`, and did not block, has shown.
    pub fn note_poll(&mut self, polled: Instant) {
        if self.start.reached().is_none() {
            self.last_waiting = polled;
        } else if !self.has_ended() {
            self.last_running = Some(polled);
        }
    }

    /// Notes that a blocking wait for this submission has just returned. Such a wait returns as
    /// soon as the submission ends, so it also tells when `next` can have started at the earliest.
    pub fn note_wait(&mut self, next: Option<&mut Self>) {
        let Some(ended) = self.end.reached() else { return };
        // If `next` has ended too, the host woke late, and the time of its waking tells nothing.
        if next.as_ref().is_some_and(|next| next.has_ended()) {
            return;
        }
        self.last_running = self.last_running.and(Some(ended));
        if let Some(next) = next {
            next.last_waiting = ended;
        }
    }

    /// The bounds on how long the submission ran. It must have ended.
    pub fn elapsed(&self) -> Elapsed {
        let ended = self.end.reached().unwrap_or_else(Instant::now);
        let started = self.start.reached().unwrap_or(ended);
        let last_running = self.last_running.unwrap_or(self.submitted);
        Elapsed {
            least: last_running.saturating_duration_since(started),
            most: ended.saturating_duration_since(self.last_waiting),
            age_when_running: last_running.saturating_duration_since(self.submitted),
            walks: 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::pace::{Pace, Timing};
    use std::collections::VecDeque;
    use std::time::Duration;

    /// How a simulated caller waits between two of its polls. All times are in seconds.
    #[derive(Clone, Copy, Debug)]
    enum Caller {
        /// It blocks until its oldest submission ends, as for a file.
        Blocking,
        /// It queues a window's `drawing`, and polls again after `frame`.
        Polling { frame: f64, drawing: f64 },
        /// It blocks until the whole queue is empty, and then takes `frame` for work of its own.
        Presenting { frame: f64 },
    }

    struct Queued {
        timer: HostTimer,
        budget: f64,
        starts: f64,
        ends: f64,
    }

    /// A simulated device with one kernel, and a caller that keeps two submissions in flight.
    struct Simulation {
        zero: Instant,
        now: f64,
        busy_until: f64,
        speed: f64,
        has_clock: bool,
        target: Duration,
        pace: Pace,
        in_flight: VecDeque<Queued>,
        steps: f64,
        longest: f64,
    }

    impl Simulation {
        fn new(speed: f64, target_ms: u64, has_clock: bool) -> Self {
            Self {
                zero: Instant::now(),
                now: 0.0,
                busy_until: 0.0,
                speed,
                has_clock,
                target: Duration::from_millis(target_ms),
                pace: Pace::new(1.0),
                in_flight: VecDeque::new(),
                steps: 0.0,
                longest: 0.0,
            }
        }

        fn instant(&self) -> Instant {
            self.zero + Duration::from_secs_f64(self.now)
        }

        /// Runs the callbacks of the points of the queue that the device has reached.
        fn run_callbacks(&self) {
            for Queued { timer, starts, ends, .. } in &self.in_flight {
                for (point, time) in [(&timer.start, starts), (&timer.end, ends)] {
                    if *time <= self.now {
                        point.0.get_or_init(|| self.instant());
                    }
                }
            }
        }

        fn poll(&mut self) {
            self.run_callbacks();
            let polled = self.instant();
            self.in_flight.iter_mut().for_each(|queued| queued.timer.note_poll(polled));
        }

        fn submit(&mut self) {
            let (budget, starts) = (self.pace.budget(self.target), self.busy_until.max(self.now));
            self.busy_until = starts + budget / self.speed;
            self.longest = self.longest.max(budget / self.speed);
            let timer =
                HostTimer::new(self.instant(), QueuePoint::default(), QueuePoint::default());
            self.in_flight.push_back(Queued { timer, budget, starts, ends: self.busy_until });
            self.run_callbacks();
        }

        fn wait(&mut self, caller: Caller) {
            match caller {
                Caller::Blocking => {
                    self.poll();
                    self.now = self.in_flight[0].ends;
                    self.run_callbacks();
                    let mut timers = self.in_flight.iter_mut().map(|queued| &mut queued.timer);
                    timers.next().unwrap().note_wait(timers.next());
                    return;
                }
                Caller::Polling { frame, drawing } => {
                    self.busy_until = self.busy_until.max(self.now) + drawing;
                    self.now += frame;
                }
                Caller::Presenting { frame } => self.now = self.busy_until + frame,
            }
            self.poll();
        }

        /// Runs until `steps` more are done, and returns the seconds that took.
        fn run(&mut self, caller: Caller, steps: f64) -> f64 {
            let (began, goal) = (self.now, self.steps + steps);
            while self.steps < goal && self.now < began + 60.0 {
                while self.in_flight.len() < 2 {
                    self.submit();
                }
                self.wait(caller);
                while let Some(done) = self.in_flight.pop_front_if(|done| done.timer.has_ended()) {
                    let Queued { timer, budget, starts, ends } = done;
                    let exact = Elapsed::exactly(Duration::from_secs_f64(ends - starts));
                    let took = if self.has_clock { exact } else { timer.elapsed() };
                    let target = self.target;
                    self.pace.observe(Timing { target, budget, steps: budget as u64, took });
                    self.steps += budget;
                }
            }
            self.now - began
        }
    }

    const CALLERS: [Caller; 8] = [
        Caller::Blocking,
        Caller::Polling { frame: 0.001, drawing: 0.0 },
        Caller::Polling { frame: 0.001, drawing: 0.0003 },
        Caller::Polling { frame: 0.007, drawing: 0.001 },
        Caller::Polling { frame: 0.016, drawing: 0.0 },
        Caller::Polling { frame: 0.016, drawing: 0.011 },
        Caller::Presenting { frame: 0.005 },
        Caller::Presenting { frame: 0.03 },
    ];

    #[test]
    fn work_without_a_clock_takes_little_longer_and_no_submission_is_long() {
        let mut misses = Vec::new();
        for caller in CALLERS {
            for target_ms in [2, 4, 8, 30] {
                for speed in [1e7, 1e9, 1e11] {
                    let usual = Simulation::new(speed, target_ms, true).run(caller, speed);
                    let mut untimed = Simulation::new(speed, target_ms, false);
                    let (ratio, longest) = (untimed.run(caller, speed) / usual, untimed.longest);
                    if ratio > 1.3 || longest > 0.3 {
                        misses.push(format!("{caller:?} {target_ms} {speed}: {ratio} {longest}"));
                    }
                }
            }
        }
        assert!(misses.is_empty(), "{misses:#?}");
    }

    #[test]
    fn submissions_shorten_again_when_steps_become_dearer() {
        for caller in CALLERS {
            let mut untimed = Simulation::new(1e10, 4, false);
            untimed.run(caller, 1e10);
            untimed.speed = 1e9;
            untimed.run(caller, 2e9);
            assert!(untimed.longest < 0.5, "{caller:?}: {}", untimed.longest);
            untimed.longest = 0.0;
            untimed.run(caller, 2e9);
            assert!(untimed.longest < 0.03, "{caller:?}: {}", untimed.longest);
        }
    }
}
