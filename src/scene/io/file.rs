//! Scenes as text: in a file of their own, inside a picture, or as a command line.

use super::document::{self, Entry};
use super::{decode, embedded, foreign};
use crate::error::Result;
use crate::scene::keys::KEYS;
use crate::scene::{Film, Scene, presets};
use std::path::Path;

pub const VERSION: u32 = 1;

pub fn open(path: &Path) -> Result<Film> {
    if !path.exists() || path.is_dir() {
        return presets::find(&path.to_string_lossy()).map(Film::new);
    }
    // Looking at the first bytes of a pipe would use them up.
    let in_picture = || if path.is_file() { embedded::scene_text(path) } else { Ok(None) };
    let read = || match in_picture()? {
        Some(text) => Film::from_toml(&text),
        None => {
            let text = decode::read_text(path)?;
            foreign::location(path, &text).map_or_else(
                || Film::from_toml_in(&text, path.parent()),
                |scene| scene.map(Film::new),
            )
        }
    };
    read().map_err(|error| error.within(path.display()))
}

impl Scene {
    /// Opens a scene file, a picture that branchbrot made, or a `.kfr` or `.f3.toml` location.
    /// If there is no such file, `source`
    /// may be the name of a preset. Of a film's file, this is the first frame.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        Ok(open(source.as_ref())?.start)
    }

    /// Reads the text of a scene file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Film::from_toml(text)?.start)
    }

    pub(crate) fn with_entries(mut self, entries: &[Entry]) -> Result<Self> {
        for entry in entries {
            crate::scene::keys::find(&entry.key).map_err(|error| entry.blame(error))?;
            entry.read(|text| self.set(&entry.key, text))?;
        }
        Ok(self)
    }

    /// The text of a scene file. Keys that have their default values are left out.
    pub fn to_toml(&self) -> String {
        format!("version = {VERSION}\n{}", self.toml_lines())
    }

    pub(crate) fn toml_lines(&self) -> String {
        let line = |(key, value): (&str, String)| {
            let is_bare = value.parse::<bool>().is_ok()
                || (value.parse::<u32>().is_ok() && !["exponent", "span", "sheet"].contains(&key));
            format!("{key} = {}\n", if is_bare { value } else { document::string(&value) })
        };
        self.settings().map(line).collect()
    }

    /// The flags that give this scene, quoted for a POSIX shell.
    pub fn to_flags(&self) -> String {
        let flag = |(key, value): (&str, String)| match value
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "+-./,".contains(c))
        {
            true if value == "true" => format!("--{key}"),
            true => format!("--{key}={value}"),
            false => format!("--{key}={}", shlex::try_quote(&value).unwrap_or_default()),
        };
        self.settings().map(flag).collect::<Vec<_>>().join(" ")
    }

    fn settings(&self) -> impl Iterator<Item = (&'static str, String)> {
        let default = Self::default();
        KEYS.iter().filter_map(move |key| {
            let value = (key.get)(self)?;
            (key.name == "exponent" || Some(&value) != (key.get)(&default).as_ref())
                .then_some((key.name, value))
        })
    }
}

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
