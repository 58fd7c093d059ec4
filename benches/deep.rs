//! Deep zoom on `cpu` at 512x512, the building of the reference included. The slow side of each
//! comparison is timed on a sample of the pixels. Then `density` and `growth` beside release 2, by
//! processor time. An argument runs only those rows against release 2 that have it in their names.

#[path = "common/race.rs"]
mod race;

use branchbrot::bench::{agreement, suite};
use branchbrot::{Backend, Decimal, Field, Progress, Renderer, Result, Scene, Size};
use race::{Outcome, Race};

/// The location of a much-used test of step skipping: 263,010 iterations at a zoom of 1e50.
const CENTER: &str = "-0.049470029063104093751692226727353630118745712488224879318104940232642194772686903427991549974759419,\
    -0.674787575844675364011392053130597656334770706822403480697999794790994198345484511151420849954031030";

const COPY: &str = "-0.95123328768733783495,1.129184490036865344533";
/// Each view's name, centre and other flags. The two views of a copy lie on either side of the
/// switch to perturbation.
const LEVEL_WALK_VIEWS: [(&str, &str, &str); 4] = [
    ("copy, plain floats", COPY, "--span 5.5e-12 --size 64x40"),
    ("copy, perturbation", COPY, "--span 5e-12 --size 64x40"),
    (
        "edge at 1e-16",
        "-0.1130869927892058424161183521109375,-1.2669800838657081777670604163409375",
        "--span 1e-16 --size 96x60",
    ),
    (
        "edge at 1e-30",
        "0.1329658084340912056756019522082291666667,1.1419444884871176830265866040163541666667",
        "--span 1e-30 --size 128x80",
    ),
];

/// The time for 512x512 pixels, from that for `side` by `side` of the same view.
fn seconds(renderer: &Renderer, scene: &Scene, side: u32) -> Result<f64> {
    let sample = scene.clone().with("size", &Size::new(side, side).to_string())?;
    Ok(suite::quickest(|| renderer.render(&sample, &Progress::default(), |_| Ok(())))?.seconds
        * (512.0 / f64::from(side)).powi(2))
}

fn case(index: usize) -> std::result::Result<Scene, Box<dyn std::error::Error>> {
    let cases: serde_json::Value = serde_json::from_str(include_str!("../tests/data/deep.json"))?;
    let mut scene = Scene::default().with("field", "escape")?;
    for (key, value) in cases[index]["scene"].as_object().into_iter().flatten() {
        scene.set(key, value.to_string().trim_matches('"'))?;
    }
    Ok(scene)
}

fn race_level_walks(race: &Race) -> Outcome<()> {
    for field in ["density", "growth"] {
        for (name, center, view) in LEVEL_WALK_VIEWS {
            let flags =
                format!("render --center={center} {view} --field {field} --backend cpu -o x.npy");
            race.row(&format!("{field}, {name}, seconds"), |program| {
                race.least_of(5, program, &flags)
            })?;
        }
    }
    Ok(())
}

fn compare_methods() -> Outcome<()> {
    let cpu = Renderer::new(Backend::Cpu);
    let (near, far) = (seconds(&cpu, &case(1)?, 512)?, seconds(&cpu, &case(2)?, 512)?);
    let precise = seconds(&Renderer::new(Backend::Reference), &case(1)?, 24)?;
    println!(
        "5/2 at 1e-30:  {near:.3} s; in full precision {precise:.0} s, which is {:.0} times as long",
        precise / near
    );
    println!("5/2 at 1e-400: {far:.3} s, which is {:.1} times that at 1e-30", far / near);

    let scene =
        Scene::default().with("exponent", "2")?.with("field", "escape")?.with("depth", "263010")?;
    let scene = scene.with("center", CENTER)?.with("span", "4e-50")?.with("size", "40x40")?;
    let stepwise = suite::without_skips().share_work(true);
    let values = |renderer: &Renderer, right: &str, up: &str| -> Result<Vec<f64>> {
        let mut moved = scene.clone();
        if let Some(center) = &mut moved.center {
            (center.re, center.im) =
                (&center.re + &right.parse::<Decimal>()?, &center.im + &up.parse::<Decimal>()?);
        }
        renderer.values(&moved, &Progress::default())
    };
    // A hundredth of a pixel of the full picture.
    let mut settled: Vec<Option<f64>> =
        values(&stepwise, "0", "0")?.into_iter().map(Some).collect();
    for (right, up) in [("7.8e-55", "0"), ("-7.8e-55", "0"), ("0", "7.8e-55"), ("0", "-7.8e-55")] {
        settled
            .iter_mut()
            .zip(values(&stepwise, right, up)?)
            .for_each(|(value, nearby)| *value = value.filter(|&value| value == nearby));
    }
    let same = agreement::share(Field::Escape, &values(&cpu, "0", "0")?, &settled)?;
    let (skipping, stepping) = (seconds(&cpu, &scene, 512)?, seconds(&stepwise, &scene, 40)?);
    println!(
        "2 at 4e-50:    {skipping:.2} s; without skipping {stepping:.0} s, which is {:.0} times as long",
        stepping / skipping
    );
    println!(
        "               {:.2}% of {} settled pixels are the same",
        100.0 * same,
        settled.iter().flatten().count()
    );
    Ok(())
}

fn main() -> Outcome<()> {
    let is_filtered = std::env::args().skip(1).any(|word| !word.starts_with('-'));
    if !is_filtered {
        compare_methods()?;
    }
    race_level_walks(&Race::beside(2)?)
}
