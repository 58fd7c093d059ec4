//! What all live views on one wgpu device share.

use super::pipelines::Pipelines;
use super::textures::Textures;
use crate::engine::backend::gpu::{Atlases, Gpu};
use crate::engine::backend::speed_trial::outruns_processor;
use crate::engine::backend::threads::start_pool;
use crate::engine::plan::backend_choice::{Backend, Choice};
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::engine::task::{BackgroundTask, Waker};
use crate::error::Result;
use std::fmt;
use std::sync::{Arc, OnceLock};
use thread_priority::ThreadPriority;

/// The priority of the threads that make drafts, on a scale from 0 to 99 with 50 as normal. They
/// give way to the thread that draws, but still run beside another busy program. A software driver
/// needs most of the same cores for its frames.
const DRAFT_PRIORITY: u8 = 36;
const DRAFT_PRIORITY_BESIDE_SOFTWARE: u8 = 23;

/// A wgpu device, with the shaders and the threads that [`LiveView`](crate::LiveView)s need on it.
/// Clones share them.
///
/// The device stays its owner's. Live views install no callback on it, and submit to its queue only
/// from the thread that calls them. Like an [`Adapter`](crate::Adapter), they wrap the panic hook.
#[derive(Clone)]
pub struct LiveDevice {
    pub(crate) gpu: Gpu,
    pub(super) pipelines: Arc<Pipelines>,
    pub(super) textures: Textures,
    pub(super) atlases: Atlases,
    waker: Waker,
    /// Whether an integrated GPU has beaten the processor, once it has been timed.
    is_gpu_faster: Arc<OnceLock<bool>>,
    /// The threads for drafts, plans and histograms.
    pub(crate) urgent_pool: Arc<rayon::ThreadPool>,
    /// Threads of the lowest priority, for the picture at rest.
    pub(super) idle_pool: Arc<rayon::ThreadPool>,
}

impl fmt::Debug for LiveDevice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiveDevice")
            .field("adapter", &self.gpu.adapter.name())
            .finish_non_exhaustive()
    }
}

fn pool_with(priority: ThreadPriority) -> Result<Arc<rayon::ThreadPool>> {
    start_pool(rayon::ThreadPoolBuilder::new().start_handler(move |_| {
        // If the system refuses to lower the priority, the frames are only a little less smooth.
        let _ = thread_priority::set_current_thread_priority(priority);
    }))
}

impl LiveDevice {
    /// Prepares `device` for live views. It must have at least wgpu's default limits. With the
    /// feature `TIMESTAMP_QUERY`, the views keep more closely to the time that they are given.
    ///
    /// # Errors
    ///
    /// [`Error::Unavailable`](crate::Error::Unavailable) if the device's limits are too low, or if
    /// threads cannot be started.
    pub fn new(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
    ) -> Result<Self> {
        Self::with_gpu_memory(adapter, device, queue, 0)
    }

    /// Like [`new`](Self::new), with `mebibytes` of the device's memory for the stacks of each view's
    /// pixels in progress. 0 means the default, which is 256.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn with_gpu_memory(
        adapter: &wgpu::Adapter,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        mebibytes: u32,
    ) -> Result<Self> {
        Self::on(Gpu::borrow(adapter, device, queue, mebibytes)?)
    }

    pub(crate) fn on(gpu: Gpu) -> Result<Self> {
        let pipelines = Arc::new(Pipelines::new(&gpu));
        gpu.check()?;
        let urgent =
            if gpu.adapter.is_software() { DRAFT_PRIORITY_BESIDE_SOFTWARE } else { DRAFT_PRIORITY };
        let urgent = urgent.try_into().map_or(ThreadPriority::Min, ThreadPriority::Crossplatform);
        Ok(Self {
            gpu,
            pipelines,
            textures: Textures::default(),
            atlases: Atlases::default(),
            waker: Arc::new(|| ()),
            is_gpu_faster: Arc::default(),
            urgent_pool: pool_with(urgent)?,
            idle_pool: pool_with(ThreadPriority::Min)?,
        })
    }

    /// Has `waker` called, from any thread, whenever background work has ended and a view should be
    /// polled. A program that polls for every frame needs none.
    #[must_use]
    pub fn with_waker(self, waker: impl Fn() + Send + Sync + 'static) -> Self {
        Self { waker: Arc::new(waker), ..self }
    }

    /// The backend that computes `job` when `asked` is asked for. `auto` goes by timing an integrated
    /// GPU, which takes up to a second and is done only with `may_wait`.
    ///
    /// # Errors
    /// As for `Backend::choose`, or `Cancelled`.
    pub(super) fn choose_backend(
        &self,
        asked: Backend,
        job: &Job,
        may_wait: bool,
        progress: &Progress,
    ) -> Result<Choice> {
        let adapter = &self.gpu.adapter;
        let choice = asked.choose(job, || !adapter.is_software())?;
        if asked != Backend::Auto || choice.backend != Backend::Gpu || adapter.is_discrete() {
            return Ok(choice);
        }
        if self.is_gpu_faster.get().is_none() && may_wait {
            // The trial has a device of its own, since only the views' own thread submits to this one.
            let timed = Gpu::open(adapter, self.gpu.capacity)
                .and_then(|gpu| outruns_processor(&gpu, &self.urgent_pool, progress));
            progress.check_cancelled()?;
            self.is_gpu_faster.get_or_init(|| timed.unwrap_or(true));
        }
        let untimed = Choice { backend: Backend::Cpu, reason: "the GPU has not been timed yet" };
        Ok(self.is_gpu_faster.get().map_or(untimed, |&is_faster| Choice::measured(is_faster)))
    }

    /// Runs `task` on a thread of its own. The task may make buffers and textures, but must not
    /// submit commands.
    pub(crate) fn spawn<T: Send + 'static>(
        &self,
        task: impl FnOnce(&Self, &Progress) -> Result<T> + Send + 'static,
    ) -> BackgroundTask<T> {
        let device = self.clone();
        BackgroundTask::spawn(&self.waker, move |progress| {
            device.gpu.catch_loss(|| task(&device, progress))
        })
    }
}
