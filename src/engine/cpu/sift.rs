//! Sorting the children of one pixel's nodes into survivors, losses and open questions.

use super::vector::{Column, Real, Vector, WIDEST, lanes, splat};
use crate::math::radii::Verdict;
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

const LANE_NUMBERS: [f64; WIDEST] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

pub struct Sifted {
    /// Children whose whole subtrees survive.
    pub sure: usize,
    /// Where the undecided children end.
    pub end: usize,
}

/// Appends the undecided children of `powers[range]` to `open`, from `start`. They go root by
/// root, so that their order does not depend on the width of the vectors.
#[inline(always)]
pub fn sift<S: Simd>(
    simd: S,
    (powers, range): (&Column, Range<usize>),
    (c, roots): (Complex64, &[Complex64]),
    verdict: Verdict,
    (open, start): (&mut Column, usize),
) -> Sifted {
    open.make_room(start + range.len() * roots.len());
    let padded = range.start..range.start + range.len().next_multiple_of(lanes::<S>());
    let (re, im) = (&powers.re[padded.clone()], &powers.im[padded]);
    let (open_re, open_im) = (&mut open.re[..], &mut open.im[..]);
    let c = Vector::splat(simd, c);
    let lane_numbers = Real::<S>::from_slice(simd, &LANE_NUMBERS[..lanes::<S>()]);
    let first_left = splat(simd, range.len() as f64) - lane_numbers;
    let mut sifted = Sifted { sure: 0, end: start };
    for &root in roots {
        let root = Vector::splat(simd, root);
        let mut left = first_left;
        for (re, im) in re.chunks_exact(lanes::<S>()).zip(im.chunks_exact(lanes::<S>())) {
            let power = Vector::<S> {
                re: Real::<S>::from_slice(simd, re),
                im: Real::<S>::from_slice(simd, im),
            };
            let child = power.times_plus(root, c);
            let norm = child.norm();
            let alive = norm.simd_le(verdict.dead) & left.simd_gt(0.0);
            let undecided = alive & norm.simd_gt(verdict.sure);
            let slots = sifted.end..sifted.end + lanes::<S>();
            child.re.compress(undecided).store_slice(&mut open_re[slots.clone()]);
            child.im.compress(undecided).store_slice(&mut open_im[slots]);
            sifted.end += undecided.to_bitmask().count_ones() as usize;
            sifted.sure += alive.to_bitmask().count_ones() as usize;
            left -= lanes::<S>() as f64;
        }
    }
    sifted.sure -= sifted.end - start;
    sifted
}
