//! The definitions as plain recursion, with no pruning: slow, and short enough to check by eye.

mod cycles;

use crate::engine::job::{Job, LONGEST_RUN_ON, Measure, Plan};
use crate::engine::progress::Meter;
use crate::engine::sample::{Longest, Sample, SmoothScale};
use crate::error::Result;
use num_complex::Complex64;

pub fn sample(job: &Job, point: Complex64, meter: &mut Meter) -> Result<Sample> {
    let mut tree = Tree { job, c: job.c_at(point), meter };
    let measure = match job.plan() {
        Plan::Count => return Ok(Sample::from_count(job, tree.count(point, 0)?)),
        Plan::Orbit => return Ok(Sample::from_cycle(job, Some(cycles::of_orbit(job, point)))),
        Plan::SearchThenCycles if tree.longest(point, 0)? < job.depth => {
            return Ok(Sample::from_cycle(job, None));
        }
        Plan::Cycles | Plan::SearchThenCycles => {
            return Ok(Sample::from_cycle(job, cycles::shortest(job, tree.c, tree.meter)?));
        }
        Plan::Search(measure) | Plan::SearchThenFrontier(measure) => measure,
    };
    let mut found = Longest::NONE;
    found.lived = tree.longest(point, 0)?;
    if measure == Measure::Zeros {
        found.smallest = tree.smallest(point, 0)?;
    } else if found.lived < job.depth && measure != Measure::Length {
        tree.measure_ends(measure, point, job.grid.pitch.into(), (0, 0), &mut found)?;
    } else if found.lived == job.depth && job.plan() == Plan::SearchThenFrontier(measure) {
        return Ok(Sample::from_log_count(job, tree.count(point, 0)?.log2(), false));
    }
    Ok(Sample::from_search(job, &SmoothScale::of(job), measure, &found))
}

struct Tree<'a, 'b> {
    job: &'a Job,
    c: Complex64,
    meter: &'a mut Meter<'b>,
}

impl<'a> Tree<'a, '_> {
    fn powers(
        &mut self,
        z: Complex64,
        level: u32,
    ) -> Result<impl Iterator<Item = Complex64> + use<'a>> {
        self.meter.visit(1)?;
        let principal = self.job.power.principal(z);
        Ok(self.job.power.roots_at(level).iter().map(move |root| principal * root))
    }

    fn survives(&self, z: Complex64) -> bool {
        z.norm_sqr() <= self.job.radius * self.job.radius
    }

    fn count(&mut self, z: Complex64, level: u32) -> Result<f64> {
        if level == self.job.depth {
            return Ok(1.0);
        }
        let mut count = 0.0;
        for power in self.powers(z, level)? {
            if self.survives(power + self.c) {
                count += self.count(power + self.c, level + 1)?;
            }
        }
        Ok(count)
    }

    fn longest(&mut self, z: Complex64, level: u32) -> Result<u32> {
        let mut longest = level;
        for power in self.powers(z, level)? {
            if longest < self.job.depth && self.survives(power + self.c) {
                longest = longest.max(self.longest(power + self.c, level + 1)?);
            }
        }
        Ok(longest)
    }

    fn smallest(&mut self, z: Complex64, level: u32) -> Result<f64> {
        let mut smallest = f64::INFINITY;
        for power in self.powers(z, level)? {
            if level < self.job.depth && self.survives(power + self.c) {
                smallest = smallest
                    .min((power + self.c).norm_sqr())
                    .min(self.smallest(power + self.c, level + 1)?);
            }
        }
        Ok(smallest)
    }

    /// Records the end of every path of a tree that dies. A path that has escaped runs on
    /// through its smallest child until it is large; `fled` counts its steps since the escape.
    fn measure_ends(
        &mut self,
        measure: Measure,
        z: Complex64,
        slope: Complex64,
        (level, fled): (u32, u32),
        found: &mut Longest,
    ) -> Result<()> {
        let job = self.job;
        let limit = if level == 0 { job.point_of_no_return() } else { job.large() };
        if !z.is_finite() || z.norm() > limit || fled > LONGEST_RUN_ON {
            found.record(measure, level, z.norm_sqr().min(f64::MAX), slope.norm_sqr());
            return Ok(());
        }
        let c = self.c;
        let mut powers: Vec<Complex64> = self.powers(z, level)?.collect();
        powers.sort_by(|a, b| (a + c).norm_sqr().total_cmp(&(b + c).norm_sqr()));
        let c_slope = if job.julia.is_some() { 0.0 } else { job.grid.pitch };
        for power in powers.into_iter().take(if fled > 0 { 1 } else { usize::MAX }) {
            let gain = if z == Complex64::ZERO { z } else { job.power.exponent * power / z };
            let fled = if fled == 0 && self.survives(power + c) { 0 } else { fled + 1 };
            self.measure_ends(
                measure,
                power + c,
                gain * slope + c_slope,
                (level + 1, fled),
                found,
            )?;
        }
        Ok(())
    }
}
