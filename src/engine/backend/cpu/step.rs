//! The step: z^b, for a whole array of numbers at a time.
//!
//! Working on whole arrays keeps the choice of formula out of the walks' inner loops.

use super::column::Column;
use super::elementary::{angle, direction, exp2, inverse_sqrt, log2};
use crate::math::power::{CutRotations, Form, Power};
use crate::math::vector::{Vector, lanes, splat};
use fearless_simd::{Level, Simd, dispatch, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// Added to squared moduli, so that z = 0 needs no case of its own. Rounding absorbs it for any |z|
/// above about 1e-142.
const TINY: f64 = 1e-300;

/// Which value of z^b a `Step` must give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PowerSign {
    Principal,
    /// The principal value or its negative, which is quicker for some exponents. It suits a walk
    /// that follows both signs anyway.
    Either,
}

pub struct Step {
    level: Level,
    form: Form,
    exponent: f64,
    /// `None` if the branch cut lies on the negative real axis.
    cut_rotations: Option<CutRotations>,
    sign: PowerSign,
}

/// The real and imaginary parts of complex numbers, as two slices of one length.
struct Parts<T> {
    re: T,
    im: T,
}

/// Evaluates `$body` on each vector `$z` of the `Parts` `$from`, and stores the result in the
/// `Parts` `$to`. With no `$from`, it works on `$to` in place.
macro_rules! map {
    ($simd:ident, $from:expr => $to:ident, |$z:ident| $body:expr) => {{
        let width = lanes::<S>();
        let sources = $from.re.chunks_exact(width).zip($from.im.chunks_exact(width));
        let slots = $to.re.chunks_exact_mut(width).zip($to.im.chunks_exact_mut(width));
        for ((re, im), (re_slot, im_slot)) in sources.zip(slots) {
            let $z = Vector::<S>::from_slices($simd, re, im);
            let result: Vector<S> = $body;
            result.to_slices(re_slot, im_slot);
        }
    }};
    ($simd:ident, $to:ident, |$z:ident| $body:expr) => {{
        let width = lanes::<S>();
        for (re, im) in $to.re.chunks_exact_mut(width).zip($to.im.chunks_exact_mut(width)) {
            let $z = Vector::<S>::from_slices($simd, re, im);
            let result: Vector<S> = $body;
            result.to_slices(re, im);
        }
    }};
}

impl Step {
    pub fn new(level: Level, power: &Power, sign: PowerSign) -> Self {
        let cut_rotations = (power.cut_turns != 0.0).then_some(power.cut_rotations);
        Self { level, form: power.form, exponent: power.exponent, cut_rotations, sign }
    }

    /// Puts z^b for each z of `source[range]` at the start of `powers`.
    #[inline(never)]
    pub fn raise(&self, source: &Column, range: Range<usize>, powers: &mut Column) {
        powers.make_room(range.len());
        dispatch!(self.level, simd => {
            let len = range.len().next_multiple_of(lanes_of(simd));
            let (re, im) = (&source.re[range.start..][..len], &source.im[range.start..][..len]);
            let to = Parts { re: &mut powers.re[..len], im: &mut powers.im[..len] };
            self.raise_slices(simd, Parts { re, im }, to);
        });
    }

    #[inline(always)]
    fn raise_slices<S: Simd>(&self, simd: S, from: Parts<&[f64]>, to: Parts<&mut [f64]>) {
        // The commonest exponents have loops of their own, in which the products are unrolled.
        if let (Form::Algebraic { whole, eighths }, None, true) =
            (self.form, self.cut_rotations, self.exponent > 0.0)
        {
            return match (whole, eighths) {
                (2, 0) => map!(simd, from => to, |z| z.squared()),
                (3, 0) => map!(simd, from => to, |z| z.squared().times(z)),
                (1, 4) if self.sign == PowerSign::Either => {
                    map!(simd, from => to, |z| z.times(either_square_root(simd, z)))
                }
                (2, 4) if self.sign == PowerSign::Either => {
                    map!(simd, from => to, |z| z.squared().times(either_square_root(simd, z)))
                }
                (2, 4) => map!(simd, from => to, |z| algebraic(simd, z, 2, 4)),
                _ => map!(simd, from => to, |z| algebraic(simd, z, whole, eighths)),
            };
        }
        let onto_axis = self.cut_rotations.map_or(Complex64::ONE, |rotations| rotations.onto_axis);
        map!(simd, from => to, |z| z.times(Vector::splat(simd, onto_axis)));
        match self.form {
            Form::Polar => {
                // Take b times the logarithm of z here, and its exponential below. Two short loops
                // pipeline better than one long one.
                map!(simd, to, |z| Vector {
                    re: log2(simd, z.norm() + TINY) * (self.exponent / 2.0),
                    im: angle(simd, z) * self.exponent,
                });
                map!(simd, to, |log| direction(simd, log.im).scaled(exp2(simd, log.re)));
            }
            Form::Algebraic { whole, eighths } if self.exponent < 0.0 => {
                // For a negative exponent, raise z / |z|² to |b| and conjugate the result. Unlike 1
                // / z, that inversion keeps the angle of z, and so its side of the branch cut.
                map!(simd, to, |z| z.scaled(splat(simd, 1.0) / z.norm()));
                map!(simd, to, |z| algebraic(simd, z, whole, eighths).conj());
            }
            Form::Algebraic { whole, eighths } => {
                map!(simd, to, |z| algebraic(simd, z, whole, eighths))
            }
        }
        if let Some(CutRotations { back_from_axis, .. }) = self.cut_rotations {
            map!(simd, to, |z| z.times(Vector::splat(simd, back_from_axis)));
        }
    }
}

#[inline(always)]
fn lanes_of<S: Simd>(_: S) -> usize {
    lanes::<S>()
}

/// The principal value of z^(whole + eighths/8).
#[inline(always)]
fn algebraic<S: Simd>(simd: S, z: Vector<S>, whole: u32, eighths: u32) -> Vector<S> {
    let mut power = if whole == 0 { Vector::splat(simd, Complex64::ONE) } else { z.powu(whole) };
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

/// A square root of z = x + iy, of either sign. With s = |z| + |x|, the root's two parts are s /
/// sqrt(2s) and y / sqrt(2s), so nothing cancels.
#[inline(always)]
fn either_square_root<S: Simd>(simd: S, z: Vector<S>) -> Vector<S> {
    let sum = z.re.mul_add(z.re, z.im.mul_add(z.im, TINY)).sqrt() + z.re.abs();
    let left = z.re.simd_lt(0.0);
    Vector::<S> { re: left.select(z.im, sum), im: left.select(sum, z.im) }
        .scaled(inverse_sqrt(simd, sum + sum))
}

#[inline(always)]
fn square_root<S: Simd>(simd: S, z: Vector<S>) -> Vector<S> {
    let root = either_square_root(simd, z);
    Vector::select(
        z.re.simd_lt(0.0) & z.im.simd_lt(0.0),
        Vector { re: -root.re, im: -root.im },
        root,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::cpu::simd_levels;
    use crate::scene::{Formula, Scene};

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
            let power = Power::of(&Formula::of(&scene));
            for level in simd_levels() {
                let mut powers = Column::default();
                Step::new(level, &power, PowerSign::Principal).raise(&source, 0..500, &mut powers);
                for i in 0..500 {
                    let expected = power.principal(source.get(i));
                    // The tolerance allows for a few roundings in each of the two methods.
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
