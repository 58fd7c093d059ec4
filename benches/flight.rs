//! Holds a zoom from the whole set to 1e-30 in the real window, under Xvfb, beside release 2. It
//! takes frames from the screen on the way, and compares each with a finished render of its view.
//!
//! An argument such as "=2 cpu" picks rows. FLIGHT_SPAN ends the flights sooner, and FLIGHT_FRAMES
//! names a folder that keeps the frames and their log.

#[path = "../tests/suite/window.rs"]
#[cfg(target_os = "linux")]
#[expect(dead_code, reason = "the tests use the rest of it")]
mod window;

#[cfg(not(target_os = "linux"))]
fn main() {
    println!("This benchmark needs Xvfb and xdotool.");
}

#[cfg(target_os = "linux")]
fn main() {
    flight::run();
}

#[cfg(target_os = "linux")]
mod flight {
    use super::window::Window;
    use branchbrot::bench::flight::{FIRST_SPAN, PLACES};
    use branchbrot::{Backend, Decimal, Progress, Renderer, Scene};
    use image::RgbImage;
    use serde_json::Value;
    use std::io::{BufRead, BufReader};
    use std::os::unix::fs::FileExt;
    use std::process::Command;
    use std::time::Duration;

    const WIDTH: u32 = 960;
    const HEIGHT: u32 = 540;
    /// The halvings of the span between two frames that are compared.
    const OCTAVES_APART: f64 = 4.0;

    struct Shot {
        /// The last two frames that were logged. The server may not have shown the later one yet.
        frames: [Value; 2],
        picture: RgbImage,
    }

    struct Flown {
        frames: Vec<Value>,
        shots: Vec<Shot>,
    }

    fn span(frame: &Value) -> f64 {
        frame["span"].as_str().unwrap().parse::<Decimal>().unwrap().to_f64()
    }

    /// The picture's part of the screen, from the file in X's window dump format that Xvfb keeps.
    fn screen(window: &Window) -> Vec<u8> {
        let file = std::fs::File::open(window.path("Xvfb_screen0")).unwrap();
        let word = |index: u64| {
            let mut bytes = [0; 4];
            file.read_exact_at(&mut bytes, 4 * index).unwrap();
            u64::from(u32::from_be_bytes(bytes))
        };
        let (header_bytes, row_bytes, colors) = (word(0), word(12), word(19));
        let mut pixels = vec![0; (4 * WIDTH * HEIGHT) as usize];
        for (y, row) in (window.top as u64..).zip(pixels.chunks_mut(4 * WIDTH as usize)) {
            file.read_exact_at(row, header_bytes + 12 * colors + y * row_bytes).unwrap();
        }
        pixels
    }

    fn fly(program: &str, flags: &str, environment: &[(&str, &str)], last_span: f64) -> Flown {
        let window = Window::of_program(program, flags, environment);
        window.xdotool(&format!("mousemove {} {} sleep 1", WIDTH / 2, HEIGHT / 2));
        window.wait_until_done();
        let mut log = BufReader::new(std::fs::File::open(window.path("frames.jsonl")).unwrap());
        let mut line = String::new();
        let mut new_frames = || {
            let mut frames: Vec<Value> = Vec::new();
            while log.read_line(&mut line).unwrap() > 0 && line.ends_with('\n') {
                frames.push(serde_json::from_str(&std::mem::take(&mut line)).unwrap());
            }
            frames
        };
        let mut next_shot = span(new_frames().last().unwrap()) / OCTAVES_APART.exp2();
        let (mut frames, mut shots) = (Vec::new(), Vec::new());
        window.xdotool("mousedown 1");
        while frames.last().is_none_or(|frame| span(frame) > last_span) {
            std::thread::sleep(Duration::from_millis(2));
            let new = new_frames();
            let due = new.last().filter(|frame| span(frame) < next_shot).cloned();
            frames.extend(new.into_iter().filter(|frame| frame["changed"] == true));
            let Some(frame) = due else { continue };
            // A frame is logged once it has been sent to the server, which takes a moment to show it.
            std::thread::sleep(Duration::from_millis(4));
            let (pixels, again, later) = (screen(&window), screen(&window), new_frames());
            if pixels == again && later.is_empty() {
                let rgb = pixels.chunks(4).flat_map(|bgra| [bgra[2], bgra[1], bgra[0]]).collect();
                let picture = RgbImage::from_vec(WIDTH, HEIGHT, rgb).unwrap();
                let earlier = frames.iter().rfind(|other| other["span"] != frame["span"]);
                shots.push(Shot { frames: [earlier.unwrap_or(&frame).clone(), frame], picture });
                next_shot /= OCTAVES_APART.exp2();
            }
            frames.extend(later);
        }
        Flown { frames, shots }
    }

    /// The rms difference, in steps of 255, between a shot and the finished picture of its view.
    fn error(scene: &Scene, shot: &Shot, name: &str) -> f64 {
        let compared = shot.frames.iter().map(|frame| {
            let mut scene = scene.clone();
            for key in ["center", "span"] {
                scene.set(key, frame[key].as_str().unwrap()).unwrap();
            }
            let finished =
                Renderer::new(Backend::Cpu).picture(&scene, &Progress::default()).unwrap();
            let squares = finished
                .iter()
                .zip(shot.picture.iter())
                .map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
            ((squares.sum::<f64>() / finished.len() as f64).sqrt(), finished)
        });
        let (error, finished) = compared.min_by(|(a, _), (b, _)| a.total_cmp(b)).unwrap();
        if let Ok(folder) = std::env::var("FLIGHT_FRAMES") {
            let octaves = (FIRST_SPAN / span(&shot.frames[1])).log2();
            let name = format!("{folder}/{}-{octaves:03.0}", name.replace(['/', ' '], "-"));
            shot.picture.save(format!("{name}-frame-{error:.0}.png")).unwrap();
            finished.save(format!("{name}-render.png")).unwrap();
        }
        error
    }

    fn print_row(name: &str, scene: &Scene, Flown { frames, shots }: &Flown) {
        if let Ok(folder) = std::env::var("FLIGHT_FRAMES") {
            let lines = Vec::from_iter(frames.iter().map(Value::to_string));
            let path = format!("{folder}/{}.jsonl", name.replace(['/', ' '], "-"));
            std::fs::write(path, lines.join("\n")).unwrap();
        }
        let number = |frame: &Value, key: &str| frame[key].as_f64().unwrap_or(f64::NAN);
        let growth = |key: &str| number(&frames[frames.len() - 1], key) - number(&frames[0], key);
        let errors = shots.iter().map(|shot| error(scene, shot, name).powi(2));
        let computing =
            frames.windows(2).filter(|pair| pair[0]["dispatches"] != pair[1]["dispatches"]);
        let longest =
            frames.iter().map(|frame| number(frame, "work_ms") + number(frame, "draw_ms"));
        println!(
            "{name:<22}{:>9.1}{:>11.1}{:>11.0}{:>10.0}%{:>13.0}",
            1e3 * frames.len() as f64 / growth("at_ms"),
            (errors.sum::<f64>() / shots.len() as f64).sqrt(),
            longest.fold(0.0, f64::max),
            100.0 * computing.count() as f64 / (frames.len() - 1) as f64,
            growth("samples_on_processor"),
        );
    }

    pub fn run() {
        let filter =
            std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
        let last_span = std::env::var("FLIGHT_SPAN").map_or(1e-30, |span| span.parse().unwrap());
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/build-release");
        let built = Command::new(script).arg("2_LOGGED").output().unwrap().stdout;
        let release_2 = String::from_utf8(built).unwrap().trim().to_owned();
        println!("flight                 frames/s  rms error longest ms  card busy  cpu samples");
        for place in PLACES {
            let size = format!("{WIDTH}x{HEIGHT}");
            let scene = Scene::default()
                .with("exponent", place.exponent)
                .unwrap()
                .with("size", &size)
                .unwrap();
            let view = format!(
                "--exponent {} --center={} --span {FIRST_SPAN} --size {size}",
                place.exponent, place.center
            );
            for (machine, backend, environment) in [
                ("cpu", "cpu", &[][..]),
                ("lavapipe", "gpu", &[]),
                ("mock", "auto", &[("CARD_SPEED", "1")]),
            ] {
                // Release 2 draws all sheets. Its own renders of them would take hours, so today's
                // `--focus all`, which is within 8 steps of those, stands in.
                for (release, program, focus) in
                    [("old", &*release_2, "all"), ("now", env!("CARGO_BIN_EXE_branchbrot"), "auto")]
                {
                    let name = format!("={} {machine} {release}", place.exponent);
                    if name.contains(&filter) {
                        let flown = fly(
                            program,
                            &format!("{view} --backend {backend}"),
                            environment,
                            last_span,
                        );
                        print_row(&name[1..], &scene.clone().with("focus", focus).unwrap(), &flown);
                    }
                }
            }
        }
    }
}
