//! Estimates the count of surviving paths with the help of `GrowthTables`. As in frontier.rs, the
//! walk goes level by level, and a tree that always fits is counted exactly. Unlike there, nodes
//! are sampled with unequal chances, so each has a weight of its own.

use super::Worker;
use super::column::{Aligned, Column};
use super::frontier::GOLDEN;
use super::guide_lanes::{GuideReader, Masses};
use super::start::Start;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::growth_tables::{
    Draw, DrawMemory, GrowthTables, Guide, draw_by_mass, kept_by_draw,
};
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::compress::compress;
use crate::math::number::{Number, Wide};
use crate::math::radii::{PruningRadii, Row};
use crate::math::vector::{
    LANE_NUMBERS, Mask, Real, Vector, WIDEST, doubled, lanes, load, splat, store, total,
};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// New pixels join the walk until this many nodes are open, so that each call to raise them to the
/// power has enough work.
const CHUNK: usize = 256;
/// Counts outgrow f64, so they are divided by 2 to this power whenever they exceed that.
const RESCALE_BITS: i32 = 512;
/// The two roots of unity of a node with two children, over and over.
const ALTERNATE_SIGNS: [f64; WIDEST] = [1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0];

/// The open nodes of several pixels, one pixel after another.
#[derive(Default)]
struct Nodes {
    z: Column,
    weight: Aligned,
    len: usize,
}

impl Nodes {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        self.z.make_room(self.len + more);
        self.weight.make_room(self.len + more);
    }
}

/// The state of one pixel's walk, which has `len` open nodes.
struct Pixel<'a> {
    site: usize,
    key: u32,
    c: Complex64,
    row: &'a Row,
    guide: Option<Guide<'a>>,
    /// The most nodes that may stay open. Beyond that they are sampled, or for a Julia set their
    /// counts are looked up.
    most: usize,
    steps_left: u32,
    len: usize,
    /// How many nodes of the tree a weight of 1 stands for, in units of 2^`scale_bits`.
    unit: f64,
    /// The nodes on the present level whose paths all survive, in units of 2^`scale_bits`.
    sure: f64,
    scale_bits: i32,
    is_estimate: bool,
}

/// Computes the field `growth` at each of `sites`, which must all be inside the set, and calls
/// `report` with the site's index and its sample.
#[inline(always)]
pub fn growth<S: Simd>(
    simd: S,
    worker: &mut Worker,
    tables: &GrowthTables,
    sites: &[Site],
    report: &mut dyn FnMut(usize, Sample),
) -> Result<()> {
    let job = worker.job;
    let (mut open, mut next, mut powers) = (Nodes::default(), Nodes::default(), Column::default());
    let (mut pixels, mut waiting) = (Vec::<Pixel>::new(), sites.iter().enumerate());
    let mut sampler = Sampler { sample_size: kept_by_draw(job.effort), ..Sampler::default() };
    loop {
        open.make_room(CHUNK);
        while open.len < CHUNK
            && let Some((index, site)) = waiting.next()
        {
            let start = Start::at(job, site.point);
            let mut pixel = Pixel {
                site: index,
                key: site.key,
                c: start.c,
                row: start.row,
                guide: None,
                most: job.most_open_nodes(site.key),
                steps_left: start.steps_left(job),
                len: 1,
                unit: 1.0,
                sure: 0.0,
                scale_bits: 0,
                is_estimate: false,
            };
            if start.has_escaped() || start.is_sure(job) {
                pixel.sure = 1.0;
                report(index, pixel.finish(job, f64::NEG_INFINITY));
                continue;
            }
            open.z.set(open.len, start.z);
            open.weight[open.len] = 1.0;
            open.len += 1;
            pixels.push(pixel);
        }
        if open.len == 0 {
            return Ok(());
        }
        worker.counter.visit(open.len)?;
        worker.step.raise(&open.z, 0..open.len, &mut powers);
        let mut at = 0;
        for pixel in &mut pixels {
            let (parents, first) = (at..at + pixel.len, next.len);
            at = parents.end;
            pixel.expand(simd, &job.power.roots, &open, &powers, parents, &mut next);
            let mut looked_up = f64::NEG_INFINITY;
            if next.len - first > pixel.most {
                pixel.is_estimate = true;
                if let Some(table) = tables.of_julia_set() {
                    let children = (first..next.len).map(|at| next.z.get(at));
                    looked_up = table.log2_count(pixel.steps_left, children);
                    next.len = first;
                } else {
                    let guide = *pixel.guide.get_or_insert_with(|| tables.guide(pixel.c));
                    pixel.draw(simd, guide, &mut next, first, &mut sampler);
                }
            }
            pixel.len = next.len - first;
            if pixel.len == 0 {
                report(pixel.site, pixel.finish(job, looked_up));
            }
        }
        pixels.retain(|pixel| pixel.len > 0);
        std::mem::swap(&mut open, &mut next);
        next.len = 0;
    }
}

/// What `Pixel::draw` needs besides the pixel: the sample's size, and working memory.
#[derive(Default)]
struct Sampler {
    sample_size: f64,
    reader: GuideReader,
    memory: DrawMemory,
}

/// Collects the children that stay open, for one level of one pixel.
struct Children<'a, S: Simd> {
    simd: S,
    limits: PruningRadii,
    re: &'a mut [f64],
    im: &'a mut [f64],
    weights: &'a mut [f64],
    len: usize,
    /// The summed weights of the children whose paths are all sure to survive.
    sure: Real<S>,
}

impl<S: Simd> Children<'_, S> {
    /// Sorts the children in the lanes `is_present` of `z` by the pruning radii, and appends the
    /// undecided ones.
    #[inline(always)]
    fn take(&mut self, z: Vector<S>, weight: Real<S>, is_present: Mask<S>) {
        let norm = z.norm();
        let alive = norm.simd_le(self.limits.dead) & is_present;
        let stays = alive & norm.simd_gt(self.limits.sure);
        self.sure += (alive & !stays).select(weight, splat(self.simd, 0.0));
        store::<S>(compress(self.simd, z.re, stays), self.re, self.len);
        store::<S>(compress(self.simd, z.im, stays), self.im, self.len);
        store::<S>(compress(self.simd, weight, stays), self.weights, self.len);
        self.len += stays.to_bitmask().count_ones() as usize;
    }
}

impl Pixel<'_> {
    /// Takes one step from the nodes `parents` of `open`, whose z^b are in `powers`. Appends the
    /// children that stay open to `next`.
    #[inline(always)]
    fn expand<S: Simd>(
        &mut self,
        simd: S,
        roots: &[Complex64],
        open: &Nodes,
        powers: &Column,
        parents: Range<usize>,
        next: &mut Nodes,
    ) {
        self.steps_left -= 1;
        let (limits, c) = (self.row.radii(self.steps_left), Vector::splat(simd, self.c));
        next.make_room(parents.len() * roots.len() + WIDEST);
        let (room, zero) = (next.weight.len(), splat(simd, 0.0));
        let (re, im, weights) =
            (&mut next.z.re[..room], &mut next.z.im[..room], &mut next.weight[..room]);
        let mut children = Children { simd, limits, re, im, weights, len: next.len, sure: zero };
        // In both cases the order of the children, and so the sample, does not depend on the width
        // of the vectors.
        if roots.len() == 2 {
            // Each parent fills two neighbouring lanes, one for each of its children.
            let (half, signs) = (lanes::<S>() / 2, load(simd, &ALTERNATE_SIGNS, 0));
            let padded = parents.start..parents.start + parents.len().next_multiple_of(half);
            let (re, im) = (&powers.re[padded.clone()], &powers.im[padded.clone()]);
            let halves = re.chunks_exact(half).zip(im.chunks_exact(half));
            let mut left = splat(simd, f64::from(2 * parents.len() as i32));
            for ((re, im), weights) in halves.zip(open.weight[padded].chunks_exact(half)) {
                let re = doubled(simd, re).mul_add(signs, c.re);
                let im = doubled(simd, im).mul_add(signs, c.im);
                let is_present = load(simd, &LANE_NUMBERS, 0).simd_lt(left);
                children.take(Vector { re, im }, doubled(simd, weights), is_present);
                left -= lanes::<S>() as f64;
            }
        } else {
            let width = lanes::<S>();
            let padded = parents.start..parents.start + parents.len().next_multiple_of(width);
            let (re, im) = (&powers.re[padded.clone()], &powers.im[padded.clone()]);
            let vectors = re.chunks_exact(width).zip(im.chunks_exact(width));
            let vectors = vectors.zip(open.weight[padded].chunks_exact(width));
            for &root in roots {
                let root = Vector::splat(simd, root);
                let mut left = splat(simd, f64::from(parents.len() as i32));
                for ((re, im), weights) in vectors.clone() {
                    let z = Vector::from_slices(simd, re, im).times_plus(root, c);
                    let is_present = load(simd, &LANE_NUMBERS, 0).simd_lt(left);
                    children.take(z, load(simd, weights, 0), is_present);
                    left -= width as f64;
                }
            }
        }
        next.len = children.len;
        self.sure = self.sure * roots.len() as f64 + self.unit * total::<S>(children.sure);
        if self.unit > 2.0_f64.powi(RESCALE_BITS) || self.sure > 2.0_f64.powi(RESCALE_BITS) {
            self.unit *= 0.5_f64.powi(RESCALE_BITS);
            self.sure *= 0.5_f64.powi(RESCALE_BITS);
            self.scale_bits += RESCALE_BITS;
        }
    }

    /// Thins `nodes`, from the index `first` on, to a random sample. A node's chance is in
    /// proportion to its weight times the guide's value at it, and its weight is divided by that
    /// chance.
    #[inline(always)]
    fn draw<S: Simd>(
        &mut self,
        simd: S,
        guide: Guide,
        nodes: &mut Nodes,
        first: usize,
        Sampler { sample_size, reader, memory }: &mut Sampler,
    ) {
        let (grid, range) = (guide.table.grid(self.steps_left), first..nodes.len);
        reader.find_cells(simd, guide, &nodes.z, range.clone());
        let Masses { masses, total } = reader.weigh(simd, grid, &nodes.weight, range.clone());
        let key = self.key.wrapping_add(self.steps_left.wrapping_mul(GOLDEN));
        let Draw { step, picks } = draw_by_mass(key, masses, total, *sample_size, memory);
        let (re, im) = (&mut nodes.z.re[range.clone()], &mut nodes.z.im[range.clone()]);
        let weights = &mut nodes.weight[range];
        // The picks are in rising order, so no node is overwritten before it is read.
        for (slot, pick) in picks.iter().map(|&pick| pick as usize).enumerate() {
            (re[slot], im[slot]) = (re[pick], im[pick]);
            weights[slot] = weights[pick] / if masses[pick] < step { masses[pick] } else { step };
        }
        self.unit *= step;
        nodes.len = first + picks.len();
    }

    /// The pixel's sample. `looked_up` is log2 of the count that a Julia set's table gave for the
    /// last open nodes, or minus infinity.
    fn finish(&self, job: &Job, looked_up: f64) -> Sample {
        let full_tree = f64::from(self.steps_left) * (job.power.fan() as f64).log2();
        let mut bits = self.sure.log2() + f64::from(self.scale_bits) + full_tree;
        if looked_up.is_finite() {
            bits = (Wide::exp2(bits) + Wide::exp2(looked_up)).log2_modulus();
        }
        measure::from_log_count(job, bits).estimated_if(self.is_estimate)
    }
}
