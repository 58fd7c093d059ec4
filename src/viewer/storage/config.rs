//! The viewer's folder among the user's settings.

use crate::error::{Error, Result, bad_input};
use crate::output::atomic_file::{AtomicFile, folder_of};
use crate::scene::io::decode;
use std::path::Path;

pub use crate::scene::io::config::path;

/// Refuses a file that is marked read-only, which an atomic write would replace all the same.
pub fn check_not_read_only(path: &Path) -> Result<()> {
    match path.metadata().is_ok_and(|found| found.permissions().readonly()) {
        true => Err(bad_input!("{} is read-only, so it is left as it is", path.display())),
        false => Ok(()),
    }
}

/// Reads the file `name` of the folder with `parse`. Returns `None` if there is no such file.
pub fn read<T>(name: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
    let Some(path) = path(name).filter(|path| path.exists()) else { return Ok(None) };
    decode::read_text(&path).and_then(|text| parse(&text)).map(Some).map_err(|error| {
        bad_input!("{}: {error}. It is left as it is; mend or move it", path.display())
    })
}

/// Writes a text file atomically, and creates the file's folder if that is missing.
pub fn write(path: &Path, text: &str) -> Result<()> {
    check_not_read_only(path)?;
    std::fs::create_dir_all(folder_of(path)).map_err(|error| Error::write(path, error))?;
    AtomicFile::write(path, text.as_bytes())
}
