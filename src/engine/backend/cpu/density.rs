//! The density, level by level. Like frontier.rs, it keeps a weighted sample where more paths are
//! open than it has room for, and is otherwise exact.

use super::Worker;
use super::frontier::{GOLDEN, draw};
use super::vector::{Column, LANE_NUMBERS, Vector, WIDEST, lanes, load, set_bits, splat};
use crate::engine::data::grid::{Site, mix};
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::density::{PIXELS, REACH, SURE_SPREAD, most_paths, stopped_share};
use crate::math::number::{Number, Wide};
use crate::math::radii::{PruningRadii, Row};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// Open nodes, of several pixels, to gather before raising them to the power in one call.
const CHUNK: usize = 256;

#[derive(Default)]
struct Nodes {
    z: Column,
    spread: Column,
    len: usize,
}

impl Nodes {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        self.z.make_room(self.len + more);
        self.spread.make_room(self.len + more);
    }

    #[inline(always)]
    fn push(&mut self, z: Complex64, spread: Complex64) {
        self.z.set(self.len, z);
        self.spread.set(self.len, spread);
        self.len += 1;
    }
}

struct Pixel<'a> {
    site: usize,
    key: u32,
    c: Complex64,
    row: &'a Row,
    level: u32,
    len: usize,
    /// log2 of how many nodes each open one stands for.
    weight: f64,
    /// What the stopped paths have added since the weight last changed, in units of it, and all
    /// else so far.
    recent: f64,
    total: Wide,
}

#[inline(always)]
pub fn density<S: Simd>(
    simd: S,
    worker: &mut Worker,
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    // This walk takes a sheet's steps itself, and their roots count from the principal value.
    worker.step.any_root &= job.power.sheet.is_empty();
    let bits_per_step = (job.power.fan() as f64).log2();
    let (mut open, mut next, mut powers) = (Nodes::default(), Nodes::default(), Column::default());
    let (mut picks, mut picked) = (vec![0; most_paths(job.effort) as usize], Vec::new());
    let (mut pixels, mut waiting) = (Vec::<Pixel>::new(), sites.iter().enumerate());
    loop {
        open.make_room(CHUNK);
        while open.len < CHUNK
            && let Some((site, &Site { point, key })) = waiting.next()
        {
            let c = job.c_at(point);
            let row = job.radii.row(c.norm_sqr().sqrt());
            pixels.push(Pixel {
                site,
                key,
                c,
                row,
                level: 0,
                len: 1,
                weight: 0.0,
                recent: 0.0,
                total: Wide::ZERO,
            });
            open.push(point, (PIXELS * job.grid.pitch).into());
        }
        if open.len == 0 {
            return worker.counter.flush();
        }
        worker.counter.visit(open.len)?;
        worker.step.raise(&open.z, 0..open.len, &mut powers);
        let mut at = 0;
        for pixel in &mut pixels {
            let (parents, first) = (at..at + pixel.len, next.len);
            at = parents.end;
            let sure = pixel.expand(simd, job, (&open, &powers, parents), &mut next);
            if sure > 0 {
                let bits = pixel.weight + bits_per_step * f64::from(job.depth - pixel.level);
                pixel.total = pixel.total + Wide::exp2(bits) * Complex64::from(f64::from(sure));
            }
            pixel.len = next.len - first;
            if pixel.len > picks.len() || pixel.len == 0 {
                pixel.total = pixel.total
                    + Wide::exp2(pixel.weight) * Complex64::from(std::mem::take(&mut pixel.recent));
            }
            if pixel.len > picks.len() {
                draw(
                    mix(pixel.key.wrapping_add(pixel.level.wrapping_mul(GOLDEN))),
                    pixel.len as u32,
                    &mut picks,
                );
                picked.extend(picks.iter().map(|&pick| {
                    (next.z.get(first + pick as usize), next.spread.get(first + pick as usize))
                }));
                pixel.weight += (pixel.len as f64 / picks.len() as f64).log2();
                (pixel.len, next.len) = (picks.len(), first);
                picked.drain(..).for_each(|(z, spread)| next.push(z, spread));
            }
            if pixel.len == 0 {
                samples[pixel.site] =
                    measure::from_log_density(pixel.total.log2_modulus(), pixel.weight > 0.0);
            }
        }
        pixels.retain(|pixel| pixel.len > 0);
        std::mem::swap(&mut open, &mut next);
        next.len = 0;
    }
}

impl Pixel<'_> {
    /// Takes one step: appends the children that stay open, and adds up those that stop. Returns how
    /// many count as their full trees. Children go in blocks of `WIDEST` parents, so that their
    /// order does not depend on the width of the vectors.
    #[inline(always)]
    fn expand<S: Simd>(
        &mut self,
        simd: S,
        job: &Job,
        (open, powers, parents): (&Nodes, &Column, Range<usize>),
        next: &mut Nodes,
    ) -> u32 {
        let roots = job.power.roots_at(self.level);
        self.level += 1;
        let PruningRadii { sure, dead } = self.row.radii(job.depth - self.level);
        let is_last = self.level == job.depth;
        let sure = if (self.level as usize) < job.power.sheet.len() { -1.0 } else { sure };
        let (sure_spread, dead) = (if is_last { 1.0 } else { SURE_SPREAD }, dead.sqrt());
        let c = Vector::splat(simd, self.c);
        let drift = Vector::splat(
            simd,
            if job.julia.is_some() { 0.0 } else { PIXELS * job.grid.pitch }.into(),
        );
        let (mut full_trees, end) = (0, parents.end);
        next.make_room(parents.len() * roots.len());
        for block in parents.step_by(WIDEST) {
            for &root in roots {
                for at in (block..end.min(block + WIDEST)).step_by(lanes::<S>()) {
                    let (parent, power) = (
                        open.z.load(simd, at),
                        powers.load(simd, at).times(Vector::splat(simd, root)),
                    );
                    // b z^(b-1) = b · power / z. The 1e-200 avoids 0 / 0 at z = 0.
                    let gain = open
                        .spread
                        .load(simd, at)
                        .times(parent.conj())
                        .scaled(splat(simd, job.power.exponent) / (parent.norm() + 1e-200));
                    let (z, d) = (power.plus(c), power.times_plus(gain, drift));
                    let (norm, spread) = (z.norm(), d.norm());
                    let reach = spread.sqrt().mul_add(REACH, dead);
                    let counts = norm.simd_le(reach * reach)
                        & load(simd, &LANE_NUMBERS, 0).simd_lt((end - at) as f64);
                    let (stops, is_sure) = (
                        counts & spread.simd_gt(1.0),
                        counts & norm.simd_le(sure) & spread.simd_le(sure_spread),
                    );
                    full_trees += is_sure.to_bitmask().count_ones();
                    set_bits(stops.to_bitmask())
                        .for_each(|lane| self.recent += stopped_share(norm[lane], spread[lane]));
                    if !is_last {
                        let stays = counts & !stops & !is_sure;
                        next.z.store(next.len, z.compressed(stays));
                        next.spread.store(next.len, d.compressed(stays));
                        next.len += stays.to_bitmask().count_ones() as usize;
                    }
                }
            }
        }
        full_trees
    }
}
