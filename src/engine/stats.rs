//! Statistics of a render: its backend, its time and its work.

use super::plan::backend_choice::Backend;
use super::progress::Progress;
use std::time::Duration;

/// What a finished render did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The backend that ran; never `Auto`.
    pub backend: Backend,
    /// Why that backend ran, as a clause for people to read.
    pub backend_reason: &'static str,
    /// The GPU's name, or the processor's threads and instruction set.
    pub adapter: String,
    /// Wall time.
    pub elapsed: Duration,
    /// Tree nodes visited.
    pub nodes: u64,
    /// The share of the computed samples whose value is an estimate, from 0 to 1.
    pub estimated: f64,
    /// About how many of the densest sheets are shown, if the picture is not the whole set. For a
    /// film, the fewest in any frame. See [`Focus`](crate::Focus).
    pub sheets_in_focus: Option<u32>,
}

/// What computed a tile.
#[derive(Clone, Debug)]
pub struct ComputedBy {
    pub backend: Backend,
    /// The GPU's name, or the processor's threads and instruction set.
    pub adapter: String,
    /// Why the tile got this backend.
    pub reason: &'static str,
}

/// Adds up the statistics of the tiles of a picture or a film.
#[derive(Clone, Debug, Default)]
pub struct StatsCollector {
    samples: u64,
    estimated: u64,
    /// Whether the field is normally estimated, as `growth` is, so that estimates need no warning.
    pub expects_estimates: bool,
    pub sheets_in_focus: Option<u32>,
    /// What computed the most recent tile.
    pub computed_by: Option<ComputedBy>,
}

impl StatsCollector {
    pub fn add_samples(&mut self, samples: u64, estimated: u64) {
        self.samples += samples;
        self.estimated += estimated;
    }

    pub fn merge(&mut self, other: Self) {
        self.samples += other.samples;
        self.estimated += other.estimated;
        self.expects_estimates = other.expects_estimates;
        self.sheets_in_focus = self.sheets_in_focus.into_iter().chain(other.sheets_in_focus).min();
        self.computed_by = other.computed_by;
    }

    fn estimated_share(&self) -> f64 {
        self.estimated as f64 / self.samples.max(1) as f64
    }

    /// Leaves a notice in `progress` if a field that is normally exact has estimated values.
    pub fn warn_of_estimates(&self, progress: &Progress) {
        if self.estimated > 0 && !self.expects_estimates {
            progress.tell(format!(
                "{:.2}% of the values are approximate, since the tree here is denser than a search or the orbit tree can hold; .npz marks them, and a higher --effort may settle them",
                100.0 * self.estimated_share()
            ));
        }
    }

    /// Ends a render: warns of unexpected estimates, and returns the totals.
    pub fn finish(self, elapsed: Duration, progress: &Progress) -> Stats {
        self.warn_of_estimates(progress);
        let estimated = self.estimated_share();
        let ComputedBy { backend, adapter, reason } =
            self.computed_by.unwrap_or_else(|| ComputedBy {
                backend: Backend::Cpu,
                adapter: "none: every tile was already done".to_owned(),
                reason: "nothing was left to compute",
            });
        Stats {
            backend,
            backend_reason: reason,
            adapter,
            elapsed,
            nodes: progress.nodes(),
            estimated,
            sheets_in_focus: self.sheets_in_focus,
        }
    }
}
