//! What a live view reports of its work.

use crate::engine::plan::backend_choice::Backend;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// How far a [`LiveView`](crate::LiveView) has got with its scene.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// The scene is changing, or has nothing on show yet.
    #[default]
    Moved,
    /// The scene is at rest, and some pixels are still those of a draft.
    Preview,
    /// Every pixel has one sample, and further samples are being added.
    Antialiasing,
    /// Sampling noise is being measured, or reduced by another pass with more effort.
    Refining,
    /// The picture is final.
    Done,
}

impl Phase {
    /// The phase as one word in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Moved => "moved",
            Self::Preview => "preview",
            Self::Antialiasing => "antialiasing",
            Self::Refining => "refining",
            Self::Done => "done",
        }
    }
}

/// The state of a [`LiveView`](crate::LiveView). Shares run from 0 to 1, and rates are means over
/// the last second.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LiveStatus {
    /// How far the picture has got.
    pub phase: Phase,
    /// Whether any work is left to do, or is under way.
    pub is_busy: bool,
    /// The share of the final picture's samples that is computed.
    pub done: f64,
    /// The share of the picture that is fresh, which means sharp to about one pixel.
    pub fresh_share: f64,
    /// The mean width, in pixels, of the finest detail that the picture shows.
    pub detail_width: f64,
    /// The time since work began on the final picture, until it was computed.
    pub elapsed: Duration,
    /// The backend that has computed the latest samples, if any has.
    pub backend: Option<Backend>,
    /// Why that backend was chosen, as a clause.
    pub reason: &'static str,
    /// A sentence for the user, if the picture is not being computed as the scene asks.
    pub remark: Option<String>,
    /// About how many of the densest sheets are on show, or `None` if all are.
    pub sheets_in_focus: Option<u32>,
    /// While a deep view's orbit or its sheets are being found, how far that has got.
    pub preparing_share: Option<f64>,
    /// Whether kernels are being compiled for the card.
    pub is_compiling: bool,
    /// The share of the final picture's samples so far that are estimates, not exact values.
    pub estimated_share: f64,
    /// The effort of the latest samples. It rises above the scene's while grain is removed.
    pub effort: u32,
    /// How often [`LiveView::texture`](crate::LiveView::texture) has been called.
    pub frames_per_second: f64,
    /// How fast samples are computed.
    pub samples_per_second: f64,
    /// All the samples that the card has computed for this view.
    pub samples_on_card: u64,
    /// All the samples that the processor has computed for this view.
    pub samples_on_processor: u64,
}

struct Reading {
    at: Instant,
    total: u64,
}

/// Measures how fast a total grows.
#[derive(Default)]
pub struct Rate(VecDeque<Reading>);

impl Rate {
    const WINDOW: Duration = Duration::from_secs(1);

    pub fn total(&self) -> u64 {
        self.0.back().map_or(0, |last| last.total)
    }

    pub fn record(&mut self, total: u64) {
        let at = Instant::now();
        if total != self.total() || self.0.is_empty() {
            self.0.push_back(Reading { at, total });
        }
        while self.0.get(1).is_some_and(|second| at - second.at > Self::WINDOW) {
            self.0.pop_front();
        }
    }

    pub fn per_second(&self) -> f64 {
        let before = self.0.iter().rfind(|reading| reading.at.elapsed() > Self::WINDOW);
        let before = before.or(self.0.front()).map_or(0, |reading| reading.total);
        (self.total() - before) as f64 / Self::WINDOW.as_secs_f64()
    }
}
