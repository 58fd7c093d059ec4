//! Iterates z^d + c in fixed point, for the long orbit of a deep view's centre. Unlike `Big` it
//! keeps z in the digits that are multiplied, and reuses its memory.

use super::convolution::{Convolver, ROUNDING_SHIFT, widest_digits};
use super::digits;
use crate::math::big::Big;
use crate::math::number::{Wide, power_of_two};
use crate::scene::Point;
use fearless_simd::{Simd, dispatch, f64x4, prelude::*};
use num_complex::Complex64;

/// The digits before the binary point. They hold a value below 2^60, with a digit to spare for carries.
const WHOLE_DIGITS: usize = 6;
/// A term of a convolution is under three digits long, so three passes of carries make digits of
/// the terms.
const CARRY_PASSES: usize = 3;
/// The digits past the last one kept that can carry into it, and one to fill a vector.
const SPARE_DIGITS: usize = CARRY_PASSES + 1;
/// The digits that fill the mantissa of an f64.
const LEADING_DIGITS: usize = 5;

/// The orbit of z -> z^d + c, taken a step at a time.
pub struct LongOrbit {
    /// The bits in a digit.
    width: u32,
    /// It has `SPARE_DIGITS` more than z can have.
    c: Vec<Complex64>,
    z: Vec<Complex64>,
    /// The power of z reached so far, within a step.
    power: Vec<Complex64>,
    convolver: Convolver,
}

/// The products from which a power of z is built up.
#[derive(Clone, Copy, PartialEq)]
enum Product {
    ZSquared,
    PowerSquared,
    PowerTimesZ,
}

/// Sets `digits` to those of the sum of `terms` and `addend`. A vector holds two complex digits.
#[inline(always)]
fn carry<S: Simd>(
    simd: S,
    terms: &[[f64; 4]],
    addend: Option<&[[f64; 4]]>,
    base: f64,
    digits: &mut [[f64; 4]],
) {
    // Adding `shift` rounds a term to a multiple of the base.
    let (inverse, shift) = (f64x4::splat(simd, base.recip()), base * ROUNDING_SHIFT);
    // For each pass, the high parts of the two digits that follow.
    let mut later = [f64x4::splat(simd, 0.0); CARRY_PASSES];
    for (index, (pair, &terms)) in digits.iter_mut().zip(terms).enumerate().rev() {
        let mut sum = f64x4::simd_from(simd, terms);
        for (pass, later) in later.iter_mut().enumerate() {
            if let Some(addend) = addend.filter(|_| pass + 1 == CARRY_PASSES) {
                sum += f64x4::simd_from(simd, addend[index]);
            }
            let high = (sum + shift) - shift;
            (sum, *later) = (high.slide::<2>(*later).mul_add(inverse, sum - high), high);
        }
        *pair = sum.into();
    }
}

/// The index of the first of `digits` that is not 0, or else of the last.
#[inline(always)]
fn first_significant(digits: &[Complex64]) -> usize {
    digits.iter().position(|&digit| digit != Complex64::ZERO).unwrap_or(digits.len() - 1)
}

impl LongOrbit {
    /// An orbit that starts at z = c, and can keep up to `bits` bits after the binary point. The
    /// parts of c must be below 2^60.
    pub fn new(c: &Point, bits: usize) -> Self {
        let width = widest_digits(bits);
        let places = bits.div_ceil(width as usize).max(2) + SPARE_DIGITS;
        let parts = Big::from_point(c, bits + 256).scaled_parts((places * width as usize) as isize);
        let mut c = vec![Complex64::ZERO; WHOLE_DIGITS + places];
        digits::split(parts.each_ref(), width, &mut c);
        let mut convolver = Convolver::new();
        convolver.reserve(c.len());
        let mut z = c.clone();
        z.truncate(c.len() - SPARE_DIGITS);
        Self { width, z, power: c.clone(), c, convolver }
    }

    /// Replaces z by z^`degree` + c, keeping at least `bits` bits after the binary point. Each
    /// product is rounded to the last digit kept. |z|^`degree` must be below 2^60.
    pub fn step(&mut self, degree: u32, bits: usize) {
        let len = (WHOLE_DIGITS + bits.div_ceil(self.width as usize).max(2))
            .min(self.c.len() - SPARE_DIGITS);
        self.z.resize(len, Complex64::ZERO);
        let mut square = Product::ZSquared;
        for bit in (0..degree.ilog2()).rev() {
            let is_odd = degree >> bit & 1 == 1;
            self.multiply(square, bit == 0 && !is_odd);
            if is_odd {
                self.multiply(Product::PowerTimesZ, bit == 0);
            }
            square = Product::PowerSquared;
        }
        std::mem::swap(&mut self.z, &mut self.power);
    }

    /// Sets `power` to the `product`.
    fn multiply(&mut self, product: Product, adds_c: bool) {
        let Self { width, c, z, power, convolver } = self;
        let (len, base, level) = (z.len(), power_of_two(*width as i32), convolver.level);
        let a: &[Complex64] = if product == Product::ZSquared { z } else { power };
        let b = (product == Product::PowerTimesZ).then_some(&z[..]);
        let a_start = first_significant(&a[..WHOLE_DIGITS]);
        let b_start = b.map_or(a_start, |b| first_significant(&b[..WHOLE_DIGITS]));
        // The convolution's first term falls on the digit `first`.
        let (first, places) = (a_start + b_start + 1 - WHOLE_DIGITS, (len + SPARE_DIGITS) / 2 * 2);
        let terms = convolver.convolve(&a[a_start..], b.map(|b| &b[b_start..]), first..places);
        power.resize(places, Complex64::ZERO);
        let (terms, digits) = (bytemuck::cast_slice(terms), bytemuck::cast_slice_mut(power));
        let c = adds_c.then(|| bytemuck::cast_slice(&c[..places]));
        dispatch!(level, simd => carry(simd, terms, c, base, digits));
        power.truncate(len);
    }

    #[inline]
    pub fn value(&self) -> Wide {
        let (first, inverse) = (first_significant(&self.z), power_of_two(-(self.width as i32)));
        let leading = self.z[first..].iter().take(LEADING_DIGITS).rev();
        let mantissa = leading.fold(Complex64::ZERO, |sum, digit| sum * inverse + digit);
        Wide::new(mantissa, self.width as i32 * (WHOLE_DIGITS as i32 - 1 - first as i32))
    }

    /// z with all of its digits.
    pub fn exact_value(&self) -> Big {
        let fraction_bits = (self.z.len() - WHOLE_DIGITS) * self.width as usize;
        Big::from_parts(digits::joined(&self.z, self.width), -(fraction_bits as isize))
    }

    /// The digits of z, from which `restore` lets the orbit go on.
    pub fn digits(&self) -> &[Complex64] {
        &self.z
    }

    /// Sets z to the `digits` of an orbit with the same c and bits. Returns false, and changes
    /// nothing, if they cannot be such digits.
    pub fn restore(&mut self, digits: &[Complex64]) -> bool {
        let largest = power_of_two(self.width as i32 - 1) + 2.0;
        let is_digit = |part: &f64| part.abs() <= largest && part.fract() == 0.0;
        let is_sound = (WHOLE_DIGITS + 2..=self.c.len() - SPARE_DIGITS).contains(&digits.len())
            && bytemuck::cast_slice(digits).iter().all(is_digit);
        if is_sound {
            digits.clone_into(&mut self.z);
        }
        is_sound
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::long::digits::Parts;
    use dashu_int::IBig;
    use dashu_int::ops::Abs;

    fn times([a, b]: &Parts, [c, d]: &Parts) -> Parts {
        let (ac, bd) = (a * c, b * d);
        [&ac - &bd, (a + b) * (c + d) - ac - bd]
    }

    /// Takes one step, and checks it against exact integers. The error may be `units` in the last
    /// digit kept.
    fn check_step(orbit: &mut LongOrbit, degree: u32, bits: usize, units: f64) {
        let width = orbit.width;
        let len = WHOLE_DIGITS + bits.div_ceil(width as usize);
        orbit.z.resize(len, Complex64::ZERO);
        let [z, c] =
            [&orbit.z[..], &orbit.c[..=len + 1]].map(|digits| digits::joined(digits, width));
        orbit.step(degree, bits);
        let power = match degree {
            2 => [(&z[0] + &z[1]) * (&z[0] - &z[1]), (&z[0] * &z[1]) << 1],
            _ => (1..degree).fold(z.clone(), |power, _| times(&power, &z)),
        };
        let shift = (degree as usize - 1) * (len - WHOLE_DIGITS) * width as usize;
        for ((found, power), c) in digits::joined(&orbit.z, width).iter().zip(power).zip(c) {
            let error = ((found << shift) - (c << (shift - 2 * width as usize)) - power).abs()
                >> (shift - 10);
            assert!(error <= IBig::from((units * 1024.0) as u64), "{bits} bits: {error} / 1024");
        }
        let digits = orbit.z.clone();
        assert!(orbit.restore(&digits), "a digit is too large");
    }

    /// A point with `bits` seeded random bits, near the edge of the main cardioid, so that its orbit settles slowly.
    fn random_point(bits: usize) -> Point {
        let mut state = bits as u64;
        let mut digit = |_| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            char::from(b'0' + ((state >> 33) % 10) as u8)
        };
        let [re, im] = [(); 2].map(|()| String::from_iter((0..bits / 3).map(&mut digit)));
        format!("-0.385{re},0.584{im}").parse().unwrap()
    }

    #[test]
    fn a_thousand_steps_match_exact_integers_to_the_last_digit_at_each_size() {
        for bits in [64, 300, 1000, 4000, 20_000, 100_000] {
            let mut orbit = LongOrbit::new(&random_point(bits), bits);
            (0..1000).for_each(|_| check_step(&mut orbit, 2, bits, 0.501));
        }
    }

    #[test]
    fn every_length_and_degree_matches_exact_integers() {
        let mut orbit = LongOrbit::new(&"-0.1234567,0.51".parse().unwrap(), 6000);
        for (step, bits) in (64..6000).rev().step_by(37).chain((64..6000).step_by(211)).enumerate()
        {
            check_step(&mut orbit, 2 + step as u32 % 8, bits, 4.0);
        }
    }

    #[test]
    fn the_largest_and_the_least_values_are_kept() {
        for (c, degree) in [("9e5,-7e5", 2), ("500,400", 6), ("1.5,-0.9", 64), ("3e-200,1e-210", 2)]
        {
            for bits in [2000, 400_000] {
                let point: Point = c.parse().unwrap();
                let mut orbit = LongOrbit::new(&point, bits);
                let z = point.to_complex();
                orbit.step(degree, bits);
                let value = crate::math::number::Number::to_complex(orbit.value());
                assert!((value - z.powu(degree) - z).norm() <= 1e-13 * value.norm(), "{c}");
            }
        }
    }

    #[test]
    fn digits_that_are_the_worst_for_rounding_still_match_exact_integers() {
        for bits in [1000, 4000, 20_000, 100_000] {
            for period in [1, 2, 3, 4] {
                let mut orbit = LongOrbit::new(&"0.25,-0.5".parse().unwrap(), bits);
                let largest =
                    Complex64::new(1.0, 1.0) * (power_of_two(orbit.width as i32 - 1) + 2.0);
                for (index, digit) in orbit.z.iter_mut().enumerate().skip(WHOLE_DIGITS) {
                    *digit = largest * Complex64::I.powu((index % period * (4 / period)) as u32);
                }
                check_step(&mut orbit, 2, bits, 0.501);
            }
        }
    }
}
