//! The user's configuration and cache folders.

use etcetera::BaseStrategy;
use std::path::PathBuf;

/// The path of `name` in branchbrot's configuration folder, or `None` if the user has no home
/// folder.
pub fn path(name: &str) -> Option<PathBuf> {
    etcetera::choose_base_strategy()
        .ok()
        .map(|folders| folders.config_dir().join("branchbrot").join(name))
}

/// The path of `name` in branchbrot's cache folder, or `None` if the user has no home folder.
pub fn cache_path(name: &str) -> Option<PathBuf> {
    etcetera::choose_base_strategy()
        .ok()
        .map(|folders| folders.cache_dir().join("branchbrot").join(name))
}
