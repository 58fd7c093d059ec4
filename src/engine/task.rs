//! Work on another thread, which calls a waker when it is done.

use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

/// A callback that wakes an event loop from another thread.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// Each task's thread holds a clone of this for as long as it runs.
static RUNNING: LazyLock<Arc<()>> = LazyLock::new(Arc::default);

/// Waits for cancelled tasks to end. A task that still uses the GPU while the process exits can
/// crash the driver. The wait is limited, since a file dialog's task ends only with the dialog.
pub fn wait_for_cancelled() {
    const LONGEST_WAIT: Duration = Duration::from_secs(3);
    let started = Instant::now();
    while Arc::strong_count(&RUNNING) > 1 && started.elapsed() < LONGEST_WAIT {
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A computation on a thread of its own. Dropping the handle cancels the computation.
pub struct BackgroundTask<T> {
    outcome: Receiver<Result<T>>,
    pub progress: Progress,
}

impl<T: Send + 'static> BackgroundTask<T> {
    pub fn spawn(
        waker: &Waker,
        task: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> Self {
        let (sender, outcome) = channel();
        let progress = Progress::default();
        let watched = progress.clone();
        let waker = waker.clone();
        // If no thread can be started, the sender is dropped, and `outcome` reports a failure.
        let running = RUNNING.clone();
        let _ = std::thread::Builder::new().spawn(move || {
            let _running = running;
            let is_wanted = sender.send(task(&watched)).is_ok();
            if is_wanted {
                waker();
            }
        });
        Self { outcome, progress }
    }

    /// The task's result, or `None` while it is still running. The result is given only once.
    pub fn outcome(&self) -> Option<Result<T>> {
        match self.outcome.try_recv() {
            Ok(outcome) => Some(outcome),
            Err(TryRecvError::Empty) => None,
            Err(TryRecvError::Disconnected) => Some(Err(thread_failed())),
        }
    }

    pub fn wait(self) -> Result<T> {
        self.outcome.recv().map_err(|_| thread_failed())?
    }
}

fn thread_failed() -> Error {
    Error::Unavailable("a background thread has failed".to_owned())
}

/// Empties `slot` if its task has finished, and returns the outcome.
pub fn finished<T: Send + 'static>(slot: &mut Option<BackgroundTask<T>>) -> Option<Result<T>> {
    let outcome = slot.as_ref()?.outcome()?;
    *slot = None;
    Some(outcome)
}

impl<T> Drop for BackgroundTask<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
