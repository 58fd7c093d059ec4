//! A node's value over a disc of points, as a Taylor series.

use crate::math::number::{Number, Wide};
use num_complex::Complex64;

/// The number of coefficients. With a step taken only where the value moves by a fifth of its size,
/// the series is right to a few millionths of the disc's radius.
const TERMS: usize = 8;
/// A value and its movement are scaled up for f64 if both are below 2 to this power.
const LEAST_PLAIN_EXPONENT: i32 = -40;
const NEWTON_STEPS: u32 = 6;

/// The coefficients in t, where t runs over the unit disc.
#[derive(Clone, Copy, Debug)]
pub struct Series([Wide; TERMS]);

impl Series {
    pub fn linear(value: Wide, slope: Wide) -> Self {
        let mut terms = [Wide::ZERO; TERMS];
        (terms[0], terms[1]) = (value, slope);
        Self(terms)
    }

    pub fn value(&self) -> Wide {
        self.0[0]
    }

    pub fn slope(&self) -> Wide {
        self.0[1]
    }

    /// log2 of about how far the value moves over the disc.
    pub fn log2_reach(&self) -> f64 {
        let (first, second) = (self.0[1].log2_modulus(), self.0[2].log2_modulus());
        first.max(second) + (-(first - second).abs()).exp2().ln_1p() / std::f64::consts::LN_2
    }

    /// Shrinks the disc to half of its radius.
    pub fn halve(&mut self) {
        for (degree, term) in (0..).zip(&mut self.0) {
            *term = Wide::new(term.mantissa, term.exponent - degree);
        }
    }

    /// The series of (z / z(0))^b, by J. C. P. Miller's recurrence. The value must not be 0.
    pub fn relative_power(&self, b: f64) -> Self {
        let relative = self.0.map(|term| term / self.value());
        let mut power = [Wide::exp2(0.0); TERMS];
        for n in 1..TERMS {
            let term = |k: usize| {
                relative[k] * power[n - k] * Complex64::from((b + 1.0) * k as f64 / n as f64 - 1.0)
            };
            power[n] = (1..=n).map(term).fold(Wide::ZERO, |sum, term| sum + term);
        }
        Self(power)
    }

    /// The series of a child whose value is `value`, from its parent's `relative_power`. `power` is
    /// the child's z^b at the disc's centre, and `drift` is how far c moves over the disc.
    pub fn child(&self, value: Wide, power: Wide, drift: Wide) -> Self {
        let mut terms = self.0.map(|term| term * power);
        (terms[0], terms[1]) = (value, terms[1] + drift);
        Self(terms)
    }

    pub fn rounded(&self) -> RoundedSeries {
        let largest = self.0[0].exponent.max(self.0[1].exponent);
        let exponent = if largest < LEAST_PLAIN_EXPONENT { largest } else { 0 };
        let round = |term: Wide| Wide::new(term.mantissa, term.exponent - exponent).to_complex();
        RoundedSeries { terms: self.0.map(round), exponent }
    }
}

/// A series in f64, all of whose terms are to be multiplied by 2^`exponent`. The exponent is 0
/// unless the values are tiny.
#[derive(Clone, Copy, Debug)]
pub struct RoundedSeries {
    terms: [Complex64; TERMS],
    pub exponent: i32,
}

/// value + slope · x + bend · x².
#[derive(Clone, Copy, Debug)]
pub struct Quadratic {
    pub value: Complex64,
    pub slope: Complex64,
    pub bend: Complex64,
}

impl Quadratic {
    #[inline(always)]
    pub fn at(&self, x: Complex64) -> Complex64 {
        self.value + (self.slope + self.bend * x) * x
    }

    /// The same function, with x counted from `origin`.
    #[inline(always)]
    pub fn around(&self, origin: Complex64) -> Self {
        Self { value: self.at(origin), slope: self.slope + 2.0 * self.bend * origin, ..*self }
    }

    #[inline(always)]
    pub fn times(&self, factor: Complex64) -> Self {
        Self { value: self.value * factor, slope: self.slope * factor, bend: self.bend * factor }
    }

    /// The sum with value + slope · x.
    #[inline(always)]
    pub fn plus_line(&self, value: Complex64, slope: Complex64) -> Self {
        Self { value: self.value + value, slope: self.slope + slope, ..*self }
    }
}

impl RoundedSeries {
    /// The series at t = `inner`(x), to the second order in x.
    #[inline(always)]
    pub fn of(&self, inner: &Quadratic) -> Quadratic {
        let t = inner.value;
        let (mut value, mut first, mut half_second) =
            (Complex64::ZERO, Complex64::ZERO, Complex64::ZERO);
        for &term in self.terms.iter().rev() {
            half_second = half_second * t + first;
            first = first * t + value;
            value = value * t + term;
        }
        Quadratic {
            value,
            slope: first * inner.slope,
            bend: first * inner.bend + half_second * inner.slope * inner.slope,
        }
    }

    /// The series at `t` + x, to the second order in x.
    pub fn around(&self, t: Complex64) -> Quadratic {
        self.of(&Quadratic { value: t, slope: Complex64::ONE, bend: Complex64::ZERO })
    }

    /// The t at which the value is 0, by Newton's method. `None` unless it is within `radius`.
    pub fn zero_within(&self, radius: f64) -> Option<Complex64> {
        (0..NEWTON_STEPS).try_fold(Complex64::ZERO, |t, _| {
            let near = self.around(t);
            Some(t - near.value / near.slope).filter(|t| t.norm() <= radius)
        })
    }
}
