//! The flag that sets how much of a GPU's memory a command's stacks take.

use crate::renderer::Renderer;

/// The most that `--gpu-memory` accepts. A larger number was probably meant as bytes.
const MOST_MEBIBYTES: u32 = 1 << 16;

#[derive(clap::Args, Default)]
pub struct GpuMemoryArgs {
    /// The GPU's memory for the stacks of all pixels in progress, in MiB [default: 256]
    #[arg(id = "gpu_memory", long = "gpu-memory", value_name = "MIB", value_parser = parse_mebibytes, allow_negative_numbers = true)]
    pub mebibytes: Option<u32>,
}

impl GpuMemoryArgs {
    pub fn limit(&self, renderer: Renderer) -> Renderer {
        renderer.gpu_memory(self.mebibytes.unwrap_or(0))
    }
}

fn parse_mebibytes(text: &str) -> Result<u32, String> {
    let number = text.trim().parse().ok().filter(|number| (1..=MOST_MEBIBYTES).contains(number));
    number.ok_or_else(|| format!("give a whole number of MiB from 1 to {MOST_MEBIBYTES}, like 512"))
}
