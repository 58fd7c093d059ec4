//! Turns a tile's samples into pixels. shaders/shade.wgsl does the same for the viewer.

use super::ramp::{Linear, Ramp, blend};
use super::srgb;
use super::tone::Tone;
use crate::engine::job::Job;
use crate::engine::planes::Planes;
use crate::engine::survey::Survey;
use crate::engine::tile::Tile;
use crate::scene::{Edges, Field, Palette, Scene};
use rayon::prelude::*;

#[derive(Clone, Debug, PartialEq)]
pub struct Painter {
    pub tone: Tone,
    pub ramp: Ramp,
    /// The size of the noise that hides bands, in 8-bit steps.
    pub dither: f32,
    pub edges_alone: bool,
    /// Whether the overlay's outside shades are distances, from which its rim is drawn.
    pub overlay_has_distance: bool,
}

/// A green that none of the built-in palettes has, and its opacity within the overlaid set.
pub const OVERLAY_COLOR: Linear = [0.0, 0.62, 0.22];
pub const OVERLAY_FILL: f32 = 0.8;

/// For a scene whose defaults are filled in.
pub fn palette_for(scene: &Scene) -> Palette {
    let name = match scene.field {
        _ if scene.edges == Edges::Alone => "paper",
        Some(Field::Composite) | None => "frostfire",
        Some(Field::Escape) => "twilight",
        Some(Field::Distance) => "ice",
        Some(Field::Count | Field::Growth) => "magma",
    };
    scene.palette.clone().or_else(|| Palette::built_in(name)).expect("the name is built in")
}

impl Painter {
    pub fn new(scene: &Scene, jobs: &Planes<Job>, survey: &Survey) -> Self {
        Self {
            tone: Tone::new(scene, jobs.field.field, survey),
            ramp: Ramp::of(&palette_for(scene)),
            dither: f32::from(scene.dither),
            edges_alone: scene.edges == Edges::Alone,
            overlay_has_distance: jobs
                .overlay
                .as_ref()
                .is_some_and(|job| job.field == Field::Distance),
        }
    }

    #[inline]
    pub fn color(&self, shade: f32) -> Linear {
        self.ramp.at(self.tone.position(shade))
    }

    /// A pixel is the mean of its samples' colours in linear light.
    #[inline]
    fn light(&self, tile: &Tile, x: usize, y: usize) -> Linear {
        let (width, area) = (tile.rect.size.width as usize, tile.rect.size.area() as usize);
        let (mut sum, mut layers) = ([0.0; 3], 0);
        for index in (y * width + x..tile.samples.len()).step_by(area) {
            let mut color = if self.edges_alone {
                self.ramp.at(0.0)
            } else {
                self.color(tile.samples[index].shade)
            };
            if let Some(&shade) = tile.overlay.get(index) {
                let rim = if self.overlay_has_distance {
                    (1.0 + 2.0 * shade).clamp(0.0, 1.0)
                } else {
                    0.0
                };
                color = blend(color, OVERLAY_COLOR, if shade >= 0.0 { OVERLAY_FILL } else { rim });
            }
            if !tile.edges.is_empty() {
                let is_dark = 0.21 * color[0] + 0.72 * color[1] + 0.07 * color[2] < 0.25;
                let ink =
                    if self.edges_alone { self.ramp.at(1.0) } else { [f32::from(is_dark); 3] };
                color = blend(color, ink, ink_at(tile, layers, x, y));
            }
            (0..3).for_each(|channel| sum[channel] += color[channel]);
            layers += 1;
        }
        sum.map(|light| light / layers as f32)
    }

    /// `origin` numbers the picture's first pixel for the dither pattern.
    pub fn paint(&self, tile: &Tile, origin: [u32; 2]) -> Vec<[u8; 3]> {
        let width = tile.rect.size.width as usize;
        let mut pixels = vec![[0; 3]; tile.rect.size.area() as usize];
        let encoder = srgb::encoder();
        pixels.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
            let down = origin[1].wrapping_add_signed(tile.rect.y + y as i32);
            for (x, pixel) in row.iter_mut().enumerate() {
                let across = origin[0].wrapping_add_signed(tile.rect.x + x as i32);
                let rounding = 0.5 + self.dither * noise(across, down);
                *pixel = self
                    .light(tile, x, y)
                    .map(|light| (encoder.encode(light) * 255.0 + rounding) as u8);
            }
        });
        pixels
    }
}

/// How much of a sample an edge covers. The square root makes slanted lines as heavy as level ones.
fn ink_at(tile: &Tile, layer: usize, x: usize, y: usize) -> f32 {
    let (width, height) = (tile.rect.size.width as usize + 2, tile.rect.size.height as usize + 2);
    let here = (layer * height + y + 1) * width + x + 1;
    let differing = [here - 1, here + 1, here - width, here + width]
        .into_iter()
        .filter(|&at| tile.edges[at] != tile.edges[here]);
    (0.6 * (differing.count() as f32).sqrt()).min(1.0)
}

/// An even, fine pattern just within half a step either way, so that exact colours stay exact.
/// The factors are 2^32 over the plastic number and over its square.
#[inline]
fn noise(x: u32, y: u32) -> f32 {
    let bits = x.wrapping_mul(3_242_174_889).wrapping_add(y.wrapping_mul(2_447_445_414));
    ((bits >> 16) as f32 / 65536.0 - 0.5) * 0.9
}
