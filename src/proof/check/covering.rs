//! Verifies a proof by covering: that each kept square of z has a root that lands among the kept squares.

use super::ball::{Ball, float};
use super::paths::{Bounds, CellPaths};
use num_complex::Complex64;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// The finest grid that is taken, and the most grids in one certificate. They bound the memory.
const MOST_COLUMNS: usize = 512;
const MOST_GRIDS: usize = 4;

pub struct Covering<'a> {
    /// The direction of the power at each step of the way into the kept squares.
    pub directions: &'a [u8],
    pub radius: f32,
    pub columns: usize,
    /// One bit for each square, lowest first.
    pub kept: &'a [u8],
}

/// For each square of a grid, the bounds of each value of its power.
type Images = Vec<OnceLock<Vec<Bounds>>>;

/// The images of squares, which do not depend on c and so are worked out once. They are kept by the grid's
/// columns and the bits of its radius.
#[derive(Default)]
pub struct Grids(Mutex<HashMap<(usize, u32), Arc<Images>>>);

impl Covering<'_> {
    fn is_kept(&self, square: usize) -> bool {
        self.kept[square / 8] >> (square % 8) & 1 == 1
    }

    fn side(&self) -> f64 {
        2.0 * f64::from(self.radius) / self.columns as f64
    }

    /// Whether the sum of `z` and `c` lies within the kept squares.
    fn holds_sum(&self, z: &Bounds, c: &Bounds) -> bool {
        const MARGIN: f64 = 1e-9;
        let (middle, half_side) = (z.middle + c.middle, z.half_side + c.half_side);
        let [left, right, bottom, top] = [
            middle.re - half_side,
            middle.re + half_side,
            middle.im - half_side,
            middle.im + half_side,
        ]
        .map(|at| (at + f64::from(self.radius)) / self.side());
        let is_in_grid = [left, right, bottom, top]
            .iter()
            .all(|at| (2.0 * MARGIN..self.columns as f64 - 2.0 * MARGIN).contains(at));
        let along = |from: f64, to: f64| (from - MARGIN) as usize..=(to + MARGIN) as usize;
        is_in_grid
            && along(bottom, top).all(|row| {
                along(left, right).all(|column| self.is_kept(row * self.columns + column))
            })
    }

    pub fn holds_for(&self, paths: &CellPaths, grids: &Grids) -> bool {
        let is_grid = self.columns.is_power_of_two()
            && self.columns <= MOST_COLUMNS
            && (1.0..1e30).contains(&self.radius);
        let mut known = grids.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (self.columns, self.radius.to_bits());
        if !is_grid
            || paths.julia.is_some()
            || (known.len() == MOST_GRIDS && !known.contains_key(&key))
        {
            return false;
        }
        let images = known
            .entry(key)
            .or_insert_with(|| Arc::new(vec![OnceLock::new(); self.columns * self.columns]))
            .clone();
        drop(known);
        let images_of = |square: usize| {
            let [x, y] = [square % self.columns, square / self.columns]
                .map(|index| (index as f64 + 0.5) * self.side() - f64::from(self.radius));
            let (center, julia) =
                (Ball::exact(Complex64::new(x, y)), Some(Ball::exact(Complex64::ZERO)));
            CellPaths {
                center,
                reach: float(0.7072 * self.side()),
                julia,
                disc_from: 1.0,
                p: paths.p,
                q: paths.q,
            }
            .bounds_of_square(self.side())
        };
        let zero = Bounds { middle: Complex64::ZERO, half_side: 0.0 };
        let (Some(c), Some(arrival)) =
            (paths.bounds_after(&[]), paths.bounds_after(self.directions))
        else {
            return false;
        };
        let can_stay = |square: usize| {
            images[square]
                .get_or_init(|| images_of(square))
                .iter()
                .any(|image| self.holds_sum(image, &c))
        };
        self.holds_sum(&arrival, &zero)
            && (0..images.len()).all(|square| !self.is_kept(square) || can_stay(square))
    }
}
