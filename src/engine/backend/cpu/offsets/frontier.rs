//! Estimates the count of surviving paths in a deep view, by following a sample of them.

use super::Walker;
use super::expand::{FrontierMemory, Weighted};
use crate::engine::backend::cpu::Estimate;
use crate::engine::backend::cpu::frontier::{GOLDEN, draw};
use crate::engine::data::grid::mix;
use crate::engine::data::sample::Sample;
use crate::engine::plan::growth_tables::{
    Draw, DrawMemory, GrowthTables, Guide, draw_by_mass, kept_by_draw,
};
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::tree::Tree;
use fearless_simd::{Simd, dispatch};
use num_complex::Complex64;

impl<N: Number> Walker<'_, '_, '_, N> {
    /// Estimates the count by even sampling, as cpu/frontier.rs does. Each pass expands every open
    /// node once, but linear steps leave the nodes on different levels. The walk is abandoned once
    /// the tree seems to have over `most_nodes` nodes.
    ///
    /// Its steps are scalar. The vector step rounds differently, which would change some of the
    /// draws, and `.npy` files with no field named must keep those.
    pub fn estimate(&mut self, most_nodes: f64) -> Result<Estimate> {
        let bits_per_step = self.bits_per_step;
        let (mut open, mut candidates, mut picks) =
            (vec![self.tree.root()], Vec::new(), vec![0; self.job.effort as usize]);
        let (mut log2_weight, mut count, mut tree_nodes) = (0.0, Wide::ZERO, 0.0);
        while !open.is_empty() {
            tree_nodes += f64::exp2(log2_weight) * open.len() as f64;
            if tree_nodes > most_nodes {
                tree_nodes = f64::INFINITY;
                break;
            }
            for node in open.drain(..) {
                self.classify(
                    node,
                    |child| candidates.push(child),
                    |steps_left| {
                        count =
                            count + Wide::exp2(log2_weight + bits_per_step * f64::from(steps_left))
                    },
                )?;
            }
            log2_weight += thin(&mut self.key, &mut picks, &mut candidates, &mut open);
        }
        Ok(Estimate { log2_count: count.log2_modulus(), exact: log2_weight == 0.0, tree_nodes })
    }

    /// Computes the field `growth` with the help of count tables, as cpu/table_frontier.rs does. As
    /// in `estimate`, the open nodes may lie on different levels.
    pub(super) fn growth(&mut self, tables: &GrowthTables) -> Result<Sample> {
        let (job, most) = (self.job, self.job.most_open_nodes(self.key));
        let mut open = vec![Weighted { node: self.tree.root(), weight: 1.0 }];
        let (mut unit, mut count, mut is_estimate) = (Wide::exp2(0.0), Wide::ZERO, false);
        let (mut children, mut masses, mut memory) =
            (Vec::new(), Vec::new(), DrawMemory::default());
        let mut guide = None;
        while !open.is_empty() {
            let sure = self.expand(&mut open, &mut children)?;
            if !sure.is_zero() {
                count = count + unit * sure;
            }
            if children.len() <= most {
                std::mem::swap(&mut open, &mut children);
                continue;
            }
            is_estimate = true;
            let tree = &self.tree;
            if let Some(table) = tables.of_julia_set() {
                let looked_up = |&Weighted { node, .. }: &Weighted<N>| {
                    let z = tree.position(node).to_complex();
                    Wide::exp2(table.log2_count(job.depth - node.level, [z].into_iter()))
                };
                count = children.iter().map(looked_up).fold(count, |sum, more| sum + more);
                break;
            }
            let c = tree.position(tree.critical_value()).to_complex();
            let guide = *guide.get_or_insert_with(|| tables.guide(c));
            dispatch!(self.shared.level, simd => self.weigh(simd, guide, &children, &mut masses));
            let total = masses.iter().sum();
            self.key = self.key.wrapping_add(GOLDEN);
            let Draw { step, picks } =
                draw_by_mass(self.key, &mut masses, total, kept_by_draw(job.effort), &mut memory);
            open.clear();
            for pick in picks.iter().map(|&pick| pick as usize) {
                let Weighted { node, weight } = children[pick];
                open.push(Weighted { node, weight: weight / masses[pick].min(step) });
            }
            unit = unit * Complex64::from(step);
        }
        Ok(measure::from_log_count(job, count.log2_modulus()).estimated_if(is_estimate))
    }

    /// Replaces the contents of `masses` with each node's weight times the guide's value at it.
    #[inline(always)]
    fn weigh<S: Simd>(
        &mut self,
        simd: S,
        guide: Guide,
        nodes: &[Weighted<N>],
        masses: &mut Vec<f64>,
    ) {
        let FrontierMemory { positions, reader, .. } = &mut self.shared.memory;
        positions.make_room(nodes.len());
        for (at, open) in nodes.iter().enumerate() {
            positions.set(at, self.tree.position(open.node).to_complex());
        }
        reader.find_cells(simd, guide, positions, 0..nodes.len());
        masses.clear();
        masses.extend(nodes.iter().enumerate().map(|(nth, Weighted { node, weight })| {
            weight * f64::from(guide.table.grid(self.job.depth - node.level)[reader.cell(nth)])
        }));
    }
}

/// Moves the `candidates` to `open`, or a stratified sample of `picks.len()` of them if there are
/// more. Returns log2 of how many candidates each node that was kept stands for.
fn thin<T: Copy>(
    key: &mut u32,
    picks: &mut [u32],
    candidates: &mut Vec<T>,
    open: &mut Vec<T>,
) -> f64 {
    if candidates.len() <= picks.len() {
        open.append(candidates);
        return 0.0;
    }
    *key = key.wrapping_add(GOLDEN);
    draw(mix(*key), candidates.len() as u32, picks);
    open.extend(picks.iter().map(|&pick| candidates[pick as usize]));
    (candidates.drain(..).len() as f64 / picks.len() as f64).log2()
}
