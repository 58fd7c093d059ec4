//! The vector loop that takes a staged step with pixels whose offsets are too small for f64.

use super::batch::Batch;
use super::grazing::GrazingPixel;
use super::kernels::{Kernels, specialised};
use super::wide_batch::WideBatch;
use crate::engine::perturbation::short_orbit::{ShortOrbit, StagedStep};
use crate::math::number::Wide;
use crate::math::vector::{Mask, Vector, WIDEST, lanes, lanes_before, load};
use crate::math::whole_power::rebase_factor;
use crate::math::wide_vector::WideVector;
use fearless_simd::{Simd, dispatch, prelude::*};
use num_complex::Complex64;

/// An offset changes from `Wide` to f64 once its d-th power is above 2 to this power, and so is
/// safe from underflow.
const LEAST_PLAIN_POWER: i32 = -800;

/// The pixels of one walk whose offsets are too small for f64.
pub struct WidePixels {
    /// Those in the present pass along the orbit.
    pub present: WideBatch,
    /// Those that wait for the next pass.
    pub waiting: WideBatch,
    /// Working memory, empty between uses.
    spare: WideBatch,
    /// The width of a pixel in the plane.
    pitch: Wide,
}

impl WidePixels {
    pub fn new(capacity: usize, has_slopes: bool, pitch: Wide) -> Self {
        let [present, waiting, spare] = [(); 3].map(|()| WideBatch::new(capacity, has_slopes));
        Self { present, waiting, spare, pitch }
    }
}

/// A staged step of an orbit, and where the pixels go that stop being wide in it.
pub struct WideStep<'a> {
    pub orbit: &'a ShortOrbit,
    pub step: &'a StagedStep,
    pub has_parts: bool,
    pub plain: &'a mut Batch,
    pub grazing: &'a mut Vec<GrazingPixel>,
}

impl Kernels {
    /// Takes the step with the present pixels, from the index `first` on, for which it is valid, and
    /// moves them in front of the others. Returns the index of the first pixel that has yet to take it.
    ///
    /// A pixel becomes plain instead if its offset fits f64, or if the step is not valid for it and
    /// has no parts.
    pub fn wide_step(&self, step: WideStep, pixels: &mut WidePixels, first: usize) -> usize {
        if first == pixels.present.len() {
            return first;
        }
        specialised!(self, wide_step_in(step, pixels, first))
    }

    /// `power_change` for each lane.
    #[inline(always)]
    fn wide_change<S: Simd>(self, z: WideVector<S>, offset: WideVector<S>) -> WideVector<S> {
        let (mut change, mut power) = (offset, z);
        for bit in (0..self.degree.ilog2()).rev() {
            let twice = WideVector { exponent: power.exponent + 1.0, ..power };
            (change, power) = (change.times(twice.plus(change)), power.times(power));
            if self.degree >> bit & 1 == 1 {
                (change, power) =
                    (change.times(z.plus(offset)).plus(power.times(offset)), power.times(z));
            }
        }
        change.normalised()
    }

    #[inline(always)]
    fn wide_step_in<S: Simd>(
        self,
        simd: S,
        WideStep { orbit, step, has_parts, plain, grazing }: WideStep,
        WidePixels { present, waiting, spare, pitch }: &mut WidePixels,
        first: usize,
    ) -> usize {
        let (end, degree) = (step.end as usize, f64::from(self.degree));
        let (z, end_z) = (
            WideVector::splat(simd, orbit.wide(step.start as usize)),
            WideVector::splat(simd, orbit.wide(end)),
        );
        let (gain, c_gain) =
            (WideVector::splat(simd, step.gain), WideVector::splat(simd, step.c_gain));
        let slope_gain = WideVector::splat(simd, step.gain * Complex64::from(degree));
        let (drift, margin) =
            (WideVector::splat(simd, step.c_gain * *pitch), orbit.tiny_margin(end));
        let largest = f64::from(LEAST_PLAIN_POWER / self.degree as i32);
        let len = present.reopen_from(first);
        for at in (first..len).step_by(lanes::<S>()) {
            let (mut pixels, is_present) = (present.load(simd, at), lanes_before(simd, len - at));
            let change = self.wide_change(z, pixels.offset);
            let mut is_valid = change.exponent.simd_lt(f64::from(step.radius))
                & pixels.c_offset.exponent.simd_lt(f64::from(step.c_radius));
            let is_small = pixels.offset.exponent.simd_le(largest);
            let is_wide = is_present & if has_parts { is_small } else { is_small & is_valid };
            if (is_present & !is_wide).to_bitmask() != 0 {
                plain.append(&pixels.to_plain(), is_present & !is_wide);
            }
            if (is_wide & is_valid).to_bitmask() == 0 {
                spare.append(&pixels, is_wide);
                continue;
            }
            let next = gain.times(change).plus(c_gain.times(pixels.c_offset)).normalised();
            let has_escaped = margin.map(|margin| are_outside(simd, orbit, end, margin, next));
            if let Some(has_escaped) = has_escaped.filter(|_| has_parts) {
                is_valid &= !has_escaped;
            }
            spare.append(&pixels, is_wide & !is_valid);
            let mut moves = is_wide & is_valid;
            if self.has_slopes {
                let value = z.plus(pixels.offset);
                let gained = (1..self.degree).fold(pixels.slope, |slope, _| slope.times(value));
                pixels.slope = slope_gain.times(gained).plus(drift).normalised();
            }
            pixels.offset = next;
            if let Some(has_escaped) = has_escaped {
                // The escaped pixels pass through the end of `spare`, which gives them their form.
                let kept = spare.len();
                spare.append(&pixels, moves & has_escaped);
                let escaped = (kept..spare.reopen_from(kept)).map(|at| spare.get(at));
                grazing.extend(escaped.map(|pixel| GrazingPixel { pixel, index: end }));
                moves &= !has_escaped;
            }
            let value = end_z.plus(next);
            let rebases = match end == orbit.end() {
                true => moves,
                false => moves & value.is_within(rebase_factor(self.degree), next),
            };
            present.append(&pixels, moves & !rebases);
            if rebases.to_bitmask() != 0 {
                (pixels.offset, pixels.steps) =
                    (value.normalised(), pixels.steps + f64::from(step.end));
                waiting.append(&pixels, rebases);
            }
        }
        let failing = present.len();
        present.take_all(spare);
        failing
    }
}

/// `ShortOrbit::is_outside` for each lane.
#[inline(always)]
fn are_outside<S: Simd>(
    simd: S,
    orbit: &ShortOrbit,
    index: usize,
    margin: Wide,
    offsets: WideVector<S>,
) -> Mask<S> {
    let (WideVector { mantissa: Vector { re, im }, exponent }, mut flags) =
        (offsets, [0.0; WIDEST]);
    for (lane, flag) in flags.iter_mut().enumerate().take(lanes::<S>()) {
        let offset =
            Wide { mantissa: Complex64::new(re[lane], im[lane]), exponent: exponent[lane] as i32 };
        *flag = orbit.is_outside(index, margin, offset).into();
    }
    load(simd, &flags, 0).simd_gt(0.0)
}
