//! The walk for the field `density`, level by level and in vectors. math/density.rs has the
//! definition, in scalar form.

use super::Worker;
use super::column::{Aligned, Column};
use super::density_lanes::{NodeLanes, SumLanes, Survivors};
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::compress::compress;
use crate::math::density::{Limits, OpenSums, Sum};
use crate::math::vector::{Mask, Real, Vector, lanes, lanes_before, load, splat, store, total};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// New pixels join the walk until this many nodes are open, so that each call to raise them to the
/// power has enough work.
const CHUNK: usize = 192;

/// The open nodes of several pixels, one pixel after another.
#[derive(Default)]
struct Nodes {
    z: Column,
    /// The derivative of z by the pixel, divided by `Radii::set_radius`. Its squared modulus is
    /// `Node::spread`.
    slope: Column,
    weight: Aligned,
    len: usize,
}

impl Nodes {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        self.z.make_room(self.len + more);
        self.slope.make_room(self.len + more);
        self.weight.make_room(self.len + more);
    }
}

/// The state of one pixel's walk, which has `len` open nodes on `level`.
struct Pixel {
    site: usize,
    c: Complex64,
    /// 1 / `Radii::set_radius` for the pixel's c.
    inverse_radius: f64,
    level: u32,
    len: usize,
    sum: Sum,
}

#[inline(always)]
pub fn density<S: Simd>(
    simd: S,
    worker: &mut Worker,
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    let limits = job.density_limits();
    let (mut open, mut next, mut powers) = (Nodes::default(), Nodes::default(), Column::default());
    let (mut pixels, mut waiting) = (Vec::<Pixel>::new(), sites.iter().enumerate());
    loop {
        open.make_room(CHUNK);
        while open.len < CHUNK
            && let Some((site, &Site { point, .. })) = waiting.next()
        {
            let c = job.c_at(point);
            let inverse_radius = job.radii.set_radius(c.norm_sqr().sqrt()).recip();
            pixels.push(Pixel { site, c, inverse_radius, level: 0, len: 1, sum: Sum::ZERO });
            open.z.set(open.len, point);
            open.slope.set(open.len, (job.grid.pitch * inverse_radius).into());
            open.weight[open.len] = 1.0;
            open.len += 1;
        }
        if open.len == 0 {
            return worker.counter.flush();
        }
        worker.counter.visit(open.len)?;
        worker.step.raise(&open.z, 0..open.len, &mut powers);
        open.multiply_slopes(simd, &powers, job.power.exponent);
        let mut at = 0;
        for pixel in &mut pixels {
            let (parents, first) = (at..at + pixel.len, next.len);
            at += pixel.len;
            pixel.expand(simd, job, &open, &powers, parents, &mut next);
            let sums = match limits.wants_sums(pixel.level, pixel.len) {
                true => Some(pixel.open_sums(simd, &limits, &next, first)),
                false => None,
            };
            if !pixel.sum.end_level(&limits, pixel.level, pixel.len, sums) {
                (pixel.len, next.len) = (0, first);
                samples[pixel.site] = measure::from_log_density(pixel.sum.bits())
                    .estimated_if(pixel.sum.is_estimate());
            }
        }
        pixels.retain(|pixel| pixel.len > 0);
        std::mem::swap(&mut open, &mut next);
        next.len = 0;
    }
}

impl Nodes {
    /// Multiplies each slope by the derivative of z^b, which is b · power / z. A child's slope is
    /// then this times its root of unity, plus the slope of c.
    #[inline(always)]
    fn multiply_slopes<S: Simd>(&mut self, simd: S, powers: &Column, exponent: f64) {
        for at in (0..self.len).step_by(lanes::<S>()) {
            let z = self.z.load(simd, at);
            // The 1e-200 avoids 0 / 0 at z = 0.
            let inverse = z.conj().scaled(splat(simd, exponent) / (z.norm() + 1e-200));
            let gain = powers.load(simd, at).times(inverse);
            let slope = self.slope.load(simd, at).times(gain);
            self.slope.store(at, slope);
        }
    }
}

/// Collects the children that stay open, for one level of one pixel.
struct Children<'a, S: Simd> {
    simd: S,
    re: &'a mut [f64],
    im: &'a mut [f64],
    slope_re: &'a mut [f64],
    slope_im: &'a mut [f64],
    weights: &'a mut [f64],
    len: usize,
    /// The square of `Pixel::inverse_radius`.
    inverse_norm: f64,
    /// What the weight that the children have lost adds to the density.
    stopped: Real<S>,
}

impl Pixel {
    /// Takes one step from the nodes `parents` of `open`, whose z^b are in `powers`, and appends
    /// the children that stay open to `next`. `open.multiply_slopes` must have been called.
    #[inline(always)]
    fn expand<S: Simd>(
        &mut self,
        simd: S,
        job: &Job,
        open: &Nodes,
        powers: &Column,
        parents: Range<usize>,
        next: &mut Nodes,
    ) {
        let roots = job.power.roots_at(self.level);
        let drift = if job.julia.is_some() { 0.0 } else { job.grid.pitch * self.inverse_radius };
        let (c, drift) = (Vector::splat(simd, self.c), Vector::splat(simd, drift.into()));
        next.make_room(parents.len() * roots.len());
        let Nodes { z, slope, weight, len } = next;
        let room = weight.len();
        let mut children = Children {
            simd,
            re: &mut z.re[..room],
            im: &mut z.im[..room],
            slope_re: &mut slope.re[..room],
            slope_im: &mut slope.im[..room],
            weights: &mut weight[..room],
            len: *len,
            inverse_norm: self.inverse_radius * self.inverse_radius,
            stopped: splat(simd, 0.0),
        };
        for at in parents.clone().step_by(lanes::<S>()) {
            let (power, slope) = (powers.load(simd, at), open.slope.load(simd, at));
            let (is_present, weight) =
                (lanes_before(simd, parents.end - at), load(simd, &open.weight, at));
            if roots.len() == 2 {
                children.take(c.plus(power), drift.plus(slope), is_present, weight);
                children.take(c.minus(power), drift.minus(slope), is_present, weight);
            } else {
                for &root in roots {
                    let root = Vector::splat(simd, root);
                    children.take(
                        power.times_plus(root, c),
                        slope.times_plus(root, drift),
                        is_present,
                        weight,
                    );
                }
            }
        }
        self.sum.stopped += total::<S>(children.stopped);
        (self.level, self.len) = (self.level + 1, children.len - *len);
        *len = children.len;
    }

    /// The sums over this pixel's open nodes, which are those of `nodes` from the index `first` on.
    #[inline(always)]
    fn open_sums<S: Simd>(
        &self,
        simd: S,
        limits: &Limits,
        nodes: &Nodes,
        first: usize,
    ) -> OpenSums {
        let mut sums = SumLanes::new(simd, limits);
        for at in (first..nodes.len).step_by(lanes::<S>()) {
            let node = NodeLanes::<S> {
                norm: nodes.z.load(simd, at).norm() * (self.inverse_radius * self.inverse_radius),
                spread: nodes.slope.load(simd, at).norm(),
            };
            sums.add(node, load(simd, &nodes.weight, at), lanes_before(simd, nodes.len - at));
        }
        sums.totals()
    }
}

impl<S: Simd> Children<'_, S> {
    /// Takes the children in the lanes `is_present`, whose parents had the weights `before`. Adds
    /// the weight that they lose to `stopped`, and appends those that keep any.
    #[inline(always)]
    fn take(&mut self, z: Vector<S>, slope: Vector<S>, is_present: Mask<S>, before: Real<S>) {
        let node = NodeLanes::<S> { norm: z.norm() * self.inverse_norm, spread: slope.norm() };
        let Survivors { stays, weight } =
            node.weigh(self.simd, is_present, before, &mut self.stopped);
        let Self { re, im, slope_re, slope_im, weights, .. } = self;
        store::<S>(compress(self.simd, z.re, stays), re, self.len);
        store::<S>(compress(self.simd, z.im, stays), im, self.len);
        store::<S>(compress(self.simd, slope.re, stays), slope_re, self.len);
        store::<S>(compress(self.simd, slope.im, stays), slope_im, self.len);
        store::<S>(compress(self.simd, weight, stays), weights, self.len);
        self.len += stays.to_bitmask().count_ones() as usize;
    }
}
