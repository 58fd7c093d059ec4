//! The parts from which the panel's pages and the bars are built.

pub mod color_picker;
pub mod control_log;
pub mod controls;
pub mod gradient_bar;
pub mod help_line;
pub mod legend;
pub mod scene_controls;
pub mod thumbnails;
