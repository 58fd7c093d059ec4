//! The map z^b + c for one c, which a table and the walks below the view's sheets share.

use super::hole::{Hole, TransferOperator};
use crate::math::density::STOP_START;
use crate::math::power::Power;
use crate::math::radii::Radii;
use crate::math::ramp::ramp;
use num_complex::Complex64;

/// The density that a path adds where a small hole stops it, and where a large one does. They are
/// chosen for their look. A small hole stands for a bright spot, and a large one must not hide the rest.
const SMALL_HOLE_GLOW: f64 = 4.0;
const LARGE_HOLE_GLOW: f64 = 0.2;
/// The size from which a hole counts as large.
const LARGE_HOLE: f64 = 0.15;
/// A small hole begins to fade when the view's reach is this many octaves more than its radius.
const SMALL_HOLE_OCTAVES: f64 = 4.0;
/// The halvings of the view over which a hole fades away.
const HOLE_FADING_OCTAVES: f64 = 2.0;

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
    /// log2 of the least reach at which `hole_share` is 1.
    log2_whole_hole_reach: f64,
}

impl Map {
    pub fn new(power: &Power, c: Complex64, escape_radius: f64) -> Self {
        let power = Power { sheet: Vec::new(), ..power.clone() };
        let radii = Radii::new(power.exponent, power.fan(), escape_radius, Some(c.norm()));
        let radius = radii.set_radius(c.norm());
        let operator = TransferOperator::new(&power, c, radius);
        let crowding = operator.crowding().max(crowding_near_c(&power, c, radius));
        let hole = Hole::for_julia_set(&operator, crowding, radius.powf(power.exponent));
        let largeness = largeness(hole);
        let glow = SMALL_HOLE_GLOW * (LARGE_HOLE_GLOW / SMALL_HOLE_GLOW).powf(largeness);
        let log2_whole_hole_reach =
            hole.inner().log2() / power.exponent + SMALL_HOLE_OCTAVES * (1.0 - largeness);
        Self { hole, glow, crowding, power, c, radius, log2_whole_hole_reach }
    }

    /// The share of the hole that applies to a node whose value moves by 2^`log2_reach` from the
    /// view's middle to a corner. A hole that takes up much of the view would be a flat blot, so it
    /// fades away as the view zooms into it. A small hole glows brightly, and so fades sooner.
    pub fn hole_share(&self, log2_reach: f64) -> f64 {
        if self.hole == Hole::NONE {
            return 1.0;
        }
        let log2_whole = self.log2_whole_hole_reach;
        ramp(log2_reach, log2_whole - HOLE_FADING_OCTAVES, log2_whole)
    }

    /// `hole_share` for a node below one of the view's sheets. There a large hole stays whole, since
    /// its glow is faint, and since it is what ends the paths that circle in a solid part.
    pub fn later_hole_share(&self, log2_reach: f64) -> f64 {
        self.hole_share(log2_reach).max(largeness(self.hole))
    }

    /// The |z| within which the hole stops a whole path.
    pub fn hole_radius(&self) -> f64 {
        self.hole.inner().powf(self.power.exponent.recip())
    }
}

/// Rises from 0 for no hole to 1 for a large one.
fn largeness(hole: Hole) -> f64 {
    (hole.0 / LARGE_HOLE).min(1.0)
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
