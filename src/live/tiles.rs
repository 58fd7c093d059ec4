//! The size of the live view's tiles, and sets of them.

use crate::scene::Size;
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

/// The side of a tile in pixels: small enough for a slow scene to show progress, and large enough
/// to fill the SIMD lanes. It is a multiple of a block's side.
pub const TILE: u32 = 32;
pub const TILE_AREA: u32 = TILE * TILE;

/// A tile as shaders/shade.wgsl receives it, in one `vec4i`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TileToPaint {
    /// The tile's top left pixel in the picture.
    pub corner: [i32; 2],
    /// How many samples of each pixel are computed in this tile.
    pub samples: i32,
    /// How many samples of each pixel are computed in all of the adjacent tiles.
    pub neighbours_samples: i32,
}

/// Some of the tiles of a picture.
#[derive(Clone, Debug)]
pub struct TileMask {
    /// The first tile's top left pixel in the picture.
    pub corner: Complex64,
    /// The number of columns and rows of tiles.
    pub tiles: Size,
    /// Whether each tile is in the set, in reading order.
    pub members: Vec<bool>,
}

impl TileMask {
    pub fn empty(corner: Complex64, tiles: Size) -> Self {
        Self { corner, tiles, members: vec![false; tiles.area() as usize] }
    }

    /// The index in `members` of the tile that holds a position in the picture.
    fn index_at(&self, position: Complex64) -> Option<usize> {
        let Complex64 { re: column, im: row } = (position - self.corner) / f64::from(TILE);
        let Size { width, height } = self.tiles;
        ((0.0..width.into()).contains(&column) && (0.0..height.into()).contains(&row))
            .then(|| row as usize * width as usize + column as usize)
    }

    pub fn contains(&self, position: Complex64) -> bool {
        self.index_at(position).is_some_and(|index| self.members[index])
    }

    /// Adds every tile that reaches into the rectangle between two positions in the picture.
    pub fn add_within(&mut self, min: Complex64, max: Complex64) {
        let [min, max] = [min, max].map(|position| (position - self.corner) / f64::from(TILE));
        let range =
            |from: f64, to: f64, len: u32| from as usize..(to.ceil() as usize).min(len as usize);
        for row in range(min.im, max.im, self.tiles.height) {
            let first = row * self.tiles.width as usize;
            range(min.re, max.re, self.tiles.width)
                .for_each(|column| self.members[first + column] = true);
        }
    }

    pub fn count(&self) -> usize {
        self.members.iter().filter(|&&is_member| is_member).count()
    }
}
