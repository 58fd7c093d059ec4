//! What all of the window's pictures share.

use super::pipelines::Pipelines;
use crate::engine::backend::gpu::Gpu;
use crate::viewer::task::Waker;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub struct Services {
    pub gpu: Gpu,
    pub pipelines: Rc<Pipelines>,
    pub waker: Waker,
    /// Low-priority threads, for tiles and other long work that must not slow the window.
    pub workers: Arc<rayon::ThreadPool>,
    /// Normal-priority threads, for quick previews, histograms and the value under the cursor.
    pub preview_pool: Arc<rayon::ThreadPool>,
}
