//! Turns a tile's samples into pixels. shaders/color.wgsl does the same on a GPU.

use super::ramp::{Linear, Ramp, blend};
use super::relief::Relief;
use super::srgb::{self, Rgb16};
use super::tone::Tone;
use crate::engine::data::histogram::Histogram;
use crate::engine::data::tile::Tile;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::scene::{Field, ResolvedScene};
use rayon::prelude::*;

/// All that is needed to colour one picture's samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Painter {
    pub tone: Tone,
    pub ramp: Ramp,
    /// The one colour of the set's inside, or `None` if the palette colours the inside too.
    pub inside: Option<Linear>,
    pub relief: Option<Relief>,
    /// Whether the edges are drawn on a plain background, in place of the field's colours.
    pub edges_alone: bool,
    /// Whether the overlay's outside shades are distances, which give the overlaid set a soft rim.
    pub overlay_has_distance: bool,
}

/// The colour of the overlaid set: a green that no built-in palette has.
pub const OVERLAY_COLOR: Linear = [0.0, 0.5, 0.1];
/// The opacity of `OVERLAY_COLOR` inside the overlaid set.
pub const OVERLAY_FILL: f32 = 0.85;

/// The opacity of the overlay's rim at the overlaid set's boundary, before it is clamped to 1.
pub const OVERLAY_RIM_OPACITY: f32 = 1.3;
/// The opacity that the overlay's rim loses for each pixel of distance from the overlaid set.
pub const OVERLAY_RIM_FALLOFF: f32 = 1.5;
/// How far along the palette each period lies from the previous period. This is the golden angle in
/// turns, which keeps nearby periods far apart in colour.
pub const PERIOD_HUE_STEP: f32 = 0.381_966;
/// The shares of red, green and blue in a colour's luminance.
pub const LUMINANCE_WEIGHTS: Linear = [0.21, 0.72, 0.07];
/// Edges are drawn white over a colour with less than this luminance, and otherwise black.
pub const DARK_LUMINANCE: f32 = 0.25;
/// An edge's opacity at a sample that differs from one of its four neighbours.
pub const EDGE_OPACITY: f32 = 0.6;

/// One thread's working memory for painting a row.
struct RowBuffers {
    shades: Vec<f32>,
    colors: Vec<Linear>,
    /// The light of each channel of each pixel, summed over the pixel's samples.
    sums: Vec<f32>,
    scratch: Vec<f32>,
}

impl RowBuffers {
    fn new(width: usize) -> Self {
        Self {
            shades: vec![0.0; width],
            colors: vec![[0.0; 3]; width],
            sums: vec![0.0; 3 * width],
            scratch: Vec::new(),
        }
    }
}

impl Painter {
    pub fn new(scene: &ResolvedScene, jobs: &Layers<Job>, histogram: &Histogram) -> Self {
        Self {
            tone: Tone::new(scene, histogram),
            ramp: Ramp::of(&scene.look.palette),
            inside: scene
                .look
                .inside
                .map(|color| color.0.map(|channel| srgb::decode(f32::from(channel) / 255.0))),
            relief: Relief::of(scene),
            edges_alone: scene.look.edges_alone,
            overlay_has_distance: jobs
                .overlay
                .as_ref()
                .is_some_and(|job| job.field == Field::Distance),
        }
    }

    /// The colour of one shade, with no relief, overlay or edges.
    pub fn color(&self, shade: f32) -> Linear {
        let mut color = [[0.0; 3]];
        self.color_row(&[shade], &mut [0.0], &mut color);
        color[0]
    }

    /// Fills `colors` from `shades`, with `positions` as scratch space. Each table look-up has its
    /// own loop, so that independent loads can overlap.
    fn color_row(&self, shades: &[f32], positions: &mut [f32], colors: &mut [Linear]) {
        if let Some(first) = self.tone.first_period_position {
            let hue = |shade: f32| {
                self.ramp.at(((shade.floor() - 1.0) * PERIOD_HUE_STEP).fract() + first)
            };
            for (&shade, color) in shades.iter().zip(&mut *colors) {
                let brightness = self.height(shade);
                *color = if shade < 0.0 {
                    [brightness; 3]
                } else {
                    hue(shade).map(|light| light * brightness)
                };
            }
        } else {
            positions
                .iter_mut()
                .zip(shades)
                .for_each(|(position, &shade)| *position = self.tone.position(shade));
            positions
                .iter()
                .zip(&mut *colors)
                .for_each(|(&position, color)| *color = self.ramp.at(position));
        }
        if let Some(inside) = self.inside {
            for (&shade, color) in shades.iter().zip(colors) {
                *color = if self.is_inside(shade) { inside } else { *color };
            }
        }
    }

    #[inline(always)]
    fn is_inside(&self, shade: f32) -> bool {
        shade >= 0.0 || shade < self.tone.solid_below
    }

    /// The height that the relief gives to `shade`. In the `period` field it is also the
    /// brightness.
    #[inline(always)]
    fn height(&self, shade: f32) -> f32 {
        self.tone.on_curve(if self.tone.first_period_position.is_some() && shade >= 0.0 {
            shade.fract()
        } else {
            shade
        })
    }

    /// Fills `colors` from a row of `shades`, and applies the relief if there is one. For a relief,
    /// `below` is called to write the shades of the next row down. The row's last pixel has no
    /// neighbour to its right, so its relief is wrong and callers crop it.
    pub fn lit_row(
        &self,
        shades: &[f32],
        below: impl FnOnce(&mut [f32]),
        scratch: &mut Vec<f32>,
        colors: &mut [Linear],
    ) {
        scratch.resize(2 * shades.len() + 1, 0.0);
        let (lower, heights) = scratch.split_at_mut(shades.len());
        self.color_row(shades, lower, colors);
        let Some(relief) = self.relief else { return };
        below(lower);
        lower.iter_mut().for_each(|shade| *shade = self.height(*shade));
        heights.iter_mut().zip(shades).for_each(|(height, &shade)| *height = self.height(shade));
        heights[shades.len()] = heights[shades.len() - 1];
        for ((color, [here, right]), lower) in
            colors.iter_mut().zip(heights.array_windows()).zip(lower)
        {
            *color = relief.lit(*color, [right - here, *lower - here]);
        }
    }

    /// Draws the tile's overlay and edges on `colors`, which are row `y` of one sample of each
    /// pixel.
    fn draw_overlay_and_edges(
        &self,
        tile: &Tile,
        sample_index: usize,
        y: usize,
        colors: &mut [Linear],
    ) {
        if self.edges_alone {
            colors.fill(self.ramp.at(0.0));
        }
        let first = (sample_index * tile.rect.size.height as usize + y) * colors.len();
        for (&shade, color) in tile.overlay.iter().skip(first).zip(&mut *colors) {
            let rim = if self.overlay_has_distance {
                (OVERLAY_RIM_OPACITY + OVERLAY_RIM_FALLOFF * shade).clamp(0.0, 1.0)
            } else {
                0.0
            };
            *color = blend(*color, OVERLAY_COLOR, if shade >= 0.0 { OVERLAY_FILL } else { rim });
        }
        if tile.edges.is_empty() {
            return;
        }
        for (x, color) in colors.iter_mut().enumerate() {
            let [red, green, blue] = LUMINANCE_WEIGHTS;
            let is_dark = red * color[0] + green * color[1] + blue * color[2] < DARK_LUMINANCE;
            let edge = if self.edges_alone { self.ramp.at(1.0) } else { [f32::from(is_dark); 3] };
            *color = blend(*color, edge, edge_opacity(tile, sample_index, x, y));
        }
    }

    /// The tile's pixels, each the mean of its samples' colours in linear light. With a relief, the
    /// last row and column are lit wrongly; see `relief::with_neighbours`.
    pub fn paint(&self, tile: &Tile) -> Vec<Rgb16> {
        let (width, area) = (tile.rect.size.width as usize, tile.rect.size.area() as usize);
        let mut pixels = vec![[0; 3]; area];
        let encoder = srgb::encoder();
        let share = area as f32 / tile.samples.len() as f32;
        pixels.par_chunks_mut(width).enumerate().for_each_init(
            || RowBuffers::new(width),
            |RowBuffers { shades, colors, sums, scratch }, (y, row)| {
                sums.fill(0.0);
                for (sample_index, samples) in tile.samples.chunks_exact(area).enumerate() {
                    let take = |y: usize, shades: &mut [f32]| {
                        let row = &samples[(y * width).min(area - width)..];
                        shades
                            .iter_mut()
                            .zip(row)
                            .for_each(|(shade, sample)| *shade = sample.shade);
                    };
                    take(y, shades);
                    self.lit_row(shades, |below| take(y + 1, below), scratch, colors);
                    self.draw_overlay_and_edges(tile, sample_index, y, colors);
                    sums.iter_mut()
                        .zip(colors.as_flattened())
                        .for_each(|(sum, light)| *sum += light * share);
                }
                encoder.encode(sums, row.as_flattened_mut());
            },
        );
        pixels
    }
}

/// The opacity of the edge line at a sample, from how many of its four neighbours have another
/// count. The square root gives diagonal lines, where two differ, the weight of horizontal lines.
fn edge_opacity(tile: &Tile, sample_index: usize, x: usize, y: usize) -> f32 {
    let (width, height) = (tile.rect.size.width as usize + 2, tile.rect.size.height as usize + 2);
    let here = (sample_index * height + y + 1) * width + x + 1;
    let differing = [here - 1, here + 1, here - width, here + width]
        .into_iter()
        .filter(|&at| tile.edges[at] != tile.edges[here]);
    (EDGE_OPACITY * (differing.count() as f32).sqrt()).min(1.0)
}
