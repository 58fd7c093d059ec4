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
/// Each with its depth, at which an exact count is affordable.
const GROWTH_VIEWS: [(&str, u32); 5] = [
    ("--julia=-0.5,0.1 --center 0,0 --span 2.8", 18),
    ("--julia 0.6,0.6 --center 0,0 --span 3", 26),
    ("--center 0,0 --span 3.2", 20),
    ("--center 0.01,0.0213 --span 3.2", 20),
    ("--exponent 7/3 --center 0.01,0.0213 --span 3.2", 12),
];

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
fn median_error(growths: &[f64], counts: &[f64], depth: u32) -> f64 {
    let error =
        |(growth, count): (&f64, &f64)| (growth / count.powf(f64::from(depth).recip()) - 1.0).abs();
    let mut errors =
        Vec::from_iter(growths.iter().zip(counts).filter(|(_, count)| **count > 0.0).map(error));
    errors.sort_by(f64::total_cmp);
    100.0 * errors[errors.len() / 2]
}

fn main() -> Outcome<()> {
    let race = Race::new()?;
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
    gap_between("whole set, gap between two seeds", "--size 480x270", ["--seed 1", "--seed 2"])?;
    for (number, view) in (1..).zip(VIEWS) {
        let name = format!("view {number}, gap between 1 and 16 samples");
        gap_between(&name, &format!("{view} --size 96x60"), ["--samples 1", "--samples 16"])?;
    }
    for (view, depth) in GROWTH_VIEWS.into_iter().filter(|_| race.wants("growth")) {
        let flags = format!("render {view} --depth {depth} --size 640x400 -o x.npy");
        race.run(race.programs()[1], &format!("{flags} --field count --backend cpu"))?;
        let counts = values(&race, "x.npy")?;
        for backend in ["cpu", "gpu"] {
            println!("growth, {backend}, {view}");
            let (mut times, mut errors) = (Vec::new(), Vec::new());
            // Release 1 runs with twice the effort too, to show what it gains from more time.
            let [before, now] = race.programs();
            for (program, effort) in [(before, 20), (now, 20), (before, 40)] {
                let flags = format!("{flags} --field growth --effort {effort} --backend {backend}");
                times.push(race.least_of(3, program, &flags)?);
                errors.push(median_error(&values(&race, "x.npy")?, &counts, depth));
            }
            race::print_row("  seconds", [times[0], times[1]]);
            race::print_row("  median error, percent", [errors[0], errors[1]]);
            if !view.contains("julia") {
                let share = (times[1] / times[0]).ln() / (times[2] / times[0]).max(1.1).ln();
                let in_equal_time =
                    errors[0] * (errors[2] / errors[0]).powf(share.clamp(-1.0, 2.0));
                race::print_row("  the same, in equal time", [in_equal_time, errors[1]]);
            }
        }
    }
    Ok(())
}
