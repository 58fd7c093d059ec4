//! Cuts the summing of leaves into submissions of about a given time, so that a window's frames can
//! come between them.

use super::checked::{CheckedCommands, Pending};
use super::device::Gpu;
use super::host_timer::{HostTimer, QueuePoint};
use super::kernel::KernelKind;
use super::pace::{Elapsed, Timing};
use super::report::Ticks;
use crate::error::Result;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

struct Submission {
    pending: Pending,
    timer: HostTimer,
    target: Duration,
    /// How many visits of a pixel to a leaf the submission was allowed, and how many it has.
    budget: f64,
    visits: u64,
}

#[derive(Default)]
pub struct LeafPacer {
    in_flight: VecDeque<Submission>,
    /// How many submissions have been shown to have run whole.
    checked: u64,
}

impl LeafPacer {
    pub fn in_flight(&self) -> usize {
        self.in_flight.len()
    }

    /// How many submissions have been made.
    pub fn submitted(&self) -> u64 {
        self.checked + self.in_flight.len() as u64
    }

    pub fn checked(&self) -> u64 {
        self.checked
    }

    /// Makes one submission that should take about `target`. `record` is given the visits that fit
    /// into that time, and returns how many it has recorded.
    pub fn submit(
        &mut self,
        gpu: &Gpu,
        target: Duration,
        record: impl FnOnce(&mut CheckedCommands, u64) -> u64,
    ) {
        let budget = gpu.leaf_pace().budget(target);
        let start = QueuePoint::at_end_of(&gpu.queue);
        let mut commands = CheckedCommands::timed(gpu, KernelKind::Leaves.name());
        let visits = record(&mut commands, budget as u64);
        let (submitted, pending) = (Instant::now(), commands.submit_timed());
        let timer = HostTimer::new(submitted, start, QueuePoint::at_end_of(&gpu.queue));
        self.in_flight.push_back(Submission { pending, timer, target, budget, visits });
    }

    /// Checks and times the submissions that have ended.
    ///
    /// # Errors
    /// The device's fault, or `DeviceLost` if a workgroup did not run.
    pub fn review(&mut self, gpu: &Gpu) -> Result<()> {
        if self.in_flight.is_empty() {
            return Ok(());
        }
        let polled = Instant::now();
        gpu.poll(wgpu::PollType::Poll)?;
        self.in_flight.iter_mut().for_each(|submission| submission.timer.note_poll(polled));
        while let Some(Submission { pending, timer, target, budget, visits }) =
            self.in_flight.pop_front_if(|oldest| oldest.pending.has_arrived())
        {
            let ticks = pending.read::<Ticks>(gpu)?.pop();
            let exact =
                ticks.and_then(|ticks| ticks.elapsed(gpu.queue.get_timestamp_period().into()));
            let took = exact.map_or_else(|| timer.elapsed(), Elapsed::exactly);
            log::debug!(
                "{visits} visits to leaves took up to {:.1?}, of {target:.1?} allowed",
                took.most
            );
            let timing = Timing { target, budget, steps: visits, took };
            gpu.leaf_pace().observe(timing);
            self.checked += 1;
        }
        Ok(())
    }
}
