//! Which adapter draws the window, and computes when the backend is `gpu`.

use crate::engine::backend::gpu::{
    Adapter, Capacity, Gpu, NO_ADAPTER_ADVICE, adapters_of, choose_adapter,
};
use crate::error::{Error, Result};

#[derive(Default)]
pub struct AdapterChoice {
    /// A name or a number that the user has chosen, and that is to be opened next.
    pub wanted: Option<String>,
    /// Of the adapters that can draw in the window, and of the one that does.
    pub names: Vec<String>,
    pub current: Option<String>,
    /// What to open the current one with after a loss.
    pub capacity_after_loss: Option<Capacity>,
    /// Why adapters were passed over, for the user.
    pub refusals: Vec<String>,
    /// Those that kept failing. They are opened again only by name.
    given_up: Vec<String>,
}

pub fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::Unavailable(format!(
        "{cause}; {NO_ADAPTER_ADVICE}, or use `branchbrot render`, which needs no GPU"
    ))
}

impl AdapterChoice {
    /// False if there is no other to go on with.
    pub fn give_up_current(&mut self) -> bool {
        self.refusals.extend(self.current.iter().map(|name| format!("{name} keeps failing")));
        self.given_up.extend(self.current.clone());
        self.capacity_after_loss = None;
        self.names.iter().any(|name| !self.given_up.contains(name))
    }

    /// The wanted adapter, else the current one, else the best that opens. Only at the start is it
    /// an error that the wanted one does not open; later the window goes on with another.
    pub fn open(&mut self, instance: &wgpu::Instance, surface: &wgpu::Surface) -> Result<Gpu> {
        // They are found afresh, because a DX12 adapter keeps a device that has been lost.
        let all = adapters_of(instance);
        let wanted = self.wanted.take().map(|name| choose_adapter(&all, &name)).transpose()?;
        let can_draw = |adapter: &Adapter| {
            adapter.handle().is_ok_and(|handle| handle.is_surface_supported(surface))
        };
        let mut candidates: Vec<Adapter> = all.into_iter().filter(can_draw).collect();
        self.names = candidates.iter().map(Adapter::name).collect();
        self.given_up.retain(|name| Some(name) != wanted.as_ref().map(Adapter::name).as_ref());
        candidates.retain(|adapter| !self.given_up.contains(&adapter.name()));
        candidates.sort_by_key(|adapter| Some(adapter.name()) != self.current);
        if let Some(wanted) = wanted {
            candidates.retain(|_| self.current.is_some());
            if !can_draw(&wanted) {
                return Err(Error::Unavailable(format!(
                    "{} cannot draw in this window; choose another --adapter",
                    wanted.name()
                )));
            }
            candidates.insert(0, wanted);
        }
        let mut after_loss = self.capacity_after_loss.take();
        for adapter in candidates {
            match Gpu::open(&adapter, after_loss.take().unwrap_or(adapter.capacity())) {
                Ok(gpu) => {
                    self.current = Some(adapter.name());
                    return Ok(gpu);
                }
                Err(refusal) => {
                    log::debug!("the viewer passes over {}: {refusal}", adapter.name());
                    self.refusals.push(refusal.to_string());
                }
            }
        }
        Err(unavailable(
            self.refusals.pop().unwrap_or("no GPU adapter can draw in this window".to_owned()),
        ))
    }
}
