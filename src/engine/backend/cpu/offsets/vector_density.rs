//! The walk for the field `density` in a deep view, in vectors. It visits the same nodes as the
//! scalar walk in density.rs, and is laid out like the shallow walk in cpu/density.rs.

use super::density::{Path, skip_levels};
use super::vector_step::{Gathered, OffsetColumns, VectorStep, pack_index, unpack_index};
use crate::engine::backend::cpu::Worker;
use crate::engine::backend::cpu::column::{Aligned, Column};
use crate::engine::backend::cpu::density_lanes::{NodeLanes, SumLanes, Survivors};
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::flat_tree::FlatTree;
use crate::engine::perturbation::offset_tree::{OffsetNode, OffsetTree};
use crate::engine::perturbation::tables::PerturbationTables;
use crate::engine::plan::job::Job;
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::compress::compress;
use crate::math::density::{DEAD_BRANCH_PIXELS, Limits, OpenSums, Sum};
use crate::math::number::Number;
use crate::math::tree::Tree;
use crate::math::vector::{Vector, lanes, lanes_before, load, splat, store, total};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;
use std::ops::Range;

/// New pixels join the walk until this many nodes are open, so that each step has enough work. With
/// more, the arrays would outgrow the first-level cache.
const CHUNK: usize = 96;

/// The open nodes of several pixels, one pixel after another.
#[derive(Default)]
struct Nodes {
    places: OffsetColumns,
    /// The derivative of the node's value by the pixel.
    slope: Column,
    weight: Aligned,
    /// `Node::norm`, which is kept for the sums that end a level.
    norm: Aligned,
    len: usize,
}

impl Nodes {
    #[inline(always)]
    fn make_room(&mut self, more: usize) {
        self.places.make_room(self.len + more);
        self.slope.make_room(self.len + more);
        self.weight.make_room(self.len + more);
        self.norm.make_room(self.len + more);
    }

    #[inline(always)]
    fn path(&self, at: usize, level: u32) -> Path<Complex64> {
        let orbit_node = unpack_index(self.places.orbit_node[at]);
        let node = OffsetNode { orbit_node, level, offset: self.places.offset.get(at) };
        Path { node, slope: self.slope.get(at), weight: self.weight[at] }
    }

    #[inline(always)]
    fn set_path(&mut self, at: usize, path: Path<Complex64>) {
        self.places.orbit_node[at] = pack_index(path.node.orbit_node);
        self.places.offset.set(at, path.node.offset);
        self.slope.set(at, path.slope);
        self.weight[at] = path.weight;
    }

    /// Whether the offset of each node in `range` is small enough for some linear step.
    #[inline(always)]
    fn may_all_skip(&self, tree: &FlatTree, mut range: Range<usize>) -> bool {
        range.all(|at| {
            let orbit_node = &tree.nodes[unpack_index(self.places.orbit_node[at]) as usize];
            self.places.offset.get(at).norm_sqr() <= orbit_node.linear_norm
        })
    }

    /// Multiplies each slope by the derivative of z^b, which is b · power / z. A child's slope is
    /// then this times its root of unity, plus the slope of c.
    #[inline(always)]
    fn multiply_slopes<S: Simd>(&mut self, simd: S, step: &VectorStep, exponent: f64) {
        for at in (0..self.len).step_by(lanes::<S>()) {
            let z = step.forks.z.load(simd, at);
            // The 1e-300 avoids 0 / 0 at z = 0.
            let inverse = z.conj().scaled(splat(simd, exponent) / (z.norm() + 1e-300));
            let gain = step.forks.power.load(simd, at).times(inverse);
            let slope = self.slope.load(simd, at).times(gain);
            self.slope.store(at, slope);
        }
    }
}

/// The state of one pixel's walk, which has `len` open nodes on `level`.
struct Pixel<'a> {
    site: usize,
    tree: OffsetTree<'a, Complex64>,
    c: Complex64,
    /// 1 / `Radii::set_radius`² for the pixel's c.
    inverse_norm: f64,
    level: u32,
    len: usize,
    sum: Sum,
}

/// Fills `samples` with the density at each of `sites`.
#[inline(always)]
pub fn density<S: Simd>(
    simd: S,
    worker: &mut Worker,
    tables: &PerturbationTables,
    step: &mut VectorStep,
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let (job, pitch) = (worker.job, tables.pitch.to_complex());
    let limits = job.density_limits();
    let c_slope = if job.julia.is_some() { Complex64::ZERO } else { pitch };
    let (mut open, mut next) = (Nodes::default(), Nodes::default());
    let (mut pixels, mut waiting) = (Vec::<Pixel>::new(), sites.iter().enumerate());
    let (mut paths, mut skipped) = (Vec::new(), Vec::new());
    loop {
        open.make_room(CHUNK);
        while open.len < CHUNK
            && let Some((site, &Site { point, .. })) = waiting.next()
        {
            let tree = OffsetTree::<Complex64>::new(tables, point);
            let c = tree.position(tree.critical_value());
            let inverse_norm = job.radii.set_radius(c.norm_sqr().sqrt()).powi(-2);
            open.set_path(open.len, Path { node: tree.root(), slope: pitch, weight: 1.0 });
            open.len += 1;
            pixels.push(Pixel { site, tree, c, inverse_norm, level: 0, len: 1, sum: Sum::ZERO });
        }
        if open.len == 0 {
            return Ok(());
        }
        let mut at = 0;
        for pixel in &mut pixels {
            let own = at..at + pixel.len;
            at = own.end;
            if open.may_all_skip(step.tree, own.clone())
                && pixel.sum.is_steady_at(&limits, own.len())
            {
                paths.clear();
                paths.extend(own.clone().map(|at| open.path(at, pixel.level)));
                while skip_levels(&pixel.tree, job.depth, c_slope, &paths, &mut skipped) {
                    worker.counter.visit(paths.len())?;
                    std::mem::swap(&mut paths, &mut skipped);
                }
                own.zip(&paths).for_each(|(at, &path)| open.set_path(at, path));
                pixel.level = paths[0].node.level;
            }
        }
        worker.counter.visit(open.len)?;
        step.raise(simd, &open.places, open.len);
        open.multiply_slopes(simd, step, job.power.exponent);
        at = 0;
        for pixel in &mut pixels {
            let (parents, first) = (at..at + pixel.len, next.len);
            at = parents.end;
            if step.forks.lossy.iter().any(|node| parents.contains(node)) {
                pixel.tree.is_lossy.set(true);
            }
            pixel.expand(simd, Parents { job, step, c_slope, nodes: &open }, parents, &mut next);
            let sums = match limits.wants_sums(pixel.level, pixel.len) {
                true => Some(pixel.open_sums(simd, &limits, &next, first)),
                false => None,
            };
            if !pixel.sum.end_level(&limits, pixel.level, pixel.len, sums) {
                (pixel.len, next.len) = (0, first);
                samples[pixel.site] = measure::from_log_density(pixel.sum.bits())
                    .estimated_if(pixel.sum.is_estimate() || pixel.tree.is_lossy.get());
            }
        }
        pixels.retain(|pixel| pixel.len > 0);
        std::mem::swap(&mut open, &mut next);
        next.len = 0;
    }
}

/// The open nodes of all pixels, once `step` has raised them and their slopes have been multiplied.
struct Parents<'a> {
    job: &'a Job,
    step: &'a VectorStep<'a>,
    /// The derivative of c by the pixel.
    c_slope: Complex64,
    nodes: &'a Nodes,
}

impl Pixel<'_> {
    /// Appends to `next` those children of the parents in `range` that stay open.
    #[inline(always)]
    fn expand<S: Simd>(
        &mut self,
        simd: S,
        parents: Parents,
        range: Range<usize>,
        next: &mut Nodes,
    ) {
        let Parents { job, step: VectorStep { tree, forks, .. }, c_slope, nodes } = parents;
        self.level += 1;
        let steps_left = job.depth - self.level;
        let (c, c_slope) = (Vector::splat(simd, self.c), Vector::splat(simd, c_slope));
        let c_offset = Vector::splat(simd, self.tree.c_offset);
        next.make_room(range.len() * job.power.fan());
        let (room, mut len, mut stopped) = (next.weight.len(), next.len, splat(simd, 0.0));
        let Nodes { places: OffsetColumns { offset, orbit_node }, slope, weight, norm, .. } = next;
        let (offset_re, offset_im) = (&mut offset.re[..room], &mut offset.im[..room]);
        let (slope_re, slope_im) = (&mut slope.re[..room], &mut slope.im[..room]);
        let (orbit_nodes, weights, norms) =
            (&mut orbit_node[..room], &mut weight[..room], &mut norm[..room]);
        for at in range.clone().step_by(lanes::<S>()) {
            let (power, change) = (forks.power.load(simd, at), forks.change.load(simd, at));
            let (slope, before) = (nodes.slope.load(simd, at), load(simd, &nodes.weight, at));
            let is_present = lanes_before(simd, range.end - at);
            let stride = load(simd, &forks.child_stride, at);
            let mut orbit_node = load(simd, &forks.first_child, at);
            for &root in &job.power.roots {
                let root = Vector::splat(simd, root);
                let (offset, slope) =
                    (change.times_plus(root, c_offset), slope.times_plus(root, c_slope));
                let node = NodeLanes::<S> {
                    norm: power.times_plus(root, c).norm() * self.inverse_norm,
                    spread: slope.norm() * self.inverse_norm,
                };
                // This is `OffsetTree::dead_branch_within`. Its test, that |offset| plus a margin is
                // within the radius, is squared twice so that it needs no square root.
                let orbit = Gathered::new(simd, tree, orbit_node.as_slice());
                let furthest = offset.norm().max(c_offset.norm());
                let margin = slope.norm() * DEAD_BRANCH_PIXELS.powi(2);
                let spare = orbit.real(|node| node.dead_norm) - (furthest + margin);
                let mut is_dead = (furthest * 4.0 * margin).simd_le(spare * spare.abs());
                if tree.tallest_dead_branch >= steps_left {
                    is_dead &= orbit.real(|node| node.dead_height).simd_lt(f64::from(steps_left));
                }
                let Survivors { stays, weight } =
                    node.weigh(simd, is_present & !is_dead, before, &mut stopped);
                store::<S>(compress(simd, offset.re, stays), offset_re, len);
                store::<S>(compress(simd, offset.im, stays), offset_im, len);
                store::<S>(compress(simd, orbit_node, stays), orbit_nodes, len);
                store::<S>(compress(simd, slope.re, stays), slope_re, len);
                store::<S>(compress(simd, slope.im, stays), slope_im, len);
                store::<S>(compress(simd, weight, stays), weights, len);
                store::<S>(compress(simd, node.norm, stays), norms, len);
                len += stays.to_bitmask().count_ones() as usize;
                orbit_node += stride;
            }
        }
        self.sum.stopped += total::<S>(stopped);
        (self.len, next.len) = (len - next.len, len);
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
            let spread = nodes.slope.load(simd, at).norm() * self.inverse_norm;
            let node = NodeLanes { norm: load(simd, &nodes.norm, at), spread };
            sums.add(node, load(simd, &nodes.weight, at), lanes_before(simd, nodes.len - at));
        }
        sums.totals()
    }
}
