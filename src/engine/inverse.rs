//! Julia sets by backward iteration, through all p preimages of each point.
//!
//! Backward orbits crowd into some parts of the set and seldom reach others, so a point is not
//! expanded once its cell has been visited often enough (modified inverse iteration).

use super::data::grid::{Grid, mix};
use super::data::sample::{OUTSIDE, Sample};
use super::progress::{NodeCounter, Progress};
use crate::error::{Result, bad_input};
use crate::math::power::turn;
use crate::scene::Formula;
use num_complex::Complex64;
use std::sync::{Arc, Mutex, PoisonError};

/// The most points in one cell whose preimages are followed; later visits only add to the colour. A
/// higher limit fills thin parts of the set better, at a cost in proportion.
const MOST_VISITS: u8 = 12;
/// The most cells along a side of the map of visits. The map covers the whole set however little is
/// in view, at one byte a cell, so this allows 576 MB.
const LARGEST_MAP_SIDE: f64 = 24_000.0;

/// A square map of how often backward orbits visit each cell. The cells are the view's pixels,
/// continued beyond the view to cover the whole Julia set.
#[derive(Debug)]
pub struct Inverse {
    c: Complex64,
    /// 1 / b, for the formula z^b + c.
    inverse_exponent: f64,
    /// The p-th roots of unity, for b = p/q. Each root gives one preimage of a point.
    roots: Vec<Complex64>,
    /// The point in the plane at the corner of the map's first cell.
    corner: Complex64,
    /// The step in the plane from one cell to the next in a row.
    across: Complex64,
    side: usize,
    visits: Mutex<Option<Arc<Vec<u8>>>>,
}

impl Inverse {
    /// Lays out the map, without computing it.
    ///
    /// # Errors
    /// `Input` about `span` if the map would be over `LARGEST_MAP_SIDE` cells wide.
    pub fn new(formula: &Formula, grid: &Grid) -> Result<Self> {
        let c = formula.julia.clone().unwrap_or_default().to_complex();
        let p = formula.exponent.fraction().map_or(1, |(p, _)| p.unsigned_abs());
        let reach = formula.bounding_radius() / grid.pitch + 2.0;
        if 2.0 * reach > LARGEST_MAP_SIDE {
            let error = bad_input!(
                "backward iteration maps the whole set, which here is over {LARGEST_MAP_SIDE} pixels wide; widen --span or lower --size"
            );
            return Err(error.within("span"));
        }
        let across = grid.across * grid.pitch;
        let half = Complex64::new(grid.size.width.into(), grid.size.height.into()) / 2.0;
        let view_corner = grid.center - half * across;
        let to_corner = -view_corner / across - Complex64::new(reach, reach);
        Ok(Self {
            c,
            inverse_exponent: formula.exponent.value().recip(),
            roots: (0..p).map(|k| turn(f64::from(k) / f64::from(p))).collect(),
            corner: view_corner
                + Complex64::new(to_corner.re.floor(), to_corner.im.floor()) * across,
            across,
            side: (2.0 * reach) as usize + 2,
            visits: Mutex::default(),
        })
    }

    fn cell(&self, z: Complex64) -> Option<usize> {
        let place = (z - self.corner) / self.across;
        let side = 0.0..self.side as f64;
        (side.contains(&place.re) && side.contains(&place.im))
            .then(|| place.im as usize * self.side + place.re as usize)
    }

    /// The visits to each cell, row by row. The first call computes them.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn visits(&self, progress: &Progress) -> Result<Arc<Vec<u8>>> {
        let mut slot = self.visits.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(visits) = &*slot {
            return Ok(visits.clone());
        }
        // Backward orbits converge to the set, so 500 random steps give a starting point on it.
        let back = |z: Complex64, step: u32| {
            (z - self.c).powf(self.inverse_exponent)
                * self.roots[mix(step) as usize % self.roots.len()]
        };
        let mut pending = vec![(0..500).fold(Complex64::new(1.1, 0.7), back)];
        let mut counter = NodeCounter::new(progress);
        let mut visits = vec![0_u8; self.side * self.side];
        while let Some(z) = pending.pop() {
            counter.visit(1)?;
            let principal = (z - self.c).powf(self.inverse_exponent);
            for preimage in self.roots.iter().map(|root| principal * root) {
                let Some(cell) = self.cell(preimage) else { continue };
                if visits[cell] < MOST_VISITS {
                    pending.push(preimage);
                }
                visits[cell] = visits[cell].saturating_add(1);
            }
        }
        Ok(slot.insert(Arc::new(visits)).clone())
    }

    /// The sample at `point`, whose value is the number of visits to the point's cell, up to 255.
    pub fn sample(&self, visits: &[u8], point: Complex64) -> Sample {
        let count = self.cell(point).map_or(0, |cell| visits[cell]);
        Sample {
            value: count.into(),
            // log2(255 + 1) is 8, so the shade is at most 1.
            shade: if count > 0 { (f32::from(count) + 1.0).log2() / 8.0 } else { OUTSIDE },
            estimated: false,
        }
    }
}
