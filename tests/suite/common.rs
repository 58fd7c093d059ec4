//! What all tests share: scenes, renderers, the program, and readers of its files.

use branchbrot::{Adapter, Backend, Progress, Renderer, Scene, Stats, adapters};
use std::path::Path;
use std::process::{Command, Output};
use std::sync::{LazyLock, Mutex, PoisonError};

/// A scene from `key=value` words.
pub fn scene(settings: &str) -> Scene {
    with(&Scene::default(), settings)
}

/// A scene changed by `key=value` words.
pub fn with(scene: &Scene, settings: &str) -> Scene {
    settings.split_whitespace().fold(scene.clone(), |scene, setting| {
        let (key, value) = setting.split_once('=').unwrap();
        scene.with(key, value).unwrap()
    })
}

/// Fails if the work went to another backend than the one that was asked for.
pub fn assert_ran_on(renderer: &Renderer, stats: &Stats) {
    assert_eq!(stats.backend, renderer.backend(), "it ran on {}", stats.adapter);
}

pub fn values(renderer: &Renderer, scene: &Scene) -> Vec<f64> {
    let width = scene.size.width as usize;
    let mut values = vec![f64::NAN; width * scene.size.height as usize];
    let stats = renderer.render(scene, &Progress::default(), |tile| {
        let ((left, top), tile_width) = (tile.origin(), tile.size().width as usize);
        for (i, value) in tile.values().enumerate() {
            values[(top as usize + i / tile_width) * width + left as usize + i % tile_width] =
                value;
        }
        Ok(())
    });
    assert_ran_on(renderer, &stats.unwrap());
    values
}

pub fn cpu() -> Renderer {
    Renderer::new(Backend::Cpu)
}

pub fn reference() -> Renderer {
    Renderer::new(Backend::Reference)
}

/// Runs a check on every adapter present, and fails if there is none. Tests share one renderer for
/// each adapter, so that each kernel is compiled once.
pub fn on_every_gpu(mut check: impl FnMut(&Renderer, &str)) {
    static GPUS: LazyLock<Vec<(Mutex<Renderer>, String)>> = LazyLock::new(|| {
        let open =
            |adapter: Adapter| (Mutex::new(Renderer::on_adapter(adapter.clone())), adapter.name());
        adapters().into_iter().map(open).collect()
    });
    assert!(!GPUS.is_empty(), "no GPU adapter; scripts/test installs software drivers");
    for (renderer, name) in GPUS.iter() {
        // A GL context serves one thread at a time.
        let renderer = renderer.lock().unwrap_or_else(PoisonError::into_inner);
        check(&renderer, name);
        // A renderer that has given its adapter up never returns to it.
        let last = scene("field=count depth=1 size=1x1 center=0,0 span=1");
        assert_eq!(
            &renderer.render(&last, &Progress::default(), |_| Ok(())).unwrap().adapter,
            name
        );
    }
}

/// A build for a processor that is emulated here has no driver, so it checks `cpu` alone.
pub fn on_fast_backends(mut check: impl FnMut(&Renderer, &str)) {
    check(&cpu(), "cpu");
    if option_env!("BRANCHBROT_EMULATED").is_none() {
        on_every_gpu(check);
    }
}

/// Whether no one value fills 95% of a view. Otherwise a blank picture would pass for it.
pub fn is_varied(values: &[f64]) -> bool {
    let mut sorted = Vec::from_iter(values.iter().map(|value| value.to_bits()));
    sorted.sort_unstable();
    sorted.chunk_by(|a, b| a == b).all(|run| 20 * run.len() < 19 * values.len())
}

/// The share of the pixels at which `same` holds. It fails if `expected` is flat.
#[track_caller]
pub fn share_where(found: &[f64], expected: &[f64], same: impl Fn(f64, f64) -> bool) -> f64 {
    assert_eq!(found.len(), expected.len());
    assert!(is_varied(expected), "the view is flat, so it would hide a fault");
    found.iter().zip(expected).filter(|&(&a, &b)| same(a, b)).count() as f64 / found.len() as f64
}

/// `BRANCHBROT_PROGRAM` names a script to run instead, which starts another platform's build.
pub fn program(folder: &Path) -> Command {
    let other = std::env::var_os("BRANCHBROT_PROGRAM");
    let mut command = Command::new(other.unwrap_or(env!("CARGO_BIN_EXE_branchbrot").into()));
    command.current_dir(folder).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

pub fn run(folder: &Path, arguments: &str) -> Output {
    program(folder).args(arguments.split_whitespace()).output().unwrap()
}

/// Runs the program, expects success, and returns its standard output.
pub fn succeed(folder: &Path, arguments: &str) -> String {
    let output = run(folder, arguments);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Reads a picture, and fails if it is blank: two blank pictures are equal whatever went wrong.
#[track_caller]
pub fn picture(path: impl AsRef<Path>) -> image::RgbImage {
    let picture = any_picture(&path);
    // Dithering moves a channel by one step each way.
    let differs =
        |pixel: &image::Rgb<u8>| (0..3).any(|at| pixel[at].abs_diff(picture[(0, 0)][at]) > 2);
    assert!(picture.pixels().any(differs), "{} is blank", path.as_ref().display());
    picture
}

/// Reads a picture that may be of one colour.
pub fn any_picture(path: impl AsRef<Path>) -> image::RgbImage {
    image::load_from_memory(&std::fs::read(path).unwrap()).unwrap().to_rgb8()
}

pub fn exr_channel(path: &Path, name: &str) -> Vec<f64> {
    let layer = exr::prelude::read_first_flat_layer_from_file(path).unwrap().layer_data;
    let channel = layer.channel_data.list.iter().find(|channel| channel.name == *name).unwrap();
    channel.sample_data.values_as_f32().map(f64::from).collect()
}
