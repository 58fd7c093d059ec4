//! Which paths of the map are followed, and in which direction.

use super::text::named;
use super::{Exponent, Point, Sheet};

/// The map that is iterated, which of its paths are followed, and when they escape.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub exponent: Exponent,
    pub branches: Branches,
    /// The direction of the branch cut, in degrees.
    pub cut: f64,
    /// Which value of the power each of the first steps takes. With `None`, every value is
    /// followed.
    pub sheet: Option<Sheet>,
    /// The constant c of a Julia set; `None` is the parameter plane.
    pub julia: Option<Point>,
    /// A value escapes when its modulus is greater than this.
    pub radius: f64,
}

impl Formula {
    /// How many values of the power each step follows: q with all branches, and otherwise 1.
    pub fn fan(&self) -> u32 {
        self.branches.fan(&self.exponent)
    }

    /// The radius of a disc that holds the set, whatever the escape radius.
    pub fn bounding_radius(&self) -> f64 {
        bounding_radius(&self.exponent, self.julia.as_ref())
    }

    /// The formula with its sheet cut to `depth` steps, since later steps are never taken.
    pub fn up_to(&self, depth: u32) -> Self {
        let sheet = self.sheet.as_ref().map(|sheet| sheet.up_to(depth));
        Self { sheet, ..self.clone() }
    }
}

/// 2^(1/(b-1)) for the exponent b. For b > 1, no path stays bounded when |c| is greater than this:
/// |z|^b > 2|z| there, so each step from |z| ≥ |c| increases the modulus.
pub fn outer_radius(exponent: f64) -> f64 {
    (exponent - 1.0).recip().exp2()
}

/// The radius of a disc that holds the set. It is `outer_radius` clamped from 2 to 256, which is
/// needed as b falls to 1. For a Julia set it is at least |c|.
pub fn bounding_radius(exponent: &Exponent, julia: Option<&Point>) -> f64 {
    let b = exponent.value();
    let modulus = julia.map_or(0.0, |c| c.to_complex().norm());
    if b <= 1.0 { 2.0 } else { outer_radius(b).clamp(2.0, 256.0) }.max(modulus)
}

/// Which values of the power are followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branches {
    /// All q values of z^(p/q).
    #[default]
    All,
    /// The one value whose angle is measured from the cut.
    Principal,
}

named!(Branches { "all" => All, "principal" => Principal });

impl Branches {
    /// How many values of this power each step follows: q with all branches, and otherwise 1.
    pub(crate) fn fan(self, exponent: &Exponent) -> u32 {
        match self {
            Self::All => exponent.fraction().map_or(1, |(_, q)| q),
            Self::Principal => 1,
        }
    }
}

/// Which way a Julia set is iterated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Forward from each pixel, to see whether its paths escape.
    #[default]
    Forward,
    /// Backward through all preimages. A pixel's value is how often it was reached, up to 255.
    Inverse,
}

named!(Method { "forward" => Forward, "inverse" => Inverse });
