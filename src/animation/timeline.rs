//! A film worked out into the scene of each frame.
//!
//! Nothing here depends on which frames were rendered before, so a shard or a resumed film gets
//! the same pixels as one made in one go.

use super::key_plan::{self, KeyPlan};
use super::{film_depths, film_zooms};
use crate::engine::progress::Progress;
use crate::engine::resolve::{check_resolution, with_plain_depth, with_view};
use crate::error::{Result, bad_input};
use crate::scene::defaults::escape_radius;
use crate::scene::film::FilmChoices;
use crate::scene::view::View;
use crate::scene::{
    Branches, Decimal, Easing, Exponent, Field, Film, Point, Purpose, ResolvedScene, Scene,
    interpolate,
};

#[derive(Clone, Debug)]
struct Moment {
    at: f64,
    easing: Easing,
    /// With its defaults filled in.
    scene: Scene,
    /// Whether its depth was given, and not chosen by default.
    has_own_depth: bool,
}

#[derive(Clone, Debug)]
pub struct Timeline {
    /// With the settings that are constant over the film filled in.
    pub film: Film,
    keys: Vec<Moment>,
    choices: FilmChoices,
    pub key_plan: KeyPlan,
}

fn key_scenes(film: &Film) -> Result<Vec<Scene>> {
    let mut scenes = vec![film.start.clone()];
    for keyframe in &film.keyframes {
        scenes.push(keyframe.applied_to(&scenes[scenes.len() - 1])?);
    }
    Ok(scenes)
}

impl Timeline {
    pub fn new(film: &Film, progress: &Progress) -> Result<Self> {
        film.validate()?;
        let mut film = film.clone();
        film.start = film.start.with_open_field();
        let rules = film.start.rules;
        film.start.reopen_depths();
        let scenes = key_scenes(&film)?;
        if scenes.iter().any(|scene| scene.julia.is_some() != film.start.julia.is_some()) {
            return Err(bad_input!(
                "a film stays in one plane; to move the Julia constant, give its start with --julia"
            ));
        }
        let changes = |key: &str| scenes.iter().any(|scene| scene.get(key) != film.start.get(key));
        let keeps_exponent = !changes("exponent");
        let sweeps = !keeps_exponent || changes("julia");
        let changes_view = changes("center") || changes("span");
        let exponents = || scenes.iter().map(|scene| scene.exponent.value());
        if film.start.field.is_none()
            && !keeps_exponent
            && exponents().any(|b| b <= 1.0)
            && exponents().any(|b| b >= 0.0)
        {
            film.start.field = Some(if film.start.branches == Branches::All {
                Field::Growth
            } else {
                Field::Escape
            });
        } else if film.start.field.is_none()
            && !keeps_exponent
            && film.start.branches == Branches::All
            && exponents().all(|b| b > 1.0)
        {
            film.start.field =
                Some(if rules.has_picture_fields { Field::Density } else { Field::Composite });
        }
        // Its frames keep this field, whatever their exponents.
        film.start = film.start.with_field_for(Purpose::Picture);
        if sweeps {
            film.start.radius.get_or_insert(scenes.iter().map(escape_radius).fold(0.0, f64::max));
        }
        let first = with_view(film.start.clone(), progress)?;

        let follows_sets = sweeps
            && !changes_view
            && rules.adapts_film
            && (&film.start.center, &film.start.span) == (&None, &None);
        if sweeps && film.start.span.is_none() {
            // One view must hold every set of the sweep.
            film.start.center.get_or_insert_default();
            let reach = |scene: &Scene| {
                let whole = View::of(&with_view(
                    Scene {
                        center: None,
                        span: None,
                        field: first.field,
                        radius: film.start.radius,
                        ..scene.clone()
                    },
                    progress,
                )?);
                Ok(whole.span.to_f64() + 2.0 * whole.center.re.to_f64().abs())
            };
            let reaches: Vec<f64> = scenes.iter().map(reach).collect::<Result<_>>()?;
            film.start.span =
                Some(Decimal::from_f64(reaches.into_iter().fold(0.0, f64::max)).significant(2));
        }
        (film.start.center, film.start.span) =
            (film.start.center.or(first.center), film.start.span.or(first.span));
        let moments = [(0.0, None)]
            .into_iter()
            .chain(film.keyframes.iter().map(|keyframe| (keyframe.at, keyframe.easing)));
        let key = |((at, easing), scene): ((f64, Option<Easing>), Scene)| {
            let completed = with_plain_depth(with_view(scene.clone(), progress)?);
            check_resolution(&completed)?;
            Ok(Moment {
                at,
                easing: easing.unwrap_or(film.easing),
                has_own_depth: scene.depth.is_some(),
                scene: completed,
            })
        };
        let keys = moments.zip(key_scenes(&film)?).map(key).collect::<Result<_>>()?;
        let choices = film.kept_choices().cloned();
        let mut timeline = Self {
            keys,
            film,
            choices: choices.clone().unwrap_or_default(),
            key_plan: KeyPlan::default(),
        };
        // Frames between valid keyframes can be invalid, as when a sweep has a sheet, so check up
        // to a few thousand of them.
        let step = (timeline.film.frames / 2000).max(1) as usize;
        (0..timeline.film.frames).step_by(step).try_for_each(|frame| {
            progress.check_cancelled().and(timeline.plain_scene(frame)).map(drop)
        })?;
        if choices.is_none() && rules.adapts_film {
            let progress = progress.side_job();
            if follows_sets {
                timeline.follow_sets(&progress)?;
            }
            let depths = film_depths::choose(
                [timeline.film.frames, timeline.frames_per_octave()],
                keeps_exponent,
                |frame: u32| timeline.plain_scene(frame),
                &progress,
            )?;
            timeline.choices = FilmChoices { zooms: timeline.choices.zooms, ..depths };
            timeline.film.keep_choices(timeline.choices.clone());
        }
        if !timeline.film.frame_by_frame && rules.has_key_images {
            timeline.key_plan = timeline.plan_key_images(progress)?;
        }
        Ok(timeline)
    }

    fn plan_key_images(&self, progress: &Progress) -> Result<KeyPlan> {
        let (mut plan, mut first) = (KeyPlan::default(), 0);
        let scene_at = |frame: u32| {
            progress.check_cancelled()?;
            Ok(ResolvedScene::new(&self.plain_scene(frame)?.0, Purpose::Picture))
        };
        // After the last keyframe the film stands still.
        let end = Moment { at: 1.0, ..self.keys[self.keys.len() - 1].clone() };
        for (from, to) in self.keys.iter().zip(self.keys[1..].iter().chain([&end])) {
            let last = (to.at * f64::from(self.film.frames - 1)) as u32;
            let keeps = |key: &str| from.scene.get(key) == to.scene.get(key);
            if ["exponent", "cut", "julia"].into_iter().all(keeps)
                && (keeps("depth") || !(from.has_own_depth || to.has_own_depth))
                && key_plan::suits(&ResolvedScene::new(&from.scene, Purpose::Picture))
                && self.choices.zooms.is_empty()
            {
                plan.add(first..=last, !keeps("rotate"), scene_at)?;
            }
            first = last + 1;
        }
        Ok(plan)
    }

    /// Lets the span follow the size of each frame's set.
    fn follow_sets(&mut self, progress: &Progress) -> Result<()> {
        let scene_at = |frame: u32| self.plain_scene(frame).map(|(scene, _)| scene);
        if let Some((span, zooms)) = film_zooms::choose(self.film.frames, scene_at, progress)? {
            let scenes = self.keys.iter_mut().map(|key| &mut key.scene);
            scenes.chain([&mut self.film.start]).for_each(|scene| scene.span = Some(span.clone()));
            self.choices.zooms = zooms;
        }
        Ok(())
    }

    fn share_of(&self, frame: u32) -> f64 {
        f64::from(frame) / f64::from(self.film.frames - 1).max(1.0)
    }

    /// The keys on either side of a frame, and its share of the way between them.
    fn around(&self, frame: u32) -> (&Moment, &Moment, f64) {
        let at = self.share_of(frame);
        let next = self.keys.partition_point(|key| key.at < at).clamp(1, self.keys.len() - 1);
        let (from, to) = (&self.keys[next - 1], &self.keys[next]);
        (from, to, to.easing.apply(((at - from.at) / (to.at - from.at)).clamp(0.0, 1.0)))
    }

    /// With the greatest depth that any frame has been found to need, if that is more.
    pub fn keyframes_around(&self, frame: u32) -> [ResolvedScene; 2] {
        let ((from, to, _), most) = (self.around(frame), self.choices.depths.iter().copied().max());
        [from, to].map(|key| {
            let scene = Scene { depth: key.scene.depth.max(most), ..key.scene.clone() };
            ResolvedScene::new(&scene, Purpose::Picture)
        })
    }

    /// The fewest frames in which the film zooms by a factor of 2, and at least 1.
    pub fn frames_per_octave(&self) -> u32 {
        let between = |[from, to]: &[Moment; 2]| {
            let octaves = View::of(&to.scene).span.log2() - View::of(&from.scene).span.log2();
            ((to.at - from.at) * f64::from(self.film.frames) / octaves.abs()) as u32
        };
        self.keys.array_windows().map(between).min().unwrap_or(u32::MAX).max(1)
    }

    /// How many frames apart the histograms are taken, where they may be up to `most` apart.
    pub fn histogram_spacing(&self, most: u32) -> u32 {
        if !self.film.start.rules.adapts_histogram_spacing {
            most
        } else if self.steps_through_fractions() {
            // One fraction's set says little of the next.
            1
        } else {
            // Within an octave of zoom, a view's lengths can change past all interpolation.
            self.frames_per_octave().min(most)
        }
    }

    fn steps_through_fractions(&self) -> bool {
        let start = &self.film.start;
        start.branches == Branches::All
            && self.keys.iter().any(|key| key.scene.exponent != start.exponent)
    }

    /// The frames at the keyframes, which are where a film is most costly.
    pub fn hardest_frames(&self) -> impl Iterator<Item = u32> {
        self.keys
            .iter()
            .skip(1)
            .map(|key| (key.at * f64::from(self.film.frames - 1)).round() as u32)
    }

    /// What a frame draws.
    pub fn scene(&self, frame: u32) -> Result<ResolvedScene> {
        Ok(ResolvedScene::new(&self.stored_scene(frame)?, Purpose::Picture))
    }

    /// A frame's completed scene, as files store it.
    pub fn stored_scene(&self, frame: u32) -> Result<Scene> {
        let (mut scene, is_automatic) = self.plain_scene(frame)?;
        if scene.rules.adapts_film {
            let depth = |depths: &[u32]| {
                film_depths::at(depths, self.share_of(frame))
                    .map(|depth| (depth.round() as u32).max(1))
            };
            let needed = depth(&self.choices.depths).filter(|_| is_automatic);
            scene.depth = needed.max(scene.depth);
            scene.mark_chosen(is_automatic, depth(&self.choices.edge_depths));
        }
        Ok(scene)
    }

    /// The frame's scene before any trial of its depths, and whether its depth is automatic.
    fn plain_scene(&self, frame: u32) -> Result<(Scene, bool)> {
        let (Moment { scene: from, has_own_depth, .. }, to_key @ Moment { scene: to, .. }, share) =
            self.around(frame);
        let is_automatic = !has_own_depth && !to_key.has_own_depth;
        let real = |from: f64, to: f64| {
            Decimal::from_f64(from + (to - from) * share).significant(12).to_f64()
        };
        let part = |from: &Decimal, to: &Decimal| {
            from + &(&(to - from) * &Decimal::from_f64(share).significant(12))
        };
        let mut scene = Scene {
            exponent: self.exponent(from, to, share)?,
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
        interpolate::between(&View::of(from), &View::of(to), share).apply_to(&mut scene);
        if let Some(zoom) = film_depths::at(&self.choices.zooms, self.share_of(frame)) {
            scene.span = scene.span.map(|span| (&span * &Decimal::from_f64(zoom)).significant(6));
        }
        // The cost is fan^depth, so choose the depth again for each exponent.
        if from.exponent != to.exponent
            && scene.branches == Branches::All
            && is_automatic
            && !matches!(scene.field, Some(Field::Composite | Field::Growth | Field::Density))
        {
            scene.depth = None;
        }
        let scene = with_view(scene, &Progress::default())
            .map_err(|error| error.within(format_args!("frame {frame}")))?;
        check_resolution(&scene).map(|()| (with_plain_depth(scene), is_automatic))
    }

    fn exponent(&self, from: &Scene, to: &Scene, share: f64) -> Result<Exponent> {
        let (start, end) = (from.exponent.value(), to.exponent.value());
        if share <= 0.0 || share >= 1.0 || start == end {
            return Ok(if share < 1.0 { from } else { to }.exponent.clone());
        }
        if from.branches == Branches::Principal {
            // Enough places for each frame to differ, and no more, since captions show them.
            let place =
                ((end - start).abs() / f64::from(self.film.frames)).log10().floor() as isize - 2;
            return Decimal::from_f64(start + (end - start) * share)
                .round_to(place.min(-3))
                .to_string()
                .parse();
        }
        let between = |q: u32| {
            let numerators = (start.min(end) * f64::from(q) + 1e-9).floor() as i32 + 1
                ..(start.max(end) * f64::from(q) - 1e-9).ceil() as i32;
            numerators
                .filter(move |&p| {
                    (2..=q as i32).all(|factor| p % factor != 0 || q as i32 % factor != 0)
                })
                .map(move |p| (p, q))
        };
        let mut fractions: Vec<(i32, u32)> =
            (1..=self.film.denominator).flat_map(between).collect();
        let way = |&(p, q): &(i32, u32)| (f64::from(p) / f64::from(q) - start).abs();
        fractions.sort_by(|a, b| way(a).total_cmp(&way(b)));
        // Each fraction, and each end, is shown for the same time.
        Ok(match (share * (fractions.len() + 2) as f64) as usize {
            0 => from.exponent.clone(),
            step => {
                fractions.get(step - 1).map_or(to.exponent.clone(), |&(p, q)| Exponent::ratio(p, q))
            }
        })
    }
}
