//! Which adapter a renderer uses: the first that opens, reopened if its device is lost.

use super::adapter::{Adapter, Capacity, NO_ADAPTER_ADVICE, adapters};
use super::device::Gpu;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A driver may refuse for a moment while it resets a card.
const REOPENING_PAUSES: [Duration; 3] =
    [Duration::from_millis(100), Duration::from_millis(300), Duration::from_millis(900)];

struct State {
    /// Best first. `None` until they are first needed.
    candidates: Option<VecDeque<Adapter>>,
    open: Option<Gpu>,
    /// After a loss: what the first candidate is to be opened with.
    reopening: Option<Capacity>,
}

/// The device that a renderer's jobs share.
#[derive(Clone)]
pub struct Devices {
    /// With `auto`, only hardware is used, and `cpu` takes over when none works.
    pub may_use_cpu: bool,
    state: Arc<Mutex<State>>,
}

impl Devices {
    /// `only` is the adapter that the user has chosen.
    pub fn new(only: Option<Adapter>, may_use_cpu: bool) -> Self {
        let candidates = only.map(|adapter| VecDeque::from([adapter]));
        Self {
            may_use_cpu,
            state: Arc::new(Mutex::new(State { candidates, open: None, reopening: None })),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn already_open(&self) -> Option<Gpu> {
        self.state().open.clone()
    }

    /// Of the adapter that is in use, or is to be tried first.
    pub fn first_name(&self) -> Option<String> {
        self.state().candidates.as_ref()?.front().map(Adapter::name)
    }

    /// The open device, or the first that will open. `None` means that `cpu` is to be used.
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
            match open_adapter(adapter, reopening.take(), progress) {
                Ok(gpu) => *open = Some(gpu),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(refusal) if candidates.len() == 1 && !self.may_use_cpu => return Err(refusal),
                Err(refusal) => pass_over(candidates, &refusal, progress),
            }
        }
        if !self.may_use_cpu {
            // Another adapter would round differently, so after a loss only this one will do.
            candidates.truncate(1);
            if open.is_none() {
                return Err(Error::Unavailable(format!(
                    "no GPU adapter was found; {NO_ADAPTER_ADVICE}, or use --backend cpu"
                )));
            }
        }
        Ok(open.clone())
    }

    /// Closes a lost device, so that the next `open` opens its adapter afresh. With `gives_up`,
    /// `auto` moves on to the next adapter or to `cpu`, and `gpu` fails.
    pub fn close_lost(
        &self,
        lost: Gpu,
        cause: Error,
        gives_up: bool,
        progress: &Progress,
    ) -> Result<()> {
        let State { candidates, open, reopening } = &mut *self.state();
        // Another job may have met the same loss first.
        if open.take_if(|open| open.is_same_as(&lost)).is_none() {
            return Ok(());
        }
        lost.adapter.forget();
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

fn open_adapter(
    adapter: &Adapter,
    reopening: Option<Capacity>,
    progress: &Progress,
) -> Result<Gpu> {
    let mut opened = Gpu::open(adapter, reopening.unwrap_or(adapter.capacity()));
    for (pause, capacity) in REOPENING_PAUSES.into_iter().zip(reopening.into_iter().cycle()) {
        if opened.is_err() {
            progress.check_cancelled()?;
            std::thread::sleep(pause);
            adapter.forget();
            opened = Gpu::open(adapter, capacity);
        }
    }
    opened
}

/// Drops the first candidate, and says what is used in its place.
fn pass_over(candidates: &mut VecDeque<Adapter>, cause: &Error, progress: &Progress) {
    candidates.pop_front();
    let next = candidates.front().map_or("the cpu backend".to_owned(), Adapter::name);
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
