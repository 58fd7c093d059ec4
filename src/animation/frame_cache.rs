//! The histograms, the orbit trees and the key images that nearby frames share.

use super::key_image::{KeyImage, WeightedImage};
use super::key_plan::WeightedAnchor;
use super::timeline::Timeline;
use crate::engine::blocks::view::{BlockView, have_one_method};
use crate::engine::coarse_pass;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::{ResolvedScene, Size};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// Histograms are computed at most this many frames apart. The frames between are interpolated, so
/// that colours do not flicker.
const MOST_HISTOGRAM_SPACING: u32 = 12;
/// Frames that cannot use a keyframe's orbit tree share one tree in groups of this many frames.
const FRAMES_PER_TREE: u32 = 12;
/// How many orbit trees are kept for later frames.
const KEPT_TREES: usize = 4;

/// Jobs that are kept only so that nearby frames can use their orbit trees.
#[derive(Debug)]
struct TreeOwner {
    scene: ResolvedScene,
    jobs: Layers<Job>,
}

/// Work that is kept from one frame of a film to the next. No pixel depends on what it holds.
#[derive(Debug, Default)]
pub struct FrameCache {
    /// Histograms, by frame number.
    histograms: BTreeMap<u32, Histogram>,
    /// The owners of orbit trees, with the most recently used first.
    tree_owners: Vec<TreeOwner>,
    /// The latest view that was drawn by blocks, whose tables the next one shares.
    last_blocks: Option<Arc<BlockView>>,
    /// Key images, by the number of their anchor frame.
    images: BTreeMap<u32, Arc<KeyImage>>,
}

impl FrameCache {
    /// The key images from which `frame` is resampled at `size`. Empty if the frame is computed
    /// directly.
    ///
    /// # Errors
    /// `Input` if the scene of a nearby frame is invalid.
    pub fn key_images(
        &mut self,
        timeline: &Timeline,
        frame: u32,
        size: Size,
    ) -> Result<Vec<WeightedImage>> {
        let scene_at = |frame: u32| timeline.scene(frame);
        let anchors = timeline.key_plan.anchors_of(frame, scene_at)?;
        self.images.retain(|&known, _| anchors.iter().any(|anchor| anchor.frame == known));
        let image = |WeightedAnchor { frame: anchor, share }| {
            if let Some(image) = self.images.get(&anchor) {
                return Ok(WeightedImage { image: image.clone(), share });
            }
            let scene = timeline.key_plan.image_scene(anchor, size, scene_at)?;
            let image = Arc::new(KeyImage::new(
                anchor,
                scene.clone(),
                self.jobs(timeline, anchor, &scene)?,
            ));
            self.images.insert(anchor, image.clone());
            Ok(WeightedImage { image, share })
        };
        let images: Vec<WeightedImage> = anchors.into_iter().map(image).collect::<Result<_>>()?;
        let own = timeline.scene(frame)?;
        let scenes = images.iter().map(|weighted| &weighted.image.scene).chain([&own]);
        Ok(if have_one_method(scenes) { images } else { Vec::new() })
    }

    /// The jobs of `scene`, which is `frame` without its margins, or the key image at `frame`. A
    /// deep view uses the orbit tree of a neighbouring keyframe if it can, or else of a nearby
    /// frame.
    ///
    /// # Errors
    /// `Input` if the scene of a nearby frame is invalid, or too fine for backward iteration.
    pub fn jobs(
        &mut self,
        timeline: &Timeline,
        frame: u32,
        scene: &ResolvedScene,
    ) -> Result<Layers<Job>> {
        let mut alone = Layers::of(scene, None)?;
        if alone.field.blocks.is_some() {
            alone.field.blocks = BlockView::of(scene, self.last_blocks.as_deref()).map(Arc::new);
            self.last_blocks = alone.field.blocks.clone();
        }
        if alone.field.deep.is_none() || alone.field.blocks.is_some() {
            return Ok(alone);
        }
        let block_start = frame / FRAMES_PER_TREE * FRAMES_PER_TREE;
        let block_end = (block_start + FRAMES_PER_TREE - 1).min(timeline.film.frames - 1);
        let block_ends = [timeline.scene(block_start)?, timeline.scene(block_end)?];
        let keyframes = timeline.keyframes_around(frame);
        for ([first, last], takes_closer) in
            [(&keyframes, true), (&keyframes, false), (&block_ends, true)]
        {
            let closer =
                if (first.view.span < last.view.span) == takes_closer { first } else { last };
            let owner = self.take_tree_owner(ResolvedScene {
                depth: first.depth.max(last.depth),
                edge_depth: first.edge_depth.max(last.edge_depth),
                ..closer.clone()
            })?;
            let jobs = Layers::of(scene, Some(&owner.jobs))?;
            let deep_views = jobs.field.deep.as_ref().zip(owner.jobs.field.deep.as_ref());
            let is_shared = deep_views.is_some_and(|(own, owners)| own.shares_tree_with(owners));
            self.tree_owners.insert(0, owner);
            self.tree_owners.truncate(KEPT_TREES);
            if is_shared {
                return Ok(jobs);
            }
        }
        Ok(alone)
    }

    /// Removes the jobs of `scene` from the cache, or makes them if the cache has none.
    fn take_tree_owner(&mut self, scene: ResolvedScene) -> Result<TreeOwner> {
        match self.tree_owners.iter().position(|owner| owner.scene == scene) {
            Some(index) => Ok(self.tree_owners.remove(index)),
            None => Ok(TreeOwner { jobs: Layers::of(&scene, None)?, scene }),
        }
    }

    /// The histogram that sets the colour scale of `frame`: a mean of those of nearby frames.
    ///
    /// # Errors
    /// `Input` if the scene of a nearby frame is invalid, or `Cancelled` if `progress` is
    /// cancelled.
    pub fn histogram(
        &mut self,
        timeline: &Timeline,
        frame: u32,
        pool: &Arc<rayon::ThreadPool>,
        progress: &Progress,
    ) -> Result<Histogram> {
        let apart = timeline.histogram_spacing(MOST_HISTOGRAM_SPACING);
        let (last, own) = (timeline.film.frames - 1, timeline.scene(frame)?);
        let is_alike = |other: u32| -> Result<bool> {
            Ok(own.focus.is_none() || have_one_method([&own, &timeline.scene(other)?]))
        };
        // Frames that another method draws have shades on another scale, and are left out.
        let farthest = timeline.histogram_reach() + apart;
        let back = greatest_reach(farthest.min(frame), |reach| is_alike(frame - reach))?;
        let on = greatest_reach(farthest.min(last - frame), |reach| is_alike(frame + reach))?;
        // The reach is the same on both sides, so that lengths which grow steadily keep their scale.
        // It stops at a keyframe, where they may turn round.
        let to_ends = timeline.keyframe_numbers().map(|end| end.abs_diff(frame)).chain([back, on]);
        let reach = to_ends.fold(timeline.histogram_reach(), u32::min);
        let weighted =
            Vec::from_iter(histogram_weights(frame, apart, reach, frame - back..=frame + on));
        self.histograms.retain(|&known, _| known >= weighted[0].frame);
        let (mut mean, mut all_weights) = (None::<Histogram>, 0.0);
        for WeightedFrame { frame, weight } in weighted {
            if !self.histograms.contains_key(&frame) {
                let jobs = self.jobs(timeline, frame, &timeline.scene(frame)?)?;
                self.histograms.insert(frame, coarse_pass::histogram(&jobs.field, pool, progress)?);
            }
            let histogram = &self.histograms[&frame];
            all_weights += weight;
            mean = Some(mean.map_or_else(
                || histogram.clone(),
                |mean| mean.blended(histogram, weight / all_weights),
            ));
        }
        Ok(mean.unwrap_or_default())
    }
}

/// The greatest reach up to `most` that `suits`, by bisection; 0 if none does.
fn greatest_reach(most: u32, suits: impl Fn(u32) -> Result<bool>) -> Result<u32> {
    if suits(most)? {
        return Ok(most);
    }
    let (mut good, mut bad) = (0, most);
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        *(if suits(middle)? { &mut good } else { &mut bad }) = middle;
    }
    Ok(good)
}

struct WeightedFrame {
    frame: u32,
    weight: f64,
}

/// The frames whose histograms are averaged for `frame`, in order. Histograms lie `apart` frames apart,
/// and at the ends of the `usable` frames. With no `reach`, this interpolates between the two nearest.
fn histogram_weights(
    frame: u32,
    apart: u32,
    reach: u32,
    usable: RangeInclusive<u32>,
) -> impl Iterator<Item = WeightedFrame> {
    let mut weights = BTreeMap::<u32, f64>::new();
    for near in frame - reach..=frame + reach {
        let bell = 1.0 - (f64::from(near.abs_diff(frame)) / f64::from(reach + 1)).powi(2);
        let regular = near / apart * apart;
        let (before, after) = (regular.max(*usable.start()), (regular + apart).min(*usable.end()));
        let share = f64::from(near - before) / f64::from((after - before).max(1));
        *weights.entry(before).or_default() += bell * bell * (1.0 - share);
        *weights.entry(after).or_default() += bell * bell * share;
    }
    weights
        .into_iter()
        .filter(|&(_, weight)| weight > 0.0)
        .map(|(frame, weight)| WeightedFrame { frame, weight })
}
