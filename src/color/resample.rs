//! Scales, moves and turns a picture with a Catmull-Rom filter, in linear light.

use super::ramp::Linear;
use crate::engine::data::grid::Rect;
use crate::scene::Size;
use crate::scene::view::Mapping;
use num_complex::Complex64;

/// How many pixels the filter reaches to either side, in source pixels or in result pixels,
/// whichever are larger.
pub const FILTER_RADIUS: f64 = 2.0;

/// The filter's weights along one axis: which source pixels make up one pixel of the result.
#[derive(Default)]
struct Taps {
    /// The index of the source pixel that `weights[0]` applies to.
    first: usize,
    weights: Vec<f32>,
}

impl Taps {
    /// Computes the weights for a result pixel centred at the source coordinate `place`. `origin`
    /// is the coordinate of the source's first pixel. `width`, at least 1, stretches the filter.
    fn center_on(&mut self, place: f64, origin: i32, width: f64) {
        let first = (place - 0.5 - FILTER_RADIUS * width).floor() + 1.0;
        let start = ((first + 0.5 - place) / width) as f32;
        let step = width.recip() as f32;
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

/// The source pixels that `add` reads to make the result pixels `rect`. `mapping` takes result
/// coordinates to source coordinates.
pub fn source_of(mapping: &Mapping, rect: Rect) -> Rect {
    let first = [rect.x, rect.y].map(|part| f64::from(part) + 0.5);
    let last =
        [first[0] + f64::from(rect.size.width - 1), first[1] + f64::from(rect.size.height - 1)];
    let reach = FILTER_RADIUS * mapping.factor.norm().max(1.0) + 1.0;
    let Bounds { least, most } = mapped_bounds(mapping, Bounds { least: first, most: last });
    let [x, y] = least.map(|part| (part - reach).floor() as i32);
    let [right, bottom] = most.map(|part| (part + reach).ceil() as i32 + 1);
    Rect { x, y, size: Size::new((right - x) as u32, (bottom - y) as u32) }
}

/// Resamples `source`, and adds it with the weight `share` to `colors`, the pixels of `rect`.
/// `source` must hold exactly the pixels of `source_of(mapping, rect)`.
pub fn add(source: &[Linear], mapping: &Mapping, share: f32, rect: Rect, colors: &mut [Linear]) {
    let from = source_of(mapping, rect);
    let width = mapping.factor.norm().max(1.0);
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
                across.center_on(place(x, y).re, from.x, width);
                down.center_on(place(x, y).im, from.y, width);
                for (line, weight) in rows_from(down.first).zip(&down.weights) {
                    gather(color, across.filter(line), weight * share);
                }
            }
        }
        return;
    }
    // With no turn, the two axes can be filtered one after the other.
    let mut columns = Vec::from_iter((0..rect.size.width).map(|_| Taps::default()));
    columns
        .iter_mut()
        .enumerate()
        .for_each(|(x, taps)| taps.center_on(place(x, 0).re, from.x, width));
    let mut line = vec![[0.0; 3]; from.size.width as usize];
    for (y, row) in rows {
        down.center_on(place(0, y).im, from.y, width);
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
