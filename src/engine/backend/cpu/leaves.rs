//! Sums a block's leaves. shaders/leaves.wgsl does the same.
//!
//! The loops are plain ones over arrays, which the compiler vectorises for each instruction set.
//! They use no fused multiply-add, so every set gives the same result.

use crate::engine::blocks::leaf::{BLOCK_PIXELS, Leaf, pixel_at};
use crate::engine::blocks::table::{Table, Texel};
use fearless_simd::{Level, dispatch};

/// The pixels that are taken at a time. A cell with fewer is summed pixel by pixel.
const RUN: usize = 16;
/// Adding this to a small number rounds it to a whole one, which then stands in the low bits.
const ROUNDER: f32 = 12_582_912.0;

/// The column (`axis` 0) or the row (`axis` 1) of each pixel of a cell.
const fn places(axis: usize) -> [f32; BLOCK_PIXELS] {
    let (mut places, mut index) = ([0.0; BLOCK_PIXELS], 0);
    while index < BLOCK_PIXELS {
        places[index] = pixel_at(index)[axis] as f32;
        index += 1;
    }
    places
}

const COLUMNS: [f32; BLOCK_PIXELS] = places(0);
const ROWS: [f32; BLOCK_PIXELS] = places(1);

/// What is known of each pixel of a cell between the passes over it.
struct LookUps {
    /// The index of the first of the pixel's four texels.
    texel: [u32; BLOCK_PIXELS],
    across: [f32; BLOCK_PIXELS],
    up: [f32; BLOCK_PIXELS],
    /// The pixel's two texels in the lower row, and its two in the upper row.
    lower: [[Texel; 2]; BLOCK_PIXELS],
    upper: [[Texel; 2]; BLOCK_PIXELS],
}

/// The density of each pixel of a block, in the order of `pixel_at`.
pub fn sum(level: Level, table: &Table, leaves: &[Leaf]) -> [f32; BLOCK_PIXELS] {
    let mut sums = [0.0; BLOCK_PIXELS];
    let mut look_ups = LookUps {
        texel: [0; BLOCK_PIXELS],
        across: [0.0; BLOCK_PIXELS],
        up: [0.0; BLOCK_PIXELS],
        lower: [[Texel(0); 2]; BLOCK_PIXELS],
        upper: [[Texel(0); 2]; BLOCK_PIXELS],
    };
    dispatch!(level, _simd => {
        for leaf in leaves {
            add_leaf(table, leaf, &mut look_ups, &mut sums);
        }
    });
    sums
}

#[inline(always)]
fn add_leaf(table: &Table, leaf: &Leaf, look_ups: &mut LookUps, sums: &mut [f32; BLOCK_PIXELS]) {
    let len = usize::from(leaf.side).pow(2).min(BLOCK_PIXELS);
    let sums = &mut sums[leaf.first_pixel as usize..][..len];
    let middle = (leaf.side - 1) as f32 / 2.0;
    let offset = |pixel: usize| (COLUMNS[pixel] - middle, middle - ROWS[pixel]);
    if len < RUN {
        for (pixel, sum) in sums.iter_mut().enumerate() {
            let (x, y) = offset(pixel);
            *sum += leaf.at(table, x, y);
        }
        return;
    }
    let level = &table.levels[leaf.level as usize];
    let (last, side) = (level.last_place(), level.side);
    // Comparisons, unlike `clamp`, are one instruction each and turn NaN into a valid place.
    let clamped = |place: f32| {
        let place = if place > 1e-3 { place } else { 1e-3 };
        if place < last { place } else { last }
    };
    for pixel in 0..len {
        let (x, y) = offset(pixel);
        let [u, v] = leaf.place_at(x, y);
        let (u, v) = (clamped(u), clamped(v));
        let (column, row) = (u - 0.5 + ROUNDER, v - 0.5 + ROUNDER);
        let whole = |rounded: f32| rounded.to_bits().wrapping_sub(ROUNDER.to_bits());
        look_ups.texel[pixel] = whole(row).wrapping_mul(side as u32).wrapping_add(whole(column));
        look_ups.across[pixel] = u - (column - ROUNDER);
        look_ups.up[pixel] = v - (row - ROUNDER);
    }
    for pixel in 0..len {
        let texels = &level.texels[look_ups.texel[pixel] as usize..][..side + 2];
        look_ups.lower[pixel] = [texels[0], texels[1]];
        look_ups.upper[pixel] = [texels[side], texels[side + 1]];
    }
    for (pixel, sum) in sums.iter_mut().enumerate() {
        let (x, y) = offset(pixel);
        let share = leaf.share_at(x, y);
        let along = |[left, right]: [Texel; 2]| {
            let (left, right) = (left.blended(share), right.blended(share));
            left + look_ups.across[pixel] * (right - left)
        };
        let (lower, upper) = (along(look_ups.lower[pixel]), along(look_ups.upper[pixel]));
        *sum += leaf.weight_at(x, y) * (lower + look_ups.up[pixel] * (upper - lower));
    }
}
