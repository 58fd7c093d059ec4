//! Estimates the count of surviving paths in a deep view, by following a sample of them.

use super::Walker;
use crate::engine::backend::cpu::Estimate;
use crate::engine::backend::cpu::frontier::{GOLDEN, draw};
use crate::engine::data::grid::mix;
use crate::engine::data::sample::Sample;
use crate::engine::plan::growth_tables::{Draw, GrowthTables, draw_by_mass, kept_by_draw};
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::tree::Tree;
use num_complex::Complex64;

impl<N: Number> Walker<'_, '_, N> {
    /// Estimates the count by even sampling, as cpu/frontier.rs does. Each pass expands every open
    /// node once, but linear steps leave the nodes on different levels. The walk is abandoned once
    /// the tree seems to have over `most_nodes` nodes.
    pub fn estimate(&mut self, most_nodes: f64) -> Result<Estimate> {
        let bits_per_step = (self.job.power.fan() as f64).log2();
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
                self.classify(node, &mut candidates, |steps_left| {
                    count = count + Wide::exp2(log2_weight + bits_per_step * f64::from(steps_left))
                })?;
            }
            log2_weight += thin(&mut self.key, &mut picks, &mut candidates, &mut open);
        }
        Ok(Estimate { log2_count: count.log2_modulus(), exact: log2_weight == 0.0, tree_nodes })
    }

    /// Computes the field `growth` with the help of count tables, as cpu/table_frontier.rs does. As
    /// in `estimate`, the open nodes may lie on different levels.
    pub(super) fn growth(&mut self, tables: &GrowthTables) -> Result<Sample> {
        let (job, most) = (self.job, self.job.most_open_nodes(self.key));
        let bits_per_step = (job.power.fan() as f64).log2();
        let (mut open, mut weights) = (vec![self.tree.root()], vec![1.0]);
        let (mut unit, mut count, mut is_estimate) = (Wide::exp2(0.0), Wide::ZERO, false);
        let (mut children, mut child_weights, mut picks) = (Vec::new(), Vec::new(), Vec::new());
        while !open.is_empty() {
            for (node, weight) in open.drain(..).zip(weights.drain(..)) {
                self.classify(node, &mut children, |steps_left| {
                    let full_tree = Wide::exp2(bits_per_step * f64::from(steps_left));
                    count = count + unit * full_tree * Complex64::from(weight);
                })?;
                child_weights.resize(children.len(), weight);
            }
            if children.len() <= most {
                open.append(&mut children);
                weights.append(&mut child_weights);
                continue;
            }
            is_estimate = true;
            let tree = &self.tree;
            let placed = children
                .iter()
                .map(|&node| (job.depth - node.level, tree.position(node).to_complex()));
            if let Some(table) = tables.of_julia_set() {
                let looked_up =
                    |(steps_left, z)| Wide::exp2(table.log2_count(steps_left, [z].into_iter()));
                count = placed.map(looked_up).fold(count, |sum, more| sum + more);
                break;
            }
            let guide = tables.guide(tree.position(tree.critical_value()).to_complex());
            let mass = |((steps_left, z), weight): ((u32, Complex64), &f64)| {
                weight * guide.at(guide.table.grid(steps_left), z)
            };
            let mut masses = Vec::from_iter(placed.zip(&child_weights).map(mass));
            let total = masses.iter().sum();
            self.key = self.key.wrapping_add(GOLDEN);
            let Draw { step, picks } =
                draw_by_mass(self.key, &mut masses, total, kept_by_draw(job.effort), &mut picks);
            for pick in picks.iter().map(|&pick| pick as usize) {
                open.push(children[pick]);
                weights.push(child_weights[pick] / masses[pick].min(step));
            }
            unit = unit * Complex64::from(step);
            children.clear();
            child_weights.clear();
        }
        Ok(measure::from_log_count(job, count.log2_modulus()).estimated_if(is_estimate))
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
