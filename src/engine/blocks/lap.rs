//! Steps the paths of the view's centre, in big floats.
//!
//! In a copy of the set, a path goes from near 0 round the copy's word and back to near 0. Measured
//! in the copy's own units, such a *lap* is one step of z^b + c again. So the search for sheets
//! works in laps, and outside any copy a lap is a single step.

use crate::math::big::Big;
use crate::math::big_power::BigPower;
use crate::math::continuation::{nearest_root, predicted};
use crate::math::number::{Number, Wide};
use num_complex::Complex64;

/// Bits of precision beyond those that tell neighbouring pixels apart.
pub const GUARD_BITS: f64 = 64.0;

/// The directions of z and of z^b at one step of a copy's word, from which nearby paths continue.
#[derive(Clone, Copy)]
struct Headings {
    value: Complex64,
    power: Complex64,
}

#[derive(Clone)]
pub struct Lap {
    power: BigPower,
    c: Big,
    /// The steps of a lap after its first. Empty outside any copy.
    later_steps: Vec<Headings>,
    /// The word that leads from c to `critical_value`.
    pub word: Vec<u8>,
    /// Where a lap from 0 ends, which is c in the copy's units.
    pub critical_value: Big,
    /// The z that counts as 1 in the copy's units.
    unit: Wide,
    /// The factor that takes z^b to the copy's units.
    power_scale: Wide,
}

/// The end of one lap.
pub struct LapEnd {
    pub z: Big,
    /// The root that each step has taken.
    pub roots: Vec<u8>,
    /// The value of z^b that the lap began with, in the copy's units.
    pub power: Wide,
}

/// The z that counts as 1 in a copy, if the derivative along the copy's word is `gain`. The set is
/// symmetric under the choice of the root that this takes.
pub fn unit_of_copy(gain: Wide, b: f64) -> Wide {
    Wide::exp2(-gain.log2_modulus() / (b - 1.0)) * Complex64::cis(-gain.mantissa.arg() / (b - 1.0))
}

impl Lap {
    pub fn single_step(power: BigPower, c: Big) -> Self {
        let one = Wide::exp2(0.0);
        Self {
            power,
            critical_value: c.clone(),
            c,
            later_steps: Vec::new(),
            word: Vec::new(),
            unit: one,
            power_scale: one,
        }
    }

    /// The lap of the copy whose `word` leads from c to near 0.
    pub fn of_copy(&self, word: Vec<u8>) -> Self {
        let Self { power, c, .. } = self.clone();
        let b = power.power.exponent;
        let (mut z, mut gain, mut later_steps) = (c.clone(), Wide::exp2(0.0), Vec::new());
        for &root in &word {
            let chosen = power.turned(&power.principal(&z), root.into());
            let (value, rounded) = (z.to_wide(), chosen.to_wide());
            later_steps.push(Headings { value: value.heading(), power: rounded.heading() });
            gain = gain * rounded / value * Complex64::from(b);
            z = chosen.plus(&c, power.bits);
        }
        let unit = unit_of_copy(gain, b);
        Self { power, c, later_steps, word, critical_value: z, unit, power_scale: gain / unit }
    }

    /// The number of steps in a lap.
    pub fn period(&self) -> usize {
        self.later_steps.len() + 1
    }

    pub fn most_bits(&self) -> usize {
        self.power.bits
    }

    pub fn in_units(&self, z: &Big) -> Wide {
        z.to_wide() / self.unit
    }

    /// The signed distance from `z` to the branch cut, if the cut is on its side of 0.
    pub fn above_cut(&self, z: &Big) -> Option<Wide> {
        self.power.angle(z).above_cut
    }

    /// The laps from `z` whose first step takes one of `roots`. A single step is taken in numbers of
    /// `bits` bits, and a lap round a copy, which passes near c, in the most bits.
    pub fn from(&self, z: &Big, roots: std::ops::Range<usize>, bits: usize) -> Vec<LapEnd> {
        let power = match self.later_steps.is_empty() {
            true => &self.power.with_bits(bits.min(self.power.bits)),
            false => &self.power,
        };
        let principal = power.principal(z);
        let lap = |root: usize| {
            let first = power.turned(&principal, root);
            let mut end = LapEnd {
                z: first.plus(&self.c, power.bits),
                roots: vec![root as u8],
                power: first.to_wide() * self.power_scale,
            };
            for known in &self.later_steps {
                let principal = power.principal(&end.z);
                let heading = end.z.to_wide().heading();
                let wanted = predicted(power.power.exponent, known.value, known.power, heading);
                let root = nearest_root(&power.power.roots, principal.to_wide().heading(), wanted);
                end.z = power.turned(&principal, root).plus(&self.c, power.bits);
                end.roots.push(root as u8);
            }
            end
        };
        roots.map(lap).collect()
    }
}
