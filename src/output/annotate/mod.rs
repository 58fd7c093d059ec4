//! Captions, axes and colour bars.

pub mod figure;
pub mod text;
