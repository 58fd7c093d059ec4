//! The step of `OffsetTree::for_each_child`, for a whole array of nodes at a time. Each SIMD lane
//! gathers its own node of the orbit tree, so the nodes may come from any pixels and levels.

use crate::engine::backend::cpu::column::{Aligned, Column};
use crate::engine::backend::cpu::step::{PowerSign, Step};
use crate::engine::perturbation::flat_tree::{FlatNode, FlatTree, LEAF, LOSSY_LEAF};
use crate::engine::perturbation::offset_tree::{LEAST_LOSSLESS_SHARE, largest_relative_offset};
use crate::engine::perturbation::tables::PerturbationTables;
use crate::math::secant::SERIES_REACH;
use crate::math::vector::{
    Real, Vector, WIDEST, lanes, lanes_before, load, set_bits, splat, store,
};
use fearless_simd::{Level, Simd, prelude::*};
use num_complex::Complex64;

/// Indices of orbit nodes are kept in f64 with this added, 2^52. That leaves the index in the low
/// bits, from where it is read with no conversion.
const INDEX_BIAS: f64 = (1_u64 << 52) as f64;

/// The f64 that stands for the index of an orbit node.
#[inline(always)]
pub fn pack_index(index: u32) -> f64 {
    f64::from_bits(INDEX_BIAS.to_bits() | u64::from(index))
}

#[inline(always)]
pub fn unpack_index(packed: f64) -> u32 {
    packed.to_bits() as u32
}

/// One node of the orbit tree for each lane of a vector.
pub struct Gathered<'a, S: Simd> {
    simd: S,
    nodes: [&'a FlatNode; WIDEST],
}

impl<'a, S: Simd> Gathered<'a, S> {
    /// `packed` holds a `pack_index` for each lane.
    #[inline(always)]
    pub fn new(simd: S, tree: &'a FlatTree, packed: &[f64]) -> Self {
        let mut nodes = [&tree.nodes[0]; WIDEST];
        for lane in 0..lanes::<S>() {
            nodes[lane] = &tree.nodes[unpack_index(packed[lane]) as usize];
        }
        Self { simd, nodes }
    }

    #[inline(always)]
    pub fn real(&self, member: impl Fn(&FlatNode) -> f64) -> Real<S> {
        let mut numbers = [0.0; WIDEST];
        for (number, node) in numbers.iter_mut().zip(self.nodes).take(lanes::<S>()) {
            *number = member(node);
        }
        load(self.simd, &numbers, 0)
    }

    #[inline(always)]
    fn complex(&self, member: impl Fn(&FlatNode) -> Complex64) -> Vector<S> {
        Vector { re: self.real(|node| member(node).re), im: self.real(|node| member(node).im) }
    }
}

/// Nodes of pixels' trees, as `OffsetNode`s without their levels.
#[derive(Default)]
pub struct OffsetColumns {
    pub offset: Column,
    /// The `pack_index` of each node's orbit node.
    pub orbit_node: Aligned,
}

impl OffsetColumns {
    #[inline(always)]
    pub fn make_room(&mut self, len: usize) {
        self.offset.make_room(len);
        self.orbit_node.make_room(len);
    }
}

/// What a step has found for each node. Child number k of a node lies at the orbit node
/// `first_child` + k · `child_stride`. Its offset is `change` times root k, plus the offset of c.
#[derive(Default)]
pub struct Forks {
    /// The node's full value.
    pub z: Column,
    /// The value of z^b that leads to the first child.
    pub power: Column,
    /// `power` less the orbit tree's own value of z^b, or all of `power` if the node rebases.
    pub change: Column,
    /// A `pack_index`.
    pub first_child: Aligned,
    /// 0 if the node rebases, so that all its children lie at one orbit node, and otherwise 1.
    pub child_stride: Aligned,
    /// The nodes, in order, that have left a truncated orbit tree before f64 could resolve them.
    pub lossy: Vec<usize>,
}

pub struct VectorStep<'a> {
    tables: &'a PerturbationTables,
    pub tree: &'a FlatTree,
    plain_step: Step,
    /// The offset over the orbit node's value, written u below.
    shares: Column,
    /// What is raised to the power b: the full value of a node that rebases, and otherwise 1 + u.
    bases: Column,
    raised: Column,
    pub forks: Forks,
}

impl<'a> VectorStep<'a> {
    /// `None` if the view needs the scalar step: for offsets below the range of f64, or to tell on
    /// which side of the branch cut each pixel lies.
    pub fn new(level: Level, tables: &'a PerturbationTables) -> Option<Self> {
        let power = &tables.tree.power;
        let takes_every_root = power.fan() > 1 || power.exponent.fract() == 0.0;
        let ignores_cut = takes_every_root && power.sheet.is_empty() && power.cut_turns == 0.0;
        (tables.fits_f64() && ignores_cut).then(|| Self {
            tables,
            tree: tables.flat_tree(),
            plain_step: Step::new(level, power, PowerSign::Principal),
            shares: Column::default(),
            bases: Column::default(),
            raised: Column::default(),
            forks: Forks::default(),
        })
    }

    /// Fills `forks` for the first `len` of `nodes`.
    #[inline(always)]
    pub fn raise<S: Simd>(&mut self, simd: S, nodes: &OffsetColumns, len: usize) {
        let Forks { z, power, change, first_child, child_stride, lossy } = &mut self.forks;
        for column in [z, power, change, &mut self.shares, &mut self.bases, &mut self.raised] {
            column.make_room(len);
        }
        first_child.make_room(len);
        child_stride.make_room(len);
        lossy.clear();
        self.gather(simd, nodes, len);
        if self.choose_bases(simd, nodes, len) {
            self.plain_step.raise(&self.bases, 0..len, &mut self.raised);
        }
        self.find_changes(simd, len);
    }

    /// The greatest |u|² for which the binomial series gives (1 + u)^b - 1. For a larger u, the
    /// plain subtraction loses only about five bits.
    #[inline(always)]
    fn series_reach(&self) -> f64 {
        SERIES_REACH / self.tables.tree.power.exponent.powi(2)
    }

    /// Reads each node's orbit node into `forks`, and the inverse of its value into `shares`. The
    /// loop is apart from the one that uses these, so that neither has a long chain of waits.
    #[inline(always)]
    fn gather<S: Simd>(&mut self, simd: S, nodes: &OffsetColumns, len: usize) {
        let (forks, padded) = (&mut self.forks, len.next_multiple_of(lanes::<S>()));
        let (mut z, mut power) = (forks.z.front(padded), forks.power.front(padded));
        let (mut inverses, first_child) =
            (self.shares.front(padded), &mut forks.first_child[..padded]);
        let orbit_nodes = &nodes.orbit_node[..padded];
        for at in (0..padded / lanes::<S>()).map(|vector| vector * lanes::<S>()) {
            let orbit = Gathered::new(simd, self.tree, &orbit_nodes[at..at + lanes::<S>()]);
            let orbit_z = orbit.complex(|node| node.z);
            z.store(at, orbit_z);
            inverses.store(at, orbit_z.conj().scaled(splat(simd, 1.0) / orbit_z.norm()));
            power.store(at, orbit.complex(|node| node.power));
            store::<S>(orbit.real(|node| node.first_child), first_child, at);
        }
    }

    /// Decides which nodes rebase, and completes all of `forks` but the changes and powers. Returns
    /// whether any node needs its base raised.
    #[inline(always)]
    fn choose_bases<S: Simd>(&mut self, simd: S, nodes: &OffsetColumns, len: usize) -> bool {
        let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
        let largest_share = largest_relative_offset(self.tables.tree.power.exponent).powi(2);
        let rebase_node = splat(simd, pack_index(self.tables.tree.rebase_node));
        let (series_reach, forks, mut beyond_series) = (self.series_reach(), &mut self.forks, 0);
        let padded = len.next_multiple_of(lanes::<S>());
        let (mut values, mut shares, mut bases) =
            (forks.z.front(padded), self.shares.front(padded), self.bases.front(padded));
        let (first_children, strides) =
            (&mut forks.first_child[..padded], &mut forks.child_stride[..padded]);
        for at in (0..padded / lanes::<S>()).map(|vector| vector * lanes::<S>()) {
            let (orbit_z, offset) = (values.load(simd, at), nodes.offset.load(simd, at));
            let first_child = load(simd, first_children, at);
            // At an orbit node of 0 the share is NaN, which fails each comparison, so it rebases.
            let share = offset.times(shares.load(simd, at));
            let (z, share_norm) = (orbit_z.plus(offset), share.norm());
            let follows = first_child.simd_gt(LEAF) & share_norm.simd_le(largest_share);
            let is_present = lanes_before(simd, len - at);
            beyond_series |=
                (is_present & !(follows & share_norm.simd_lt(series_reach))).to_bitmask();
            let is_lossy =
                first_child.simd_eq(LOSSY_LEAF) & share_norm.simd_le(LEAST_LOSSLESS_SHARE.powi(2));
            for lane in set_bits((is_present & is_lossy).to_bitmask()) {
                forks.lossy.push(at + lane);
            }
            shares.store(at, share);
            bases.store(at, Vector::select(follows, Vector { re: share.re + 1.0, ..share }, z));
            values.store(at, z);
            store::<S>(follows.select(first_child + INDEX_BIAS, rebase_node), first_children, at);
            store::<S>(follows.select(one, zero), strides, at);
        }
        beyond_series != 0
    }

    /// Computes `Forks::change`, and completes `Forks::power`.
    #[inline(always)]
    fn find_changes<S: Simd>(&mut self, simd: S, len: usize) {
        let (series, series_reach) = (self.tables.series, self.series_reach());
        let (forks, padded) = (&mut self.forks, len.next_multiple_of(lanes::<S>()));
        let (shares, all_raised) = (self.shares.front(padded), self.raised.front(padded));
        let (mut powers, mut changes) = (forks.power.front(padded), forks.change.front(padded));
        let strides = &forks.child_stride[..padded];
        for at in (0..padded / lanes::<S>()).map(|vector| vector * lanes::<S>()) {
            let (share, raised) = (shares.load(simd, at), all_raised.load(simd, at));
            let relative_change = Vector::select(
                share.norm().simd_lt(series_reach),
                series.change_in_lanes(simd, share),
                Vector { re: raised.re - 1.0, ..raised },
            );
            let follows = load(simd, strides, at).simd_gt(0.0);
            let orbit_power = powers.load(simd, at);
            let change = orbit_power.times(relative_change);
            changes.store(at, Vector::select(follows, change, raised));
            powers.store(at, Vector::select(follows, orbit_power.plus(change), raised));
        }
    }
}
