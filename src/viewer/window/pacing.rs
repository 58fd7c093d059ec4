//! When to draw, and how long to compute between frames.

use crate::engine::backend::gpu::Adapter;
use crate::live::Phase;
use std::io::Write;
use std::time::{Duration, Instant};
use winit::window::Window;

/// The interval at which the panel's progress is drawn, if nothing else needs a frame.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);
/// The share of the time between a monitor's refreshes for which a card computes. The rest is for
/// drawing, and for a slice that overruns.
const CARD_SHARE: f64 = 0.75;
/// The time slice of a software driver while the view moves. It leaves about 30 frames a second.
const SOFTWARE_BUDGET_IN_MOTION: Duration = Duration::from_millis(15);
/// The least time between a software driver's frames, unless input asks for one. More frames would
/// take the processor from the picture.
const SOFTWARE_INTERVAL: Duration = Duration::from_millis(35);
/// The shortest time slice for computing. A shorter GPU dispatch is mostly overhead.
const LEAST_BUDGET: Duration = Duration::from_millis(3);

pub struct Pacing {
    /// The duration of the quickest recent frame, which estimates the cost of drawing alone.
    quickest_frame: Duration,
    /// The time between the monitor's refreshes.
    refresh: Duration,
    last_frame: Instant,
    last_work: Duration,
    due: Option<Instant>,
    log: Option<std::fs::File>,
    opened: Instant,
}

impl Pacing {
    pub fn new(log: Option<std::fs::File>) -> Self {
        let now = Instant::now();
        Self {
            quickest_frame: Duration::from_millis(16),
            refresh: Duration::from_secs(1) / 60,
            last_frame: now,
            last_work: Duration::ZERO,
            due: None,
            log,
            opened: now,
        }
    }

    pub fn follow_monitor(&mut self, window: &Window) {
        let rate = window.current_monitor().and_then(|monitor| monitor.refresh_rate_millihertz());
        self.refresh = Duration::from_secs(1000) / rate.unwrap_or(60_000).clamp(24_000, 500_000);
    }

    /// How long to compute between frames. Input waits for one such time slice at most, so the
    /// slice is kept shorter than a frame. A software driver's frames take longer than a refresh.
    pub fn budget(&self, adapter: &Adapter, is_moving: bool) -> Duration {
        match (adapter.is_software(), is_moving) {
            (true, true) => SOFTWARE_BUDGET_IN_MOTION,
            (true, false) => {
                self.quickest_frame.mul_f64(0.5).clamp(LEAST_BUDGET, SOFTWARE_BUDGET_IN_MOTION)
            }
            (false, _) => self.refresh.mul_f64(CARD_SHARE),
        }
    }

    pub fn record_work(&mut self, took: Duration, has_news: bool, is_busy: bool) {
        self.last_work = took;
        if has_news {
            self.draw_by(Instant::now());
        } else if is_busy {
            self.draw_by(self.last_frame + PROGRESS_INTERVAL);
        }
    }

    /// Asks for a frame no later than `time`.
    pub fn draw_by(&mut self, time: Instant) {
        self.due = Some(self.due.map_or(time, |due| due.min(time)));
    }

    /// When the next frame should be drawn, if one is wanted.
    pub fn due(&self, adapter: &Adapter) -> Option<Instant> {
        let earliest = self.last_frame
            + if adapter.is_software() { SOFTWARE_INTERVAL } else { Duration::ZERO };
        self.due.map(|due| due.max(earliest))
    }

    pub fn begin_frame(&mut self) {
        self.restart_interval();
    }

    /// Forgets the frame that was due, and measures the time to the next frame from now.
    pub fn restart_interval(&mut self) {
        self.due = None;
        self.last_frame = Instant::now();
    }

    /// Records how long the frame took, and writes a line to the frame log if there is one.
    /// `details` gives a JSON object whose members are added to that line.
    pub fn end_frame(
        &mut self,
        scene_changed: bool,
        phase: Phase,
        details: impl FnOnce() -> serde_json::Value,
    ) {
        let took = self.last_frame.elapsed();
        // The 2% drift lets the quickest time rise when frames get slower, as when the window
        // grows.
        self.quickest_frame = took.min(self.quickest_frame.mul_f64(1.02));
        let work = std::mem::take(&mut self.last_work);
        if let Some(log) = &mut self.log {
            let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
            let mut line = serde_json::json!({
            "at_ms": milliseconds(self.opened.elapsed()),
            "work_ms": milliseconds(work),
            "draw_ms": milliseconds(took),
            "changed": scene_changed,
            "phase": phase.name(),
            });
            if let (Some(line), Some(details)) = (line.as_object_mut(), details().as_object_mut()) {
                line.append(details);
            }
            let _ = log.write_all(format!("{line}\n").as_bytes());
        }
    }
}
