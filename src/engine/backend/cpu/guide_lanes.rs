//! Finds the cells of a `Guide`'s table, for a vector of nodes at a time.

use super::elementary::inverse_sqrt;
use crate::engine::plan::growth_tables::Guide;
use crate::math::vector::{Real, Vector};
use fearless_simd::{Simd, prelude::*};

/// For each lane of `z`, the index of the nearest cell in any grid of the guide's table. The index
/// is added to 2^52, which leaves it in the low bits of the f64 for `cell_index`.
#[inline(always)]
pub fn nearest_cells<S: Simd>(simd: S, guide: Guide, z: Vector<S>) -> Real<S> {
    let Guide { chart, side, .. } = guide;
    let norm = z.norm() + 1e-300;
    let inverse = inverse_sqrt(simd, norm);
    let (unit, modulus) = (z.scaled(inverse), if chart.squares { norm } else { norm * inverse });
    let place = unit.powu(chart.sectors).times(Vector::splat(simd, guide.turn).scaled(modulus));
    let column = (place.re + side / 2.0).max(0.0).min(side - 1.0).floor();
    let row = place.im.mul_add(guide.flip, side / 2.0).max(0.0).min(side - 1.0).floor();
    row.mul_add(side, column + 2.0_f64.powi(52))
}

/// The index that one lane of `nearest_cells` holds.
#[inline(always)]
pub fn cell_index(cell: f64) -> usize {
    cell.to_bits() as u32 as usize
}
