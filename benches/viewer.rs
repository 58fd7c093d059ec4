//! Frame times of the real viewer at 1280x720, under Xvfb, while a slow picture computes: `count` at depth
//! 26, the same with a relief, and a deep zoom. A frame's time is its drawing plus the slice of computing
//! before it.

#[path = "../tests/suite/window.rs"]
#[cfg(target_os = "linux")]
mod window;

#[cfg(not(target_os = "linux"))]
fn main() {
    println!("This benchmark needs Xvfb and xdotool.");
}

#[cfg(target_os = "linux")]
fn main() {
    use serde_json::Value;
    use window::Window;

    let number = |frame: &Value, key: &str| frame[key].as_f64().unwrap_or(f64::NAN);
    let percentile = |frames: &[Value], share: f64| {
        let mut times: Vec<f64> = frames
            .iter()
            .map(|frame| number(frame, "work_ms") + number(frame, "draw_ms"))
            .collect();
        times.sort_by(f64::total_cmp);
        times[(times.len() as f64 * share) as usize]
    };
    let frames_during = |window: &Window, script: &str| {
        let before = window.frames().len();
        window.xdotool(script);
        window.frames().split_off(before)
    };
    let hover = "mousemove 1400 715 sleep 0.03 mousemove 1410 715 sleep 0.03 ".repeat(80);
    println!(
        "scene   backend  idle ms  busy p95 ms  ratio  panning p95 ms  frames to preview  ms to preview"
    );
    let count = "--center 0.01,0.02 --span 3.2 --field count --depth 8";
    let deep =
        concat!(env!("CARGO_MANIFEST_DIR"), "/benches/places/2-1e-275.toml --samples 16 --depth 9");
    // Each starts shallow, and this many presses of a key make it slow.
    let scenes = [
        ("count", count.to_owned(), 18),
        ("relief", format!("{count} --relief 0.8"), 18),
        ("deep", format!("{deep} --relief 0.8"), 75),
    ];
    for ((name, flags, presses), backend) in
        scenes.iter().flat_map(|scene| [(scene, "gpu"), (scene, "cpu")])
    {
        let view = format!("{flags} --size 1280x720 --backend {backend}");
        let window = Window::open(&view, &[]);
        window.xdotool("mousemove 1400 715 sleep 1");
        window.wait_until_done();
        let idle = percentile(&frames_during(&window, &hover), 0.5);
        window.xdotool(&format!("key {} sleep 2", "bracketright ".repeat(*presses)));
        let busy = frames_during(&window, &hover);
        assert!(busy.iter().all(|frame| frame["phase"] != "done"), "it should still be computing");
        let busy = percentile(&busy, 0.95);

        let (mut most_frames, mut longest) = (0, 0.0_f64);
        for key in ["plus", "Left", "minus", "Right", "Up", "plus", "Down", "minus"] {
            let frames = frames_during(&window, &format!("key {key} sleep 1"));
            let after: Vec<&Value> =
                frames.iter().skip_while(|frame| frame["changed"] == false).collect();
            let shown = after
                .iter()
                .position(|frame| {
                    frame["phase"] == "preview"
                        || frame["samples_on_card"] != after[0]["samples_on_card"]
                        || frame["samples_on_processor"] != after[0]["samples_on_processor"]
                })
                .expect("no preview came");
            most_frames = most_frames.max(shown + 1);
            longest = longest.max(
                number(after[shown], "at_ms") - number(after[0], "at_ms")
                    + number(after[0], "draw_ms"),
            );
        }
        let panning = percentile(
            &frames_during(&window, &"key Left sleep 0.05 key Right sleep 0.05 ".repeat(30)),
            0.95,
        );
        println!(
            "{name:<8}{backend:<7}{idle:>9.1}{busy:>13.1}{:>7.2}{panning:>16.1}{most_frames:>19}{longest:>15.0}",
            busy / idle
        );
    }
}
