//! A leaf: one look-up in the table for each pixel of a square cell of a block. The density of a
//! block is the sum of its leaves, which is all that the `cpu` and `gpu` kernels compute.

use super::table::Table;
use bytemuck::{Pod, Zeroable};

/// The side of a block, in pixels. Larger blocks share more steps, but are cut up more often.
pub const BLOCK: u32 = 16;
pub const BLOCK_PIXELS: usize = (BLOCK * BLOCK) as usize;

/// The `Leaf` of shaders/leaves.wgsl. For the pixel that is x to the right of the cell's centre and
/// y above it, let s = x + iy. The pixel looks up the texel coordinates `place` + `slope` · s +
/// `bend` · s².
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Leaf {
    /// The factor for the density, as the coefficients of 1, x, y and xy.
    pub weight: [f32; 4],
    /// The factor's coefficients of x² and y².
    pub weight_bend: [f32; 2],
    pub place: [f32; 2],
    pub slope: [f32; 2],
    pub bend: [f32; 2],
    /// How `share` changes with x and with y.
    pub share_slope: [f32; 2],
    /// The share of the way from `level` to the coarser level.
    pub share: f32,
    /// The index in `Table::levels`.
    pub level: u16,
    /// The cell's first pixel, in the order of `pixel_at`.
    pub first_pixel: u8,
    pub side: u8,
}

/// The column and the row of the pixel with this index in a block. Pixels are in Morton order, so
/// that those of any cell follow one another.
#[inline(always)]
pub const fn pixel_at(index: usize) -> [u32; 2] {
    const fn even_bits(bits: usize) -> u32 {
        (bits & 1 | bits >> 1 & 2 | bits >> 2 & 4 | bits >> 3 & 8) as u32
    }
    [even_bits(index), even_bits(index >> 1)]
}

impl Leaf {
    /// What the leaf adds at (x, y). This is the definition, which the kernels follow.
    #[inline(always)]
    pub fn at(&self, table: &Table, x: f32, y: f32) -> f32 {
        let [u, v] = self.place_at(x, y);
        self.weight_at(x, y) * table.levels[self.level as usize].at_place(u, v, self.share_at(x, y))
    }

    #[inline(always)]
    pub fn place_at(&self, x: f32, y: f32) -> [f32; 2] {
        let re = self.slope[0] + self.bend[0] * x - self.bend[1] * y;
        let im = self.slope[1] + self.bend[0] * y + self.bend[1] * x;
        [self.place[0] + re * x - im * y, self.place[1] + re * y + im * x]
    }

    /// The share may lie a little outside 0 to 1, so that it is continuous from block to block.
    #[inline(always)]
    pub fn share_at(&self, x: f32, y: f32) -> f32 {
        self.share + self.share_slope[0] * x + self.share_slope[1] * y
    }

    #[inline(always)]
    pub fn weight_at(&self, x: f32, y: f32) -> f32 {
        let [constant, per_x, per_y, per_xy] = self.weight;
        let [per_xx, per_yy] = self.weight_bend;
        constant + (per_x + per_xx * x) * x + (per_y + per_xy * x + per_yy * y) * y
    }
}
