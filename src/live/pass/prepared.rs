//! Makes all that a pass needs before its first tile: sheets, orbits, tables and kernels. That can
//! take seconds, so it is done in the background.

use crate::engine::backend::Evaluator;
use crate::engine::backend::blocks::recipe::Recipe;
use crate::engine::backend::evaluator_maker::EvaluatorMaker;
use crate::engine::backend::gpu::{Atlas, Devices, GpuJob, Kernel, leaves_kernel};
use crate::engine::plan::backend_choice::{Backend, Choice};
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use crate::live::device::LiveDevice;
use crate::live::pipelines::publish_kernel;
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// How one layer is computed on the card.
pub struct CardProgram {
    /// The layer's own job, or the walks of its `recipe`.
    pub walks: Vec<Arc<GpuJob>>,
    /// Present if the layer is drawn by blocks.
    pub recipe: Option<Recipe>,
    /// The table of each of the recipe's sets of sheets.
    pub atlases: Vec<Arc<Atlas>>,
    pub publish: wgpu::ComputePipeline,
    /// The kernel that sums leaves, if the layer is drawn by blocks.
    pub leaves: Option<wgpu::ComputePipeline>,
}

pub enum Program {
    Host(Arc<Mutex<Box<dyn Evaluator>>>),
    Card(Arc<CardProgram>),
}

/// What a pass is asked to be computed with.
pub struct Means {
    pub backend: Backend,
    /// The threads that compute its samples, or that walk its blocks for the card.
    pub pool: Arc<rayon::ThreadPool>,
    /// How long to wait for the card's kernels before the processor stands in.
    pub patience: Duration,
}

pub struct Prepared {
    pub jobs: Layers<Job>,
    pub choice: Choice,
    /// A sentence for the user, if the backend is not the one that was asked for.
    pub remark: Option<String>,
    /// One for each layer.
    pub programs: Vec<Program>,
    pub pool: Arc<rayon::ThreadPool>,
}

/// The kernels that run beside the walks of a picture.
pub fn other_kernels(is_by_blocks: bool) -> Vec<Kernel> {
    [publish_kernel()].into_iter().chain(is_by_blocks.then(leaves_kernel)).collect()
}

impl Prepared {
    /// # Errors
    /// The device's fault, `Unavailable` if an orbit cannot be built, or `Cancelled`.
    pub fn new(
        device: &LiveDevice,
        mut jobs: Layers<Job>,
        means: Means,
        progress: &Progress,
    ) -> Result<Self> {
        jobs.field.plan_blocks(&device.urgent_pool, progress)?;
        let on_cpu = |reason: &'static str| Choice { backend: Backend::Cpu, reason };
        let with = |choice: Choice| -> Result<Option<(Choice, Vec<Program>)>> {
            let program =
                |job: &Job| program(device, job, choice.backend.for_layer(job), &means, progress);
            let programs: Option<Vec<Program>> = jobs.iter().map(program).collect::<Result<_>>()?;
            Ok(programs.map(|programs| (choice, programs)))
        };
        let (mut remark, mut reason) = (None, "the GPU's kernels are being compiled");
        let mut found = match device
            .choose_backend(means.backend, &jobs.field, means.patience == Duration::MAX, progress)
            .and_then(with)
        {
            Err(refusal @ (Error::Input { .. } | Error::Unavailable(_))) => {
                log::debug!("the processor stands in for the GPU: {refusal}");
                reason = "the view is too fine for the GPU";
                remark = Some(
                    "These pixels are too fine for the GPU, so the processor computes them."
                        .to_owned(),
                );
                None
            }
            outcome => outcome?,
        };
        if found.is_none() {
            found = with(on_cpu(reason))?;
        }
        let (choice, programs) = found.ok_or(Error::Cancelled)?;
        Ok(Self { jobs, choice, remark, programs, pool: means.pool })
    }
}

/// The program of one layer, or `None` if the card's kernels are not compiled in time.
fn program(
    device: &LiveDevice,
    job: &Job,
    backend: Backend,
    means: &Means,
    progress: &Progress,
) -> Result<Option<Program>> {
    if backend == Backend::Gpu {
        let program = card_program(device, job, means.patience, progress)?;
        return Ok(program.map(|program| Program::Card(Arc::new(program))));
    }
    job.prepare_for_f64(progress)?;
    let maker = EvaluatorMaker {
        asked: backend,
        devices: Devices::new(None, backend),
        pool: means.pool.clone(),
        level: fearless_simd::Level::new(),
        force: true,
        progress: Progress::default(),
    };
    let evaluator = match &job.blocks {
        Some(view) => maker.by_blocks(job, view, backend),
        None => maker.on_host(job, backend)?,
    };
    Ok(Some(Program::Host(Arc::new(Mutex::new(evaluator)))))
}

fn card_program(
    device: &LiveDevice,
    job: &Job,
    patience: Duration,
    progress: &Progress,
) -> Result<Option<CardProgram>> {
    let gpu = &device.gpu;
    let plane = job.blocks.as_ref().map(|view| view.plane(Some(&device.urgent_pool), progress));
    let recipe = plane.map(|plane| Recipe::new(&plane?, job)).transpose()?;
    let walks = recipe.as_ref().map_or(std::slice::from_ref(job), |recipe| &recipe.walks);
    let others = other_kernels(recipe.is_some());
    let mut kernels = others.clone();
    for walk in walks {
        kernels.extend(GpuJob::kernels(gpu, walk, progress)?);
    }
    if !gpu.compiles_within(&kernels, patience, progress)? {
        return Ok(None);
    }
    let mut compiled = GpuJob::upload_all(gpu, walks.iter(), &others, progress)?;
    let sheet_sets = recipe.iter().flat_map(|recipe| &recipe.sheet_sets);
    Ok(Some(CardProgram {
        walks: compiled.jobs,
        atlases: sheet_sets.map(|set| device.atlases.of(gpu, &set.table)).collect(),
        recipe,
        publish: compiled.other_pipelines.remove(0),
        leaves: compiled.other_pipelines.pop(),
    }))
}
