//! Recognises the copies of the set in a view, and where each pixel lies in a copy's own plane.
//!
//! A copy lies where a sheet's value is 0. Its laps multiply without end, so blocks cannot draw it.
//! But in its own units it is the whole set again, which is quick to draw.

use super::beam::Sheet;
use super::lap::unit_of_copy;
use super::words::Word;
use crate::math::density::Node;
use crate::math::number::{Number, Wide};
use crate::math::power::Power;
use crate::scene::Formula;
use num_complex::Complex64;

/// log2 of the largest unit of a copy that is drawn as one. A copy differs from the whole set by
/// about its unit, as a share of its size.
const LOG2_LARGEST_UNIT: f64 = -5.0;
/// Every earlier node of a copy's path must be 2 to this power times as far from 0 as its unit.
/// Otherwise the path is only a later lap of a larger copy.
const LOG2_CLEARANCE: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub struct Copy {
    pub word: Word,
    /// The view's middle, in the copy's plane.
    pub middle: Wide,
    /// The step in the copy's plane for a unit step in the plane round it.
    pub magnification: Wide,
    /// The greatest weight that the copy's sheet has had in the beam.
    pub weight: f64,
}

impl Copy {
    /// The copy on `sheet`, if one reaches into the disc of the radius 2^`log2_radius`. The whole
    /// set lies within `set_radius` of 0.
    pub fn on(sheet: &Sheet, log2_radius: i32, b: f64, set_radius: f64) -> Option<Self> {
        let log2_unit = -sheet.gain.log2_modulus() / (b - 1.0);
        if log2_unit > LOG2_LARGEST_UNIT.min(sheet.log2_nearest - LOG2_CLEARANCE) {
            return None;
        }
        let series = sheet.series.rounded();
        let copy_radius = set_radius * (log2_unit - sheet.series.slope().log2_modulus()).exp2();
        let zero = series.zero_within(1.2 + 1.2 * copy_radius.min(64.0))?;
        // The gain was taken at the disc's centre. It changes along the way as the slope does.
        let bending = series.around(zero).slope / series.around(Complex64::ZERO).slope;
        let per_radius = sheet.series.slope() * bending / unit_of_copy(sheet.gain * bending, b);
        Some(Self {
            word: sheet.word,
            middle: per_radius * -zero,
            magnification: per_radius * Wide::exp2((-log2_radius).into()),
            weight: sheet.weight,
        })
    }

    /// Whether any of the copy lies within 2^`log2_reach` of the view's middle, in its own plane.
    pub fn reaches(&self, log2_reach: f64, set_radius: f64) -> bool {
        /// Pixels and their blur reach a little beyond the view, and this allows for them.
        const MARGIN: f64 = 1.2;
        let reach = Wide::exp2(log2_reach) + Wide::from_complex(set_radius.into());
        self.middle.is_within(MARGIN, reach)
    }
}

/// A rough walk ends after this many nodes, which only a dense or solid part has.
pub const MOST_ROUGH_NODES: u32 = 1000;

pub struct RoughWalk {
    /// About the density, up to 1.
    pub density: f64,
    pub nodes: u32,
}

/// Walks the whole set's pixel of width `pitch` at `c`.
pub fn rough_walk(power: &Power, formula: &Formula, c: Complex64, pitch: f64) -> RoughWalk {
    struct Path {
        z: Complex64,
        slope: Complex64,
        weight: f64,
    }
    let inverse_norm = formula.bounding_radius().powi(-2);
    let (mut open, mut density) = (vec![Path { z: c, slope: pitch.into(), weight: 1.0 }], 0.0);
    for nodes in 0..MOST_ROUGH_NODES {
        let Some(parent) = open.pop() else {
            return RoughWalk { density: f64::min(density, 1.0), nodes };
        };
        let principal = power.quick_principal(parent.z);
        // The 1e-200 avoids 0 / 0 at z = 0.
        let per_power =
            power.exponent * parent.slope * parent.z.conj() / (parent.z.norm_sqr() + 1e-200);
        for value in power.roots.iter().map(|root| root * principal) {
            let (z, slope) = (value + c, value * per_power + pitch);
            let node =
                Node { norm: z.norm_sqr() * inverse_norm, spread: slope.norm_sqr() * inverse_norm };
            let Some(weight) = node.weight(parent.weight) else { continue };
            density += (parent.weight - weight) * node.bump();
            open.extend((weight > 0.0).then_some(Path { z, slope, weight }));
        }
    }
    RoughWalk { density: 1.0, nodes: MOST_ROUGH_NODES }
}
