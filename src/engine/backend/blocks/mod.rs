//! Computes a picture that `engine::blocks` has planned, on any backend.

mod evaluator;
pub mod recipe;
mod sheet_sums;

pub use evaluator::{BlockEvaluator, on_cpu};
pub use sheet_sums::{LeafKernel, SheetSums, leaves_of_squares};
