//! Predicts a moving view from its latest positions.

use crate::scene::view::{Mapping, View};
use num_complex::Complex64;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The velocity is the mean over about this time, which evens out the frames' jitter.
const MEMORY: Duration = Duration::from_millis(150);
/// The interval between frames that is assumed until a motion has shown the real one.
const USUAL_INTERVAL: Duration = Duration::from_millis(16);
/// The least and the most time without a change after which the scene counts as at rest.
const LEAST_PAUSE: Duration = Duration::from_millis(70);
const MOST_PAUSE: Duration = Duration::from_millis(400);
/// A motion is steady while its velocity stays within this share of what it was.
const STEADY_CHANGE: f64 = 0.4;
/// A prediction zooms by at most this many factors of e.
const FURTHEST_ZOOM: f64 = 6.0;

/// A motion that zooms, turns and pans at constant rates, as a held zoom or a flight does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Velocity {
    /// The logarithm of the factor by which the view grows in a second. Its imaginary part turns.
    pub growth: Complex64,
    /// The pixels by which the view's middle moves in a second.
    pub drift: Complex64,
}

/// (e^x - 1) / x.
fn mean_exp(x: Complex64) -> Complex64 {
    if x.norm() < 1e-6 { Complex64::ONE } else { (x.exp() - 1.0) / x }
}

impl Velocity {
    /// The velocity that has led from `earlier` to `later` in `seconds`.
    fn between(earlier: &View, later: &View, seconds: f64) -> Option<Self> {
        let mapping = Some(later.mapping_to(earlier)).filter(Mapping::is_near)?;
        let (log, moved) = (mapping.factor.ln(), mapping.apply(later.middle()) - earlier.middle());
        Some(Self { growth: log / seconds, drift: moved / mean_exp(log) / seconds })
    }

    /// The mapping from the pixels of `view` in `seconds` from now to its present pixels.
    pub fn after(&self, seconds: f64, view: &View) -> Mapping {
        let seconds = seconds.min(FURTHEST_ZOOM / self.growth.re.abs());
        let (log, middle) = (self.growth * seconds, view.middle());
        Mapping {
            factor: log.exp(),
            shift: middle + self.drift * seconds * mean_exp(log) - log.exp() * middle,
        }
    }

    /// About the share of `view` that changes in a second.
    pub fn speed(&self, view: &View) -> f64 {
        self.growth.norm().max(self.drift.norm() / view.middle().norm())
    }

    pub fn is_zooming(&self) -> bool {
        self.growth.re.abs() > 1e-3
    }
}

struct Position {
    view: View,
    at: Instant,
}

pub struct Motion {
    /// The view after each of the latest changes of the scene, oldest first.
    recent: VecDeque<Position>,
    /// When the latest change had its frame, if it has had one.
    drawn_at: Option<Instant>,
    pub velocity: Velocity,
    /// The velocity at the start of the present steady stretch, and when that was.
    steady_velocity: Velocity,
    steady_since: Instant,
    /// The usual time from one change to the next.
    pub interval: Duration,
}

impl Motion {
    pub fn new() -> Self {
        Self {
            recent: VecDeque::new(),
            drawn_at: None,
            velocity: Velocity::default(),
            steady_velocity: Velocity::default(),
            steady_since: Instant::now(),
            interval: USUAL_INTERVAL,
        }
    }

    /// When the scene comes to rest, unless it changes again.
    pub fn rests_at(&self) -> Option<Instant> {
        let since = self.drawn_at.unwrap_or(self.recent.back()?.at + MOST_PAUSE);
        Some(since + (2 * self.interval).clamp(LEAST_PAUSE, MOST_PAUSE))
    }

    /// Takes note that the latest change has had its frame. A pause counts only from then, since one
    /// slow frame is no rest.
    pub fn note_frame(&mut self, now: Instant) {
        self.drawn_at.get_or_insert(now);
    }

    /// The seconds since the view was last recorded.
    pub fn age(&self, now: Instant) -> f64 {
        self.recent.back().map_or(0.0, |last| now.saturating_duration_since(last.at).as_secs_f64())
    }

    /// How long the motion has kept its velocity. It is trusted to go on for about as long again.
    pub fn steady_seconds(&self) -> f64 {
        let since = |last: &Position| last.at.saturating_duration_since(self.steady_since);
        self.recent.back().map(since).unwrap_or_default().as_secs_f64()
    }

    /// Takes note of a change of the scene, after which its view is `view`.
    pub fn record(&mut self, view: &View, now: Instant) {
        let gap =
            self.recent.back().filter(|last| last.view.size == view.size).map(|last| now - last.at);
        match gap.filter(|&gap| gap < MOST_PAUSE) {
            Some(gap) => self.interval = self.interval.mul_f64(0.7) + gap.mul_f64(0.3),
            None => self.recent.clear(),
        }
        self.drawn_at = None;
        self.recent.push_back(Position { view: view.clone(), at: now });
        while self.recent.len() > 3 && now - self.recent[1].at > MEMORY {
            self.recent.pop_front();
        }
        // One or two jumps are no motion.
        let first = self.recent.front().filter(|first| self.recent.len() >= 3 && first.at < now);
        let velocity = first
            .and_then(|first| Velocity::between(&first.view, view, (now - first.at).as_secs_f64()));
        self.velocity = velocity.unwrap_or_default();
        let change = Velocity {
            growth: self.velocity.growth - self.steady_velocity.growth,
            drift: self.velocity.drift - self.steady_velocity.drift,
        };
        if change.speed(view) >= STEADY_CHANGE * self.velocity.speed(view) {
            (self.steady_velocity, self.steady_since) = (self.velocity, now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    #[test]
    fn a_steady_zoom_is_predicted_and_a_reversal_is_distrusted() {
        let (start, began) = (View::of(&Scene::default()), Instant::now());
        let aim = Complex64::new(100.0, 50.0);
        let zoomed = |frame: i32| {
            let pitch = 0.97_f64.powi(frame);
            start.reframed(aim + (start.middle() - aim) * pitch, pitch, start.size)
        };
        let mut motion = Motion::new();
        let record = |motion: &mut Motion, frame, tick: u32| {
            motion.record(&zoomed(frame), began + tick * Duration::from_millis(20));
        };
        (0..=30).for_each(|frame| record(&mut motion, frame, frame as u32));
        let (predicted, real) =
            (motion.velocity.after(0.5, &start), zoomed(55).mapping_to(&zoomed(30)));
        assert!(
            (predicted.factor - real.factor).norm() < 1e-9
                && (predicted.shift - real.shift).norm() < 1e-6
        );
        assert!(motion.steady_seconds() > 0.5);
        (1..5).for_each(|back| record(&mut motion, 30 - back, 30 + back as u32));
        assert!(motion.steady_seconds() < 0.05);
    }
}
