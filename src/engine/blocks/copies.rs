//! Keeps track of the copies of the set that a beam passes, and decides how fully each is drawn.
//! A copy must be remembered, since its sheet steps on once the beam's disc is within it.

use super::beam::Beam;
use super::copy::{Copy, MOST_ROUGH_NODES, rough_walk};
use super::frame::Zoom;
use super::sheet_set::ViewSheet;
use crate::math::number::Number;
use crate::math::power::Power;
use crate::math::ramp::ramp;
use crate::scene::Formula;
use num_complex::Complex64;

/// The most copies in one picture. The smaller ones glow as bright spots.
const MOST_COPIES: usize = 4;
/// A copy fades in as its radius grows from this many pixels to twice as many.
const LEAST_PIXELS: f64 = 1.5;
/// A copy becomes the subject of the view as its size grows from 2 to this power times the view's
/// reach, over `GROWING_OCTAVES`.
const LOG2_LARGE: f64 = -6.0;
const GROWING_OCTAVES: f64 = 2.5;
/// log2 of the radius, in a copy's plane, of a disc that counts as being within the copy.
const LOG2_WITHIN: f64 = -5.0;
/// A copy counts as in view if one pixel as large as the view's reach has this density.
const PRESENT_DENSITY: f64 = 0.02;
/// That pixel is never smaller than this, since a copy differs from the whole set in finer detail.
const FINEST_PRESENCE_PITCH: f64 = 1e-2;
/// log2 of the view's reach, in a copy's plane, from which the view is a close one of the copy.
pub const LOG2_CLOSE: f64 = -4.0;
/// The width of the pixels by whose nodes a part of a copy is judged to be dense.
const SOLIDITY_PITCH: f64 = 1e-4;

pub struct Copies<'a> {
    formula: &'a Formula,
    power: Power,
    zoom: Zoom,
    /// The copies that reach into the beam's present disc, and have not been taken.
    known: Vec<Copy>,
    taken: Vec<Copy>,
}

impl<'a> Copies<'a> {
    /// `known` are the copies that reach into the beam's first disc.
    pub fn new(formula: &'a Formula, power: &Power, zoom: Zoom, known: Vec<Copy>) -> Self {
        Self { formula, power: power.clone(), zoom, known, taken: Vec::new() }
    }

    pub fn known(&self) -> &[Copy] {
        &self.known
    }

    /// Takes note of the copies on the beam's present sheets.
    pub fn note(&mut self, beam: &Beam) {
        let (b, set_radius) = (self.formula.exponent.value(), self.formula.bounding_radius());
        let sheets = beam.sheets.iter().filter(|_| !self.zoom.is_julia);
        for copy in sheets.filter_map(|sheet| Copy::on(sheet, beam.log2_radius, b, set_radius)) {
            match self.known.iter_mut().find(|known| known.word == copy.word) {
                Some(known) => *known = Copy { weight: known.weight.max(copy.weight), ..copy },
                None if self.taken.iter().any(|taken| taken.word == copy.word) => {}
                None => self.known.push(copy),
            }
        }
        let log2_radius = f64::from(beam.log2_radius);
        self.known.retain(|copy| {
            copy.reaches(copy.magnification.log2_modulus() + log2_radius, set_radius)
        });
    }

    /// Takes a copy that the beam is within, if the view is close enough for blocks in its plane.
    /// A copy that may give way to other sheets is left until those are known.
    pub fn take_surrounding(&mut self, beam: &Beam) -> Option<Copy> {
        let is_due = |copy: &Copy| {
            copy.magnification.log2_modulus() + f64::from(beam.log2_radius) < LOG2_WITHIN
                && self.zoom.times(copy.magnification).plain_share() < 1.0
                && self.solidity(copy) == 0.0
        };
        let copy = self.known.remove(self.known.iter().position(is_due)?);
        self.taken.push(copy);
        Some(Copy { weight: (2.0 * copy.weight).min(1.0) * self.presence(&copy), ..copy })
    }

    /// The largest of the other copies that can be seen, each with its weight in the picture.
    pub fn visible(&self, sheets: &[ViewSheet]) -> Vec<Copy> {
        let weighted = |copy: &Copy| {
            let zoom = self.zoom.times(copy.magnification);
            let pixels = self.formula.bounding_radius() / zoom.pitch.to_complex().norm();
            // A large copy is drawn whatever the rank of its sheet.
            let weight =
                (2.0 * shown_weight(copy, sheets).max(copy.weight * self.largeness(copy))).min(1.0);

            Copy {
                weight: self.presence(copy)
                    * weight
                    * ramp(pixels, LEAST_PIXELS, 2.0 * LEAST_PIXELS),
                ..*copy
            }
        };
        let mut visible =
            Vec::from_iter(self.known.iter().map(weighted).filter(|copy| copy.weight > 0.0));
        visible.sort_by(|a, b| {
            a.magnification.log2_modulus().total_cmp(&b.magnification.log2_modulus())
        });
        visible.truncate(MOST_COPIES);
        visible
    }

    /// Rises from 0 to 1 as the set in `copy` comes into the view.
    fn presence(&self, copy: &Copy) -> f64 {
        let log2_reach = self.zoom.times(copy.magnification).log2_reach();
        match log2_reach > 0.0 {
            true => copy.reaches(log2_reach, self.formula.bounding_radius()).into(),
            false => {
                let pitch = log2_reach.exp2().max(FINEST_PRESENCE_PITCH);
                ramp(
                    rough_walk(&self.power, self.formula, copy.middle.to_complex(), pitch).density,
                    0.0,
                    PRESENT_DENSITY,
                )
            }
        }
    }

    /// Rises from 0 to 1 as the view comes to lie wholly in a dense or solid part of `copy`.
    pub fn solidity(&self, copy: &Copy) -> f64 {
        let log2_reach = self.zoom.times(copy.magnification).log2_reach();
        let closeness = ramp(log2_reach, LOG2_CLOSE + 2.0, LOG2_CLOSE);
        if closeness == 0.0 {
            return 0.0;
        }
        let (reach, most) = (log2_reach.exp2(), f64::from(MOST_ROUGH_NODES));
        let at = |direction: i32| {
            let c = copy.middle.to_complex() + Complex64::I.powi(direction) * (reach / 2.0);
            let nodes = rough_walk(&self.power, self.formula, c, SOLIDITY_PITCH).nodes;
            ramp(nodes.into(), most / 5.0, most)
        };
        closeness * (0..4).map(at).fold(1.0, f64::min)
    }

    /// Rises from 0 to 1 as `copy` comes to be the subject of the view.
    pub fn largeness(&self, copy: &Copy) -> f64 {
        ramp(
            -self.zoom.times(copy.magnification).log2_reach(),
            LOG2_LARGE,
            LOG2_LARGE + GROWING_OCTAVES,
        )
    }

    /// The copies on the sheets that are shown, however small they are.
    pub fn ahead(&self, sheets: &[ViewSheet]) -> Vec<CopyAhead> {
        let ahead = |copy: &Copy| {
            let zoom = self.zoom.times(copy.magnification);
            CopyAhead {
                from_middle: (copy.middle / zoom.pitch).to_complex() * -1.0,
                octaves: zoom.log2_reach(),
            }
        };
        self.known.iter().filter(|copy| shown_weight(copy, sheets) > 0.5).map(ahead).collect()
    }
}

/// A copy that a zoom could go to.
#[derive(Clone, Copy, Debug)]
pub struct CopyAhead {
    /// The copy's centre, in pixels to the right of the view's middle and above it.
    pub from_middle: Complex64,
    /// The halvings of the view after which its reach is 1 in the copy's plane.
    pub octaves: f64,
}

fn shown_weight(copy: &Copy, sheets: &[ViewSheet]) -> f64 {
    sheets.iter().filter(|sheet| sheet.word == copy.word).map(|sheet| sheet.weight).sum()
}
