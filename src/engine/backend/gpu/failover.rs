//! Decides which adapter a renderer uses: the first that opens. A lost device is opened again, and
//! an adapter that keeps failing is replaced.

use super::adapter::{Adapter, NO_ADAPTER_ADVICE, adapters};
use super::capacity::Capacity;
use super::device::Gpu;
use super::memory_claim::MemoryClaims;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The waits before each further attempt to reopen a lost device. A driver may refuse to open a
/// device for a moment while it resets the card.
const REOPENING_PAUSES: [Duration; 3] =
    [Duration::from_millis(100), Duration::from_millis(300), Duration::from_millis(900)];

/// An adapter is given up once its device has been lost this often with no work finished between.
const MOST_LOSSES: u32 = 4;
/// How often a caller that waits for a device checks whether it has been cancelled.
pub const CANCEL_CHECK: Duration = Duration::from_millis(50);

struct State {
    /// The adapters that may still be used, best first. `None` until a device is first needed.
    candidates: Option<VecDeque<Adapter>>,
    open: Option<Gpu>,
    /// Is set when a device has been lost: the limits with which to open its adapter again.
    reopening: Option<Capacity>,
}

/// The device that a renderer's jobs share, and the adapters to fall back on if it fails.
#[derive(Clone)]
pub struct Devices {
    /// True for the backend `auto`, which passes over software drivers, and lets the `cpu` backend
    /// take over when no card works.
    pub may_use_cpu: bool,
    pub memory_claims: MemoryClaims,
    /// The `Capacity::stack_bytes` with which an adapter is first opened.
    stack_bytes: u64,
    state: Arc<Mutex<State>>,
}

impl Devices {
    /// Opens nothing yet. If the user has chosen an adapter, pass it as `only`, and no other is
    /// tried. `asked` is the backend that the user asked for.
    pub fn new(only: Option<Adapter>, asked: Backend) -> Self {
        let candidates = only.map(|adapter| VecDeque::from([adapter]));
        Self {
            may_use_cpu: asked == Backend::Auto,
            memory_claims: MemoryClaims::default(),
            stack_bytes: Capacity::STACK_BYTES,
            state: Arc::new(Mutex::new(State { candidates, open: None, reopening: None })),
        }
    }

    /// Devices that begin with the open device `gpu`. If that is lost, they open one of their own.
    pub fn starting_with(gpu: &Gpu, asked: Backend) -> Self {
        let new = Self::new(Some(gpu.adapter.clone()), asked);
        let devices = Self { stack_bytes: gpu.capacity.stack_bytes, ..new };
        devices.state().open = Some(gpu.clone());
        devices
    }

    /// Sets the memory for stacks. An open device is closed, since its limits are fixed.
    pub fn set_stack_bytes(&mut self, bytes: u64) {
        self.stack_bytes = bytes;
        let State { open, reopening, .. } = &mut *self.state();
        (*open, *reopening) = (None, None);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn already_open(&self) -> Option<Gpu> {
        self.state().open.clone()
    }

    /// The name of the adapter that is in use or will be tried next, if the adapters are known yet.
    pub fn first_name(&self) -> Option<String> {
        self.state().candidates.as_ref()?.front().map(Adapter::name)
    }

    /// The open device, or else a new device on the first adapter that will open one. `None` means
    /// that no card works, and that the `cpu` backend is to be used.
    ///
    /// # Errors
    ///
    /// `Unavailable` if no adapter opens and `cpu` may not take over, or `Cancelled`.
    pub fn open(&self, progress: &Progress) -> Result<Option<Gpu>> {
        let State { candidates, open, reopening } = &mut *self.state();
        let candidates = candidates.get_or_insert_with(|| {
            adapters()
                .into_iter()
                .filter(|adapter| !self.may_use_cpu || !adapter.is_software())
                .collect()
        });
        while open.is_none()
            && let Some(adapter) = candidates.front()
        {
            let opened = match reopening.take() {
                Some(capacity) => reopen(adapter, capacity, progress),
                None => Gpu::open(
                    adapter,
                    Capacity { stack_bytes: self.stack_bytes, ..adapter.capacity() },
                ),
            };
            match opened {
                Ok(gpu) => *open = Some(gpu),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(refusal) if candidates.len() == 1 && !self.may_use_cpu => return Err(refusal),
                Err(refusal) => pass_over(candidates, &refusal, progress),
            }
        }
        if !self.may_use_cpu {
            // With the backend `gpu` a render stays on the adapter that opened, even after a loss,
            // since another adapter would round differently.
            candidates.truncate(1);
            if open.is_none() {
                return Err(Error::Unavailable(format!(
                    "no GPU adapter was found; {NO_ADAPTER_ADVICE}, or use --backend cpu"
                )));
            }
        }
        Ok(open.clone())
    }

    /// Runs `work` on a working device, and again on a new device each time that the device is lost.
    /// `work` is told how often that has happened. `None` means that no card is left, and that the
    /// `cpu` backend is to take over.
    ///
    /// # Errors
    ///
    /// As for `open` and `close_lost`, or any error of `work` but a loss.
    pub fn run<T>(
        &self,
        progress: &Progress,
        mut work: impl FnMut(&Gpu, u32) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut losses = 0;
        while let Some(gpu) = self.open(progress)? {
            let outcome = gpu.catch_loss(|| work(&gpu, losses));
            let Err(loss @ Error::DeviceLost(_)) = outcome else { return outcome.map(Some) };
            losses = (losses + 1) % MOST_LOSSES;
            self.close_lost(gpu, loss, losses == 0, progress)?;
        }
        Ok(None)
    }

    /// Closes a lost device, so that the next call of `open` opens its adapter afresh. With
    /// `gives_up` the adapter is not tried again, and the backend `auto` moves on to the next one.
    ///
    /// # Errors
    ///
    /// `cause`, with advice added, if `gives_up` is set and nothing else may take over.
    fn close_lost(
        &self,
        lost: Gpu,
        cause: Error,
        gives_up: bool,
        progress: &Progress,
    ) -> Result<()> {
        let State { candidates, open, reopening } = &mut *self.state();
        // If the lost device is no longer the open one, another job has already dealt with its
        // loss.
        if open.take_if(|open| open.is_same_as(&lost)).is_none() {
            return Ok(());
        }
        lost.adapter.release_handle();
        *reopening = (!gives_up).then(|| lost.capacity_after_loss());
        match candidates {
            _ if !gives_up => progress.tell(format!("{cause}; reopening it")),
            Some(candidates) if self.may_use_cpu => pass_over(candidates, &cause, progress),
            _ => {
                let Error::DeviceLost(cause) = cause else { return Err(cause) };
                return Err(Error::DeviceLost(format!(
                    "{cause}. It keeps failing; use another --adapter, or --backend cpu"
                )));
            }
        }
        Ok(())
    }
}

/// Opens a device on `adapter` after a loss. A refusal is tried again after each of
/// `REOPENING_PAUSES`.
fn reopen(adapter: &Adapter, capacity: Capacity, progress: &Progress) -> Result<Gpu> {
    log::warn!("opening {} again after its loss", adapter.name());
    let mut opened = Gpu::open(adapter, capacity);
    for pause in REOPENING_PAUSES {
        if opened.is_err() {
            progress.check_cancelled()?;
            std::thread::sleep(pause);
            adapter.release_handle();
            opened = Gpu::open(adapter, capacity);
        }
    }
    opened
}

/// Gives up the first of the candidate adapters, and tells the user why and what takes its place.
fn pass_over(candidates: &mut VecDeque<Adapter>, cause: &Error, progress: &Progress) {
    candidates.pop_front();
    let next = candidates.front().map_or("the cpu backend".to_owned(), Adapter::name);
    log::warn!("giving the adapter up for {next}: {cause}");
    progress.tell(format!("{cause}; going on with {next}"));
}

#[cfg(test)]
mod tests {
    use crate::{Error, Progress, Renderer, Scene, adapters};

    #[test]
    fn a_shader_that_does_not_compile_is_an_error_and_not_a_change_of_backend() {
        let scene = Scene::open("whole-3").unwrap().with("size", "8x8").unwrap();
        let renderer = Renderer::on_adapter(adapters().remove(0));
        renderer.values(&scene, &Progress::default()).unwrap();
        renderer.context.devices.already_open().unwrap().module("fn corrupted( {");
        let outcome = renderer.values(&scene, &Progress::default());
        assert!(matches!(outcome, Err(Error::GpuRejected(text)) if text.contains("corrupted")));
    }
}
