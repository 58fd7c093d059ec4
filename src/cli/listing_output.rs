//! Where `trace` and `centers` put their lists: in a file, or on standard output.

use crate::error::{Result, bad_input};
use crate::output::atomic_file::{AtomicFile, check_writable};
use crate::output::listing;
use crate::scene::Scene;
use crate::scene::io::decode::extension;
use std::path::Path;

/// Checks that the file `output`, if one is named, can be written, and that its extension is `csv`
/// or `other_extension`. Called before the work, so that a bad name fails at once.
pub fn check(output: Option<&Path>, other_extension: &str) -> Result<()> {
    let Some(path) = output else { return Ok(()) };
    if !["csv", other_extension].contains(&extension(path).as_str()) {
        return Err(bad_input!(
            "{} has an unknown extension; use one of: csv, {other_extension}",
            path.display()
        ));
    }
    check_writable(path)
}

/// Writes the list `text` to the file `output`, or prints it if no file is named. `scene` and
/// `command` are recorded beside a file, so that the list can be made again.
pub fn write(output: Option<&Path>, text: &str, scene: &Scene, command: &str) -> Result<()> {
    match output {
        None => super::print(text.trim_end()),
        // An SVG file holds its own scene.
        Some(path) if extension(path) == "svg" => AtomicFile::write(path, text.as_bytes()),
        Some(path) => listing::write(path, text, scene, command),
    }
}
