//! Scenes as text: in a file of their own, inside a picture, or as a command line.

use super::document::{self, Entry, Value};
use super::{decode, embedded, foreign};
use crate::error::{Result, bad_input};
use crate::scene::film::{ANIMATED, Keyframe};
use crate::scene::keys::{self, KEYS};
use crate::scene::numbers::{real, whole};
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
    /// Opens a scene file, a picture that branchbrot made, or a `.kfr` or `.f3.toml` location. If
    /// there is no such file, `source` may be the name of a preset. For a film's file, this is the
    /// first frame.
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

impl Film {
    /// Opens whatever [`Scene::open`] does, with its keyframes if it has any.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        open(source.as_ref())
    }

    /// Reads the text of a scene file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::from_toml_in(text, None)
    }

    /// A palette file that the text names is looked for in `folder` first.
    fn from_toml_in(text: &str, folder: Option<&Path>) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(bad_input!("is empty; a scene file has lines like: exponent = \"5/2\""));
        }
        let (mut film, mut scene_entries) = (Self::new(Scene::default()), Vec::new());
        for entry in document::parse_versioned(text, VERSION)? {
            match (entry.key.as_str(), &entry.value) {
                ("frames", _) => film.frames = entry.read(whole)?,
                ("fps", _) => film.fps = entry.read(real)?,
                ("easing", _) => film.easing = entry.read(str::parse)?,
                ("denominator", _) => film.denominator = entry.read(whole)?,
                ("keyframe", Value::Tables(tables)) => {
                    film.keyframes = (1..)
                        .zip(tables)
                        .map(|(number, table)| {
                            keyframe(table, f64::from(number) / tables.len() as f64)
                        })
                        .collect::<Result<_>>()?
                }
                ("keyframe", _) => {
                    return Err(
                        entry.blame(bad_input!("write each keyframe under a line [[keyframe]]"))
                    );
                }
                ("palette", Value::Text(text))
                    if let Some(beside) =
                        folder.and_then(|folder| super::palette_source::beside(folder, text)) =>
                {
                    scene_entries.push(Entry { value: Value::Text(beside), ..entry })
                }
                (key, _) if keys::find(key).is_ok() => scene_entries.push(entry),
                _ => {
                    return Err(entry.unknown(keys::KEYS.iter().map(|key| key.name).chain([
                        "frames",
                        "fps",
                        "easing",
                        "denominator",
                        "keyframe",
                        "version",
                    ])));
                }
            }
        }
        Ok(Self { start: Scene::default().with_entries(&scene_entries)?, ..film })
    }

    /// The text of a scene file.
    pub fn to_toml(&self) -> String {
        let Self { frames, fps, easing, denominator, .. } = self;
        let mut text = format!(
            "{}frames = {frames}\nfps = {fps}\neasing = \"{easing}\"\ndenominator = {denominator}\n",
            self.start.to_toml()
        );
        for keyframe in &self.keyframes {
            text += &format!("\n[[keyframe]]\nat = {}\n", keyframe.at);
            text.extend(keyframe.easing.map(|easing| format!("easing = \"{easing}\"\n")));
            text.extend(
                keyframe
                    .changes
                    .iter()
                    .map(|(key, value)| format!("{key} = {}\n", document::string(value))),
            );
        }
        text
    }
}

/// Without `at`, keyframes are evenly spaced.
fn keyframe(entries: &[Entry], evenly_at: f64) -> Result<Keyframe> {
    entries.iter().try_fold(Keyframe::at(evenly_at), |keyframe, entry| match entry.key.as_str() {
        "at" => Ok(Keyframe { at: entry.read(real)?, ..keyframe }),
        "easing" => Ok(Keyframe { easing: Some(entry.read(str::parse)?), ..keyframe }),
        key if keys::find(key).is_ok() => entry.read(|value| keyframe.with(key, value)),
        _ => Err(entry.unknown(ANIMATED.into_iter().chain(["at", "easing"]))),
    })
}
