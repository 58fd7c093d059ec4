//! The exact convolution of two sequences of complex digits. It is the product of two long complex
//! numbers, but for the carries.
//!
//! No digit can come out wrong. `widest_digits` keeps the bound on the transform's error below
//! `MOST_ERROR`, so a result within 1 - `MOST_ERROR` of a whole number can only belong to that
//! number. Every result is checked to be that near, and all are otherwise summed directly.

use super::quad::{Quad, StoredQuad};
use super::transform::{Roots, Shape, multiply};
use fearless_simd::{Level, Simd, dispatch, f64x4, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

const MOST_ERROR: f64 = 0.875;
const MOST_ZEROS: usize = 8;

/// Adding this and subtracting it again rounds a number below 2^51 to a whole one. Unlike
/// `f64::round`, that is quick in every instruction set.
pub const ROUNDING_SHIFT: f64 = (3_u64 << 51) as f64;

/// The most bits that each digit may have, in numbers of `bits` bits. Both parts of a digit of w
/// bits may be as large as 2^(w-1) + 2.
pub fn widest_digits(bits: usize) -> u32 {
    /// Percival's bound on the error for each halving in a transform, as a multiple of the product of
    /// the two sequences' norms. A split in four has two halvings. It adds two roundings of sums, √5
    /// for a product and 2 for its root of unity, and there are three transforms.
    const ERROR_PER_HALVING: f64 = 10.0 * f64::EPSILON / 2.0;
    let is_safe = |&width: &u32| {
        let digits = (bits.div_ceil(width as usize) + 8) as f64;
        let largest = f64::from(1 << (width - 1)) + 2.0;
        let halvings = f64::from((4 * digits as usize).ilog2());
        2.0 * digits * largest * largest * ERROR_PER_HALVING * halvings <= MOST_ERROR
    };
    (8..23).rfind(is_safe).unwrap_or(8)
}

/// The tables and the memory for convolutions. It allocates only for a longer one than it has met.
pub struct Convolver {
    pub level: Level,
    /// The roots for each number of halvings.
    roots: Vec<Roots>,
    values: Vec<StoredQuad>,
    factors: Vec<StoredQuad>,
    /// `MOST_ZEROS` zeros, and then the terms.
    terms: Vec<Complex64>,
}

impl Convolver {
    pub fn new() -> Self {
        let (values, factors, terms) = Default::default();
        Self { level: Level::new(), roots: Vec::new(), values, factors, terms }
    }

    /// Makes all that is needed for sequences of up to `digits` digits, and returns their shape.
    pub fn reserve(&mut self, digits: usize) -> Shape {
        let shape = Shape::for_len(digits.div_ceil(2));
        if self.values.len() < shape.len() {
            self.roots.extend((self.roots.len() as u32..=shape.halvings).map(Roots::new));
            self.values.resize(shape.len(), StoredQuad::default());
            self.factors.resize(shape.len(), StoredQuad::default());
            self.terms.resize(MOST_ZEROS + 4 * shape.len(), Complex64::ZERO);
        }
        shape
    }

    /// The first terms of the convolution of `a` with `b`, or with itself if `b` is `None`. They fill
    /// these `places` of the result, and up to `MOST_ZEROS` zeros come before them.
    ///
    /// The digits must be as `widest_digits` allows for the longer sequence. There may be twice as
    /// many places as that has digits, or 32.
    pub fn convolve(
        &mut self,
        a: &[Complex64],
        b: Option<&[Complex64]>,
        places: Range<usize>,
    ) -> &[Complex64] {
        if self.transform(a, b, places.len()) >= 1.0 - MOST_ERROR {
            sum_directly(a, b.unwrap_or(a), &mut self.terms[MOST_ZEROS..][..places.len()]);
        }
        &self.terms[MOST_ZEROS - places.start..][..places.end]
    }

    /// Leaves the first `wanted` terms in `self.terms`. Returns how far the worst of them was from a whole
    /// number before it was rounded.
    fn transform(&mut self, a: &[Complex64], b: Option<&[Complex64]>, wanted: usize) -> f64 {
        let shape = self.reserve(a.len().max(b.map_or(0, <[_]>::len)));
        let (roots, len) = (&self.roots[shape.halvings as usize], shape.len());
        let (values, factors) = (&mut self.values[..len], &mut self.factors[..len]);
        dispatch!(self.level, simd => {
            spread(simd, a, values);
            if let Some(b) = b {
                spread(simd, b, factors);
            }
            multiply(simd, shape, roots, values, b.map(|_| factors));
            gather(simd, values, f64::from(4 << shape.halvings).recip(), &mut self.terms[MOST_ZEROS..], wanted)
        })
    }
}

/// Fills the four lanes of `values` with the remainders of `digits` modulo x^n - w, where n is the
/// length of `values`, and w is 1, i, -1 and -i. There may be up to 2n digits.
#[inline(always)]
fn spread<S: Simd>(simd: S, digits: &[Complex64], values: &mut [StoredQuad]) {
    let w = Quad {
        re: f64x4::simd_from(simd, [1.0, 0.0, -1.0, 0.0]),
        im: f64x4::simd_from(simd, [0.0, 1.0, 0.0, -1.0]),
    };
    let (front, back) = digits.split_at(values.len().min(digits.len()));
    let (values, padding) = values.split_at_mut(front.len());
    let (paired, single) = values.split_at_mut(back.len());
    for ((value, &front), &back) in paired.iter_mut().zip(front).zip(back) {
        *value = Quad::splat(simd, back).times_plus(w, Quad::splat(simd, front)).stored();
    }
    for (value, &front) in single.iter_mut().zip(&front[back.len()..]) {
        *value = Quad::splat(simd, front).stored();
    }
    padding.fill(StoredQuad::default());
}

/// Undoes `spread` for at least the first `wanted` terms, and rounds them once they are multiplied
/// by `scale`. Returns the largest change that rounding has made.
#[inline(always)]
fn gather<S: Simd>(
    simd: S,
    values: &[StoredQuad],
    scale: f64,
    terms: &mut [Complex64],
    wanted: usize,
) -> f64 {
    let (pairs, mut largest) = (values.as_chunks::<2>().0, f64x4::splat(simd, 0.0));
    let terms: &mut [[f64; 4]] = bytemuck::cast_slice_mut(&mut terms[..4 * values.len()]);
    let (front, back) = terms.split_at_mut(2 * pairs.len());
    let ((first, second), (third, fourth)) =
        (front.split_at_mut(pairs.len()), back.split_at_mut(pairs.len()));
    let wanted_in_back = wanted.saturating_sub(2 * values.len()).div_ceil(2);
    let mut store = |term: &mut [f64; 4], sum: f64x4<S>| {
        let whole = sum.mul_add(scale, ROUNDING_SHIFT) - ROUNDING_SHIFT;
        (*term, largest) = (whole.into(), largest.max(sum.mul_sub(scale, whole).abs()));
    };
    let signs = f64x4::simd_from(simd, [1.0, -1.0, 1.0, -1.0]);
    for (index, ((pair, first), second)) in pairs.iter().zip(first).zip(second).enumerate() {
        let (a, b) = (pair[0].load(simd), pair[1].load(simd));
        // Each y holds one lane of both values, as two complex numbers.
        let ((re_01, re_23), (im_01, im_23)) = (a.re.interleave(b.re), a.im.interleave(b.im));
        let ((y0, y1), (y2, y3)) = (re_01.interleave(im_01), re_23.interleave(im_23));
        let (even_sum, even_gap, odd_sum, odd_gap) = (y0 + y2, y0 - y2, y1 + y3, y1 - y3);
        let swapped = f64x4::simd_from(simd, [odd_gap[1], odd_gap[0], odd_gap[3], odd_gap[2]]);
        store(first, even_sum + odd_sum);
        store(second, swapped.mul_add(signs, even_gap));
        if index < wanted_in_back {
            store(&mut third[index], even_sum - odd_sum);
            store(&mut fourth[index], swapped.mul_add(-signs, even_gap));
        }
    }
    largest.reduce_max()
}

/// Fills `terms` with the start of the convolution. All sums are whole numbers below 2^53, so they
/// are exact.
#[cold]
fn sum_directly(a: &[Complex64], b: &[Complex64], terms: &mut [Complex64]) {
    terms.fill(Complex64::ZERO);
    for (place, a) in a.iter().enumerate().take(terms.len()) {
        terms[place..].iter_mut().zip(b).for_each(|(term, b)| *term += a * b);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Digits of the largest size, whose signs turn by a quarter `turns` times in every four digits.
    fn worst_digits(len: usize, width: u32, turns: usize) -> Vec<Complex64> {
        let largest = Complex64::new(1.0, 1.0) * (f64::from(1 << (width - 1)) + 2.0);
        (0..len).map(|index| largest * Complex64::I.powu((index * turns / 4 % 4) as u32)).collect()
    }

    #[test]
    fn the_worst_digits_round_well_within_the_limit_with_every_instruction_set() {
        let best = Level::new();
        for level in [best, Level::baseline()] {
            let mut convolver = Convolver { level, ..Convolver::new() };
            for bits in (0..30).map(|step| (100.0 * 1.21_f64.powi(step)) as usize) {
                let width = widest_digits(bits);
                let [a, b] = [bits % 9, 3]
                    .map(|turns| worst_digits(bits / width as usize + 6, width, turns));
                for b in [None, Some(&b[1..])] {
                    let mut exact = vec![Complex64::ZERO; 2 * a.len() - 1];
                    sum_directly(&a, b.unwrap_or(&a), &mut exact);
                    assert!(
                        convolver.transform(&a, b, exact.len()) < (1.0 - MOST_ERROR) / 2.0,
                        "{bits}"
                    );
                    assert!(convolver.terms[MOST_ZEROS..][..exact.len()] == exact, "{bits}");
                }
            }
        }
    }

    #[test]
    fn digits_too_wide_for_the_transform_are_noticed_and_summed_directly() {
        let mut convolver = Convolver::new();
        let digit =
            |index: usize| Complex64::new(-1.0, 1.0) * ((1 << 20) - index * index % 997) as f64;
        let a = Vec::from_iter((0..900).map(digit));
        assert!(convolver.transform(&a, None, 1799) >= 1.0 - MOST_ERROR);
        let mut exact = vec![Complex64::ZERO; 1799];
        sum_directly(&a, &a, &mut exact);
        assert!(convolver.convolve(&a, None, 0..1799) == exact);
    }
}
