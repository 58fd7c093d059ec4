//! The palettes that the user has saved in the configuration folder.

use super::config;
use crate::scene::Palette;
use crate::scene::io::palette_source;
use std::path::PathBuf;

pub struct NamedPalette {
    pub name: String,
    pub palette: Palette,
}

/// The folder of the user's palettes, or `None` if the user has no home folder.
pub fn folder() -> Option<PathBuf> {
    config::path("palettes")
}

/// The user's palettes, sorted by name. Files that cannot be read are left out.
pub fn of_user() -> Vec<NamedPalette> {
    let entries = folder().and_then(|folder| std::fs::read_dir(folder).ok());
    let read = |path: PathBuf| {
        Some(NamedPalette {
            name: path.file_stem()?.to_string_lossy().into_owned(),
            palette: palette_source::open(&path, None).ok()?,
        })
    };
    let mut palettes = Vec::from_iter(
        entries.into_iter().flatten().flatten().filter_map(|entry| read(entry.path())),
    );
    palettes.sort_by(|a, b| a.name.cmp(&b.name));
    palettes
}
