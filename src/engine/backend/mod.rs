//! The three backends. `cpu` and `reference` compute when they are asked; `gpu` works ahead.

pub mod cpu;
pub mod gpu;
pub mod reference;
pub mod threads;

use super::data::grid::Patch;
use super::data::sample::Sample;
use super::plan::backend_choice::Backend;
use super::progress::Progress;
use crate::error::Result;

/// A backend that is set up for one job.
pub trait Evaluator: Send {
    fn backend(&self) -> Backend;

    /// The hardware, for people to read.
    fn adapter(&self) -> String;

    /// The samples of patches of one size: patch by patch, in reading order.
    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>>;
}
