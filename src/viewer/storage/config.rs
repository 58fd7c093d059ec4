//! The viewer's folder among the user's settings.

use crate::error::{Error, Result};
use crate::output::atomic_file::{AtomicFile, folder_of};
use etcetera::BaseStrategy;
use std::path::{Path, PathBuf};

/// The path of `name` in branchbrot's configuration folder, or `None` if the user has no home
/// folder.
pub fn path(name: &str) -> Option<PathBuf> {
    etcetera::choose_base_strategy()
        .ok()
        .map(|folders| folders.config_dir().join("branchbrot").join(name))
}

/// Writes a text file atomically, and creates the file's folder if that is missing.
pub fn write(path: &Path, text: &str) -> Result<()> {
    std::fs::create_dir_all(folder_of(path)).map_err(|error| Error::write(path, error))?;
    AtomicFile::write(path, text.as_bytes())
}
