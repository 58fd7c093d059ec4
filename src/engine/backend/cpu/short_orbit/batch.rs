//! The state of many pixels on a short orbit, with one array for each quantity, as SIMD needs.

use crate::engine::backend::cpu::column::{Aligned, Column};
use crate::math::compress::compress;
use crate::math::number::{Number, Wide};
use crate::math::vector::{Mask, Real, Vector, WIDEST, lanes, load, store};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// One pixel's path along a short orbit.
#[derive(Clone, Copy)]
pub struct Pixel<N> {
    /// The path's value minus the orbit's value at the same place. A pixel that waits for its next
    /// pass, or has left the orbit, is placed at the orbit's start, 0, so its offset is its value.
    pub offset: N,
    /// The pixel's c minus that of the view's centre.
    pub c_offset: N,
    /// The steps that the path took from 0 before it was last placed at the orbit's start.
    pub steps: f64,
    /// The pixel's index among the sites being computed.
    pub site: usize,
    /// The derivative of the path's value by the pixel.
    pub slope: N,
}

impl<N: Number> Pixel<N> {
    pub fn at_start(site: usize, c_offset: N) -> Self {
        let zero = N::from_wide(Wide::ZERO);
        Self { offset: zero, c_offset, steps: 0.0, site, slope: zero }
    }

    pub fn to_wide(self) -> Pixel<Wide> {
        let [offset, c_offset, slope] = [self.offset, self.c_offset, self.slope].map(N::to_wide);
        Pixel { offset, c_offset, steps: self.steps, site: self.site, slope }
    }

    pub fn to_plain(self) -> Pixel<Complex64> {
        let [offset, c_offset, slope] = [self.offset, self.c_offset, self.slope].map(N::to_complex);
        Pixel { offset, c_offset, steps: self.steps, site: self.site, slope }
    }
}

/// A `Pixel` in each lane of a vector.
#[derive(Clone, Copy)]
pub struct PixelLanes<S: Simd> {
    pub offset: Vector<S>,
    pub c_offset: Vector<S>,
    pub steps: Real<S>,
    pub site: Real<S>,
    pub slope: Vector<S>,
}

/// A list of up to `capacity` pixels, with an array for each field of `Pixel`.
pub struct Batch {
    pub offset: Column,
    pub c_offset: Column,
    pub steps: Aligned,
    pub site: Aligned,
    /// Holds nothing meaningful unless `has_slopes`.
    pub slope: Column,
    pub has_slopes: bool,
    pub len: usize,
    pub capacity: usize,
}

impl Batch {
    pub fn new(capacity: usize, has_slopes: bool) -> Self {
        // The kernels take up to four vectors at a time, and so may reach that far past the end.
        let room = capacity + 4 * WIDEST;
        Self {
            offset: Column::with_room(room),
            c_offset: Column::with_room(room),
            steps: Aligned::with_room(room),
            site: Aligned::with_room(room),
            slope: Column::with_room(room),
            has_slopes,
            len: 0,
            capacity,
        }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Pixel<Complex64> {
        Pixel {
            offset: self.offset.get(at),
            c_offset: self.c_offset.get(at),
            steps: self.steps[at],
            site: self.site[at] as u32 as usize,
            slope: self.slope.get(at),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, pixel: Pixel<Complex64>) {
        let at = self.len;
        self.offset.set(at, pixel.offset);
        self.c_offset.set(at, pixel.c_offset);
        self.steps[at] = pixel.steps;
        self.site[at] = f64::from(pixel.site as u32);
        self.slope.set(at, pixel.slope);
        self.len += 1;
    }

    /// Fills an empty batch with pixels that have taken no step, from each one's site and offset of
    /// c. It is a quicker way to `push` each `Pixel::at_start`.
    pub fn start(&mut self, pixels: impl Iterator<Item = (usize, Complex64)>) {
        let Self { offset, c_offset, steps, site, slope, len, .. } = self;
        let slots = c_offset.re.iter_mut().zip(c_offset.im.iter_mut()).zip(site.iter_mut());
        for ((site, c_offset), ((re, im), slot)) in pixels.zip(slots) {
            (*re, *im, *slot) = (c_offset.re, c_offset.im, f64::from(site as u32));
            *len += 1;
        }
        for numbers in [&mut offset.re, &mut offset.im, steps, &mut slope.re, &mut slope.im] {
            numbers[..*len].fill(0.0);
        }
    }

    /// Of the pixels from the index `first` on, removes those that `keeps` refuses.
    pub fn retain_from(&mut self, first: usize, mut keeps: impl FnMut(&Pixel<Complex64>) -> bool) {
        for at in first..std::mem::replace(&mut self.len, first) {
            let pixel = self.get(at);
            if keeps(&pixel) {
                self.push(pixel);
            }
        }
    }

    /// Loads one vector of pixels, from the index `at` on.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: usize) -> PixelLanes<S> {
        PixelLanes {
            offset: self.offset.load(simd, at),
            c_offset: self.c_offset.load(simd, at),
            steps: load(simd, &self.steps, at),
            site: load(simd, &self.site, at),
            slope: self.slope.load(simd, at),
        }
    }

    /// Appends the pixels in the lanes of `mask`. It writes a whole vector, so it may overwrite
    /// entries beyond the new end.
    #[inline(always)]
    pub fn append<S: Simd>(&mut self, pixels: &PixelLanes<S>, mask: Mask<S>) {
        let (simd, at) = (pixels.steps.token(), self.len);
        self.offset.store(at, pixels.offset.compressed(mask));
        self.c_offset.store(at, pixels.c_offset.compressed(mask));
        store::<S>(compress(simd, pixels.steps, mask), &mut self.steps, at);
        store::<S>(compress(simd, pixels.site, mask), &mut self.site, at);
        if self.has_slopes {
            self.slope.store(at, pixels.slope.compressed(mask));
        }
        self.len += (mask.to_bitmask().count_ones() as usize).min(lanes::<S>());
    }

    /// Moves all pixels of `other` to the end of this batch.
    pub fn take_all(&mut self, other: &mut Self) {
        let (at, len) = (self.len, std::mem::take(&mut other.len));
        let copy = |to: &mut Aligned, from: &Aligned| to[at..][..len].copy_from_slice(&from[..len]);
        let copy_column = |to: &mut Column, from: &Column| {
            copy(&mut to.re, &from.re);
            copy(&mut to.im, &from.im);
        };
        copy_column(&mut self.offset, &other.offset);
        copy_column(&mut self.c_offset, &other.c_offset);
        copy(&mut self.steps, &other.steps);
        copy(&mut self.site, &other.site);
        if self.has_slopes {
            copy_column(&mut self.slope, &other.slope);
        }
        self.len += len;
    }
}
