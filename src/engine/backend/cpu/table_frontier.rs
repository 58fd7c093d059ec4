//! Estimates the count of surviving paths with the help of `GrowthTables`. As in frontier.rs, the
//! walk goes level by level, and a tree that always fits is counted exactly. Unlike there, nodes
//! are sampled with unequal chances, so each has a weight of its own.

use super::Worker;
use super::column::{Aligned, Column};
use super::frontier::GOLDEN;
use super::guide_lanes::{cell_index, nearest_cells};
use super::start::Start;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::growth_tables::{Draw, GrowthTables, Guide, draw_by_mass, kept_by_draw};
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::radii::{PruningRadii, Row};
use crate::math::vector::{Real, Vector, WIDEST, lanes, lanes_before, load, splat, store, total};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// New pixels join the walk until this many nodes are open, so that each call to raise them to the
/// power has enough work.
const CHUNK: usize = 256;
/// Counts outgrow f64, so they are divided by 2 to this power whenever they exceed that.
const RESCALE_BITS: i32 = 512;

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

    #[inline(always)]
    fn extend<S: Simd>(&mut self, simd: S, other: &Self, range: Range<usize>) {
        for at in (0..range.len()).step_by(lanes::<S>()) {
            self.z.store(self.len + at, other.z.load(simd, range.start + at));
            store::<S>(
                load(simd, &other.weight, range.start + at),
                &mut self.weight,
                self.len + at,
            );
        }
        self.len += range.len();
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
            let parents = at..at + pixel.len;
            at = parents.end;
            pixel.expand(simd, &job.power.roots, &open, &powers, parents, &mut next);
        }
        // The children are thinned in a second loop over the pixels. In the same loop, their loads
        // would wait for the stores that had only just written them.
        (at, open.len) = (0, 0);
        open.make_room(next.len);
        for pixel in &mut pixels {
            let (children, first) = (at..at + pixel.len, open.len);
            at = children.end;
            let mut looked_up = f64::NEG_INFINITY;
            pixel.is_estimate |= pixel.len > pixel.most;
            if pixel.len <= pixel.most {
                open.extend(simd, &next, children);
            } else if let Some(table) = tables.of_julia_set() {
                looked_up = table.log2_count(pixel.steps_left, children.map(|at| next.z.get(at)));
            } else {
                let guide = *pixel.guide.get_or_insert_with(|| tables.guide(pixel.c));
                pixel.draw(simd, guide, &next, children, &mut open, &mut sampler);
            }
            pixel.len = open.len - first;
            if pixel.len == 0 {
                report(pixel.site, pixel.finish(job, looked_up));
            }
        }
        pixels.retain(|pixel| pixel.len > 0);
        next.len = 0;
    }
}

/// What `Pixel::draw` needs besides the pixel: the sample's size, and working memory.
#[derive(Default)]
struct Sampler {
    sample_size: f64,
    cells: Aligned,
    masses: Aligned,
    picks: Vec<u32>,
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
    /// Sorts the children in the first `count` lanes of `z` by the pruning radii, and appends the
    /// undecided ones.
    #[inline(always)]
    fn take(&mut self, z: Vector<S>, weight: Real<S>, count: usize) {
        let norm = z.norm();
        let alive = norm.simd_le(self.limits.dead) & lanes_before(self.simd, count);
        let stays = alive & norm.simd_gt(self.limits.sure);
        self.sure += (alive & !stays).select(weight, splat(self.simd, 0.0));
        store::<S>(z.re.compress(stays), self.re, self.len);
        store::<S>(z.im.compress(stays), self.im, self.len);
        store::<S>(weight.compress(stays), self.weights, self.len);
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
            for at in parents.clone().step_by(lanes::<S>()) {
                let (power, weight) = (powers.load(simd, at), load(simd, &open.weight, at));
                let (plus, minus, left) = (c.plus(power), c.minus(power), 2 * (parents.end - at));
                let (low_re, high_re) = plus.re.interleave(minus.re);
                let (low_im, high_im) = plus.im.interleave(minus.im);
                let (low_weight, high_weight) = weight.interleave(weight);
                children.take(Vector { re: low_re, im: low_im }, low_weight, left);
                let left = left.saturating_sub(lanes::<S>());
                children.take(Vector { re: high_re, im: high_im }, high_weight, left);
            }
        } else {
            for &root in roots {
                for at in parents.clone().step_by(lanes::<S>()) {
                    let z = powers.load(simd, at).times_plus(Vector::splat(simd, root), c);
                    children.take(z, load(simd, &open.weight, at), parents.end - at);
                }
            }
        }
        (self.len, next.len) = (children.len - next.len, children.len);
        self.sure = self.sure * roots.len() as f64 + self.unit * total::<S>(children.sure);
        if self.unit.max(self.sure) > 2.0_f64.powi(RESCALE_BITS) {
            self.unit *= 0.5_f64.powi(RESCALE_BITS);
            self.sure *= 0.5_f64.powi(RESCALE_BITS);
            self.scale_bits += RESCALE_BITS;
        }
    }

    /// Appends a random sample of `nodes[range]` to `kept`. A node's chance is in proportion to its
    /// weight times the guide's value at it, and its weight is divided by that chance.
    #[inline(always)]
    fn draw<S: Simd>(
        &mut self,
        simd: S,
        guide: Guide,
        nodes: &Nodes,
        range: Range<usize>,
        kept: &mut Nodes,
        Sampler { sample_size, cells, masses, picks }: &mut Sampler,
    ) {
        let (grid, len) = (guide.table.grid(self.steps_left), range.len());
        cells.make_room(len);
        masses.make_room(len);
        for at in (0..len).step_by(lanes::<S>()) {
            store::<S>(nearest_cells(simd, guide, nodes.z.load(simd, range.start + at)), cells, at);
        }
        let (re, im) = (&nodes.z.re[range.clone()], &nodes.z.im[range.clone()]);
        let (weights, masses) = (&nodes.weight[range], &mut masses[..len]);
        let sum = weigh(grid, &cells[..len], weights, masses);
        let key = self.key.wrapping_add(self.steps_left.wrapping_mul(GOLDEN));
        let Draw { step, picks } = draw_by_mass(key, masses, sum, *sample_size, picks);
        let slots = kept.z.re[kept.len..]
            .iter_mut()
            .zip(&mut kept.z.im[kept.len..])
            .zip(&mut kept.weight[kept.len..]);
        for (((kept_re, kept_im), weight), pick) in
            slots.zip(picks.iter().map(|&pick| pick as usize))
        {
            (*kept_re, *kept_im) = (re[pick], im[pick]);
            *weight = weights[pick] / if masses[pick] < step { masses[pick] } else { step };
        }
        self.unit *= step;
        kept.len += picks.len();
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

/// Sets each node's mass to its weight times the value of its cell in `grid`, and returns the sum
/// of the masses. It is not inlined, so that the sum stays in a register.
#[inline(never)]
fn weigh(grid: &[f32], cells: &[f64], weights: &[f64], masses: &mut [f64]) -> f64 {
    let mass = |((mass, cell), weight): ((&mut f64, &f64), &f64)| {
        *mass = weight * f64::from(grid[cell_index(*cell)]);
        *mass
    };
    masses.iter_mut().zip(cells).zip(weights).map(mass).sum()
}
