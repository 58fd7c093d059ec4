//! Reads a `Guide`'s table for many nodes at a time, in vectors.
//!
//! The work is split into several short loops. In one long loop, each vector would wait for its own
//! square root and division, and the processor could not overlap it with the next.

use super::column::{Aligned, Column};
use super::elementary::inverse_sqrt;
use crate::engine::plan::growth_tables::Guide;
use crate::math::vector::{Vector, WIDEST, lanes, lanes_before, load, splat, store, total};
use fearless_simd::{Simd, prelude::*};
use std::ops::Range;

/// The working memory for weighing nodes by a guide.
#[derive(Default)]
pub struct GuideReader {
    /// For each node, 1 / |z| at first, then its cell's index plus 2^52, and at last its mass.
    numbers: Aligned,
}

/// Each node's weight times the guide's value at it, and the sum of these.
pub struct Masses<'a> {
    pub masses: &'a mut [f64],
    pub total: f64,
}

impl GuideReader {
    /// Finds the nearest cell, in any grid of the guide's table, to each node of `z[range]`.
    #[inline(always)]
    pub fn find_cells<S: Simd>(&mut self, simd: S, guide: Guide, z: &Column, range: Range<usize>) {
        let (Guide { chart, side, .. }, width) = (guide, lanes::<S>());
        let len = range.len().next_multiple_of(width);
        self.numbers.make_room(len);
        let (re, im) = (&z.re[range.start..][..len], &z.im[range.start..][..len]);
        let (nodes, numbers) =
            (re.chunks_exact(width).zip(im.chunks_exact(width)), &mut self.numbers[..len]);
        for ((re, im), slot) in nodes.clone().zip(numbers.chunks_exact_mut(width)) {
            let norm = Vector::<S>::from_slices(simd, re, im).norm() + 1e-300;
            store::<S>(inverse_sqrt(simd, norm), slot, 0);
        }
        for ((re, im), slot) in nodes.zip(numbers.chunks_exact_mut(width)) {
            let (z, inverse) = (Vector::<S>::from_slices(simd, re, im), load(simd, slot, 0));
            let modulus = if chart.squares { z.norm() } else { z.norm() * inverse };
            let unit = z.scaled(inverse);
            // The commonest exponents, 5/2 and 7/3, get their products unrolled.
            let heading = match chart.sectors {
                5 => unit.powu(5),
                7 => unit.powu(7),
                sectors => unit.powu(sectors),
            };
            let place = heading.times(Vector::splat(simd, guide.turn).scaled(modulus));
            let column = (place.re + side / 2.0).max(0.0).min(side - 1.0).floor();
            let row = place.im.mul_add(guide.flip, side / 2.0).max(0.0).min(side - 1.0).floor();
            // Adding 2^52 leaves the index in the low bits, from where it is read with no conversion.
            store::<S>(row.mul_add(side, column + 2.0_f64.powi(52)), slot, 0);
        }
    }

    /// The index of the cell that `find_cells` found for its node number `nth`.
    #[inline(always)]
    pub fn cell(&self, nth: usize) -> usize {
        cell_index(self.numbers[nth])
    }

    /// The masses in `grid` of the nodes that `find_cells` was given, whose weights are
    /// `weights[range]`.
    #[inline(always)]
    pub fn weigh<S: Simd>(
        &mut self,
        simd: S,
        grid: &[f32],
        weights: &[f64],
        range: Range<usize>,
    ) -> Masses<'_> {
        let (width, zero) = (lanes::<S>(), splat(simd, 0.0));
        let len = range.len().next_multiple_of(width);
        let weights = weights[range.start..][..len].chunks_exact(width);
        let (mut sum, mut latest, last_cell) = (zero, zero, grid.len() - 1);
        for (slot, weights) in self.numbers[..len].chunks_exact_mut(width).zip(weights) {
            let mut values = [0.0; WIDEST];
            for (value, &cell) in values.iter_mut().zip(&*slot) {
                // Only a lane past the last node can lie outside the grid.
                *value = f64::from(grid[cell_index(cell).min(last_cell)]);
            }
            sum += latest;
            latest = load(simd, &values, 0) * load(simd, weights, 0);
            store::<S>(latest, slot, 0);
        }
        sum += lanes_before(simd, range.len() + width - len).select(latest, zero);
        Masses { masses: &mut self.numbers[..range.len()], total: total::<S>(sum) }
    }
}

#[inline(always)]
fn cell_index(cell: f64) -> usize {
    cell.to_bits() as u32 as usize
}
