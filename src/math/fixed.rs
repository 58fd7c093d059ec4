//! Iterates z^d + c in fixed point, for the long orbit of a deep view's centre. Unlike `Big` it
//! reuses its memory, and leaves out the low half of each product, which together make it several
//! times as fast.
//!
//! A number is a slice of 64-bit limbs, least significant first. The last limb is the whole part.

use super::big::{Big, join_if_large};
use super::number::Wide;
use crate::scene::Point;
use dashu_int::{Sign, UBig};
use num_complex::Complex64;

/// From this many limbs on, a full product by `dashu`'s fast methods is quicker than the upper half
/// of one by long multiplication.
const MANY_LIMBS: usize = 400;

/// A complex number, as the signs and magnitudes of its real and imaginary parts.
#[derive(Clone)]
struct Value {
    is_negative: [bool; 2],
    limbs: [Vec<u64>; 2],
}

/// A product of complex numbers, in two's complement, and the working memory for computing one.
#[derive(Default)]
struct Product {
    re: Vec<u64>,
    im: Vec<u64>,
    scratch: [Vec<u64>; 2],
}

/// The orbit of z -> z^d + c, taken a step at a time.
pub struct FixedOrbit {
    /// The real and imaginary parts of c, in two's complement.
    c: [Vec<u64>; 2],
    z: Value,
    /// The power of z reached so far, within a step.
    power: Value,
    product: Product,
}

/// A whole number of 192 bits.
#[derive(Clone, Copy)]
struct ColumnSum {
    low: u128,
    high: u64,
}

impl ColumnSum {
    #[inline(always)]
    fn plus(self, more: u128) -> Self {
        let (low, carry) = self.low.overflowing_add(more);
        Self { low, high: self.high + u64::from(carry) }
    }
}

fn negate(limbs: &mut [u64]) {
    let mut carry = true;
    limbs.iter_mut().for_each(|limb| (*limb, carry) = (!*limb).overflowing_add(carry.into()));
}

#[inline(always)]
fn add(sum: &mut [u64], more: &[u64]) {
    add_or_subtract(sum, more, false);
}

#[inline(always)]
fn subtract(difference: &mut [u64], less: &[u64]) {
    add_or_subtract(difference, less, true);
}

#[inline(always)]
fn add_or_subtract(sum: &mut [u64], more: &[u64], subtracts: bool) {
    let (mut carry, flip) = (subtracts, u64::from(subtracts).wrapping_neg());
    for (limb, more) in sum.iter_mut().zip(more) {
        (*limb, carry) = limb.carrying_add(more ^ flip, carry);
    }
}

/// One column of a long multiplication: the sum of `a[i] * b[last - i]`.
#[inline(always)]
fn column(a: &[u64], b: &[u64]) -> ColumnSum {
    let products = a.iter().zip(b.iter().rev()).map(|(&a, &b)| u128::from(a) * u128::from(b));
    products.fold(ColumnSum { low: 0, high: 0 }, ColumnSum::plus)
}

/// Sets `product` to `a` times `b`, or to `a` squared if `b` is `None`. All are magnitudes of one
/// length. The low columns are left out, so the result is too small by up to as many units in the
/// last place as there are limbs.
fn multiply(a: &[u64], b: Option<&[u64]>, product: &mut Vec<u64>) {
    let len = a.len();
    product.clear();
    if len >= MANY_LIMBS {
        let a = UBig::from_words(a);
        let whole = b.map_or_else(|| a.sqr(), |b| &a * UBig::from_words(b));
        product.extend(whole.as_words().iter().skip(len - 1));
        return product.resize(len, 0);
    }
    let mut carry = 0_u128;
    for place in len - 2..2 * len - 1 {
        let (first, end) = ((place + 1).saturating_sub(len), len.min(place + 1));
        let ColumnSum { low, high } = match b {
            Some(b) => column(&a[first..end], &b[first..end]),
            None => {
                let pairs = (end - first) / 2;
                let ColumnSum { low, high } =
                    column(&a[first..first + pairs], &a[end - pairs..end]);
                let middle = if place % 2 == 0 { u128::from(a[place / 2]).pow(2) } else { 0 };
                ColumnSum { low: low << 1, high: high << 1 | (low >> 127) as u64 }.plus(middle)
            }
        }
        .plus(carry);
        carry = low >> 64 | u128::from(high) << 64;
        if place >= len - 1 {
            product.push(low as u64);
        }
    }
}

impl Value {
    /// Sets this number from its real and imaginary `parts` in two's complement. To avoid
    /// allocating, it swaps buffers with `parts`, which are left holding stale limbs.
    fn take(&mut self, parts: [&mut Vec<u64>; 2]) {
        for (index, part) in parts.into_iter().enumerate() {
            self.is_negative[index] = part.last().is_some_and(|whole| whole >> 63 == 1);
            if self.is_negative[index] {
                negate(part);
            }
            std::mem::swap(&mut self.limbs[index], part);
        }
    }

    /// Sets `product` to the square of this number.
    fn square(&self, product: &mut Product) {
        let Product { re, im, scratch: [other, sum] } = product;
        let [x, y] = &self.limbs;
        if x.len() >= MANY_LIMBS {
            let squares = || {
                multiply(x, None, re);
                multiply(y, None, other);
            };
            join_if_large(64 * x.len(), squares, || multiply(x, Some(y), im));
            sum.clone_from(im);
            add(im, sum);
        } else {
            // 2xy = (x + y)² - x² - y², and a square takes half the work of a product.
            sum.clone_from(x);
            add(sum, y);
            multiply(sum, None, im);
            multiply(x, None, re);
            multiply(y, None, other);
            subtract(im, re);
            subtract(im, other);
        }
        subtract(re, other);
        if self.is_negative[0] != self.is_negative[1] {
            negate(im);
        }
    }

    /// Sets `product` to this number times `other`.
    fn times(&self, other: &Self, product: &mut Product) {
        let Product { re, im, scratch: [more_re, more_im] } = product;
        // Computes the product's real part for an `index` of 0, and its imaginary part for 1.
        let part = |index: usize, sum: &mut Vec<u64>, more: &mut Vec<u64>| {
            multiply(&self.limbs[0], Some(&other.limbs[index]), sum);
            if self.is_negative[0] != other.is_negative[index] {
                negate(sum);
            }
            multiply(&self.limbs[1], Some(&other.limbs[1 - index]), more);
            add_or_subtract(
                sum,
                more,
                self.is_negative[1] ^ other.is_negative[1 - index] ^ (index == 0),
            );
        };
        join_if_large(64 * self.limbs[0].len(), || part(0, re, more_re), || part(1, im, more_im));
    }
}

impl FixedOrbit {
    /// An orbit that starts at z = c, and can keep up to `bits` bits after the binary point. The
    /// parts of c must be below 2^60.
    pub fn new(c: &Point, bits: usize) -> Self {
        let len = bits.div_ceil(64) + 1;
        let c = Big::from_point(c, bits + 128).scaled_parts(64 * (len as isize - 1)).map(|part| {
            let (sign, words) = part.as_sign_words();
            let mut limbs = words.to_vec();
            limbs.resize(len, 0);
            if sign == Sign::Negative {
                negate(&mut limbs);
            }
            limbs
        });
        let mut z = Value { is_negative: [false; 2], limbs: Default::default() };
        z.take(c.clone().each_mut());
        Self { c, power: z.clone(), z, product: Default::default() }
    }

    /// Replaces z by z^`degree` + c, keeping at least `bits` bits after the binary point.
    /// |z|^`degree` must be below 2^60.
    pub fn step(&mut self, degree: u32, bits: usize) {
        let len = (bits.div_ceil(64) + 1).clamp(2, self.c[0].len());
        for limbs in self.z.limbs.iter_mut().filter(|limbs| limbs.len() != len) {
            let old = limbs.len();
            limbs
                .splice(..old.saturating_sub(len), std::iter::repeat_n(0, len.saturating_sub(old)));
        }
        let keep = |value: &mut Value, Product { re, im, .. }: &mut Product| value.take([re, im]);
        self.z.square(&mut self.product);
        for bit in (0..degree.ilog2()).rev() {
            if degree >> bit & 1 == 1 {
                keep(&mut self.power, &mut self.product);
                self.power.times(&self.z, &mut self.product);
            }
            if bit > 0 {
                keep(&mut self.power, &mut self.product);
                self.power.square(&mut self.product);
            }
        }
        [&mut self.product.re, &mut self.product.im]
            .into_iter()
            .zip(&self.c)
            .for_each(|(part, c)| add(part, &c[c.len() - len..]));
        keep(&mut self.z, &mut self.product);
    }

    pub fn value(&self) -> Wide {
        let [re, im] = &self.z.limbs;
        let top = (1..re.len()).rfind(|&index| re[index] | im[index] != 0).unwrap_or(1);
        let [re, im] = [0, 1].map(|part| {
            let limb = |index: usize| self.z.limbs[part][index] as f64;
            let size = limb(top) + limb(top - 1) / 2.0_f64.powi(64);
            if self.z.is_negative[part] { -size } else { size }
        });
        Wide::new(Complex64::new(re, im), 64 * (top as i32 + 1 - self.z.limbs[0].len() as i32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::number::Number;

    /// Rounding errors grow at each step of a chaotic orbit, so its later values test the low
    /// limbs.
    #[test]
    fn a_chaotic_orbit_matches_big_floats_at_every_size() {
        let cases = [
            ("-1.9,0", 2_u32, 1000),
            ("1e-70,1", 2, 500),
            ("-0.2,0.7", 3, 200),
            ("0.3,-0.6", 7, 130),
            ("-1.9,1e-300", 2, 64 * MANY_LIMBS),
            ("0.2,0.7", 5, 64 * MANY_LIMBS),
        ];
        for (c, degree, bits) in cases {
            let c: Point = c.parse().unwrap();
            let (mut fixed, big_c) = (FixedOrbit::new(&c, bits), Big::from_point(&c, bits + 64));
            let mut z = big_c.clone();
            for step in 0..bits.min(600) {
                let gap = (fixed.value() - z.to_wide()).to_complex().norm();
                assert!(gap < 1e-14, "{c} to the {degree}: {gap} at step {step}");
                if z.to_wide().to_complex().norm() > 2.0 {
                    break;
                }
                fixed.step(degree, bits);
                z = z.power(&degree.into(), bits + 64).plus(&big_c, bits + 64);
            }
        }
    }
}
