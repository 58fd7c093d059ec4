//! The film editor's keyframes, and the `Film` that they stand for.

use crate::animation::film_start::key_scenes;
use crate::engine::resolve::provisional::with_automatic_settings;
use crate::error::{Result, bad_input};
use crate::scene::film::ANIMATED;
use crate::scene::view::View;
use crate::scene::{Easing, Film, Keyframe, Scene, Size, arc};
use std::ops::RangeInclusive;

/// The times that the editor allows from one keyframe to the next.
pub const SECONDS: RangeInclusive<f64> = 0.1..=3600.0;
/// A new keyframe is timed so that the film zooms or moves at this many octaves a second.
const OCTAVES_PER_SECOND: f64 = 1.0;
const SUGGESTED_SECONDS: RangeInclusive<f64> = 3.0..=180.0;
/// The keys that follow the present view, unless the keyframes differ in them.
const COLOR_KEYS: [&str; 2] = ["offset", "cycles"];

#[derive(Clone, Debug, PartialEq)]
pub struct PlannedKeyframe {
    pub scene: Scene,
    /// The time from the keyframe before. The first keyframe's is not used.
    pub seconds: f64,
    pub easing: Easing,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FilmPlan {
    pub keyframes: Vec<PlannedKeyframe>,
    pub size: Size,
    /// The film's frame rate, camera path and other options. Its start and its keyframes are not used.
    pub options: Film,
}

impl Default for FilmPlan {
    fn default() -> Self {
        Self {
            keyframes: Vec::new(),
            size: Size::new(1280, 720),
            options: Film::new(Scene::default()),
        }
    }
}

fn value_of(scene: &Scene, key: &str) -> String {
    scene.get(key).unwrap_or("auto".to_owned())
}

/// `scene` with the values that `source` has for `keys`.
pub fn with_values_of<'a>(
    scene: Scene,
    source: &Scene,
    keys: impl IntoIterator<Item = &'a str>,
) -> Result<Scene> {
    keys.into_iter().try_fold(scene, |scene, key| scene.with(key, &value_of(source, key)))
}

fn suggested_seconds(from: &Scene, to: &Scene) -> f64 {
    let seconds = arc::octaves(&View::of(from), &View::of(to)).abs() / OCTAVES_PER_SECOND;
    seconds.round().clamp(*SUGGESTED_SECONDS.start(), *SUGGESTED_SECONDS.end())
}

impl FilmPlan {
    pub fn of(film: &Film) -> Result<Self> {
        film.validate()?;
        let mut film = film.clone();
        film.start = with_automatic_settings(film.start).scene;
        let length = f64::from(film.frames) / film.fps;
        let mut scenes = key_scenes(&film)?;
        let mut moves =
            Vec::from_iter(film.keyframes.iter().map(|keyframe| (keyframe.at, keyframe.easing)));
        // A film stands still after its last keyframe.
        if moves.last().is_some_and(|&(at, _)| at < 1.0) {
            moves.push((1.0, None));
            scenes.extend(scenes.last().cloned());
        }
        let mut earlier = 0.0;
        let planned = |(scene, (at, easing)): (Scene, (f64, Option<Easing>))| PlannedKeyframe {
            scene,
            seconds: (at - std::mem::replace(&mut earlier, at)) * length,
            easing: easing.unwrap_or(film.easing),
        };
        let keyframes =
            scenes.into_iter().zip([(0.0, None)].into_iter().chain(moves)).map(planned).collect();
        Ok(Self { keyframes, size: film.start.size, options: film })
    }

    pub fn push(&mut self, scene: Scene) -> Result<()> {
        if self
            .keyframes
            .first()
            .is_some_and(|first| first.scene.julia.is_some() != scene.julia.is_some())
        {
            return Err(bad_input!(
                "A film cannot pass between a set and its Julia sets. Clear the keyframes to start another film"
            ));
        }
        let seconds =
            self.keyframes.last().map_or(0.0, |last| suggested_seconds(&last.scene, &scene));
        self.keyframes.push(PlannedKeyframe { scene, seconds, easing: Easing::Smooth });
        Ok(())
    }

    /// Swaps the views of the keyframe `index` and the next. The times stay where they are.
    pub fn swap_with_next(&mut self, index: usize) {
        if let [first, second, ..] = &mut self.keyframes[index..] {
            std::mem::swap(&mut first.scene, &mut second.scene);
        }
    }

    /// When the film reaches the keyframe `index`, in seconds.
    pub fn time_of(&self, index: usize) -> f64 {
        self.keyframes
            .iter()
            .take(index + 1)
            .skip(1)
            .fold(0.0, |time, keyframe| time + keyframe.seconds)
    }

    pub fn seconds(&self) -> f64 {
        self.time_of(self.keyframes.len())
    }

    /// The scene at the keyframe `index`. A film has one look, which it takes from the `present` scene.
    pub fn scene_at(&self, index: usize, present: &Scene) -> Result<Scene> {
        let first = &self.keyframes[0].scene;
        let is_same_set =
            first.branches == present.branches && first.julia.is_some() == present.julia.is_some();
        let varies = |key: &str| {
            self.keyframes.iter().any(|keyframe| keyframe.scene.get(key) != first.get(key))
        };
        let at_keyframe = |look: Scene| {
            let keys = ANIMATED.into_iter().filter(|key| !COLOR_KEYS.contains(key) || varies(key));
            let scene = with_values_of(
                Scene { size: self.size, ..look },
                &self.keyframes[index].scene,
                keys,
            )?;
            scene.validate().map(|()| scene)
        };
        let with_whole_look = is_same_set.then(|| at_keyframe(present.clone()).ok()).flatten();
        with_whole_look.map_or_else(|| at_keyframe(first.clone().with_look_of(present)), Ok)
    }

    pub fn film(&self, present: &Scene) -> Result<Film> {
        if self.keyframes.len() < 2 {
            return Err(bad_input!("A film needs two keyframes or more"));
        }
        let mut film = self.options.clone();
        (film.start, film.keyframes) = (self.scene_at(0, present)?, Vec::new());
        film.frames = ((self.seconds() * film.fps).round() as u32).max(2);
        for (index, [from, to]) in (1..).zip(self.keyframes.array_windows()) {
            let mut changes =
                ANIMATED.into_iter().filter(|key| from.scene.get(key) != to.scene.get(key));
            let mut keyframe = changes
                .try_fold(Keyframe::at(self.time_of(index) / self.seconds()), |keyframe, key| {
                    keyframe.with(key, &value_of(&to.scene, key))
                })?;
            keyframe.easing = Some(to.easing).filter(|&easing| easing != film.easing);
            film.keyframes.push(keyframe);
        }
        film.validate().map(|()| film)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan_of(presets: &[&str]) -> FilmPlan {
        let mut plan = FilmPlan::default();
        presets.iter().for_each(|name| plan.push(Scene::open(name).unwrap()).unwrap());
        plan
    }

    #[test]
    fn a_film_has_the_keyframes_views_and_times_and_the_present_colours() {
        let mut plan = plan_of(&["whole", "antenna", "paw"]);
        (plan.keyframes[1].seconds, plan.keyframes[2].seconds) = (1.0, 3.0);
        plan.swap_with_next(1);
        let present = Scene::open("seahorse")
            .unwrap()
            .with("palette", "ice")
            .unwrap()
            .with("offset", "0.5")
            .unwrap();
        let film = Film::from_toml(&plan.film(&present).unwrap().to_toml()).unwrap();
        assert_eq!((film.frames, film.keyframes[0].at, film.start.offset), (120, 0.25, 0.5));
        assert_eq!((&film.start.palette, film.start.exponent.value()), (&present.palette, 2.5));
        assert_eq!(key_scenes(&film).unwrap()[1].center, Scene::open("paw").unwrap().center);
        assert_eq!(FilmPlan::of(&film).unwrap().film(&film.start).unwrap(), film);
    }

    #[test]
    fn a_film_that_ends_standing_still_keeps_its_length() {
        let film = Film::from_toml("frames = 300\n[[keyframe]]\nat = 0.4\nspan = 1").unwrap();
        let plan = FilmPlan::of(&film).unwrap();
        assert_eq!([plan.time_of(1), plan.seconds()], [4.0, 10.0]);
    }

    #[test]
    fn a_film_stays_in_one_plane() {
        assert!(plan_of(&["paw"]).push(Scene::open("julia").unwrap()).is_err());
    }
}
