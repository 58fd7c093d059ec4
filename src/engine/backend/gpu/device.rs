//! One open device, and what all work on it shares: compiled kernels, spare buffers and timings.

use super::adapter::{Adapter, can_run_kernels};
use super::buffer_pool::{BufferPool, PoolLimit, SIZE_STEP};
use super::capacity::Capacity;
use super::compiler::{Compiler, Kernel};
use super::faults::Faults;
use super::kernel::Variant;
use super::layout::queue::MOST_WALKS;
use super::pace::Pace;
use super::quiet_panic::catch_if;
use super::walk_bindings::walk_binding_layout;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Duration;

/// The timestamp queries in a device's query set. All jobs share that one set and use its queries
/// in rotation, because Metal allows only 32 sets.
const QUERIES: u32 = 512;
/// The timestamp queries that one job may use in a submission: two for each walk.
const QUERIES_PER_JOB: u32 = 2 * MOST_WALKS as u32;
/// The most memory in unused buffers other than stacks: about what one large picture's tiles take.
const MOST_SPARE_BYTES: u64 = 256 << 20;

/// Totals over all the walks that one device has run.
#[derive(Clone, Copy, Debug, Default)]
pub struct GpuStats {
    /// How long the kernels ran by the device's own clock. `None` if it gives no timestamps.
    pub running: Option<Duration>,
    /// The dispatches of walks that have reported.
    pub dispatches: u64,
    /// All dispatches that have been recorded, whether or not they have run.
    pub submitted_dispatches: u64,
    /// The steps of z^b + c that all lanes took.
    pub steps: u64,
    /// The steps that the lanes would have taken had each kept up with its workgroup's busiest
    /// lane. `steps` over this is the share of the time for which lanes were busy.
    pub possible_steps: u64,
}

/// An open wgpu device. Clones share the device and all that has been learnt about it.
#[derive(Clone)]
pub struct Gpu {
    pub adapter: Adapter,
    pub capacity: Capacity,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub buffers: BufferPool,
    /// The buffers for lanes' stacks and saved states, whose spares count against `capacity`.
    pub(super) lane_buffers: BufferPool,
    pub(super) walk_bindings: wgpu::BindGroupLayout,
    pub(super) timestamps: Option<wgpu::QuerySet>,
    compiler: Compiler,
    /// The measured speed of each kernel that has run. It is kept from one job to the next.
    paces: Arc<Mutex<HashMap<Variant, Pace>>>,
    leaf_pace: Arc<Mutex<Pace>>,
    stats: Arc<Mutex<GpuStats>>,
    serial: Arc<AtomicU32>,
    submitting: Arc<RwLock<()>>,
    faults: Arc<Faults>,
}

impl Gpu {
    /// Opens a device on `adapter`, to be given work within `capacity`.
    ///
    /// # Errors
    ///
    /// `Unavailable` if the adapter has gone, or its driver refuses to open a device.
    pub fn open(adapter: &Adapter, capacity: Capacity) -> Result<Self> {
        let handle = adapter.handle()?;
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("branchbrot"),
            required_features: handle.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: handle.limits(),
            // By default wgpu takes memory from the driver in blocks of up to 256 MiB.
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(handle.request_device(&descriptor)).map_err(|error| {
                let refusal = format!("cannot open {}: {error}", adapter.name());
                log::warn!("{refusal}");
                Error::Unavailable(refusal)
            })?;
        let faults = Faults::watch(&device);
        Ok(Self::new(adapter, device, queue, capacity, faults))
    }

    /// Uses a device that the library's user has opened. Its callbacks for errors stay the user's.
    /// `mebibytes` is as for `Capacity::with_mebibytes`.
    ///
    /// # Errors
    ///
    /// `Unavailable` if the device's limits are too low for the kernels.
    pub fn borrow(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        mebibytes: u32,
    ) -> Result<Self> {
        let limits = device.limits();
        if !can_run_kernels(adapter, &limits) || limits.max_compute_invocations_per_workgroup < 256
        {
            return Err(Error::Unavailable(
                "the device needs compute shaders, and at least wgpu's default limits".to_owned(),
            ));
        }
        let adapter = Adapter::new(None, adapter.clone());
        Ok(Self::new(
            &adapter,
            device.clone(),
            queue.clone(),
            adapter.capacity().with_mebibytes(mebibytes),
            Arc::default(),
        ))
    }

    fn new(
        adapter: &Adapter,
        device: wgpu::Device,
        queue: wgpu::Queue,
        capacity: Capacity,
        faults: Arc<Faults>,
    ) -> Self {
        let timestamps = device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| {
            device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some("walk timestamps"),
                ty: wgpu::QueryType::Timestamp,
                count: QUERIES,
            })
        });
        log::info!(
            "using {}, with {} lanes, {} MiB for stacks, {} open tiles and {} timestamps",
            adapter.name(),
            capacity.lanes,
            capacity.stack_bytes >> 20,
            capacity.tiles,
            if timestamps.is_some() { "its own" } else { "no" },
        );
        Self {
            adapter: adapter.clone(),
            capacity,
            walk_bindings: walk_binding_layout(&device),
            compiler: Compiler::new(&device, adapter.is_gl()),
            buffers: BufferPool::new(&device, PoolLimit::Spare(MOST_SPARE_BYTES)),
            lane_buffers: BufferPool::new(&device, PoolLimit::Total(capacity.stack_bytes)),
            timestamps,
            device,
            queue,
            paces: Arc::default(),
            leaf_pace: Arc::new(Mutex::new(Pace::new(1.0))),
            stats: Arc::default(),
            serial: Arc::default(),
            submitting: Arc::default(),
            faults,
        }
    }

    /// The same device for a render beside a window, whose frames must wait for what is queued, and
    /// whose own pictures need memory too.
    pub fn for_background(&self) -> Self {
        let stack_bytes = self.capacity.stack_bytes / 2;
        Self { capacity: Capacity { submissions: 1, stack_bytes, ..self.capacity }, ..self.clone() }
    }

    /// Submits one command buffer.
    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> wgpu::SubmissionIndex {
        let _submitting = self.submitting.read().unwrap_or_else(PoisonError::into_inner);
        self.queue.submit([encoder.finish()])
    }

    /// Runs `work` while no other thread can `submit`. wgpu refuses to configure a surface if
    /// another thread submits meanwhile.
    pub fn without_submissions(&self, work: impl FnOnce()) {
        let _alone = self.submitting.write().unwrap_or_else(PoisonError::into_inner);
        work();
    }

    /// The most bytes that a storage buffer from the pool may have.
    pub fn largest_binding(&self) -> u64 {
        largest_binding(&self.device)
    }

    /// Checks that the device has had no fault, after which none of its results can be trusted.
    ///
    /// # Errors
    ///
    /// `DeviceLost` once the device is lost, and else `GpuRejected` once wgpu has reported an
    /// error.
    pub fn check(&self) -> Result<()> {
        if self.faults.has_rejection_only() {
            // A lost device rejects every command, and may report the loss only when it is polled.
            self.poll_for_loss();
        }
        self.faults.to_result()
    }

    /// Polls the device without waiting, so that wgpu reports any loss that it has not yet noticed.
    /// The callback records the loss, so the poll's own result, or its panic, is ignored.
    fn poll_for_loss(&self) {
        let _ = catch_if(|| self.device.poll(wgpu::PollType::Poll), || Some(()));
    }

    /// Marks the device as lost, for a fault that the driver has not reported, and returns the
    /// error for that loss.
    pub fn lose(&self, cause: &str) -> Error {
        Error::DeviceLost(self.faults.record_loss(cause).to_owned())
    }

    /// The limits with which to open the adapter again once this device is lost. They are smaller
    /// than this device's if it ran out of memory.
    pub fn capacity_after_loss(&self) -> Capacity {
        if self.faults.is_out_of_memory() { self.capacity.reduced() } else { self.capacity }
    }

    /// Whether both are handles to one open device. A reopened device differs from the lost one.
    pub fn is_same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.faults, &other.faults)
    }

    /// Runs `work`, which uses this device. wgpu and egui can panic when a device is lost, so a
    /// panic is caught if the device has a fault. Any other panic goes on.
    ///
    /// # Errors
    ///
    /// The error that `work` returns, or the device's fault if `work` panicked.
    pub fn catch_loss<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let explain = || {
            self.poll_for_loss();
            self.check().err()
        };
        catch_if(work, explain)?
    }

    /// Waits for the device as `how` says, and runs the callbacks of the work that has finished.
    ///
    /// # Errors
    ///
    /// The device's fault, if it has one before or after the wait. A timeout is not an error.
    pub fn poll(&self, how: wgpu::PollType) -> Result<()> {
        self.check()?;
        // wgpu's `poll` panics when the driver reports that the device is lost.
        let polled =
            catch_if(|| self.device.poll(how), || Some(self.lose("the driver has failed")))?;
        self.check()?;
        match polled {
            Ok(_) | Err(wgpu::PollError::Timeout) => Ok(()),
            Err(error) => Err(self.lose(&error.to_string())),
        }
    }

    /// The pipelines of `kernels`, in order. It compiles those that are new, and waits for them.
    ///
    /// # Errors
    ///
    /// The device's fault, `GpuRejected` if a kernel does not compile, or `Cancelled`.
    pub fn pipelines(
        &self,
        kernels: &[Kernel],
        progress: &Progress,
    ) -> Result<Vec<wgpu::ComputePipeline>> {
        let pipelines = self.compiler.pipelines(kernels, Duration::MAX, progress);
        self.check().and(pipelines).map(Option::unwrap_or_default)
    }

    /// Starts to compile `kernels`, and returns whether all are compiled within `patience`.
    ///
    /// # Errors
    ///
    /// As for `pipelines`.
    pub fn compiles_within(
        &self,
        kernels: &[Kernel],
        patience: Duration,
        progress: &Progress,
    ) -> Result<bool> {
        let pipelines = self.compiler.pipelines(kernels, patience, progress);
        self.check().and(pipelines).map(|pipelines| pipelines.is_some())
    }

    pub fn is_compiling(&self) -> bool {
        self.compiler.is_busy()
    }

    /// Lets `act` read or update the measured speed of a kernel on this device.
    pub(super) fn with_pace<T>(&self, variant: Variant, act: impl FnOnce(&mut Pace) -> T) -> T {
        let mut paces = self.paces.lock().unwrap_or_else(PoisonError::into_inner);
        act(paces.entry(variant).or_insert_with(|| Pace::new(variant.step_cost())))
    }

    /// The measured speed of shaders/leaves.wgsl, whose step is one pixel's visit to a leaf.
    pub(super) fn leaf_pace(&self) -> MutexGuard<'_, Pace> {
        self.leaf_pace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn stats(&self) -> MutexGuard<'_, GpuStats> {
        self.stats.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts and logs a dispatch of the kernel named `label`. The tests of faults read these lines
    /// to learn which kernel each fault has struck.
    pub(super) fn note_dispatch(&self, label: &str, workgroups: u32) {
        self.stats().submitted_dispatches += 1;
        log::debug!("dispatching [{label}] with {workgroups} workgroups");
    }

    /// The first of the timestamp queries that one job may use in its next submission.
    pub(super) fn next_queries(&self) -> u32 {
        self.next_serial() % (QUERIES / QUERIES_PER_JOB) * QUERIES_PER_JOB
    }

    /// Starts a timing at the timestamp `query`. Returns the query if the next pass must write it.
    ///
    /// On Vulkan it gets an empty pass of its own: once lavapipe has drawn, it takes a timestamp only
    /// at the next barrier, which would be after the dispatch. Other APIs get no such pass, since
    /// Metal may not time an empty pass at all.
    pub(super) fn start_timing(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        label: &str,
        query: u32,
    ) -> Option<u32> {
        if !self.adapter.is_vulkan() {
            return Some(query);
        }
        encoder.begin_compute_pass(&self.timed_pass(label, Some(query), None));
        None
    }

    /// Describes a compute pass that writes timestamps to the given queries, if the device has any.
    pub(super) fn timed_pass<'a>(
        &'a self,
        label: &'a str,
        begin_query: Option<u32>,
        end_query: Option<u32>,
    ) -> wgpu::ComputePassDescriptor<'a> {
        let query_set = self.timestamps.as_ref().filter(|_| begin_query.or(end_query).is_some());
        wgpu::ComputePassDescriptor {
            label: Some(label),
            timestamp_writes: query_set.map(|query_set| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: begin_query,
                end_of_pass_write_index: end_query,
            }),
        }
    }

    /// A new number with each call. The numbers start from 1, so that a buffer which still holds
    /// its initial zeros cannot pass for a submission's report.
    pub(super) fn next_serial(&self) -> u32 {
        self.serial.fetch_add(1, Relaxed).wrapping_add(1)
    }
}

/// The device's limit on the size of a storage buffer. It is rounded down to the pool's step of
/// size, because the pool rounds each request up to that step.
fn largest_binding(device: &wgpu::Device) -> u64 {
    let limits = device.limits();
    limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) / SIZE_STEP * SIZE_STEP
}
