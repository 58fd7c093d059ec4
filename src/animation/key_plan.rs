//! Which frames of a film are resampled from key images, and what each key image covers.
//!
//! An anchor is a frame whose pixels are computed, as a key image wide enough for the frames on
//! either side. A zoom has about one anchor for each factor of 2. The frames between two anchors
//! fade from one key image to the next, so detail that depends on the size of a pixel changes
//! without a jump.

use crate::color::resample::{Bounds, FILTER_RADIUS, mapped_bounds};
use crate::error::Result;
use crate::scene::view::View;
use crate::scene::{Decimal, Field, Method, Overlay, ResolvedScene, Size};
use std::ops::RangeInclusive;

/// The largest area that the frames between two anchors may cover together, as a multiple of either
/// anchor's own area. Just over 4 lets a zoom double between anchors.
const MOST_AREA: f64 = 4.3;
/// A move is resampled only if it has this many frames for each anchor; fewer would save too
/// little.
const LEAST_FRAMES: u32 = 8;
/// The most samples in a frame (pixels times samples per pixel) that is resampled. A key image then
/// takes up to about 1 GB.
const MOST_SAMPLES: u64 = 1 << 26;
/// The most consecutive intervals between anchors that go to one shard. A run of n intervals needs
/// n + 1 key images, so longer runs waste less, but share out the work less evenly.
const MOST_RUN: usize = 4;

/// The anchors of a film: the frames whose key images other frames are resampled from.
#[derive(Clone, Debug, Default)]
pub struct KeyPlan {
    /// The frame numbers of each pair of neighbouring anchors, in the film's order.
    intervals: Vec<[u32; 2]>,
}

/// Whether a field's look is the same whatever the size of a pixel.
fn is_scale_free(scene: &ResolvedScene) -> bool {
    !matches!(scene.field, Field::Distance | Field::Composite | Field::Density)
}

/// Whether frames of `scene` can be resampled: it has one plain layer, and is not too large.
pub fn suits(scene: &ResolvedScene) -> bool {
    (scene.edge_depth, scene.overlay, scene.method) == (None, Overlay::None, Method::Forward)
        && scene.view.size.area() * u64::from(scene.samples) <= MOST_SAMPLES
}

/// The box, in the pixels of the view `anchor`, that holds that view and the views of `frames`.
fn cover(
    anchor: &View,
    frames: impl Iterator<Item = u32>,
    scene_at: &impl Fn(u32) -> Result<ResolvedScene>,
) -> Result<Bounds> {
    let whole =
        Bounds { least: [0.0; 2], most: [anchor.size.width, anchor.size.height].map(f64::from) };
    frames.map(scene_at).try_fold(whole, |covered, scene| {
        let view = View { size: anchor.size, ..scene?.view };
        Ok(mapped_bounds(&view.mapping_to(anchor), whole).union(covered))
    })
}

/// Whether a move between two keyframes turns the view or takes an arc. The frames in the middle of such
/// a move can stick out beyond the frames at its ends, so they must be checked too.
#[derive(Clone, Copy, Debug)]
pub enum Course {
    Straight,
    Curved,
}

/// An anchor from which a frame is resampled.
#[derive(Clone, Copy, Debug)]
pub struct WeightedAnchor {
    pub frame: u32,
    /// The weight of the anchor's key image in the resampled frame, from 0 to 1.
    pub share: f32,
}

impl KeyPlan {
    /// Chooses anchors for the `frames` of one move between keyframes. Adds none if too few frames
    /// would share each key image.
    ///
    /// # Errors
    /// Any error of `scene_at`.
    pub fn add(
        &mut self,
        frames: RangeInclusive<u32>,
        course: Course,
        scene_at: impl Fn(u32) -> Result<ResolvedScene>,
    ) -> Result<()> {
        let fits = |first: u32, last: u32| -> Result<bool> {
            let stride = match course {
                Course::Curved => (last - first).div_ceil(8),
                Course::Straight => last - first,
            };
            for anchor in [first, last] {
                let view = scene_at(anchor)?.view;
                let others = (first..last).step_by(stride as usize).chain([last]);
                let area = cover(&view, others.filter(|&other| other != anchor), &scene_at)?.area();
                if area.is_nan() || area > MOST_AREA * view.size.area() as f64 {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        let (mut first, end) = (*frames.start(), *frames.end());
        let known = self.intervals.len();
        let mut len = 1;
        while first < end {
            // Neighbouring intervals are alike, so the search starts from the previous length.
            len = (end - first).min(len);
            let longer = |len: u32| (len + len / 24 + 1).min(end - first);
            while len < end - first && fits(first, first + longer(len))? {
                len = longer(len);
            }
            while len > 1 && !fits(first, first + len)? {
                len -= len / 24 + 1;
            }
            // Consecutive frames whose views are too far apart get no interval, and are computed.
            self.intervals
                .extend((len > 1 || fits(first, first + 1)?).then_some([first, first + len]));
            first += len;
        }
        if (self.intervals.len() - known) as u32 * LEAST_FRAMES
            > end.saturating_sub(*frames.start())
        {
            self.intervals.truncate(known);
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.intervals.is_empty()
    }

    fn interval_of(&self, frame: u32) -> Option<usize> {
        let index = self.intervals.partition_point(|&[first, _]| first <= frame).checked_sub(1)?;
        (frame <= self.intervals[index][1]).then_some(index)
    }

    /// The number of the run of resampled frames that `frame` belongs to. Runs are dealt in turn to
    /// the `shards` parts of a split render. `None` if the frame is not resampled.
    pub fn turn_of(&self, frame: u32, shards: u32) -> Option<u32> {
        let run = (self.intervals.len() / shards as usize).clamp(1, MOST_RUN);
        self.interval_of(frame).map(|index| (index / run) as u32)
    }

    /// The one or two anchors from which `frame` is resampled. Empty if the frame is computed
    /// directly.
    ///
    /// # Errors
    /// Any error of `scene_at`.
    pub fn anchors_of(
        &self,
        frame: u32,
        scene_at: impl Fn(u32) -> Result<ResolvedScene>,
    ) -> Result<Vec<WeightedAnchor>> {
        let Some([first, last]) = self.interval_of(frame).map(|index| self.intervals[index]) else {
            return Ok(Vec::new());
        };
        let scene = scene_at(first)?;
        let share = (frame - first) as f32 / (last - first) as f32;
        // If the look does not depend on the pixel size, the wider anchor's image adds only blur,
        // so it is faded out before it is magnified much.
        let share = match scene.view.span.ratio(&scene_at(last)?.view.span) {
            1.3.. if is_scale_free(&scene) => 2.5 * share,
            ..0.77 if is_scale_free(&scene) => 2.5 * share - 1.5,
            _ => share,
        }
        .clamp(0.0, 1.0);
        Ok([
            WeightedAnchor { frame: first, share: 1.0 - share },
            WeightedAnchor { frame: last, share },
        ]
        .into_iter()
        .filter(|anchor| anchor.share > 0.0)
        .collect())
    }

    /// The scene of the key image at the frame `anchor`, wide enough for all the frames of `size`
    /// that are resampled from it.
    ///
    /// # Errors
    /// Any error of `scene_at`.
    pub fn image_scene(
        &self,
        anchor: u32,
        size: Size,
        scene_at: impl Fn(u32) -> Result<ResolvedScene>,
    ) -> Result<ResolvedScene> {
        let scene = scene_at(anchor)?.with_size(size);
        let view = scene.view.clone();
        let near = &self.intervals[self.intervals.partition_point(|&[_, last]| last < anchor)..];
        let served = near
            .iter()
            .take_while(|&&[first, _]| first <= anchor)
            .flat_map(|&[first, last]| first + 1..last);
        let Bounds { least, most } = cover(&view, served, &scene_at)?;
        // The sides are even, so that they are still whole when multiplied by 1.5 below.
        let margin = FILTER_RADIUS * MOST_AREA.sqrt() + 3.0;
        let least = least.map(|part| ((part - margin) / 2.0).floor() * 2.0);
        let sides = [0, 1].map(|axis| ((most[axis] + margin - least[axis]) / 2.0).ceil() * 2.0);
        let middle = view.offset_of([0, 1].map(|axis| least[axis] + sides[axis] / 2.0));
        // Finer pixels with a quarter of the samples stay sharper when they are magnified.
        let is_finer =
            is_scale_free(&scene) && scene.samples > 2 && scene.formula.exponent.value() > 1.0;
        let [width, height] = sides.map(|side| (side * if is_finer { 1.5 } else { 1.0 }) as u32);
        let is_smooth = is_finer || scene.field == Field::Density;
        Ok(ResolvedScene {
            view: View {
                center: view.displaced(&view.span, middle),
                span: &view.span * &Decimal::from_f64(sides[1] / f64::from(size.height)),
                size: Size::new(width, height),
                rotate: view.rotate,
            },
            samples: if is_smooth { scene.samples.div_ceil(4) } else { scene.samples },
            ..scene
        })
    }
}
