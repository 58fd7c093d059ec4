//! The flags that choose how a scene is computed, and the report of how it went.

use super::backend_args::BackendArgs;
use super::thread_args::ThreadArgs;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::stats::Stats;
use crate::error::Result;
use crate::renderer::Renderer;
use crate::scene::Focus;
use crate::scene::Size;

#[derive(clap::Args)]
#[command(next_help_heading = "Computing")]
pub struct EngineArgs {
    #[command(flatten)]
    backend: BackendArgs,
    #[command(flatten)]
    threads: ThreadArgs,
    /// The size of the pieces that are computed at once; no value depends on it
    #[arg(long, value_name = "WxH")]
    tile: Option<Size>,
    /// Start even a job that is expected to take more than a day
    #[arg(long)]
    force: bool,
    /// Print one JSON object: backend, adapter, seconds, nodes and the share estimated
    #[arg(long)]
    stats: bool,
    /// Leave out the closing notes on the backend that auto took and on the sheets shown
    #[arg(long)]
    quiet: bool,
}

impl EngineArgs {
    pub fn renderer(&self) -> Result<Renderer> {
        let renderer = self.threads.limit(self.backend.renderer()?).force(self.force);
        Ok(match self.tile {
            Some(size) => renderer.tile_size(size),
            None => renderer,
        })
    }

    /// Prints a finished render's statistics as JSON if `--stats` was given, and otherwise notes on
    /// the choices that were made for the user.
    pub fn report(&self, stats: &Stats) -> Result<()> {
        let wants_notes = !self.stats && !self.quiet;
        if wants_notes && self.backend.backend() == Backend::Auto {
            let Stats { backend, adapter, backend_reason, .. } = stats;
            super::stderr::tell(format_args!(
                "note: auto took {backend} ({adapter}), since {backend_reason}"
            ));
        }
        if let Some(count) = stats.sheets_in_focus.filter(|_| wants_notes) {
            super::stderr::tell(format_args!(
                "note: this shows {}; --focus all draws the whole set",
                Focus::describe(count)
            ));
        }
        if !self.stats {
            return Ok(());
        }
        super::print(serde_json::json!({
            "backend": stats.backend.to_string(),
            "adapter": stats.adapter,
            "seconds": stats.elapsed.as_secs_f64(),
            "nodes": stats.nodes,
            "estimated": stats.estimated,
            "sheets_in_focus": stats.sheets_in_focus,
            "backend_reason": stats.backend_reason,
        }))
    }
}
