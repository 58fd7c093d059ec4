//! A square of pixels within a block, and weights that vary smoothly over it.

use num_complex::Complex64;

/// The directions from a cell's centre to its corners, and to its quarters in Morton order.
const CORNERS: [Complex64; 4] = [
    Complex64::new(-1.0, 1.0),
    Complex64::new(1.0, 1.0),
    Complex64::new(-1.0, -1.0),
    Complex64::new(1.0, -1.0),
];

/// The number of `Cell::points`.
pub const POINTS: usize = 8;
/// The directions to the corners, and then to the middles of the left, right, top and bottom sides.
const DIRECTIONS: [Complex64; POINTS] = [
    CORNERS[0],
    CORNERS[1],
    CORNERS[2],
    CORNERS[3],
    Complex64::new(-1.0, 0.0),
    Complex64::new(1.0, 0.0),
    Complex64::new(0.0, 1.0),
    Complex64::new(0.0, -1.0),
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

    /// The offsets from the centre to the points on the outline, which neighbouring cells share.
    #[inline(always)]
    pub fn points(&self) -> [Complex64; POINTS] {
        DIRECTIONS.map(|direction| direction * self.half_side())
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

/// A weight at each of `Cell::points`. They are interpolated by a parabola along each side, which is
/// continuous from cell to cell. With straight lines, a smooth picture would show a grid.
#[derive(Clone, Copy)]
pub struct Weights(pub [f32; POINTS]);

impl Weights {
    pub fn even(weight: f64) -> Self {
        Self([weight as f32; POINTS])
    }

    #[inline(always)]
    pub fn most(self) -> f32 {
        self.0.into_iter().fold(0.0, f32::max)
    }

    #[inline(always)]
    pub fn times(self, factors: [f64; POINTS]) -> Self {
        Self(std::array::from_fn(|point| self.0[point] * factors[point] as f32))
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        self.times([factor; POINTS])
    }

    /// The weights with the faintest brought down to 0, so that their paths end. They fade and are
    /// not cut off, which would show the blocks' outlines.
    #[inline(always)]
    pub fn without_faint(self) -> Self {
        const LEAST_WEIGHT: f32 = 2e-3;
        Self(self.0.map(|weight| (2.0 * (weight - LEAST_WEIGHT)).min(weight).max(0.0)))
    }

    pub fn plus(self, other: Self) -> Self {
        Self(std::array::from_fn(|point| self.0[point] + other.0[point]))
    }

    /// The coefficients of 1, x, y, xy, x², y², x²y and xy², where x and y run from -1 to 1.
    #[inline(always)]
    fn polynomial(self) -> [f32; POINTS] {
        let [top_left, top_right, bottom_left, bottom_right, left, right, top, bottom] = self.0;
        let corners = (top_left + top_right + bottom_left + bottom_right) / 4.0;
        let (across, along) = ((left + right) / 2.0, (top + bottom) / 2.0);
        let (per_x, per_y) = ((right - left) / 2.0, (top - bottom) / 2.0);
        [
            across + along - corners,
            per_x,
            per_y,
            (top_right - top_left - bottom_right + bottom_left) / 4.0,
            corners - along,
            corners - across,
            (top_left + top_right - bottom_left - bottom_right) / 4.0 - per_y,
            (top_right - top_left + bottom_right - bottom_left) / 4.0 - per_x,
        ]
    }

    /// The weights at the points of `Cell::quarter`.
    pub fn quarter(self, index: usize) -> Self {
        let [constant, per_x, per_y, per_xy, per_xx, per_yy, per_xxy, per_xyy] = self.polynomial();
        Self(DIRECTIONS.map(|direction| {
            let point = (CORNERS[index] + direction) / 2.0;
            let (x, y) = (point.re as f32, point.im as f32);
            let mixed = per_xy + per_xxy * x + per_xyy * y;
            (constant + (per_x + per_xx * x + mixed * y) * x + (per_y + per_yy * y) * y).max(0.0)
        }))
    }

    /// The weights as `Leaf::weight` and `Leaf::weight_bend`, for a cell with this side. The two cubic
    /// terms are replaced by their means along the cell.
    #[inline(always)]
    pub fn coefficients(self, side: u32) -> LeafWeight {
        let [constant, per_x, per_y, per_xy, per_xx, per_yy, per_xxy, per_xyy] = self.polynomial();
        let scale = 2.0 / side as f32;
        let (per_x, per_y) = (per_x + per_xyy / 3.0, per_y + per_xxy / 3.0);
        LeafWeight {
            bilinear: [constant, per_x * scale, per_y * scale, per_xy * scale * scale],
            bend: [per_xx * scale * scale, per_yy * scale * scale],
        }
    }
}

/// The values of `Leaf::weight` and `Leaf::weight_bend`.
pub struct LeafWeight {
    pub bilinear: [f32; 4],
    pub bend: [f32; 2],
}
