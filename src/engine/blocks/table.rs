//! What a node and all below it add to the density, tabled by the node's value and its spread.
//!
//! Level l holds the spread `STOP_START` · 2^-l, so each level's pixels are √2 times finer than
//! those of the level before.

use super::map::Map;
use crate::math::density::{REACH_AT_ZERO, REACH_PER_SPREAD, STOP_START};
use num_complex::Complex64;

/// The coarsest level. There a pixel is wider than the whole set, and a node adds very little.
pub const COARSEST: i32 = -9;
/// The fewest texels across the set's radius, which matters on the coarse levels.
const LEAST_TEXELS_PER_RADIUS: f64 = 12.0;

/// The densities at one place, for a level and for the next coarser level. Each is the upper half
/// of an f32, so that one load serves an interpolation between the levels.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Texel(pub u32);

impl Texel {
    pub fn new(own: f32, coarser: f32) -> Self {
        let rounded = |value: f32| (value.to_bits() + 0x8000) >> 16;
        Self(rounded(own) << 16 | rounded(coarser))
    }

    #[inline(always)]
    pub fn own(self) -> f32 {
        f32::from_bits(self.0 & 0xffff_0000)
    }

    #[inline(always)]
    pub fn coarser(self) -> f32 {
        f32::from_bits(self.0 << 16)
    }

    /// The density at `share` of the way from the texel's own level to the coarser one.
    #[inline(always)]
    pub fn blended(self, share: f32) -> f32 {
        self.own() + share * (self.coarser() - self.own())
    }
}

/// A square of texels centred on 0, in rows of rising imaginary part. Its border is empty.
#[derive(Debug)]
pub struct Level {
    pub side: usize,
    /// Texels for each unit of z.
    pub scale: f64,
    pub texels: Vec<Texel>,
}

impl Level {
    /// Level `number` for a set within `radius`, with no texels yet. It has `texels_per_pixel`
    /// texels across the distance that a node's value moves for one pixel.
    pub fn empty(number: i32, radius: f64, texels_per_pixel: f64) -> Self {
        let spread = spread_of(number);
        let per_radius = (texels_per_pixel / spread.sqrt()).max(LEAST_TEXELS_PER_RADIUS);
        // The level also holds the coarser level's values, whose spread is twice as large.
        let reach = (REACH_AT_ZERO + REACH_PER_SPREAD * 2.0 * spread).sqrt();
        let side = 2 * (reach * per_radius).ceil() as usize + 4;
        Self { side, scale: per_radius / radius, texels: Vec::new() }
    }

    /// The texel coordinate of z = 0, along either axis.
    #[inline(always)]
    pub fn middle(&self) -> f64 {
        (self.side - 1) as f64 / 2.0
    }

    /// The largest texel coordinate at which the level is interpolated.
    #[inline(always)]
    pub fn last_place(&self) -> f32 {
        self.side as f32 - 1.25
    }

    /// The density at `z`, at `share` of the way to the coarser level.
    #[inline(always)]
    pub fn at(&self, z: Complex64, share: f32) -> f32 {
        let place = |part: f64| (part * self.scale + self.middle()) as f32;
        self.at_place(place(z.re), place(z.im), share)
    }

    /// Like `at`, for texel coordinates.
    #[inline(always)]
    pub fn at_place(&self, u: f32, v: f32, share: f32) -> f32 {
        let [u, v] = [u, v].map(|place| place.max(0.0).min(self.last_place()));
        let (column, row) = (u as u32, v as u32);
        let along = |row: u32| {
            let pair = &self.texels[row as usize * self.side + column as usize..][..2];
            let (left, right) = (pair[0].blended(share), pair[1].blended(share));
            left + (u - column as f32) * (right - left)
        };
        let (lower, upper) = (along(row), along(row + 1));
        lower + (v - row as f32) * (upper - lower)
    }
}

#[derive(Debug)]
pub struct Table {
    pub map: Map,
    /// First a level whose every texel is 1, for an even glow. Then the levels from `COARSEST` on.
    pub levels: Vec<Level>,
}

/// Where a fractional level lies among a table's levels.
#[derive(Clone, Copy)]
pub struct Bracket {
    /// The index in `Table::levels` of the finer of the two levels on either side.
    pub index: usize,
    /// The share of the way from that level to the coarser one.
    pub share: f32,
}

impl Table {
    /// The index in `levels` of the level that is 1 everywhere.
    pub const GLOW: usize = 0;

    /// A table with no level but the glow.
    pub fn new(map: Map) -> Self {
        let glow = Level { side: 2, scale: 0.0, texels: vec![Texel::new(1.0, 1.0); 4] };
        Self { map, levels: vec![glow] }
    }

    /// The number of the finest level that has been built.
    pub fn finest(&self) -> i32 {
        COARSEST + self.levels.len() as i32 - 2
    }

    /// `level` must not be above `finest`. Any level below `COARSEST` counts as that one.
    #[inline(always)]
    pub fn bracket(&self, level: f32) -> Bracket {
        let above_coarsest = (level - COARSEST as f32).max(0.0);
        let finer = (above_coarsest as usize + 1).min(self.levels.len() - 2);
        Bracket { index: finer + 1, share: finer as f32 - above_coarsest }
    }

    /// What a node at `z` adds, if its spread is that of `level`.
    #[inline(always)]
    pub fn at(&self, z: Complex64, level: f32) -> f32 {
        let Bracket { index, share } = self.bracket(level);
        self.levels[index].at(z, share)
    }
}

pub fn spread_of(level: i32) -> f64 {
    STOP_START * f64::from(-level).exp2()
}

/// The fractional level of a node with this `Node::spread`.
#[inline(always)]
pub fn level_of(spread: f64) -> f32 {
    -((spread / STOP_START) as f32).log2()
}
