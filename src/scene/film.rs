//! A film: a scene, and the changes that it goes through.

use super::keys::Setting;
use super::text::{in_range, named};
use super::{Decimal, Exponent, Point, Scene, Size, keys, limits};
use crate::error::{Result, bad_input};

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
    /// Starting and stopping gently.
    Smooth,
}

named!(Easing { "linear" => Linear, "in" => In, "out" => Out, "smooth" => Smooth });

impl Easing {
    /// The share of a change that has been made after this share of its time. Both run from 0 to 1.
    pub(crate) fn apply(self, share: f64) -> f64 {
        match self {
            Self::Linear => share,
            Self::In => share * share,
            Self::Out => share * (2.0 - share),
            Self::Smooth => super::interpolate::smooth(share),
        }
    }
}

/// How the view moves from one keyframe to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CameraPath {
    /// It zooms out as far as it must to keep both places in view, and brings the target of a zoom to
    /// the middle early.
    Arc,
    /// The span changes at an even rate, and the point that a zoom leads to stays still in the picture.
    Straight,
}

named!(CameraPath { "arc" => Arc, "straight" => Straight });

/// Values that a film reaches at some moment. Keys that it does not name stay as they were.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Keyframe {
    /// When the values are reached, as a share of the film's length: above 0 and up to 1.
    pub at: f64,
    /// The easing from the previous keyframe to this one, in place of the film's own.
    pub easing: Option<Easing>,
    /// The scene keys that the keyframe sets, with their values as text.
    pub(super) changes: Vec<Setting>,
}

impl Keyframe {
    /// A keyframe that changes nothing yet.
    pub fn at(at: f64) -> Self {
        Self { at, easing: None, changes: Vec::new() }
    }

    /// Names a value to reach: `exponent`, `cut`, `depth`, `julia`, `center`, `span`, `rotate`,
    /// `offset` or `cycles`.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if `key` is none of those, or `value` cannot be read
    /// as one of its values.
    pub fn with(self, key: &str, value: &str) -> Result<Self> {
        let key = keys::find(key)?.name;
        if !ANIMATED.contains(&key) {
            return Err(bad_input!(
                "`{key}` cannot change during a film; these can: {}",
                ANIMATED.join(", ")
            )
            .within(key));
        }
        let value = Scene::default().with(key, value)?.get(key).unwrap_or("auto".to_owned());
        Ok(self.reaching(key, value))
    }

    /// Sets the exponent at this keyframe.
    pub fn exponent(self, exponent: Exponent) -> Self {
        self.reaching("exponent", exponent)
    }

    /// Sets the direction of the branch cut at this keyframe, in degrees.
    pub fn cut(self, cut: f64) -> Self {
        self.reaching("cut", cut)
    }

    /// Sets the depth at this keyframe.
    pub fn depth(self, depth: u32) -> Self {
        self.reaching("depth", depth)
    }

    /// Sets the constant c of the Julia set at this keyframe.
    pub fn julia(self, julia: Point) -> Self {
        self.reaching("julia", julia)
    }

    /// Sets the middle of the view at this keyframe.
    pub fn center(self, center: Point) -> Self {
        self.reaching("center", center)
    }

    /// Sets the height of the view at this keyframe.
    pub fn span(self, span: Decimal) -> Self {
        self.reaching("span", span)
    }

    /// Sets how far the picture is turned anticlockwise at this keyframe, in degrees.
    pub fn rotate(self, rotate: f64) -> Self {
        self.reaching("rotate", rotate)
    }

    /// Sets the offset into the palette at this keyframe, as a share of the palette's length.
    pub fn offset(self, offset: f64) -> Self {
        self.reaching("offset", offset)
    }

    /// Sets the number of runs through the palette at this keyframe.
    pub fn cycles(self, cycles: f64) -> Self {
        self.reaching("cycles", cycles)
    }

    /// Sets the keyframe's value for `key`. The value is checked only when the film is rendered.
    fn reaching(mut self, key: &'static str, value: impl ToString) -> Self {
        self.changes.retain(|earlier| earlier.key != key);
        self.changes.push(Setting { key, value: value.to_string() });
        self
    }

    pub(crate) fn applied_to(&self, scene: &Scene) -> Result<Scene> {
        self.changes
            .iter()
            .try_fold(scene.clone(), |scene, change| scene.with(change.key, &change.value))
    }
}

/// A scene and its keyframes. With serde, a film is a map with the keys of its scene file.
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
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Film {
    /// The scene of the first frame.
    pub start: Scene,
    /// The values that the film reaches after its start, in order of time.
    pub keyframes: Vec<Keyframe>,
    /// How many frames, the first and the last included.
    pub frames: u32,
    /// Frames a second.
    pub fps: f64,
    /// The easing towards each keyframe that names no easing of its own.
    pub easing: Easing,
    /// A film that changes the exponent with all branches steps through the fractions p/q whose q
    /// is at most this.
    pub denominator: u32,
    /// Computes every frame afresh. Otherwise the frames of a zoom, a pan or a turn are resampled
    /// from larger pictures, about one for each octave.
    pub frame_by_frame: bool,
    /// How the view moves. `None` is [`CameraPath::Arc`], except in a film from an older file.
    pub path: Option<CameraPath>,
    /// Whether the film stops one frame short of its end, so that its start can follow. With `None`, it
    /// does if it ends as it starts, except in a film from an older file.
    pub loops: Option<bool>,
    /// The depths and zooms that were chosen automatically. Read them through `kept_choices`, which
    /// ignores them once the film has changed.
    pub(super) choices: Option<FilmChoices>,
}

/// Values that were chosen automatically for a film, at evenly spaced frames from the first to the
/// last. A list is empty if each frame's default serves.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FilmChoices {
    pub depths: Vec<u32>,
    pub edge_depths: Vec<u32>,
    /// Factors on the span, by which a film that changes the exponent follows the size of its sets.
    pub zooms: Vec<f64>,
    /// The film's scene file, without these lists, when they were chosen. It shows whether the film
    /// has changed since.
    pub made_for: String,
}

impl FilmChoices {
    pub fn is_empty(&self) -> bool {
        self.depths.is_empty() && self.edge_depths.is_empty() && self.zooms.is_empty()
    }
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
            frame_by_frame: false,
            path: None,
            loops: None,
            choices: None,
        }
    }

    /// A quick draft of the same film: at most 480 pixels across, with one sample in each.
    #[must_use]
    pub fn preview(&self) -> Self {
        const LONGER_SIDE: f64 = 480.0;
        let Size { width, height } = self.start.size;
        let scale = LONGER_SIDE / f64::from(width.max(height));
        let side = |side: u32| (2 * (f64::from(side) * scale / 2.0).round() as u32).max(2);
        let mut preview = self.clone();
        preview.start.size =
            if scale < 1.0 { Size::new(side(width), side(height)) } else { self.start.size };
        preview.start.samples = 1;
        preview
    }

    /// Whether any keyframe names `key`.
    pub(crate) fn changes(&self, key: &str) -> bool {
        self.keyframes.iter().flat_map(|keyframe| &keyframe.changes).any(|change| change.key == key)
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
            ).within("keyframe"));
        }
        let moments = [0.0].into_iter().chain(self.keyframes.iter().map(|keyframe| keyframe.at));
        if !moments.is_sorted_by(|earlier, later| earlier < later && *later <= 1.0) {
            return Err(bad_input!(
                "the keyframes' `at` must rise, from above 0 up to 1; the scene itself is at 0"
            )
            .within("keyframe"));
        }
        self.start.validate()
    }
}
