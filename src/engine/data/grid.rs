//! Where in the plane each sample of each pixel lies.

use crate::math::power::turn;
use crate::scene::Size;
use crate::scene::view::View;
use num_complex::Complex64;

/// Random keys are hashed from a sample's position in units of 1/2048 pixel. Samples are never
/// closer than 1/1024 pixel, so each sample gets its own key.
const KEYS_PER_PIXEL: f64 = 2048.0;

/// A rectangle of pixels. `x` and `y` locate its top left corner from the picture's top left
/// corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub size: Size,
}

impl Rect {
    pub fn whole(size: Size) -> Self {
        Self { x: 0, y: 0, size }
    }

    /// Cuts the rectangle into tiles, in reading order.
    pub fn tiles(self, tile: Size) -> impl Iterator<Item = Self> + Clone {
        let Size { width, height } = self.size;
        (0..height).step_by(tile.height as usize).flat_map(move |y| {
            (0..width).step_by(tile.width as usize).map(move |x| Self {
                x: self.x + x as i32,
                y: self.y + y as i32,
                size: Size::new(tile.width.min(width - x), tile.height.min(height - y)),
            })
        })
    }
}

/// An even lattice of samples, in pixels from the picture's top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patch {
    pub first: [f64; 2],
    pub stride: [f64; 2],
    pub size: Size,
    /// The number of the random draw. Patches that differ only in `draw` get independent random
    /// numbers.
    pub draw: u32,
}

/// The samples that each pixel gets.
#[derive(Clone, Copy, Debug)]
pub enum Sampling {
    /// This many samples, spread over the pixel for antialiasing.
    Spread(u32),
    /// This many independent random draws, all at the pixel's centre.
    Repeats(u32),
}

impl Sampling {
    /// The number of samples in each pixel.
    pub fn per_pixel(self) -> u32 {
        match self {
            Self::Spread(samples) | Self::Repeats(samples) => samples,
        }
    }

    /// One single-point patch for each sample of the picture's top left pixel.
    pub fn patches(self) -> Vec<Patch> {
        let at = |offset: [f64; 2]| Patch::of_pixels(Rect::whole(Size::new(1, 1)), offset);
        match self {
            Self::Spread(samples) => sample_offsets(samples).into_iter().map(at).collect(),
            Self::Repeats(draws) => (0..draws).map(|draw| Patch { draw, ..at([0.5; 2]) }).collect(),
        }
    }
}

impl Patch {
    /// Repeats a single-point patch from `Sampling::patches` in every pixel of `rect`.
    pub fn over(&self, rect: Rect) -> Self {
        Self { draw: self.draw, ..Self::of_pixels(rect, self.first) }
    }

    /// A patch with one sample in each pixel of `rect`, at `offset` from the pixel's top left
    /// corner.
    pub fn of_pixels(rect: Rect, offset: [f64; 2]) -> Self {
        let first = [f64::from(rect.x) + offset[0], f64::from(rect.y) + offset[1]];
        Self { first, stride: [1.0; 2], size: rect.size, draw: 0 }
    }

    /// The patch with one more sample on every side.
    pub fn with_border(&self) -> Self {
        let first = [0, 1].map(|axis| self.first[axis] - self.stride[axis]);
        Self { first, size: Size::new(self.size.width + 2, self.size.height + 2), ..*self }
    }

    /// A patch of `lattice` columns and rows, spread evenly over a whole picture.
    pub fn across(picture: Size, lattice: Size) -> Self {
        let stride = [
            f64::from(picture.width) / f64::from(lattice.width),
            f64::from(picture.height) / f64::from(lattice.height),
        ];
        Self { first: stride.map(|step| step / 2.0), stride, size: lattice, draw: 0 }
    }
}

/// Positions within a pixel: one in each row and column of an n by n grid, spread by the golden
/// ratio. One sample is the centre, and four are the usual rotated grid.
fn sample_offsets(samples: u32) -> Vec<[f64; 2]> {
    let height = |i: u32| (0.5 + f64::from(i) * 0.618_033_988_749_895).fract();
    // Binary fractions add to a pixel's index exactly, so tiles agree to the last bit.
    let middle =
        |cell: u32| ((f64::from(cell) + 0.5) / f64::from(samples) * 65536.0).round() / 65536.0;
    let rank = |i: u32| (0..samples).filter(|&other| height(other) < height(i)).count() as u32;
    (0..samples).map(|i| [middle(i), middle(rank(i))]).collect()
}

/// A column or a row of samples. A sample's point is its column's `part` plus its row's `part`.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub part: Complex64,
    /// A hash of the line's position in the plane, so that tiling and panning change no random
    /// draw.
    pub key: u32,
}

/// A point to compute, with the key that seeds its random draws.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub point: Complex64,
    pub key: u32,
}

impl Site {
    #[inline(always)]
    pub fn at(column: Line, row: Line) -> Self {
        Self { point: column.part + row.part, key: column.key ^ row.key }
    }
}

/// The map from a picture's pixels to points in the complex plane.
#[derive(Clone, Debug)]
pub struct Grid {
    pub center: Complex64,
    /// The width of a pixel in the plane.
    pub pitch: f64,
    /// The direction of the picture's x axis in the plane.
    pub across: Complex64,
    pub size: Size,
    /// The view's centre along each of the picture's axes, in units of 1 / `KEYS_PER_PIXEL` pixel.
    center_in_keys: [i64; 2],
    seed: u32,
}

impl Grid {
    /// The grid of a view, for work that makes no random draws.
    pub fn of(view: &View) -> Self {
        Self::seeded(view, 0)
    }

    /// The grid of a view, whose sites take their random keys from `seed`.
    pub fn seeded(view: &View, seed: u64) -> Self {
        Self::new(view.center.to_complex(), view.span.to_f64(), view.rotate, view.size, seed)
    }

    fn new(center: Complex64, span: f64, rotate: f64, size: Size, seed: u64) -> Self {
        let seed = mix(mix(seed as u32) ^ (seed >> 32) as u32);
        let pitch = span / f64::from(size.height);
        let across = turn(-rotate / 360.0);
        let upright = center * across.conj() / pitch * KEYS_PER_PIXEL;
        // The arbitrary 0.377 keeps round centres off the boundary between two keys.
        let center_in_keys = [upright.re, -upright.im].map(|keys| (keys + 0.377).floor() as i64);
        Self { center, pitch, across, size, center_in_keys, seed }
    }

    /// A copy of the grid whose points are measured in pixels (a pitch of 1), centred on `center`.
    pub fn in_pixels(&self, center: Complex64) -> Self {
        Self { center, pitch: 1.0, ..self.clone() }
    }

    fn middle(&self) -> [f64; 2] {
        [self.size.width, self.size.height].map(|side| f64::from(side) / 2.0)
    }

    /// The top left pixel's index on a lattice fixed to the plane, so that dither pans with the
    /// view.
    pub fn first_pixel(&self) -> [u32; 2] {
        [0, 1].map(|axis| {
            self.center_in_keys[axis]
                .wrapping_sub((self.middle()[axis] * KEYS_PER_PIXEL) as i64)
                .div_euclid(KEYS_PER_PIXEL as i64) as u32
        })
    }

    pub fn columns(&self, patch: &Patch) -> impl Iterator<Item = Line> {
        let base = Complex64::new(self.center.re, 0.0);
        self.lines(base, self.across, patch, 0, |x| x)
    }

    pub fn rows(&self, patch: &Patch) -> impl Iterator<Item = Line> {
        self.moved_rows(patch, |y| y)
    }

    /// Like `rows`, but each row is sampled at `moved(y)` in place of its own y, both in pixels.
    pub fn moved_rows(
        &self,
        patch: &Patch,
        moved: impl Fn(f64) -> f64,
    ) -> impl Iterator<Item = Line> {
        let base = Complex64::new(0.0, self.center.im);
        self.lines(base, -Complex64::I * self.across, patch, 1, moved)
    }

    pub fn sites(&self, patch: &Patch) -> Vec<Site> {
        let columns: Vec<Line> = self.columns(patch).collect();
        let along = |row: Line| columns.iter().map(move |&column| Site::at(column, row));
        self.rows(patch).flat_map(along).collect()
    }

    /// The patch's columns (`axis` 0) or rows (`axis` 1). `base` is the `part` of the line through
    /// the view's centre, and `direction` is the unit step along the axis in the plane.
    fn lines(
        &self,
        base: Complex64,
        direction: Complex64,
        patch: &Patch,
        axis: usize,
        moved: impl Fn(f64) -> f64,
    ) -> impl Iterator<Item = Line> {
        let middle = self.middle()[axis];
        let (first, stride) = (patch.first[axis], patch.stride[axis]);
        let center_in_keys = self.center_in_keys[axis];
        let seed = self.seed ^ mix(patch.draw);
        (0..[patch.size.width, patch.size.height][axis]).map(move |index| {
            let offset = moved(first + f64::from(index) * stride) - middle;
            let place = center_in_keys.wrapping_add((offset * KEYS_PER_PIXEL).floor() as i64);
            Line {
                part: base + direction * (self.pitch * offset),
                key: mix(mix(place as u32 ^ seed).wrapping_add(axis as u32)),
            }
        })
    }

    /// How many floats of relative precision `epsilon` lie between neighbouring pixels, at the
    /// view's largest coordinate.
    pub fn floats_per_pixel(&self, epsilon: f64) -> f64 {
        let half = self.pitch * f64::from(self.size.width.max(self.size.height)) / 2.0;
        // The coordinate counts as at least 1, since orbits reach that size wherever they start.
        let reach = (self.center.re.abs().max(self.center.im.abs()) + half).max(1.0);
        self.pitch / (epsilon * reach)
    }
}

/// Scrambles 32 bits (the finaliser of MurmurHash3).
#[inline(always)]
pub fn mix(mut bits: u32) -> u32 {
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    bits = (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35);
    bits ^ (bits >> 16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_pixel_is_top_left_and_the_imaginary_axis_points_up() {
        let size = Size::new(4, 2);
        let grid = Grid::new(Complex64::new(1.0, 2.0), 2.0, 0.0, size, 0);
        let sites = grid.sites(&Patch::of_pixels(Rect::whole(size), [0.5; 2]));
        assert_eq!(sites[0].point, Complex64::new(-0.5, 2.5));
        assert_eq!(sites[7].point, Complex64::new(2.5, 1.5));
    }

    #[test]
    fn samples_are_centred_and_share_no_row() {
        assert_eq!(sample_offsets(1), [[0.5, 0.5]]);
        let heights: Vec<f64> = sample_offsets(4).iter().map(|offset| offset[1] * 8.0).collect();
        assert_eq!(heights, [5.0, 1.0, 7.0, 3.0]);
    }
}
