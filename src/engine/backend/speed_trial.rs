//! Measures whether an integrated GPU is faster than the processor, for the backend `auto`.

use super::Evaluator;
use super::cpu::CpuEvaluator;
use super::gpu::{Gpu, GpuJob, ScheduledJob, Scheduler, SchedulerOptions, TileRoom};
use crate::engine::data::grid::Patch;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::{Purpose, ResolvedScene, Scene, Size};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The default picture. Its kernel is the one that the render is most likely to need next.
const TRIAL_SCENE: &str = "field = density\ncenter = 0,0\nspan = 3\nsize = 512x512";
/// The sides of the ever finer lattices of samples that are timed.
const LATTICE_SIDES: [u32; 8] = [32, 48, 72, 108, 162, 243, 364, 546];
/// The trial ends once two lattices have taken this long, which is long beside a round trip to the
/// device. One lattice alone may have been held up by another program.
const ENOUGH_TIME: Duration = Duration::from_millis(20);
/// The GPU wins if it reaches this share of the processor's speed. So small a picture leaves a GPU
/// partly idle, and a GPU also takes the colouring off the processor.
const LEAST_SPEED_SHARE: f64 = 0.7;
/// How long the kernel should run in one submission.
const DISPATCH_TIME: Duration = Duration::from_millis(10);

/// Whether `gpu` computes faster than the threads of `pool`: never for a software driver, and always
/// for a discrete card. Any other adapter is timed once in each process, which blocks for a fraction
/// of a second and for as long as one kernel takes to compile.
///
/// # Errors
///
/// The device's fault, or `Cancelled`. The next call then measures again.
pub fn outruns_processor(
    gpu: &Gpu,
    pool: &Arc<rayon::ThreadPool>,
    progress: &Progress,
) -> Result<bool> {
    static VERDICTS: Mutex<BTreeMap<String, bool>> = Mutex::new(BTreeMap::new());
    if gpu.adapter.is_software() || gpu.adapter.is_discrete() {
        return Ok(!gpu.adapter.is_software());
    }
    let contest = format!("{} against {} threads", gpu.adapter.name(), pool.current_num_threads());
    // The lock is held throughout, since two measurements at once would slow each other.
    let mut verdicts = VERDICTS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(&verdict) = verdicts.get(&contest) {
        return Ok(verdict);
    }
    let job = Job::new(&ResolvedScene::new(&Scene::from_toml(TRIAL_SCENE)?, Purpose::Values))?;
    let progress = &progress.side_job();
    let on_gpu = gpu.catch_loss(|| {
        let mut scheduler = scheduler_for(gpu, &job, progress)?;
        samples_per_second(&job, |patch| compute_on_gpu(&mut scheduler, patch, progress))
    })?;
    let mut evaluator = CpuEvaluator::new(&job, pool);
    let on_cpu = samples_per_second(&job, |patch| evaluator.compute(&[patch], progress).map(drop))?;
    log::info!("timed {contest}: {on_gpu:.0} against {on_cpu:.0} samples a second");
    Ok(*verdicts.entry(contest).or_insert(on_gpu >= LEAST_SPEED_SHARE * on_cpu))
}

/// The best speed that `compute` reaches on ever finer lattices over the job's view.
fn samples_per_second(job: &Job, mut compute: impl FnMut(Patch) -> Result<()>) -> Result<f64> {
    // The first run is not timed, since drivers finish compiling and clear new buffers in it.
    compute(lattice(job, LATTICE_SIDES[0]))?;
    let (mut best, mut long_runs) = (0.0_f64, 0);
    for side in LATTICE_SIDES {
        let started = Instant::now();
        compute(lattice(job, side))?;
        let took = started.elapsed();
        best = best.max(f64::from(side * side) / took.as_secs_f64());
        long_runs += u32::from(took >= ENOUGH_TIME);
        if long_runs == 2 {
            break;
        }
    }
    Ok(best)
}

fn lattice(job: &Job, side: u32) -> Patch {
    Patch::across(job.grid.size, Size::new(side, side))
}

/// A scheduler with room for the finest lattice, so that no timed run has to allocate.
fn scheduler_for(gpu: &Gpu, job: &Job, progress: &Progress) -> Result<Scheduler<()>> {
    let room = TileRoom::of(&[lattice(job, LATTICE_SIDES[LATTICE_SIDES.len() - 1])]);
    let job = GpuJob::upload_all(gpu, [job].into_iter(), &[], progress)?.jobs.remove(0);
    let options = SchedulerOptions {
        target: DISPATCH_TIME,
        submissions: 2,
        tiles: 1,
        all_sites: room.sites.into(),
        stack_bytes: gpu.capacity.stack_bytes,
    };
    Scheduler::new(&[ScheduledJob { job, room }], options)
}

/// Computes the samples of `patch`, and leaves them on the device.
fn compute_on_gpu(scheduler: &mut Scheduler<()>, patch: Patch, progress: &Progress) -> Result<()> {
    scheduler.push((), &[vec![patch]]);
    while scheduler.pop().is_none() {
        if !scheduler.submit(|(), _| ())? {
            scheduler.wait(ENOUGH_TIME, progress)?;
        }
    }
    Ok(())
}
