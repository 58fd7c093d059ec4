//! Finding adapters, choosing one, and what each kind can hold.

use crate::error::{Error, Result, bad_input};
use crate::scene::text::quoted;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub const NO_ADAPTER_ADVICE: &str = "install your graphics card's Vulkan driver, or a software one \
(on Debian: apt install mesa-vulkan-drivers)";

/// A graphics card, or a driver that imitates one on the processor.
#[derive(Clone, Debug)]
pub struct Adapter {
    instance: wgpu::Instance,
    info: Arc<wgpu::AdapterInfo>,
    /// Shared by all clones, so that `forget` releases it. Empty until it is found again.
    handle: Arc<Mutex<Option<wgpu::Adapter>>>,
}

/// How much of an adapter one walk may use.
#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    pub lanes: u32,
    pub stack_bytes: u64,
    /// Tiles that are open at once, and submissions that are queued at once.
    pub tiles: usize,
    pub submissions: usize,
}

impl Adapter {
    /// The one of [`adapters`] with this number, counting from 1, or the first whose
    /// [`name`](Self::name) contains this text in any case.
    pub fn find(name_or_number: &str) -> Result<Self> {
        choose_adapter(&adapters(), name_or_number)
    }

    /// The device's name and the API through which it is reached.
    pub fn name(&self) -> String {
        format!("{} [{}]", self.info.name, self.info.backend)
    }

    /// Whether it runs shaders on the processor.
    pub fn is_software(&self) -> bool {
        // GL reports no device type, so wgpu guesses it from an incomplete list of names.
        let name = self.info.name.to_lowercase();
        self.info.device_type == wgpu::DeviceType::Cpu
            || ["llvmpipe", "softpipe", "swiftshader", "basic render"]
                .iter()
                .any(|word| name.contains(word))
    }

    pub(crate) fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().to_owned()
    }

    pub(crate) fn handle(&self) -> Result<wgpu::Adapter> {
        let mut handle = self.handle.lock().unwrap_or_else(PoisonError::into_inner);
        if handle.is_none() {
            let found = self.instance.enumerate_adapters(self.info.backend.into());
            let identity =
                |info: &wgpu::AdapterInfo| (info.name.clone(), info.device_pci_bus_id.clone());
            *handle = pollster::block_on(found)
                .into_iter()
                .find(|adapter| identity(&adapter.get_info()) == identity(&self.info));
        }
        handle.clone().ok_or_else(|| Error::Unavailable(format!("{} has gone", self.name())))
    }

    /// After a loss. A DX12 adapter keeps its device, so a working device needs a new adapter.
    pub(crate) fn forget(&self) {
        *self.handle.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }

    /// wgpu tells neither a card's cores nor its memory, so this goes by its kind. `Pace` opens
    /// only as many of the lanes as the measured speed allows.
    pub(crate) fn capacity(&self) -> Capacity {
        if self.is_software() {
            // It runs a few lanes at a time, and more only lengthen the tail in which most are idle.
            let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32);
            return Capacity {
                lanes: 128 * cores,
                stack_bytes: 128 << 20,
                tiles: 2,
                submissions: 2,
            };
        }
        // An RTX 4090 holds 196,608 lanes at once. Integrated adapters share the system's memory.
        let is_discrete = self.info.device_type == wgpu::DeviceType::DiscreteGpu;
        let stack_bytes = if is_discrete { 1 << 30 } else { 384 << 20 };
        Capacity {
            lanes: 1 << 18,
            stack_bytes,
            tiles: if is_discrete { 8 } else { 4 },
            submissions: 3,
        }
    }

    pub(crate) fn is_vulkan(&self) -> bool {
        self.info.backend == wgpu::Backend::Vulkan
    }

    fn rank(&self) -> (bool, bool, bool) {
        (
            self.is_software(),
            self.info.backend == wgpu::Backend::Gl,
            self.info.device_type != wgpu::DeviceType::DiscreteGpu,
        )
    }
}

/// The adapters that can run the shaders, best first. The environment variables `WGPU_BACKEND`
/// and `WGPU_ADAPTER_NAME` narrow the list.
pub fn adapters() -> Vec<Adapter> {
    // One instance serves the process. GL adapters of two instances would share a display and a
    // context but not its lock, and closing one would break the other.
    static ADAPTERS: OnceLock<Vec<Adapter>> = OnceLock::new();
    let find = || {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        adapters_of(&instance(descriptor))
    };
    ADAPTERS.get_or_init(find).clone()
}

/// No dispatch here is indirect, and to check those wgpu would compile kernels of its own whenever
/// a device opens, with the window waiting.
pub fn instance(mut descriptor: wgpu::InstanceDescriptor) -> wgpu::Instance {
    descriptor.flags.remove(wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL);
    wgpu::Instance::new(descriptor)
}

pub fn adapters_of(instance: &wgpu::Instance) -> Vec<Adapter> {
    let runs_the_kernels = |adapter: &wgpu::Adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            && adapter.limits().max_storage_buffers_per_shader_stage >= 8
    };
    let wrap = |handle: wgpu::Adapter| Adapter {
        instance: instance.clone(),
        info: Arc::new(handle.get_info()),
        handle: Arc::new(Mutex::new(Some(handle))),
    };
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let mut adapters: Vec<Adapter> = found.into_iter().filter(runs_the_kernels).map(wrap).collect();
    adapters.retain(|adapter| adapter.name().to_lowercase().contains(&wanted));
    adapters.sort_by_key(Adapter::rank);
    adapters
}

pub fn choose_adapter(adapters: &[Adapter], name_or_number: &str) -> Result<Adapter> {
    if adapters.is_empty() {
        return Err(Error::Unavailable(format!("no GPU adapter was found; {NO_ADAPTER_ADVICE}")));
    }
    let wanted = name_or_number.trim().to_lowercase();
    let found = match wanted.parse::<usize>() {
        // A longer number, such as 4090, is part of a name.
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
