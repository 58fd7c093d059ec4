//! How much work a job will be, estimated before it starts.

use super::backend::cpu::Worker;
use super::data::grid::Patch;
use super::data::sample::Sample;
use super::plan::backend_choice::Backend;
use super::plan::job::{Job, Measure, Plan};
use super::progress::Progress;
use crate::error::{Result, bad_input};
use crate::math::power::Form;
use crate::math::radii::Radii;
use crate::scene::{Field, Size};
use std::sync::Arc;

const SECONDS_PER_DAY: f64 = 86_400.0;
/// Points along each side of the lattice on which cost is sampled. That is enough to hit the thin
/// ring, in a view of the whole set, where nearly all of a count's time goes.
const TRIAL_SIDE: u32 = 32;
/// The most points on each of the two lines through the view's middle on which cost is also
/// sampled.
const LINE_SITES: u32 = 2048;

fn trial_patch(job: &Job, side: u32) -> Patch {
    let size = job.grid.size;
    Patch::across(size, Size::new(size.width.min(side), size.height.min(side)))
}

/// Whether the backend visits a number of nodes that is exponential in the depth.
pub fn is_exponential(job: &Job, backend: Backend) -> bool {
    match job.plan() {
        _ if job.inverse.is_some() => false,
        Plan::Count => true,
        Plan::SearchThenFrontier(_) => backend == Backend::Reference,
        Plan::Search(Measure::Zeros) => job.power.fan() > 1,
        _ => false,
    }
}

/// The mean number of nodes that an exact count visits for one sample. The tree's size is estimated
/// from a bounded sample of each level, so this is quick at any depth.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn nodes_to_count(job: &Job, backend: Backend, progress: &Progress) -> Result<f64> {
    /// The estimate stops at this many nodes for one sample, since no machine could visit them.
    const HOPELESS: f64 = 1e24;
    let mut job = Job { effort: 32, ..job.clone() };
    if backend == Backend::Reference || job.field == Field::Zeros {
        job.radii = Arc::new(Radii::unpruned(job.radius));
    }
    let mut patches = vec![trial_patch(&job, TRIAL_SIDE)];
    if job.full_tree_bits() > 28.0 {
        // A ring of costly pixels can be too thin for the lattice to hit, but the ring must cross
        // the view's middle row or column.
        let Size { width, height } = job.grid.size;
        let lines = [Size::new(width.min(LINE_SITES), 1), Size::new(1, height.min(LINE_SITES))];
        patches.extend(lines.map(|line| Patch::across(job.grid.size, line)));
    }
    let mut means = Vec::new();
    for patch in &patches {
        let sites = job.grid_in_f64().sites(patch);
        let mut total = 0.0;
        for sites in sites.chunks(64) {
            let mut worker = Worker::new(&job, fearless_simd::Level::new(), progress);
            worker.estimate(sites, HOPELESS, &mut |_, estimate| total += estimate.tree_nodes)?;
            if total.is_infinite() {
                return Ok(total);
            }
        }
        means.push(total / sites.len() as f64);
    }
    // The two lines count for a quarter, since they cross the middle of the view, which tends to be
    // several times as costly as the mean.
    Ok(means[1..].iter().fold(means[0], |most, line| most.max(line / 4.0)))
}

/// The mean number of nodes for one sample of a job whose cost is linear in the depth, measured on
/// a small lattice. `progress` must not have counted any nodes yet.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn nodes_by_trial(job: &Job, progress: &Progress) -> Result<f64> {
    // A sixteenth of each side keeps the trial to 1/256 of the job's pixels.
    let side = ((job.grid.size.area() as f64).sqrt() / 16.0) as u32;
    // An even side leaves out the view's middle row, which is often the real axis. Paths there can be
    // chaotic and last to the depth, where those of all pixels escape at once.
    let side = side.next_multiple_of(2).clamp(2, TRIAL_SIDE);
    let sites = job.grid_in_f64().sites(&trial_patch(job, side));
    let mut samples = vec![Sample::default(); sites.len()];
    Worker::new(job, fearless_simd::Level::new(), progress).compute(&sites, &mut samples)?;
    Ok(progress.nodes() as f64 / sites.len() as f64)
}

/// The facts about a machine from which its speed is guessed, before it has run anything.
#[derive(Debug)]
pub struct Speed {
    pub backend: Backend,
    /// Whether the GPU is a real card, and not a software driver.
    pub has_hardware_gpu: bool,
    pub threads: usize,
}

impl Speed {
    /// The expected speed on `job`. The figures are rough ones from `branchbrot bench`, which is
    /// enough to test against a limit of a day.
    pub fn nodes_per_second(&self, job: &Job) -> f64 {
        let slowdown =
            (job.power.fan() as f64 + if job.power.form == Form::Polar { 5.0 } else { 2.0 }) / 4.0
                * if job.deep_in_f64().is_some() { 20.0 } else { 1.0 };
        match self.backend {
            Backend::Reference if job.deep_in_f64().is_some() => 1e5 * self.threads as f64,
            Backend::Gpu if self.has_hardware_gpu => 1e10 / slowdown,
            Backend::Gpu => 1e8 * self.threads as f64 / slowdown,
            Backend::Reference => 1e7 * self.threads as f64,
            Backend::Cpu | Backend::Auto => 5e8 * self.threads as f64 / slowdown,
        }
    }

    /// Checks that visiting `nodes` nodes of `job` is feasible.
    ///
    /// # Errors
    /// `Input` about `depth` if the work is expected to take more than a day.
    pub fn refuse_if_over_a_day(&self, job: &Job, nodes: f64) -> Result<()> {
        let seconds = nodes / self.nodes_per_second(job);
        if seconds <= SECONDS_PER_DAY {
            return Ok(());
        }
        let time = match seconds / SECONDS_PER_DAY {
            days if days < 730.0 => format!("about {days:.0} days"),
            days if days < 3e8 => format!("about {:.0} years", days / 365.0),
            _ => "over a million years".to_owned(),
        };
        let advice = match job.plan() {
            Plan::Count => "use --field growth, which estimates the count at any depth",
            Plan::Search(_) => "use --field period, which also shows the centres",
            _ => "use --backend cpu, whose `growth` is an estimate",
        };
        let error = bad_input!(
            "following every path to depth {} would take {time}; {advice}, lower --depth, or pass --force",
            job.depth
        );
        Err(error.within("depth"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::job_for_tests::job_of;

    #[test]
    fn a_trial_keeps_off_the_chaotic_real_axis_as_the_pixels_do() {
        for size in ["64x36", "16x10", "80x80"] {
            let text = format!(
                "exponent = 2\ncenter = '-1.9,0'\nspan = 1e-9\ndepth = 1000000\nsize = {size}"
            );
            assert!(nodes_by_trial(&job_of(&text, None), &Progress::default()).unwrap() < 1000.0);
        }
    }
}
