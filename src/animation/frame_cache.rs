//! The histograms, the orbit trees and the key images that nearby frames share.

use super::key_image::KeyImage;
use super::timeline::Timeline;
use crate::engine::coarse_pass;
use crate::engine::data::histogram::Histogram;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::{ResolvedScene, Size};
use std::sync::Arc;

/// Histograms are computed up to this many frames apart and interpolated, so that colours do not flicker.
/// Frames that cannot share their keyframe's orbit tree share one in blocks of this many.
const BLOCK: u32 = 12;

#[derive(Default)]
pub struct FrameCache {
    histograms: Vec<(u32, Histogram)>,
    /// Those that hold orbit trees.
    anchors: Vec<(ResolvedScene, Layers<Job>)>,
    images: Vec<(u32, Arc<KeyImage>)>,
}

impl FrameCache {
    /// Those from which a frame of this size is resampled, each with its share. None if it is computed.
    pub fn key_images(
        &mut self,
        timeline: &Timeline,
        frame: u32,
        size: Size,
    ) -> Result<Vec<(Arc<KeyImage>, f32)>> {
        let scene_at = |frame: u32| timeline.scene(frame);
        let anchors = timeline.key_plan.anchors_of(frame, scene_at)?;
        self.images.retain(|(known, _)| anchors.iter().any(|(anchor, _)| anchor == known));
        let image = |(anchor, share): (u32, f32)| {
            if let Some((_, image)) = self.images.iter().find(|(known, _)| *known == anchor) {
                return Ok((image.clone(), share));
            }
            let scene = timeline.key_plan.image_scene(anchor, size, scene_at)?;
            let image =
                Arc::new(KeyImage::new(scene.clone(), self.jobs(timeline, anchor, &scene)?));
            self.images.push((anchor, image.clone()));
            Ok((image, share))
        };
        anchors.into_iter().map(image).collect()
    }

    /// `scene` is the frame's at the size of its plot, or that of its key image.
    pub fn jobs(
        &mut self,
        timeline: &Timeline,
        frame: u32,
        scene: &ResolvedScene,
    ) -> Result<Layers<Job>> {
        let alone = Layers::of(scene, None)?;
        if alone.field.deep.is_none() {
            return Ok(alone);
        }
        let ([from, to], block) = (timeline.keyframes_around(frame), frame / BLOCK * BLOCK);
        let ends = [
            timeline.scene(block)?,
            timeline.scene((block + BLOCK - 1).min(timeline.film.frames - 1))?,
        ];
        for [first, last] in [[&from, &to], [&ends[0], &ends[1]]] {
            let closer = if first.view.span < last.view.span { first } else { last };
            let (depth, edge_depth) =
                (first.depth.max(last.depth), first.edge_depth.max(last.edge_depth));
            let anchor = ResolvedScene { depth, edge_depth, ..closer.clone() };
            let known = self
                .anchors
                .iter()
                .position(|(known, _)| *known == anchor)
                .map(|index| self.anchors.remove(index).1);
            let anchor_jobs = known.map_or_else(|| Layers::of(&anchor, None), Ok)?;
            let jobs = Layers::of(scene, Some(&anchor_jobs))?;
            let is_shared = jobs
                .field
                .deep
                .as_ref()
                .zip(anchor_jobs.field.deep.as_ref())
                .is_some_and(|(a, b)| a.shares_tree_with(b));
            self.anchors.insert(0, (anchor, anchor_jobs));
            self.anchors.truncate(4);
            if is_shared {
                return Ok(jobs);
            }
        }
        Ok(alone)
    }

    pub fn histogram(
        &mut self,
        timeline: &Timeline,
        frame: u32,
        pool: &Arc<rayon::ThreadPool>,
        progress: &Progress,
    ) -> Result<Histogram> {
        let apart = timeline.histogram_spacing(BLOCK);
        let before = frame / apart * apart;
        let after = (before + apart).min(timeline.film.frames - 1);
        self.histograms.retain(|(known, _)| [before, after].contains(known));
        let mut histogram_at = |frame: u32| -> Result<Histogram> {
            if let Some((_, histogram)) = self.histograms.iter().find(|(known, _)| *known == frame)
            {
                return Ok(histogram.clone());
            }
            let histogram = coarse_pass::histogram(
                &self.jobs(timeline, frame, &timeline.scene(frame)?)?.field,
                pool,
                progress,
            )?;
            self.histograms.push((frame, histogram.clone()));
            Ok(histogram)
        };
        if apart == 1 {
            return histogram_at(frame);
        }
        Ok(histogram_at(before)?.blended(
            &histogram_at(after)?,
            f64::from(frame - before) / f64::from((after - before).max(1)),
        ))
    }
}
