//! Scales, moves and turns a picture with a Catmull-Rom filter, in linear light.

use super::ramp::Linear;
use crate::engine::data::grid::Rect;
use crate::scene::Size;
use crate::scene::view::Mapping;
use num_complex::Complex64;

/// The filter reaches so many pixels either way, of the source or of the result if those are larger.
pub const FILTER_RADIUS: f64 = 2.0;

/// The source pixels along one axis that make up one of the result.
#[derive(Default)]
struct Taps {
    first: usize,
    weights: Vec<f32>,
}

impl Taps {
    /// `origin` is the source's first pixel, and `width` at least 1.
    fn aim(&mut self, (place, origin): (f64, i32), width: f64) {
        let first = (place - 0.5 - FILTER_RADIUS * width).floor() + 1.0;
        let (start, step) = (((first + 0.5 - place) / width) as f32, width.recip() as f32);
        let weight = |tap: u32| match (start + tap as f32 * step).abs() {
            x @ ..1.0 => (1.5 * x - 2.5) * x * x + 1.0,
            x @ ..2.0 => ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0,
            _ => 0.0,
        };
        self.first = (first as i32 - origin) as usize;
        self.weights.clear();
        self.weights.extend((0..(2.0 * FILTER_RADIUS * width).ceil() as u32).map(weight));
        let scale = self.weights.iter().sum::<f32>().recip();
        self.weights.iter_mut().for_each(|weight| *weight *= scale);
    }

    #[inline(always)]
    fn filter(&self, row: &[Linear]) -> Linear {
        let add = |sum: Linear, (color, weight): (&Linear, &f32)| {
            [0, 1, 2].map(|channel| sum[channel] + color[channel] * weight)
        };
        row[self.first..].iter().zip(&self.weights).fold([0.0; 3], add)
    }
}

/// The least and the greatest x and y of these corners' images.
pub fn bounds(
    mapping: &Mapping,
    [left, top]: [f64; 2],
    [right, bottom]: [f64; 2],
) -> [[f64; 2]; 2] {
    let corners = [(left, top), (right, top), (left, bottom), (right, bottom)]
        .map(|(x, y)| mapping.factor * Complex64::new(x, y) + mapping.shift);
    [f64::min, f64::max].map(|pick| {
        corners
            .iter()
            .fold([corners[0].re, corners[0].im], |[x, y], z| [pick(x, z.re), pick(y, z.im)])
    })
}

/// The part of the source that `add` reads for `rect`. `mapping` leads from the result to the source.
pub fn source_of(mapping: &Mapping, rect: Rect) -> Rect {
    let first = [rect.x, rect.y].map(|part| f64::from(part) + 0.5);
    let last =
        [first[0] + f64::from(rect.size.width - 1), first[1] + f64::from(rect.size.height - 1)];
    let (reach, [least, most]) =
        (FILTER_RADIUS * mapping.factor.norm().max(1.0) + 1.0, bounds(mapping, first, last));
    let [x, y] = least.map(|part| (part - reach).floor() as i32);
    let [right, bottom] = most.map(|part| (part + reach).ceil() as i32 + 1);
    Rect { x, y, size: Size::new((right - x) as u32, (bottom - y) as u32) }
}

/// Adds `share` of the resampled picture to the colours of `rect`. `source` covers `source_of` it.
pub fn add(
    (source, mapping): (&[Linear], &Mapping),
    share: f32,
    rect: Rect,
    colors: &mut [Linear],
) {
    let (from, width) = (source_of(mapping, rect), mapping.factor.norm().max(1.0));
    let place = |x: usize, y: usize| {
        let pixel = Complex64::new(f64::from(rect.x) + x as f64, f64::from(rect.y) + y as f64);
        mapping.factor * (pixel + Complex64::new(0.5, 0.5)) + mapping.shift
    };
    let rows_from = |first: usize| source.chunks_exact(from.size.width as usize).skip(first);
    let gather = |color: &mut Linear, more: Linear, weight: f32| {
        *color = [0, 1, 2].map(|channel| color[channel] + more[channel] * weight)
    };
    let (mut across, mut down) = (Taps::default(), Taps::default());
    let rows = colors.chunks_exact_mut(rect.size.width as usize).enumerate();
    if mapping.factor.im.abs() > 1e-12 || mapping.factor.re < 0.0 {
        for (y, row) in rows {
            for (x, color) in row.iter_mut().enumerate() {
                across.aim((place(x, y).re, from.x), width);
                down.aim((place(x, y).im, from.y), width);
                for (line, weight) in rows_from(down.first).zip(&down.weights) {
                    gather(color, across.filter(line), weight * share);
                }
            }
        }
        return;
    }
    // With no turn, the two axes can be filtered one after the other.
    let mut columns = Vec::from_iter((0..rect.size.width).map(|_| Taps::default()));
    columns.iter_mut().enumerate().for_each(|(x, taps)| taps.aim((place(x, 0).re, from.x), width));
    let mut line = vec![[0.0; 3]; from.size.width as usize];
    for (y, row) in rows {
        down.aim((place(0, y).im, from.y), width);
        line.fill([0.0; 3]);
        for (source, weight) in rows_from(down.first).zip(&down.weights) {
            let sums = line.as_flattened_mut().iter_mut();
            sums.zip(source.as_flattened()).for_each(|(sum, light)| *sum += light * weight);
        }
        row.iter_mut()
            .zip(&columns)
            .for_each(|(color, taps)| gather(color, taps.filter(&line), share));
    }
}
