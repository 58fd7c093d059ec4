//! The account of what a render did.

use super::plan::backend_choice::Backend;
use super::progress::Progress;
use std::time::Duration;

/// What a finished render did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The backend that ran; never `Auto`.
    pub backend: Backend,
    /// The GPU's name, or the processor's threads and instruction set.
    pub adapter: String,
    /// Wall time.
    pub elapsed: Duration,
    /// Tree nodes visited.
    pub nodes: u64,
    /// The share of the computed samples whose value is an estimate, from 0 to 1.
    pub estimated: f64,
}

/// Adds up the tiles of a picture or a film.
#[derive(Clone, Default)]
pub struct StatsCollector {
    samples: u64,
    estimated: u64,
    /// Whether the field is one that has estimates in the ordinary way.
    pub expects_estimates: bool,
    /// The backend and the adapter that computed the last tile.
    pub source: Option<(Backend, String)>,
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
        self.source = other.source;
    }

    /// Also warns of estimates in a field that should have none.
    pub fn stats(&self, elapsed: Duration, progress: &Progress) -> Stats {
        let estimated = self.estimated as f64 / self.samples.max(1) as f64;
        if self.estimated > 0 && !self.expects_estimates {
            progress.tell(format!(
                "{:.2}% of the values are approximate, since the tree here is denser than a search or the orbit tree can hold; .npz marks them, and a higher --effort may settle them",
                100.0 * estimated
            ));
        }
        let (backend, adapter) = self
            .source
            .clone()
            .unwrap_or((Backend::Cpu, "none: every tile was already done".to_owned()));
        Stats { backend, adapter, elapsed, nodes: progress.nodes(), estimated }
    }
}
