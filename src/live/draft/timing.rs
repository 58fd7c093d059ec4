//! What has been measured of the drafts' stages, and how long the next draft may take.

use super::motion::Motion;
use crate::scene::view::View;
use std::time::Duration;

/// The samples a second that are assumed before any draft has been computed.
const FIRST_SPEED: f64 = 4e5;
/// The least time for computing a draft, in seconds and in frames. A shorter draft would be mostly
/// waiting for polls.
const LEAST_SECONDS: f64 = 0.03;
const LEAST_FRAMES: f64 = 2.0;
/// The longest time for computing a draft of a moving view.
pub const MOST_SECONDS: f64 = 1.0;
/// A draft of a steady motion takes as long as the view takes to change by this share. A longer
/// draft has more samples, but is enlarged further before the next arrives. In a zoom out it takes
/// half as long, since a longer one must cover more of the plane.
const CHANGE_PER_DRAFT: f64 = 0.7;

pub struct Timing {
    /// Samples a second.
    pub speed: f64,
    /// The seconds for preparing a draft.
    pub preparing: f64,
    /// The seconds from a draft's last tile until it is on show.
    pub finishing: f64,
    /// Whether the latest draft took far too long. The picture is then old, so the next must be quick.
    is_behind: bool,
}

impl Timing {
    pub fn new() -> Self {
        Self { speed: FIRST_SPEED, preparing: 0.0, finishing: 0.0, is_behind: false }
    }

    pub fn note_preparing(&mut self, took: Duration) {
        // One slow start, such as a kernel's compilation, says little about the next draft.
        self.preparing =
            self.preparing.midpoint(took.as_secs_f64().min(2.0 * self.preparing + 0.05));
    }

    pub fn note_computing(&mut self, samples: f64, took: Duration) {
        self.is_behind = false;
        let speed = samples / took.as_secs_f64().max(1e-3);
        // Overrunning costs more than finishing early, so the estimate falls faster than it rises.
        let weight = if speed < self.speed { 0.8 } else { 0.6 };
        self.speed = (self.speed * (speed / self.speed).powf(weight)).max(10.0);
    }

    /// Takes note of a draft that was given up with only this many `samples` computed.
    pub fn note_overdue(&mut self, samples: f64, took: Duration) {
        (self.speed, self.is_behind) = (samples / took.as_secs_f64(), true);
    }

    pub fn note_finishing(&mut self, took: Duration) {
        self.finishing = self.finishing.midpoint(took.as_secs_f64().min(0.3));
    }

    /// The seconds for computing the quickest draft that is worth making.
    pub fn least_seconds(&self, motion: &Motion) -> f64 {
        (LEAST_FRAMES * motion.interval.as_secs_f64())
            .max(self.preparing)
            .clamp(LEAST_SECONDS, MOST_SECONDS)
    }

    /// The seconds for computing the next draft of a moving `view`, which has use for no more than
    /// `most_samples`.
    pub fn seconds(&self, motion: &Motion, view: &View, most_samples: f64) -> f64 {
        if self.is_behind {
            return self.least_seconds(motion);
        }
        let best = CHANGE_PER_DRAFT / motion.velocity.speed(view);
        let best = if motion.velocity.growth.re > 0.0 { best / 2.0 } else { best };
        best.min(motion.steady_seconds())
            .min(most_samples / self.speed)
            .clamp(self.least_seconds(motion), MOST_SECONDS)
    }
}
