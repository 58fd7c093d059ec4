//! Deep zoom on `cpu` at 512x512, the building of the reference included. The slow side of each
//! comparison is timed on a sample of the pixels.

use branchbrot::bench::{agreement, suite};
use branchbrot::{Backend, Decimal, Field, Progress, Renderer, Result, Scene, Size};

/// The location of a much-used test of step skipping: 263,010 iterations at a zoom of 1e50.
const CENTER: &str = "-0.049470029063104093751692226727353630118745712488224879318104940232642194772686903427991549974759419,\
    -0.674787575844675364011392053130597656334770706822403480697999794790994198345484511151420849954031030";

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

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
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
