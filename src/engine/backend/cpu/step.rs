//! The step: the principal value of z^b, for a column of numbers at a time.
//!
//! Working on whole columns keeps the choice of formula out of the walks' inner loops.

use super::column::Column;
use super::elementary::{angle, direction, exp2, inverse_sqrt, log2};
use crate::math::power::{Form, Power};
use crate::math::vector::{Vector, lanes, splat};
use fearless_simd::{Level, Simd, dispatch, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// Added to squared moduli, so that zero needs no case of its own. Rounding absorbs it for any |z|
/// above about 1e-142.
const TINY: f64 = 1e-300;

pub struct Step {
    level: Level,
    form: Form,
    exponent: f64,
    cut_rotations: Option<(Complex64, Complex64)>,
    /// Both signs of the power are followed, so either square root will do.
    any_root: bool,
}

/// Evaluates `$body` on each vector `$z` of the (re, im) slices `$from`, and stores it in `$to`.
macro_rules! map {
    ($simd:ident, $from:expr => $to:ident, |$z:ident| $body:expr) => {{
        let sources = $from.0.chunks_exact(lanes::<S>()).zip($from.1.chunks_exact(lanes::<S>()));
        let slots = $to.0.chunks_exact_mut(lanes::<S>()).zip($to.1.chunks_exact_mut(lanes::<S>()));
        for ((re, im), (re_slot, im_slot)) in sources.zip(slots) {
            let $z = Vector::<S>::from_slices($simd, re, im);
            let result: Vector<S> = $body;
            result.re.store_slice(re_slot);
            result.im.store_slice(im_slot);
        }
    }};
    ($simd:ident, $to:ident, |$z:ident| $body:expr) => {{
        for (re, im) in
            $to.0.chunks_exact_mut(lanes::<S>()).zip($to.1.chunks_exact_mut(lanes::<S>()))
        {
            let $z = Vector::<S>::from_slices($simd, re, im);
            let result: Vector<S> = $body;
            result.re.store_slice(re);
            result.im.store_slice(im);
        }
    }};
}

impl Step {
    pub fn new(level: Level, power: &Power) -> Self {
        let cut_rotations = (power.cut_turns != 0.0).then_some(power.cut_rotations);
        Self {
            level,
            form: power.form,
            exponent: power.exponent,
            cut_rotations,
            any_root: power.fan().is_multiple_of(2),
        }
    }

    /// For a walk that takes a sheet's steps itself, since their roots count from the principal value.
    pub fn principal_only(self) -> Self {
        Self { any_root: false, ..self }
    }

    /// Puts the powers of `source[range]` at the start of `powers`.
    #[inline(never)]
    pub fn raise(&self, source: &Column, range: Range<usize>, powers: &mut Column) {
        powers.make_room(range.len());
        dispatch!(self.level, simd => {
            let len = range.len().next_multiple_of(lanes_of(simd));
            let from = (&source.re[range.start..][..len], &source.im[range.start..][..len]);
            self.raise_slices(simd, from, (&mut powers.re[..len], &mut powers.im[..len]));
        });
    }

    #[inline(always)]
    fn raise_slices<S: Simd>(&self, simd: S, from: (&[f64], &[f64]), to: (&mut [f64], &mut [f64])) {
        // Constant arguments unroll the commonest powers.
        if let (Form::Algebraic { whole, eighths }, None, true) =
            (self.form, self.cut_rotations, self.exponent > 0.0)
        {
            return match (whole, eighths) {
                (2, 0) => map!(simd, from => to, |z| z.squared()),
                (3, 0) => map!(simd, from => to, |z| z.squared().times(z)),
                (1, 4) if self.any_root => {
                    map!(simd, from => to, |z| z.times(either_square_root(simd, z)))
                }
                (2, 4) if self.any_root => {
                    map!(simd, from => to, |z| z.squared().times(either_square_root(simd, z)))
                }
                (2, 4) => map!(simd, from => to, |z| algebraic(simd, z, 2, 4)),
                _ => map!(simd, from => to, |z| algebraic(simd, z, whole, eighths)),
            };
        }
        let onto_axis = self.cut_rotations.map_or(Complex64::ONE, |rotations| rotations.0);
        map!(simd, from => to, |z| z.times(Vector::splat(simd, onto_axis)));
        match self.form {
            Form::Polar => {
                // Two short loops pipeline better than one long one.
                map!(simd, to, |z| Vector {
                    re: log2(simd, z.norm() + TINY) * (self.exponent / 2.0),
                    im: angle(simd, z) * self.exponent,
                });
                map!(simd, to, |log| direction(simd, log.im).scaled(exp2(simd, log.re)));
            }
            Form::Algebraic { whole, eighths } if self.exponent < 0.0 => {
                // Inversion in the unit circle, z / |z|², keeps the angle, and so the side of the
                // cut.
                map!(simd, to, |z| z.scaled(splat(simd, 1.0) / z.norm()));
                map!(simd, to, |z| algebraic(simd, z, whole, eighths).conj());
            }
            Form::Algebraic { whole, eighths } => {
                map!(simd, to, |z| algebraic(simd, z, whole, eighths))
            }
        }
        if let Some((_, back)) = self.cut_rotations {
            map!(simd, to, |z| z.times(Vector::splat(simd, back)));
        }
    }
}

#[inline(always)]
fn lanes_of<S: Simd>(_: S) -> usize {
    lanes::<S>()
}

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

/// A square root of either sign. With s = |z| + |x|, its parts are s and y over sqrt(2s), so
/// nothing cancels.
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
