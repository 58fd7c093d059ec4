//! What the viewer reads from disk and writes to it, and the dialog that asks for a file.

pub mod bookmarks;
mod config;
pub mod export_estimate;
pub mod export_settings;
pub mod file_dialog;
pub mod files;
pub mod last_film;
pub mod last_view;
pub mod palettes;
pub mod thumbnail_cache;
