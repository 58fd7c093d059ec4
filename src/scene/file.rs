//! Scenes as text: in a file of their own, inside a picture, or as a command line.

use super::document::{self, Entry};
use super::keys::KEYS;
use super::{Scene, decode, presets};
use crate::error::{Result, bad_input};
use std::io::BufReader;
use std::path::Path;

const VERSION: u32 = 1;
/// The keyword of the PNG text chunk that holds a picture's scene.
pub const PNG_KEYWORD: &str = "branchbrot";

impl Scene {
    /// Opens a scene file or a picture that branchbrot made. If there is no such file, `source`
    /// may be the name of a preset.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        let path = source.as_ref();
        if !path.exists() || path.is_dir() {
            return presets::find(&path.to_string_lossy());
        }
        let read = || match extension(path).as_str() {
            "png" => Self::from_toml(&text_in_png(path)?),
            _ => Self::from_toml(&decode::read_text(path)?),
        };
        read().map_err(|error| error.within(path.display()))
    }

    /// Reads the text of a scene file.
    pub fn from_toml(text: &str) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(bad_input!("is empty; a scene file has lines like: exponent = \"5/2\""));
        }
        Self::default().with_entries(&document::parse_versioned(text, VERSION)?)
    }

    pub(crate) fn with_entries(mut self, entries: &[Entry]) -> Result<Self> {
        for entry in entries {
            super::keys::find(&entry.key).map_err(|error| entry.blame(error))?;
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

fn text_in_png(path: &Path) -> Result<String> {
    let mut decoder = png::Decoder::new(BufReader::new(decode::open(path)?));
    decoder.set_limits(png::Limits { bytes: 4 * super::limits::FILE_BYTES as usize });
    let reader =
        decoder.read_info().map_err(|error| bad_input!("is not a readable PNG file: {error}"))?;
    let chunk =
        reader.info().uncompressed_latin1_text.iter().find(|chunk| chunk.keyword == PNG_KEYWORD);
    chunk.map(|chunk| chunk.text.clone()).ok_or_else(no_scene_inside)
}

fn no_scene_inside() -> crate::Error {
    bad_input!("holds no scene: it was not made by branchbrot, or an editor has dropped its text")
}
