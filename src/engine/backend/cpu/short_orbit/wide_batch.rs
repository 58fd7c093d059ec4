//! The state of many pixels whose offsets are too small for f64.

use super::batch::{Batch, Pixel, PixelLanes};
use crate::engine::backend::cpu::column::Aligned;
use crate::math::compress::compress;
use crate::math::number::Wide;
use crate::math::vector::{Mask, Real, WIDEST, load, store};
use crate::math::wide_vector::WideVector;
use fearless_simd::{Simd, prelude::*};

/// A `Pixel<Wide>` in each lane of a vector.
#[derive(Clone, Copy)]
pub struct WideLanes<S: Simd> {
    pub offset: WideVector<S>,
    pub c_offset: WideVector<S>,
    pub steps: Real<S>,
    site: Real<S>,
    pub slope: WideVector<S>,
}

impl<S: Simd> WideLanes<S> {
    #[inline(always)]
    pub fn to_plain(self) -> PixelLanes<S> {
        let Self { offset, c_offset, steps, site, slope } = self;
        PixelLanes {
            offset: offset.to_plain(),
            c_offset: c_offset.to_plain(),
            steps,
            site,
            slope: slope.to_plain(),
        }
    }
}

/// A `Batch` of mantissas, and their exponents.
pub struct WideBatch {
    mantissas: Batch,
    offset_exponents: Aligned,
    c_exponents: Aligned,
    slope_exponents: Aligned,
}

impl WideBatch {
    pub fn new(capacity: usize, has_slopes: bool) -> Self {
        let exponents = || Aligned::with_room(capacity + WIDEST);
        Self {
            mantissas: Batch::new(capacity, has_slopes),
            offset_exponents: exponents(),
            c_exponents: exponents(),
            slope_exponents: exponents(),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.mantissas.len
    }

    /// Shortens the batch to `len` pixels, and returns how many it had. The others can still be loaded
    /// until they are overwritten.
    #[inline(always)]
    pub fn reopen_from(&mut self, len: usize) -> usize {
        std::mem::replace(&mut self.mantissas.len, len)
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Pixel<Wide> {
        let Pixel { offset, c_offset, steps, site, slope } = self.mantissas.get(at);
        Pixel {
            offset: Wide { mantissa: offset, exponent: self.offset_exponents[at] as i32 },
            c_offset: Wide { mantissa: c_offset, exponent: self.c_exponents[at] as i32 },
            slope: Wide { mantissa: slope, exponent: self.slope_exponents[at] as i32 },
            steps,
            site,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, Pixel { offset, c_offset, steps, site, slope }: Pixel<Wide>) {
        let at = self.len();
        self.offset_exponents[at] = offset.exponent.into();
        self.c_exponents[at] = c_offset.exponent.into();
        self.slope_exponents[at] = slope.exponent.into();
        let [offset, c_offset, slope] = [offset.mantissa, c_offset.mantissa, slope.mantissa];
        self.mantissas.push(Pixel { offset, c_offset, steps, site, slope });
    }

    pub fn retain(&mut self, mut keeps: impl FnMut(&Pixel<Wide>) -> bool) {
        for at in 0..self.reopen_from(0) {
            let pixel = self.get(at);
            if keeps(&pixel) {
                self.push(pixel);
            }
        }
    }

    /// Loads one vector of pixels, from the index `at` on.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> WideLanes<S> {
        let PixelLanes { offset, c_offset, steps, site, slope } = self.mantissas.load(simd, at);
        WideLanes {
            offset: WideVector {
                mantissa: offset,
                exponent: load(simd, &self.offset_exponents, at),
            },
            c_offset: WideVector {
                mantissa: c_offset,
                exponent: load(simd, &self.c_exponents, at),
            },
            slope: WideVector { mantissa: slope, exponent: load(simd, &self.slope_exponents, at) },
            steps,
            site,
        }
    }

    /// As for `Batch::append`.
    #[inline(always)]
    pub fn append<S: Simd>(&mut self, pixels: &WideLanes<S>, mask: Mask<S>) {
        if mask.to_bitmask() == 0 {
            return;
        }
        let (&WideLanes { offset, c_offset, steps, site, slope }, at) = (pixels, self.len());
        let simd = steps.token();
        store::<S>(compress(simd, offset.exponent, mask), &mut self.offset_exponents, at);
        store::<S>(compress(simd, c_offset.exponent, mask), &mut self.c_exponents, at);
        if self.mantissas.has_slopes {
            store::<S>(compress(simd, slope.exponent, mask), &mut self.slope_exponents, at);
        }
        let [offset, c_offset, slope] = [offset.mantissa, c_offset.mantissa, slope.mantissa];
        self.mantissas.append(&PixelLanes { offset, c_offset, steps, site, slope }, mask);
    }

    /// Moves all pixels of `other` to the end of this batch.
    pub fn take_all(&mut self, other: &mut Self) {
        let (at, len) = (self.len(), other.len());
        let copy = |to: &mut Aligned, from: &Aligned| to[at..][..len].copy_from_slice(&from[..len]);
        copy(&mut self.offset_exponents, &other.offset_exponents);
        copy(&mut self.c_exponents, &other.c_exponents);
        if self.mantissas.has_slopes {
            copy(&mut self.slope_exponents, &other.slope_exponents);
        }
        self.mantissas.take_all(&mut other.mantissas);
    }
}
