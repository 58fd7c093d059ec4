//! Where a proof's cells lie in the plane, and how much of the set's area they stand for. With
//! enclosure.rs, this is the part that must be trusted.

use super::cells::{BLOCK_ROWS, Cell, DEEPEST_LEVEL};
use super::claim::Claim;
use num_complex::Complex64;

/// A cell that lies across the region's edge is divided down to this level, to bound its part within.
const CLIPPING_LEVEL: u32 = 11;

#[derive(Clone, Copy, PartialEq)]
pub enum Overlap {
    Within,
    Across,
    Beyond,
}

#[derive(Debug)]
pub struct Region {
    /// The bottom left corner of the lattice.
    pub corner: Complex64,
    pub block_side: f64,
    /// A bound on the error of a computed point of the lattice.
    pub place_error: f64,
    /// The region's width in blocks is `BLOCK_ROWS` times this fraction.
    shape: [u32; 2],
    /// How many images of the region make up the whole. Above 1, the region is a sector from the real axis.
    pub copies: u32,
    /// The direction of the sector's far side, to within 1e-14.
    far_side: Complex64,
}

/// e^(i angle) for an angle up to pi, by its series.
fn direction(angle: f64) -> Complex64 {
    (1..40)
        .rev()
        .fold(Complex64::ONE, |sum, n| 1.0 + sum * Complex64::new(0.0, angle / f64::from(n)))
}

impl Region {
    pub fn of(claim: &Claim) -> Self {
        let (center, span, shape) = (
            claim.center.to_complex(),
            claim.span.to_f64(),
            [claim.shape.width, claim.shape.height],
        );
        let half = Complex64::new(span * f64::from(shape[0]) / f64::from(shape[1]), span) / 2.0;
        Self {
            corner: center - half,
            block_side: span / BLOCK_ROWS as f64,
            place_error: 16.0 * f64::EPSILON * (center.l1_norm() + half.l1_norm()),
            shape,
            copies: claim.copies(),
            far_side: direction(std::f64::consts::TAU / f64::from(claim.copies().max(2))),
        }
    }

    pub fn blocks(&self) -> u32 {
        ((BLOCK_ROWS * u64::from(self.shape[0])).div_ceil(self.shape[1].into()) * BLOCK_ROWS) as u32
    }

    pub fn side_of(&self, level: u32) -> f64 {
        self.block_side / (1_u64 << level) as f64
    }

    /// The centre and the radius of a disc that holds `cell`.
    pub fn disc(&self, cell: Cell) -> (Complex64, f64) {
        let side = self.side_of(cell.level);
        (
            self.corner + Complex64::new(cell.x as f64 + 0.5, cell.y as f64 + 0.5) * side,
            0.7072 * side + self.place_error,
        )
    }

    pub fn overlap(&self, Cell { level, x, y }: Cell) -> Overlap {
        if self.copies <= 2 {
            let (end, height) =
                ((BLOCK_ROWS << level) * u64::from(self.shape[0]), u64::from(self.shape[1]));
            return if (x + 1) * height <= end {
                Overlap::Within
            } else if x * height >= end {
                Overlap::Beyond
            } else {
                Overlap::Across
            };
        }
        // A sector's tip is in the middle of the lattice's bottom edge. Distances are in cells here.
        let middle = Complex64::new(x as f64 + 0.5 - (BLOCK_ROWS << level) as f64, y as f64 + 0.5);
        match self.far_side.im * middle.re - self.far_side.re * middle.im {
            0.72.. => Overlap::Within,
            ..-0.72 => Overlap::Beyond,
            _ => Overlap::Across,
        }
    }

    /// The least and the most of the cell's `area` that can lie within the region.
    pub fn area_within(&self, cell: Cell) -> [u128; 2] {
        match self.overlap(cell) {
            Overlap::Within => [cell.area(); 2],
            Overlap::Beyond => [0; 2],
            Overlap::Across if cell.level >= CLIPPING_LEVEL => [0, cell.area()],
            Overlap::Across => cell
                .children()
                .map(|child| self.area_within(child))
                .into_iter()
                .fold([0; 2], |sum, part| [sum[0] + part[0], sum[1] + part[1]]),
        }
    }

    /// Bounds on the true area, from sums of the two parts of `area_within`.
    pub fn bounds(&self, [least, most]: [u128; 2]) -> [f64; 2] {
        let unit =
            self.side_of(DEEPEST_LEVEL) * self.side_of(DEEPEST_LEVEL) * f64::from(self.copies);
        [least as f64 * unit * (1.0 - 1e-14), most as f64 * unit * (1.0 + 1e-14)]
    }
}
