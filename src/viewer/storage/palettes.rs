//! The palettes that the user has saved in the configuration folder.

use crate::scene::Palette;
use crate::scene::io::palette_source;
use std::path::PathBuf;

pub use palette_source::saved_folder as folder;

pub struct NamedPalette {
    pub name: String,
    pub palette: Palette,
}

/// The user's palettes, sorted by name. Files that cannot be read are left out.
pub fn of_user() -> Vec<NamedPalette> {
    let read = |(name, path): (String, PathBuf)| {
        Some(NamedPalette { name, palette: palette_source::open(&path, None).ok()? })
    };
    palette_source::saved().into_iter().filter_map(read).collect()
}
