//! The fixed scenes of `branchbrot bench`, and how each is timed.

use super::{agreement, baseline};
use crate::engine::backend::cpu::simd_levels;
use crate::engine::backend::gpu::{GpuStats, adapters};
use crate::engine::data::tile::{paste, room_for};
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::renderer::Renderer;
use crate::scene::{Field, Scene, Size};
use serde::Serialize;
use std::time::Instant;

/// One scene of the benchmark.
#[derive(Debug)]
pub struct Case {
    pub exponent: &'static str,
    pub field: Field,
    pub depth: u32,
    /// The depth to which the baseline (the original algorithm) counts, for comparison with this
    /// case.
    pub baseline_depth: u32,
    /// The baseline computes a square of this many points a side, chosen to take about a second.
    /// Its time is then scaled to the full picture.
    pub baseline_side: u32,
}

/// A `count` case, which the baseline counts to the same depth.
const fn count_case(exponent: &'static str, depth: u32, baseline_side: u32) -> Case {
    Case { exponent, field: Field::Count, depth, baseline_depth: depth, baseline_side }
}

/// The baseline can only count, so the cases of other fields are compared with this count.
const SHALLOW_COUNT: Case = count_case("5/2", 12, 256);

pub const CASES: [Case; 8] = [
    SHALLOW_COUNT,
    count_case("5/2", 16, 128),
    count_case("5/2", 20, 48),
    Case { field: Field::Escape, depth: 1000, ..SHALLOW_COUNT },
    Case { field: Field::Growth, depth: 100, ..SHALLOW_COUNT },
    count_case("7/3", 10, 64),
    count_case("15/4", 8, 64),
    count_case("11/5", 7, 64),
];

impl Case {
    pub fn name(&self) -> String {
        format!("{} {} {}", self.exponent, self.field, self.depth)
    }

    /// The case's scene at the given size.
    ///
    /// # Errors
    ///
    /// `Error::Input` if `exponent` is not a valid exponent.
    pub fn scene(&self, size: Size) -> Result<Scene> {
        let view = Scene::default().with("center", "0.01,0.02")?.with("span", "3.2")?;
        Ok(Scene {
            field: Some(self.field),
            depth: Some(self.depth),
            size,
            ..view.with("exponent", self.exponent)?
        })
    }
}

/// How one backend did on one scene: a row of the benchmark's report.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Measurement {
    pub scene: String,
    pub backend: String,
    pub adapter: String,
    pub software: bool,
    pub seconds: f64,
    pub nodes: u64,
    pub nodes_per_second: f64,
    pub baseline_depth: u32,
    /// The baseline's time divided by `seconds`: how many times faster this backend is.
    pub ratio: f64,
    /// The fraction of a small picture's settled (not chaotic) pixels that match the `reference`
    /// backend. For `growth`, only whether a pixel is inside the set is compared.
    pub agreement: Option<f64>,
    /// For a GPU, the fraction of the timed picture's settled pixels that match the `cpu` backend.
    pub agreement_with_cpu: Option<f64>,
    /// Why the adapter could not run the scene.
    pub failure: Option<String>,
    /// For a GPU, the time that its driver took to compile the shaders.
    pub compile_seconds: Option<f64>,
    /// The time that the GPU itself spent computing, if it supports timestamp queries.
    pub gpu_seconds: Option<f64>,
    /// The steps that the GPU's threads took, as a fraction of the steps that they could have
    /// taken.
    pub lanes_busy: Option<f64>,
    pub dispatches: Option<u64>,
}

/// Which of the processor's SIMD instruction sets get a renderer.
#[derive(Clone, Copy, Debug)]
pub enum SimdSets {
    /// Only the best set, which is the one that a render uses.
    Best,
    /// Every set that the processor has, best first.
    All,
}

/// A `cpu` renderer for each of `sets`.
pub fn processors(sets: SimdSets) -> impl Iterator<Item = Renderer> {
    let levels = simd_levels().into_iter().take(match sets {
        SimdSets::Best => 1,
        SimdSets::All => usize::MAX,
    });
    levels.map(|level| {
        let mut renderer = Renderer::new(Backend::Cpu);
        renderer.context.level = level;
        renderer
    })
}

/// A `cpu` renderer that takes every step of a deep view, and skips none by linear approximation.
pub fn without_skips() -> Renderer {
    let mut renderer = Renderer::new(Backend::Cpu);
    renderer.context.takes_linear_steps = false;
    renderer
}

/// The `cpu` renderers of [`processors`], and a `gpu` renderer for each adapter.
pub fn contenders(sets: SimdSets) -> Vec<Renderer> {
    processors(sets).chain(adapters().into_iter().map(Renderer::on_adapter)).collect()
}

/// Times one case. Returns the baseline's row, and then a row for each of `contenders`. A contender
/// that fails gets a row that says why.
///
/// # Errors
///
/// Fails if the case's scene is invalid at `size`, or if the expected values cannot be computed.
pub fn measure(case: &Case, size: Size, contenders: &[Renderer]) -> Result<Vec<Measurement>> {
    let scene = case.scene(size)?;
    let baseline_row = time_baseline(case, &scene)?;
    let side = if case.field == Field::Count && case.depth > 12 { 12 } else { 24 };
    let small_check =
        Check::new(Backend::Reference, Scene { size: Size::new(side, side), ..scene.clone() })?;
    let has_gpu = contenders.iter().any(|renderer| renderer.backend() == Backend::Gpu);
    let full_check = has_gpu.then(|| Check::new(Backend::Cpu, scene.clone())).transpose()?;
    let measure = |renderer: &Renderer| -> Result<Measurement> {
        let start = Instant::now();
        let values = renderer.values(&small_check.scene, &Progress::default())?;
        let first_run = start.elapsed().as_secs_f64();
        let TimedRender { mut row, gpu_values } = time_renderer(renderer, &scene, &baseline_row)?;
        row.agreement = small_check.agreement(values);
        if let Some(full_check) = full_check.as_ref().filter(|_| renderer.backend() == Backend::Gpu)
        {
            row.agreement_with_cpu = full_check.agreement(gpu_values);
            // Drivers compile at the first dispatch, so compiling takes the time by which the first
            // run is longer than a second run.
            let second_run =
                renderer.render(&small_check.scene, &Progress::default(), |_| Ok(()))?.elapsed;
            row.compile_seconds = Some((first_run - second_run.as_secs_f64()).max(0.0));
        }
        Ok(row)
    };
    let rows = contenders.iter().map(|renderer| {
        measure(renderer).unwrap_or_else(|error| Measurement {
            scene: case.name(),
            backend: renderer.backend().to_string(),
            adapter: renderer.context.devices.first_name().unwrap_or_default(),
            failure: Some(error.to_string()),
            ..Measurement::default()
        })
    });
    Ok([baseline_row.clone()].into_iter().chain(rows).collect())
}

/// The values that a backend is expected to give at a scene's settled (not chaotic) pixels.
/// `growth` is a random estimate, so for it they are 1 inside the set and 0 outside.
struct Check {
    scene: Scene,
    field: Field,
    expected: Vec<Option<f64>>,
}

impl Check {
    fn new(by: Backend, scene: Scene) -> Result<Self> {
        let field = if scene.field == Some(Field::Count) { Field::Count } else { Field::Escape };
        let mut expected = agreement::settled_values_by(
            &Renderer::new(by),
            &Scene { field: Some(field), ..scene.clone() },
        )?;
        if scene.field == Some(Field::Growth) {
            let depth = f64::from(scene.depth.unwrap_or_default());
            expected.iter_mut().flatten().for_each(|lived| *lived = f64::from(*lived == depth));
        }
        Ok(Self { scene, field, expected })
    }

    /// The fraction of the settled pixels at which `values` match, or `None` if too few are
    /// settled.
    fn agreement(&self, mut values: Vec<f64>) -> Option<f64> {
        if self.scene.field == Some(Field::Growth) {
            values.iter_mut().for_each(|growth| *growth = growth.min(1.0));
        }
        agreement::share(self.field, &values, &self.expected).ok()
    }
}

/// The time and the result of one call.
#[derive(Debug)]
pub struct Timed<T> {
    pub seconds: f64,
    pub outcome: T,
}

/// Calls `run` as often as fits in about a second, and returns the seconds and the result of the
/// quickest call. Noise only ever adds time, so the quickest is the truest.
///
/// # Errors
///
/// The first error that `run` returns.
pub fn quickest<T>(mut run: impl FnMut() -> Result<T>) -> Result<Timed<T>> {
    let start = Instant::now();
    let mut best_outcome = run()?;
    let mut best_seconds = start.elapsed().as_secs_f64();
    while start.elapsed().as_secs_f64() + best_seconds < 0.8 {
        let again = Instant::now();
        let outcome = run()?;
        let seconds = again.elapsed().as_secs_f64();
        if seconds < best_seconds {
            best_seconds = seconds;
            best_outcome = outcome;
        }
    }
    Ok(Timed { seconds: best_seconds, outcome: best_outcome })
}

fn time_baseline(case: &Case, scene: &Scene) -> Result<Measurement> {
    let lattice = Size::new(
        case.baseline_side.min(scene.size.width),
        case.baseline_side.min(scene.size.height),
    );
    let counted =
        Scene { field: Some(Field::Count), depth: Some(case.baseline_depth), ..scene.clone() };
    let Timed { seconds, outcome: baseline::Counts { nodes, .. } } =
        quickest(|| baseline::count(&counted, lattice))?;
    let scale = scene.size.area() as f64 / lattice.area() as f64;
    Ok(Measurement {
        scene: case.name(),
        backend: "baseline".to_owned(),
        adapter: format!("count {}, scaled from {lattice}", case.baseline_depth),
        seconds: seconds * scale,
        nodes: (nodes as f64 * scale) as u64,
        nodes_per_second: nodes as f64 / seconds,
        baseline_depth: case.baseline_depth,
        ratio: 1.0,
        ..Measurement::default()
    })
}

struct TimedRender {
    row: Measurement,
    /// The picture's values if a GPU computed them, to be checked against `cpu`. Otherwise zeros.
    gpu_values: Vec<f64>,
}

fn time_renderer(
    renderer: &Renderer,
    scene: &Scene,
    baseline_row: &Measurement,
) -> Result<TimedRender> {
    let take_gpu_stats =
        || renderer.context.devices.already_open().map(|gpu| std::mem::take(&mut *gpu.stats()));
    if let Some(gpu) = renderer.context.devices.already_open() {
        *gpu.stats() = GpuStats::default();
    }
    let Timed { seconds, outcome: (stats, gpu, tiles) } = quickest(|| {
        let mut tiles = Vec::new();
        let stats = renderer.render(scene, &Progress::default(), |tile| {
            tiles.extend((renderer.backend() == Backend::Gpu).then_some(tile));
            Ok(())
        })?;
        Ok((stats, take_gpu_stats(), tiles))
    })?;
    let mut values = room_for(scene.size, 0.0)?;
    tiles.iter().for_each(|tile| {
        paste(&Vec::from_iter(tile.values()), tile.rect, &mut values, scene.size.width)
    });
    let row = Measurement {
        backend: stats.backend.to_string(),
        adapter: stats.adapter,
        software: renderer
            .context
            .devices
            .already_open()
            .is_some_and(|gpu| gpu.adapter.is_software()),
        seconds,
        nodes: stats.nodes,
        nodes_per_second: stats.nodes as f64 / seconds,
        ratio: baseline_row.seconds / seconds,
        gpu_seconds: gpu.and_then(|gpu| gpu.running).map(|time| time.as_secs_f64()),
        lanes_busy: gpu.map(|gpu| gpu.steps as f64 / gpu.possible_steps.max(1) as f64),
        dispatches: gpu.map(|gpu| gpu.dispatches),
        ..baseline_row.clone()
    };
    Ok(TimedRender { row, gpu_values: values })
}
