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
            let image =
                Arc::new(KeyImage::new(scene.clone(), self.jobs(timeline, anchor, &scene)?));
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
        for [first, last] in [&timeline.keyframes_around(frame), &block_ends] {
            let closer = if first.view.span < last.view.span { first } else { last };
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

    /// The histogram that sets the colour scale of `frame`, interpolated between two nearby frames.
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
        let before = frame / apart * apart;
        let after = (before + apart).min(timeline.film.frames - 1);
        self.histograms.retain(|known, _| [before, after].contains(known));
        let mut histogram_at = |frame: u32| -> Result<Histogram> {
            if let Some(histogram) = self.histograms.get(&frame) {
                return Ok(histogram.clone());
            }
            let histogram = coarse_pass::histogram(
                &self.jobs(timeline, frame, &timeline.scene(frame)?)?.field,
                pool,
                progress,
            )?;
            self.histograms.insert(frame, histogram.clone());
            Ok(histogram)
        };
        if apart == 1
            || !have_one_method(&[
                timeline.scene(before)?,
                timeline.scene(frame)?,
                timeline.scene(after)?,
            ])
        {
            return histogram_at(frame);
        }
        Ok(histogram_at(before)?.blended(
            &histogram_at(after)?,
            f64::from(frame - before) / f64::from((after - before).max(1)),
        ))
    }
}
