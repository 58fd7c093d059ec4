//! A film worked out into the scene of each frame.
//!
//! Nothing here depends on which frames were rendered before, so a shard or a resumed film gets
//! the same pixels as one made in one go.

use super::film_depths::{self, Motion, PlainFrame};
use super::film_start::{self, CompletedFilm, key_scenes};
use super::film_zooms::{self, Zooms};
use super::key_plan::{self, Course, KeyPlan};
use super::{checkpoints, exponent_sweep};
use crate::engine::progress::Progress;
use crate::engine::resolve::{check_resolution, with_plain_depth, with_view};
use crate::error::Result;
use crate::scene::automatic::AutomaticDepths;
use crate::scene::defaults::palette_for;
use crate::scene::film::{ANIMATED, FilmChoices};
use crate::scene::view::View;
use crate::scene::{
    Branches, CameraPath, Decimal, Easing, Field, Film, Point, Purpose, ResolvedScene, Scene, arc,
    interpolate,
};

/// The film's start or one of its keyframes.
#[derive(Clone, Debug)]
struct Moment {
    /// The moment's time, as a share of the film's length.
    at: f64,
    /// The easing of the move that ends at this moment.
    easing: Easing,
    /// The scene at this moment, with its field, view and depth filled in.
    scene: Scene,
    /// Whether the user gave the scene's depth, so that no trial may change it.
    has_own_depth: bool,
}

/// A validated film, from which any frame's scene can be had directly.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// The film, with the settings that stay constant (such as the field) filled in at its start.
    pub film: Film,
    keys: Vec<Moment>,
    path: CameraPath,
    /// The frame at which the last keyframe's time, 1, is reached. A film that loops stops before it.
    end_frame: u32,
    /// The fewest frames in which the film zooms by a factor of 2, or moves as much; at least 1.
    frames_per_octave: u32,
    choices: FilmChoices,
    pub key_plan: KeyPlan,
}

#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Draft,
    Full,
}

/// A frame's place between the two keyframes around it.
struct Segment<'a> {
    from: &'a Moment,
    to: &'a Moment,
    /// The share of the way from `from` to `to`, after easing.
    share: f64,
}

/// The film's start and its keyframes, each with a completed scene.
fn moments(film: &Film, progress: &Progress) -> Result<Vec<Moment>> {
    let moment = |(index, scene): (usize, Scene)| {
        let keyframe = index.checked_sub(1).map(|index| &film.keyframes[index]);
        let has_own_depth = scene.depth.is_some();
        let scene = with_plain_depth(with_view(scene, progress)?);
        check_resolution(&scene)?;
        Ok(Moment {
            at: keyframe.map_or(0.0, |keyframe| keyframe.at),
            easing: keyframe.and_then(|keyframe| keyframe.easing).unwrap_or(film.easing),
            scene,
            has_own_depth,
        })
    };
    key_scenes(film)?.into_iter().enumerate().map(moment).collect()
}

/// Whether the last of `keys` looks as the first does, and the film is still moving when it gets there.
fn ends_as_it_starts(keys: &[Moment]) -> bool {
    let (first, last) = (&keys[0].scene, &keys[keys.len() - 1].scene);
    let is_multiple =
        |change: f64, period: f64| (change / period - (change / period).round()).abs() < 1e-9;
    // A palette that is not cyclic repeats mirrored.
    let palette_period = if palette_for(first).is_cyclic() { 1.0 } else { 2.0 };
    let keeps = |key: &&str| match *key {
        "rotate" => is_multiple(last.rotate - first.rotate, 360.0),
        "cut" => is_multiple(last.cut - first.cut, 360.0 * f64::from(first.exponent.denominator())),
        "offset" => is_multiple(last.offset - first.offset, palette_period),
        key => first.get(key) == last.get(key),
    };
    keys[keys.len() - 1].at == 1.0 && ANIMATED.iter().all(keeps)
}

fn frames_per_octave(keys: &[Moment], path: CameraPath, frames: u32) -> u32 {
    let between = |[from, to]: &[Moment; 2]| {
        let (first, last) = (View::of(&from.scene), View::of(&to.scene));
        let octaves = match path {
            CameraPath::Arc => arc::octaves(&first, &last),
            CameraPath::Straight => last.span.log2() - first.span.log2(),
        };
        ((to.at - from.at) * f64::from(frames) / octaves.abs()) as u32
    };
    keys.array_windows().map(between).min().unwrap_or(u32::MAX).max(1)
}

impl Timeline {
    /// Decides all that `film` leaves open, which can take some small renders.
    ///
    /// # Errors
    /// `Input` if the film or one of its frames is invalid, or `Cancelled` if `progress` is
    /// cancelled.
    pub fn new(film: &Film, progress: &Progress) -> Result<Self> {
        Self::with_detail(film, Detail::Full, progress)
    }

    /// A timeline with the film's camera path, but no chosen depths or key images, and so quick to make.
    ///
    /// # Errors
    /// As for `new`.
    pub fn draft(film: &Film, progress: &Progress) -> Result<Self> {
        Self::with_detail(film, Detail::Draft, progress)
    }

    fn with_detail(film: &Film, detail: Detail, progress: &Progress) -> Result<Self> {
        film.validate()?;
        let CompletedFilm { film, keeps_exponent, follows_sets } =
            film_start::complete(film, progress)?;
        let rules = film.start.rules;
        let kept_choices = film.kept_choices().cloned();
        let needs_choices = kept_choices.is_none() && rules.adapts_film;
        let keys = moments(&film, progress)?;
        let loops = film.loops.unwrap_or(rules.has_arcs_and_loops && ends_as_it_starts(&keys));
        let usual_path =
            if rules.has_arcs_and_loops { CameraPath::Arc } else { CameraPath::Straight };
        let path = film.path.unwrap_or(usual_path);
        let mut timeline = Self {
            frames_per_octave: frames_per_octave(&keys, path, film.frames),
            keys,
            path,
            end_frame: film.frames - u32::from(!loops),
            film,
            choices: kept_choices.unwrap_or_default(),
            key_plan: KeyPlan::default(),
        };
        timeline.check_frames(progress)?;
        if detail == Detail::Draft {
            return Ok(timeline);
        }
        if needs_choices {
            let progress = progress.side_job();
            if follows_sets {
                timeline.follow_sets(&progress)?;
            }
            let motion = Motion {
                frames: timeline.film.frames,
                frames_per_octave: timeline.frames_per_octave,
                keeps_exponent,
            };
            timeline.choose_depths(motion, &progress)?;
            timeline.film.keep_choices(timeline.choices.clone());
        }
        if !timeline.film.frame_by_frame && rules.has_key_images {
            timeline.key_plan = timeline.plan_key_images(progress)?;
        }
        Ok(timeline)
    }

    /// Validates up to a few thousand evenly spaced frames. A frame between two valid keyframes can
    /// be invalid, as when the exponent changes and the scene's `sheet` does not suit it.
    fn check_frames(&self, progress: &Progress) -> Result<()> {
        let step = (self.film.frames / 2000).max(1) as usize;
        for frame in (0..self.film.frames).step_by(step) {
            progress.check_cancelled()?;
            self.plain_frame(frame)?;
        }
        Ok(())
    }

    fn choose_depths(&mut self, motion: Motion, progress: &Progress) -> Result<()> {
        let found = film_depths::choose(motion, |frame| self.plain_frame(frame), progress)?;
        log::debug!("chose the film's depths at {} frames", found.depths.len());
        self.choices.depths = found.depths;
        self.choices.edge_depths = found.edge_depths;
        Ok(())
    }

    /// Plans key images for each move between keyframes that changes only the view or the colours.
    fn plan_key_images(&self, progress: &Progress) -> Result<KeyPlan> {
        let mut plan = KeyPlan::default();
        let mut first = 0;
        let scene_at = |frame: u32| {
            progress.check_cancelled()?;
            Ok(ResolvedScene::new(&self.plain_frame(frame)?.scene, Purpose::Picture))
        };
        // An extra moment at the end covers the frames after the last keyframe, which stand still.
        let end = Moment { at: 1.0, ..self.keys[self.keys.len() - 1].clone() };
        for (from, to) in self.keys.iter().zip(self.keys[1..].iter().chain([&end])) {
            let last = ((to.at * f64::from(self.end_frame)) as u32).min(self.film.frames - 1);
            let keeps = |key: &str| from.scene.get(key) == to.scene.get(key);
            if ["exponent", "cut", "julia"].into_iter().all(keeps)
                && (keeps("depth") || !(from.has_own_depth || to.has_own_depth))
                && key_plan::suits(&ResolvedScene::new(&from.scene, Purpose::Picture))
                && self.choices.zooms.is_empty()
            {
                let is_straight =
                    keeps("rotate") && (keeps("center") || self.path == CameraPath::Straight);
                plan.add(
                    first..=last,
                    if is_straight { Course::Straight } else { Course::Curved },
                    scene_at,
                )?;
            }
            first = last + 1;
        }
        Ok(plan)
    }

    /// Zooms the film in and out, so that each frame's span suits the size of that frame's set.
    fn follow_sets(&mut self, progress: &Progress) -> Result<()> {
        let scene_at = |frame: u32| self.plain_frame(frame).map(|plain| plain.scene);
        if let Some(Zooms { span, factors }) =
            film_zooms::choose(self.film.frames, scene_at, progress)?
        {
            let scenes = self.keys.iter_mut().map(|key| &mut key.scene);
            scenes.chain([&mut self.film.start]).for_each(|scene| scene.span = Some(span.clone()));
            self.choices.zooms = factors;
            self.frames_per_octave = frames_per_octave(&self.keys, self.path, self.film.frames);
        }
        Ok(())
    }

    fn share_of(&self, frame: u32) -> f64 {
        f64::from(frame) / f64::from(self.film.frames - 1).max(1.0)
    }

    /// The keyframes on either side of `frame`, and how far the frame lies between them.
    fn segment_of(&self, frame: u32) -> Segment<'_> {
        let at = f64::from(frame) / f64::from(self.end_frame.max(1));
        let next = self.keys.partition_point(|key| key.at < at).clamp(1, self.keys.len() - 1);
        let (from, to) = (&self.keys[next - 1], &self.keys[next]);
        let share = to.easing.apply(((at - from.at) / (to.at - from.at)).clamp(0.0, 1.0));
        Segment { from, to, share }
    }

    /// The scenes of the keyframes before and after `frame`. Their depths are raised to the
    /// greatest that a trial chose for any frame, so that their orbit trees are deep enough to
    /// share.
    pub fn keyframes_around(&self, frame: u32) -> [ResolvedScene; 2] {
        let Segment { from, to, .. } = self.segment_of(frame);
        let most = self.choices.depths.iter().copied().max();
        [from, to].map(|key| {
            let scene = Scene { depth: key.scene.depth.max(most), ..key.scene.clone() };
            ResolvedScene::new(&scene, Purpose::Picture)
        })
    }

    /// How many frames apart the histograms that set the colour scale are taken; at most `most`.
    pub fn histogram_spacing(&self, most: u32) -> u32 {
        if !self.film.start.rules.adapts_histogram_spacing {
            most
        } else if self.steps_through_fractions() {
            // Each frame may have another fraction as its exponent, with a quite different
            // histogram.
            1
        } else {
            // Over more than a 2x zoom, escape lengths can change too much to be interpolated.
            self.frames_per_octave.min(most)
        }
    }

    /// How many frames to either side the histograms reach whose mean sets a frame's colours. 0 if the
    /// two nearest are interpolated.
    pub fn histogram_reach(&self) -> u32 {
        /// A zoom into a spiral or a copy changes its histogram in a rhythm of an octave or two.
        const OCTAVES: u32 = 3;
        const MOST_FRAMES: u32 = 360;
        let keeps_formula = !["exponent", "julia", "cut"].iter().any(|key| self.film.changes(key));
        let frames_per_octave = self.frames_per_octave;
        // At one frame an octave, a frame has little in common with its neighbours.
        if self.film.start.rules.smooths_film_colors && keeps_formula && frames_per_octave > 1 {
            frames_per_octave.saturating_mul(OCTAVES).min(MOST_FRAMES)
        } else {
            0
        }
    }

    fn steps_through_fractions(&self) -> bool {
        let start = &self.film.start;
        start.branches == Branches::All
            && self.keys.iter().any(|key| key.scene.exponent != start.exponent)
    }

    /// The numbers of the frames at the keyframes after the start.
    pub fn keyframe_numbers(&self) -> impl Iterator<Item = u32> {
        self.keys
            .iter()
            .skip(1)
            .map(|key| (key.at * f64::from(self.film.frames - 1)).round() as u32)
    }

    /// The scene that `frame` draws.
    ///
    /// # Errors
    /// `Input` if the frame's interpolated scene is invalid.
    pub fn scene(&self, frame: u32) -> Result<ResolvedScene> {
        Ok(ResolvedScene::new(&self.stored_scene(frame)?, Purpose::Picture))
    }

    /// The completed scene of `frame`, in the form that files store.
    ///
    /// # Errors
    /// `Input` if the frame's interpolated scene is invalid.
    pub fn stored_scene(&self, frame: u32) -> Result<Scene> {
        let PlainFrame { mut scene, is_depth_automatic } = self.plain_frame(frame)?;
        if scene.rules.adapts_film {
            let depth = |depths: &[u32]| {
                checkpoints::interpolate(depths, self.share_of(frame))
                    .map(|depth| (depth.round() as u32).max(1))
            };
            let needed = depth(&self.choices.depths).filter(|_| is_depth_automatic);
            scene.depth = needed.max(scene.depth);
            let edge_depth = depth(&self.choices.edge_depths);
            scene.mark_chosen(AutomaticDepths { is_depth_automatic, edge_depth });
        }
        Ok(scene)
    }

    /// Interpolates the scene of `frame` between its keyframes, without the depths from trials.
    fn plain_frame(&self, frame: u32) -> Result<PlainFrame> {
        let Segment { from, to, share } = self.segment_of(frame);
        let is_depth_automatic = !from.has_own_depth && !to.has_own_depth;
        let (from, to) = (&from.scene, &to.scene);
        let real = |from: f64, to: f64| {
            Decimal::from_f64(from + (to - from) * share).significant(12).to_f64()
        };
        let part = |from: &Decimal, to: &Decimal| {
            from + &(&(to - from) * &Decimal::from_f64(share).significant(12))
        };
        let mut scene = Scene {
            exponent: exponent_sweep::between(&self.film, from, to, share)?,
            cut: real(from.cut, to.cut),
            offset: real(from.offset, to.offset),
            cycles: real(from.cycles, to.cycles),
            julia: from
                .julia
                .as_ref()
                .zip(to.julia.as_ref())
                .map(|(from, to)| Point { re: part(&from.re, &to.re), im: part(&from.im, &to.im) }),
            depth: from
                .depth
                .zip(to.depth)
                .map(|(from, to)| real(from.into(), to.into()).round() as u32),
            ..from.clone()
        };
        let between =
            if self.path == CameraPath::Arc { arc::between } else { interpolate::between };
        between(&View::of(from), &View::of(to), share).apply_to(&mut scene);
        if let Some(zoom) = checkpoints::interpolate(&self.choices.zooms, self.share_of(frame)) {
            scene.span = scene.span.map(|span| (&span * &Decimal::from_f64(zoom)).significant(6));
        }
        // The cost is branches^depth, and the number of branches changes with the exponent, so each
        // frame gets the default depth for its own exponent.
        if from.exponent != to.exponent
            && scene.branches == Branches::All
            && is_depth_automatic
            && !matches!(scene.field, Some(Field::Composite | Field::Growth | Field::Density))
        {
            scene.depth = None;
        }
        let scene = with_view(scene, &Progress::default())
            .map_err(|error| error.within(format_args!("frame {frame}")))?;
        check_resolution(&scene)?;
        Ok(PlainFrame { scene: with_plain_depth(scene), is_depth_automatic })
    }
}
