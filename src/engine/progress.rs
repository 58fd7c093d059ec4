//! Watching and stopping a render from another thread.

use crate::error::{Error, Result};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// Setting up, finishing and colouring a sample takes about as long as this many nodes.
pub const NODES_PER_SAMPLE: u64 = 12;

/// A handle on one render. Clones watch the same render, from any thread.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Counters>);

/// Where a render keeps the orbits of deep views' centres.
#[derive(Clone, Debug)]
pub struct OrbitFolder {
    pub path: PathBuf,
    /// Whether an orbit is kept even if it took less than a second.
    pub keeps_quick_orbits: bool,
}

/// The state that a render shares with its side jobs, the auxiliary work such as depth trials.
#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    /// How much of the orbit tree is built, in thousandths plus 1; 0 when no tree is being built.
    orbit_tree: AtomicU64,
    notices: Mutex<Vec<String>>,
    orbit_folder: Mutex<Option<OrbitFolder>>,
}

#[derive(Debug, Default)]
struct Counters {
    shared: Arc<Shared>,
    nodes: AtomicU64,
    samples: AtomicU64,
    expected_nodes: AtomicU64,
    expected_samples: AtomicU64,
    /// Work other than visiting nodes, such as building orbit trees, as the nodes that take as
    /// long.
    other_work: AtomicU64,
    /// For a `limited_job`, the `work` past which the job counts as cancelled.
    most_work: Option<u64>,
}

impl Progress {
    /// Makes the render stop soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.shared.cancelled.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called since the last [`reset`](Self::reset).
    pub fn is_cancelled(&self) -> bool {
        self.0.shared.cancelled.load(Relaxed)
    }

    /// Makes this handle and its clones as good as new, to watch another render. Call it only after
    /// the last render has returned, or that one may miss its cancellation.
    ///
    /// ```
    /// use branchbrot::{Backend, Error, Progress, Renderer, Scene};
    ///
    /// let (renderer, progress) = (Renderer::new(Backend::Cpu), Progress::default());
    /// let scene = Scene::open("paw")?.with("size", "8x8")?;
    /// progress.cancel();
    /// assert!(matches!(renderer.values(&scene, &progress), Err(Error::Cancelled)));
    /// progress.reset();
    /// assert_eq!(renderer.values(&scene, &progress)?.len(), 64);
    /// # Ok::<(), branchbrot::Error>(())
    /// ```
    pub fn reset(&self) {
        let Counters {
            shared,
            nodes,
            samples,
            expected_nodes,
            expected_samples,
            other_work,
            most_work: _,
        } = &*self.0;
        for counter in
            [nodes, samples, expected_nodes, expected_samples, other_work, &shared.orbit_tree]
        {
            counter.store(0, Relaxed);
        }
        if let Ok(mut notices) = shared.notices.lock() {
            notices.clear();
        }
        shared.cancelled.store(false, Relaxed);
    }

    /// The share of the work that is done, from 0 to 1. It weighs pixels by their expected cost.
    pub fn fraction(&self) -> f64 {
        let [nodes, samples, all_nodes, all_samples] =
            [&self.0.nodes, &self.0.samples, &self.0.expected_nodes, &self.0.expected_samples]
                .map(|counter| counter.load(Relaxed) as f64);
        if all_samples == 0.0 {
            return 0.0;
        }
        if samples >= all_samples {
            return 1.0;
        }
        let weight = NODES_PER_SAMPLE as f64;
        (nodes.min(all_nodes) + samples * weight) / (all_nodes + all_samples * weight)
    }

    /// While the orbit tree of a deep view is being built, how far that has got, from 0 to 1.
    pub fn reference_fraction(&self) -> Option<f64> {
        self.0.shared.orbit_tree.load(Relaxed).checked_sub(1).map(|share| share as f64 / 1000.0)
    }

    /// Reports how much of an orbit tree is built, from 0 to 1, or `None` once building has ended.
    pub(crate) fn set_orbit_tree_share(&self, share: Option<f64>) {
        self.0
            .shared
            .orbit_tree
            .store(share.map_or(0, |share| 1 + (1000.0 * share.min(1.0)) as u64), Relaxed);
    }

    pub(crate) fn orbit_folder(&self) -> Option<OrbitFolder> {
        self.0.shared.orbit_folder.lock().ok()?.clone()
    }

    /// Has the render and its side jobs keep slow orbits in `folder`, and look for them there.
    pub(crate) fn set_orbit_folder(&self, folder: Option<OrbitFolder>) {
        if let Ok(mut slot) = self.0.shared.orbit_folder.lock() {
            *slot = folder;
        }
    }

    /// Tree nodes visited so far: the values that have been raised to the power.
    pub fn nodes(&self) -> u64 {
        self.0.nodes.load(Relaxed)
    }

    /// A handle with separate counters, for auxiliary work that is cancelled with the render.
    pub(crate) fn side_job(&self) -> Self {
        Self(Arc::new(Counters { shared: self.0.shared.clone(), ..Counters::default() }))
    }

    /// A side job that is cancelled on its own once `work` passes `most_work`.
    pub(crate) fn limited_job(&self, most_work: u64) -> Self {
        Self(Arc::new(Counters {
            shared: self.0.shared.clone(),
            most_work: Some(most_work),
            ..Counters::default()
        }))
    }

    /// The nodes visited, plus the work of `add_other_work`.
    pub(crate) fn work(&self) -> u64 {
        self.nodes() + self.0.other_work.load(Relaxed)
    }

    /// Counts work that takes as long as visiting `nodes` nodes.
    ///
    /// # Errors
    /// As for `check_cancelled`.
    pub(crate) fn add_other_work(&self, nodes: u64) -> Result<()> {
        self.0.other_work.fetch_add(nodes, Relaxed);
        self.check_cancelled()
    }

    /// The render's messages since the last call, such as that it has reopened a lost device or
    /// changed its backend.
    pub fn take_notices(&self) -> Vec<String> {
        self.0
            .shared
            .notices
            .lock()
            .map(|mut notices| std::mem::take(&mut *notices))
            .unwrap_or_default()
    }

    /// Leaves a message for the user, which `take_notices` returns.
    pub(crate) fn tell(&self, notice: String) {
        if let Ok(mut notices) = self.0.shared.notices.lock() {
            notices.push(notice);
        }
    }

    /// Removes `samples` that turn out to be done already from the expected work, with their nodes.
    pub(crate) fn discount(&self, samples: u64) {
        let before = self.0.expected_samples.load(Relaxed);
        let after = before.saturating_sub(samples).max(1);
        self.expect(
            after,
            self.0.expected_nodes.load(Relaxed) as f64 * after as f64 / before.max(1) as f64,
        );
    }

    /// Sets the totals against which `fraction` measures the work done.
    pub(crate) fn expect(&self, samples: u64, nodes: f64) {
        self.0.expected_samples.store(samples, Relaxed);
        self.0.expected_nodes.store(nodes as u64, Relaxed);
    }

    /// Sets `fraction`, for work that is measured by the clock.
    pub(crate) fn set_share(&self, share: f64) {
        const STEPS: u64 = 10_000;
        self.0.expected_samples.store(STEPS, Relaxed);
        self.0.samples.store((share * STEPS as f64) as u64, Relaxed);
    }

    pub(crate) fn add_samples(&self, samples: u64) {
        self.0.samples.fetch_add(samples, Relaxed);
    }

    /// Counts visited nodes.
    ///
    /// # Errors
    /// As for `check_cancelled`.
    pub(crate) fn add_nodes(&self, nodes: u64) -> Result<()> {
        self.0.nodes.fetch_add(nodes, Relaxed);
        self.check_cancelled()
    }

    /// Lets long work stop early.
    ///
    /// # Errors
    /// `Cancelled` once the render is cancelled, or a limited job has done its most work.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        let is_spent = self.0.most_work.is_some_and(|most| self.work() > most);
        if is_spent || self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// One thread's count of nodes, reported in batches of 2^14 to limit contention on the shared
/// counter. Cancellation is checked at each report.
#[derive(Debug)]
pub struct NodeCounter<'a> {
    pub progress: &'a Progress,
    unreported: u64,
}

impl<'a> NodeCounter<'a> {
    pub fn new(progress: &'a Progress) -> Self {
        Self { progress, unreported: 0 }
    }

    /// Counts `nodes`, and reports the batch if it is full.
    ///
    /// # Errors
    /// `Cancelled` if a report finds the render cancelled.
    #[inline(always)]
    pub fn visit(&mut self, nodes: usize) -> Result<()> {
        self.unreported += nodes as u64;
        if self.unreported < 1 << 14 { Ok(()) } else { self.flush() }
    }

    /// Reports the nodes counted since the previous report.
    ///
    /// # Errors
    /// `Cancelled` if the render is cancelled.
    pub fn flush(&mut self) -> Result<()> {
        self.progress.add_nodes(std::mem::take(&mut self.unreported))
    }
}
