//! The count estimated with `GrowthTables`. As in frontier.rs the walk goes level by level, and a
//! tree that always fits is counted exactly. Here each node has a weight of its own.

use super::Worker;
use super::column::{Aligned, Column};
use super::elementary::inverse_sqrt;
use super::frontier::GOLDEN;
use super::start::Start;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::growth_tables::{GrowthTables, Guide, draw_by_mass, kept_by_draw};
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::radii::{PruningRadii, Row};
use crate::math::vector::{Real, Vector, WIDEST, lanes, lanes_before, load, splat, store, total};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// Open nodes, of several pixels, to gather before raising them to the power in one call.
const CHUNK: usize = 256;
/// Counts outgrow f64, so they are divided by 2^512 whenever they pass it.
const RESCALE_BITS: i32 = 512;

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

struct Pixel<'a> {
    site: usize,
    key: u32,
    c: Complex64,
    row: &'a Row,
    guide: Option<Guide<'a>>,
    /// The open nodes above which they are drawn from or looked up.
    most: usize,
    steps_left: u32,
    len: usize,
    /// How many nodes of the tree a weight of 1 stands for, and the nodes of this level that are sure
    /// to survive. Both are in units of 2^`scale_bits`.
    unit: f64,
    sure: f64,
    scale_bits: i32,
    is_estimate: bool,
}

/// Gives `report` the index and the growth of each of `sites`, which must be inside.
#[inline(always)]
pub fn growth<S: Simd>(
    simd: S,
    worker: &mut Worker,
    (tables, sites): (&GrowthTables, &[Site]),
    report: &mut dyn FnMut(usize, Sample),
) -> Result<()> {
    let job = worker.job;
    let (mut open, mut next, mut powers) = (Nodes::default(), Nodes::default(), Column::default());
    let (mut pixels, mut waiting) = (Vec::<Pixel>::new(), sites.iter().enumerate());
    let mut scratch = Scratch::default();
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
            pixel.expand(simd, &job.power.roots, (&open, &powers, parents), &mut next);
        }
        // In a loop of its own, since loads would wait for the stores just before them.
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
                pixel.draw(simd, (job, tables), (&next, children), &mut open, &mut scratch);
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

#[derive(Default)]
struct Scratch {
    cells: Aligned,
    masses: Aligned,
    picks: Vec<u32>,
}

/// One level of one pixel, as it is gathered.
struct Children<'a, S: Simd> {
    simd: S,
    limits: PruningRadii,
    /// Real and imaginary parts, and weights.
    columns: [&'a mut [f64]; 3],
    len: usize,
    /// The weights of those whose paths all survive.
    sure: Real<S>,
}

impl<S: Simd> Children<'_, S> {
    /// Takes the first `count` lanes.
    #[inline(always)]
    fn take(&mut self, z: Vector<S>, weight: Real<S>, count: usize) {
        let norm = z.norm();
        let alive = norm.simd_le(self.limits.dead) & lanes_before(self.simd, count);
        let stays = alive & norm.simd_gt(self.limits.sure);
        self.sure += (alive & !stays).select(weight, splat(self.simd, 0.0));
        let [re, im, weights] = &mut self.columns;
        store::<S>(z.re.compress(stays), re, self.len);
        store::<S>(z.im.compress(stays), im, self.len);
        store::<S>(weight.compress(stays), weights, self.len);
        self.len += stays.to_bitmask().count_ones() as usize;
    }
}

impl<'a> Pixel<'a> {
    /// Takes one step, and appends the children that stay open.
    #[inline(always)]
    fn expand<S: Simd>(
        &mut self,
        simd: S,
        roots: &[Complex64],
        (open, powers, parents): (&Nodes, &Column, Range<usize>),
        next: &mut Nodes,
    ) {
        self.steps_left -= 1;
        let (limits, c) = (self.row.radii(self.steps_left), Vector::splat(simd, self.c));
        next.make_room(parents.len() * roots.len() + WIDEST);
        let (room, zero) = (next.weight.len(), splat(simd, 0.0));
        let (re, im, weights) =
            (&mut next.z.re[..room], &mut next.z.im[..room], &mut next.weight[..room]);
        let mut children =
            Children { simd, limits, columns: [re, im, weights], len: next.len, sure: zero };
        // Either order is the same at every width of the vectors.
        if roots.len() == 2 {
            for at in parents.clone().step_by(lanes::<S>()) {
                let (power, weight) = (powers.load(simd, at), load(simd, &open.weight, at));
                let (plus, minus, left) = (c.plus(power), c.minus(power), 2 * (parents.end - at));
                let (re, im) = (plus.re.interleave(minus.re), plus.im.interleave(minus.im));
                let weights = weight.interleave(weight);
                children.take(Vector { re: re.0, im: im.0 }, weights.0, left);
                children.take(
                    Vector { re: re.1, im: im.1 },
                    weights.1,
                    left.saturating_sub(lanes::<S>()),
                );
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

    /// Appends some of the nodes in `range` to `kept`, in proportion to their weights times the guide.
    #[inline(always)]
    fn draw<S: Simd>(
        &mut self,
        simd: S,
        (job, tables): (&Job, &'a GrowthTables),
        (nodes, range): (&Nodes, Range<usize>),
        kept: &mut Nodes,
        Scratch { cells, masses, picks }: &mut Scratch,
    ) {
        let guide = *self.guide.get_or_insert_with(|| tables.guide(self.c));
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
        let (step, picks) = draw_by_mass(key, (&mut *masses, sum), kept_by_draw(job.effort), picks);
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

    /// `looked_up` is log2 of what the open nodes add.
    fn finish(&self, job: &Job, looked_up: f64) -> Sample {
        let full_tree = f64::from(self.steps_left) * (job.power.fan() as f64).log2();
        let mut bits = self.sure.log2() + f64::from(self.scale_bits) + full_tree;
        if looked_up.is_finite() {
            bits = (Wide::exp2(bits) + Wide::exp2(looked_up)).log2_modulus();
        }
        measure::from_log_count(job, bits, self.is_estimate)
    }
}

/// The cells of `Guide::at`. Each is added to 2^52, which leaves it in the low bits.
#[inline(always)]
fn nearest_cells<S: Simd>(simd: S, guide: Guide, z: Vector<S>) -> Real<S> {
    let Guide { chart, side, .. } = guide;
    let norm = z.norm() + 1e-300;
    let inverse = inverse_sqrt(simd, norm);
    let (unit, modulus) = (z.scaled(inverse), if chart.squares { norm } else { norm * inverse });
    let place = unit.powu(chart.sectors).times(Vector::splat(simd, guide.turn).scaled(modulus));
    let column = (place.re + side / 2.0).max(0.0).min(side - 1.0).floor();
    let row = place.im.mul_add(guide.flip, side / 2.0).max(0.0).min(side - 1.0).floor();
    row.mul_add(side, column + 2.0_f64.powi(52))
}

/// Fills in the masses, and returns their sum. On its own, it keeps that in a register.
#[inline(never)]
fn weigh(grid: &[f32], cells: &[f64], weights: &[f64], masses: &mut [f64]) -> f64 {
    let mass = |((mass, cell), weight): ((&mut f64, &f64), &f64)| {
        *mass = weight * f64::from(grid[cell.to_bits() as u32 as usize]);
        *mass
    };
    masses.iter_mut().zip(cells).zip(weights).map(mass).sum()
}
