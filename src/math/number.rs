//! Complex numbers in f64, with or without an exponent of their own.

use num_complex::Complex64;
use std::ops::{Add, Div, Mul, Sub};

/// A complex number as the scalar walks use it: a plain `Complex64`, or a `Wide` where f64 would
/// underflow.
pub trait Number:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<Complex64, Output = Self>
    + Div<Output = Self>
{
    fn from_wide(wide: Wide) -> Self;

    fn from_complex(z: Complex64) -> Self;

    fn to_wide(self) -> Wide;

    /// The number in plain f64. It becomes 0 if it is too small for f64, and huge or infinite if it
    /// is too large.
    fn to_complex(self) -> Complex64;

    /// The squared modulus, in a form that cannot underflow.
    fn wide_norm(self) -> WideNorm;

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.wide_norm().mantissa == 0.0
    }

    /// Whether |self| is at most `factor` times |other|.
    fn is_within(self, factor: f64, other: Self) -> bool;

    fn log2_modulus(self) -> f64 {
        let WideNorm { mantissa, exponent } = self.wide_norm();
        (mantissa.log2() + f64::from(exponent)) / 2.0
    }

    /// A plain f64 number that points the same way as this one. Numbers of equal modulus give
    /// headings of equal length, so their directions can be compared by dot products.
    fn heading(self) -> Complex64;
}

/// A squared modulus, `mantissa * 2^exponent`.
#[derive(Clone, Copy, Debug)]
pub struct WideNorm {
    pub mantissa: f64,
    pub exponent: i32,
}

impl Number for Complex64 {
    #[inline(always)]
    fn from_complex(z: Self) -> Self {
        z
    }

    #[inline(always)]
    fn heading(self) -> Self {
        self
    }

    #[inline(always)]
    fn from_wide(wide: Wide) -> Self {
        wide.to_complex()
    }

    #[inline(always)]
    fn to_wide(self) -> Wide {
        Wide::new(self, 0)
    }

    #[inline(always)]
    fn to_complex(self) -> Self {
        self
    }

    #[inline(always)]
    fn wide_norm(self) -> WideNorm {
        let norm = self.norm_sqr();
        // A tiny squared modulus gets an exponent, so that products of several do not underflow.
        if norm > 1e-150 {
            WideNorm { mantissa: norm, exponent: 0 }
        } else {
            self.to_wide().wide_norm()
        }
    }

    #[inline(always)]
    fn is_within(self, factor: f64, other: Self) -> bool {
        self.norm_sqr() <= factor * factor * other.norm_sqr()
    }
}

/// A complex number of far wider range than f64: `mantissa * 2^exponent`. The larger part of the
/// mantissa has a size between 1 and 2, unless the number is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide {
    pub mantissa: Complex64,
    pub exponent: i32,
}

/// The exponent of a `Wide` is clamped to plus or minus this, so that a sum of a few exponents
/// cannot overflow i32.
pub const EXPONENT_LIMIT: i32 = 1 << 28;

/// 2^exponent. Gives 0 below the range of normal numbers, and saturates above it.
#[inline(always)]
pub fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023).clamp(0, 2046) as u64) << 52)
}

impl Wide {
    pub const ZERO: Self = Self { mantissa: Complex64::ZERO, exponent: -EXPONENT_LIMIT };

    #[inline(always)]
    pub fn new(mantissa: Complex64, exponent: i32) -> Self {
        let biased = ((mantissa.re.abs().to_bits().max(mantissa.im.abs().to_bits())) >> 52) as i32;
        if biased == 0 {
            return Self::ZERO;
        }
        let exponent = (exponent + biased - 1023).clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT);
        Self { mantissa: mantissa * power_of_two(1023 - biased), exponent }
    }

    /// The positive real number 2^`log2`.
    pub fn exp2(log2: f64) -> Self {
        let log2 = log2.clamp((-EXPONENT_LIMIT).into(), EXPONENT_LIMIT.into());
        Self::new((log2 - log2.floor()).exp2().into(), log2.floor() as i32)
    }
}

impl Number for Wide {
    #[inline(always)]
    fn from_complex(z: Complex64) -> Self {
        Self::new(z, 0)
    }

    fn heading(self) -> Complex64 {
        self.mantissa / self.mantissa.norm_sqr().sqrt().max(1.0)
    }

    #[inline(always)]
    fn from_wide(wide: Wide) -> Self {
        wide
    }

    #[inline(always)]
    fn to_wide(self) -> Self {
        self
    }

    #[inline(always)]
    fn to_complex(self) -> Complex64 {
        self.mantissa * power_of_two(self.exponent)
    }

    #[inline(always)]
    fn wide_norm(self) -> WideNorm {
        WideNorm { mantissa: self.mantissa.norm_sqr(), exponent: 2 * self.exponent }
    }

    #[inline(always)]
    fn is_within(self, factor: f64, other: Self) -> bool {
        self.mantissa.norm_sqr() * power_of_two(2 * (self.exponent - other.exponent))
            <= factor * factor * other.mantissa.norm_sqr()
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let top = self.exponent.max(other.exponent);
        Self::new(
            self.mantissa * power_of_two(self.exponent - top)
                + other.mantissa * power_of_two(other.exponent - top),
            top,
        )
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self { mantissa: -other.mantissa, ..other }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Mul<Complex64> for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Complex64) -> Self {
        Self::new(self.mantissa * other, self.exponent)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_numbers_work_far_outside_the_range_of_f64() {
        let (tiny, z) = (Wide::exp2(-20_000.5), Complex64::new(3.0, -4.0));
        assert!(((tiny * z * tiny / tiny / tiny).to_complex() - z).norm() < 1e-14);
        assert!(
            ((tiny * z + tiny - tiny).log2_modulus() - (5.0_f64.log2() - 20_000.5)).abs() < 1e-10
        );
        assert_eq!((tiny - tiny, tiny.to_complex()), (Wide::ZERO, Complex64::ZERO));
        assert!(tiny.is_within(0.21, tiny * z) && !tiny.is_within(0.19, tiny * z));
    }
}
