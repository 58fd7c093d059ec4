//! Builds a deep view's orbit tree, by iterating the view's centre in high precision.
//!
//! The spacing at a node is the distance between the values of neighbouring pixels there. It
//! decides how many bits are needed, and where a path may end.

use super::dead_branch;
use super::orbit_file::OrbitFile;
use super::orbit_share::OrbitShare;
use super::orbit_source::OrbitSource;
use super::orbit_tree::{Leaf, OrbitNode, OrbitTree, finest_spacing};
use super::stored_tree;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::big::{Big, margin_within};
use crate::math::big_power::{Angle, BigPower};
use crate::math::number::{Number, Wide};
use crate::math::orbit::LEAST_STEPS;
use crate::math::radii::Radii;
use crate::math::tree::{PlainNode, PlainTree};
use num_complex::Complex64;
use std::collections::VecDeque;
use std::time::Instant;

/// A path of the orbit tree ends once neighbouring pixels' values differ by this fraction of |z|.
/// That is about 4000 f32 ulps, so pixels can continue in plain floats.
const ENOUGH_SPACING: f64 = 5e-4;
/// Bits of precision beyond those that resolve one pixel, to absorb rounding along a path.
const GUARD_BITS: f64 = 64.0;
/// An orbit tree may have this many nodes, plus an allowance for each level of the depth. Dense
/// trees grow exponentially, so the limit trades time and memory against pixels that are only
/// estimated.
const SPARE_NODES: usize = 1 << 15;
/// With several branches, an orbit tree may have this many more nodes for each level and each
/// branch. With one branch it may have 2 for each level.
const NODES_PER_LEVEL: usize = 4;
/// The most nodes of an orbit tree with several branches, whatever the depth: about 250 MB.
const MOST_BRANCHING_NODES: usize = 1 << 21;
/// Pixels that lie across the branch cut from a node need nodes of their own while neighbouring
/// pixels differ by less than this fraction of |z|, about 8 f32 ulps. Above it they can rebase
/// instead, and lose nothing.
const SPACING_TO_CROSS: f64 = 1e-6;

/// A path that is sure to survive is still followed up to this level if it may meet the branch cut.
/// By then it is as good as on its cycle, and crosses no more cuts.
const STEPS_TO_SETTLE: u32 = 64;

/// The pixels that an orbit tree must serve.
#[derive(Clone, Copy, Debug)]
pub struct Coverage {
    /// log2 of the least width of a pixel.
    pub log2_pitch: f64,
    /// The greatest distance of a pixel from the tree's centre, in units of that width.
    pub extent: f64,
}

/// A node whose children have yet to be computed.
struct OpenNode {
    orbit_node: usize,
    z: Big,
    /// The difference in z between neighbouring pixels.
    spacing: Wide,
    level: u32,
}

struct TreeBuilder<'a> {
    tree: OrbitTree,
    big: BigPower,
    c: Big,
    /// The difference in c between neighbouring pixels, which is 0 for a Julia set.
    c_spacing: Wide,
    coverage: Coverage,
    /// Nodes for the far side of the branch cut. Few pixels take them, so they are expanded last.
    postponed: VecDeque<OpenNode>,
    depth: u32,
    most_nodes: usize,
    /// A path may end at a node whose |z|² is below this, since all paths from there survive for
    /// ever. It is 2% below the true bound, to leave room for the pixels' offsets.
    sure_norm: f64,
    /// log2 of the least distance between neighbouring pixels just after they rebase. The subtree
    /// from c, on which they then continue, is built for this distance.
    log2_rebase_spacing: f64,
    progress: &'a Progress,
}

/// Builds the orbit tree of the centre of `source`'s view.
pub fn build(source: &OrbitSource, coverage: Coverage, progress: &Progress) -> Result<OrbitTree> {
    let details = format!("orbit tree to depth {}, {coverage:?}", source.depth);
    let mut file =
        OrbitFile::open(source, (GUARD_BITS - coverage.log2_pitch) as usize, &details, progress);
    if let Some(tree) =
        file.as_mut().and_then(|file| file.read(|data| stored_tree::decode(&data, source)))
    {
        log::debug!("read an orbit tree of {} nodes", tree.nodes.len());
        return Ok(tree);
    }
    let tree = compute(source, coverage, progress)?;
    if let Some(mut file) = file.filter(|file| file.is_due(true)) {
        file.append(&stored_tree::encode(&tree), progress);
    }
    Ok(tree)
}

fn compute(source: &OrbitSource, coverage: Coverage, progress: &Progress) -> Result<OrbitTree> {
    let started = Instant::now();
    let finest = finest_spacing(&source.formula, coverage.log2_pitch);
    let mut log2_least_spacing = coverage.log2_pitch;
    let built = loop {
        let bits = (GUARD_BITS - log2_least_spacing) as usize;
        match TreeBuilder::new(source, bits, coverage, progress).run(source) {
            // In the Julia plane, passing near 0 shrinks the distance between pixels. If that used
            // up over half of the guard bits, build the tree again with more bits.
            Ok(tree)
                if tree.log2_least_spacing < log2_least_spacing - GUARD_BITS / 2.0
                    && log2_least_spacing > finest =>
            {
                log2_least_spacing = (tree.log2_least_spacing - GUARD_BITS / 2.0).max(finest);
            }
            Ok(tree) => {
                let (nodes, time) = (tree.nodes.len(), started.elapsed());
                log::debug!("built an orbit tree: {nodes} nodes at {bits} bits, in {time:.1?}");
                break Ok(tree);
            }
            Err(error) => break Err(error),
        }
    };
    progress.set_orbit_tree_share(None);
    built
}

impl<'a> TreeBuilder<'a> {
    fn new(source: &OrbitSource, bits: usize, coverage: Coverage, progress: &'a Progress) -> Self {
        let log2_pitch = coverage.log2_pitch;
        let formula = &source.formula.up_to(source.depth);
        let (big, radius) = (BigPower::new(formula, bits), formula.radius);
        let (power, is_julia) = (big.power.clone(), formula.julia.is_some());
        let c = formula.julia.clone().unwrap_or_else(|| source.view.center.clone());
        let depth = source.depth.max(if power.fan() == 1 { LEAST_STEPS } else { 1 });
        let safe = Radii::new(power.exponent, power.fan(), radius, Some(c.to_complex().norm()))
            .rows[0]
            .radii(u32::MAX)
            .sure;
        Self {
            most_nodes: match power.fan() {
                1 => SPARE_NODES + 2 * depth.min(crate::scene::limits::TREE_DEPTH) as usize,
                fan => {
                    (SPARE_NODES + depth as usize * NODES_PER_LEVEL * fan).min(MOST_BRANCHING_NODES)
                }
            },
            tree: OrbitTree {
                nodes: Vec::new(),
                rebase_node: 0,
                power,
                radius,
                is_julia,
                log2_least_spacing: log2_pitch,
                log2_rebase_contraction: 0.0,
            },
            c: Big::from_point(&c, bits),
            c_spacing: if is_julia { Wide::ZERO } else { Wide::exp2(log2_pitch) },
            log2_rebase_spacing: if is_julia { 0.0 } else { log2_pitch },
            big,
            coverage,
            postponed: VecDeque::new(),
            depth,
            sure_norm: 0.98 * safe,
            progress,
        }
    }

    fn run(mut self, source: &OrbitSource) -> Result<OrbitTree> {
        let log2_pitch = self.coverage.log2_pitch;
        self.grow_from(Big::from_point(&source.view.center, self.big.bits), log2_pitch, 0)?;
        if self.tree.is_julia || !self.tree.power.sheet.is_empty() {
            self.tree.rebase_node = self.tree.nodes.len() as u32;
            self.most_nodes += self.tree.nodes.len();
            let finest = finest_spacing(&source.formula, log2_pitch);
            let log2_spacing = self.log2_rebase_spacing.max(finest);
            self.tree.log2_rebase_contraction = (log2_spacing - log2_pitch).min(0.0);
            self.grow_from(self.c.clone(), log2_spacing, self.tree.power.sheet.len() as u32)?;
        }
        Ok(self.tree)
    }

    /// Adds the subtree of `root`, at which neighbouring pixels are 2^`log2_spacing` apart. Nodes
    /// are expanded in the order of a search, depth first and smallest child first, so that the
    /// paths a search takes are present even if the tree fills up.
    fn grow_from(&mut self, root: Big, log2_spacing: f64, first_level: u32) -> Result<()> {
        let orbit_node = self.add_node(&root, Wide::ZERO);
        let (mut stack, mut share) = (
            vec![OpenNode {
                orbit_node,
                z: root,
                spacing: Wide::exp2(log2_spacing),
                level: first_level,
            }],
            OrbitShare::default(),
        );
        while let Some(open) = stack.pop().or_else(|| self.postponed.pop_front()) {
            if let Some(end) = self.leaf_kind(&open, open.level == first_level) {
                let (z, spacing) = (
                    self.tree.nodes[open.orbit_node].z.log2_modulus(),
                    open.spacing.log2_modulus(),
                );
                // Pixels rebase at a leaf that was reached because they had spread apart. A leaf
                // where they are closer than 2^-16 |z| ended for another reason, and is left out.
                if matches!(end, Leaf::Plain) && spacing > z - 16.0 {
                    self.expect_rebase(spacing, z);
                }
                self.tree.nodes[open.orbit_node].leaf = end;
                continue;
            }
            self.progress.add_other_work(self.step_cost())?;
            let spacing = open.spacing.log2_modulus();
            self.tree.log2_least_spacing = self.tree.log2_least_spacing.min(spacing);
            // At a node near 0, the view's outer pixels may rebase although its centre goes on. Few
            // of them are nearer to 0 than 2^-8 of the node's |z|, so that bounds how far they are
            // drawn together.
            let z = self.tree.nodes[open.orbit_node].z.log2_modulus();
            if z < -4.0 && spacing + self.coverage.extent.log2() > z {
                self.expect_rebase(spacing, z - 8.0);
            }
            let of_depth = f64::from(open.level) / f64::from(self.depth);
            self.progress.set_orbit_tree_share(Some(share.advance(
                1.0,
                1.0 - spacing / log2_spacing,
                of_depth,
            )));
            let first = stack.len();
            self.expand(&open, &mut stack);
            let size = |open: &OpenNode| self.tree.nodes[open.orbit_node].z.log2_modulus();
            stack[first..].sort_by(|a, b| size(b).total_cmp(&size(a)));
        }
        Ok(())
    }

    /// The rough cost of expanding one node, in units of one pixel's step, for reporting progress.
    /// Roots cost far more than whole powers.
    fn step_cost(&self) -> u64 {
        let power = if self.tree.power.exponent.fract() == 0.0 { 4 } else { 100 };
        ((power + 4 * self.tree.power.fan()) * self.big.bits.div_ceil(64)) as u64
    }

    /// Notes that pixels 2^`log2_spacing` apart may rebase where |z| is 2^`log2_modulus`, so that
    /// the subtree from c is built fine enough for them. The step from z scales their distance by
    /// about |z|^(b-1), or by distance^(b-1) if that is larger.
    fn expect_rebase(&mut self, log2_spacing: f64, log2_modulus: f64) {
        let after =
            log2_spacing + (self.tree.power.exponent - 1.0) * log2_modulus.max(log2_spacing);
        self.log2_rebase_spacing = self.log2_rebase_spacing.min(after);
    }

    /// Why the path ends at this node, or `None` if the node is to get children.
    fn leaf_kind(&self, open: &OpenNode, is_root: bool) -> Option<Leaf> {
        let (tree, wide) = (&self.tree, self.tree.nodes[open.orbit_node].z);
        let (z, branches) = (wide.to_complex(), tree.power.roots_at(open.level).len() > 1);
        let is_in_word = (open.level as usize) < tree.power.sheet.len();
        // Even where all paths are sure to survive, pixels on either side of the branch cut get
        // different values of the field `zeros`, so the tree must go on.
        let may_meet_cut =
            !branches && tree.power.exponent.fract() != 0.0 && open.level < STEPS_TO_SETTLE;
        // A node within 0.1% of the escape radius is expanded, since some pixels may survive it.
        // The root is never tested for escape, so it is a leaf only when far outside.
        let has_escaped = z.norm() > tree.radius * if is_root { 1e3 } else { 1.001 };
        if open.level >= self.depth
            || has_escaped
            || !open.spacing.is_within(ENOUGH_SPACING, wide)
            || (z.norm_sqr() < self.sure_norm && !is_in_word && !may_meet_cut)
        {
            return Some(Leaf::Plain);
        }
        let plain = PlainTree { power: &tree.power, root: z, c: self.c.to_wide().to_complex() };
        let dead_branch = (branches && !is_root)
            .then(|| dead_branch::of(&plain, tree.radius, PlainNode { z, level: open.level }))
            .flatten();
        let is_full = tree.nodes.len() + tree.power.fan() >= self.most_nodes;
        dead_branch
            .map(Leaf::Dead)
            .or(is_full.then(|| Leaf::Truncated((open.spacing / wide).log2_modulus() as f32)))
    }

    /// The bits that a node's children need. Rounding moves every pixel alike, so its error need only
    /// be small beside their spacing. Each bit by which that has grown is a bit less to compute.
    fn bits_after(&self, open: &OpenNode) -> usize {
        let log2_gain =
            (self.tree.power.exponent - 1.0) * self.tree.nodes[open.orbit_node].z.log2_modulus();
        let log2_spacing = open.spacing.log2_modulus() + log2_gain.min(0.0);
        ((2.0 * GUARD_BITS - log2_spacing.min(0.0)) as usize).min(self.big.bits)
    }

    fn expand(&mut self, open: &OpenNode, stack: &mut Vec<OpenNode>) {
        let (z, b) = (self.tree.nodes[open.orbit_node].z, self.tree.power.exponent);
        let roots = self.tree.power.root_numbers_at(open.level);
        let Angle { turns, above_cut } =
            if b.fract() == 0.0 { Angle::default() } else { self.big.angle(&open.z) };
        let above_cut = above_cut.filter(|_| roots.len() == 1);
        // A child for the far side of the cut is needed if some pixel can reach the cut, or if the
        // cut is within 1e-9 |z| of the node.
        let is_beside_cut = |height: &Wide| {
            open.spacing.is_within(SPACING_TO_CROSS, z)
                && (height.is_within(1e-9, z)
                    || height.is_within(self.coverage.extent, open.spacing))
        };
        let other_side = above_cut
            .filter(is_beside_cut)
            .map(|height| turns + if height.mantissa.re < 0.0 { 1.0 } else { -1.0 });
        let (first, big) =
            (self.tree.nodes.len() as u32, self.big.with_bits(self.bits_after(open)));
        for turns in [turns].into_iter().chain(other_side) {
            let principal = big.at_angle(&open.z, turns);
            for root in roots.clone() {
                let power = big.turned(&principal, root);
                let child = power.plus(&self.c, big.bits);
                let spacing =
                    power.to_wide() / z * open.spacing * Complex64::from(b) + self.c_spacing;
                stack.push(OpenNode {
                    orbit_node: self.add_node(&child, power.to_wide()),
                    z: child,
                    spacing,
                    level: open.level + 1,
                });
            }
        }
        self.postponed.extend(other_side.and_then(|_| stack.pop()));
        let children = first..self.tree.nodes.len() as u32;
        let orbit_node = &mut self.tree.nodes[open.orbit_node];
        (orbit_node.children, orbit_node.above_cut) = (children, above_cut);
    }

    fn add_node(&mut self, z: &Big, power: Wide) -> usize {
        let margin = margin_within(self.tree.radius, z.to_wide(), || z.clone(), self.big.bits);
        self.tree.nodes.push(OrbitNode {
            z: z.to_wide(),
            power,
            margin,
            above_cut: None,
            children: 0..0,
            leaf: Leaf::Plain,
        });
        self.tree.nodes.len() - 1
    }
}
