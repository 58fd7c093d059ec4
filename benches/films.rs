//! Films beside release 2: processor time, and the largest jumps between two frames. An argument picks
//! rows by a word in their names.

#[path = "common/race.rs"]
#[expect(dead_code, reason = "other benchmarks use the rest of it")]
mod race;

use race::{Outcome, Race, print_row};
use std::path::Path;

/// Each film is a name and its flags.
const FILMS: [(&str, &str); 8] = [
    ("zoom, paw", "paw --to span=0.075 --frames 41"),
    (
        "zoom, long",
        "mandelbrot --to center=-0.2743739703740723422094601,0.843444119565485050969157 span=7.1e-17 --frames 1100 --samples 1",
    ),
    ("zoom, dendrite", "--exponent 2 --center 0,1 --span 1 --to span=1e-3 --frames 200"),
    ("zoom, out", "--exponent 3 --center 0.42,0.68 --span 0.03 --to span=3 --frames 140"),
    ("zoom, stripes", "mandelbrot --field stripes --to center=0,1 span=0.1 --frames 100"),
    (
        "move, far",
        "--exponent 2 --center=-0.745,0.113 --span 1e-3 --to center=0,1 --frames 400 --samples 1",
    ),
    ("move, near", "--exponent 2 --center=-0.16,1.035 --span 0.05 --to center=0,1 --frames 100"),
    ("move, turning", "paw --to center=-0.8,1.1 rotate=45 --frames 60"),
];
const TIMED: [(&str, &str); 2] = [
    ("seconds for a 1080p zoom", "--span 1e-3 --to span=2.5e-4 --frames 121 --size 1920x1080"),
    ("seconds for a zoom at 320x180", "--span 1e-3 --to span=1e-6 --frames 601 --size 320x180"),
];

/// A script that claims the encoder for MP4, reads the frames, and leaves an empty file.
const IDLE_FFMPEG: &str = r#"case "$*" in *-encoders*) echo " V libx264 "; exit; esac
for last; do :; done
cat >/dev/null
echo >"${last#file:}""#;

struct Look {
    /// The mean grey level, in 8-bit steps.
    brightness: f64,
    /// The root mean square difference between neighbours in a row, in 8-bit steps.
    sharpness: f64,
}

fn look_of(path: &Path) -> Outcome<Look> {
    let picture = image::open(path)?.to_luma8();
    let pixels = picture.len() as f64;
    let pairs = picture.chunks(picture.width() as usize).flat_map(|row| row.windows(2));
    let squares: f64 = pairs.map(|pair| f64::from(pair[0].abs_diff(pair[1])).powi(2)).sum();
    Ok(Look {
        brightness: picture.iter().copied().map(f64::from).sum::<f64>() / pixels,
        sharpness: (squares / pixels).sqrt(),
    })
}

fn looks(race: &Race, program: &str, flags: &str) -> Outcome<Vec<Look>> {
    race.run(program, &format!("animate {flags} --size 320x180 --backend cpu -o frames"))?;
    let paths = (0..).map(|frame| race.path(&format!("frames/frame-{frame:06}.png")));
    let looks = paths.take_while(|path| path.exists()).map(|path| look_of(&path)).collect();
    std::fs::remove_dir_all(race.path("frames"))?;
    looks
}

fn largest_jump(looks: &[Look], measure: impl Fn(&Look) -> f64) -> f64 {
    looks.windows(2).map(|pair| (measure(&pair[1]) - measure(&pair[0])).abs()).fold(0.0, f64::max)
}

/// A program that runs `program` with an `ffmpeg` that only reads its frames.
fn without_encoding(race: &Race, program: &str) -> Outcome<String> {
    let folder = race.path("").display().to_string();
    let scripts = [
        ("ffmpeg", IDLE_FFMPEG.to_owned()),
        ("run", format!("PATH=\"{folder}:$PATH\" exec \"{program}\" \"$@\"")),
    ];
    for (name, script) in scripts {
        std::fs::write(race.path(name), format!("#!/bin/sh\n{script}\n"))?;
        std::process::Command::new("chmod").arg("+x").arg(race.path(name)).status()?;
    }
    Ok(race.path("run").display().to_string())
}

fn main() -> Outcome<()> {
    let race = Race::beside(2)?;
    for (name, flags) in TIMED {
        let flags = format!("animate --exponent 2 --center 0,1 {flags} --backend cpu -o x.mp4");
        race.row(name, |program| race.run(&without_encoding(&race, program)?, &flags))?;
    }
    for (name, flags) in
        FILMS.into_iter().filter(|(name, _)| race.wants(&format!("jump in {name}")))
    {
        let [before, now] = race.programs();
        let films = [looks(&race, before, flags)?, looks(&race, now, flags)?];
        let jumps =
            |measure: fn(&Look) -> f64| films.each_ref().map(|looks| largest_jump(looks, measure));
        print_row(&format!("jump in {name}: brightness"), jumps(|look| look.brightness));
        print_row(&format!("jump in {name}: sharpness"), jumps(|look| look.sharpness));
    }
    Ok(())
}
