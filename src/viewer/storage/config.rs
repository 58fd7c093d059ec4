//! The viewer's folder among the user's settings.

use crate::error::{Error, Result};
use crate::output::atomic_file::{AtomicFile, folder_of};
use std::path::Path;

pub use crate::scene::io::config::path;

/// Writes a text file atomically, and creates the file's folder if that is missing.
pub fn write(path: &Path, text: &str) -> Result<()> {
    std::fs::create_dir_all(folder_of(path)).map_err(|error| Error::write(path, error))?;
    AtomicFile::write(path, text.as_bytes())
}
