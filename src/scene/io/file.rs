//! Scenes as text: in a file of their own, inside a picture, or as a command line.

use super::document::{self, Entry, Value};
use super::foreign::Format;
use super::settings::{self, STORAGE_KEYS, VERSION};
use super::{decode, embedded, palette_source};
use crate::error::{Result, bad_input};
use crate::scene::film::{ANIMATED, FilmChoices, Keyframe};
use crate::scene::keys::{self, KEYS};
use crate::scene::numbers::{real, whole};
use crate::scene::text::in_range;
use crate::scene::{Film, Scene, limits, presets};
use std::path::Path;

const FILM_KEYS: [&str; 9] = [
    "frames",
    "fps",
    "easing",
    "denominator",
    "frame-by-frame",
    "depths",
    "edge-depths",
    "zooms",
    "keyframe",
];

pub fn open(source: &Path) -> Result<Film> {
    let named = source
        .to_str()
        .filter(|_| !source.exists())
        .and_then(|typed| decode::file_and_name(typed, Path::is_file));
    let (path, name) = named.unwrap_or((source, None));
    if !path.exists() || path.is_dir() {
        return presets::find(&path.to_string_lossy()).map(Film::new);
    }
    // Looking at the first bytes of a pipe would use them up.
    let in_picture = || if path.is_file() { embedded::scene_text(path) } else { Ok(None) };
    let read = || match in_picture()? {
        Some(text) => from_text(&text, None, name),
        None => from_text(&decode::read_text(path)?, Some(path), name),
    };
    read().map_err(|error| error.within(path.display()))
}

/// A scene of our own or another program's. `name` chooses one of several.
pub fn from_text(text: &str, path: Option<&Path>, name: Option<&str>) -> Result<Film> {
    match Format::of(text, path) {
        Some(format) => format.location(text, name).map(Film::new),
        None if palette_source::is_own(text) => {
            Err(bad_input!("is a palette, not a scene; give it to --palette"))
        }
        None if !may_be_own(text, path) => Err(Format::unknown()),
        None if name.is_some() => Err(bad_input!("has no named entries; only .par files do")),
        None => Film::from_toml_in(text, path.and_then(Path::parent)),
    }
}

pub(super) fn all_keys() -> impl Iterator<Item = &'static str> {
    KEYS.iter().map(|key| key.name).chain(FILM_KEYS).chain(STORAGE_KEYS).chain(["version"])
}

/// Whether half of its keys are ours, or a slip away from ours. If so, a fault in it deserves a hint.
fn may_be_own(text: &str, path: Option<&Path>) -> bool {
    let lines = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("[["))
        .filter(|line| !line.starts_with('#'));
    let keys = Vec::from_iter(
        lines
            .filter_map(|line| line.split_once('='))
            .take(100)
            .map(|(key, _)| key.trim().trim_matches(['"', '\'']).to_lowercase()),
    );
    let is_ours = |key: &&String| {
        key.len() < 40
            && all_keys().any(|ours| strsim::damerau_levenshtein(key, ours) <= 1 + key.len() / 5)
    };
    match keys.len() {
        0 | 1
            if text.trim().is_empty()
                || text.contains("[[keyframe]]")
                || path.is_some_and(|path| decode::extension(path) == "toml") =>
        {
            true
        }
        0 => false,
        len => 2 * keys.iter().filter(is_ours).count() >= len,
    }
}

impl Scene {
    /// Opens a scene file, a location of Kalles Fraktaler, Fraktaler 3, XaoS or Fractint (`FILE:NAME`
    /// for an entry), or a picture that holds one; see [`notices`](Self::notices). If there is no such
    /// file, `source` may be the name of a preset. For a film's file, this is the
    /// first frame.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        Ok(open(source.as_ref())?.start)
    }

    /// Reads the text of a scene file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Film::from_toml(text)?.start)
    }

    /// The text of a scene file, with every key that has a value or a fixed default.
    pub fn to_toml(&self) -> String {
        let version = settings::version_for(self);
        format!("version = {version}\n{}", settings::lines(self, version))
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
        settings::changed(&self.clone().with_fixed_depths()).map(flag).collect::<Vec<_>>().join(" ")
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
        let ((entries, version), mut depths) =
            (document::parse_versioned(text, VERSION)?, None::<FilmChoices>);
        for entry in entries {
            match (entry.key.as_str(), &entry.value) {
                ("frames", _) => film.frames = entry.read(whole)?,
                ("fps", _) => film.fps = entry.read(real)?,
                ("easing", _) => film.easing = entry.read(str::parse)?,
                ("denominator", _) => film.denominator = entry.read(whole)?,
                ("frame-by-frame", _) => {
                    film.frame_by_frame = entry.read(crate::scene::text::truth)?
                }
                ("depths", _) => depths.get_or_insert_default().depths = entry.read(depth_list)?,
                ("edge-depths", _) => {
                    depths.get_or_insert_default().edge_depths = entry.read(depth_list)?
                }
                ("zooms", _) => depths.get_or_insert_default().zooms = entry.read(zoom_list)?,
                ("keyframe", Value::Tables(tables)) => {
                    film.keyframes = (1..)
                        .zip(tables)
                        .map(|(number, table)| {
                            keyframe(table, f64::from(number) / tables.len() as f64)
                        })
                        .collect::<Result<_>>()?
                }
                ("keyframe", Value::Text(text)) if text.is_empty() => {}
                ("keyframe", _) => {
                    return Err(
                        entry.blame(bad_input!("write each keyframe under a line [[keyframe]]"))
                    );
                }
                ("palette", Value::Text(text))
                    if let Some(beside) =
                        folder.and_then(|folder| palette_source::beside(folder, text)) =>
                {
                    scene_entries.push(Entry { value: Value::Text(beside), ..entry })
                }
                (key, _) if keys::find(key).is_ok() || STORAGE_KEYS.contains(&key) => {
                    scene_entries.push(entry)
                }
                _ => return Err(entry.unknown(all_keys())),
            }
        }
        film.start = settings::read(&scene_entries, version)?;
        depths.into_iter().for_each(|depths| film.keep_choices(depths));
        Ok(film)
    }

    /// The text of a scene file.
    pub fn to_toml(&self) -> String {
        let lines = |FilmChoices { depths, edge_depths, zooms, .. }: &FilmChoices| {
            format!("depths = {depths:?}\nedge-depths = {edge_depths:?}\nzooms = {zooms:?}\n")
        };
        self.text_with(&self.kept_choices().map(lines).unwrap_or_default())
    }

    /// Stores what was chosen for the film as it now is.
    pub(crate) fn keep_choices(&mut self, choices: FilmChoices) {
        self.choices = Some(FilmChoices { made_for: self.text_with(""), ..choices });
    }

    /// Those choices, unless the film has changed since.
    pub(crate) fn kept_choices(&self) -> Option<&FilmChoices> {
        self.choices.as_ref().filter(|choices| choices.made_for == self.text_with(""))
    }

    /// The stored choices that can change a frame. Empty lists say nothing new of a film that gives
    /// all of its depths and its view.
    fn deciding_choices(&self) -> Option<&FilmChoices> {
        let opens_depth = |keyframe: &Keyframe| {
            keyframe.changes.iter().any(|(key, value)| *key == "depth" && value == "auto")
        };
        let leaves_nothing_open = !self.start.is_depth_automatic()
            && !self.keyframes.iter().any(opens_depth)
            && !self.start.wants_edge_trial(false)
            && self.start.span.is_some();
        self.kept_choices().filter(|choices| !(choices.is_empty() && leaves_nothing_open))
    }

    fn text_with(&self, depths: &str) -> String {
        let Self { frames, fps, easing, denominator, .. } = self;
        let mut text = format!(
            "{}frames = {frames}\nfps = {fps}\neasing = \"{easing}\"\ndenominator = {denominator}\n{depths}",
            self.start.to_toml()
        );
        text.extend(self.frame_by_frame.then_some("frame-by-frame = true\n"));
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

impl PartialEq for Film {
    fn eq(&self, other: &Self) -> bool {
        let Self { start, keyframes, frames, fps, easing, denominator, frame_by_frame, choices: _ } =
            self;
        (start, keyframes, frames, fps)
            == (&other.start, &other.keyframes, &other.frames, &other.fps)
            && (easing, denominator, frame_by_frame)
                == (&other.easing, &other.denominator, &other.frame_by_frame)
            && self.deciding_choices() == other.deciding_choices()
    }
}

fn depth_list(text: &str) -> Result<Vec<u32>> {
    let depth = |text: &str| {
        whole(text).and_then(|depth| in_range(depth, 0..=limits::DEPTH).map(|()| depth))
    };
    text.split(',').filter(|text| !text.trim().is_empty()).map(depth).collect()
}

fn zoom_list(text: &str) -> Result<Vec<f64>> {
    let zoom = |text: &str| real(text).and_then(|zoom| in_range(zoom, 1e-9..=1.0).map(|()| zoom));
    text.split(',').filter(|text| !text.trim().is_empty()).map(zoom).collect()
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
