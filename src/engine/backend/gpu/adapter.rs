//! Finds the graphics adapters that can run the shaders, and picks one by name or number.

use super::capacity::Capacity;
use crate::error::{Error, Result, bad_input};
use crate::scene::text::quoted;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub const NO_ADAPTER_ADVICE: &str = "install your graphics card's Vulkan driver, or a software one \
(on Debian: apt install mesa-vulkan-drivers)";

/// A graphics card, or a driver that imitates one on the processor.
///
/// # The panic hook
///
/// wgpu reports some losses of a device by panicking. This library catches those panics and opens
/// the device again. So that a loss which is cured prints no panic message, the first work on any
/// adapter installs a process-wide [panic hook](std::panic::set_hook), which stays installed.
///
/// That hook passes every panic on to the hook that was there before, except for panics on a thread
/// that is inside this library's GPU work. If such a panic is not due to a fault of the device, its
/// message is written to standard error without the earlier hook, and it goes on unwinding.
///
/// A program may replace the hook afterwards. Recovery still works, and the program's hook then
/// sees wgpu's panics too. With `panic = "abort"` such a loss ends the process.
#[derive(Clone, Debug)]
pub struct Adapter {
    /// `None` for the adapter of a device that the library's user has opened.
    instance: Option<wgpu::Instance>,
    info: Arc<wgpu::AdapterInfo>,
    /// wgpu's own adapter, or `None` between `release_handle` and the next use. All clones share
    /// it, so that releasing it really does drop it.
    handle: Arc<Mutex<Option<wgpu::Adapter>>>,
}

/// The order in which adapters are preferred. Earlier members matter more, and `false` comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_software: bool,
    is_gl: bool,
    is_not_discrete: bool,
}

impl Adapter {
    /// Picks an adapter from the list that [`adapters`] gives: by its number, counting from 1, or
    /// else the first whose [`name`](Self::name) contains the text, ignoring case.
    ///
    /// # Errors
    ///
    /// [`Error::Unavailable`] if the machine has no adapter at all. If no adapter matches, an error
    /// of bad input that lists the adapters.
    pub fn find(name_or_number: &str) -> Result<Self> {
        choose_adapter(&adapters(), name_or_number)
    }

    /// The adapter's name, followed by its graphics API in brackets, such as `[vulkan]`.
    pub fn name(&self) -> String {
        format!("{} [{}]", self.info.name, self.info.backend)
    }

    /// Whether this adapter is a software driver, which runs shaders on the processor.
    pub fn is_software(&self) -> bool {
        // GL reports no device type, and wgpu guesses the type from a list of names that misses
        // some software drivers. So the name is checked here too.
        let name = self.info.name.to_lowercase();
        self.info.device_type == wgpu::DeviceType::Cpu
            || ["llvmpipe", "softpipe", "swiftshader", "basic render"]
                .iter()
                .any(|word| name.contains(word))
    }

    /// Wraps wgpu's adapter. It can be found again after a loss only if its `instance` is given.
    pub(crate) fn new(instance: Option<&wgpu::Instance>, handle: wgpu::Adapter) -> Self {
        Self {
            instance: instance.cloned(),
            info: Arc::new(handle.get_info()),
            handle: Arc::new(Mutex::new(Some(handle))),
        }
    }

    pub(crate) fn is_gl(&self) -> bool {
        self.info.backend == wgpu::Backend::Gl
    }

    /// The driver's name and version.
    pub(crate) fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().to_owned()
    }

    /// wgpu's own adapter. If it has been released, it is found again by its name and PCI address.
    pub(crate) fn handle(&self) -> Result<wgpu::Adapter> {
        let mut handle = self.handle.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(instance) = self.instance.as_ref().filter(|_| handle.is_none()) {
            let found = instance.enumerate_adapters(self.info.backend.into());
            *handle = pollster::block_on(found).into_iter().find(|adapter| {
                let info = adapter.get_info();
                info.name == self.info.name && info.device_pci_bus_id == self.info.device_pci_bus_id
            });
        }
        handle.clone().ok_or_else(|| Error::Unavailable(format!("{} has gone", self.name())))
    }

    /// Drops wgpu's adapter, so that the next use finds it afresh. That is needed after a device is
    /// lost, because a DX12 adapter would hand out the same dead device again.
    pub(crate) fn release_handle(&self) {
        *self.handle.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }

    /// The limits within which work is given to this adapter. They go by its kind alone, since wgpu
    /// reports neither a card's cores nor its memory.
    pub(crate) fn capacity(&self) -> Capacity {
        if self.is_software() {
            Capacity::software()
        } else if self.is_discrete() {
            Capacity::DISCRETE
        } else {
            Capacity::INTEGRATED
        }
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.info.device_type == wgpu::DeviceType::DiscreteGpu
    }

    pub(crate) fn is_vulkan(&self) -> bool {
        self.info.backend == wgpu::Backend::Vulkan
    }

    fn rank(&self) -> Rank {
        Rank {
            is_software: self.is_software(),
            is_gl: self.is_gl(),
            is_not_discrete: !self.is_discrete(),
        }
    }
}

/// The adapters that can run the shaders, best first. The environment variables `WGPU_BACKEND`
/// and `WGPU_ADAPTER_NAME` narrow the list.
///
/// The list is made once for each process. Rendering on any of the adapters installs a process-wide
/// panic hook, which [`Adapter`] describes; listing them does not.
pub fn adapters() -> Vec<Adapter> {
    // One wgpu instance serves the whole process. The GL adapters of two instances would share a
    // context but not the lock that guards it, and closing one instance would break the other.
    static ADAPTERS: OnceLock<Vec<Adapter>> = OnceLock::new();
    let find = || {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        adapters_of(&instance(descriptor))
    };
    ADAPTERS.get_or_init(find).clone()
}

/// Creates a wgpu instance that does not validate indirect dispatches. This program makes none, and
/// wgpu would compile kernels for that validation each time a device opens, which delays start-up.
pub fn instance(mut descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    descriptor.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
    wgpu::Instance::new(descriptor)
}

/// Whether a device on `adapter` with these `limits` has compute shaders and eight storage buffers.
pub(super) fn can_run_kernels(adapter: &wgpu::Adapter, limits: &wgpu::Limits) -> bool {
    let flags = adapter.get_downlevel_capabilities().flags;
    flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
        && limits.max_storage_buffers_per_shader_stage >= 8
}

/// The instance's adapters that can run the shaders and match `WGPU_ADAPTER_NAME`, best first.
pub fn adapters_of(instance: &wgpu::Instance) -> Vec<Adapter> {
    let runs_the_kernels = |adapter: &wgpu::Adapter| {
        let is_able = can_run_kernels(adapter, &adapter.limits());
        if !is_able {
            let name = adapter.get_info().name;
            log::info!("passing over {name}: it lacks compute shaders or eight storage buffers");
        }
        is_able
    };
    let wrap = |handle: wgpu::Adapter| Adapter::new(Some(instance), handle);
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let mut adapters: Vec<Adapter> = found.into_iter().filter(runs_the_kernels).map(wrap).collect();
    adapters.retain(|adapter| adapter.name().to_lowercase().contains(&wanted));
    adapters.sort_by_key(Adapter::rank);
    for (number, adapter) in (1..).zip(&adapters) {
        let kind = adapter.info.device_type;
        log::info!("found adapter {number}: {}, {kind:?}, {}", adapter.name(), adapter.driver());
    }
    adapters
}

/// Picks one of `adapters` by its number, counting from 1, or by a part of its name.
///
/// # Errors
///
/// `Unavailable` if the list is empty, and bad input if no adapter matches.
pub fn choose_adapter(adapters: &[Adapter], name_or_number: &str) -> Result<Adapter> {
    if adapters.is_empty() {
        return Err(Error::Unavailable(format!("no GPU adapter was found; {NO_ADAPTER_ADVICE}")));
    }
    let wanted = name_or_number.trim().to_lowercase();
    let found = match wanted.parse::<usize>() {
        // Only a number below 100 is a place in the list. One such as 4090 is part of a name.
        Ok(number @ ..100) => number.checked_sub(1).and_then(|index| adapters.get(index)),
        _ if wanted.is_empty() => None,
        _ => adapters.iter().find(|adapter| adapter.name().to_lowercase().contains(&wanted)),
    };
    found.cloned().ok_or_else(|| {
        let list: String = (1..)
            .zip(adapters)
            .map(|(number, adapter)| format!("\n  {number}  {}", adapter.name()))
            .collect();
        bad_input!(
            "there is no adapter {}; give a number, or part of a name:{list}",
            quoted(name_or_number)
        )
    })
}
