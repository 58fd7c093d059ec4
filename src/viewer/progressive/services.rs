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
    /// For tiles, at a low priority.
    pub workers: Arc<rayon::ThreadPool>,
    /// For what the user is waiting on.
    pub preview_pool: Arc<rayon::ThreadPool>,
}
