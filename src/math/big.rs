//! Complex numbers of any precision.
//!
//! Both parts share one exponent, so a product is an exact one of whole numbers and a shift,
//! with none of the per-part rounding of a general float.

use super::long::digits::{self, Parts};
use super::number::{Number, Wide};
use crate::scene::{Decimal, Point};
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use num_complex::Complex64;

/// The complex number `(re + i im) * 2^exponent`. Each operation rounds its result to the number of
/// significant `bits` that it is given.
#[derive(Clone, Debug, Default)]
pub struct Big {
    re: IBig,
    im: IBig,
    exponent: isize,
}

/// `value` times 2^`left`, rounded down. A negative `left` shifts to the right.
fn shifted(value: &IBig, left: isize) -> IBig {
    if left >= 0 { value << left as usize } else { value >> left.unsigned_abs() }
}

/// From these many bits on, a product and a square are quicker by a Fourier transform.
const LONG_PRODUCT_BITS: usize = 1400;
const LONG_SQUARE_BITS: usize = 2400;

/// `radius`² - |z|², with the right sign however small it is. `rounded` is z as a `Wide`, and `exact`
/// gives it in full if that is not enough.
#[inline]
pub fn margin_within(radius: f64, rounded: Wide, exact: impl FnOnce() -> Big, bits: usize) -> Wide {
    let rough = radius * radius - rounded.to_complex().norm_sqr().min(1e50);
    // f64 is enough if the margin is above 1e-5 of `radius`², since the subtraction then loses at
    // most 5 of its 16 digits.
    if rough.abs() > 1e-5 * radius * radius {
        return Wide::new(rough.into(), 0);
    }
    let (z, bailout) = (exact(), Big::from_wide(Wide::new(radius.into(), 0)).squared(bits + 128));
    bailout.minus(&z.times(&z.conj(), bits), bits).to_wide()
}

impl Big {
    pub const ONE: Self = Self { re: IBig::ONE, im: IBig::ZERO, exponent: 0 };

    /// The number whose `parts` are to be multiplied by 2^`exponent`.
    pub fn from_parts([re, im]: Parts, exponent: isize) -> Self {
        Self { re, im, exponent }
    }

    fn parts(&self) -> [&IBig; 2] {
        [&self.re, &self.im]
    }

    pub fn from_point(point: &Point, bits: usize) -> Self {
        let largest = [&point.re, &point.im]
            .into_iter()
            .filter(|part| !part.significand().is_zero())
            .map(Decimal::magnitude)
            .max();
        let exponent =
            (largest.unwrap_or(0) as f64 * std::f64::consts::LOG2_10) as isize - bits as isize;
        let convert = |part: &Decimal| {
            let (digits, tens) = (part.significand(), part.last_place());
            let power = IBig::from(10).pow(tens.unsigned_abs());
            if tens >= 0 {
                shifted(&(digits * power), -exponent)
            } else {
                shifted(digits, -exponent) / power
            }
        };
        Self { re: convert(&point.re), im: convert(&point.im), exponent }
    }

    /// The number in decimal, with each part rounded to a multiple of `10^place`. `place` must not
    /// be positive.
    pub fn to_point(&self, place: isize) -> Point {
        let scale = IBig::from(10).pow(place.unsigned_abs());
        let convert = |part: &IBig| {
            Decimal::from_parts(
                (shifted(&(part * &scale), self.exponent + 1) + 1_u8) >> 1_usize,
                place,
            )
        };
        Point { re: convert(&self.re), im: convert(&self.im) }
    }

    /// The real and imaginary parts, each multiplied by 2^`bits` and rounded down to a whole
    /// number.
    pub fn scaled_parts(&self, bits: isize) -> [IBig; 2] {
        [&self.re, &self.im].map(|part| shifted(part, self.exponent + bits))
    }

    pub fn from_wide(Wide { mantissa, exponent }: Wide) -> Self {
        // Mantissa parts are below 2, so scaled by 2^60 they fit an i64.
        let part = |value: f64| IBig::from((value * (1_u64 << 60) as f64) as i64);
        Self { re: part(mantissa.re), im: part(mantissa.im), exponent: exponent as isize - 60 }
    }

    pub fn to_wide(&self) -> Wide {
        let excess = self.bit_len() as isize - 62;
        let part = |value: &IBig| i64::try_from(shifted(value, -excess)).unwrap_or(0) as f64;
        let limit = super::number::EXPONENT_LIMIT as isize;
        Wide::new(
            Complex64::new(part(&self.re), part(&self.im)),
            (self.exponent + excess).clamp(-limit, limit) as i32,
        )
    }

    /// The imaginary part as a real number. Unlike `to_wide`, this keeps an imaginary part that is
    /// tiny beside the real part.
    pub fn imaginary(&self) -> Self {
        Self { re: self.im.clone(), im: IBig::ZERO, exponent: self.exponent }
    }

    pub fn conj(&self) -> Self {
        Self { im: -&self.im, ..self.clone() }
    }

    pub fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    fn bit_len(&self) -> usize {
        digits::bit_len(self.parts())
    }

    pub fn rounded(mut self, bits: usize) -> Self {
        let excess = self.bit_len().saturating_sub(bits);
        self.re >>= excess;
        self.im >>= excess;
        self.exponent += excess as isize;
        // A path that converges to 0 would otherwise overflow the exponent.
        if self.exponent < -(1 << 40) { Self::default() } else { self }
    }

    pub fn plus(&self, other: &Self, bits: usize) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.clone();
        }
        let top = (self.exponent + self.bit_len() as isize)
            .max(other.exponent + other.bit_len() as isize);
        let exponent = self.exponent.min(other.exponent).max(top - bits as isize);
        let sum = |a: &IBig, b: &IBig| {
            shifted(a, self.exponent - exponent) + shifted(b, other.exponent - exponent)
        };
        Self { re: sum(&self.re, &other.re), im: sum(&self.im, &other.im), exponent }
    }

    pub fn minus(&self, other: &Self, bits: usize) -> Self {
        self.plus(&Self { re: -&other.re, im: -&other.im, exponent: other.exponent }, bits)
    }

    pub fn times(&self, other: &Self, bits: usize) -> Self {
        let ([a, b], [c, d]) = (self.parts(), other.parts());
        let parts = match self.bit_len().min(other.bit_len()) {
            ..LONG_PRODUCT_BITS => [a * c - b * d, a * d + b * c],
            _ => digits::product([a, b], Some([c, d])),
        };
        Self::from_parts(parts, self.exponent + other.exponent).rounded(bits)
    }

    pub fn squared(&self, bits: usize) -> Self {
        let [re, im] = self.parts();
        let parts = match self.bit_len() {
            ..LONG_SQUARE_BITS => [(re + im) * (re - im), (re * im) << 1],
            _ => digits::product([re, im], None),
        };
        Self::from_parts(parts, 2 * self.exponent).rounded(bits)
    }

    pub fn power(&self, exponent: &dashu_int::UBig, bits: usize) -> Self {
        let start = if exponent.is_zero() { Self::ONE } else { self.clone() };
        (0..exponent.bit_len().saturating_sub(1)).rev().fold(start, |power, bit| {
            let square = power.squared(bits);
            if exponent.bit(bit) { square.times(self, bits) } else { square }
        })
    }

    /// Divides by a real number that is not zero, given as the real part of `divisor`.
    fn over_real(&self, divisor: &Self, bits: usize) -> Self {
        let room = (bits + divisor.bit_len()).saturating_sub(self.bit_len());
        let part = |value: &IBig| (value << room) / &divisor.re;
        Self {
            re: part(&self.re),
            im: part(&self.im),
            exponent: self.exponent - divisor.exponent - room as isize,
        }
    }

    /// Divides by `divisor`. `None` if the divisor is zero.
    pub fn over(&self, divisor: &Self, bits: usize) -> Option<Self> {
        let norm = divisor.times(&divisor.conj(), bits);
        (!norm.re.is_zero()).then(|| self.times(&divisor.conj(), bits).over_real(&norm, bits))
    }

    /// The n-th root of this number that is nearest to 1 / `guess`. It applies Newton's method to
    /// the root's reciprocal, which needs no long division. Each pass doubles the precision.
    pub fn root(&self, n: u32, guess: Wide, bits: usize) -> Self {
        let (degree, divisor) = (n.into(), Self { re: n.into(), ..Self::ONE });
        // `known` counts the correct bits. The guess is an f64, so it has about 46 after rounding,
        // less log2 n for Newton's error constant of (n + 1) / 2. Each pass has 48 guard bits.
        let (mut inverse, mut known) = (Self::from_wide(guess), 46 - n.ilog2().max(8) as usize);
        while known < bits {
            known = (2 * known - 2).min(bits);
            let working = known + 48;
            let product =
                self.clone().rounded(working).times(&inverse.power(&degree, working), working);
            let error = Self::ONE.minus(&product, working).over_real(&divisor, working / 2 + 32);
            inverse = inverse.plus(&inverse.times(&error, working), working);
        }
        self.times(&inverse.power(&(n - 1).into(), bits + 48), bits)
    }
}
