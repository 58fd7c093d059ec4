//! Whole powers z^d of numbers of any size.

use super::number::Number;
use num_complex::Complex64;

/// The derivative of z^d, which is d z^(d-1), for d = `degree`.
#[inline(always)]
pub fn power_gain<N: Number>(z: N, degree: u32) -> N {
    (2..degree).fold(z, |power, _| power * z) * Complex64::from(f64::from(degree))
}

/// (z + offset)^d - z^d, for d = `degree`, without cancellation however small the offset is.
#[inline(always)]
pub fn power_change<N: Number>(z: N, offset: N, degree: u32) -> N {
    let (mut change, mut power) = (offset, z);
    for bit in (0..degree.ilog2()).rev() {
        (change, power) = (change * (power + power + change), power * power);
        if degree >> bit & 1 == 1 {
            (change, power) = (change * (z + offset) + power * offset, power * z);
        }
    }
    change
}

/// A deep view's pixel rebases, or restarts the centre's orbit, when its value is less than this
/// many times its offset from that orbit. Otherwise the pixel's z^d could be so much smaller than
/// the centre's that rounding in their difference would hide it.
#[inline(always)]
pub fn rebase_factor(degree: u32) -> f64 {
    f64::from(degree) / 2.0
}
