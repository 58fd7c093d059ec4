//! Which frames of a film are resampled from key images, and what each of those covers.
//!
//! An anchor is a frame whose pixels are computed, over a view wide enough for the frames on either
//! side. In a zoom there is one to each octave. The frames between two anchors fade from one's image to
//! the other's, so detail that depends on the size of a pixel changes without a jump.

use crate::color::resample::{FILTER_RADIUS, bounds};
use crate::error::Result;
use crate::scene::view::View;
use crate::scene::{Decimal, Field, Method, Overlay, ResolvedScene, Size};
use std::ops::RangeInclusive;

/// The area of the view that holds all frames between two anchors, over that of either.
const MOST_AREA: f64 = 4.3;
/// With fewer frames to an anchor, resampling saves too little.
const LEAST_FRAMES: u32 = 8;
/// In pixels of a frame, with their samples. An image then takes up to about 1 GB.
const MOST_SAMPLES: u64 = 1 << 26;
/// The intervals that a shard takes in a row. It computes one image more than that.
const MOST_RUN: usize = 4;

#[derive(Clone, Debug, Default)]
pub struct KeyPlan {
    /// Pairs of neighbouring anchors, in order.
    intervals: Vec<[u32; 2]>,
}

/// Whether a field's look is the same whatever the size of a pixel.
fn is_scale_free(scene: &ResolvedScene) -> bool {
    !matches!(scene.field, Field::Distance | Field::Composite | Field::Density)
}

/// Whether the frames of a move that changes only the view and the colours can be resampled.
pub fn suits(scene: &ResolvedScene) -> bool {
    (scene.edge_depth, scene.overlay, scene.method) == (None, Overlay::None, Method::Forward)
        && scene.view.size.area() * u64::from(scene.samples) <= MOST_SAMPLES
}

/// The box in the pixels of `anchor` that holds it and these frames.
fn cover(
    anchor: &View,
    frames: impl Iterator<Item = u32>,
    scene_at: &impl Fn(u32) -> Result<ResolvedScene>,
) -> Result<[[f64; 2]; 2]> {
    let corner = [anchor.size.width, anchor.size.height].map(f64::from);
    frames.map(scene_at).try_fold([[0.0; 2], corner], |[first, last], scene| {
        let view = View { size: anchor.size, ..scene?.view };
        let [least, most] = bounds(&view.mapping_to(anchor), [0.0; 2], corner);
        Ok([
            [0, 1].map(|axis| least[axis].min(first[axis])),
            [0, 1].map(|axis| most[axis].max(last[axis])),
        ])
    })
}

impl KeyPlan {
    /// Adds the frames of one move, if enough of them can share each image.
    pub fn add(
        &mut self,
        frames: RangeInclusive<u32>,
        is_turning: bool,
        scene_at: impl Fn(u32) -> Result<ResolvedScene>,
    ) -> Result<()> {
        let fits = |first: u32, last: u32| -> Result<bool> {
            let stride = if is_turning { (last - first).div_ceil(8) } else { last - first };
            for anchor in [first, last] {
                let view = scene_at(anchor)?.view;
                let others = (first..last).step_by(stride as usize).chain([last]);
                let [least, most] =
                    cover(&view, others.filter(|&other| other != anchor), &scene_at)?;
                let area = (most[0] - least[0]) * (most[1] - least[1]);
                if area.is_nan() || area > MOST_AREA * view.size.area() as f64 {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        let (mut first, end, mut len, known) =
            (*frames.start(), *frames.end(), 1, self.intervals.len());
        while first < end {
            // Neighbouring intervals are alike, so the search starts from the last one's length.
            len = (end - first).min(len);
            let longer = |len: u32| (len + len / 24 + 1).min(end - first);
            while len < end - first && fits(first, first + longer(len))? {
                len = longer(len);
            }
            while len > 1 && !fits(first, first + len)? {
                len -= len / 24 + 1;
            }
            // Two frames that are far apart share nothing.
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

    fn interval_of(&self, frame: u32) -> Option<usize> {
        let index = self.intervals.partition_point(|&[first, _]| first <= frame).checked_sub(1)?;
        (frame <= self.intervals[index][1]).then_some(index)
    }

    /// Whose turn the frame is among `shards`, if it is resampled.
    pub fn turn_of(&self, frame: u32, shards: u32) -> Option<u32> {
        let run = (self.intervals.len() / shards as usize).clamp(1, MOST_RUN);
        self.interval_of(frame).map(|index| (index / run) as u32)
    }

    /// The anchors from which the frame is made, each with its share. None if it is computed.
    pub fn anchors_of(
        &self,
        frame: u32,
        scene_at: impl Fn(u32) -> Result<ResolvedScene>,
    ) -> Result<Vec<(u32, f32)>> {
        let Some([first, last]) = self.interval_of(frame).map(|index| self.intervals[index]) else {
            return Ok(Vec::new());
        };
        let (scene, share) = (scene_at(first)?, (frame - first) as f32 / (last - first) as f32);
        // Where the coarser image adds nothing but blur, it is gone before it is magnified much.
        let share = match scene.view.span.ratio(&scene_at(last)?.view.span) {
            1.3.. if is_scale_free(&scene) => 2.5 * share,
            ..0.77 if is_scale_free(&scene) => 2.5 * share - 1.5,
            _ => share,
        }
        .clamp(0.0, 1.0);
        Ok([(first, 1.0 - share), (last, share)]
            .into_iter()
            .filter(|(_, share)| *share > 0.0)
            .collect())
    }

    /// The scene of an anchor's image, for frames of `size`.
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
        let [least, most] = cover(&view, served, &scene_at)?;
        // Even numbers of pixels, so that an image half as fine again has whole ones too.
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
