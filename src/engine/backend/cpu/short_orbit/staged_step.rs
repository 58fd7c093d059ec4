//! The vector loops that test a staged step on a batch of pixels, and take it where it is valid.

use super::batch::Batch;
use super::kernels::{Kernels, sizes, specialised};
use crate::engine::perturbation::short_orbit::{ShortOrbit, StagedStep};
use crate::math::number::{Number, power_of_two};
use crate::math::vector::{Mask, Vector, lanes, lanes_before, splat};
use fearless_simd::{Simd, dispatch, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// The test of whether a staged step is valid for a pixel.
#[derive(Clone, Copy)]
struct Validity {
    /// The orbit's value at the step's start.
    z: Complex64,
    /// The limit on both parts of (z + offset)^d - z^d.
    radius: f64,
    /// The limit on both parts of the offset of c.
    c_radius: f64,
}

/// A `StagedStep` in plain f64.
#[derive(Clone, Copy)]
struct PlainStep {
    /// The orbit's value at the step's start.
    z: Complex64,
    gain: Complex64,
    c_gain: Complex64,
    /// `Kernels::safe_offset` at the step's end.
    safe_offset: f64,
}

impl Kernels {
    /// Reorders the pixels of `batch` from the index `first` on, so that those for which `step` is
    /// valid come first. Returns the index of the first pixel for which it is not. `spare` is
    /// working memory.
    pub fn put_valid_first(
        &self,
        orbit: &ShortOrbit,
        step: &StagedStep,
        batch: &mut Batch,
        first: usize,
        spare: &mut Batch,
    ) -> usize {
        let test = Validity {
            z: orbit.values[step.start as usize],
            radius: power_of_two(step.radius),
            c_radius: power_of_two(step.c_radius),
        };
        // The parts of a step that ends at a tiny margin test each pixel there.
        if first == batch.len || orbit.tiny_margin(step.end as usize).is_some() {
            return first;
        }
        specialised!(self, put_valid_first_in(test, batch, first, spare))
    }

    #[inline(always)]
    fn is_valid<S: Simd>(self, simd: S, test: Validity, batch: &Batch, at: usize) -> Mask<S> {
        let change = self.change(Vector::splat(simd, test.z), batch.offset.load(simd, at));
        sizes(change).simd_lt(test.radius)
            & sizes(batch.c_offset.load(simd, at)).simd_lt(test.c_radius)
    }

    #[inline(always)]
    fn put_valid_first_in<S: Simd>(
        self,
        simd: S,
        test: Validity,
        batch: &mut Batch,
        first: usize,
        spare: &mut Batch,
    ) -> usize {
        let (len, mut valid) = (batch.len, 0);
        for at in (first..len).step_by(lanes::<S>()) {
            let mask = self.is_valid(simd, test, batch, at) & lanes_before(simd, len - at);
            valid += mask.to_bitmask().count_ones() as usize;
        }
        if valid > 0 && first + valid < len {
            batch.len = first;
            for at in (first..len).step_by(lanes::<S>()) {
                let (is_valid, is_present) =
                    (self.is_valid(simd, test, batch, at), lanes_before(simd, len - at));
                let pixels = batch.load(simd, at);
                batch.append(&pixels, is_present & is_valid);
                spare.append(&pixels, is_present & !is_valid);
            }
            batch.take_all(spare);
        }
        first + valid
    }

    /// Takes `step` with the pixels in `range`, for which it must be valid. Returns true if any of
    /// them may now have to rebase or leave the orbit, so that `sort_out` must be called.
    pub fn staged_step(
        &self,
        orbit: &ShortOrbit,
        step: &StagedStep,
        batch: &mut Batch,
        range: Range<usize>,
    ) -> bool {
        let step = PlainStep {
            z: orbit.values[step.start as usize],
            gain: step.gain.to_complex(),
            c_gain: step.c_gain.to_complex(),
            safe_offset: self.safe_offset(orbit, step.end as usize),
        };
        specialised!(self, staged_step_in(step, batch, range))
    }

    #[inline(always)]
    fn staged_step_in<S: Simd>(
        self,
        simd: S,
        step: PlainStep,
        batch: &mut Batch,
        range: Range<usize>,
    ) -> bool {
        let (z, drift) =
            (Vector::splat(simd, step.z), Vector::splat(simd, step.c_gain * self.pitch));
        let (gain, c_gain) = (Vector::splat(simd, step.gain), Vector::splat(simd, step.c_gain));
        let mut largest = splat(simd, 0.0);
        for at in range.clone().step_by(lanes::<S>()) {
            // The last vector may overlap the pixels after `range`. They have reached the step's
            // end by its parts already, and must not change.
            let (offset, is_present) =
                (batch.offset.load(simd, at), lanes_before(simd, range.end - at));
            let next = self
                .change(z, offset)
                .times_plus(gain, batch.c_offset.load(simd, at).times(c_gain));
            batch.offset.store(at, Vector::select(is_present, next, offset));
            largest = is_present.select(largest.max(sizes(next)), largest);
            if self.has_slopes {
                let slope = batch.slope.load(simd, at);
                let next = self.gained(simd, z.plus(offset), slope).times_plus(gain, drift);
                batch.slope.store(at, Vector::select(is_present, next, slope));
            }
        }
        largest.simd_ge(step.safe_offset).to_bitmask() != 0
    }
}
