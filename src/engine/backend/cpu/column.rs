//! Arrays of real and of complex numbers, laid out for SIMD loads and stores.

use crate::math::vector::{Vector, WIDEST, load, store};
use bytemuck::{Pod, Zeroable};
use fearless_simd::Simd;
use num_complex::Complex64;
use std::ops::{Deref, DerefMut};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f64; WIDEST]);

/// An array of f64 that starts on a cache line. A vector that straddles two lines costs twice as
/// much to store.
#[derive(Clone, Default)]
pub struct Aligned(Vec<CacheLine>);

impl Aligned {
    pub fn with_room(len: usize) -> Self {
        let mut numbers = Self::default();
        numbers.grow(len);
        numbers
    }

    /// Grows the array, if need be, to hold `len` numbers and a whole vector beyond them.
    #[inline(always)]
    pub fn make_room(&mut self, len: usize) {
        if self.len() < len + WIDEST {
            self.grow(len);
        }
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        self.0.resize(len.div_ceil(WIDEST) + 1, CacheLine::zeroed());
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// Complex numbers with their real and imaginary parts in separate arrays.
#[derive(Clone, Default)]
pub struct Column {
    pub re: Aligned,
    pub im: Aligned,
}

impl Column {
    pub fn with_room(len: usize) -> Self {
        let mut column = Self::default();
        column.make_room(len);
        column
    }

    #[inline(always)]
    pub fn make_room(&mut self, len: usize) {
        if self.re.len() < len + WIDEST {
            self.re.grow(len);
            self.im.grow(len);
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Complex64 {
        Complex64::new(self.re[at], self.im[at])
    }

    #[inline(always)]
    pub fn set(&mut self, at: usize, z: Complex64) {
        (self.re[at], self.im[at]) = (z.re, z.im);
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> Vector<S> {
        Vector { re: load(simd, &self.re, at), im: load(simd, &self.im, at) }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, at: usize, z: Vector<S>) {
        store::<S>(z.re, &mut self.re, at);
        store::<S>(z.im, &mut self.im, at);
    }

    #[inline(always)]
    pub fn front(&mut self, len: usize) -> Front<'_> {
        Front { re: &mut self.re[..len], im: &mut self.im[..len] }
    }
}

/// The first numbers of a `Column`. A loop over several `Front`s of one length keeps their
/// addresses in registers, and checks each index only once.
pub struct Front<'a> {
    re: &'a mut [f64],
    im: &'a mut [f64],
}

impl Front<'_> {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> Vector<S> {
        Vector { re: load(simd, self.re, at), im: load(simd, self.im, at) }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, at: usize, z: Vector<S>) {
        store::<S>(z.re, self.re, at);
        store::<S>(z.im, self.im, at);
    }
}
