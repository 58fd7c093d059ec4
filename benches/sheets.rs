//! Close and deep pictures of all branches beside release 2, by the processor time of whole
//! processes. An argument picks rows by a word in their names.

#[path = "common/race.rs"]
mod race;

use branchbrot::{Progress, Scene, dive};
use race::{Outcome, Race};

/// The name and the flags of each view.
const VIEWS: [[&str; 2]; 9] = [
    ["close-1", "--center=-0.89282177,1.13863615 --span=1e-6"],
    ["close-2", "--exponent=7/3 --center=1.1910695,1.0749807 --span=1e-6"],
    ["close-3", "--center=-0.11308699278921,-1.26698008386571 --span=1e-9"],
    [
        "deep-1",
        "--center=-0.1130869927892058424161183521109375,-1.2669800838657081777670604163409375 --span=1e-16",
    ],
    [
        "deep-2",
        "--center=0.1329658084340912056756019522082291666667,1.1419444884871176830265866040163541666667 --span=1e-30",
    ],
    [
        "deep-3",
        "--center=-0.1130869927892058424161183521109375,-1.2669800838657081777670604163409375 --span=1e-28",
    ],
    ["copy-1", "--center=-0.95123328768733783495,1.129184490036865344533 --span=4.3e-12"],
    [
        "copy-2",
        "--center=-0.951233287688321519045754047267707,1.129184490037707977665864047402616 --span=2.7e-24",
    ],
    [
        "dense",
        "--center=0.9854005540935830601952058512442708333333,0.3600419310149617108832508697809375 --span=1e-11",
    ],
];
const WIDE_VIEWS: [[&str; 2]; 3] = [
    ["whole set", ""],
    ["thin Julia set", "--julia=-0.9,1.14"],
    ["solid Julia set", "--julia=-0.5,0.1"],
];
/// The pictures are this many times 16x9 pixels: 1280x720.
const FULL_SCALE: u32 = 80;
/// Release 2 would take hours for some pictures, so it draws them only so large that it takes about
/// this many processor seconds.
const ENOUGH_SECONDS: f64 = 3.0;

fn at_scale(flags: &str, scale: u32) -> String {
    format!("render {flags} --size={}x{} -o x.png", 16 * scale, 9 * scale)
}

/// Release 2's seconds at the full size, from the cost of each further pixel in smaller pictures.
/// Finer pixels take a few more steps each, so this flatters release 2 a little.
fn earlier_seconds(race: &Race, flags: &str) -> Outcome<f64> {
    let [earlier, _] = race.programs();
    let (mut scale, mut smaller, mut larger) =
        (2, race.run(earlier, &at_scale(flags, 1))?, race.run(earlier, &at_scale(flags, 2))?);
    while larger - smaller < ENOUGH_SECONDS && 2 * scale <= FULL_SCALE {
        scale *= 2;
        (smaller, larger) = (larger, race.run(earlier, &at_scale(flags, scale))?);
    }
    // Up to 64 rows, each pixel is computed a fifth time for the colour scale.
    let for_colors = if 9 * scale <= 72 { 0.8 } else { 1.0 };
    let per_area = for_colors * (larger - smaller) / (0.75 * f64::from(scale * scale));
    Ok(larger + per_area * f64::from(FULL_SCALE * FULL_SCALE - scale * scale))
}

/// The root mean square of the gaps between `--focus all` and release 2's plain walk, in 8-bit steps.
fn gap_from_plain_walk(race: &Race, flags: &str) -> Outcome<f64> {
    let [earlier, now] = race.programs();
    let picture = |program: &str, focus: &str| -> Outcome<Vec<u8>> {
        race.run(program, &at_scale(&format!("{flags} {focus} --backend=cpu"), 10))?;
        Ok(image::open(race.path("x.png"))?.into_bytes())
    };
    let (plain, by_blocks) = (picture(earlier, "")?, picture(now, "--focus=all")?);
    let squares = plain.iter().zip(&by_blocks).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    Ok((squares.sum::<f64>() / plain.len() as f64).sqrt())
}

/// Prints the time of one place at three zooms, and how much of it goes to following the centre.
fn one_place_at_any_zoom(race: &Race) -> Outcome<()> {
    let [_, now] = race.programs();
    let start = Scene::default().with("center", "0.14180061862,-1.1")?.with("span", "0.3")?;
    let place = dive(&start, &"1e-300".parse()?, &Progress::default())?;
    for span in ["1e-8", "1e-30", "1e-300"] {
        let flags = format!(
            "--center={} --span={span} --backend=cpu",
            place.get("center").ok_or("no centre")?
        );
        let [tiny, full] =
            [1, FULL_SCALE].map(|scale| race.least_of(3, now, &at_scale(&flags, scale)));
        println!("zoom {span}: {:.2} s, of which {:.2} s are needed for any size", full?, tiny?);
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let race = Race::beside(2)?;
    let [_, now] = race.programs();
    for backend in ["cpu", "gpu"] {
        for [name, flags] in VIEWS {
            let (name, flags) =
                (format!("{name}, {backend}, seconds"), format!("{flags} --backend={backend}"));
            if race.wants(&name) {
                // Shaders are compiled once, and then cached by the driver.
                race.run(race.programs()[0], &format!("render {flags} --size=2x2 -o x.png"))?;
                race::print_row(
                    &name,
                    [
                        earlier_seconds(&race, &flags)?,
                        race.least_of(2, now, &at_scale(&flags, FULL_SCALE))?,
                    ],
                );
            }
        }
        for [name, flags] in WIDE_VIEWS {
            let flags = at_scale(&format!("{flags} --backend={backend}"), FULL_SCALE / 2);
            race.row(&format!("{name} at 640x360, {backend}, seconds"), |program| {
                race.least_of(2, program, &flags)
            })?;
        }
    }
    for [name, flags] in
        VIEWS.into_iter().take(6).filter(|[name, _]| race.wants(&format!("{name}, gap")))
    {
        println!(
            "{name}, gap from the plain walk at 160x90: {:.1} steps",
            gap_from_plain_walk(&race, flags)?
        );
    }
    if race.wants("zoom") { one_place_at_any_zoom(&race) } else { Ok(()) }
}
