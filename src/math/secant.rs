//! The secant slope s(b) = ((1 + u)^b - 1) / u, without cancellation however small u is.
//!
//! A deep view needs it for the step of an offset d from z: with u = d / z, the change in z^b is
//! z^b u s(b). shaders/deep_step.wgsl does the same.

use super::power::{Form, Power, square_root};
use super::vector::{Vector, splat};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// The greatest |b u|² for which `SecantSeries` is accurate, to about 1e-14 of the result.
pub const SERIES_REACH: f64 = 1e-3;

/// The first terms of the binomial series of ((1 + u)^b - 1) / u, for one exponent b.
#[derive(Clone, Copy, Debug)]
pub struct SecantSeries {
    /// The coefficient of u^k, which is b choose (k + 1).
    binomials: [f64; 8],
}

impl SecantSeries {
    pub fn new(b: f64) -> Self {
        let mut binomial = 1.0;
        let binomials = std::array::from_fn(|k| {
            binomial *= (b - k as f64) / (k + 1) as f64;
            binomial
        });
        Self { binomials }
    }

    /// The exponent b, which is also the series' constant term.
    #[inline(always)]
    pub fn exponent(&self) -> f64 {
        self.binomials[0]
    }

    /// Sums the series. |b u|² must be below `SERIES_REACH`.
    #[inline(always)]
    pub fn at(&self, u: Complex64) -> Complex64 {
        let (square, pair) = (u * u, |k: usize| self.binomials[k] + self.binomials[k + 1] * u);
        // Where |u| is a hundredth of its limit, four terms are as accurate as eight at the limit.
        if u.norm_sqr() * self.exponent() * self.exponent() < 1e-4 * SERIES_REACH {
            return pair(0) + square * pair(2);
        }
        pair(0) + square * pair(2) + square * square * (pair(4) + square * pair(6))
    }

    /// (1 + u)^b - 1, which is u times the series, for each lane of a vector. |b u|² must be below
    /// `SERIES_REACH`.
    #[inline(always)]
    pub fn change_in_lanes<S: Simd>(&self, simd: S, u: Vector<S>) -> Vector<S> {
        // The coefficients are real, so u² = 2 Re(u) u - |u|² reduces the sum to `linear` u +
        // `constant`, with half the products of Horner's rule.
        let (trace, minus_norm) = (u.re + u.re, -u.norm());
        let (mut linear, mut constant) =
            (splat(simd, self.binomials[7]), splat(simd, self.binomials[6]));
        for &binomial in self.binomials[..6].iter().rev() {
            (linear, constant) =
                (linear.mul_add(trace, constant), linear.mul_add(minus_norm, binomial));
        }
        u.times(Vector { re: linear.mul_add(u.re, constant), im: linear * u.im })
    }
}

/// s(b) = ((1 + u)^b - 1) / u, for an exponent b above 1. `series` must be for the same exponent.
///
/// Where u is too large for the series, algebraic exponents build the result from s(1) = 1 with
/// s(2a) = s(a) (2 + u s(a)), s(a + k) = s(a) + s(k) (1 + u s(a)) and
/// s(a/2) = s(a) / (1 + sqrt(1 + u s(a))). Other exponents use `ln_1p` and `exp_m1`.
#[inline(always)]
pub fn secant(power: &Power, series: &SecantSeries, u: Complex64) -> Complex64 {
    let b = power.exponent;
    if u.norm_sqr() * b * b < SERIES_REACH {
        return series.at(u);
    }
    let Form::Algebraic { whole, eighths } = power.form else {
        let grown = (b * (2.0 * u.re + u.norm_sqr()).ln_1p() / 2.0).exp_m1();
        let (sin, cos) = (b * u.im.atan2(1.0 + u.re) / 2.0).sin_cos();
        return Complex64::new(
            grown - 2.0 * sin * sin * (1.0 + grown),
            2.0 * sin * cos * (1.0 + grown),
        ) / u;
    };
    if (whole, eighths) == (2, 0) {
        return 2.0 + u;
    }
    let mut quotient = Complex64::ONE;
    for bit in (0..whole.ilog2()).rev() {
        quotient *= 2.0 + u * quotient;
        if whole >> bit & 1 == 1 {
            quotient += 1.0 + u * quotient;
        }
    }
    let (mut root, mut rest) = (Complex64::ONE, eighths);
    while rest != 0 {
        root /= 1.0 + square_root(1.0 + u * root);
        if rest & 4 != 0 {
            quotient += root * (1.0 + u * quotient);
        }
        rest = rest << 1 & 7;
    }
    quotient
}
