//! What the viewer reads from disk and writes to it, and the dialog that asks for a file.

pub mod bookmarks;
mod config;
pub mod file_dialog;
pub mod files;
pub mod last_view;
pub mod palettes;
