//! The flag that limits a command's threads.

use crate::renderer::Renderer;

#[derive(clap::Args)]
pub struct ThreadArgs {
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl ThreadArgs {
    pub fn limit(&self, renderer: Renderer) -> Renderer {
        renderer.threads(self.count())
    }

    /// 0 means one for each core.
    pub fn count(&self) -> usize {
        self.threads.unwrap_or(0).into()
    }
}
