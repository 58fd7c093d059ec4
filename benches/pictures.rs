//! The default picture and `growth`, beside release 1, by processor time. An argument picks rows by a
//! word in their names.

#[path = "common/race.rs"]
mod race;

use race::{Outcome, Race};

const VIEWS: [&str; 3] = [
    "--center=-0.89282177,1.13863615 --span 1e-6",
    "--exponent 7/3 --center=1.1910695,1.0749807 --span 1e-6",
    "--center=-0.835,0.975 --span 0.045",
];
/// Each with its depth. Up to `EXACT_DEPTH` the truth is an exact count, and beyond it release 1's estimate
/// at `TRUE_EFFORT`.
const GROWTH_VIEWS: [(&str, u32); 5] = [
    ("--julia=-0.5,0.1 --center 0,0 --span 2.8", 18),
    ("--julia 0.6,0.6 --center 0,0 --span 3", 26),
    ("--center 0.01,0.0213 --span 3.2", 20),
    ("--center 0.01,0.0213 --span 3.2", 100),
    ("--exponent 7/3 --center 0.01,0.0213 --span 3.2", 100),
];
const EXACT_DEPTH: u32 = 26;
const TRUE_EFFORT: u32 = 2000;

/// The root mean square of the gaps between two pictures, in 8-bit steps.
fn gap(race: &Race, [first, second]: [&str; 2]) -> Outcome<f64> {
    let (first, second) = (image::open(race.path(first))?, image::open(race.path(second))?);
    let square = |(&a, &b): (&u8, &u8)| f64::from(a.abs_diff(b)).powi(2);
    let sum: f64 = first.as_bytes().iter().zip(second.as_bytes()).map(square).sum();
    Ok((sum / first.as_bytes().len() as f64).sqrt())
}

/// Those of a `.npy` file.
fn values(race: &Race, name: &str) -> Outcome<Vec<f64>> {
    let bytes = std::fs::read(race.path(name))?;
    let data = &bytes[10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]))..];
    Ok(data.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)).collect())
}

/// In percent, over the inside pixels.
fn median_error(growths: &[f64], truths: &[f64]) -> f64 {
    let inside = growths.iter().zip(truths).filter(|(_, truth)| **truth > 0.0);
    let mut errors = Vec::from_iter(inside.map(|(growth, truth)| (growth / truth - 1.0).abs()));
    errors.sort_by(f64::total_cmp);
    100.0 * errors[errors.len() / 2]
}

fn race_growth(race: &Race, view: &str, depth: u32) -> Outcome<()> {
    let flags = format!("render {view} --depth {depth} --size 640x400 -o x.npy");
    let [before, now] = race.programs();
    let truths = if depth <= EXACT_DEPTH {
        race.run(now, &format!("{flags} --field count --backend cpu"))?;
        let root = |count: f64| count.powf(f64::from(depth).recip());
        values(race, "x.npy")?.into_iter().map(root).collect()
    } else {
        let growth = format!("--field growth --effort {TRUE_EFFORT} --seed 9 --backend cpu");
        race.run(before, &format!("{flags} {growth}"))?;
        values(race, "x.npy")?
    };
    for backend in ["cpu", "gpu"] {
        println!("growth, {backend}, {view}, depth {depth}");
        let measure = |program: &str, effort: u32| -> Outcome<[f64; 2]> {
            let flags = format!("{flags} --field growth --effort {effort} --backend {backend}");
            let seconds = race.least_of(2, program, &flags)?;
            Ok([seconds, median_error(&values(race, "x.npy")?, &truths)])
        };
        let (old, [time, error]) = (measure(before, 20)?, measure(now, 20)?);
        race::print_row("  seconds", [old[0], time]);
        race::print_row("  median error, percent", [old[1], error]);
        if view.contains("julia") {
            continue;
        }
        // Release 1's effort is doubled until it takes as long, and the last two runs are interpolated.
        let (mut quicker, mut slower, mut effort) = (old, measure(before, 40)?, 40);
        while slower[0] < time {
            effort *= 2;
            (quicker, slower) = (slower, measure(before, effort)?);
        }
        let share = (time / quicker[0]).ln() / (slower[0] / quicker[0]).ln();
        let in_equal_time = quicker[1] * (slower[1] / quicker[1]).powf(share.clamp(0.0, 1.0));
        race::print_row("  the same, in equal time", [in_equal_time, error]);
    }
    Ok(())
}

fn race_escape(race: &Race) -> Outcome<()> {
    for (exponent, view) in [
        ("2", "--center=-0.745,0.113 --span 0.02 --depth 1000"),
        ("5/2", "--center 0.01,0.0213 --span 3.2 --depth 200"),
    ] {
        for format in ["npy", "png"] {
            let flags = format!(
                "render --exponent {exponent} {view} --field escape --size 640x400 --samples 1 \
                --backend cpu -o x.{format}"
            );
            let name = format!("escape, {exponent}, .{format}, seconds");
            race.row(&name, |program| race.least_of(5, program, &flags))?;
        }
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let race = Race::beside(1)?;
    // Release 1 takes minutes over the first two views on a software driver, so they are smaller there.
    for (backend, sizes) in
        [("cpu", ["320x200", "320x200", "640x400"]), ("gpu", ["112x70", "112x70", "640x400"])]
    {
        for (number, (view, size)) in (1..).zip(VIEWS.iter().zip(sizes)) {
            let flags =
                |size: &str| format!("render {view} --size {size} --backend {backend} -o x.png");
            race.row(&format!("view {number}, {backend}, seconds"), |program| {
                // Shaders are compiled once, and then cached by the driver.
                race.run(program, &flags("4x4"))?;
                race.run(program, &flags(size))
            })?;
        }
    }
    race.row("whole set, seconds", |program| race.run(program, "render --backend cpu -o x.png"))?;
    let gap_between = |name: &str, view: &str, flags: [&str; 2]| {
        race.row(name, |program| {
            for (flags, file) in flags.iter().zip(["a.png", "b.png"]) {
                race.run(program, &format!("render {view} {flags} --backend cpu -o {file}"))?;
            }
            gap(&race, ["a.png", "b.png"])
        })
    };
    let finer = ["--samples 4", "--samples 64 --seed 2"];
    gap_between("whole set, gap between 4 and 64 samples", "--size 480x270", finer)?;
    for (number, view) in (1..).zip(VIEWS) {
        let name = format!("view {number}, gap between 1 and 16 samples");
        gap_between(&name, &format!("{view} --size 96x60"), ["--samples 1", "--samples 16"])?;
    }
    GROWTH_VIEWS
        .into_iter()
        .filter(|_| race.wants("growth"))
        .try_for_each(|(view, depth)| race_growth(&race, view, depth))?;
    race_escape(&race)
}
