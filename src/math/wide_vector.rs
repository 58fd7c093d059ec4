//! A `Wide` in each lane of a SIMD vector.

use super::number::{EXPONENT_LIMIT, Wide};
use super::vector::{Mask, Real, Vector, splat};
use fearless_simd::{Simd, prelude::*};

/// The low bits of this number's sum with a small whole number are those of the whole number.
const WHOLE_SHIFT: f64 = (1_u64 << 52) as f64;
const BIAS: f64 = 1023.0;

/// The exponents are whole numbers in f64, since AVX2 cannot compare or clamp 64-bit integers quickly.
#[derive(Clone, Copy)]
pub struct WideVector<S: Simd> {
    pub mantissa: Vector<S>,
    pub exponent: Real<S>,
}

/// `power_of_two` for each lane.
#[inline(always)]
fn powers_of_two<S: Simd>(exponent: Real<S>) -> Real<S> {
    let biased = exponent.max(-BIAS).min(BIAS) + (WHOLE_SHIFT + BIAS);
    Real::<S>::from_bits(biased.to_bits() << 52)
}

impl<S: Simd> WideVector<S> {
    #[inline(always)]
    pub fn splat(simd: S, z: Wide) -> Self {
        Self { mantissa: Vector::splat(simd, z.mantissa), exponent: splat(simd, z.exponent.into()) }
    }

    /// The same numbers with mantissas as a `Wide` has them. Sums and products leave this to the
    /// caller, since a few of them in a row cannot overflow.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        let size = self.mantissa.re.abs().max(self.mantissa.im.abs());
        let biased = size.to_bits() >> 52;
        let shift = Real::<S>::from_bits(biased + WHOLE_SHIFT.to_bits()) - (WHOLE_SHIFT + BIAS);
        let (least, is_zero) =
            (splat(size.token(), (-EXPONENT_LIMIT).into()), shift.simd_eq(-BIAS));
        Self {
            mantissa: self.mantissa.scaled(powers_of_two::<S>(-shift)),
            exponent: is_zero.select(least, (self.exponent + shift).max(least)),
        }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let scaled = |z: Self| z.mantissa.scaled(powers_of_two::<S>(z.exponent - exponent));
        Self { mantissa: scaled(self).plus(scaled(other)), exponent }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            mantissa: self.mantissa.times(other.mantissa),
            exponent: self.exponent + other.exponent,
        }
    }

    /// Whether |self| is at most `factor` times |other|.
    #[inline(always)]
    pub fn is_within(self, factor: f64, other: Self) -> Mask<S> {
        let scale = powers_of_two::<S>((self.exponent - other.exponent) * 2.0);
        (self.mantissa.norm() * scale).simd_le(other.mantissa.norm() * (factor * factor))
    }

    /// The numbers in plain f64. They become 0 if they are too small for it.
    #[inline(always)]
    pub fn to_plain(self) -> Vector<S> {
        self.mantissa.scaled(powers_of_two::<S>(self.exponent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::number::Number;
    use fearless_simd::{Level, dispatch};
    use num_complex::Complex64;

    #[test]
    fn each_lane_computes_as_a_wide_number_does() {
        let wide = |re: f64, im: f64, exponent: i32| Wide::new(Complex64::new(re, im), exponent);
        let numbers = [
            Wide::ZERO,
            wide(3.0, -1.0, -30_000),
            wide(-3.0, 1.0, -30_000),
            wide(0.0, 5.0, -30_003),
            wide(1.0, 1.0, 9),
        ];
        for (a, b) in numbers.into_iter().flat_map(|a| numbers.map(|b| (a, b))) {
            dispatch!(Level::new(), simd => {
                let [x, y] = [a, b].map(|z| WideVector::splat(simd, z));
                for (found, expected) in [(x.plus(y), a + b), (x.times(y), a * b)] {
                    let WideVector { mantissa, exponent } = found.normalised();
                    let mantissa = Complex64::new(mantissa.re[1], mantissa.im[1]);
                    assert_eq!(Wide { mantissa, exponent: exponent[1] as i32 }, expected);
                }
                assert_eq!(x.is_within(1.5, y).to_bitmask() != 0, a.is_within(1.5, b));
            });
        }
    }
}
