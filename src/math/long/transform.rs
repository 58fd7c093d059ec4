//! Multiplies polynomials by a Fourier transform, in the form of repeated remainders.
//!
//! A polynomial modulo x^(4n) - s^4 is known from its remainders modulo x^n - s i^k, for k from 0 to
//! 3. Splitting it so, again and again, leaves short remainders, which are multiplied term by term.
//! The splits are then undone. Nothing is ever reordered, which makes this over twice as fast as
//! two calls of a general transform. Each of the four lanes has its own first s: 1, i, -1 or -i.

use super::quad::{Quad, StoredQuad};
use crate::math::power::turn;
use fearless_simd::Simd;

/// The length of a transform in each lane: a number of `terms` from 4 to 7 in each of the last
/// remainders, times 2^`halvings`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    terms: usize,
    pub halvings: u32,
}

impl Shape {
    /// The shortest shape of at least this length.
    pub fn for_len(len: usize) -> Self {
        let len = len.max(8);
        let halvings = len.ilog2() - 2;
        match len.div_ceil(1 << halvings) {
            8 => Self { terms: 4, halvings: halvings + 1 },
            terms => Self { terms, halvings },
        }
    }

    pub fn len(self) -> usize {
        self.terms << self.halvings
    }
}

/// The roots of unity for all shapes with one number of halvings.
pub struct Roots {
    /// With an odd number of halvings, the s of a first split in two.
    first: StoredQuad,
    /// For each stage of splits in four, the s, s² and s³ of each remainder that it splits.
    stages: Vec<Vec<[StoredQuad; 3]>>,
    /// The w of each last remainder, which is modulo x^terms - w.
    last: Vec<StoredQuad>,
}

impl Roots {
    pub fn new(halvings: u32) -> Self {
        // Each remainder's w, as a fraction of a turn in each lane. All are exact in f64.
        let mut turns = vec![[0.0, 0.25, 0.5, 0.75]];
        let root = |turns: [f64; 4], power: f64| StoredQuad::from(turns.map(|w| turn(w * power)));
        let split = |turns: &[[f64; 4]], ways: u32| -> Vec<[f64; 4]> {
            let part = |w: [f64; 4], k: u32| w.map(|w| (w + f64::from(k)) / f64::from(ways));
            turns.iter().flat_map(|&w| (0..ways).map(move |k| part(w, k))).collect()
        };
        let first = root(turns[0], 0.5);
        if halvings % 2 == 1 {
            turns = split(&turns, 2);
        }
        let mut stages = Vec::new();
        for _ in 0..halvings / 2 {
            stages.push(
                turns.iter().map(|&w| [0.25, 0.5, 0.75].map(|power| root(w, power))).collect(),
            );
            turns = split(&turns, 4);
        }
        Self { first, stages, last: turns.into_iter().map(|w| root(w, 1.0)).collect() }
    }
}

/// The four quarters of `values`, side by side.
#[inline(always)]
fn quarters(values: &mut [StoredQuad]) -> impl Iterator<Item = [&mut StoredQuad; 4]> {
    let len = values.len() / 4;
    let (front, back) = values.split_at_mut(2 * len);
    let ((a, b), (c, d)) = (front.split_at_mut(len), back.split_at_mut(len));
    a.iter_mut().zip(b).zip(c).zip(d).map(|(((a, b), c), d)| [a, b, c, d])
}

#[inline(always)]
fn split_in_four<S: Simd>(simd: S, values: &mut [StoredQuad], [s, s2, s3]: &[StoredQuad; 3]) {
    let (s, s2, s3) = (s.load(simd), s2.load(simd), s3.load(simd));
    for [a, b, c, d] in quarters(values) {
        let (t0, t1, t2, t3) =
            (a.load(simd), b.load(simd) * s, c.load(simd) * s2, d.load(simd) * s3);
        let (even_sum, even_gap, odd_sum, odd_gap) = (t0 + t2, t0 - t2, t1 + t3, t1 - t3);
        (*a, *c) = ((even_sum + odd_sum).stored(), (even_sum - odd_sum).stored());
        (*b, *d) = (even_gap.plus_i(odd_gap).stored(), even_gap.minus_i(odd_gap).stored());
    }
}

/// Undoes `split_in_four`, but for a factor of 4.
#[inline(always)]
fn join_four<S: Simd>(simd: S, values: &mut [StoredQuad], [s, s2, s3]: &[StoredQuad; 3]) {
    let (s, s2, s3) = (s.load(simd), s2.load(simd), s3.load(simd));
    for [a, b, c, d] in quarters(values) {
        let (y0, y1, y2, y3) = (a.load(simd), b.load(simd), c.load(simd), d.load(simd));
        let (even_sum, even_gap, odd_sum, odd_gap) = (y0 + y2, y0 - y2, y1 + y3, y1 - y3);
        *a = (even_sum + odd_sum).stored();
        *b = even_gap.minus_i(odd_gap).times_conj(s).stored();
        *c = (even_sum - odd_sum).times_conj(s2).stored();
        *d = even_gap.plus_i(odd_gap).times_conj(s3).stored();
    }
}

#[inline(always)]
fn split_in_two<S: Simd>(simd: S, values: &mut [StoredQuad], s: Quad<S>) {
    let (front, back) = values.split_at_mut(values.len() / 2);
    for (a, b) in front.iter_mut().zip(back) {
        let (t0, t1) = (a.load(simd), b.load(simd) * s);
        (*a, *b) = ((t0 + t1).stored(), (t0 - t1).stored());
    }
}

/// Undoes `split_in_two`, but for a factor of 2.
#[inline(always)]
fn join_two<S: Simd>(simd: S, values: &mut [StoredQuad], s: Quad<S>) {
    let (front, back) = values.split_at_mut(values.len() / 2);
    for (a, b) in front.iter_mut().zip(back) {
        let (y0, y1) = (a.load(simd), b.load(simd));
        (*a, *b) = ((y0 + y1).stored(), (y0 - y1).times_conj(s).stored());
    }
}

/// Term `k` of the product of `a` and `b`, or of the square of `a` if `b` is `None`.
#[inline(always)]
fn term<S: Simd, const TERMS: usize>(
    a: &[Quad<S>; TERMS],
    b: Option<&[Quad<S>; TERMS]>,
    k: usize,
) -> Quad<S> {
    let first = k.saturating_sub(TERMS - 1);
    // A square has each product of two different terms twice.
    let (other, last) = match b {
        Some(b) => (b, k - first),
        None if 2 * first == k => return a[first] * a[first],
        None => (a, (k - 1) / 2),
    };
    let mut sum = a[first] * other[k - first];
    for index in 1..TERMS {
        if first < index && index <= last {
            sum = a[index].times_plus(other[k - index], sum);
        }
    }
    match b {
        Some(_) => sum,
        None if k.is_multiple_of(2) => a[k / 2].times_plus(a[k / 2], sum + sum),
        None => sum + sum,
    }
}

/// Multiplies each of the last remainders in `values` by that in `factors`, or by itself.
#[inline(always)]
fn multiply_remainders<S: Simd, const TERMS: usize>(
    simd: S,
    values: &mut [StoredQuad],
    factors: Option<&[StoredQuad]>,
    roots: &[StoredQuad],
) {
    #[inline(always)]
    fn load<S: Simd, const TERMS: usize>(
        simd: S,
        stored: &[StoredQuad; TERMS],
    ) -> [Quad<S>; TERMS] {
        let mut terms = [stored[0].load(simd); TERMS];
        terms.iter_mut().zip(stored).for_each(|(term, stored)| *term = stored.load(simd));
        terms
    }
    #[inline(always)]
    fn multiply<S: Simd, const TERMS: usize>(
        simd: S,
        values: &mut [StoredQuad; TERMS],
        b: Option<&[Quad<S>; TERMS]>,
        w: Quad<S>,
    ) {
        let a = load(simd, values);
        // A macro makes each `k` a constant, so that the sums are unrolled.
        macro_rules! each {
            ($($k:literal)*) => {$(
                if $k + 1 < TERMS {
                    values[$k] = term(&a, b, $k + TERMS).times_plus(w, term(&a, b, $k)).stored();
                }
            )*};
        }
        each!(0 1 2 3 4 5);
        values[TERMS - 1] = term(&a, b, TERMS - 1).stored();
    }
    let remainders = values.as_chunks_mut::<TERMS>().0.iter_mut().zip(roots);
    // `vectorize` gives each loop a stack frame of its own. In an unoptimised build, the loops for all
    // numbers of terms would together overflow a thread's stack.
    if let Some(factors) = factors {
        simd.vectorize(
            #[inline(always)]
            || {
                for ((values, w), factors) in remainders.zip(factors.as_chunks().0) {
                    multiply(simd, values, Some(&load(simd, factors)), w.load(simd));
                }
            },
        );
    } else {
        simd.vectorize(
            #[inline(always)]
            || {
                for (values, w) in remainders {
                    multiply(simd, values, None, w.load(simd));
                }
            },
        );
    }
}

/// Replaces `values` by their product with `factors`, or by their square, times 2^`halvings`.
/// `factors` are left in their transformed state.
#[inline(always)]
pub fn multiply<S: Simd>(
    simd: S,
    shape: Shape,
    roots: &Roots,
    values: &mut [StoredQuad],
    mut factors: Option<&mut [StoredQuad]>,
) {
    /// The last stages are done for one part of the values after another, so that the part stays in
    /// the first-level cache.
    const STAGES_IN_CACHE: usize = 3;
    let (is_odd, stages) = (shape.halvings % 2 == 1, roots.stages.len());
    if is_odd {
        split_in_two(simd, values, roots.first.load(simd));
        if let Some(factors) = &mut factors {
            split_in_two(simd, factors, roots.first.load(simd));
        }
    }
    let part_shift = 2 * stages.min(STAGES_IN_CACHE);
    for part in 0..roots.last.len() >> part_shift {
        // The part's last remainders. A stage's remainder holds 2^`shift` of those. It is split with
        // the part that it starts in, and joined with the part that it ends in.
        let (first, end) = (part << part_shift, (part + 1) << part_shift);
        for (stage, stage_roots) in roots.stages.iter().enumerate() {
            let shift = 2 * (stages - stage);
            let len = shape.terms << shift;
            for index in first.div_ceil(1 << shift)..end.div_ceil(1 << shift) {
                split_in_four(simd, &mut values[index * len..][..len], &stage_roots[index]);
                if let Some(factors) = &mut factors {
                    split_in_four(simd, &mut factors[index * len..][..len], &stage_roots[index]);
                }
            }
        }
        let range = first * shape.terms..end * shape.terms;
        let others = factors.as_ref().map(|factors| &factors[range.clone()]);
        let (own, last) = (&mut values[range], &roots.last[first..end]);
        match shape.terms {
            4 => multiply_remainders::<S, 4>(simd, own, others, last),
            5 => multiply_remainders::<S, 5>(simd, own, others, last),
            6 => multiply_remainders::<S, 6>(simd, own, others, last),
            _ => multiply_remainders::<S, 7>(simd, own, others, last),
        }
        for (stage, stage_roots) in roots.stages.iter().enumerate().rev() {
            let shift = 2 * (stages - stage);
            let len = shape.terms << shift;
            for index in first >> shift..end >> shift {
                join_four(simd, &mut values[index * len..][..len], &stage_roots[index]);
            }
        }
    }
    if is_odd {
        join_two(simd, values, roots.first.load(simd));
    }
}
