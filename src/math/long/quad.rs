//! Four complex numbers in two SIMD vectors. The transform has four lanes on every processor, so
//! that its tables have one layout.

use fearless_simd::{Simd, f64x4, prelude::*};
use num_complex::Complex64;
use std::ops::{Add, Mul, Sub};

/// A `Quad` in memory, on a cache line of its own.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct StoredQuad {
    re: [f64; 4],
    im: [f64; 4],
}

impl From<[Complex64; 4]> for StoredQuad {
    fn from(lanes: [Complex64; 4]) -> Self {
        Self { re: lanes.map(|lane| lane.re), im: lanes.map(|lane| lane.im) }
    }
}

impl StoredQuad {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Quad<S> {
        Quad { re: f64x4::simd_from(simd, self.re), im: f64x4::simd_from(simd, self.im) }
    }
}

#[derive(Clone, Copy)]
pub struct Quad<S: Simd> {
    pub re: f64x4<S>,
    pub im: f64x4<S>,
}

impl<S: Simd> Quad<S> {
    #[inline(always)]
    pub fn splat(simd: S, z: Complex64) -> Self {
        Self { re: f64x4::splat(simd, z.re), im: f64x4::splat(simd, z.im) }
    }

    #[inline(always)]
    pub fn stored(self) -> StoredQuad {
        StoredQuad { re: self.re.into(), im: self.im.into() }
    }

    /// `self * other + addend`.
    #[inline(always)]
    pub fn times_plus(self, other: Self, addend: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, (-self.im).mul_add(other.im, addend.re)),
            im: self.re.mul_add(other.im, self.im.mul_add(other.re, addend.im)),
        }
    }

    /// `self` times the conjugate of `other`.
    #[inline(always)]
    pub fn times_conj(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, self.im * other.im),
            im: self.im.mul_sub(other.re, self.re * other.im),
        }
    }

    /// `self` + i `other`.
    #[inline(always)]
    pub fn plus_i(self, other: Self) -> Self {
        Self { re: self.re - other.im, im: self.im + other.re }
    }

    /// `self` - i `other`.
    #[inline(always)]
    pub fn minus_i(self, other: Self) -> Self {
        Self { re: self.re + other.im, im: self.im - other.re }
    }
}

impl<S: Simd> Add for Quad<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Quad<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for Quad<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }
}
