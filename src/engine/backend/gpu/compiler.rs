//! Compiles each kernel once, on a thread of its own, so that whoever waits can still be cancelled.

use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

/// The kernels of one plain picture. A dragged slider asks for many more, and gives most up.
const MOST_AT_ONCE: usize = 3;
const CANCEL_CHECK: Duration = Duration::from_millis(20);

/// A compute shader, and the layout of its bindings if that is not to be derived from it.
#[derive(Clone)]
pub struct Kernel {
    pub source: String,
    pub layout: Option<wgpu::PipelineLayout>,
}

enum Compiling {
    Running,
    Done(wgpu::ComputePipeline),
    Failed,
}

#[derive(Clone)]
pub struct Compiler {
    device: wgpu::Device,
    /// By their source. The condition is signalled when one ends.
    kernels: Arc<(Mutex<HashMap<String, Compiling>>, Condvar)>,
}

impl Compiler {
    pub fn new(device: &wgpu::Device) -> Self {
        Self { device: device.clone(), kernels: Arc::default() }
    }

    pub fn is_busy(&self) -> bool {
        running(&self.kernels.0.lock().unwrap_or_else(PoisonError::into_inner)) > 0
    }

    /// Compiles those that are new, side by side, and waits for all.
    pub fn pipelines(
        &self,
        wanted: &[Kernel],
        progress: &Progress,
    ) -> Result<Vec<wgpu::ComputePipeline>> {
        let mut kernels = self.kernels.0.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            progress.check_cancelled()?;
            let mut done = Vec::new();
            for kernel in wanted {
                match kernels.get(&kernel.source) {
                    Some(Compiling::Done(pipeline)) => done.push(pipeline.clone()),
                    Some(Compiling::Failed) => {
                        return Err(Error::GpuRejected(
                            "the shader compiler has crashed".to_owned(),
                        ));
                    }
                    None if running(&kernels) < MOST_AT_ONCE => {
                        self.start(kernel.clone())?;
                        kernels.insert(kernel.source.clone(), Compiling::Running);
                    }
                    Some(Compiling::Running) | None => {}
                }
            }
            if done.len() == wanted.len() {
                return Ok(done);
            }
            let waited = self.kernels.1.wait_timeout(kernels, CANCEL_CHECK);
            kernels = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn start(&self, kernel: Kernel) -> Result<()> {
        let Self { device, kernels } = self.clone();
        let work = move || {
            let compile = std::panic::AssertUnwindSafe(|| compile(&device, &kernel));
            let result =
                std::panic::catch_unwind(compile).map_or(Compiling::Failed, Compiling::Done);
            let source = kernel.source.clone();
            // A driver may crash if the process exits while another thread is closing its device.
            drop((device, kernel));
            kernels.0.lock().unwrap_or_else(PoisonError::into_inner).insert(source, result);
            kernels.1.notify_all();
        };
        // Shader compilers recurse deeply.
        let spawned = std::thread::Builder::new().stack_size(16 << 20).spawn(work);
        spawned
            .map(drop)
            .map_err(|error| Error::Unavailable(format!("cannot start a thread: {error}")))
    }
}

fn running(kernels: &HashMap<String, Compiling>) -> usize {
    kernels.values().filter(|kernel| matches!(kernel, Compiling::Running)).count()
}

fn compile(device: &wgpu::Device, kernel: &Kernel) -> wgpu::ComputePipeline {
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
            wgpu::ShaderModuleDescriptor { label: None, source },
            checks,
        )
    };
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: kernel.layout.as_ref(),
        module: &module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}
