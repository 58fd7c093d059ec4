use branchbrot::{Backend, Progress, Renderer, Scene, Stats, adapters};
use std::path::Path;
use std::process::{Command, Output};
use std::sync::{LazyLock, Mutex, PoisonError};

/// A scene from `key=value` words.
pub fn scene(settings: &str) -> Scene {
    settings.split_whitespace().fold(Scene::default(), |scene, setting| {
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

/// Runs a check on every adapter present, and fails if there is none.
pub fn on_every_gpu(mut check: impl FnMut(&Renderer, &str)) {
    static GPUS: LazyLock<Mutex<Vec<(Renderer, String)>>> = LazyLock::new(|| {
        Mutex::new(
            adapters()
                .into_iter()
                .map(|adapter| (Renderer::on_adapter(adapter.clone()), adapter.name()))
                .collect(),
        )
    });
    // A GL context serves one thread at a time.
    let gpus = GPUS.lock().unwrap_or_else(PoisonError::into_inner);
    assert!(!gpus.is_empty(), "no GPU adapter; scripts/test installs software drivers");
    for (renderer, name) in gpus.iter() {
        check(renderer, name);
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

pub fn share_where(a: &[f64], b: &[f64], same: impl Fn(f64, f64) -> bool) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).filter(|&(&a, &b)| same(a, b)).count() as f64 / a.len() as f64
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

pub fn picture(path: impl AsRef<Path>) -> image::RgbImage {
    image::open(path).unwrap().to_rgb8()
}
