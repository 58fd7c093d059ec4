//! The reference tree: the paths of the view's centre, as far as pixels need their digits.

use super::dead_branch::{self, Doom};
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
const ENOUGH_SPREAD: f64 = 5e-4;
const GUARD_BITS: f64 = 64.0;
/// The tree has at most this many nodes, and `KNOTS_PER_LEVEL` more for each level and branch.
const SPARE_KNOTS: usize = 1 << 15;
const KNOTS_PER_LEVEL: usize = 4;
/// With less spread than this, a pixel that crosses the cut needs knots of its own on the far side.
const SPREAD_TO_CROSS: f64 = 1e-6;

/// A node of the reference tree.
#[derive(Clone, Debug)]
pub struct Knot {
    pub z: Wide,
    /// The value of its parent's power that it came from: z - c, with all its precision.
    pub power: Wide,
    /// Real: the square of the escape radius less that of |z|.
    pub room: Wide,
    /// Real: the height above the cut, if z is on the cut's side and the next step minds the cut.
    pub above_cut: Option<Wide>,
    /// One for each root taken. A knot beside the cut has a second for the other side.
    pub children: Range<u32>,
    pub end: End,
}

/// Why a knot has no children.
#[derive(Clone, Copy, Debug)]
pub enum End {
    /// It has some, or pixels can go on from here without them.
    Open,
    Doomed(Doom),
    /// The tree was full. Pixels are this share of the value apart, as a logarithm.
    CutShort(f32),
}

#[derive(Debug)]
pub struct ReferenceTree {
    /// The first is the view's centre.
    pub knots: Vec<Knot>,
    /// The knot at c, where a pixel goes on when it leaves its own.
    pub home: u32,
    pub power: Power,
    pub radius: f64,
    pub is_julia: bool,
    /// The logarithm of the least distance between neighbouring pixels anywhere in the tree.
    pub least_spread: f64,
}

struct Bud {
    knot: usize,
    z: Big,
    /// The step from one pixel to the next, here.
    spread: Wide,
    level: u32,
}

struct Grower<'a> {
    tree: ReferenceTree,
    big: BigPower,
    c: Big,
    c_spread: Wide,
    extent: f64,
    /// Buds across the cut. They wait until the paths that more pixels take are whole.
    postponed: VecDeque<Bud>,
    depth: u32,
    most_knots: usize,
    /// Squared: every path from within it survives.
    safe: f64,
    /// The logarithm of the least spread with which a pixel can come home.
    homing_spread: f64,
    progress: &'a Progress,
}

impl ReferenceTree {
    /// It serves pixels of at least `log2_pitch`, up to `extent` of those from the centre.
    pub fn grow(scene: &Scene, log2_pitch: f64, extent: f64, progress: &Progress) -> Result<Self> {
        let mut least_spread = log2_pitch;
        let grown = loop {
            // In the Julia plane a pass near 0 draws pixels together, which takes more digits.
            match Grower::new(
                scene,
                (GUARD_BITS - least_spread) as usize,
                log2_pitch,
                extent,
                progress,
            )
            .run(scene, log2_pitch)
            {
                Ok(tree)
                    if tree.least_spread < least_spread - GUARD_BITS / 2.0
                        && least_spread > 16.0 * log2_pitch =>
                {
                    least_spread = (tree.least_spread - GUARD_BITS / 2.0).max(16.0 * log2_pitch);
                }
                grown => break grown,
            }
        };
        progress.set_reference_share(None);
        grown
    }
}

impl<'a> Grower<'a> {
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
            .verdict(u32::MAX)
            .sure;
        Self {
            most_knots: SPARE_KNOTS
                + depth as usize * if power.fan() == 1 { 2 } else { KNOTS_PER_LEVEL * power.fan() },
            tree: ReferenceTree {
                knots: Vec::new(),
                home: 0,
                power,
                radius,
                is_julia,
                least_spread: log2_pitch,
            },
            c: Big::from_point(&c, bits),
            c_spread: if is_julia { Wide::ZERO } else { Wide::exp2(log2_pitch) },
            homing_spread: if is_julia { 0.0 } else { log2_pitch },
            big,
            extent,
            postponed: VecDeque::new(),
            depth,
            safe: 0.98 * safe,
            progress,
        }
    }

    fn run(mut self, scene: &Scene, log2_pitch: f64) -> Result<ReferenceTree> {
        self.grow_from(
            Big::from_point(&scene.center.clone().unwrap_or_default(), self.big.bits),
            log2_pitch,
            0,
        )?;
        if self.tree.is_julia || !self.tree.power.sheet.is_empty() {
            self.tree.home = self.tree.knots.len() as u32;
            self.most_knots += self.tree.knots.len();
            self.grow_from(
                self.c.clone(),
                self.homing_spread.max(16.0 * log2_pitch),
                self.tree.power.sheet.len() as u32,
            )?;
        }
        Ok(self.tree)
    }

    /// Depth first and smallest first, as a search goes, so that its paths are there even if the
    /// tree fills up.
    fn grow_from(&mut self, root: Big, log2_spread: f64, first_level: u32) -> Result<()> {
        let knot = self.add_knot(&root, Wide::ZERO);
        let (mut buds, mut deepest) = (
            vec![Bud { knot, z: root, spread: Wide::exp2(log2_spread), level: first_level }],
            0.0_f64,
        );
        while let Some(bud) = buds.pop().or_else(|| self.postponed.pop_front()) {
            if let Some(end) = self.end_of(&bud, bud.level == first_level) {
                let (z, spread) =
                    (self.tree.knots[bud.knot].z.log2_modulus(), bud.spread.log2_modulus());
                if matches!(end, End::Open) && spread > z - 16.0 {
                    self.homing_spread = self
                        .homing_spread
                        .min(spread + (self.tree.power.exponent - 1.0) * z.max(spread));
                }
                self.tree.knots[bud.knot].end = end;
                continue;
            }
            self.progress.add_nodes(0)?;
            let spread = bud.spread.log2_modulus();
            self.tree.least_spread = self.tree.least_spread.min(spread);
            deepest = deepest
                .max(f64::from(bud.level) / f64::from(self.depth))
                .max(1.0 - spread / log2_spread);
            self.progress.set_reference_share(Some(deepest));
            let first = buds.len();
            self.sprout(&bud, &mut buds);
            let size = |bud: &Bud| self.tree.knots[bud.knot].z.log2_modulus();
            buds[first..].sort_by(|a, b| size(b).total_cmp(&size(a)));
        }
        Ok(())
    }

    fn end_of(&self, bud: &Bud, is_root: bool) -> Option<End> {
        let (tree, wide) = (&self.tree, self.tree.knots[bud.knot].z);
        let (z, branches) = (wide.to_complex(), tree.power.roots_at(bud.level).len() > 1);
        let is_in_word = (bud.level as usize) < tree.power.sheet.len();
        let has_escaped = z.norm() > tree.radius * if is_root { 1e3 } else { 1.001 };
        if bud.level >= self.depth
            || has_escaped
            || !bud.spread.is_within(ENOUGH_SPREAD, wide)
            || (z.norm_sqr() < self.safe && !is_in_word)
        {
            return Some(End::Open);
        }
        let plain = PlainTree { power: &tree.power, root: z, c: self.c.to_wide().to_complex() };
        let doom = (branches && !is_root)
            .then(|| dead_branch::of(&plain, tree.radius, z, bud.level))
            .flatten();
        let is_full = tree.knots.len() + tree.power.fan() >= self.most_knots;
        doom.map(End::Doomed)
            .or(is_full.then(|| End::CutShort((bud.spread / wide).log2_modulus() as f32)))
    }

    fn sprout(&mut self, bud: &Bud, buds: &mut Vec<Bud>) {
        let (z, b) = (self.tree.knots[bud.knot].z, self.tree.power.exponent);
        let roots = self.tree.power.root_numbers_at(bud.level);
        let (turns, above_cut) =
            if b.fract() == 0.0 { (0.0, None) } else { self.big.angle(&bud.z) };
        let above_cut = above_cut.filter(|_| roots.len() == 1);
        let is_beside_cut = |height: &Wide| {
            bud.spread.is_within(SPREAD_TO_CROSS, z)
                && (height.is_within(1e-9, z) || height.is_within(self.extent, bud.spread))
        };
        let other_side = above_cut
            .filter(is_beside_cut)
            .map(|height| turns + if height.mantissa.re < 0.0 { 1.0 } else { -1.0 });
        let first = self.tree.knots.len() as u32;
        for turns in [turns].into_iter().chain(other_side) {
            let principal = self.big.at_angle(&bud.z, turns);
            for root in roots.clone() {
                let power = self.big.turned(&principal, root);
                let child = power.plus(&self.c, self.big.bits);
                let spread = power.to_wide() / z * bud.spread * Complex64::from(b) + self.c_spread;
                buds.push(Bud {
                    knot: self.add_knot(&child, power.to_wide()),
                    z: child,
                    spread,
                    level: bud.level + 1,
                });
            }
        }
        self.postponed.extend(other_side.and_then(|_| buds.pop()));
        let children = first..self.tree.knots.len() as u32;
        let knot = &mut self.tree.knots[bud.knot];
        (knot.children, knot.above_cut) = (children, above_cut);
    }

    fn add_knot(&mut self, z: &Big, power: Wide) -> usize {
        let room = self.big.room_within(self.tree.radius, z);
        self.tree.knots.push(Knot {
            z: z.to_wide(),
            power,
            room,
            above_cut: None,
            children: 0..0,
            end: End::Open,
        });
        self.tree.knots.len() - 1
    }
}
