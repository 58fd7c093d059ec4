//! The orbit tree: the paths of the view's centre, as far as pixels need their digits.

use super::dead_branch::{self, DeadBranch};
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::big::Big;
use crate::math::big_power::BigPower;
use crate::math::number::{Number, Wide};
use crate::math::orbit::LEAST_STEPS;
use crate::math::power::Power;
use crate::math::radii::{Radii, escape_radius};
use crate::math::tree::PlainTree;
use crate::scene::Scene;
use num_complex::Complex64;
use std::collections::VecDeque;
use std::ops::Range;

/// Once neighbouring pixels are this share of a value apart, f32 can carry on without the tree.
const ENOUGH_SPACING: f64 = 5e-4;
const GUARD_BITS: f64 = 64.0;
/// The tree has at most this many nodes, and `NODES_PER_LEVEL` more for each level and branch.
const SPARE_NODES: usize = 1 << 15;
const NODES_PER_LEVEL: usize = 4;
/// With less spacing than this, a pixel that crosses the cut needs nodes of its own on the far side.
const SPACING_TO_CROSS: f64 = 1e-6;

/// A node of the orbit tree.
#[derive(Clone, Debug)]
pub struct OrbitNode {
    pub z: Wide,
    /// The value of its parent's power that it came from: z - c, with all its precision.
    pub power: Wide,
    /// Real: the square of the escape radius less that of |z|.
    pub margin: Wide,
    /// Real: the height above the cut, if z is on the cut's side and the next step minds the cut.
    pub above_cut: Option<Wide>,
    /// One for each root taken. A node beside the cut has a second for the other side.
    pub children: Range<u32>,
    pub end: Leaf,
}

/// Why a node has no children.
#[derive(Clone, Copy, Debug)]
pub enum Leaf {
    /// It has some, or pixels can go on from here without them.
    Open,
    Dead(DeadBranch),
    /// The tree was full. Pixels are this share of the value apart, as a logarithm.
    Truncated(f32),
}

#[derive(Debug)]
pub struct OrbitTree {
    /// The first is the view's centre.
    pub nodes: Vec<OrbitNode>,
    /// The node at c, where a pixel goes on when it leaves its own.
    pub rebase_node: u32,
    pub power: Power,
    pub radius: f64,
    pub is_julia: bool,
    /// The logarithm of the least distance between neighbouring pixels anywhere in the tree.
    pub log2_least_spacing: f64,
}

struct OpenNode {
    orbit_node: usize,
    z: Big,
    /// The step from one pixel to the next, here.
    spacing: Wide,
    level: u32,
}

struct TreeBuilder<'a> {
    tree: OrbitTree,
    big: BigPower,
    c: Big,
    c_spacing: Wide,
    extent: f64,
    /// Buds across the cut. They wait until the paths that more pixels take are whole.
    postponed: VecDeque<OpenNode>,
    depth: u32,
    most_nodes: usize,
    /// Squared: every path from within it survives.
    safe: f64,
    /// The logarithm of the least spacing with which a pixel can come home.
    rebase_spacing: f64,
    progress: &'a Progress,
}

impl OrbitTree {
    /// It serves pixels of at least `log2_pitch`, up to `extent` of those from the centre.
    pub fn grow(scene: &Scene, log2_pitch: f64, extent: f64, progress: &Progress) -> Result<Self> {
        let mut log2_least_spacing = log2_pitch;
        let grown = loop {
            // In the Julia plane a pass near 0 draws pixels together, which takes more digits.
            match TreeBuilder::new(
                scene,
                (GUARD_BITS - log2_least_spacing) as usize,
                log2_pitch,
                extent,
                progress,
            )
            .run(scene, log2_pitch)
            {
                Ok(tree)
                    if tree.log2_least_spacing < log2_least_spacing - GUARD_BITS / 2.0
                        && log2_least_spacing > 16.0 * log2_pitch =>
                {
                    log2_least_spacing =
                        (tree.log2_least_spacing - GUARD_BITS / 2.0).max(16.0 * log2_pitch);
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
        scene: &Scene,
        bits: usize,
        log2_pitch: f64,
        extent: f64,
        progress: &'a Progress,
    ) -> Self {
        let (big, radius) = (BigPower::new(scene, bits), escape_radius(scene));
        let (power, is_julia) = (big.power.clone(), scene.julia.is_some());
        let c = scene.julia.clone().or(scene.center.clone()).unwrap_or_default();
        let depth = scene.depth.unwrap_or(1).max(if power.fan() == 1 { LEAST_STEPS } else { 1 });
        let safe = Radii::new(power.exponent, power.fan(), radius, Some(c.to_complex().norm()))
            .rows[0]
            .radii(u32::MAX)
            .sure;
        Self {
            most_nodes: SPARE_NODES
                + depth as usize * if power.fan() == 1 { 2 } else { NODES_PER_LEVEL * power.fan() },
            tree: OrbitTree {
                nodes: Vec::new(),
                rebase_node: 0,
                power,
                radius,
                is_julia,
                log2_least_spacing: log2_pitch,
            },
            c: Big::from_point(&c, bits),
            c_spacing: if is_julia { Wide::ZERO } else { Wide::exp2(log2_pitch) },
            rebase_spacing: if is_julia { 0.0 } else { log2_pitch },
            big,
            extent,
            postponed: VecDeque::new(),
            depth,
            safe: 0.98 * safe,
            progress,
        }
    }

    fn run(mut self, scene: &Scene, log2_pitch: f64) -> Result<OrbitTree> {
        self.grow_from(
            Big::from_point(&scene.center.clone().unwrap_or_default(), self.big.bits),
            log2_pitch,
            0,
        )?;
        if self.tree.is_julia || !self.tree.power.sheet.is_empty() {
            self.tree.rebase_node = self.tree.nodes.len() as u32;
            self.most_nodes += self.tree.nodes.len();
            self.grow_from(
                self.c.clone(),
                self.rebase_spacing.max(16.0 * log2_pitch),
                self.tree.power.sheet.len() as u32,
            )?;
        }
        Ok(self.tree)
    }

    /// Depth first and smallest first, as a search goes, so that its paths are there even if the
    /// tree fills up.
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
                if matches!(end, Leaf::Open) && spacing > z - 16.0 {
                    self.rebase_spacing = self
                        .rebase_spacing
                        .min(spacing + (self.tree.power.exponent - 1.0) * z.max(spacing));
                }
                self.tree.nodes[open.orbit_node].end = end;
                continue;
            }
            self.progress.add_nodes(0)?;
            let spacing = open.spacing.log2_modulus();
            self.tree.log2_least_spacing = self.tree.log2_least_spacing.min(spacing);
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

    fn leaf_kind(&self, open: &OpenNode, is_root: bool) -> Option<Leaf> {
        let (tree, wide) = (&self.tree, self.tree.nodes[open.orbit_node].z);
        let (z, branches) = (wide.to_complex(), tree.power.roots_at(open.level).len() > 1);
        let is_in_word = (open.level as usize) < tree.power.sheet.len();
        let has_escaped = z.norm() > tree.radius * if is_root { 1e3 } else { 1.001 };
        if open.level >= self.depth
            || has_escaped
            || !open.spacing.is_within(ENOUGH_SPACING, wide)
            || (z.norm_sqr() < self.safe && !is_in_word)
        {
            return Some(Leaf::Open);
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
            end: Leaf::Open,
        });
        self.tree.nodes.len() - 1
    }
}
