//! A square of pixels within a block, and weights that vary smoothly over it.

use num_complex::Complex64;

/// The directions from a cell's centre to its corners, and to its quarters in Morton order.
const CORNERS: [Complex64; 4] = [
    Complex64::new(-1.0, 1.0),
    Complex64::new(1.0, 1.0),
    Complex64::new(-1.0, -1.0),
    Complex64::new(1.0, -1.0),
];

#[derive(Clone, Copy)]
pub struct Cell {
    /// The cell's centre, in pixels to the right of the view's middle and above it.
    pub center: Complex64,
    /// The side in pixels: a power of two.
    pub side: u32,
    /// The index of the cell's first pixel in its block.
    pub first_pixel: u32,
}

impl Cell {
    /// Half the side. A single pixel is a point, since it has only one sample.
    #[inline(always)]
    fn half_side(&self) -> f64 {
        f64::from(self.side / 2)
    }

    #[inline(always)]
    pub fn half_diagonal(&self) -> f64 {
        self.half_side() * std::f64::consts::SQRT_2
    }

    /// The offsets from the centre to the corners. Neighbouring cells share their corners.
    #[inline(always)]
    pub fn corners(&self) -> [Complex64; 4] {
        CORNERS.map(|corner| corner * self.half_side())
    }

    pub fn quarter(&self, index: usize) -> Self {
        let side = self.side / 2;
        Self {
            center: self.center + CORNERS[index] * (f64::from(side) / 2.0),
            side,
            first_pixel: self.first_pixel + index as u32 * side * side,
        }
    }
}

/// A weight at each of `Cell::corners`. Interpolating these is continuous from cell to cell.
#[derive(Clone, Copy)]
pub struct Weights(pub [f32; 4]);

impl Weights {
    pub fn even(weight: f64) -> Self {
        Self([weight as f32; 4])
    }

    #[inline(always)]
    pub fn most(self) -> f32 {
        self.0.into_iter().fold(0.0, f32::max)
    }

    #[inline(always)]
    pub fn times(self, factors: [f64; 4]) -> Self {
        Self(std::array::from_fn(|corner| self.0[corner] * factors[corner] as f32))
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        self.times([factor; 4])
    }

    pub fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|corner| self.0[corner] + other.0[corner]))
    }

    /// The weights at the corners of `Cell::quarter`.
    pub fn quarter(self, index: usize) -> Self {
        let middle = self.0.iter().sum::<f32>() / 4.0;
        Self(std::array::from_fn(|corner| match corner ^ index {
            3 => middle,
            _ => (self.0[corner] + self.0[index]) / 2.0,
        }))
    }

    /// The weights as `Leaf::weight`, for a cell with this side.
    #[inline(always)]
    pub fn coefficients(self, side: u32) -> [f32; 4] {
        let [top_left, top_right, bottom_left, bottom_right] = self.0;
        let per_pixel = (side as f32).recip();
        [
            (top_left + top_right + bottom_left + bottom_right) / 4.0,
            (top_right - top_left + bottom_right - bottom_left) * per_pixel / 2.0,
            (top_left + top_right - bottom_left - bottom_right) * per_pixel / 2.0,
            (top_right - top_left - bottom_right + bottom_left) * per_pixel * per_pixel,
        ]
    }
}
