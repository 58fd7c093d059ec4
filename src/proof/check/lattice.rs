//! The exact places and areas of a certificate's cells.

use super::ball::{Ball, Lower, Upper, float, recast};
use super::paths::{CellPaths, grows_for_ever};
use crate::proof::claim::Claim;
use crate::scene::{Decimal, Point};
use dashu_float::round::mode::{Down, Up};
use num_complex::Complex64;

const ROWS: u64 = 64;
/// Areas are counted in squares of this level.
const UNIT_LEVEL: u32 = 30;
/// A square across the edge of the view or the sector is divided down to this level.
const EDGE_LEVEL: u32 = 12;
/// The sector's far side is held as whole numbers with this many bits after the point.
const DIRECTION_BITS: i32 = 40;

#[derive(Clone, Copy)]
pub struct Square {
    pub level: u32,
    column: u64,
    row: u64,
}

impl Square {
    pub fn block(number: u32) -> Self {
        Self { level: 0, column: u64::from(number) / ROWS, row: u64::from(number) % ROWS }
    }

    pub fn quarters(self) -> [Self; 4] {
        [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, up)| Self {
            level: self.level + 1,
            column: 2 * self.column + right,
            row: 2 * self.row + up,
        })
    }
}

pub struct Lattice {
    claim: Claim,
    corner: Ball,
    span: Ball,
    julia: Option<Ball>,
    copies: u32,
    /// The direction of the sector's far side, each part to within 1, or `None` if the whole lattice counts.
    far_side: Option<[i128; 2]>,
}

fn real(number: &Decimal) -> Ball {
    Ball::decimal(number.significand(), number.last_place())
}

fn point(point: &Point) -> Ball {
    real(&point.re).plus(&real(&point.im).times(&Ball::exact(Complex64::I)))
}

/// The first of the `n`-th roots of 1 above the real axis, for an `n` of 3 or more.
fn first_unit_root(n: u32) -> Option<[i128; 2]> {
    let guess = Complex64::cis(std::f64::consts::TAU / f64::from(n));
    let root = Ball::exact(Complex64::ONE).root_near(guess, n)?;
    // Only the first root has all its powers up to half a turn above the axis. Powers of the whole ball
    // would lose too much, so each is taken by squaring.
    let is_above = |power: u32| {
        let turned = root.power(power);
        recast::<_, Up>(&turned.im) > turned.radius
    };
    let is_close = root.radius < float::<Up>(f64::from(-DIRECTION_BITS - 2).exp2());
    (is_close && (1..n.div_ceil(2)).all(is_above)).then(|| {
        [guess.re, guess.im].map(|part| (part * (1_u64 << DIRECTION_BITS) as f64).round() as i128)
    })
}

impl Lattice {
    /// `None` if the claim is of a whole set, but the set may reach beyond the lattice.
    pub fn of(claim: &Claim) -> Option<Self> {
        let (span, julia) = (real(&claim.span), claim.julia.as_ref().map(point));
        let [width, height] = [claim.shape.width, claim.shape.height].map(f64::from);
        let half = span
            .times(&Ball::exact(Complex64::new(width, height)))
            .over(&Ball::exact((2.0 * height).into()))?;
        let copies = match &julia {
            _ if !claim.is_whole => 1,
            Some(_) => claim.p,
            None => 2 * (claim.p - claim.q),
        };
        let radius: Lower = span.least_size();
        let most_c: Upper = julia.as_ref().map_or(recast(&radius), Ball::most_size);
        let far_side = if copies > 2 { Some(first_unit_root(copies)?) } else { None };
        (!claim.is_whole || grows_for_ever(&radius, &most_c, claim.p, claim.q)).then(|| Self {
            claim: claim.clone(),
            corner: point(&claim.center).minus(&half),
            span,
            julia,
            copies,
            far_side,
        })
    }

    pub fn blocks(&self) -> u32 {
        ((ROWS * u64::from(self.claim.shape.width)).div_ceil(self.claim.shape.height.into()) * ROWS)
            as u32
    }

    pub fn paths_of(&self, Square { level, column, row }: Square) -> CellPaths {
        let rows = (ROWS << level) as f64;
        let offset = Ball::exact(Complex64::new(column as f64 + 0.5, row as f64 + 0.5) / rows);
        let reach = self.span.most_size() * float::<Up>(0.7072 / rows);
        CellPaths {
            p: self.claim.p,
            q: self.claim.q,
            center: self.corner.plus(&offset.times(&self.span)),
            reach,
            julia: self.julia.clone(),
            disc_from: 1.0,
        }
    }

    /// How much of `square` surely counts, in squares of `UNIT_LEVEL`.
    pub fn sure_area(&self, square: Square) -> u128 {
        let Square { level, column, row } = square;
        let counts = |(right, up): (u64, u64)| match self.far_side {
            None => {
                (column + right) * u64::from(self.claim.shape.height)
                    <= (ROWS << level) * u64::from(self.claim.shape.width)
            }
            Some([cos, sin]) => {
                let (x, y) =
                    (i128::from(column + right) - i128::from(ROWS << level), i128::from(row + up));
                sin * x - cos * y >= x.abs() + y
            }
        };
        match [(0, 0), (1, 0), (0, 1), (1, 1)].into_iter().filter(|&corner| counts(corner)).count()
        {
            4 => 1 << (2 * (UNIT_LEVEL - level)),
            1.. if level < EDGE_LEVEL => {
                square.quarters().into_iter().map(|quarter| self.sure_area(quarter)).sum()
            }
            _ => 0,
        }
    }

    /// The most area that counts, in squares of `UNIT_LEVEL`.
    fn most_area(&self, square: Square) -> u128 {
        let Square { level, column, row } = square;
        let whole = 1 << (2 * (UNIT_LEVEL - level));
        let may_count = |(right, up): (u64, u64)| match self.far_side {
            None => {
                (column + right) * u64::from(self.claim.shape.height)
                    < (ROWS << level) * u64::from(self.claim.shape.width)
            }
            Some([cos, sin]) => {
                let (x, y) =
                    (i128::from(column + right) - i128::from(ROWS << level), i128::from(row + up));
                sin * x - cos * y > -(x.abs() + y)
            }
        };
        match [(0, 0), (1, 0), (0, 1), (1, 1)]
            .into_iter()
            .filter(|&corner| may_count(corner))
            .count()
        {
            0 => 0,
            1..4 if level < EDGE_LEVEL => {
                square.quarters().into_iter().map(|quarter| self.most_area(quarter)).sum()
            }
            _ => whole,
        }
    }

    /// Bounds on the set's area, from the sums of `sure_area` over the inside and the outside cells.
    pub fn bounds(&self, inside: u128, outside: u128) -> [f64; 2] {
        let all: u128 = (0..self.blocks()).map(|block| self.most_area(Square::block(block))).sum();
        let (copies, shift) = (u128::from(self.copies), 2 * (ROWS.ilog2() + UNIT_LEVEL) as isize);
        let (least, most) = (self.span.least_size(), self.span.most_size());
        let lower = (Lower::from(inside * copies) * &least * &least) >> shift;
        let upper = (Upper::from((all - outside) * copies) * &most * &most) >> shift;
        [recast::<_, Down>(&lower).to_f64().value(), upper.to_f64().value()]
    }
}
