//! Thumbnails on disk. They can always be drawn again, so a failure here is only logged.

use crate::output::atomic_file::{AtomicFile, folder_of};
use crate::scene::Scene;
use crate::scene::io::config;
use image::{ImageFormat, RgbImage};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

fn path_of(scene: &Scene) -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), scene.to_toml()).hash(&mut hasher);
    config::cache_path(&format!("thumbnails/{:016x}.png", hasher.finish()))
}

pub fn load(scene: &Scene) -> Option<RgbImage> {
    let path = path_of(scene).filter(|path| path.is_file())?;
    let picture =
        image::open(&path).inspect_err(|error| log::debug!("{}: {error}", path.display())).ok()?;
    (picture.width() == scene.size.width && picture.height() == scene.size.height)
        .then(|| picture.to_rgb8())
}

pub fn store(scene: &Scene, picture: &RgbImage) {
    let Some(path) = path_of(scene) else { return };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let is_stored = picture.write_to(&mut bytes, ImageFormat::Png).is_ok()
        && std::fs::create_dir_all(folder_of(&path)).is_ok()
        && AtomicFile::write(&path, bytes.get_ref()).is_ok();
    if !is_stored {
        log::debug!("the thumbnail {} cannot be written", path.display());
    }
}
