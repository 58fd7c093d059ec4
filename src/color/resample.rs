//! Scales, moves and turns a picture with a Catmull-Rom filter, in linear light.
//! shaders/resample.wgsl does the same on a card.

use crate::engine::data::grid::Rect;
use crate::scene::Size;
use crate::scene::view::Mapping;
use bytemuck::{Pod, Zeroable};
use fearless_simd::{Simd, f32x4, f32x8, prelude::*};
use num_complex::Complex64;

/// How many pixels the filter reaches to either side, in source pixels or in result pixels,
/// whichever are larger.
pub const FILTER_RADIUS: f64 = 2.0;
/// The filter is at least this many source pixels wide. At 1 it would leave a result pixel sharper
/// where that falls on a source pixel, so a film's sharpness would flicker.
const LEAST_WIDTH: f64 = 1.2;
/// The most source pixels along one axis that make up a result pixel.
const MOST_TAPS: usize = 16;

/// Red, green and blue in linear light, and a fourth number that fills a vector.
pub type Light = [f32; 4];

/// The pixels that the vertical filter takes at a time.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Run([[f32; 8]; 4]);

const RUN_PIXELS: usize = size_of::<Run>() / size_of::<Light>();

/// The width of the filter in source pixels, for a `mapping` from the result to the source.
pub fn filter_width(mapping: &Mapping) -> f64 {
    mapping.factor.norm().clamp(LEAST_WIDTH, MOST_TAPS as f64 / (2.0 * FILTER_RADIUS))
}

/// The filter at eight source pixels in a row, the first of which is `start` from its middle.
#[inline(always)]
fn eight_weights<S: Simd>(simd: S, start: f32, width: f64) -> f32x8<S> {
    let numbers = f32x8::simd_from(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let x = ((numbers + start) * (width as f32).recip()).abs().min(2.0);
    let (inner, outer) = ((x * 1.5 - 2.5) * x * x + 1.0, ((x * -0.5 + 2.5) * x - 4.0) * x + 2.0);
    x.simd_lt(1.0).select(inner, outer)
}

/// The filter's weights along one axis: which source pixels make up one pixel of the result.
#[derive(Clone, Copy)]
struct Taps {
    /// The index of the source pixel that `weights[0]` applies to.
    first: usize,
    weights: [f32; MOST_TAPS],
}

impl Taps {
    /// The weights, which sum to `share`, for a result pixel centred at the source coordinate
    /// `place`. `origin` is the coordinate of the source's first pixel.
    #[inline(always)]
    fn new<S: Simd>(simd: S, place: f64, origin: i32, width: f64, share: f32) -> Self {
        // The place is right of the origin, so the cast rounds down.
        let first = (place - f64::from(origin) + 0.5 - FILTER_RADIUS * width) as u32;
        let start = (f64::from(first) + f64::from(origin) + 0.5 - place) as f32;
        let (near, far) =
            (eight_weights(simd, start, width), eight_weights(simd, start + 8.0, width));
        let scale = share / (near + far).reduce_sum();
        let weights: [[f32; 8]; 2] = [(near * scale).into(), (far * scale).into()];
        Self { first: first as usize, weights: bytemuck::cast(weights) }
    }

    /// The weights of the taps `2 * pair` and `2 * pair + 1`, each for all channels.
    #[inline(always)]
    fn of_pair<S: Simd>(&self, simd: S, pair: usize) -> f32x8<S> {
        f32x4::splat(simd, self.weights[2 * pair])
            .combine(f32x4::splat(simd, self.weights[2 * pair + 1]))
    }
}

/// An upright box, by its least and its greatest [x, y].
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub least: [f64; 2],
    pub most: [f64; 2],
}

impl Bounds {
    pub fn area(self) -> f64 {
        (self.most[0] - self.least[0]) * (self.most[1] - self.least[1])
    }

    /// The smallest box that holds both boxes.
    pub fn union(self, other: Self) -> Self {
        Self {
            least: [0, 1].map(|axis| self.least[axis].min(other.least[axis])),
            most: [0, 1].map(|axis| self.most[axis].max(other.most[axis])),
        }
    }
}

/// The smallest upright box that holds `bounds` after `mapping` has moved, scaled and turned it.
pub fn mapped_bounds(mapping: &Mapping, bounds: Bounds) -> Bounds {
    let Bounds { least: [left, top], most: [right, bottom] } = bounds;
    let corners = [(left, top), (right, top), (left, bottom), (right, bottom)]
        .map(|(x, y)| mapping.factor * Complex64::new(x, y) + mapping.shift);
    let [least, most] = [f64::min, f64::max].map(|pick| {
        corners
            .iter()
            .fold([corners[0].re, corners[0].im], |[x, y], z| [pick(x, z.re), pick(y, z.im)])
    });
    Bounds { least, most }
}

/// One picture's part in a block of result pixels.
pub struct Block<'a> {
    /// Takes result coordinates to source coordinates.
    pub mapping: &'a Mapping,
    pub rect: Rect,
    /// The weight with which the picture is added.
    pub share: f32,
}

impl Block<'_> {
    /// The source pixels that the block reads.
    pub fn source(&self) -> Rect {
        let Rect { x, y, size } = self.rect;
        let first = [x, y].map(|part| f64::from(part) + 0.5);
        let last = [first[0] + f64::from(size.width - 1), first[1] + f64::from(size.height - 1)];
        let reach = FILTER_RADIUS * filter_width(self.mapping) + 1.0;
        let Bounds { least, most } =
            mapped_bounds(self.mapping, Bounds { least: first, most: last });
        let [x, y] = least.map(|part| (part - reach).floor() as i32);
        let [right, bottom] = most.map(|part| (part + reach).ceil() as i32 + 1);
        let width = ((right - x) as u32).next_multiple_of(RUN_PIXELS as u32);
        Rect { x, y, size: Size::new(width, (bottom - y) as u32) }
    }

    #[inline(always)]
    fn place(&self, x: usize, y: usize) -> Complex64 {
        let corner = Complex64::new(self.rect.x.into(), self.rect.y.into());
        self.mapping.apply(corner + Complex64::new(x as f64 + 0.5, y as f64 + 0.5))
    }
}

/// Whether `mapping` turns a picture, so that its two axes cannot be filtered one after the other.
pub fn turns(mapping: &Mapping) -> bool {
    mapping.factor.im.abs() > 1e-12 || mapping.factor.re < 0.0
}

/// One thread's memory for resampling.
#[derive(Default)]
pub struct Resampler {
    rows: Vec<Run>,
    line: Vec<Run>,
    /// For each column of the result, its first source pixel and the weights of each pair of taps.
    column_starts: Vec<usize>,
    column_weights: Vec<[f32; 8]>,
}

impl Resampler {
    /// Adds a resampled picture to `lights`, the pixels of `block`. `fill` is given the y of a row of
    /// `Block::source`, and must write that row's pixels.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        fill: impl FnMut(i32, &mut [Light]),
        lights: &mut [Light],
    ) {
        match turns(block.mapping) {
            true => self.add_turned(simd, block, fill, lights),
            false => self.add_upright(simd, block, fill, lights),
        }
    }

    #[inline(always)]
    fn add_upright<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        mut fill: impl FnMut(i32, &mut [Light]),
        lights: &mut [Light],
    ) {
        let (from, width, columns) =
            (block.source(), filter_width(block.mapping), block.rect.size.width as usize);
        let taps = (2.0 * FILTER_RADIUS * width).ceil() as usize;
        let (runs, pairs) = (from.size.width as usize / RUN_PIXELS, taps.div_ceil(2));
        // Only the latest rows are kept, in a ring, so that they stay in the cache.
        self.rows.resize(taps * runs, Run::zeroed());
        self.line.resize(runs, Run::zeroed());
        self.column_starts.clear();
        self.column_weights.clear();
        for x in 0..columns {
            let across = Taps::new(simd, block.place(x, 0).re, from.x, width, 1.0);
            self.column_starts.push(across.first);
            for pair in 0..pairs {
                self.column_weights.push(across.of_pair(simd, pair).into());
            }
        }
        let mut filled = 0;
        for (y, row) in lights.chunks_exact_mut(columns).enumerate() {
            let down = Taps::new(simd, block.place(0, y).im, from.y, width, block.share);
            for source_row in filled.max(down.first)..down.first + taps {
                let slot = &mut self.rows[source_row % taps * runs..][..runs];
                fill(from.y + source_row as i32, bytemuck::cast_slice_mut(slot));
            }
            filled = down.first + taps;
            let mut by_slot = [0.0; MOST_TAPS];
            let (early, late) = by_slot[..taps].split_at_mut(down.first % taps);
            late.iter_mut()
                .chain(early)
                .zip(down.weights)
                .for_each(|(slot, weight)| *slot = weight);
            for (index, run) in self.line.iter_mut().enumerate() {
                let mut sums = [f32x8::splat(simd, 0.0); 4];
                for (slot, &weight) in self.rows[index..].iter().step_by(runs).zip(&by_slot) {
                    for (sum, &pair) in sums.iter_mut().zip(&slot.0) {
                        *sum = f32x8::simd_from(simd, pair).mul_add(weight, *sum);
                    }
                }
                run.0.iter_mut().zip(sums).for_each(|(pair, sum)| *pair = sum.into());
            }
            // A loop of a known length is unrolled.
            match pairs {
                3 => self.add_line::<S, 3>(simd, row),
                4 => self.add_line::<S, 4>(simd, row),
                5 => self.add_line::<S, 5>(simd, row),
                6 => self.add_line::<S, 6>(simd, row),
                7 => self.add_line::<S, 7>(simd, row),
                _ => self.add_line::<S, { MOST_TAPS / 2 }>(simd, row),
            }
        }
    }

    /// Filters `line` horizontally, with `PAIRS` pairs of taps, and adds the result to `row`.
    #[inline(always)]
    fn add_line<S: Simd, const PAIRS: usize>(&self, simd: S, row: &mut [Light]) {
        let line: &[f32] = bytemuck::cast_slice(&self.line);
        let columns = self.column_starts.iter().zip(self.column_weights.as_chunks::<PAIRS>().0);
        for (light, (&first, weights)) in row.iter_mut().zip(columns) {
            let pairs = line[4 * first..][..8 * PAIRS].as_chunks::<8>().0;
            let mut sum = f32x8::splat(simd, 0.0);
            for pair in 0..PAIRS {
                sum = f32x8::simd_from(simd, pairs[pair])
                    .mul_add(f32x8::simd_from(simd, weights[pair]), sum);
            }
            add_halves(sum, light);
        }
    }

    #[inline(always)]
    fn add_turned<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        mut fill: impl FnMut(i32, &mut [Light]),
        lights: &mut [Light],
    ) {
        let (from, width) = (block.source(), filter_width(block.mapping));
        let taps = (2.0 * FILTER_RADIUS * width).ceil() as usize;
        let runs = from.size.width as usize / RUN_PIXELS;
        self.rows.resize(from.size.height as usize * runs, Run::zeroed());
        for (y, row) in (from.y..).zip(self.rows.chunks_exact_mut(runs)) {
            fill(y, bytemuck::cast_slice_mut(row));
        }
        let (source, stride): (&[f32], usize) =
            (bytemuck::cast_slice(&self.rows), 4 * from.size.width as usize);
        for (y, row) in lights.chunks_exact_mut(block.rect.size.width as usize).enumerate() {
            for (x, light) in row.iter_mut().enumerate() {
                let place = block.place(x, y);
                let across = Taps::new(simd, place.re, from.x, width, 1.0);
                let down = Taps::new(simd, place.im, from.y, width, block.share);
                let mut sum = f32x8::splat(simd, 0.0);
                for pair in 0..taps.div_ceil(2) {
                    let mut column = f32x8::splat(simd, 0.0);
                    let mut at = down.first * stride + 4 * across.first + 8 * pair;
                    for &weight in &down.weights[..taps] {
                        column =
                            f32x8::from_slice(simd, &source[at..at + 8]).mul_add(weight, column);
                        at += stride;
                    }
                    sum = column.mul_add(across.of_pair(simd, pair), sum);
                }
                add_halves(sum, light);
            }
        }
    }
}

#[inline(always)]
fn add_halves<S: Simd>(sum: f32x8<S>, light: &mut Light) {
    let (even, odd) = sum.split();
    *light = (even + odd + f32x4::simd_from(sum.simd, *light)).into();
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::{Level, dispatch};

    #[test]
    fn a_ramp_stays_a_ramp_under_any_scale_and_turn() {
        for factor in [0.6, 1.0, 1.7, 3.1, 3.9]
            .into_iter()
            .flat_map(|scale| [0.0, 0.7, 3.0].map(|angle| Complex64::from_polar(scale, angle)))
        {
            let mapping = Mapping { factor, shift: Complex64::new(31.3, -7.9) };
            let block = Block {
                mapping: &mapping,
                rect: Rect { x: 5, y: 9, size: Size::new(13, 11) },
                share: 0.5,
            };
            let fill = |y: i32, row: &mut [Light]| {
                (block.source().x..)
                    .zip(row)
                    .for_each(|(x, light)| *light = [x as f32 + 0.5, y as f32 + 0.5, 1.0, 0.0]);
            };
            let mut lights = vec![[0.0; 4]; 13 * 11];
            dispatch!(Level::new(), simd => Resampler::default().add(simd, &block, fill, &mut lights));
            for (index, light) in lights.iter().enumerate() {
                let found = 2.0 * Complex64::new(light[0].into(), light[1].into());
                assert!(
                    (found - block.place(index % 13, index / 13)).norm() < 0.1
                        && (light[2] - 0.5).abs() < 1e-5,
                    "{factor}"
                );
            }
        }
    }
}
