//! Real and complex numbers across the lanes of a SIMD vector.

use super::compress::compress;
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// The number of f64 lanes in the widest vector, AVX-512's. Arrays are padded by this much, so that
/// a loop may load and store whole vectors past their last number.
pub const WIDEST: usize = 8;

pub const LANE_NUMBERS: [f64; WIDEST] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

pub type Real<S> = <S as Simd>::f64s;
pub type Mask<S> = <S as Simd>::mask64s;

#[inline(always)]
pub fn lanes<S: Simd>() -> usize {
    <Real<S> as SimdBase<S>>::LEN
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Real<S> {
    Real::<S>::splat(simd, value)
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, column: &[f64], at: usize) -> Real<S> {
    Real::<S>::from_slice(simd, &column[at..at + lanes::<S>()])
}

#[inline(always)]
pub fn store<S: Simd>(value: Real<S>, column: &mut [f64], at: usize) {
    value.store_slice(&mut column[at..at + lanes::<S>()]);
}

/// Half a vector's worth of `numbers`, each in two neighbouring lanes.
#[inline(always)]
pub fn doubled<S: Simd>(simd: S, numbers: &[f64]) -> Real<S> {
    let mut twice = [0.0; WIDEST];
    for (lane, number) in twice.iter_mut().enumerate().take(lanes::<S>()) {
        *number = numbers[lane / 2];
    }
    load(simd, &twice, 0)
}

/// A mask of the first `count` lanes, or of all lanes if the vector has fewer.
#[inline(always)]
pub fn lanes_before<S: Simd>(simd: S, count: usize) -> Mask<S> {
    load(simd, &LANE_NUMBERS, 0).simd_lt(f64::from(count as i32))
}

/// The sum of a vector's lanes.
#[inline(always)]
pub fn total<S: Simd>(value: Real<S>) -> f64 {
    value.as_slice().iter().sum()
}

/// The indices of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        index
    })
}

/// One complex number for each SIMD lane.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd> {
    pub re: Real<S>,
    pub im: Real<S>,
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn splat(simd: S, z: Complex64) -> Self {
        Self { re: splat(simd, z.re), im: splat(simd, z.im) }
    }

    #[inline(always)]
    pub fn from_slices(simd: S, re: &[f64], im: &[f64]) -> Self {
        Self { re: Real::<S>::from_slice(simd, re), im: Real::<S>::from_slice(simd, im) }
    }

    #[inline(always)]
    pub fn to_slices(self, re: &mut [f64], im: &mut [f64]) {
        self.re.store_slice(re);
        self.im.store_slice(im);
    }

    /// The squared modulus.
    #[inline(always)]
    pub fn norm(self) -> Real<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }

    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }

    /// `self * other + addend`.
    #[inline(always)]
    pub fn times_plus(self, other: Self, addend: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, (-self.im).mul_add(other.im, addend.re)),
            im: self.re.mul_add(other.im, self.im.mul_add(other.re, addend.im)),
        }
    }

    #[inline(always)]
    pub fn squared(self) -> Self {
        Self { re: self.re.mul_sub(self.re, self.im * self.im), im: (self.re + self.re) * self.im }
    }

    /// Raises each lane to a whole `exponent`, which must be at least 1.
    #[inline(always)]
    pub fn powu(self, exponent: u32) -> Self {
        let mut power = self;
        for bit in (0..exponent.ilog2()).rev() {
            power = power.squared();
            if exponent >> bit & 1 == 1 {
                power = power.times(self);
            }
        }
        power
    }

    #[inline(always)]
    pub fn scaled(self, factor: Real<S>) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: -self.im }
    }

    /// Packs the lanes that `mask` selects at the front of the vector, in order.
    #[inline(always)]
    pub fn compressed(self, mask: Mask<S>) -> Self {
        let simd = self.re.token();
        Self { re: compress(simd, self.re, mask), im: compress(simd, self.im, mask) }
    }

    #[inline(always)]
    pub fn select(mask: Mask<S>, chosen: Self, other: Self) -> Self {
        Self { re: mask.select(chosen.re, other.re), im: mask.select(chosen.im, other.im) }
    }
}
