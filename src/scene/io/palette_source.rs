//! Reads a palette as it is typed: a name, a list of anchors, or the path of a file.

use super::decode::extension;
use super::foreign;
use crate::error::{Error, Result, bad_input};
use crate::scene::palette::{Palette, parse_anchors};
use crate::scene::text::quoted;
use std::path::Path;
use std::str::FromStr;

/// The same palette file within `folder`, if it is there.
pub fn beside(folder: &Path, typed: &str) -> Option<String> {
    let (path, _) = file_and_name(typed.trim())?;
    folder.join(path).exists().then(|| folder.join(typed.trim()).to_string_lossy().into_owned())
}

fn file_and_name(typed: &str) -> Option<(&Path, Option<&str>)> {
    let is_file = |path: &str| foreign::PALETTE_EXTENSIONS.contains(&&*extension(path.as_ref()));
    let named = typed
        .rmatch_indices([':', '#'])
        .take(8)
        .map(|(at, _)| (&typed[..at], Some(&typed[at + 1..])));
    [(typed, None)]
        .into_iter()
        .chain(named)
        .find(|(path, _)| is_file(path))
        .map(|(path, name)| (Path::new(path), name))
}

impl FromStr for Palette {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        if let Some((path, name)) = file_and_name(typed.trim()) {
            return foreign::palette(path, name);
        }
        if typed.contains(',') {
            return Self::from_anchors(parse_anchors(typed)?);
        }
        Self::built_in(typed.trim()).ok_or_else(|| {
            bad_input!(
                "{} is not a palette; use a .map, .ggr, .ugr or .kfp file, anchors like 0:navy,1:white, or one of: {}",
                quoted(typed),
                Self::names().collect::<Vec<_>>().join(", ")
            )
        })
    }
}
