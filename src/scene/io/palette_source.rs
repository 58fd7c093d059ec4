//! Reads a palette as it is typed: a name, a list of anchors, or the path of a file.

use super::decode::{self, extension};
use super::foreign::Format;
use super::{config, document, embedded};
use crate::error::{Error, Result, bad_input};
use crate::scene::palette::{Palette, parse_anchors};
use crate::scene::text::quoted;
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// The extension of branchbrot's palette files, which are TOML with a `version` and `colors`.
pub const EXTENSION: &str = "palette";
const VERSION: u32 = 1;

/// The palette file `typed` with `folder` put in front, if that file exists and `typed` is not a
/// built-in palette's name.
pub fn beside(folder: &Path, typed: &str) -> Option<String> {
    let is_there =
        |path: &Path| folder.join(path).is_file() && Palette::built_in(typed.trim()).is_none();
    decode::file_and_name(typed.trim(), is_there)
        .map(|_| folder.join(typed.trim()).to_string_lossy().into_owned())
}

/// The folder of the palettes that the user has saved, or `None` if the user has no home folder.
pub fn saved_folder() -> Option<PathBuf> {
    config::path("palettes")
}

/// The names and the files of the palettes that the user has saved, in order of name.
pub fn saved() -> Vec<(String, PathBuf)> {
    let entries = saved_folder().and_then(|folder| std::fs::read_dir(folder).ok());
    let named = |path: PathBuf| Some((path.file_stem()?.to_str()?.to_owned(), path));
    let mut saved = Vec::from_iter(
        entries.into_iter().flatten().flatten().filter_map(|entry| named(entry.path())),
    );
    saved.sort();
    saved
}

/// The text of a `.palette` file. A built-in palette is written as its anchors.
#[cfg(feature = "viewer")]
pub fn text_of(palette: &Palette) -> String {
    let anchors =
        Palette::from_anchors(palette.anchors().to_vec()).map(|unnamed| unnamed.to_string());
    format!("version = {VERSION}\ncolors = {}\n", document::string(&anchors.unwrap_or_default()))
}

/// Whether the text looks like a `.palette` file. Other programs' formats must be ruled out first.
pub fn is_own(text: &str) -> bool {
    text.lines().take(20).any(|line| {
        line.split_once('=').is_some_and(|(key, _)| key.trim().eq_ignore_ascii_case("colors"))
    })
}

#[cfg(feature = "viewer")]
pub fn is_palette_file(path: &Path) -> bool {
    decode::read_text(path)
        .is_ok_and(|text| Format::of(&text, Some(path)).map_or(is_own(&text), Format::is_palette))
}

fn read_own(text: &str) -> Result<Palette> {
    let entries = document::parse_versioned(text, VERSION)?.entries;
    match &entries[..] {
        [entry] if entry.key == "colors" => {
            entry.read(|anchors| Palette::from_anchors(parse_anchors(anchors)?))
        }
        _ => Err(bad_input!("should have just the line: colors = \"0:navy,1:white\"")),
    }
}

/// Reads a palette from a file of any known format. `name` chooses a gradient if the file has
/// several.
pub fn open(path: &Path, name: Option<&str>) -> Result<Palette> {
    let read = || {
        let in_picture = if path.is_file() { embedded::scene_text(path)? } else { None };
        let text = in_picture.map_or_else(|| decode::read_text(path), Ok)?;
        match Format::of(&text, Some(path)) {
            Some(format) => format.palette(&text, name),
            None if is_own(&text) || extension(path) == EXTENSION => read_own(&text),
            None => Err(bad_input!(
                "is not a palette of branchbrot, Fractint, GIMP, Kalles Fraktaler or Ultra Fractal"
            )),
        }
    };
    read().map_err(|error| error.within(path.display()))
}

impl FromStr for Palette {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        if let Some(palette) = Self::built_in(typed.trim()) {
            return Ok(palette);
        }
        let is_named_so =
            |path: &Path| Format::by_name(path).is_some() || extension(path) == EXTENSION;
        let file = decode::file_and_name(typed.trim(), Path::is_file)
            .or_else(|| decode::file_and_name(typed.trim(), is_named_so));
        match file {
            Some(decode::FileAndName { path, name }) => open(path, name),
            None if typed.contains(',') => Self::from_anchors(parse_anchors(typed)?),
            None if let Some((_, path)) =
                saved().iter().find(|(name, _)| name.eq_ignore_ascii_case(typed.trim())) =>
            {
                open(path, None)
            }
            None => Err(bad_input!(
                "{} is not a palette; use a palette's file, anchors like 0:navy,1:white, or one of: {}",
                quoted(typed),
                Self::names()
                    .map(str::to_owned)
                    .chain(saved().into_iter().map(|(name, _)| name))
                    .collect::<Vec<_>>()
                    .join(", ")
            )),
        }
    }
}
