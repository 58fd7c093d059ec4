//! The map z^b + c for one c, which a table and the walks below the view's sheets share.

use super::hole::{Hole, TransferOperator};
use crate::math::power::Power;
use crate::math::radii::Radii;
use num_complex::Complex64;

/// The density that a path adds where a small hole stops it, and where a large one does. They are
/// chosen for their look. A small hole stands for a bright spot, and a large one must not hide the rest.
const SMALL_HOLE_GLOW: f64 = 4.0;
const LARGE_HOLE_GLOW: f64 = 0.2;
/// The size from which a hole counts as large.
const LARGE_HOLE: f64 = 0.15;

#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    /// The power, with every root allowed at every step.
    pub power: Power,
    pub c: Complex64,
    /// The radius r within which the Julia set of `c` lies.
    pub radius: f64,
    pub hole: Hole,
    /// The density that a path adds where the hole stops it.
    pub glow: f64,
    /// From `TransferOperator::crowding`.
    pub crowding: f64,
}

impl Map {
    pub fn new(power: &Power, c: Complex64, escape_radius: f64) -> Self {
        let power = Power { sheet: Vec::new(), ..power.clone() };
        let radii = Radii::new(power.exponent, power.fan(), escape_radius, Some(c.norm()));
        let radius = radii.set_radius(c.norm());
        let operator = TransferOperator::new(&power, c, radius);
        let hole = Hole::for_julia_set(&operator, radius.powf(power.exponent));
        let glow = SMALL_HOLE_GLOW
            * (LARGE_HOLE_GLOW / SMALL_HOLE_GLOW).powf((hole.0 / LARGE_HOLE).min(1.0));
        Self { hole, glow, crowding: operator.crowding(), power, c, radius }
    }

    /// The |z| within which the hole stops a whole path.
    pub fn hole_radius(&self) -> f64 {
        self.hole.inner().powf(self.power.exponent.recip())
    }
}
