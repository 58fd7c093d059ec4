//! The orbit tree: the paths of the view's centre in high precision, each followed until plain
//! floats can tell neighbouring pixels apart.

use super::dead_branch::{self, DeadBranch};
use super::orbit_source::OrbitSource;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::big::Big;
use crate::math::big_power::BigPower;
use crate::math::number::{Number, Wide};
use crate::math::orbit::LEAST_STEPS;
use crate::math::power::Power;
use crate::math::radii::Radii;
use crate::math::tree::PlainTree;
use crate::scene::Formula;
use num_complex::Complex64;
use std::collections::VecDeque;
use std::ops::Range;

/// A path ends once the distance between neighbouring pixels is this fraction of |z|. That is about
/// 4000 f32 ulps, so pixels can continue in plain floats.
const ENOUGH_SPACING: f64 = 5e-4;
/// Bits of precision beyond those that resolve one pixel, to absorb rounding along a path.
const GUARD_BITS: f64 = 64.0;
/// The tree has at most this many nodes, plus `NODES_PER_LEVEL` for each level and branch (2 for
/// each level with one branch). Dense trees are exponential, so this trades time and memory against
/// pixels that are only estimated.
const SPARE_NODES: usize = 1 << 15;
const NODES_PER_LEVEL: usize = 4;
/// With several branches, whatever the depth: about 250 MB.
const MOST_BRANCHING_NODES: usize = 1 << 21;
/// A pixel that crosses the cut needs nodes on the far side while the distance between pixels is
/// below this fraction of |z|, about 8 f32 ulps. Above it, the pixel can rebase instead.
const SPACING_TO_CROSS: f64 = 1e-6;

/// By this level a path in the sure disc is as good as on its cycle, and past the cuts on its way.
const STEPS_TO_SETTLE: u32 = 64;

/// A node of the orbit tree.
#[derive(Clone, Debug)]
pub struct OrbitNode {
    pub z: Wide,
    /// z - c, the value of the parent's power, stored because subtracting c would cancel.
    pub power: Wide,
    /// R² - |z|² for the escape radius R, as a real number. Negative if z has escaped.
    pub margin: Wide,
    /// The signed distance from z to the cut, as a real number. Present if the next step takes a
    /// single root and z is in the half-plane that holds the cut.
    pub above_cut: Option<Wide>,
    /// One for each root taken. A node near the cut has a second, for pixels across it.
    pub children: Range<u32>,
    pub leaf: Leaf,
}

/// Why a node has no children.
#[derive(Clone, Copy, Debug)]
pub enum Leaf {
    /// It has children, or pixels can rebase here without losing precision.
    Plain,
    Dead(DeadBranch),
    /// The tree was full. Holds log2 of the distance between neighbouring pixels over |z|.
    Truncated(f32),
}

#[derive(Debug)]
pub struct OrbitTree {
    /// The first is the view's centre.
    pub nodes: Vec<OrbitNode>,
    /// The node whose value is c. A pixel that rebases continues as an offset from it.
    pub rebase_node: u32,
    pub power: Power,
    pub radius: f64,
    pub is_julia: bool,
    /// log2 of the least distance between neighbouring pixels anywhere in the tree.
    pub log2_least_spacing: f64,
    /// log2 of that distance just after a rebase, over the pitch; at most 0.
    pub log2_rebase_contraction: f64,
}

struct OpenNode {
    orbit_node: usize,
    z: Big,
    /// The difference in z between neighbouring pixels: pitch · dz/d(pixel).
    spacing: Wide,
    level: u32,
}

struct TreeBuilder<'a> {
    tree: OrbitTree,
    big: BigPower,
    c: Big,
    c_spacing: Wide,
    extent: f64,
    /// Nodes across the cut. Few pixels take them, so they are expanded last.
    postponed: VecDeque<OpenNode>,
    depth: u32,
    most_nodes: usize,
    /// The squared radius within which every path survives for ever, so the tree can end. It is 2%
    /// below the true one, to leave room for the pixels' offsets.
    sure_norm: f64,
    /// log2 of the least distance between neighbouring pixels just after a rebase. The subtree from
    /// c is built for this spacing.
    log2_rebase_spacing: f64,
    progress: &'a Progress,
}

/// log2 of the least distance between pixels that is ever resolved. It bounds the cost of a path
/// that falls into 0.
pub fn finest_spacing(formula: &Formula, log2_pitch: f64) -> f64 {
    (16.0 * log2_pitch).min((formula.exponent.value() * log2_pitch).max(-8192.0))
}

impl OrbitTree {
    /// Builds a tree for pixels at least 2^`log2_pitch` wide, up to `extent` of those from the
    /// centre.
    pub fn grow(
        source: &OrbitSource,
        log2_pitch: f64,
        extent: f64,
        progress: &Progress,
    ) -> Result<Self> {
        let formula = &source.formula;
        let mut log2_least_spacing = log2_pitch;
        let grown = loop {
            // In the Julia plane, passing near 0 shrinks the distance between pixels. If that uses
            // up over half of the guard bits, rebuild with more.
            match TreeBuilder::new(
                source,
                (GUARD_BITS - log2_least_spacing) as usize,
                log2_pitch,
                extent,
                progress,
            )
            .run(source, log2_pitch)
            {
                Ok(tree)
                    if tree.log2_least_spacing < log2_least_spacing - GUARD_BITS / 2.0
                        && log2_least_spacing > finest_spacing(formula, log2_pitch) =>
                {
                    log2_least_spacing = (tree.log2_least_spacing - GUARD_BITS / 2.0)
                        .max(finest_spacing(formula, log2_pitch));
                }
                grown => break grown,
            }
        };
        progress.set_orbit_tree_share(None);
        grown
    }
}

impl<'a> TreeBuilder<'a> {
    fn new(
        source: &OrbitSource,
        bits: usize,
        log2_pitch: f64,
        extent: f64,
        progress: &'a Progress,
    ) -> Self {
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
            extent,
            postponed: VecDeque::new(),
            depth,
            sure_norm: 0.98 * safe,
            progress,
        }
    }

    fn run(mut self, source: &OrbitSource, log2_pitch: f64) -> Result<OrbitTree> {
        let formula = &source.formula;
        self.grow_from(Big::from_point(&source.view.center, self.big.bits), log2_pitch, 0)?;
        if self.tree.is_julia || !self.tree.power.sheet.is_empty() {
            self.tree.rebase_node = self.tree.nodes.len() as u32;
            self.most_nodes += self.tree.nodes.len();
            self.tree.log2_rebase_contraction =
                (self.log2_rebase_spacing.max(finest_spacing(formula, log2_pitch)) - log2_pitch)
                    .min(0.0);
            self.grow_from(
                self.c.clone(),
                self.log2_rebase_spacing.max(finest_spacing(formula, log2_pitch)),
                self.tree.power.sheet.len() as u32,
            )?;
        }
        Ok(self.tree)
    }

    /// Expands depth first, smallest child first, in the order of a search, so that the paths a
    /// search takes are present even if the tree fills up.
    fn grow_from(&mut self, root: Big, log2_spacing: f64, first_level: u32) -> Result<()> {
        let orbit_node = self.add_node(&root, Wide::ZERO);
        let (mut stack, mut deepest) = (
            vec![OpenNode {
                orbit_node,
                z: root,
                spacing: Wide::exp2(log2_spacing),
                level: first_level,
            }],
            0.0_f64,
        );
        while let Some(open) = stack.pop().or_else(|| self.postponed.pop_front()) {
            if let Some(end) = self.leaf_kind(&open, open.level == first_level) {
                let (z, spacing) = (
                    self.tree.nodes[open.orbit_node].z.log2_modulus(),
                    open.spacing.log2_modulus(),
                );
                // Pixels rebase here. Leaves with a spacing below 2^-16 |z| ended for another reason
                // than `ENOUGH_SPACING`, and are left out.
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
            // of them are nearer to 0 than 2^-8 of the node.
            let z = self.tree.nodes[open.orbit_node].z.log2_modulus();
            if z < -4.0 && spacing + self.extent.log2() > z {
                self.expect_rebase(spacing, z - 8.0);
            }
            deepest = deepest
                .max(f64::from(open.level) / f64::from(self.depth))
                .max(1.0 - spacing / log2_spacing);
            self.progress.set_orbit_tree_share(Some(deepest));
            let first = stack.len();
            self.expand(&open, &mut stack);
            let size = |open: &OpenNode| self.tree.nodes[open.orbit_node].z.log2_modulus();
            stack[first..].sort_by(|a, b| size(b).total_cmp(&size(a)));
        }
        Ok(())
    }

    /// Roughly, in steps of a pixel. Roots cost far more than whole powers.
    fn step_cost(&self) -> u64 {
        let power = if self.tree.power.exponent.fract() == 0.0 { 4 } else { 100 };
        ((power + 4 * self.tree.power.fan()) * self.big.bits.div_ceil(64)) as u64
    }

    /// Both are base-2 logarithms. The step of a rebase scales the spacing by about |z|^(b-1), or
    /// by spacing^(b-1) if that is larger.
    fn expect_rebase(&mut self, spacing: f64, z: f64) {
        let after = spacing + (self.tree.power.exponent - 1.0) * z.max(spacing);
        self.log2_rebase_spacing = self.log2_rebase_spacing.min(after);
    }

    fn leaf_kind(&self, open: &OpenNode, is_root: bool) -> Option<Leaf> {
        let (tree, wide) = (&self.tree, self.tree.nodes[open.orbit_node].z);
        let (z, branches) = (wide.to_complex(), tree.power.roots_at(open.level).len() > 1);
        let is_in_word = (open.level as usize) < tree.power.sheet.len();
        // Survival is settled in the sure disc, but a cut there still parts the values of `zeros`.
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
            .then(|| dead_branch::of(&plain, tree.radius, z, open.level))
            .flatten();
        let is_full = tree.nodes.len() + tree.power.fan() >= self.most_nodes;
        dead_branch
            .map(Leaf::Dead)
            .or(is_full.then(|| Leaf::Truncated((open.spacing / wide).log2_modulus() as f32)))
    }

    fn expand(&mut self, open: &OpenNode, stack: &mut Vec<OpenNode>) {
        let (z, b) = (self.tree.nodes[open.orbit_node].z, self.tree.power.exponent);
        let roots = self.tree.power.root_numbers_at(open.level);
        let (turns, above_cut) =
            if b.fract() == 0.0 { (0.0, None) } else { self.big.angle(&open.z) };
        let above_cut = above_cut.filter(|_| roots.len() == 1);
        // The far side is needed if the cut is within `extent` pixels of z, or within 1e-9 |z|.
        let is_beside_cut = |height: &Wide| {
            open.spacing.is_within(SPACING_TO_CROSS, z)
                && (height.is_within(1e-9, z) || height.is_within(self.extent, open.spacing))
        };
        let other_side = above_cut
            .filter(is_beside_cut)
            .map(|height| turns + if height.mantissa.re < 0.0 { 1.0 } else { -1.0 });
        let first = self.tree.nodes.len() as u32;
        for turns in [turns].into_iter().chain(other_side) {
            let principal = self.big.at_angle(&open.z, turns);
            for root in roots.clone() {
                let power = self.big.turned(&principal, root);
                let child = power.plus(&self.c, self.big.bits);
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
        let margin = self.big.margin_within(self.tree.radius, z);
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
