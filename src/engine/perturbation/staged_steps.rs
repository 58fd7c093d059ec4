//! Staged linear approximation, after Zhuoran: a run of steps along a short orbit, as a single map
//! of a pixel's offset.
//!
//! A `StagedStep` takes its first step exactly, w = (z + offset)^d - z^d, and the rest as one
//! linear map of w. So it can start at a dip: a value z that is nearly 0, where no linear step is
//! valid. The orbit is cut into parts at its deepest dips, each part at its own dips, and so on. A
//! pixel whose offset is too large for a step takes that step's parts instead.

use super::short_orbit::{ShortOrbit, StagedStep};
use crate::math::number::{EXPONENT_LIMIT, Number, Wide};
use crate::math::whole_power::power_gain;
use num_complex::Complex64;

/// log2 of the largest relative error in an offset that treating one step as linear may add. It is
/// the rounding error of f32.
const DROPPED_BITS: i32 = -24;
/// log2 of the largest offset that a pixel may have after any staged step.
const LARGEST_OFFSET: i32 = -14;
/// The greatest length of a staged step that has no parts. A pixel for which such a step is not
/// valid takes its steps one by one. A smaller limit would take more memory.
const MOST_SINGLE_STEPS: u32 = 16;
/// Within a staged step that has no parts, the orbit's derivative grows or shrinks by at most 2 to
/// this power, so that a GPU can take the steps one by one in plain f32.
const MOST_SINGLE_GAIN: i32 = 30;
/// A value of the orbit at which the map's derivative is below 2 to this power starts a new staged
/// step, since the value is too near 0 to be passed linearly.
const DIP_GAIN: i32 = -9;
/// The most parts into which one staged step is divided.
const MOST_PARTS: usize = 8;
/// A staged step is divided at its value nearest to 0, and at the other values whose binary
/// exponents are within this of that one's.
const ALIKE_BITS: i32 = 3;
/// Staged steps that are nested this deep or deeper are divided evenly, wherever the orbit nears 0.
/// That bounds the depth of the nesting.
const MOST_UNEVEN_STAGES: u32 = 24;

/// A place in the orbit at which one staged step may end and another start.
#[derive(Clone, Copy)]
struct Cut {
    index: u32,
    /// The binary exponent of the orbit's value there. The lower it is, the nearer the value is to
    /// 0.
    exponent: i32,
}

struct Builder<'a> {
    orbit: &'a ShortOrbit,
    steps: Vec<StagedStep>,
}

/// The staged steps for the values of `orbit`. Step 0 spans the whole orbit, and each step is
/// followed by its parts.
pub fn of(orbit: &ShortOrbit) -> Vec<StagedStep> {
    let mut builder = Builder { orbit, steps: Vec::new() };
    let cuts = builder.cuts(orbit.end() as u32);
    builder.add(&cuts, 0);
    builder.steps
}

impl Builder<'_> {
    #[inline(always)]
    fn gain(&self, index: u32) -> Wide {
        power_gain(self.orbit.wide(index as usize), self.orbit.degree)
    }

    /// Cuts the orbit into the shortest staged steps, those with no parts. The result includes both
    /// ends of the orbit.
    fn cuts(&self, end: u32) -> Vec<Cut> {
        let cut = |index: u32| Cut { index, exponent: self.orbit.wide(index as usize).exponent };
        let (mut cuts, mut start, mut product) = (vec![cut(0)], 0, Wide::exp2(0.0));
        for index in 1..end {
            let gain = self.gain(index);
            product = product * gain;
            // A step to a value with a tiny margin stands alone, so that a pixel for which no longer
            // step is valid still keeps its exponent until it has been tested there.
            if gain.exponent < DIP_GAIN
                || (index..=index + 1).any(|at| self.orbit.tiny_margin(at as usize).is_some())
                || product.exponent.abs() > MOST_SINGLE_GAIN
                || index - start == MOST_SINGLE_STEPS
            {
                cuts.push(cut(index));
                (start, product) = (index, Wide::exp2(0.0));
            }
        }
        cuts.push(cut(end));
        cuts
    }

    /// Appends the step that spans all of `cuts`, followed by its parts, and returns that step.
    /// `stage` is how deeply it is nested in longer steps.
    fn add(&mut self, cuts: &[Cut], stage: u32) -> StagedStep {
        let (index, first) = (self.steps.len(), self.single(cuts[0].index));
        self.steps.push(first);
        let step = if let [start, end] = *cuts {
            (start.index + 1..end.index)
                .fold(first, |step, index| self.joined(step, self.single(index)))
        } else {
            let ends = part_ends(cuts, stage);
            let first = self.add(&cuts[..=ends[0]], stage + 1);
            ends.array_windows().fold(first, |step, &[from, to]| {
                let part = self.add(&cuts[from..=to], stage + 1);
                self.joined(step, part)
            })
        };
        self.steps[index] = StagedStep { next: self.steps.len() as u32, ..step };
        step
    }

    /// The staged step of length 1 from the orbit's value at `start`.
    #[inline(always)]
    fn single(&self, start: u32) -> StagedStep {
        // The offset after the step must be too small to take a pixel across the escape radius.
        // Where the margin is tiny, pixels are tested instead. One that has escaped never comes
        // back, so a step may pass over such values, and need be tested only if it ends at one.
        let room =
            self.orbit.radius - self.orbit.wide(start as usize + 1).to_complex().norm_sqr().sqrt();
        let radius = match room > 0.0 {
            _ if self.orbit.tiny_margin(start as usize + 1).is_some() => LARGEST_OFFSET,
            true => (Complex64::from(room).to_wide().exponent - 3).min(LARGEST_OFFSET),
            false => -EXPONENT_LIMIT,
        };
        let one = Complex64::ONE.to_wide();
        StagedStep {
            gain: one,
            c_gain: one,
            radius,
            c_radius: radius,
            start,
            end: start + 1,
            next: 0,
        }
    }

    /// The step `first` followed by `second`, whose exact first step becomes linear. The bounds on
    /// offsets are worked out from binary exponents alone, and so are cautious.
    #[inline(always)]
    fn joined(&self, first: StagedStep, second: StagedStep) -> StagedStep {
        let (z, gain) = (self.orbit.wide(second.start as usize), self.gain(second.start));
        // The dropped quadratic term is (d - 1) |offset| / 2|z| of the linear one. Solve for the
        // offset at which that share is 2^`DROPPED_BITS`.
        let linear =
            z.exponent + DROPPED_BITS - (self.orbit.degree - 1).next_power_of_two().ilog2() as i32;
        let limit = linear.min(second.radius - gain.exponent - 2);
        let over = |gain: Wide| (limit - gain.exponent - 1).max(-EXPONENT_LIMIT);
        let through = second.gain * gain;
        StagedStep {
            gain: through * first.gain,
            c_gain: through * first.c_gain + second.c_gain,
            radius: first.radius.min(over(first.gain)),
            c_radius: first.c_radius.min(over(first.c_gain)).min(second.c_radius),
            end: second.end,
            ..first
        }
    }
}

/// Divides the step that spans `cuts` into parts. Returns where each part ends, as indices into
/// `cuts`; the final part ends at the final cut. There must be at least three cuts.
fn part_ends(cuts: &[Cut], stage: u32) -> Vec<usize> {
    let last = cuts.len() - 1;
    let deepest = cuts[1..last].iter().map(|cut| cut.exponent).min().unwrap_or(0);
    let is_dip =
        |&at: &usize| cuts[at].exponent <= deepest + ALIKE_BITS || stage >= MOST_UNEVEN_STAGES;
    let dips = (1..last).filter(is_dip).count();
    let stride = (dips + 1).div_ceil(MOST_PARTS);
    (1..last).filter(is_dip).skip(stride - 1).step_by(stride).chain([last]).collect()
}
