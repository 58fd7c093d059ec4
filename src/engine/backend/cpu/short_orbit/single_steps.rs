//! The vector loops that take pixels along a short orbit one exact step at a time, where their
//! offsets are too large for any staged step.

use super::batch::Batch;
use super::kernels::{Kernels, sizes, specialised};
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::math::vector::{Vector, lanes, lanes_before, splat};
use fearless_simd::{Simd, dispatch, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// The fields of a vector of pixels that a single step reads or changes.
#[derive(Clone, Copy)]
struct Offsets<S: Simd> {
    offset: Vector<S>,
    c_offset: Vector<S>,
    slope: Vector<S>,
}

impl Kernels {
    /// Takes the orbit's `steps` one by one, with the pixels from the index `first` on. If a pixel
    /// may have to rebase or leave the orbit, it stops, and returns the index in the orbit at which
    /// to call `sort_out`.
    pub fn single_steps(
        &self,
        orbit: &ShortOrbit,
        steps: Range<usize>,
        batch: &mut Batch,
        first: usize,
    ) -> Option<usize> {
        specialised!(self, single_steps_in(orbit, steps, batch, first))
    }

    #[inline(always)]
    fn single_step<S: Simd>(
        self,
        simd: S,
        z: Vector<S>,
        Offsets { offset, c_offset, slope }: &mut Offsets<S>,
    ) {
        if self.has_slopes {
            *slope = self
                .gained(simd, z.plus(*offset), *slope)
                .plus(Vector::splat(simd, self.pitch.into()));
        }
        *offset = match self.degree {
            2 => offset.times_plus(z.plus(z).plus(*offset), *c_offset),
            _ => self.change(z, *offset).plus(*c_offset),
        };
    }

    #[inline(always)]
    fn single_steps_in<S: Simd>(
        self,
        simd: S,
        orbit: &ShortOrbit,
        steps: Range<usize>,
        batch: &mut Batch,
        first: usize,
    ) -> Option<usize> {
        let (len, width) = (batch.len - first, lanes::<S>());
        match len.div_ceil(width) {
            1 => return self.steps_in_registers::<S, 1>(simd, orbit, steps, batch, first),
            2 => return self.steps_in_registers::<S, 2>(simd, orbit, steps, batch, first),
            3 | 4 => return self.steps_in_registers::<S, 4>(simd, orbit, steps, batch, first),
            _ => {}
        }
        let padded = first..first + len.next_multiple_of(width);
        // Zero the lanes past the last pixel. They then stay at 0, and never call for a `sort_out`.
        let Batch { offset, c_offset, slope, .. } = batch;
        for column in [&mut *offset, &mut *c_offset] {
            column.store(first + len, Vector::splat(simd, Complex64::ZERO));
        }
        let [re, im, c_re, c_im, slope_re, slope_im] = [
            &mut offset.re,
            &mut offset.im,
            &mut c_offset.re,
            &mut c_offset.im,
            &mut slope.re,
            &mut slope.im,
        ]
        .map(|numbers| &mut numbers[padded.clone()]);
        for at in steps {
            let (z, mut largest) = (Vector::splat(simd, orbit.values[at]), splat(simd, 0.0));
            let offsets = re.chunks_exact_mut(width).zip(im.chunks_exact_mut(width));
            let c_offsets = c_re.chunks_exact(width).zip(c_im.chunks_exact(width));
            let slopes = slope_re.chunks_exact_mut(width).zip(slope_im.chunks_exact_mut(width));
            for (((re, im), (c_re, c_im)), (slope_re, slope_im)) in
                offsets.zip(c_offsets).zip(slopes)
            {
                let mut pixels = Offsets {
                    offset: Vector::from_slices(simd, re, im),
                    c_offset: Vector::from_slices(simd, c_re, c_im),
                    slope: Vector::from_slices(simd, slope_re, slope_im),
                };
                self.single_step(simd, z, &mut pixels);
                pixels.offset.to_slices(re, im);
                largest = largest.max(sizes(pixels.offset));
                if self.has_slopes {
                    pixels.slope.to_slices(slope_re, slope_im);
                }
            }
            if largest.simd_ge(self.safe_offset(orbit, at + 1)).to_bitmask() != 0 {
                return Some(at + 1);
            }
        }
        None
    }

    /// `single_steps` for pixels that fit in `VECTORS` vectors, which are kept in registers. Going
    /// through memory, so few vectors would wait at each step for their own stores.
    #[inline(always)]
    fn steps_in_registers<S: Simd, const VECTORS: usize>(
        self,
        simd: S,
        orbit: &ShortOrbit,
        steps: Range<usize>,
        batch: &mut Batch,
        first: usize,
    ) -> Option<usize> {
        let (zero, mut stopped) = (Vector::splat(simd, Complex64::ZERO), None);
        let mut vectors = [Offsets { offset: zero, c_offset: zero, slope: zero }; VECTORS];
        for (index, pixels) in vectors.iter_mut().enumerate() {
            let at = first + index * lanes::<S>();
            let is_present = lanes_before(simd, batch.len.saturating_sub(at));
            *pixels = Offsets {
                offset: Vector::select(is_present, batch.offset.load(simd, at), zero),
                c_offset: Vector::select(is_present, batch.c_offset.load(simd, at), zero),
                slope: Vector::select(is_present, batch.slope.load(simd, at), zero),
            };
        }
        for at in steps {
            let (z, mut largest) = (Vector::splat(simd, orbit.values[at]), zero.re);
            for pixels in &mut vectors {
                self.single_step(simd, z, pixels);
                largest = largest.max(sizes(pixels.offset));
            }
            if largest.simd_ge(self.safe_offset(orbit, at + 1)).to_bitmask() != 0 {
                stopped = Some(at + 1);
                break;
            }
        }
        for (index, Offsets { offset, slope, .. }) in vectors.into_iter().enumerate() {
            batch.offset.store(first + index * lanes::<S>(), offset);
            if self.has_slopes {
                batch.slope.store(first + index * lanes::<S>(), slope);
            }
        }
        stopped
    }
}
