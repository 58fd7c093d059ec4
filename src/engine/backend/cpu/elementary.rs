//! Vectorised elementary functions, good to a few units in the last place of an f64.
//!
//! The coefficients are Chebyshev fits on the reduced ranges, lowest degree first.

use crate::math::vector::{Real, Vector, splat};
use fearless_simd::{Simd, prelude::*};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI, SQRT_2};

#[rustfmt::skip]
const LOG2: [f64; 8] = [
    2.0 * LOG2_E,
    0.9617966939259898,
    0.5770780163455145,
    0.41219858584220176,
    0.32059853477492645,
    0.26233436006605354,
    0.22091288172814738,
    0.21366107459216888,
];
#[rustfmt::skip]
const ATAN: [f64; 11] = [
    0.5 / PI,
    -0.05305164769729065,
    0.0318309886165563,
    -0.022736420274953817,
    0.01768387471634896,
    -0.014468414666530816,
    0.012238940444657521,
    -0.01056825474600699,
    0.00905325869089929,
    -0.006920052541074333,
    0.003363691968044927,
];
#[rustfmt::skip]
const EXP2: [f64; 12] = [
    1.0,
    LN_2,
    0.24022650695910158,
    0.055504108664821625,
    0.009618129107587256,
    0.001333355814640647,
    0.00015403530463724353,
    1.5252733841556773e-5,
    1.3215432535912375e-6,
    1.0178057087733941e-7,
    7.074194297288521e-9,
    4.4558179083360645e-10,
];
#[rustfmt::skip]
const HALF_SIN: [f64; 9] = [
    PI,
    -5.167712780049969,
    2.5501640398773007,
    -0.5992645293189447,
    0.0821458865731029,
    -0.007370430505916944,
    0.0004662998161898394,
    -2.1903497074626018e-5,
    7.697826768224191e-7,
];
#[rustfmt::skip]
const HALF_COS: [f64; 9] = [
    1.0,
    -4.934802200544676,
    4.058712126416497,
    -1.335262768843447,
    0.23533063012953284,
    -0.025806888737002202,
    0.0019295562724817132,
    -0.00010456655338748738,
    4.149564353942586e-6,
];

/// Adding this to an x with |x| < 2^51 rounds x to an integer, and leaves that integer in the low
/// bits of the sum, because neighbouring f64 values here are 1 apart.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

#[inline(always)]
fn polynomial<S: Simd, const N: usize>(simd: S, x: Real<S>, coefficients: &[f64; N]) -> Real<S> {
    let mut sum = splat(simd, coefficients[N - 1]);
    for &coefficient in coefficients[..N - 1].iter().rev() {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// The base-2 logarithm of `x`, which must be positive and not denormal.
#[inline(always)]
pub fn log2<S: Simd>(simd: S, x: Real<S>) -> Real<S> {
    // Reduce to a mantissa m from sqrt(1/2) to sqrt(2), then use ln m = 2 atanh((m - 1) / (m + 1)).
    let biased = (x.to_bits() + (1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits())) >> 52;
    let mantissa = Real::<S>::from_bits(x.to_bits() - (biased << 52) + 1.0_f64.to_bits());
    let exponent = Real::<S>::from_bits(biased + ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    ratio.mul_add(polynomial(simd, ratio * ratio, &LOG2), exponent)
}

/// A quick base-2 logarithm, with no division. It is continuous, and right to within 0.001. Zero
/// gives -1023.
#[inline(always)]
pub fn rough_log2<S: Simd>(simd: S, x: Real<S>) -> Real<S> {
    let biased = x.to_bits() >> 52;
    let fraction = Real::<S>::from_bits(x.to_bits() - (biased << 52) + 1.0_f64.to_bits()) - 1.0;
    let exponent = Real::<S>::from_bits(biased + ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    fraction.mul_add(polynomial(simd, fraction, &[1.42286, -0.58208, 0.15922]), exponent)
}

/// 2^x. The result is capped at 2^500, whose square is still finite, and is at least 2^-1000, which
/// is not denormal.
#[inline(always)]
pub fn exp2<S: Simd>(simd: S, x: Real<S>) -> Real<S> {
    let x = x.max(-1000.0).min(500.0);
    let rounded = x + ROUNDER;
    let fraction = polynomial(simd, x - (rounded - ROUNDER), &EXP2);
    Real::<S>::from_bits(fraction.to_bits() + (rounded.to_bits() << 52))
}

/// The angle of `z` in turns, above -1/2 and up to 1/2.
#[inline(always)]
pub fn angle<S: Simd>(simd: S, z: Vector<S>) -> Real<S> {
    let (across, up) = (z.re.abs(), z.im.abs());
    let (small, large) = (across.min(up), across.max(up).max(f64::MIN_POSITIVE));
    // If the point is nearer to a diagonal than to an axis, measure its angle from the diagonal.
    // The arctangent's argument then stays within tan(π/8) = sqrt(2) - 1.
    let near_diagonal = small.simd_gt(large * (SQRT_2 - 1.0));
    let ratio =
        near_diagonal.select(small - large, small) / near_diagonal.select(small + large, large);
    let start = near_diagonal.select(splat(simd, 0.125), splat(simd, 0.0));
    let octant = ratio.mul_add(polynomial(simd, ratio * ratio, &ATAN), start);
    let quadrant = up.simd_gt(across).select(splat(simd, 0.25) - octant, octant);
    let half = z.re.simd_lt(0.0).select(splat(simd, 0.5) - quadrant, quadrant);
    z.im.simd_lt(0.0).select(-half, half)
}

/// The unit vector at an angle given in turns. It squares the unit vector at half the angle, which
/// avoids a choice of quadrant.
#[inline(always)]
pub fn direction<S: Simd>(simd: S, turns: Real<S>) -> Vector<S> {
    let x = turns - ((turns + ROUNDER) - ROUNDER);
    Vector::<S> {
        re: polynomial(simd, x * x, &HALF_COS),
        im: x * polynomial(simd, x * x, &HALF_SIN),
    }
    .squared()
}

/// 1 / sqrt(x), for positive, normal `x`.
#[inline(always)]
pub fn inverse_sqrt<S: Simd>(simd: S, x: Real<S>) -> Real<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = simd.level().as_avx512()
        && let Ok(lanes) = <[f64; 8]>::try_from(x.as_slice())
    {
        // Refine the processor's 14-bit guess to about 56 bits by one fourth-order step, with no
        // division. The coefficients come from the series of (1 - error)^(-1/2).
        let guess = Real::<S>::from_slice(simd, &guess_inverse_sqrt(avx512, lanes));
        let error = (-(x * guess)).mul_add(guess, 1.0);
        return (guess * error).mul_add(polynomial(simd, error, &[0.5, 0.375, 0.3125]), guess);
    }
    splat(simd, 1.0) / x.sqrt()
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn guess_inverse_sqrt(avx512: Avx512, x: [f64; 8]) -> [f64; 8] {
        use fearless_simd::f64x8;
        let guess = std::arch::x86_64::_mm512_rsqrt14_pd(f64x8::load_array(avx512, x).into());
        f64x8::simd_from(avx512, guess).to_array()
    }
);
