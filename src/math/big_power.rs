//! z^|b| at any precision.
//!
//! Every exponent that can be typed is a fraction, so roots and whole powers are all that is
//! needed. An angle in f64 chooses the branch.

use super::big::Big;
use super::number::{Number, Wide};
use super::power::{Power, turn};
use crate::scene::{Decimal, Formula};
use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use std::f64::consts::TAU;

/// A non-negative exponent as a mixed fraction: whole + numerator / (the product of `factors`).
#[derive(Clone)]
struct Fraction {
    whole: UBig,
    numerator: UBig,
    factors: Vec<u32>,
}

impl Fraction {
    /// The absolute value of `numerator / denominator`. Powers of ten are split into factors of at
    /// most 10^6, so that each root's degree fits a u32.
    fn new(numerator: &Decimal, denominator: u32) -> Self {
        let (digits, tens) = (numerator.significand(), numerator.last_place());
        let mut top = digits.unsigned_abs() * UBig::from(10_u8).pow(tens.max(0) as usize);
        let places = (-tens).max(0) as u32;
        let all = (0..places)
            .step_by(6)
            .map(|done| 10_u32.pow((places - done).min(6)))
            .chain([denominator]);
        let reduce = |factor: u32| {
            let common = u32::try_from((&top).gcd(UBig::from(factor))).unwrap_or(1);
            top /= common;
            factor / common
        };
        let factors: Vec<u32> = all.map(reduce).filter(|&factor| factor > 1).collect();
        let (whole, numerator) =
            top.div_rem(factors.iter().map(|&factor| UBig::from(factor)).product::<UBig>());
        Self { whole, numerator, factors }
    }

    /// `z` to the power of this fraction, on the branch where the angle of `z` is `turns` of a full
    /// turn.
    fn raise(&self, z: &Big, mut turns: f64, bits: usize) -> Big {
        // Raising to the power n multiplies the relative error by n, which costs log2 n bits.
        let working = bits + self.numerator.bit_len() + self.whole.bit_len();
        if z.is_zero() || self.factors.is_empty() {
            return if z.is_zero() { Big::default() } else { z.power(&self.whole, working) };
        }
        let mut root = z.clone();
        for &factor in &self.factors {
            let log2 = root.to_wide().log2_modulus();
            turns /= f64::from(factor);
            root = root.root(factor, Wide::exp2(-log2 / f64::from(factor)) * turn(-turns), working);
        }
        z.power(&self.whole, working).times(&root.power(&self.numerator, working), bits)
    }
}

/// The unit vector at `numerator / denominator` of a turn, exact on the axes.
fn direction(numerator: &Decimal, denominator: u32, bits: usize) -> Big {
    let turns = numerator.to_f64() / f64::from(denominator);
    let fraction = Fraction::new(numerator, denominator);
    match fraction.factors.iter().try_fold(1_u32, |product, &factor| product.checked_mul(factor)) {
        Some(1 | 2 | 4) => Big::from_wide(turn(turns).to_wide()),
        _ => fraction.raise(&Big::ONE, turns.signum(), bits),
    }
}

/// z^b in numbers of `bits` bits. For a negative exponent it gives z^|b|.
#[derive(Clone)]
pub struct BigPower {
    pub bits: usize,
    pub power: Power,
    fraction: Fraction,
    roots: Vec<Big>,
    /// The rotation that moves the branch cut onto the negative real axis, if it lies elsewhere.
    onto_axis: Option<Big>,
}

/// Where a value z lies in relation to the branch cut.
#[derive(Clone, Copy, Default)]
pub struct Angle {
    /// The angle of z in turns, within the principal range.
    pub turns: f64,
    /// The signed distance from z to the cut, if z is in the half-plane that holds the cut.
    pub above_cut: Option<Wide>,
}

impl BigPower {
    pub fn new(formula: &Formula, bits: usize) -> Self {
        let power = Power::of(formula);
        let root = |k: u32| direction(&Decimal::from_f64(k.into()), formula.fan(), bits);
        let onto_axis = (power.cut_turns != 0.0).then(|| {
            direction(&(&Decimal::from_f64(180.0) - &Decimal::from_f64(formula.cut)), 360, bits)
        });
        Self {
            bits,
            fraction: Fraction::new(formula.exponent.numerator(), formula.exponent.denominator()),
            roots: (0..formula.fan()).map(root).collect(),
            onto_axis,
            power,
        }
    }

    /// The same power in numbers of `bits` bits, which must be no more than its own.
    pub fn with_bits(&self, bits: usize) -> Self {
        let roots = self.roots.iter().map(|root| root.clone().rounded(bits + 2)).collect();
        let Self { power, fraction, onto_axis, .. } = self;
        Self {
            bits,
            roots,
            power: power.clone(),
            fraction: fraction.clone(),
            onto_axis: onto_axis.clone(),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.fraction.factors.is_empty()
    }

    pub fn angle(&self, z: &Big) -> Angle {
        let upright = self.onto_axis.as_ref().map(|rotation| z.times(rotation, self.bits));
        let upright = upright.as_ref().unwrap_or(z);
        let (mantissa, height) = (upright.to_wide().mantissa, upright.imaginary().to_wide());
        let turns = mantissa.im.abs().atan2(mantissa.re) / TAU;
        let signed_turns = if height.mantissa.re < 0.0 { -turns } else { turns };
        Angle {
            turns: signed_turns + self.power.cut_turns,
            above_cut: (mantissa.re < 0.0).then_some(height),
        }
    }

    /// The value of z^b on the branch where the angle of `z` is `turns` of a full turn.
    pub fn at_angle(&self, z: &Big, turns: f64) -> Big {
        self.fraction.raise(z, turns, self.bits)
    }

    pub fn principal(&self, z: &Big) -> Big {
        self.at_angle(z, if self.is_whole() { 0.0 } else { self.angle(z).turns })
    }

    /// `power` times the root of unity with the index `root`, which gives another value of z^b.
    pub fn turned(&self, power: &Big, root: usize) -> Big {
        if root == 0 { power.clone() } else { power.times(&self.roots[root], self.bits) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Point, Scene};

    fn power(exponent: &str, cut: &str) -> BigPower {
        let scene = Scene::default().with("branches", "principal").unwrap();
        BigPower::new(
            &Formula::of(&scene.with("exponent", exponent).unwrap().with("cut", cut).unwrap()),
            2000,
        )
    }

    fn big(text: &str) -> Big {
        Big::from_point(&text.parse::<Point>().unwrap(), 2000)
    }

    #[test]
    fn it_matches_f64_on_both_sides_of_any_cut() {
        for exponent in ["2", "5/2", "7/3", "2.501", "3.14159265358979323846", "1.0001"] {
            for (cut, z) in ["180", "-90", "47.3", "400"].into_iter().flat_map(|cut| {
                ["-1.5,0", "0.3,-0.8", "-0.2,-1e-500", "1e-30,2e-30"].map(|z| (cut, z))
            }) {
                let power = power(exponent, cut);
                let near = big(z).to_wide().to_complex()
                    - num_complex::Complex64::I * if z.ends_with("500") { 1e-15 } else { 0.0 };
                let expected = power.power.principal(near);
                assert!(
                    (power.principal(&big(z)).to_wide().to_complex() / expected - 1.0).norm()
                        < 1e-12,
                    "{exponent} {cut} {z}"
                );
            }
        }
    }

    #[test]
    fn every_digit_is_right() {
        let z = big("-0.7,0.4");
        for (exponent, p, q) in [("5/2", 5_u32, 2_u32), ("2.501", 2501, 1000), ("129/64", 129, 64)]
        {
            let (left, right) = (
                power(exponent, "180").principal(&z).power(&q.into(), 2100),
                z.power(&p.into(), 2100),
            );
            let error = left.minus(&right, 2100).over(&right, 64).unwrap();
            assert!(error.to_wide().log2_modulus() < -1980.0, "{exponent}");
        }
        assert_eq!(z.to_point(-500).to_string(), "-0.7,0.4");
    }
}
