//! Deep places and zoom films beside release 1, by processor time, at one sample a pixel. An argument picks
//! rows by a word in their names. The scenes are in places/.

#[path = "common/race.rs"]
mod race;

use branchbrot::bench::{agreement, suite};
use branchbrot::{Backend, Decimal, Progress, Renderer, Scene};
use race::{Outcome, Race};
use std::time::{Duration, Instant};

/// Each with its size. Release 1 takes minutes over the small ones at full size.
const PLACES: [(&str, &str); 13] = [
    ("2-1e-12", "640x360"),
    ("2-1e-27", "640x360"),
    ("2-1e-43", "640x360"),
    ("2-1e-148", "640x360"),
    ("2-1e-275", "640x360"),
    ("2-1e-1105", "640x360"),
    ("2-1e-22", "96x54"),
    ("2-1e-80", "96x54"),
    ("3-1e-60", "96x54"),
    ("5-1e-40", "96x54"),
    ("2.7-1e-30", "96x54"),
    ("deep-star", "640x360"),
    ("deep-copy", "320x180"),
];
const GPU_PLACES: [&str; 3] = ["2-1e-7", "2-1e-43", "2-1e-275"];
/// Big floats get this long at each place.
const REFERENCE_TIME: Duration = Duration::from_secs(20);

fn source(name: &str) -> String {
    match name.starts_with("deep") {
        true => name.to_owned(),
        false => format!("{}/benches/places/{name}.toml", env!("CARGO_MANIFEST_DIR")),
    }
}

fn scene(name: &str, size: &str) -> Outcome<Scene> {
    Ok(Scene::open(source(name))?.with("size", size)?.with("field", "escape")?)
}

/// On one thread, and with no process to start and no file to write.
fn print_in_memory(scene: &Scene, before: f64) -> Outcome<()> {
    // The best instruction set, and the next.
    for renderer in
        suite::processors(suite::SimdSets::All).take(2).map(|renderer| renderer.threads(1))
    {
        let run = |_| renderer.render(scene, &Progress::default(), |_| Ok(()));
        let runs: Vec<_> = (0..3).map(run).collect::<Result<_, _>>()?;
        if let Some(stats) = runs.iter().min_by_key(|stats| stats.elapsed) {
            let name = format!("  with no file, {}", stats.adapter);
            race::print_row(&name, [before, stats.elapsed.as_secs_f64()]);
        }
    }
    Ok(())
}

/// Compares both backends with big floats, at as many settled pixels as there is time for.
fn check(name: &str) -> Outcome<()> {
    let (scene, progress) = (scene(name, "64x36")?, Progress::default());
    let [cpu, gpu] = [Backend::Cpu, Backend::Gpu].map(Renderer::new);
    let (on_cpu, on_gpu) = (cpu.values(&scene, &progress)?, gpu.values(&scene, &progress)?);
    let mut settled = Vec::from_iter((0..on_cpu.len()).map(|index| index * 997 % on_cpu.len()));
    // A hundredth of a pixel at 640x360.
    for (right, up) in [("2.8e-5", "0"), ("-2.8e-5", "0"), ("0", "2.8e-5"), ("0", "-2.8e-5")] {
        let mut moved = scene.clone();
        if let (Some(center), Some(span)) = (&mut moved.center, &scene.span) {
            center.re = &center.re + &(span * &right.parse::<Decimal>()?);
            center.im = &center.im + &(span * &up.parse::<Decimal>()?);
        }
        let nearby = cpu.values(&moved, &progress)?;
        settled.retain(|&index| nearby[index] == on_cpu[index]);
    }
    let (started, mut same) = (Instant::now(), [0; 3]);
    for &index in settled.iter().take_while(|_| started.elapsed() < REFERENCE_TIME) {
        let pixel = [index % 64, index / 64].map(|part| part as f64 + 0.5);
        let exact = agreement::precise_value(&scene, pixel, u64::MAX)?;
        for (same, value) in same.iter_mut().zip([on_cpu[index], on_gpu[index], exact]) {
            *same += u32::from(value == exact);
        }
    }
    let alike = settled.iter().filter(|&&index| on_cpu[index] == on_gpu[index]).count();
    println!(
        "{name}: as big floats, cpu {} and gpu {} of {}; gpu as cpu, {alike} of {}",
        same[0],
        same[1],
        same[2],
        settled.len()
    );
    Ok(())
}

fn main() -> Outcome<()> {
    let race = Race::beside(1)?;
    let [before, now] = race.programs();
    for (name, size) in PLACES.into_iter().filter(|(name, _)| race.wants(&format!("cpu {name}"))) {
        let flags = format!("render {} --size {size} --backend cpu", source(name));
        let both = |kind: &str| -> Outcome<[f64; 2]> {
            let flags = format!("{flags} --samples 1 -o x.{kind}");
            Ok([race.run(before, &flags)?, race.least_of(5, now, &flags)?])
        };
        race::print_row(&format!("cpu {name}, .png"), both("png")?);
        let [old, new] = both("npy")?;
        race::print_row("  .npy", [old, new]);
        print_in_memory(&scene(name, size)?, old)?;
    }
    for name in GPU_PLACES {
        race.row(&format!("gpu {name}"), |program| {
            let flags = |size: &str| {
                format!("render {} --size {size} --backend gpu -o x.npy", source(name))
            };
            // Shaders are compiled once, and then cached by the driver.
            race.run(program, &flags("16x9"))?;
            race.run(program, &flags("640x360"))
        })?;
    }
    for (name, size) in PLACES[..6].iter().chain(&PLACES[11..12]) {
        for samples in [1, 4].into_iter().filter(|_| race.wants(&format!("exr {name}"))) {
            let flags =
                format!("render {} --size {size} --samples {samples} --backend cpu", source(name));
            let [png, exr] =
                ["png", "exr"].map(|kind| race.least_of(2, now, &format!("{flags} -o x.{kind}")));
            println!("exr {name}, {samples} samples: {:.2} times the time of .png", exr? / png?);
        }
    }
    if race.wants("film") {
        let flags = format!(
            "animate {} --span 1e-40 --to span=9.765625e-44 --frames 601 --size 128x72 --backend cpu",
            source("2-1e-43")
        );
        let resampled = race.run(now, &format!("{flags} -o x.apng"))?;
        race::print_row(
            "film of 10 octaves",
            [race.run(before, &format!("{flags} -o y.apng"))?, resampled],
        );
        race::print_row(
            "  against --frame-by-frame",
            [race.run(now, &format!("{flags} --frame-by-frame -o z.apng"))?, resampled],
        );
    }
    PLACES
        .iter()
        .filter(|(name, _)| race.wants(&format!("check {name}")))
        .try_for_each(|(name, _)| check(name))
}
