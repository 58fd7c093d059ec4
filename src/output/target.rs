//! What is being made: a picture or a film, cut into tiles.

use super::annotate::figure::plot_area;
use super::payload::Payload;
use crate::animation::timeline::Timeline;
use crate::engine::context::most_rows;
use crate::engine::data::grid::Rect;
use crate::engine::progress::Progress;
use crate::engine::resolve::complete;
use crate::error::Result;
use crate::scene::rules::Rules;
use crate::scene::{Decimal, Field, Film, Focus, Purpose, ResolvedScene, Scene, Size, defaults};
use std::borrow::Cow;

/// The most samples in a tile of a sharded render. It does not depend on the machine, so that all
/// shards cut the picture alike.
const SHARD_TILE_SAMPLES: u32 = 1 << 19;

/// The picture or the film that a render makes, with the view, the field and the depth chosen.
#[derive(Clone, Debug)]
pub enum Target {
    /// One picture. The size in each scene is that of the whole figure, with any margins for axes.
    Picture {
        scene: Box<Scene>,
        /// The scene of the raw values, if they are wanted beside the colours. Defaults differ for
        /// values and for pictures, so the two scenes may differ.
        values: Option<Box<Scene>>,
    },
    Film(Box<Timeline>),
}

/// One tile of one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TileKey {
    pub payload: Payload,
    pub frame: u32,
    /// The tile's number within its frame, from 0 in reading order.
    pub tile: u32,
}

/// The picture or the film as the caller gave it, before anything left open has been chosen.
#[derive(Clone, Copy)]
pub enum Request<'a> {
    Picture(&'a Scene),
    Film(&'a Film),
}

impl Request<'_> {
    /// Chooses all that the request leaves open, as suits the `payloads` that will be computed.
    pub fn target(self, payloads: &[Payload], progress: &Progress) -> Result<Target> {
        match self {
            Self::Picture(scene) => Target::picture_with_payloads(scene, payloads, progress),
            Self::Film(film) => Target::film(film, progress),
        }
    }

    /// The target that the request would give with `rules`, the defaults of another file version.
    pub fn target_by_rules(
        self,
        rules: &'static Rules,
        payloads: &[Payload],
        progress: &Progress,
    ) -> Result<Target> {
        let start = self.scene().clone().with_rules(rules);
        match self {
            Self::Picture(_) => Target::picture_with_payloads(&start, payloads, progress),
            Self::Film(film) => {
                let mut film = film.clone();
                film.start = start;
                Target::film(&film, progress)
            }
        }
    }

    /// The picture's scene, or the one from which the film starts.
    pub fn scene(&self) -> &Scene {
        match self {
            Self::Picture(scene) => scene,
            Self::Film(film) => &film.start,
        }
    }

    pub fn frames(self) -> u32 {
        if let Self::Film(film) = self { film.frames } else { 1 }
    }
}

fn tell_if_focus_is_unused(picture: &Scene, progress: &Progress) {
    let span = picture.span.clone().or(Some(Decimal::from_f64(4.0)));
    if matches!(picture.focus, Some(Focus::Sheets(_)))
        && ResolvedScene::new(&Scene { span, ..picture.clone() }, Purpose::Picture).focus.is_none()
    {
        progress.tell("the focus has no effect here; it needs the field `density`, several branches, an exponent from 1.2 up, and at least a third of the default depth".to_owned());
    }
}

fn tell_if_repeat_is_unused(picture: &Scene, progress: &Progress) {
    if picture.repeat.is_some() && picture.field != Some(Field::Escape) {
        progress.tell("--repeat does nothing here: it counts steps, so only `escape` uses it; --cycles repeats any field's colours".to_owned());
    }
}

impl Target {
    pub fn picture(scene: &Scene, progress: &Progress) -> Result<Self> {
        Self::picture_with_payloads(scene, &[Payload::Picture], progress)
    }

    fn picture_with_payloads(
        asked: &Scene,
        payloads: &[Payload],
        progress: &Progress,
    ) -> Result<Self> {
        asked.validate()?;
        let plot_size = plot_area(asked.size, asked.axes)?.size;
        let completed = |scene: &Scene, purpose: Purpose| -> Result<Box<Scene>> {
            let plot = complete(&Scene { size: plot_size, ..scene.clone() }, purpose, progress)?;
            Ok(Box::new(Scene { size: scene.size, ..plot }))
        };
        let mut picture = asked.with_field_for(Purpose::Picture);
        tell_if_repeat_is_unused(&picture, progress);
        tell_if_focus_is_unused(&picture, progress);
        if !picture.has_picture_field() || !payloads.iter().any(|payload| payload.has_colors()) {
            return Ok(Self::Picture { scene: completed(asked, Purpose::Values)?, values: None });
        }
        let wants_values = !payloads.iter().all(|payload| payload.is_picture());
        let values = wants_values.then(|| completed(asked, Purpose::Values)).transpose()?;
        if let Some(values) = values.as_ref().filter(|_| payloads.contains(&Payload::Exr)) {
            (picture.center, picture.span) = (values.center.clone(), values.span.clone());
        }
        if defaults::is_nearly_a_disc(&picture) {
            progress.tell(format!("{} has {} branches, and together they fill nearly a disc; for the multibrot that other programs draw, add --branches principal", asked.exponent, asked.fan()));
        }
        Ok(Self::Picture { scene: completed(&picture, Purpose::Picture)?, values })
    }

    /// The scene of the raw values, if the target holds one beside the picture's scene.
    pub fn stored_values(&self) -> Option<&Scene> {
        if let Self::Picture { values, .. } = self { values.as_deref() } else { None }
    }

    /// The target to encode for `payload`: only the raw values' scene if the payload has no colours
    /// and there is such a scene, and otherwise the whole target.
    pub fn part_for(&self, payload: Payload) -> Cow<'_, Self> {
        match self {
            Self::Picture { values: Some(values), .. } if !payload.has_colors() => {
                Cow::Owned(Self::Picture { scene: values.clone(), values: None })
            }
            _ => Cow::Borrowed(self),
        }
    }

    pub fn film(film: &Film, progress: &Progress) -> Result<Self> {
        let timeline = Timeline::new(film, progress)?;
        plot_area(film.start.size, film.start.axes)?;
        tell_if_repeat_is_unused(&timeline.film.start.with_field_for(Purpose::Picture), progress);
        // A wide view needs the least depth, so a focus that fails there fails in every frame.
        if !film.changes("depth") && !film.changes("exponent") {
            let wide = Scene { span: None, ..film.start.with_field_for(Purpose::Picture) };
            tell_if_focus_is_unused(&wide, progress);
        }
        Ok(Self::Film(Box::new(timeline)))
    }

    /// The scene file of the picture or the film. It says all that the pixels depend on, and
    /// `from_text` reads it back.
    pub fn to_text(&self) -> String {
        match self {
            Self::Picture { scene, .. } => scene.to_toml(),
            Self::Film(timeline) => timeline.film.to_toml(),
        }
    }

    /// Reads back what `to_text` wrote. `values` is the scene file of `stored_values`, if any.
    pub fn from_text(text: &str, values: Option<&str>, progress: &Progress) -> Result<Self> {
        let film = Film::from_toml(text)?;
        if !film.keyframes.is_empty() {
            return Self::film(&film, progress);
        }
        let completed = |scene: &Scene| {
            Self::picture(scene, progress).map(|target| Box::new(target.first_scene().clone()))
        };
        let values = values.map(|text| completed(&Scene::from_toml(text)?)).transpose()?;
        Ok(Self::Picture { scene: completed(&film.start)?, values })
    }

    /// The picture's scene, or the scene from which the film starts.
    pub fn first_scene(&self) -> &Scene {
        match self {
            Self::Picture { scene, .. } => scene,
            Self::Film(timeline) => &timeline.film.start,
        }
    }

    pub fn frames(&self) -> u32 {
        match self {
            Self::Picture { .. } => 1,
            Self::Film(timeline) => timeline.film.frames,
        }
    }

    /// A frame's completed scene, as files store it.
    pub fn stored_scene(&self, frame: u32) -> Result<Scene> {
        match self {
            Self::Picture { scene, .. } => Ok((**scene).clone()),
            Self::Film(timeline) => timeline.stored_scene(frame),
        }
    }

    /// The resolved scene from which a frame's `payload` is computed. Its size is that of the whole
    /// figure, with any margins for axes.
    pub fn scene(&self, frame: u32, payload: Payload) -> Result<ResolvedScene> {
        match self {
            Self::Film(timeline) => timeline.scene(frame),
            Self::Picture { scene, .. } if payload.has_colors() => {
                Ok(ResolvedScene::new(scene, Purpose::Picture))
            }
            Self::Picture { .. } => Ok(self.values(Purpose::Values)),
        }
    }

    /// The scene of the raw values, resolved for `purpose`.
    pub fn values(&self, purpose: Purpose) -> ResolvedScene {
        ResolvedScene::new(self.stored_values().unwrap_or(self.first_scene()), purpose)
    }

    /// The size of the area that is computed: the whole picture, less any margins for axes.
    pub fn plot_size(&self, payload: Payload) -> Size {
        let scene = self.first_scene();
        plot_area(scene.size, scene.axes)
            .ok()
            .filter(|_| payload.is_picture())
            .map_or(scene.size, |area| area.size)
    }

    /// The key and the place of each tile of a frame, in reading order.
    pub fn tiles(
        &self,
        payload: Payload,
        frame: u32,
        tile_size: Size,
    ) -> impl Iterator<Item = (TileKey, Rect)> + Clone + use<> {
        let keys = (0..).map(move |tile| TileKey { payload, frame, tile });
        keys.zip(Rect::whole(self.plot_size(payload)).tiles(tile_size))
    }

    /// The tile size for a render that is divided into `shards`. A few places hold most of a
    /// picture's work, so tiles are short enough for each shard to get many from all over it.
    pub fn tile_for_shards(&self, shards: u32) -> Size {
        let Scene { size, samples, rules, .. } = *self.first_scene();
        let width = size.width.min(2048);
        let rows = (SHARD_TILE_SAMPLES / width / samples).max(1);
        let rows = if rules.limits_shard_rows { rows.min(most_rows(size)) } else { rows };
        Size::new(
            width,
            if self.frames() > 1 { rows } else { rows.min((size.height / shards / 16).max(1)) },
        )
    }

    /// The number, from 1, of the shard that computes the tile `rect` of `frame`. Shards take turns
    /// at the diagonals of a picture's tiles, or at a film's frames. Frames that are resampled from
    /// one larger picture may share a turn.
    pub fn shard_of(&self, frame: u32, rect: Rect, tile: Size, shards: u32) -> u32 {
        let turn = match self {
            Self::Film(timeline) if self.frames() > 1 => {
                timeline.key_plan.turn_of(frame, shards).unwrap_or(frame)
            }
            _ => rect.x as u32 / tile.width + rect.y as u32 / tile.height,
        };
        turn % shards + 1
    }
}
