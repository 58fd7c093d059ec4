//! The map z^b + c for one c, which a table and the walks below the view's sheets share.

use super::hole::Hole;
use crate::math::power::Power;
use crate::math::radii::Radii;
use num_complex::Complex64;

/// The density that a path adds where the hole stops it. It is chosen for its look: the hole stands
/// for the densest part of the set, so it should be bright, but not so bright as to hide the rest.
pub const HOLE_GLOW: f64 = 2.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    /// The power, with every root allowed at every step.
    pub power: Power,
    pub c: Complex64,
    /// The radius r within which the Julia set of `c` lies.
    pub radius: f64,
    pub hole: Hole,
}

impl Map {
    pub fn new(power: &Power, c: Complex64, escape_radius: f64) -> Self {
        let power = Power { sheet: Vec::new(), ..power.clone() };
        let radii = Radii::new(power.exponent, power.fan(), escape_radius, Some(c.norm()));
        let radius = radii.set_radius(c.norm());
        Self { hole: Hole::for_julia_set(&power, c, radius), power, c, radius }
    }

    /// The |z| within which the hole stops a whole path.
    pub fn hole_radius(&self) -> f64 {
        self.hole.inner().powf(self.power.exponent.recip())
    }
}
