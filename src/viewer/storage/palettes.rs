//! The palettes that the user has saved in the configuration folder.

use crate::scene::Palette;
use crate::scene::io::palette_source;

pub use palette_source::saved_folder as folder;

pub struct NamedPalette {
    pub name: String,
    pub palette: Palette,
}

#[derive(Default)]
pub struct SavedPalettes {
    /// In order of name.
    pub list: Vec<NamedPalette>,
    /// A message for each file that cannot be read.
    pub problems: Vec<String>,
}

pub fn of_user() -> SavedPalettes {
    let mut saved = SavedPalettes::default();
    for (name, path) in palette_source::saved() {
        match palette_source::open(&path, None) {
            Ok(palette) => saved.list.push(NamedPalette { name, palette }),
            Err(_) if name.starts_with('.') => {}
            Err(problem) => saved.problems.push(problem.to_string()),
        }
    }
    saved
}
