//! Finding adapters, and one open device with its compiled kernels.

use super::kernel::Variant;
use crate::error::{Error, Result};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

pub const NO_ADAPTER_ADVICE: &str = "install your graphics card's Vulkan driver, or a software one \
    (on Debian: apt install mesa-vulkan-drivers)";

/// A graphics card, or a driver that imitates one on the processor.
#[derive(Clone, Debug)]
pub struct Adapter(pub(crate) wgpu::Adapter);

impl Adapter {
    /// The device's name and the API through which it is reached.
    pub fn name(&self) -> String {
        let info = self.0.get_info();
        format!("{} [{}]", info.name, info.backend)
    }

    /// Whether it runs shaders on the processor.
    pub fn is_software(&self) -> bool {
        let info = self.0.get_info();
        // GL reports no device type, so wgpu guesses it from a list of names that is not whole.
        let name = info.name.to_lowercase();
        info.device_type == wgpu::DeviceType::Cpu
            || ["llvmpipe", "softpipe", "swiftshader", "basic render"]
                .iter()
                .any(|word| name.contains(word))
    }

    pub(crate) fn driver(&self) -> String {
        let info = self.0.get_info();
        format!("{} {}", info.driver, info.driver_info).trim().to_owned()
    }

    fn runs_the_kernels(&self) -> bool {
        self.0.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            && self.0.limits().max_storage_buffers_per_shader_stage >= 8
    }

    fn rank(&self) -> (bool, bool, bool) {
        let info = self.0.get_info();
        (
            self.is_software(),
            info.backend == wgpu::Backend::Gl,
            info.device_type != wgpu::DeviceType::DiscreteGpu,
        )
    }
}

/// The adapters that can run the shaders, best first. The environment variables `WGPU_BACKEND`
/// and `WGPU_ADAPTER_NAME` narrow the list.
pub fn adapters() -> Vec<Adapter> {
    // They are found once and never closed. GL adapters that were found apart would share a display
    // and a context but not its lock, and closing one would break the others.
    static ADAPTERS: OnceLock<Vec<Adapter>> = OnceLock::new();
    let find = || {
        adapters_of(&wgpu::Instance::new(
            wgpu::InstanceDescriptor::new_without_display_handle_from_env(),
        ))
    };
    ADAPTERS.get_or_init(find).clone()
}

pub fn adapters_of(instance: &wgpu::Instance) -> Vec<Adapter> {
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    let found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let mut adapters: Vec<Adapter> = found.into_iter().map(Adapter).collect();
    adapters.retain(|adapter| {
        adapter.runs_the_kernels() && adapter.name().to_lowercase().contains(&wanted)
    });
    adapters.sort_by_key(Adapter::rank);
    adapters
}

/// Totals over all the work of one device.
#[derive(Clone, Copy, Debug, Default)]
pub struct GpuStats {
    /// From timestamp queries, where the device has them.
    pub running: Option<Duration>,
    pub dispatches: u64,
    pub steps: u64,
    /// Steps that the lanes would have taken had each kept up with its workgroup's busiest.
    pub possible_steps: u64,
}

#[derive(Clone)]
pub struct Gpu {
    pub adapter: Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub bindings: wgpu::BindGroupLayout,
    pipelines: Arc<Mutex<HashMap<Variant, wgpu::ComputePipeline>>>,
    stats: Arc<Mutex<GpuStats>>,
    loss: Arc<OnceLock<String>>,
    rejection: Arc<OnceLock<String>>,
    /// Stack memory that no batch is using. Making and clearing it anew would cost more than a walk.
    pub(super) spare_stacks: Arc<Mutex<Option<wgpu::Buffer>>>,
}

impl Gpu {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.0.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: adapter.0.limits(),
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.0.request_device(&descriptor)).map_err(|error| {
                Error::Unavailable(format!("cannot open {}: {error}", adapter.name()))
            })?;
        // The first fault is the cause; later ones only follow from it.
        let (loss, rejection) = (Arc::new(OnceLock::new()), Arc::new(OnceLock::new()));
        let (on_loss, on_full, on_rejection) = (loss.clone(), loss.clone(), rejection.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            let is_full = matches!(error, wgpu::Error::OutOfMemory { .. });
            drop(if is_full { &on_full } else { &on_rejection }.set(error.to_string()))
        }));
        device.set_device_lost_callback(move |reason, text| {
            drop(on_loss.set(format!("{reason:?} {text}")))
        });
        let bindings = kernel_bindings(&device);
        Ok(Self {
            adapter: adapter.clone(),
            device,
            queue,
            bindings,
            pipelines: Arc::default(),
            stats: Arc::default(),
            spare_stacks: Arc::default(),
            loss,
            rejection,
        })
    }

    /// Fails once the device is lost or has reported any error, since its results are then void.
    pub fn check(&self) -> Result<()> {
        if self.rejection.get().is_some() {
            // A lost device rejects everything, and may report the loss only when it is polled.
            let _ = self.device.poll(wgpu::PollType::Poll);
        }
        match (self.loss.get(), self.rejection.get()) {
            (Some(loss), _) => Err(Error::DeviceLost(loss.trim().to_owned())),
            (None, Some(rejection)) => Err(Error::GpuRejected(rejection.trim().to_owned())),
            (None, None) => Ok(()),
        }
    }

    /// Runs the callbacks of finished work, after waiting for all of it if `wait`.
    pub fn poll(&self, wait: bool) -> Result<()> {
        let how = if wait { wgpu::PollType::wait_indefinitely() } else { wgpu::PollType::Poll };
        let polled = self.device.poll(how);
        self.check()?;
        polled.map(drop).map_err(|error| Error::DeviceLost(error.to_string()))
    }

    pub fn stats(&self) -> std::sync::MutexGuard<'_, GpuStats> {
        self.stats.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn pipeline(&self, variant: Variant) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let pipeline = pipelines.entry(variant).or_insert_with(|| self.compile(variant)).clone();
        self.check().map(|()| pipeline)
    }

    fn compile(&self, variant: Variant) -> wgpu::ComputePipeline {
        let module = self.module(&variant.source());
        self.compute_pipeline(&module, Some(&self.pipeline_layout(&self.bindings)))
    }

    pub fn pipeline_layout(&self, bindings: &wgpu::BindGroupLayout) -> wgpu::PipelineLayout {
        self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(bindings)],
            ..Default::default()
        })
    }

    pub fn binding_layout(
        &self,
        stages: wgpu::ShaderStages,
        kinds: impl IntoIterator<Item = wgpu::BindingType>,
    ) -> wgpu::BindGroupLayout {
        binding_layout(&self.device, stages, kinds)
    }

    pub fn module(&self, source: &str) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
    }

    pub fn compute_pipeline(
        &self,
        module: &wgpu::ShaderModule,
        layout: Option<&wgpu::PipelineLayout>,
    ) -> wgpu::ComputePipeline {
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout,
            module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        })
    }
}

/// The bindings of shaders/job.wgsl and its companions, by number.
fn kernel_bindings(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    use wgpu::BufferBindingType::{Storage, Uniform};
    let (read, write) = (Storage { read_only: true }, Storage { read_only: false });
    let kinds =
        [Uniform, Uniform, read, read, write, write, write, write, Uniform, Uniform, read, read];
    let buffers = kinds.map(|ty| wgpu::BindingType::Buffer {
        ty,
        has_dynamic_offset: false,
        min_binding_size: None,
    });
    binding_layout(device, wgpu::ShaderStages::COMPUTE, buffers)
}

fn binding_layout(
    device: &wgpu::Device,
    visibility: wgpu::ShaderStages,
    kinds: impl IntoIterator<Item = wgpu::BindingType>,
) -> wgpu::BindGroupLayout {
    let entries: Vec<_> = (0..)
        .zip(kinds)
        .map(|(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None })
        .collect();
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}
