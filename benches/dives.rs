//! Contact sheets of 30 dives into all-branches sets, with each picture's time beside that of the
//! whole set. Half of the dives are the autopilot's, and half go into the densest parts.
//!
//! `cargo bench --bench dives -- [EXPONENT] [WxH]` leaves one sheet for each exponent in target/tmp.

use branchbrot::image::{self, RgbImage, imageops};
use branchbrot::{Backend, Decimal, Point, Progress, Renderer, Scene, Size, dive};
use std::time::Instant;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const EXPONENTS: [&str; 6] = ["3/2", "4/2", "7/3", "5/2", "11/4", "7/2"];
const DIVES_PER_EXPONENT: usize = 5;
/// The powers of ten of the spans at which pictures are made.
const STOPS: [i32; 4] = [-4, -8, -16, -40];
const CELL: [u32; 2] = [400, 225];
/// The size of the pictures by which a dense dive steers.
const SURVEY: [usize; 2] = [64, 36];
/// A picture counts as flat if its `contrast` is less than this.
const LEAST_CONTRAST: f64 = 6.0;

/// Zooms `scene` in to a span of 10^`stop`, always towards its densest part that is not solid.
fn dense_dive(renderer: &Renderer, mut scene: Scene, stop: i32) -> Outcome<Scene> {
    let ([width, height], progress) = (SURVEY, Progress::default());
    scene = renderer.complete(&scene.with("size", &format!("{width}x{height}"))?, &progress)?;
    loop {
        let (center, span) =
            (scene.center.clone().ok_or("no centre")?, scene.span.clone().ok_or("no span")?);
        let decade = span.to_f64().log10().round() as i32;
        if decade <= stop {
            return Ok(scene);
        }
        // Wide views have solid parts, whose edge is where the density is about 100.
        let merits: Vec<f64> = if decade >= -3 {
            let densities = renderer.values(&scene.clone().with("field", "density")?, &progress)?;
            densities.iter().map(|density| -((density + 1e-9) / 100.0).ln().abs()).collect()
        } else {
            let grey = scene.clone().with("palette", "0:black,1:white")?;
            renderer
                .picture(&grey, &progress)?
                .pixels()
                .map(|pixel| f64::from(pixel[0]) / 64.0)
                .collect()
        };
        let luck = |at: usize| {
            ((at as u64 + 7919 * scene.seed).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as f64
                / 256.0
        };
        let merit = |at: usize| merits[at] + if decade >= 0 { luck(at) } else { 0.0 };
        let best =
            (0..width * height).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).ok_or("no pixel")?;
        let moved = |from: &Decimal, pixels: f64| -> Outcome<Decimal> {
            Ok(from + &(&span * &format!("{:.4}", pixels / height as f64).parse()?))
        };
        let [right, up] = [
            (best % width) as f64 + 0.5 - width as f64 / 2.0,
            height as f64 / 2.0 - (best / width) as f64 - 0.5,
        ];
        let center: Point =
            format!("{},{}", moved(&center.re, right)?, moved(&center.im, up)?).parse()?;
        scene = scene
            .with("center", &center.to_string())?
            .with("span", &format!("1e{}", decade - 1))?
            .with("depth", "auto")?;
    }
}

/// The rms gap between each pixel of `cell` and the mean of two a little to either side, in 8-bit
/// steps. A smooth gradient has none.
fn contrast(cell: &RgbImage) -> f64 {
    const APART: usize = 3 * 4;
    let runs =
        cell.as_raw().chunks(3 * cell.width() as usize).flat_map(|row| row.windows(2 * APART + 1));
    let gap =
        |run: &[u8]| f64::from(run[APART]) - f64::from(run[0]).midpoint(run[2 * APART].into());
    (runs.map(|run| gap(run).powi(2)).sum::<f64>() / cell.len() as f64).sqrt()
}

fn main() -> Outcome<()> {
    let words = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let size =
        words.iter().find_map(|word| word.parse::<Size>().ok()).unwrap_or(Size::new(1280, 720));
    let is_wanted =
        |exponent: &str| words.iter().all(|word| !word.contains('/') || word == exponent);
    // With one thread, the time on the clock is processor time. Each timed picture builds its tables.
    let timed = |scene: &Scene| -> Outcome<(RgbImage, f64)> {
        let (scene, started) = (scene.clone().with("size", &size.to_string())?, Instant::now());
        let picture =
            Renderer::new(Backend::Cpu).threads(1).picture(&scene, &Progress::default())?;
        Ok((picture, started.elapsed().as_secs_f64()))
    };
    let steering = Renderer::new(Backend::Cpu).share_work(true);
    let (mut cells, mut flat, mut slow) = (0, 0, 0);
    for (number, exponent) in
        EXPONENTS.into_iter().enumerate().filter(|(_, exponent)| is_wanted(exponent))
    {
        let whole = Scene::default().with("exponent", exponent)?;
        let (_, whole_seconds) = timed(&whole)?;
        println!("{exponent}: the whole set takes {whole_seconds:.2} s");
        let mut sheet =
            RgbImage::new(CELL[0] * STOPS.len() as u32, CELL[1] * DIVES_PER_EXPONENT as u32);
        for row in 0..DIVES_PER_EXPONENT {
            let is_dense = (number + row) % 2 == 0;
            let mut scene = whole.clone().with("seed", &row.to_string())?;
            for (column, stop) in STOPS.into_iter().enumerate() {
                let span = format!("1e{stop}");
                scene = match is_dense {
                    true => dense_dive(&steering, scene, stop)?,
                    false => {
                        dive(&scene, &span.parse()?, &Progress::default())?.with("span", &span)?
                    }
                };
                let (picture, seconds) = timed(&scene)?;
                let cell = imageops::thumbnail(&picture, CELL[0], CELL[1]);
                let (ratio, contrast) = (seconds / whole_seconds, contrast(&cell));
                let (kind, center) = (
                    if is_dense { "dense" } else { "autopilot" },
                    scene.get("center").unwrap_or_default(),
                );
                println!(
                    "  {kind:<10}{ratio:6.1} times, contrast {contrast:3.0}  --exponent={exponent} --span={span} --center={center}"
                );
                (cells, flat, slow) = (
                    cells + 1,
                    flat + u32::from(contrast < LEAST_CONTRAST),
                    slow + u32::from(ratio > 10.0),
                );
                image::imageops::replace(
                    &mut sheet,
                    &cell,
                    column as i64 * i64::from(CELL[0]),
                    row as i64 * i64::from(CELL[1]),
                );
            }
        }
        sheet.save(format!(
            "{}/dives-{}.png",
            env!("CARGO_TARGET_TMPDIR"),
            exponent.replace('/', "-")
        ))?;
    }
    println!(
        "Of {cells} pictures, {flat} are flat or blank, and {slow} take over 10 times as long as the whole set."
    );
    Ok(())
}
