//! A film: a scene, and the changes that it goes through.

use super::io::document::{self, Entry, Value};
use super::text::{in_range, named, real, whole};
use super::{Scene, keys, limits};
use crate::error::{Result, bad_input};
use std::path::Path;

/// The keys that can change in the course of a film.
pub const ANIMATED: [&str; 9] =
    ["exponent", "cut", "depth", "julia", "center", "span", "rotate", "offset", "cycles"];

/// How a change speeds up and slows down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Easing {
    /// At an even rate.
    #[default]
    Linear,
    /// Starting gently.
    In,
    /// Stopping gently.
    Out,
    /// Both.
    Smooth,
}

named!(Easing { "linear" => Linear, "in" => In, "out" => Out, "smooth" => Smooth });

impl Easing {
    pub(crate) fn apply(self, share: f64) -> f64 {
        match self {
            Self::Linear => share,
            Self::In => share * share,
            Self::Out => share * (2.0 - share),
            Self::Smooth => super::interpolate::smooth(share),
        }
    }
}

/// Values that a film reaches at some moment. Keys that it does not name stay as they were.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Keyframe {
    /// The moment, above 0 and up to 1, the film's end.
    pub at: f64,
    /// For the way here, in place of the film's own.
    pub easing: Option<Easing>,
    changes: Vec<(&'static str, String)>,
}

impl Keyframe {
    /// A keyframe that changes nothing yet.
    pub fn at(at: f64) -> Self {
        Self { at, easing: None, changes: Vec::new() }
    }

    /// Names a value to reach: `exponent`, `cut`, `depth`, `julia`, `center`, `span`, `rotate`,
    /// `offset` or `cycles`.
    pub fn with(mut self, key: &str, value: &str) -> Result<Self> {
        let key = keys::find(key)?.name;
        if !ANIMATED.contains(&key) {
            return Err(bad_input!(
                "`{key}` cannot change during a film; these can: {}",
                ANIMATED.join(", ")
            ));
        }
        let value = Scene::default().with(key, value)?.get(key).unwrap_or("auto".to_owned());
        self.changes.retain(|(earlier, _)| *earlier != key);
        self.changes.push((key, value));
        Ok(self)
    }

    pub(crate) fn applied_to(&self, scene: &Scene) -> Result<Scene> {
        self.changes.iter().try_fold(scene.clone(), |scene, (key, value)| scene.with(key, value))
    }
}

/// A scene and its keyframes.
///
/// ```
/// use branchbrot::{Film, Keyframe, Scene};
///
/// let mut film = Film::new(Scene::open("paw")?);
/// film.keyframes.push(Keyframe::at(1.0).with("span", "1e-6")?);
/// film.frames = 240;
/// assert_eq!(Film::from_toml(&film.to_toml())?, film);
/// # Ok::<(), branchbrot::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Film {
    /// The first frame.
    pub start: Scene,
    /// In order of time.
    pub keyframes: Vec<Keyframe>,
    /// How many frames, the first and the last included.
    pub frames: u32,
    /// Frames a second.
    pub fps: f64,
    /// For each keyframe that has none of its own.
    pub easing: Easing,
    /// With all branches, the exponent steps through the fractions of up to this denominator.
    pub denominator: u32,
}

impl Film {
    /// A film of 120 frames at 30 a second, with no keyframes yet.
    pub fn new(start: Scene) -> Self {
        Self {
            start,
            keyframes: Vec::new(),
            frames: 120,
            fps: 30.0,
            easing: Easing::Linear,
            denominator: 6,
        }
    }

    /// Opens whatever [`Scene::open`] does, with its keyframes if it has any.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        super::io::file::open(source.as_ref())
    }

    /// Reads the text of a scene file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::from_toml_in(text, None)
    }

    /// A palette file that the text names is looked for in `folder` first.
    pub(super) fn from_toml_in(text: &str, folder: Option<&Path>) -> Result<Self> {
        if text.trim().is_empty() {
            return Err(bad_input!("is empty; a scene file has lines like: exponent = \"5/2\""));
        }
        let (mut film, mut scene_entries) = (Self::new(Scene::default()), Vec::new());
        for entry in document::parse_versioned(text, super::io::file::VERSION)? {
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
                        folder.and_then(|folder| super::palette::beside(folder, text)) =>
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

    pub(crate) fn validate(&self) -> Result<()> {
        in_range(self.frames, 1..=limits::FRAMES).map_err(|error| error.within("frames"))?;
        in_range(self.fps, 0.1..=240.0).map_err(|error| error.within("fps"))?;
        in_range(self.denominator, 1..=limits::BRANCHES)
            .map_err(|error| error.within("denominator"))?;
        if !(1..=limits::KEYFRAMES).contains(&self.keyframes.len()) {
            return Err(bad_input!(
                "a film needs 1 to {} keyframes; give --to NAME=VALUE, or [[keyframe]] tables in a scene file",
                limits::KEYFRAMES
            ));
        }
        let moments = [0.0].into_iter().chain(self.keyframes.iter().map(|keyframe| keyframe.at));
        if !moments.is_sorted_by(|earlier, later| earlier < later && *later <= 1.0) {
            return Err(bad_input!(
                "the keyframes' `at` must rise, from above 0 up to 1; the scene itself is at 0"
            ));
        }
        self.start.validate()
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
