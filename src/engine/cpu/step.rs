//! The step: the principal value of z^b, for a column of numbers at a time.
//!
//! Working on whole columns keeps the choice of formula out of the walks' inner loops.

use super::elementary::{angle, direction, exp2, inverse_sqrt, log2};
use super::vector::{Column, Vector, lanes, splat};
use crate::math::power::{Form, Power};
use fearless_simd::{Level, Simd, dispatch, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// Added to squared moduli, so that zero needs no case of its own.
const TINY: f64 = 1e-300;

pub struct Step {
    level: Level,
    form: Form,
    exponent: f64,
    cut_rotations: Option<(Complex64, Complex64)>,
}

/// Runs `$body` on each vector `$z` of a column, in place.
macro_rules! for_each_vector {
    ($simd:ident, $column:ident[..$len:ident], |$z:ident| $body:expr) => {{
        let padded = $len.next_multiple_of(lanes::<S>());
        let re = $column.re[..padded].chunks_exact_mut(lanes::<S>());
        for (re, im) in re.zip($column.im[..padded].chunks_exact_mut(lanes::<S>())) {
            let $z = Vector::<S> {
                re: S::f64s::from_slice($simd, re),
                im: S::f64s::from_slice($simd, im),
            };
            let result: Vector<S> = $body;
            result.re.store_slice(re);
            result.im.store_slice(im);
        }
    }};
}

impl Step {
    pub fn new(level: Level, power: &Power) -> Self {
        let cut_rotations = (power.cut_turns != 0.0).then(|| power.cut_rotations());
        Self { level, form: power.form, exponent: power.exponent, cut_rotations }
    }

    /// Puts the powers of `source[range]` at the start of `powers`.
    #[inline(never)]
    pub fn raise(&self, source: &Column, range: Range<usize>, powers: &mut Column) {
        let len = range.len();
        powers.make_room(len);
        powers.re[..len].copy_from_slice(&source.re[range.clone()]);
        powers.im[..len].copy_from_slice(&source.im[range]);
        // Left-overs in the padding would be raised again and again, into slow denormals.
        let padding = len..len.next_multiple_of(super::vector::WIDEST);
        padding.for_each(|at| powers.set(at, Complex64::ONE));
        dispatch!(self.level, simd => self.raise_in_place(simd, powers, len));
    }

    #[inline(always)]
    fn raise_in_place<S: Simd>(&self, simd: S, column: &mut Column, len: usize) {
        if let Some((onto_axis, _)) = self.cut_rotations {
            for_each_vector!(simd, column[..len], |z| z.times(Vector::splat(simd, onto_axis)));
        }
        match self.form {
            Form::Polar => {
                // Two short loops overlap better than one long one.
                for_each_vector!(simd, column[..len], |z| Vector {
                    re: log2(simd, z.norm() + TINY) * (self.exponent / 2.0),
                    im: angle(simd, z) * self.exponent,
                });
                for_each_vector!(simd, column[..len], |log| direction(simd, log.im)
                    .scaled(exp2(simd, log.re)));
            }
            Form::Algebraic { whole, eighths } if self.exponent < 0.0 => {
                // Mirroring in the unit circle keeps the angle, and so the side of the cut.
                for_each_vector!(simd, column[..len], |z| z.scaled(splat(simd, 1.0) / z.norm()));
                for_each_vector!(simd, column[..len], |z| algebraic(simd, z, whole, eighths)
                    .conj());
            }
            // Constant arguments unroll the commonest powers.
            Form::Algebraic { whole, eighths } => match (whole, eighths) {
                (1, 4) => for_each_vector!(simd, column[..len], |z| algebraic(simd, z, 1, 4)),
                (2, 0) => for_each_vector!(simd, column[..len], |z| z.squared()),
                (2, 4) => for_each_vector!(simd, column[..len], |z| algebraic(simd, z, 2, 4)),
                (3, 0) => for_each_vector!(simd, column[..len], |z| z.squared().times(z)),
                (3, 4) => for_each_vector!(simd, column[..len], |z| algebraic(simd, z, 3, 4)),
                _ => for_each_vector!(simd, column[..len], |z| algebraic(simd, z, whole, eighths)),
            },
        }
        if let Some((_, back)) = self.cut_rotations {
            for_each_vector!(simd, column[..len], |z| z.times(Vector::splat(simd, back)));
        }
    }
}

#[inline(always)]
fn algebraic<S: Simd>(simd: S, z: Vector<S>, whole: u32, eighths: u32) -> Vector<S> {
    let mut power = if whole == 0 { Vector::splat(simd, Complex64::ONE) } else { z };
    for bit in (0..whole.max(1).ilog2()).rev() {
        power = power.squared();
        if whole >> bit & 1 == 1 {
            power = power.times(z);
        }
    }
    let (mut root, mut rest) = (z, eighths);
    while rest != 0 {
        root = square_root(simd, root);
        if rest & 4 != 0 {
            power = power.times(root);
        }
        rest = rest << 1 & 7;
    }
    power
}

/// The larger part comes from |z| + |x| and the other from y, so nothing cancels.
#[inline(always)]
fn square_root<S: Simd>(simd: S, z: Vector<S>) -> Vector<S> {
    let sum = z.re.mul_add(z.re, z.im.mul_add(z.im, TINY)).sqrt() + z.re.abs();
    let scale = inverse_sqrt(simd, sum + sum);
    let (larger, smaller) = (sum * scale, z.im * scale);
    let left = Vector { re: smaller.abs(), im: z.im.simd_lt(0.0).select(-larger, larger) };
    Vector::select(z.re.simd_lt(0.0), left, Vector { re: larger, im: smaller })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::cpu::simd_levels;
    use crate::scene::Scene;

    #[test]
    fn every_form_matches_the_definition_at_every_width() {
        let mut source = Column::with_room(500);
        for i in 0..500 {
            source.set(i, Complex64::from_polar(0.05 + i as f64 / 250.0, i as f64 * 0.37));
        }
        source.set(0, Complex64::new(-1.5, -0.0));
        source.set(1, Complex64::new(0.0, -1.5));
        source.set(2, Complex64::new(1.5, 0.0));
        let exponents = ["0", "2", "3", "13", "-3", "5/2", "-3/2", "15/4", "3/8", "7/3", "-2.501"];
        for (exponent, cut) in
            exponents.into_iter().flat_map(|b| ["180", "-90", "360", "47"].map(|cut| (b, cut)))
        {
            let mut scene = Scene::default().with("branches", "principal").unwrap();
            scene = scene.with("exponent", exponent).unwrap().with("cut", cut).unwrap();
            let power = Power::of(&scene);
            for level in simd_levels() {
                let mut powers = Column::default();
                Step::new(level, &power).raise(&source, 0..500, &mut powers);
                for i in 0..500 {
                    let expected = power.principal(source.get(i));
                    // A few roundings in each of the two methods.
                    let close = (powers.get(i) - expected).norm() <= 2e-14 * expected.norm();
                    assert!(
                        close,
                        "{exponent} cut {cut} at {}: {} for {expected}",
                        source.get(i),
                        powers.get(i)
                    );
                }
            }
        }
    }
}
