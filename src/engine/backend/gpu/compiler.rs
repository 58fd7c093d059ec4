//! Compiles each kernel once, on a thread of its own, so that a waiting caller can be cancelled.

use super::kernel::LABEL_PREFIX;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The most kernels that compile at once: as many as one plain picture needs. A slider that is
/// dragged in the viewer asks for many more, but gives most of them up before their turn.
const MOST_AT_ONCE: usize = 3;
/// How often a caller that waits for kernels checks whether it has been cancelled.
const CANCEL_CHECK: Duration = Duration::from_millis(20);

/// A compute shader that is yet to be compiled.
#[derive(Clone)]
pub struct Kernel {
    /// The shader's WGSL, in which a comment line `// Kernel: ...` gives the kernel's label.
    pub source: String,
    /// The layout of the shader's bindings, or `None` to have wgpu derive it from the source.
    pub layout: Option<wgpu::PipelineLayout>,
}

impl Kernel {
    /// The kernel's name in the log and in graphics debuggers.
    pub fn label(&self) -> &str {
        self.source.lines().find_map(|line| line.strip_prefix(LABEL_PREFIX)).unwrap_or("unnamed")
    }
}

enum Compilation {
    Running,
    Done(wgpu::ComputePipeline),
    Failed,
}

/// What the compiling threads share with the callers that wait for them.
#[derive(Default)]
struct Cache {
    /// Every compilation that has been started, by the kernel's source.
    by_source: Mutex<HashMap<String, Compilation>>,
    /// Is signalled whenever a compilation ends.
    has_changed: Condvar,
}

impl Cache {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, Compilation>> {
        self.by_source.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Compiles kernels for one device, and keeps every pipeline that it has made.
#[derive(Clone)]
pub struct Compiler {
    device: wgpu::Device,
    cache: Arc<Cache>,
    most_at_once: usize,
}

impl Compiler {
    /// GL compiles one kernel at a time. It has one context behind a lock, for which further
    /// compilations would make the window wait, until wgpu gives up with a panic.
    pub fn new(device: &wgpu::Device, is_gl: bool) -> Self {
        let most_at_once = if is_gl { 1 } else { MOST_AT_ONCE };
        Self { device: device.clone(), cache: Arc::default(), most_at_once }
    }

    pub fn is_busy(&self) -> bool {
        running(&self.cache.lock()) > 0
    }

    /// The pipelines of the `wanted` kernels, in order. Kernels that have not been compiled before
    /// are compiled side by side, and this waits for all of them. `None` if `patience` runs out.
    ///
    /// # Errors
    ///
    /// `Cancelled`, `GpuRejected` if the compiler panics, or `Unavailable` if no thread will start.
    pub fn pipelines(
        &self,
        wanted: &[Kernel],
        patience: Duration,
        progress: &Progress,
    ) -> Result<Option<Vec<wgpu::ComputePipeline>>> {
        let started = Instant::now();
        let mut kernels = self.cache.lock();
        loop {
            progress.check_cancelled()?;
            let mut done = Vec::new();
            for kernel in wanted {
                match kernels.get(&kernel.source) {
                    Some(Compilation::Done(pipeline)) => done.push(pipeline.clone()),
                    Some(Compilation::Failed) => {
                        return Err(Error::GpuRejected(
                            "the shader compiler has crashed".to_owned(),
                        ));
                    }
                    None if running(&kernels) < self.most_at_once => {
                        self.start(kernel.clone())?;
                        kernels.insert(kernel.source.clone(), Compilation::Running);
                    }
                    Some(Compilation::Running) | None => {}
                }
            }
            if done.len() == wanted.len() {
                return Ok(Some(done));
            }
            if started.elapsed() >= patience {
                return Ok(None);
            }
            let waited = self.cache.has_changed.wait_timeout(kernels, CANCEL_CHECK);
            kernels = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// Starts a thread that compiles `kernel` and stores the result in the cache.
    fn start(&self, kernel: Kernel) -> Result<()> {
        let Self { device, cache, .. } = self.clone();
        let work = move || {
            let compile = std::panic::AssertUnwindSafe(|| compile(&device, &kernel));
            let result =
                std::panic::catch_unwind(compile).map_or(Compilation::Failed, Compilation::Done);
            let source = kernel.source.clone();
            // This thread lets go of the device before it wakes the caller. Otherwise it might be
            // closing the device while the process exits, which crashes some drivers.
            drop((device, kernel));
            cache.lock().insert(source, result);
            cache.has_changed.notify_all();
        };
        // The thread gets a large stack, because shader compilers recurse deeply.
        let spawned = std::thread::Builder::new().stack_size(16 << 20).spawn(work);
        spawned
            .map(drop)
            .map_err(|error| Error::Unavailable(format!("cannot start a thread: {error}")))
    }
}

fn running(kernels: &HashMap<String, Compilation>) -> usize {
    kernels.values().filter(|kernel| matches!(kernel, Compilation::Running)).count()
}

fn compile(device: &wgpu::Device, kernel: &Kernel) -> wgpu::ComputePipeline {
    let (label, started) = (kernel.label(), Instant::now());
    let source = wgpu::ShaderSource::Wgsl(kernel.source.as_str().into());
    let checks = wgpu::ShaderRuntimeChecks {
        force_loop_bounding: false,
        ..wgpu::ShaderRuntimeChecks::checked()
    };
    #[expect(
        unsafe_code,
        reason = "wgpu would add a 64-bit counter to each loop in case it never ends; each loop in \
                  shaders/ has a bound of its own, and indices are still checked"
    )]
    let module = unsafe {
        device.create_shader_module_trusted(
            wgpu::ShaderModuleDescriptor { label: Some(label), source },
            checks,
        )
    };
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some(label),
        layout: kernel.layout.as_ref(),
        module: &module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    log::info!("compiled [{label}] in {:.1?}", started.elapsed());
    pipeline
}
