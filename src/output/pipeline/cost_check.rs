//! Whether a frame's streams estimate their cost before they start.

use crate::engine::context::RenderContext;
use crate::engine::data::grid::Sampling;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::engine::tile_stream::TileStream;
use crate::error::Result;

/// The check of its cost that a stream must pass before it starts.
#[derive(Clone, Copy)]
pub enum CostCheck {
    /// Refuse the job if computing this fraction of the picture would take too long.
    OfShare(f64),
    /// Make no estimate, since the cost has been accepted already or nothing is left to compute.
    Skip,
}

impl CostCheck {
    /// Starts a stream of `jobs` after this check.
    ///
    /// # Errors
    /// As for `RenderContext::start`.
    pub fn start(
        self,
        context: &RenderContext,
        jobs: Layers<Job>,
        sampling: Sampling,
        progress: &Progress,
    ) -> Result<TileStream> {
        match self {
            Self::OfShare(share) => context.start(jobs, sampling, share, progress),
            Self::Skip => context.start_without_cost_check(jobs, sampling, progress),
        }
    }
}
