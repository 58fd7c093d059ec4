//! The constants and the arithmetic that all vector loops over a batch of pixels share. The hot
//! loops are each compiled three times: for z² with slopes, for z² without, and for any other case.

use crate::engine::perturbation::plain_offsets::HIGHEST_PLAIN_EXPONENT;
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::math::number::{Number, Wide};
use crate::math::vector::{Real, Vector, splat};
use crate::math::whole_power::rebase_factor;
use fearless_simd::{Level, Simd, prelude::*};
use num_complex::Complex64;

/// The constants that the loops over a batch share.
#[derive(Clone, Copy)]
pub struct Kernels {
    pub level: Level,
    /// The whole exponent d of z^d + c.
    pub degree: u32,
    /// Whether pixels carry the derivatives of their values, which the distance needs.
    pub has_slopes: bool,
    /// The width of a pixel. It underflows to 0 in the finest views, where it is negligible beside
    /// any offset that is kept in f64.
    pub pitch: f64,
    /// The c of the view's centre.
    pub c: Complex64,
    /// A pixel leaves the orbit for plain f64 once its offset's real or imaginary part exceeds
    /// this.
    pub largest_offset: f64,
    /// 1 / 2R, for the escape radius R.
    pub half_inverse_radius: f64,
    /// A pixel whose offset is below this share of the orbit's value is sure not to rebase.
    pub safe_share: f64,
}

/// Calls a method of `Kernels` at the processor's SIMD width. For z², the degree and `has_slopes`
/// are compiled in as constants, which removes their branches from the loops.
macro_rules! specialised {
    ($kernels:expr, $method:ident($($argument:expr),*)) => {
        match ($kernels.degree, $kernels.has_slopes) {
            (2, false) => dispatch!($kernels.level, simd => Kernels { degree: 2, has_slopes: false, ..*$kernels }.$method(simd, $($argument),*)),
            (2, true) => dispatch!($kernels.level, simd => Kernels { degree: 2, has_slopes: true, ..*$kernels }.$method(simd, $($argument),*)),
            _ => dispatch!($kernels.level, simd => $kernels.$method(simd, $($argument),*)),
        }
    };
}
pub(super) use specialised;

/// For each lane, the larger of |re| and |im|. Unlike a modulus it needs no squares, and so cannot
/// underflow.
#[inline(always)]
pub fn sizes<S: Simd>(z: Vector<S>) -> Real<S> {
    z.re.abs().max(z.im.abs())
}

impl Kernels {
    pub fn new(level: Level, orbit: &ShortOrbit, pitch: Wide, has_slopes: bool) -> Self {
        // `largest_offset` is the d-th root of 2^-24, so a step from a |z| as small as that offset
        // shrinks it to 2^-24. Neighbouring pixels are about a thousandth of the offset apart, so
        // they end 2^-34 apart, which plain f64 still resolves.
        let degree = orbit.degree;
        let largest_offset = if f64::from(degree) <= HIGHEST_PLAIN_EXPONENT {
            (-24.0 / f64::from(degree)).exp2()
        } else {
            f64::MAX
        };
        Self {
            level,
            degree,
            has_slopes,
            pitch: pitch.to_complex().re,
            c: orbit.values[1],
            largest_offset,
            half_inverse_radius: 0.5 / orbit.radius,
            safe_share: (1.0 + rebase_factor(degree)).recip(),
        }
    }

    /// (z + offset)^d - z^d without cancellation: `power_change`, for each lane.
    #[inline(always)]
    pub fn change<S: Simd>(self, z: Vector<S>, offset: Vector<S>) -> Vector<S> {
        let (mut change, mut power) = (offset, z);
        for bit in (0..self.degree.ilog2()).rev() {
            (change, power) = (change.times(power.plus(power).plus(change)), power.squared());
            if self.degree >> bit & 1 == 1 {
                (change, power) =
                    (change.times_plus(z.plus(offset), power.times(offset)), power.times(z));
            }
        }
        change
    }

    /// d z^(d-1) · `slope`: the derivative of z^d by the pixel, where `slope` is that of z.
    #[inline(always)]
    pub fn gained<S: Simd>(self, simd: S, z: Vector<S>, slope: Vector<S>) -> Vector<S> {
        z.powu(self.degree - 1).scaled(splat(simd, self.degree.into())).times(slope)
    }

    /// A size below which an offset from the orbit's value `at` is sure not to rebase, escape or
    /// leave the orbit, so that `sort_out` is not needed. Negative at the orbit's end, where every
    /// pixel rebases.
    #[inline(always)]
    pub fn safe_offset(&self, orbit: &ShortOrbit, at: usize) -> f64 {
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let z = orbit.values[at];
        // A lower bound on R - |z|, the distance to the escape radius, that needs no square root.
        // It is negative at a value whose margin is tiny.
        let room =
            ((1.0 - 2e-9) * orbit.radius * orbit.radius - z.norm_sqr()) * self.half_inverse_radius;
        let size = -least(-z.re.abs(), -z.im.abs());
        if at == orbit.end() {
            -1.0
        } else {
            least(least(size * self.safe_share, room / 2.0), self.largest_offset)
        }
    }
}
