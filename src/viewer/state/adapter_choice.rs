//! The choice of the GPU adapter that draws the window, and that computes tiles for the `gpu`
//! backend.

use crate::engine::backend::gpu::{
    Adapter, Capacity, Gpu, NO_ADAPTER_ADVICE, adapters_of, choose_adapter,
};
use crate::error::{Error, Result};

#[derive(Default)]
pub struct AdapterChoice {
    /// The name or number of an adapter that the user has chosen, until that adapter is opened.
    pub wanted: Option<String>,
    /// The names of all adapters that can draw in the window.
    pub names: Vec<String>,
    /// The name of the adapter that draws the window now.
    pub current: Option<String>,
    /// The memory for stacks that the user has asked for, or 0 for the default.
    pub mebibytes: u32,
    /// The window's device, which exports share.
    pub gpu: Option<Gpu>,
    /// The limits with which to reopen the current adapter after a device loss. They are lower if
    /// the device ran out of memory.
    pub capacity_after_loss: Option<Capacity>,
    /// Messages for the user that say why adapters were not used.
    pub refusals: Vec<String>,
    /// The names of adapters that kept losing their device. Such an adapter is opened again only if
    /// the user chooses it.
    given_up: Vec<String>,
}

pub fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::Unavailable(format!(
        "{cause}; {NO_ADAPTER_ADVICE}, or use `branchbrot render`, which needs no GPU"
    ))
}

impl AdapterChoice {
    /// Stops using the current adapter. Returns false if no other adapter is left.
    pub fn give_up_current(&mut self) -> bool {
        self.refusals.extend(self.current.iter().map(|name| format!("{name} keeps failing")));
        self.given_up.extend(self.current.clone());
        self.capacity_after_loss = None;
        self.names.iter().any(|name| !self.given_up.contains(name))
    }

    /// Opens the adapter that the user wants, else the current adapter, else the best one that
    /// works. If the wanted adapter fails to open, that is an error at start-up, but later the
    /// window falls back to another adapter.
    pub fn open(&mut self, instance: &wgpu::Instance, surface: &wgpu::Surface) -> Result<Gpu> {
        // The adapters are listed afresh, because a DX12 adapter would return its lost device
        // again.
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
            match Gpu::open(
                &adapter,
                after_loss.take().unwrap_or(adapter.capacity().with_mebibytes(self.mebibytes)),
            ) {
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
