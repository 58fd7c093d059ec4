//! The loops over a batch. Each is compiled for squares and for other powers, with and without slopes.

use super::batch::{Batch, C_OFFSET, OFFSET, SLOPE, STEPS};
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::engine::perturbation::staged_steps::StagedStep;
use crate::math::number::{Number, Wide, power_of_two};
use crate::math::vector::{Mask, Real, Vector, lanes, lanes_before, splat};
use crate::math::whole_power::rebase_factor;
use fearless_simd::{Level, Simd, dispatch, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

#[derive(Clone, Copy)]
pub struct Kernels {
    pub level: Level,
    pub degree: u32,
    pub has_slopes: bool,
    /// It is 0 where it is negligible beside every plain offset.
    pub pitch: f64,
    pub c: Complex64,
    /// A pixel whose offset has a part above this leaves the orbit.
    pub largest_offset: f64,
    pub half_inverse_radius: f64,
    /// An offset below this share of the orbit's value cannot call for a rebase.
    pub quiet_share: f64,
}

/// Calls the method, with the degree and whether there are slopes as constants where that pays.
macro_rules! specialised {
    ($kernels:expr, $method:ident($($argument:expr),*)) => {
        match ($kernels.degree, $kernels.has_slopes) {
            (2, false) => dispatch!($kernels.level, simd => Kernels { degree: 2, has_slopes: false, ..*$kernels }.$method(simd, $($argument),*)),
            (2, true) => dispatch!($kernels.level, simd => Kernels { degree: 2, has_slopes: true, ..*$kernels }.$method(simd, $($argument),*)),
            _ => dispatch!($kernels.level, simd => $kernels.$method(simd, $($argument),*)),
        }
    };
}
pub(super) use specialised;

/// The larger part of each, which needs no squares and so cannot underflow.
#[inline(always)]
fn sizes<S: Simd>(z: Vector<S>) -> Real<S> {
    z.re.abs().max(z.im.abs())
}

impl Kernels {
    pub fn new(level: Level, orbit: &ShortOrbit, pitch: Wide, has_slopes: bool) -> Self {
        // Neighbouring pixels are then about a thousandth of that apart, and f64 tells them apart even
        // after a step from as near to 0. A high power shrinks their distance too often for that.
        let degree = orbit.degree;
        let largest_offset =
            if degree <= 6 { (-24.0 / f64::from(degree)).exp2() } else { f64::MAX };
        Self {
            level,
            degree,
            has_slopes,
            pitch: pitch.to_complex().re,
            c: orbit.values[1],
            largest_offset,
            half_inverse_radius: 0.5 / orbit.radius,
            quiet_share: (1.0 + rebase_factor(degree)).recip(),
        }
    }

    /// `power_change`.
    #[inline(always)]
    fn change<S: Simd>(self, z: Vector<S>, offset: Vector<S>) -> Vector<S> {
        let (mut change, mut power) = (offset, z);
        for bit in (0..self.degree.ilog2()).rev() {
            (change, power) = (change.times(power.plus(power).plus(change)), power.squared());
            if self.degree >> bit & 1 == 1 {
                (change, power) =
                    (change.times_plus(z.plus(offset), power.times(offset)), power.times(z));
            }
        }
        change
    }

    /// `power_gain`, times the slope.
    #[inline(always)]
    pub fn gained<S: Simd>(self, simd: S, z: Vector<S>, slope: Vector<S>) -> Vector<S> {
        z.powu(self.degree - 1).scaled(splat(simd, self.degree.into())).times(slope)
    }

    /// Below this, an offset at this place of the orbit needs no `sort_out`.
    #[inline(always)]
    fn quiet_offset(&self, orbit: &ShortOrbit, at: usize) -> f64 {
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let z = orbit.values[at];
        // At most R - |z|.
        let room = (orbit.radius * orbit.radius - z.norm_sqr()) * self.half_inverse_radius;
        let size = -least(-z.re.abs(), -z.im.abs());
        if at == orbit.end() {
            -1.0
        } else {
            least(least(size * self.quiet_share, room / 2.0), self.largest_offset)
        }
    }

    /// Among the pixels from `first` on, puts those for which the step is valid first, and returns the
    /// index of the first of the others.
    pub fn put_valid_first(
        &self,
        (orbit, step): (&ShortOrbit, &StagedStep),
        batch: &mut Batch,
        first: usize,
        spare: &mut Batch,
    ) -> usize {
        let (z, radii) = (
            orbit.values[step.start as usize],
            [power_of_two(step.radius), power_of_two(step.c_radius)],
        );
        if first == batch.len {
            return first;
        }
        specialised!(self, put_valid_first_in((z, radii), batch, first, spare))
    }

    #[inline(always)]
    fn is_valid<S: Simd>(
        self,
        simd: S,
        (z, radii): (Complex64, [f64; 2]),
        batch: &Batch,
        at: usize,
    ) -> Mask<S> {
        let change = self.change(Vector::splat(simd, z), batch.pair(simd, OFFSET, at));
        sizes(change).simd_lt(radii[0]) & sizes(batch.pair(simd, C_OFFSET, at)).simd_lt(radii[1])
    }

    #[inline(always)]
    fn put_valid_first_in<S: Simd>(
        self,
        simd: S,
        test: (Complex64, [f64; 2]),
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
                let row = batch.row(simd, at);
                batch.append::<S>(&row, is_present & is_valid);
                spare.append::<S>(&row, is_present & !is_valid);
            }
            batch.take_all(spare);
        }
        first + valid
    }

    /// True if a `sort_out` is needed.
    pub fn staged_step(
        &self,
        (orbit, step): (&ShortOrbit, &StagedStep),
        batch: &mut Batch,
        range: Range<usize>,
    ) -> bool {
        let (z, quiet) =
            (orbit.values[step.start as usize], self.quiet_offset(orbit, step.end as usize));
        let gains = [step.gain.to_complex(), step.c_gain.to_complex()];
        specialised!(self, staged_step_in((z, gains, quiet), batch, range))
    }

    #[inline(always)]
    fn staged_step_in<S: Simd>(
        self,
        simd: S,
        (z, gains, quiet): (Complex64, [Complex64; 2], f64),
        batch: &mut Batch,
        range: Range<usize>,
    ) -> bool {
        let (z, drift) = (Vector::splat(simd, z), Vector::splat(simd, gains[1] * self.pitch));
        let (gain, c_gain) = (Vector::splat(simd, gains[0]), Vector::splat(simd, gains[1]));
        let mut largest = splat(simd, 0.0);
        for at in range.clone().step_by(lanes::<S>()) {
            // The pixels after the range have taken the step already.
            let (offset, is_present) =
                (batch.pair(simd, OFFSET, at), lanes_before(simd, range.end - at));
            let next = self
                .change(z, offset)
                .times_plus(gain, batch.pair(simd, C_OFFSET, at).times(c_gain));
            batch.set_pair(OFFSET, at, Vector::select(is_present, next, offset));
            largest = is_present.select(largest.max(sizes(next)), largest);
            if self.has_slopes {
                let slope = batch.pair(simd, SLOPE, at);
                let next = self.gained(simd, z.plus(offset), slope).times_plus(gain, drift);
                batch.set_pair(SLOPE, at, Vector::select(is_present, next, slope));
            }
        }
        largest.simd_ge(quiet).to_bitmask() != 0
    }

    /// Takes the orbit's `steps` one by one with the pixels from `first` on. If a `sort_out` is needed it
    /// stops there, and returns that index.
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
        [offset, c_offset, slope]: &mut [Vector<S>; 3],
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
        // Lanes beyond the last pixel then stay at 0.
        for column in &mut batch.columns[..STEPS] {
            splat(simd, 0.0).store_slice(&mut column[first + len..][..width]);
        }
        let [re, im, c_re, c_im, _, _, slope_re, slope_im] =
            batch.columns.each_mut().map(|column| &mut column[padded.clone()]);
        for at in steps {
            let (z, mut largest) = (Vector::splat(simd, orbit.values[at]), splat(simd, 0.0));
            let offsets = re.chunks_exact_mut(width).zip(im.chunks_exact_mut(width));
            let c_offsets = c_re.chunks_exact(width).zip(c_im.chunks_exact(width));
            let slopes = slope_re.chunks_exact_mut(width).zip(slope_im.chunks_exact_mut(width));
            for (((re, im), (c_re, c_im)), (slope_re, slope_im)) in
                offsets.zip(c_offsets).zip(slopes)
            {
                let mut pixels = [
                    Vector::from_slices(simd, re, im),
                    Vector::from_slices(simd, c_re, c_im),
                    Vector::from_slices(simd, slope_re, slope_im),
                ];
                self.single_step(simd, z, &mut pixels);
                pixels[0].to_slices(re, im);
                largest = largest.max(sizes(pixels[0]));
                if self.has_slopes {
                    pixels[2].to_slices(slope_re, slope_im);
                }
            }
            if largest.simd_ge(self.quiet_offset(orbit, at + 1)).to_bitmask() != 0 {
                return Some(at + 1);
            }
        }
        None
    }

    /// A few vectors would otherwise wait for their own stores at each step.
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
        let mut vectors = [[zero; 3]; VECTORS];
        for (index, pixels) in vectors.iter_mut().enumerate() {
            let at = first + index * lanes::<S>();
            let is_present = lanes_before(simd, batch.len.saturating_sub(at));
            for (part, column) in pixels.iter_mut().zip([OFFSET, C_OFFSET, SLOPE]) {
                *part = Vector::select(is_present, batch.pair(simd, column, at), zero);
            }
        }
        for at in steps {
            let (z, mut largest) = (Vector::splat(simd, orbit.values[at]), zero.re);
            for pixels in &mut vectors {
                self.single_step(simd, z, pixels);
                largest = largest.max(sizes(pixels[0]));
            }
            if largest.simd_ge(self.quiet_offset(orbit, at + 1)).to_bitmask() != 0 {
                stopped = Some(at + 1);
                break;
            }
        }
        for (index, [offset, _, slope]) in vectors.into_iter().enumerate() {
            batch.set_pair(OFFSET, first + index * lanes::<S>(), offset);
            if self.has_slopes {
                batch.set_pair(SLOPE, first + index * lanes::<S>(), slope);
            }
        }
        stopped
    }

    /// At the orbit's value `at`, moves the pixels that are nearer to 0 than to it to `waiting`, and
    /// those that have escaped or are far from it to `left`.
    pub fn sort_out(
        &self,
        place: (&ShortOrbit, usize),
        (batch, first): (&mut Batch, usize),
        [waiting, left]: [&mut Batch; 2],
    ) {
        dispatch!(self.level, simd => self.sort_out_in(simd, place, (batch, first), [waiting, left]))
    }

    #[inline(always)]
    fn sort_out_in<S: Simd>(
        &self,
        simd: S,
        (orbit, index): (&ShortOrbit, usize),
        (batch, first): (&mut Batch, usize),
        [waiting, left]: [&mut Batch; 2],
    ) {
        let (center, is_end) = (Vector::splat(simd, orbit.values[index]), index == orbit.end());
        let len = std::mem::replace(&mut batch.len, first);
        for at in (first..len).step_by(lanes::<S>()) {
            let (offset, is_present) = (batch.pair(simd, OFFSET, at), lanes_before(simd, len - at));
            let z = center.plus(offset);
            let rebases = if is_end {
                is_present
            } else {
                sizes(z).simd_lt(sizes(offset) * rebase_factor(self.degree))
            };
            let is_far = rebases.select(sizes(z), sizes(offset)).simd_gt(self.largest_offset);
            let leaves = is_present & (is_far | !z.norm().simd_le(orbit.radius * orbit.radius));
            let (waits, stays) = (is_present & rebases & !leaves, is_present & !rebases & !leaves);
            if batch.len == at && (waits | leaves).to_bitmask() == 0 {
                batch.len = len.min(at + lanes::<S>());
                continue;
            }
            let mut row = batch.row(simd, at);
            batch.append::<S>(&row, stays);
            (row[OFFSET], row[OFFSET + 1], row[STEPS]) =
                (z.re, z.im, row[STEPS] + f64::from(index as u32));
            if waits.to_bitmask() != 0 {
                waiting.append::<S>(&row, waits);
            }
            if leaves.to_bitmask() != 0 {
                left.append::<S>(&row, leaves);
            }
        }
    }
}
