//! One open device: its faults, and what all work on it shares.

use super::adapter::{Adapter, Capacity};
use super::buffer_pool::BufferPool;
use super::compiler::{Compiler, Kernel};
use super::kernel::Variant;
use super::pace::Pace;
use super::quiet_panic::catch_if;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

/// Timestamps in the device's one query set; Metal allows only 32 sets. They are used in rotation.
pub const QUERIES: u32 = 512;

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

/// The first fault of each kind is the cause; later ones only follow from it.
#[derive(Default)]
struct Faults {
    loss: OnceLock<String>,
    rejection: OnceLock<String>,
    is_out_of_memory: AtomicBool,
}

#[derive(Clone)]
pub struct Gpu {
    pub adapter: Adapter,
    pub capacity: Capacity,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub buffers: BufferPool,
    pub(super) walk_bindings: wgpu::BindGroupLayout,
    pub(super) timestamps: Option<wgpu::QuerySet>,
    compiler: Compiler,
    paces: Arc<Mutex<HashMap<Variant, Pace>>>,
    stats: Arc<Mutex<GpuStats>>,
    serial: Arc<AtomicU32>,
    faults: Arc<Faults>,
}

impl Gpu {
    pub fn open(adapter: &Adapter, mut capacity: Capacity) -> Result<Self> {
        let handle = adapter.handle()?;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: handle.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: handle.limits(),
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(handle.request_device(&descriptor)).map_err(|error| {
                Error::Unavailable(format!("cannot open {}: {error}", adapter.name()))
            })?;

        let faults = Arc::new(Faults::default());
        let (on_error, on_loss) = (faults.clone(), faults.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            if matches!(error, wgpu::Error::OutOfMemory { .. }) {
                on_error.is_out_of_memory.store(true, Relaxed);
                drop(on_error.loss.set("it ran out of memory".to_owned()));
            } else {
                drop(on_error.rejection.set(error.to_string()));
            }
        }));
        device.set_device_lost_callback(move |reason, text| {
            on_loss.is_out_of_memory.fetch_or(text.to_lowercase().contains("memory"), Relaxed);
            drop(on_loss.loss.set(if text.is_empty() { format!("{reason:?}") } else { text }));
        });

        let timestamps = device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
            let ty = wgpu::QueryType::Timestamp;
            device.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count: QUERIES })
        });
        let buffers = BufferPool::new(&device, 2 * capacity.stack_bytes);
        capacity.stack_bytes = capacity.stack_bytes.min(largest_binding(&device));
        Ok(Self {
            adapter: adapter.clone(),
            capacity,
            walk_bindings: walk_bindings(&device),
            compiler: Compiler::new(&device),
            buffers,
            timestamps,
            device,
            queue,
            paces: Arc::default(),
            stats: Arc::default(),
            serial: Arc::default(),
            faults,
        })
    }

    pub fn largest_binding(&self) -> u64 {
        largest_binding(&self.device)
    }

    /// Fails once the device is lost or has reported any error, since its results are then void.
    pub fn check(&self) -> Result<()> {
        if self.faults.rejection.get().is_some() && self.faults.loss.get().is_none() {
            // A lost device rejects everything, and may report the loss only when it is polled.
            let _ = catch_if(|| self.device.poll(wgpu::PollType::Poll), || Some(()));
        }
        match (self.faults.loss.get(), self.faults.rejection.get()) {
            (Some(loss), _) => Err(Error::DeviceLost(
                loss.trim()
                    .trim_end_matches('.')
                    .replace("Device is lost", "the driver gave no cause"),
            )),
            (None, Some(rejection)) => Err(Error::GpuRejected(rejection.trim().to_owned())),
            (None, None) => Ok(()),
        }
    }

    /// Marks the device as lost, for a fault that the driver does not report.
    pub fn lose(&self, cause: &str) -> Error {
        Error::DeviceLost(self.faults.loss.get_or_init(|| cause.to_owned()).clone())
    }

    /// What to open the adapter with again after this device's loss.
    pub fn capacity_after_loss(&self) -> Capacity {
        let Capacity { lanes, stack_bytes, tiles, .. } = self.capacity;
        match self.faults.is_out_of_memory.load(Relaxed) {
            true => Capacity {
                lanes: (lanes / 4).max(256),
                stack_bytes: stack_bytes / 4,
                tiles: (tiles / 2).max(1),
                ..self.capacity
            },
            false => self.capacity,
        }
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.faults, &other.faults)
    }

    /// Runs `work`, and turns a panic that the device's fault has caused into that fault.
    pub fn catch_loss<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let explain = || {
            let _ = catch_if(|| self.device.poll(wgpu::PollType::Poll), || Some(()));
            self.check().err()
        };
        catch_if(work, explain)?
    }

    /// Runs the callbacks of finished work, after waiting as `how` says.
    pub fn poll(&self, how: wgpu::PollType) -> Result<()> {
        self.check()?;
        // wgpu panics here when the driver reports a loss.
        let polled =
            catch_if(|| self.device.poll(how), || Some(self.lose("the driver has failed")))?;
        self.check()?;
        match polled {
            Ok(_) | Err(wgpu::PollError::Timeout) => Ok(()),
            Err(error) => Err(self.lose(&error.to_string())),
        }
    }

    pub fn pipelines(
        &self,
        kernels: &[Kernel],
        progress: &Progress,
    ) -> Result<Vec<wgpu::ComputePipeline>> {
        let pipelines = self.compiler.pipelines(kernels, progress);
        self.check().and(pipelines)
    }

    pub fn is_compiling(&self) -> bool {
        self.compiler.is_busy()
    }

    /// Reads or changes what has been learnt of a kernel's speed.
    pub(super) fn with_pace<T>(&self, variant: Variant, act: impl FnOnce(&mut Pace) -> T) -> T {
        let mut paces = self.paces.lock().unwrap_or_else(PoisonError::into_inner);
        act(paces.entry(variant).or_insert_with(|| Pace::new(variant.step_cost())))
    }

    pub fn stats(&self) -> MutexGuard<'_, GpuStats> {
        self.stats.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A number for a submission. It starts from 1, since a new buffer holds zeros.
    pub(super) fn next_serial(&self) -> u32 {
        self.serial.fetch_add(1, Relaxed).wrapping_add(1)
    }
}

/// The pool rounds sizes up to 256 bytes, so this is rounded down.
fn largest_binding(device: &wgpu::Device) -> u64 {
    let limits = device.limits();
    limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) & !255
}

/// The bindings of shaders/job.wgsl and its companions, by number.
fn walk_bindings(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    use wgpu::BufferBindingType::{Storage, Uniform};
    let (read, write) = (Storage { read_only: true }, Storage { read_only: false });
    let kinds = [
        Uniform, Uniform, read, read, write, write, write, write, Uniform, Uniform, read, read,
        Uniform,
    ];
    let buffers = kinds.map(|ty| wgpu::BindingType::Buffer {
        ty,
        has_dynamic_offset: false,
        min_binding_size: None,
    });
    binding_layout(device, wgpu::ShaderStages::COMPUTE, buffers)
}

pub fn binding_layout(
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
