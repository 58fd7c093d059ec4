//! Takes out of a batch the pixels that cannot go on along the short orbit.

use super::batch::Batch;
use super::grazing::GrazingPixel;
use super::kernels::{Kernels, sizes};
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::math::number::Number;
use crate::math::vector::{Vector, lanes, lanes_before};
use crate::math::whole_power::rebase_factor;
use fearless_simd::{Simd, dispatch, prelude::*};
use num_complex::Complex64;

/// The batches that take the pixels which drop out of a pass along the orbit.
pub struct Exits {
    /// Pixels that have rebased, and wait to start the orbit again in the next pass.
    pub waiting: Batch,
    /// Pixels that have left the orbit for good, and go on in plain f64.
    pub left: Batch,
    /// Pixels that have escaped by too little for plain f64 to show.
    pub grazing: Vec<GrazingPixel>,
}

/// One value of the orbit, as `sort_out` needs it.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    center: Complex64,
    is_end: bool,
    /// The |z|² above which a pixel counts as escaped.
    bailout: f64,
}

impl Kernels {
    /// Removes from `batch` those of its pixels, from the index `first` on, that cannot go on from
    /// the orbit's value `index`. Pixels that must rebase, being near 0 or at the orbit's end, go
    /// to `exits.waiting`. Pixels that have escaped or have large offsets go to `exits.left`.
    pub fn sort_out(
        &self,
        orbit: &ShortOrbit,
        index: usize,
        batch: &mut Batch,
        first: usize,
        exits: &mut Exits,
    ) {
        let mut bailout = orbit.radius * orbit.radius;
        if let Some(margin) = orbit.tiny_margin(index) {
            batch.retain_from(first, |&pixel| {
                let has_escaped = orbit.is_outside(index, margin, pixel.offset.to_wide());
                exits
                    .grazing
                    .extend(has_escaped.then_some(GrazingPixel { pixel: pixel.to_wide(), index }));
                !has_escaped
            });
            bailout = f64::MAX;
        }
        let place =
            Place { index, center: orbit.values[index], is_end: index == orbit.end(), bailout };
        dispatch!(self.level, simd => self.sort_out_in(simd, place, batch, first, exits))
    }

    #[inline(always)]
    fn sort_out_in<S: Simd>(
        &self,
        simd: S,
        Place { index, center, is_end, bailout }: Place,
        batch: &mut Batch,
        first: usize,
        Exits { waiting, left, .. }: &mut Exits,
    ) {
        let center = Vector::splat(simd, center);
        let len = std::mem::replace(&mut batch.len, first);
        for at in (first..len).step_by(lanes::<S>()) {
            let (offset, is_present) = (batch.offset.load(simd, at), lanes_before(simd, len - at));
            let z = center.plus(offset);
            let rebases = if is_end {
                is_present
            } else {
                sizes(z).simd_lt(sizes(offset) * rebase_factor(self.degree))
            };
            let is_far = rebases.select(sizes(z), sizes(offset)).simd_gt(self.largest_offset);
            let leaves = is_present & (is_far | !z.norm().simd_le(bailout));
            let (waits, stays) = (is_present & rebases & !leaves, is_present & !rebases & !leaves);
            if batch.len == at && (waits | leaves).to_bitmask() == 0 {
                batch.len = len.min(at + lanes::<S>());
                continue;
            }
            let mut pixels = batch.load(simd, at);
            batch.append(&pixels, stays);
            (pixels.offset, pixels.steps) = (z, pixels.steps + f64::from(index as u32));
            if waits.to_bitmask() != 0 {
                waiting.append(&pixels, waits);
            }
            if leaves.to_bitmask() != 0 {
                left.append(&pixels, leaves);
            }
        }
    }
}
