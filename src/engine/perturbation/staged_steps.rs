//! Staged linear approximation, after Zhuoran: runs of a short orbit as single maps of the offset.
//!
//! A `StagedStep` takes its first step exactly, w = (z + offset)^d - z^d, and the rest as one linear
//! map of w. So it can start where z is nearly 0, and the orbit is cut at those dips: first at the
//! deepest, then each part at its own. A pixel for which a step fails takes its parts instead.

use crate::math::number::{EXPONENT_LIMIT, Number, Wide};
use crate::math::whole_power::power_gain;
use num_complex::Complex64;

/// log2 of the share of an offset that linearising one step may drop: the rounding error of f32.
const DROPPED_BITS: i32 = -24;
/// log2 of the largest offset after any staged step.
const LARGEST_OFFSET: i32 = -14;
/// The most steps that have no parts, and are taken one by one. Fewer would take more memory.
const MOST_SINGLE_STEPS: u32 = 16;
/// Those are taken in plain f32, so among them the gain stays within 2 to this power either way, and
/// one below 2 to the second is a dip.
const SINGLE_GAINS: [i32; 2] = [30, -9];
const MOST_PARTS: usize = 8;
/// Dips within this many bits of the deepest count as alike.
const ALIKE_BITS: i32 = 3;
/// Below so many stages, parts are cut evenly, whatever the dips.
const MOST_UNEVEN_STAGES: u32 = 24;

#[derive(Clone, Copy, Debug)]
pub struct StagedStep {
    /// The offset becomes `gain * w + c_gain * (the offset of c)`.
    pub gain: Wide,
    pub c_gain: Wide,
    /// It is valid while the parts of w, and of the offset of c, are below 2 to these powers.
    pub radius: i32,
    pub c_radius: i32,
    /// The indices in the orbit at which it starts and ends.
    pub start: u32,
    pub end: u32,
    /// Its parts follow it in the list, up to this index.
    pub next: u32,
}

struct Builder<'a> {
    value: &'a dyn Fn(usize) -> Wide,
    degree: u32,
    escape_radius: f64,
    steps: Vec<StagedStep>,
}

/// The first is the whole orbit, whose values `value` gives up to the index `end`.
pub fn of(
    value: &dyn Fn(usize) -> Wide,
    end: usize,
    degree: u32,
    escape_radius: f64,
) -> Vec<StagedStep> {
    let mut builder = Builder { value, degree, escape_radius, steps: Vec::new() };
    let cuts = builder.cuts(end as u32);
    builder.add(&cuts, 0);
    builder.steps
}

impl Builder<'_> {
    fn gain(&self, index: u32) -> Wide {
        power_gain((self.value)(index as usize), self.degree)
    }

    /// The indices at which the steps with no parts start and end, each with the exponent of its value.
    fn cuts(&self, end: u32) -> Vec<(u32, i32)> {
        let cut = |index: u32| (index, (self.value)(index as usize).exponent);
        let (mut cuts, mut start, mut product) = (vec![cut(0)], 0, Wide::exp2(0.0));
        for index in 1..end {
            let gain = self.gain(index);
            product = product * gain;
            if gain.exponent < SINGLE_GAINS[1]
                || product.exponent.abs() > SINGLE_GAINS[0]
                || index - start == MOST_SINGLE_STEPS
            {
                cuts.push(cut(index));
                (start, product) = (index, Wide::exp2(0.0));
            }
        }
        cuts.push(cut(end));
        cuts
    }

    /// Adds the step from the first of `cuts` to the last, and its parts. Returns it.
    fn add(&mut self, cuts: &[(u32, i32)], stage: u32) -> StagedStep {
        let (index, first) = (self.steps.len(), self.single(cuts[0].0));
        self.steps.push(first);
        let step = if let [(start, _), (end, _)] = *cuts {
            (start + 1..end).fold(first, |step, index| self.joined(step, self.single(index)))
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

    fn single(&self, start: u32) -> StagedStep {
        // No valid offset can take the pixel across the escape radius.
        let room =
            self.escape_radius - (self.value)(start as usize + 1).to_complex().norm_sqr().sqrt();
        let radius = match room > 0.0 {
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

    /// `first`, and then `second` with its exact step made linear. Sizes are judged by exponents alone.
    fn joined(&self, first: StagedStep, second: StagedStep) -> StagedStep {
        let (z, gain) = ((self.value)(second.start as usize), self.gain(second.start));
        // The dropped term is (d - 1) |offset| / 2|z| of the linear one.
        let linear =
            z.exponent + DROPPED_BITS - (self.degree - 1).next_power_of_two().ilog2() as i32;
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

/// Indices in `cuts`, of which there are at least three. The last is that of the last.
fn part_ends(cuts: &[(u32, i32)], stage: u32) -> Vec<usize> {
    let last = cuts.len() - 1;
    let deepest = cuts[1..last].iter().map(|cut| cut.1).min().unwrap_or(0);
    let is_dip = |&at: &usize| cuts[at].1 <= deepest + ALIKE_BITS || stage >= MOST_UNEVEN_STAGES;
    let dips = (1..last).filter(is_dip).count();
    let stride = (dips + 1).div_ceil(MOST_PARTS);
    (1..last).filter(is_dip).skip(stride - 1).step_by(stride).chain([last]).collect()
}
