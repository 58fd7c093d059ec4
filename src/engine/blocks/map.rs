//! The map z^b + c for one c, which a table and the walks below the view's sheets share.

use super::hole::{Hole, TransferOperator};
use crate::math::density::STOP_START;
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
    /// How fast the sheets multiply: the greater of `TransferOperator::crowding` and `crowding_near_c`.
    pub crowding: f64,
}

impl Map {
    pub fn new(power: &Power, c: Complex64, escape_radius: f64) -> Self {
        let power = Power { sheet: Vec::new(), ..power.clone() };
        let radii = Radii::new(power.exponent, power.fan(), escape_radius, Some(c.norm()));
        let radius = radii.set_radius(c.norm());
        let operator = TransferOperator::new(&power, c, radius);
        let crowding = operator.crowding().max(crowding_near_c(&power, c, radius));
        let hole = Hole::for_julia_set(&operator, crowding, radius.powf(power.exponent));
        let glow = SMALL_HOLE_GLOW
            * (LARGE_HOLE_GLOW / SMALL_HOLE_GLOW).powf((hole.0 / LARGE_HOLE).min(1.0));
        Self { hole, glow, crowding, power, c, radius }
    }

    /// The |z| within which the hole stops a whole path.
    pub fn hole_radius(&self) -> f64 {
        self.hole.inner().powf(self.power.exponent.recip())
    }
}

/// The crowding, judged by the nodes on the paths that start near c. Every attracting cycle draws
/// some of those paths, so this notices cycles that the transfer operator's lattice is too coarse for.
fn crowding_near_c(power: &Power, c: Complex64, radius: f64) -> f64 {
    /// The paths start from this many pixels of the width `PITCH`, on a spiral four pixels in radius.
    const PIXELS: u32 = 32;
    const PITCH: f64 = 1.0 / 8192.0;
    const GOLDEN_ANGLE: f64 = 2.399_963;
    const MOST_NODES: u32 = 2000;
    /// The mean nodes for a pixel at which the crowding is 0. Thin sets have 5 to 30, and those with
    /// a solid part have many hundreds.
    const CLOUDY_NODES: f64 = 200.0;
    /// The crowding for each factor e in the nodes, chosen to agree with the operator in thin sets.
    const CROWDING_PER_LOG: f64 = 0.125;
    let nodes_of = |pixel: u32| {
        let distance = 4.0 * PITCH * ((f64::from(pixel) + 0.5) / f64::from(PIXELS)).sqrt();
        let z = c + Complex64::from_polar(distance, GOLDEN_ANGLE * f64::from(pixel));
        let (mut open, mut nodes) = (vec![(z, (PITCH / radius).powi(2))], 0);
        while let Some((z, spread)) = open.pop().filter(|_| nodes < MOST_NODES) {
            let principal = power.quick_principal(z);
            let spread = spread * power.exponent.powi(2) * principal.norm_sqr() / z.norm_sqr();
            let children = power.roots.iter().map(|root| root * principal + c);
            let goes_on = |child: &Complex64| spread < STOP_START && child.norm() < radius;
            open.extend(children.filter(goes_on).map(|child| (child, spread)));
            nodes += 1;
        }
        nodes
    };
    let nodes = f64::from((0..PIXELS).map(nodes_of).sum::<u32>()) / f64::from(PIXELS);
    CROWDING_PER_LOG * (nodes / CLOUDY_NODES).ln()
}
