//! Which kernels a job needs, their sizes and budgets, and their WGSL source.

mod budgets;
mod kind;
mod memory;
mod register_stack;
mod source;
mod stack_entry;
mod variant;
mod wgsl_file;

pub use kind::KernelKind;
pub use memory::StackSizes;
pub use variant::{Variant, Walk};
pub use wgsl_file::{Constant, LABEL_PREFIX, WgslFile, compose};
pub(crate) use wgsl_file::{shader, wgsl};
