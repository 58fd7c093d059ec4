//! The numbers of the `reference` backend: f64, or as many digits as a deep view needs.

use crate::engine::perturbation::orbit_source::OrbitSource;
use crate::engine::perturbation::orbit_tree::finest_spacing;
use crate::engine::plan::job::Job;
use crate::math::big::{Big, margin_within};
use crate::math::big_power::BigPower;
use crate::math::number::{Number, Wide};
use crate::math::tree::{FAR_AWAY, finite};
use num_complex::Complex64;

/// A child of a node.
pub struct Child<V> {
    /// The value of the parent's z^b that the step took.
    pub power: V,
    /// The child's own value, `power` + c.
    pub z: V,
}

/// One point's map z -> z^b + c, in some kind of number.
pub trait Arithmetic {
    type Value: Clone;

    fn root(&self) -> Self::Value;

    fn c(&self) -> Self::Value;

    fn principal(&self, z: &Self::Value) -> Self::Value;

    /// The child that takes `principal`, the principal value of its parent's z^b, times the root of
    /// unity with the index `root`.
    fn child(&self, principal: &Self::Value, root: usize) -> Child<Self::Value>;

    fn survives(&self, z: &Self::Value) -> bool;

    fn rounded(&self, z: &Self::Value) -> Wide;
}

/// Arithmetic in f64, for views that are not deep.
pub struct Plain<'a> {
    pub job: &'a Job,
    pub point: Complex64,
}

impl Arithmetic for Plain<'_> {
    type Value = Complex64;

    fn root(&self) -> Complex64 {
        self.point
    }

    fn c(&self) -> Complex64 {
        self.job.c_at(self.point)
    }

    fn principal(&self, &z: &Complex64) -> Complex64 {
        finite(self.job.power.principal(z))
    }

    fn child(&self, principal: &Complex64, root: usize) -> Child<Complex64> {
        let power = principal * self.job.power.roots[root];
        Child { power, z: power + self.c() }
    }

    fn survives(&self, z: &Complex64) -> bool {
        z.norm_sqr() <= self.job.radius * self.job.radius
    }

    fn rounded(&self, z: &Complex64) -> Wide {
        z.to_wide()
    }
}

/// Arithmetic in big floats, for deep views.
#[derive(Clone)]
pub struct Precise {
    power: BigPower,
    radius: f64,
    pitch: Wide,
    root: Big,
    julia: Option<Big>,
}

impl Precise {
    /// The arithmetic for the centre of `source`'s view, with enough bits to resolve pixels of the
    /// width `pitch`.
    pub fn new(source: &OrbitSource, pitch: Wide) -> Self {
        let formula = &source.formula.up_to(source.depth);
        // Use 64 guard bits beyond those that resolve a pixel. In the Julia plane, passing near 0
        // raises the distance between pixels to the power b, which takes b times the bits.
        let log2_pitch = pitch.log2_modulus().min(-1.0);
        let factor = if formula.julia.is_some() { formula.exponent.value().max(1.0) } else { 1.0 };
        let bits = (64.0 - (factor * log2_pitch).max(finest_spacing(formula, log2_pitch))) as usize;
        let root = Big::from_point(&source.view.center, bits);
        let julia = formula.julia.as_ref().map(|c| Big::from_point(c, bits));
        Self { power: BigPower::new(formula, bits), radius: formula.radius, pitch, root, julia }
    }

    pub fn moved_by(&self, pixels: Complex64) -> Self {
        Self {
            root: self.root.plus(&Big::from_wide(self.pitch * pixels), self.power.bits),
            ..self.clone()
        }
    }
}

impl Arithmetic for Precise {
    type Value = Big;

    fn root(&self) -> Big {
        self.root.clone()
    }

    fn c(&self) -> Big {
        self.julia.as_ref().unwrap_or(&self.root).clone()
    }

    fn principal(&self, z: &Big) -> Big {
        // `BigPower` gives z^|b|, so a negative exponent needs the reciprocal.
        let power = self.power.principal(z);
        if self.power.power.exponent >= 0.0 {
            return power;
        }
        Big::ONE.over(&power, self.power.bits).unwrap_or(Big::from_wide(FAR_AWAY.to_wide()))
    }

    fn child(&self, principal: &Big, root: usize) -> Child<Big> {
        let power = self.power.turned(principal, root);
        let z = power.plus(self.julia.as_ref().unwrap_or(&self.root), self.power.bits);
        Child { power, z }
    }

    fn survives(&self, z: &Big) -> bool {
        margin_within(self.radius, z.to_wide(), || z.clone(), self.power.bits).mantissa.re >= 0.0
    }

    fn rounded(&self, z: &Big) -> Wide {
        z.to_wide()
    }
}
