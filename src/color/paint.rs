//! Turns a tile's samples into pixels.

use super::ramp::{Ramp, encode_srgb};
use super::tone::{Tone, palette_for};
use crate::engine::job::Job;
use crate::engine::tile::Tile;
use crate::scene::Scene;
use rayon::prelude::*;

pub struct Painter {
    pub tone: Tone,
    pub ramp: Ramp,
}

impl Painter {
    pub fn new(scene: &Scene, job: &Job) -> Self {
        Self {
            tone: Tone { field: job.field, depth: job.depth as f32 },
            ramp: Ramp::of(&palette_for(scene, job.field)),
        }
    }

    /// A pixel is the mean of its samples' colours in linear light.
    pub fn paint(&self, tile: &Tile) -> Vec<[u8; 3]> {
        let area = tile.rect.size.area() as usize;
        let share = area as f32 / tile.samples.len() as f32;
        let pixel = |index: usize| {
            let mut sum = [0.0; 3];
            for sample in tile.samples[index..].iter().step_by(area) {
                let color = self.ramp.at(self.tone.position(sample.shade));
                (0..3).for_each(|channel| sum[channel] += color[channel]);
            }
            sum.map(|light| (encode_srgb(light * share) * 255.0 + 0.5) as u8)
        };
        (0..area).into_par_iter().with_min_len(4096).map(pixel).collect()
    }
}
