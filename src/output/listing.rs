//! Writes lists of curves and centres. CSV and JSON lists have no room for their scene, so it is
//! written to a second file.

use super::atomic_file::AtomicFile;
use crate::error::Result;
use crate::scene::Scene;
use std::path::Path;

/// Writes `text` to `path`, and its scene to that name with `.toml` added. `command` is the
/// subcommand with the flags that a scene file does not hold.
pub fn write(path: &Path, text: &str, scene: &Scene, command: &str) -> Result<()> {
    let about = format!(
        "{}# Made by branchbrot {}: {command}\n",
        scene.to_toml(),
        env!("CARGO_PKG_VERSION")
    );
    AtomicFile::write(&path.with_added_extension("toml"), about.as_bytes())?;
    AtomicFile::write(path, text.as_bytes())
}
