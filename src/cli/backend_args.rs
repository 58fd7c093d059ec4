//! The flags that choose the backend and the adapter.

use super::gpu_memory_args::GpuMemoryArgs;
use crate::engine::backend::gpu::Adapter;
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Result, bad_input};
use crate::renderer::Renderer;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Computing")]
pub struct BackendArgs {
    /// auto (a hardware GPU unless the processor is faster, else cpu), gpu, cpu or reference
    #[arg(long, default_value = "auto", value_name = "NAME")]
    backend: Backend,
    /// Use this GPU: its number in `branchbrot devices`, or part of its name
    #[arg(long, value_name = "NAME|N")]
    pub adapter: Option<String>,
    #[command(flatten)]
    pub gpu_memory: GpuMemoryArgs,
}

impl BackendArgs {
    /// The backend that the flags ask for. `--adapter` turns `auto` into `gpu`.
    pub fn backend(&self) -> Backend {
        if self.adapter.is_some() && self.backend == Backend::Auto {
            Backend::Gpu
        } else {
            self.backend
        }
    }

    pub fn renderer(&self) -> Result<Renderer> {
        let renderer = match (&self.adapter, self.backend()) {
            (None, backend) => Renderer::new(backend),
            (Some(name), Backend::Gpu) => Renderer::on_adapter(Adapter::find(name)?),
            (Some(_), other) => {
                return Err(bad_input!("--backend {other} uses no adapter; leave out --adapter"));
            }
        };
        Ok(self.gpu_memory.limit(renderer))
    }
}
