//! Reads and writes the scene file: TOML with a scene's keys and, for a film, its keyframes.

use super::document::{self, Entry, Value};
use super::palette_source;
use super::settings::{self, STORAGE_KEYS, VERSION};
use crate::error::{Result, bad_input};
use crate::scene::film::{ANIMATED, FilmChoices, Keyframe};
use crate::scene::keys::{self, KEYS, Setting};
use crate::scene::numbers::{real, whole};
use crate::scene::text::{in_range, truth};
use crate::scene::{Film, Scene, limits};
use std::path::Path;

const FILM_KEYS: [&str; 11] = [
    "frames",
    "fps",
    "easing",
    "denominator",
    "frame-by-frame",
    "path",
    "loop",
    "depths",
    "edge-depths",
    "zooms",
    "keyframe",
];

/// Every key that may stand at the top level of a scene file.
pub(super) fn all_keys() -> impl Iterator<Item = &'static str> {
    KEYS.iter().map(|key| key.name).chain(FILM_KEYS).chain(STORAGE_KEYS).chain(["version"])
}

impl Scene {
    /// Reads the text of a scene file.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if the text is empty, is not TOML, is of a newer
    /// version, or has an unknown key or a value that cannot be read.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Film::from_toml(text)?.start)
    }

    /// The text of a scene file, with every key that has a value or a fixed default.
    pub fn to_toml(&self) -> String {
        let version = settings::version_for(self);
        format!("version = {version}\n{}", settings::lines(self, version))
    }
}

impl Film {
    /// Reads the text of a scene file, with its keyframes if it has any.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if the text is empty, is not TOML, is of a newer
    /// version, or has an unknown key or a value that cannot be read.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::from_toml_in(text, None)
    }

    /// Reads the text of a scene file. A palette file that it names is looked for in `folder`
    /// first.
    pub(super) fn from_toml_in(text: &str, folder: Option<&Path>) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(bad_input!("is empty; a scene file has lines like: exponent = \"5/2\""));
        }
        let document::Versioned { version, entries } = document::parse_versioned(text, VERSION)?;
        let mut film = Self::new(Scene::default());
        let mut scene_entries = Vec::new();
        let mut choices = None::<FilmChoices>;
        for entry in entries {
            match (entry.key.as_str(), &entry.value) {
                ("frames", _) => film.frames = entry.read(whole)?,
                ("fps", _) => film.fps = entry.read(real)?,
                ("easing", _) => film.easing = entry.read(str::parse)?,
                ("denominator", _) => film.denominator = entry.read(whole)?,
                ("frame-by-frame", _) => film.frame_by_frame = entry.read(truth)?,
                ("path", _) => film.path = Some(entry.read(str::parse)?),
                ("loop", _) => film.loops = Some(entry.read(truth)?),
                ("depths", _) => choices.get_or_insert_default().depths = entry.read(depth_list)?,
                ("edge-depths", _) => {
                    choices.get_or_insert_default().edge_depths = entry.read(depth_list)?
                }
                ("zooms", _) => choices.get_or_insert_default().zooms = entry.read(zoom_list)?,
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
        if let Some(choices) = choices {
            film.keep_choices(choices);
        }
        Ok(film)
    }

    /// The text of a scene file.
    pub fn to_toml(&self) -> String {
        let lines = |FilmChoices { depths, edge_depths, zooms, .. }: &FilmChoices| {
            format!("depths = {depths:?}\nedge-depths = {edge_depths:?}\nzooms = {zooms:?}\n")
        };
        self.text_with(&self.kept_choices().map(lines).unwrap_or_default())
    }

    /// Stores the automatic depths and zooms, which hold until the film is changed.
    pub(crate) fn keep_choices(&mut self, choices: FilmChoices) {
        self.choices = Some(FilmChoices { made_for: self.text_with(""), ..choices });
    }

    /// The stored automatic depths and zooms, unless the film has changed since they were chosen.
    pub(crate) fn kept_choices(&self) -> Option<&FilmChoices> {
        self.choices.as_ref().filter(|choices| choices.made_for == self.text_with(""))
    }

    /// The stored automatic depths and zooms, if they can change a frame and so matter to `==`.
    /// Empty lists cannot change a film that gives all of its depths and its span.
    fn deciding_choices(&self) -> Option<&FilmChoices> {
        let opens_depth = |keyframe: &Keyframe| {
            keyframe.changes.iter().any(|change| change.key == "depth" && change.value == "auto")
        };
        let leaves_nothing_open = !self.start.is_depth_automatic()
            && !self.keyframes.iter().any(opens_depth)
            && !self.start.wants_edge_trial_at_given_depth()
            && self.start.span.is_some();
        self.kept_choices().filter(|choices| !(choices.is_empty() && leaves_nothing_open))
    }

    /// The text of the film's scene file, with `choice_lines` placed before the keyframes.
    fn text_with(&self, choice_lines: &str) -> String {
        let Self { frames, fps, easing, denominator, .. } = self;
        let has_newest_keys = self.path.is_some() || self.loops.is_some();
        let version = if has_newest_keys { VERSION } else { settings::version_for(&self.start) };
        let mut text = format!(
            "version = {version}\n{}frames = {frames}\nfps = {fps}\neasing = \"{easing}\"\ndenominator = {denominator}\n{choice_lines}",
            settings::lines(&self.start, version)
        );
        text.extend(self.frame_by_frame.then_some("frame-by-frame = true\n"));
        text.extend(self.path.map(|path| format!("path = \"{path}\"\n")));
        text.extend(self.loops.map(|loops| format!("loop = {loops}\n")));
        for keyframe in &self.keyframes {
            text += &format!("\n[[keyframe]]\nat = {}\n", keyframe.at);
            text.extend(keyframe.easing.map(|easing| format!("easing = \"{easing}\"\n")));
            text.extend(
                keyframe
                    .changes
                    .iter()
                    .map(|Setting { key, value }| format!("{key} = {}\n", document::string(value))),
            );
        }
        text
    }
}

impl PartialEq for Film {
    fn eq(&self, other: &Self) -> bool {
        let Self {
            start,
            keyframes,
            frames,
            fps,
            easing,
            denominator,
            frame_by_frame,
            path,
            loops,
            choices: _,
        } = self;
        (start, keyframes, frames, fps)
            == (&other.start, &other.keyframes, &other.frames, &other.fps)
            && (easing, denominator, frame_by_frame)
                == (&other.easing, &other.denominator, &other.frame_by_frame)
            && (path, loops) == (&other.path, &other.loops)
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

/// Reads one `[[keyframe]]` table. `evenly_at` is its moment if the table has no `at`.
fn keyframe(entries: &[Entry], evenly_at: f64) -> Result<Keyframe> {
    entries.iter().try_fold(Keyframe::at(evenly_at), |keyframe, entry| match entry.key.as_str() {
        "at" => Ok(Keyframe { at: entry.read(real)?, ..keyframe }),
        "easing" => Ok(Keyframe { easing: Some(entry.read(str::parse)?), ..keyframe }),
        key if keys::find(key).is_ok() => entry.read(|value| keyframe.with(key, value)),
        _ => Err(entry.unknown(ANIMATED.into_iter().chain(["at", "easing"]))),
    })
}
