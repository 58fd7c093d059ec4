//! How time grows with the depth and with the pixels, on the whole 5/2 set. Also draws the plot in
//! docs/performance.md, to the file that the environment variable PLOT names.

use branchbrot::bench::{baseline, suite};
use branchbrot::{Field, Progress, Renderer, Result, Scene, Size};
use std::time::Instant;

const SIZE: Size = Size::new(512, 512);
/// Ten times the pixels.
const LARGE: Size = Size::new(1619, 1619);

fn scene(field: Field, depth: u32, size: Size) -> Result<Scene> {
    suite::Case { field, depth, ..suite::CASES[0] }.scene(size)
}

fn seconds(renderer: &Renderer, scene: &Scene) -> Result<f64> {
    Ok(suite::quickest(|| renderer.render(scene, &Progress::default(), |_| Ok(())))?.seconds)
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let renderers = suite::contenders(suite::SimdSets::Best);
    println!("backend  field   depth 100 s  depth 1000  10x pixels");
    for (renderer, name) in renderers.iter().zip(["cpu", "gpu"]) {
        for field in [Field::Escape, Field::Growth] {
            let [base, deep, large] = [(100, SIZE), (1000, SIZE), (100, LARGE)]
                .map(|(depth, size)| seconds(renderer, &scene(field, depth, size)?));
            let base = base?;
            println!(
                "{name:<9}{field:<8}{base:>11.3}{:>11.1}x{:>11.1}x",
                deep? / base,
                large? / base
            );
        }
    }
    let Some(path) = std::env::var_os("PLOT") else { return Ok(()) };
    let curve = |field: Field, depths: &[u32]| -> Result<Vec<(u32, f64)>> {
        depths
            .iter()
            .map(|&depth| Ok((depth, seconds(&renderers[0], &scene(field, depth, SIZE)?)?)))
            .collect()
    };
    let original = |depth: u32| {
        let start = Instant::now();
        baseline::count(&scene(Field::Count, depth, SIZE)?, Size::new(64, 64))?;
        Ok((depth, start.elapsed().as_secs_f64() * 64.0))
    };
    let curves = [
        (
            "baseline count",
            "#777777",
            [8, 12, 16, 20].into_iter().map(original).collect::<Result<_>>()?,
        ),
        ("count", "#c2356f", curve(Field::Count, &[8, 12, 16, 20, 22])?),
        ("growth", "#d9771a", curve(Field::Growth, &[8, 16, 32, 100, 300, 1000])?),
        ("escape", "#1f74ab", curve(Field::Escape, &[8, 32, 100, 300, 1000, 10_000])?),
    ];
    Ok(std::fs::write(path, plot(&curves))?)
}

/// A name, a colour, and the seconds at each depth.
type Series<'a> = (&'a str, &'a str, Vec<(u32, f64)>);

fn plot(curves: &[Series]) -> String {
    let (x, y) = (
        |depth: f64| 70.0 + 155.0 * (depth.log10() - 0.8),
        |seconds: f64| 330.0 - 62.0 * (seconds.log10() + 2.0),
    );
    let mut svg = String::from(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="640" height="380" font-family="sans-serif" font-size="13"><rect width="640" height="380" fill="white"/><text x="330" y="370" text-anchor="middle">depth</text>"#,
    );
    for depth in [10.0, 100.0, 1000.0, 10_000.0] {
        svg += &format!(
            r##"<path d="M{0:.0} 20V330" stroke="#ddd"/><text x="{0:.0}" y="348" text-anchor="middle">{depth}</text>"##,
            x(depth)
        );
    }
    for time in [0.01, 0.1, 1.0, 10.0, 100.0, 1000.0] {
        svg += &format!(
            r##"<path d="M70 {0:.0}H590" stroke="#ddd"/><text x="62" y="{0:.0}" dy="4" text-anchor="end">{time} s</text>"##,
            y(time)
        );
    }
    for (name, color, times) in curves {
        let points: Vec<String> = times
            .iter()
            .map(|&(depth, time)| format!("{:.0},{:.0}", x(depth.into()), y(time)))
            .collect();
        svg += &format!(
            r#"<polyline points="{}" fill="none" stroke="{color}" stroke-width="2.5"/>"#,
            points.join(" ")
        );
        svg += &format!(
            r#"<text transform="translate({})" dx="7" fill="{color}">{name}</text>"#,
            points[points.len() - 1]
        );
    }
    svg + "</svg>\n"
}
