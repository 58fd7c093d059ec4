//! How well the host feeds a card, beside release 1, on the mock card of tests/mock-card.

#[path = "../tests/suite/card.rs"]
mod card;

use card::CardRun;
use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

/// The least time that the program's PNG encoder takes on this picture's pixels.
fn compression_seconds(path: &Path) -> Result<f64, Box<dyn Error>> {
    let (picture, mut least) = (image::open(path)?.to_rgb8(), f64::MAX);
    for _ in 0..3 {
        let start = Instant::now();
        let mut encoder = png::Encoder::new(std::io::sink(), picture.width(), picture.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        encoder.write_header()?.write_image_data(&picture)?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn main() -> Result<(), Box<dyn Error>> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/build-release");
    let release_1 =
        String::from_utf8(Command::new(script).arg("1").stderr(Stdio::inherit()).output()?.stdout)?;
    let folder = tempfile::tempdir()?;
    let both = |switches: &str, flags: &str| {
        [release_1.trim(), env!("CARGO_BIN_EXE_branchbrot")].map(|program| {
            CardRun::of(program, folder.path(), switches, &format!("render --backend gpu {flags}"))
                .succeeded()
        })
    };
    let row = |name: &str, [before, now]: [f64; 2]| {
        println!("{name:<58}{before:>10.3}{now:>10.3}{:>8.3}", now / before)
    };
    println!("{:<58}{:>10}{:>10}{:>8}", "", "release 1", "now", "ratio");

    let runs = both("CARD_SPEED=1000", "--exponent 2 --depth 100000 --size 256x256 -o x.npy");
    row("stalls, exponent 2 at depth 100,000", runs.each_ref().map(|run| run.counter("stalls")));

    // The host's work depends on the samples and not on their depth, so this shallow scene serves.
    let runs = both("CARD_SPEED=1000", "--size 3840x2160 --depth 8 -o x.png");
    let compression = compression_seconds(&folder.path().join("x.png"))?;
    row("stalled seconds, 4K picture", runs.each_ref().map(|run| run.counter("stalled_seconds")));
    row(
        &format!("host's processor seconds, less {compression:.3} of PNG coding"),
        runs.each_ref().map(|run| run.counter("host_seconds") - compression),
    );

    for flags in [
        "--size 640x360",
        "--field count --depth 18 --size 256x256",
        "deep-star --size 320x180",
        "--exponent 129/64 --effort 64 --size 64x36",
    ] {
        let runs = both("CARD_SPEED=1 CARD_WATCHDOG=1", &format!("{flags} --samples 1 -o x.png"));
        row(
            &format!("longest submission, {flags:.36}"),
            runs.each_ref().map(|run| run.counter("longest_submission")),
        );
    }

    println!("\n{:<58}{:>10}{:>10}{:>8}", "seconds", "clock", "no clock", "ratio");
    for flags in ["--size 640x360", "--field composite --size 320x180", "deep-star --size 320x180"]
    {
        let arguments = format!("render --backend gpu {flags} --samples 1 -o x.png");
        let seconds_with = |switch: &str| {
            let start = Instant::now();
            CardRun::of(env!("CARGO_BIN_EXE_branchbrot"), folder.path(), switch, &arguments)
                .succeeded();
            start.elapsed().as_secs_f64()
        };
        let least_of_three = |switch| (0..3).map(|_| seconds_with(switch)).fold(f64::MAX, f64::min);
        row(flags, ["", "CARD_NO_CLOCK=1"].map(least_of_three));
    }
    Ok(())
}
