//! Sorts the children of one pixel's nodes by the pruning radii: all of a child's paths survive, or
//! none does, or the child is undecided and stays open.

use super::column::Column;
use crate::math::radii::PruningRadii;
use crate::math::vector::{LANE_NUMBERS, Real, Vector, WIDEST, lanes, load, splat, store};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// The nodes of one pixel and one level whose children are to be sorted.
pub struct Parents<'a> {
    /// Holds z^b for each node, within `range`.
    pub powers: &'a Column,
    pub range: Range<usize>,
    pub c: Complex64,
    /// The roots of unity that turn z^b into each of its values.
    pub roots: &'a [Complex64],
}

pub struct Classified {
    /// The number of children whose paths all survive.
    pub sure: usize,
    /// The index in the output just past the last undecided child.
    pub end: usize,
}

/// Writes the undecided children of `parents` to `open`, from the index `start` on. Parents are
/// taken in blocks of `WIDEST`, so that the children's order does not depend on the width of the
/// vectors.
#[inline(always)]
pub fn classify<S: Simd>(
    simd: S,
    parents: Parents,
    limits: PruningRadii,
    open: &mut Column,
    start: usize,
) -> Classified {
    let Parents { powers, range, c, roots } = parents;
    open.make_room(start + range.len() * roots.len());
    let padded = range.start..range.start + range.len().next_multiple_of(WIDEST);
    let blocks =
        powers.re[padded.clone()].chunks_exact(WIDEST).zip(powers.im[padded].chunks_exact(WIDEST));
    let c = Vector::splat(simd, c);
    let room = open.re.len();
    let (re, im) = (&mut open.re[..room], &mut open.im[..room]);
    let mut classifier = Classifier {
        simd,
        limits,
        re,
        im,
        end: start,
        alive: 0,
        parents_left: splat(simd, range.len() as f64),
    };
    for (re, im) in blocks {
        if roots.len() == 2 {
            classifier.take(
                re,
                im,
                #[inline(always)]
                |power| c.plus(power),
            );
            classifier.take(
                re,
                im,
                #[inline(always)]
                |power| c.minus(power),
            );
        } else {
            for &root in roots {
                classifier.take(
                    re,
                    im,
                    #[inline(always)]
                    |power| power.times_plus(Vector::splat(simd, root), c),
                );
            }
        }
        classifier.parents_left -= WIDEST as f64;
    }
    Classified { sure: classifier.alive - (classifier.end - start), end: classifier.end }
}

struct Classifier<'a, S: Simd> {
    simd: S,
    limits: PruningRadii,
    re: &'a mut [f64],
    im: &'a mut [f64],
    end: usize,
    alive: usize,
    parents_left: Real<S>,
}

impl<S: Simd> Classifier<'_, S> {
    /// Sorts one child of each parent in a block. `re` and `im` hold the parents' z^b, and
    /// `child_of` turns that into the child.
    #[inline(always)]
    fn take(&mut self, re: &[f64], im: &[f64], child_of: impl Fn(Vector<S>) -> Vector<S>) {
        for vector in 0..WIDEST / lanes::<S>() {
            let at = vector * lanes::<S>();
            let child =
                child_of(Vector { re: load(self.simd, re, at), im: load(self.simd, im, at) });
            let norm = child.norm();
            let alive = norm.simd_le(self.limits.dead)
                & load(self.simd, &LANE_NUMBERS, at).simd_lt(self.parents_left);
            let undecided = alive & norm.simd_gt(self.limits.sure);
            store::<S>(child.re.compress(undecided), self.re, self.end);
            store::<S>(child.im.compress(undecided), self.im, self.end);
            self.end += undecided.to_bitmask().count_ones() as usize;
            self.alive += alive.to_bitmask().count_ones() as usize;
        }
    }
}
