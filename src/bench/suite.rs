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

pub struct Case {
    pub exponent: &'static str,
    pub field: Field,
    pub depth: u32,
    /// The depth of the baseline's count that the time is compared with.
    pub baseline_depth: u32,
    /// The side of the baseline's lattice, chosen to take it about a second.
    pub baseline_side: u32,
}

const fn case(
    exponent: &'static str,
    field: Field,
    depths: (u32, u32),
    baseline_side: u32,
) -> Case {
    Case { exponent, field, depth: depths.0, baseline_depth: depths.1, baseline_side }
}

pub const CASES: [Case; 8] = [
    case("5/2", Field::Count, (12, 12), 256),
    case("5/2", Field::Count, (16, 16), 128),
    case("5/2", Field::Count, (20, 20), 48),
    case("5/2", Field::Escape, (1000, 12), 256),
    case("5/2", Field::Growth, (100, 12), 256),
    case("7/3", Field::Count, (10, 10), 64),
    case("15/4", Field::Count, (8, 8), 64),
    case("11/5", Field::Count, (7, 7), 64),
];

impl Case {
    pub fn name(&self) -> String {
        format!("{} {} {}", self.exponent, self.field, self.depth)
    }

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

/// One row of the report.
#[derive(Clone, Default, Serialize)]
pub struct Measurement {
    pub scene: String,
    pub backend: String,
    pub adapter: String,
    pub software: bool,
    pub seconds: f64,
    pub nodes: u64,
    pub nodes_per_second: f64,
    pub baseline_depth: u32,
    /// The baseline's time over this one's.
    pub ratio: f64,
    /// The share of settled pixels that match the reference; for `growth`, in being inside.
    pub agreement: Option<f64>,
    /// For a GPU: the same for the whole timed picture, against `cpu`.
    pub agreement_with_cpu: Option<f64>,
    /// Why the adapter could not run the scene.
    pub failure: Option<String>,
    pub compile_seconds: Option<f64>,
    /// From timestamp queries.
    pub gpu_seconds: Option<f64>,
    pub lanes_busy: Option<f64>,
    pub dispatches: Option<u64>,
}

/// `cpu`; with `every_simd`, once for each instruction set.
pub fn processors(every_simd: bool) -> impl Iterator<Item = Renderer> {
    let levels = simd_levels().into_iter().take(if every_simd { usize::MAX } else { 1 });
    levels.map(|level| {
        let mut renderer = Renderer::new(Backend::Cpu);
        renderer.context.level = level;
        renderer
    })
}

/// `cpu` with the skipping of steps in deep views turned off.
pub fn without_skips() -> Renderer {
    let mut renderer = Renderer::new(Backend::Cpu);
    renderer.context.takes_linear_steps = false;
    renderer
}

/// The processors and every adapter.
pub fn contenders(every_simd: bool) -> Vec<Renderer> {
    processors(every_simd).chain(adapters().into_iter().map(Renderer::on_adapter)).collect()
}

/// The baseline's row, then one for each contender. One that fails gets a row that says why.
pub fn measure(case: &Case, size: Size, contenders: &[Renderer]) -> Result<Vec<Measurement>> {
    let scene = case.scene(size)?;
    let yardstick = time_baseline(case, &scene)?;
    let side = if case.field == Field::Count && case.depth > 12 { 12 } else { 24 };
    let small =
        Check::new(Backend::Reference, Scene { size: Size::new(side, side), ..scene.clone() })?;
    let has_gpu = contenders.iter().any(|renderer| renderer.backend() == Backend::Gpu);
    let whole = has_gpu.then(|| Check::new(Backend::Cpu, scene.clone())).transpose()?;
    let measure = |renderer: &Renderer| -> Result<Measurement> {
        let start = Instant::now();
        let values = renderer.values(&small.scene, &Progress::default())?;
        let first_run = start.elapsed().as_secs_f64();
        let (mut row, all_values) = time_renderer(renderer, &scene, &yardstick)?;
        row.agreement = small.agreement(values);
        if let Some(whole) = whole.as_ref().filter(|_| renderer.backend() == Backend::Gpu) {
            row.agreement_with_cpu = whole.agreement(all_values);
            // Drivers put compiling off until the first dispatch, so it is what a second run saves.
            let second_run =
                renderer.render(&small.scene, &Progress::default(), |_| Ok(()))?.elapsed;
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
    Ok([yardstick.clone()].into_iter().chain(rows).collect())
}

/// A scene's settled values. Of `growth`, which is an estimate, only what is inside is compared.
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

    /// `None` if too few pixels are settled.
    fn agreement(&self, mut values: Vec<f64>) -> Option<f64> {
        if self.scene.field == Some(Field::Growth) {
            values.iter_mut().for_each(|growth| *growth = growth.min(1.0));
        }
        agreement::share(self.field, &values, &self.expected).ok()
    }
}

/// The quickest of as many runs as fit in about a second, since noise only ever adds time.
pub fn quickest<T>(mut run: impl FnMut() -> Result<T>) -> Result<(f64, T)> {
    let start = Instant::now();
    let mut best = (0.0, run()?);
    best.0 = start.elapsed().as_secs_f64();
    while start.elapsed().as_secs_f64() + best.0 < 0.8 {
        let again = Instant::now();
        let outcome = run()?;
        if again.elapsed().as_secs_f64() < best.0 {
            best = (again.elapsed().as_secs_f64(), outcome);
        }
    }
    Ok(best)
}

fn time_baseline(case: &Case, scene: &Scene) -> Result<Measurement> {
    let lattice = Size::new(
        case.baseline_side.min(scene.size.width),
        case.baseline_side.min(scene.size.height),
    );
    let counted =
        Scene { field: Some(Field::Count), depth: Some(case.baseline_depth), ..scene.clone() };
    let (seconds, (_, nodes)) = quickest(|| baseline::count(&counted, lattice))?;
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

fn time_renderer(
    renderer: &Renderer,
    scene: &Scene,
    yardstick: &Measurement,
) -> Result<(Measurement, Vec<f64>)> {
    let take_gpu_stats =
        || renderer.context.devices.already_open().map(|gpu| std::mem::take(&mut *gpu.stats()));
    take_gpu_stats();
    let (seconds, (stats, gpu, tiles)): (f64, (_, Option<GpuStats>, _)) = quickest(|| {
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
        ratio: yardstick.seconds / seconds,
        gpu_seconds: gpu.and_then(|gpu| gpu.running).map(|time| time.as_secs_f64()),
        lanes_busy: gpu.map(|gpu| gpu.steps as f64 / gpu.possible_steps.max(1) as f64),
        dispatches: gpu.map(|gpu| gpu.dispatches),
        ..yardstick.clone()
    };
    Ok((row, values))
}
