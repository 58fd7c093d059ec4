//! The three backends that compute samples. `cpu` and `reference` compute each tile when asked for
//! it; `gpu` also starts on later tiles, to keep the card busy.

pub mod blocks;
pub mod cpu;
pub mod evaluator_maker;
pub mod gpu;
pub mod reference;
pub mod speed_trial;
pub mod threads;

use super::data::grid::Patch;
use super::data::sample::Sample;
use super::plan::backend_choice::Backend;
use super::progress::Progress;
use crate::error::Result;

/// A backend that is set up for one job.
pub trait Evaluator: Send {
    fn backend(&self) -> Backend;

    /// A description of the hardware, for people to read.
    fn adapter(&self) -> String;

    /// Computes the samples of `patches`, which must all have one size. The result holds one patch
    /// after another, each row by row.
    fn compute(&mut self, patches: &[Patch], progress: &Progress) -> Result<Vec<Sample>>;
}
