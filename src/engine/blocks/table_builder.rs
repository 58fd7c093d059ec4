//! Fills a table, coarsest level first. A texel's paths are followed until they can be looked up in
//! a coarser level, which is mostly after one step.

use super::map::Map;
use super::table::{COARSEST, Level, Table, Texel, level_of, spread_of};
use crate::engine::backend::cpu::column::Column;
use crate::engine::backend::cpu::step::{PowerSign, Step};
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::density::Node;
use num_complex::Complex64;
use rayon::prelude::*;

/// The most nodes that are followed for one texel. Only a tiny solid part, which the hole was too
/// coarse to notice, needs more. Its remaining paths add 1 each.
const MOST_NODES: u32 = 512;
/// A path is dropped once the hole has left it less than this share.
const LEAST_SHARE: f64 = 1e-3;

/// The table of `map` down to the level `finest`. Runs on the current thread pool.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn build(map: Map, finest: i32, texels_per_pixel: f64, progress: &Progress) -> Result<Table> {
    let mut table = Table::new(map);
    let step = Step::new(fearless_simd::Level::new(), &table.map.power, PowerSign::Principal);
    for number in COARSEST..=finest {
        let mut level = Level::empty(number, table.map.radius, texels_per_pixel);
        let mut texels = vec![Texel::default(); level.side * level.side];
        texels.par_chunks_mut(level.side).enumerate().try_for_each_init(
            || RowWalk::new(&table, &step),
            |walk, (row, texels)| {
                walk.fill(&level, spread_of(number), row, texels);
                progress.check_cancelled()
            },
        )?;
        level.texels = texels;
        table.levels.push(level);
    }
    Ok(table)
}

/// What is known of an open node besides its value.
#[derive(Clone, Copy)]
struct Path {
    column: usize,
    spread: f64,
    /// The weight of math/density.rs, which falls as the path stops.
    weight: f64,
    /// The share of the path that the hole has let through.
    share: f64,
}

/// The open nodes of one row of texels, which take each step together so that it is vectorised.
#[derive(Default)]
struct OpenNodes {
    values: Column,
    paths: Vec<Path>,
}

struct RowWalk<'a> {
    table: &'a Table,
    step: &'a Step,
    inverse_norm: f64,
    open: OpenNodes,
    parents: OpenNodes,
    powers: Column,
    sums: Vec<f64>,
    nodes: Vec<u32>,
}

impl<'a> RowWalk<'a> {
    fn new(table: &'a Table, step: &'a Step) -> Self {
        Self {
            table,
            step,
            inverse_norm: table.map.radius.powi(-2),
            open: OpenNodes::default(),
            parents: OpenNodes::default(),
            powers: Column::default(),
            sums: Vec::new(),
            nodes: Vec::new(),
        }
    }

    fn fill(&mut self, level: &Level, spread: f64, row: usize, texels: &mut [Texel]) {
        let part = |index: usize| (index as f64 - level.middle()) / level.scale;
        let value = |column: usize| Complex64::new(part(column), part(row));
        self.sums = vec![0.0; level.side];
        self.nodes = vec![0; level.side];
        for column in 0..level.side {
            self.visit(value(column), Path { column, spread, weight: 1.0, share: 1.0 });
        }
        while !self.open.paths.is_empty() {
            self.take_step();
        }
        let coarser = self.table.levels.last().filter(|_| self.table.finest() >= COARSEST);
        for (column, (texel, &sum)) in texels.iter_mut().zip(&self.sums).enumerate() {
            let own = sum as f32;
            *texel = Texel::new(own, coarser.map_or(own, |level| level.at(value(column), 0.0)));
        }
    }

    /// Adds the weight that a path loses at `z` to its texel, and keeps the path if any is left.
    #[inline(always)]
    fn visit(&mut self, z: Complex64, path: Path) {
        let node = Node { norm: z.norm_sqr() * self.inverse_norm, spread: path.spread };
        let Some(weight) = node.weight(path.weight) else { return };
        if weight < path.weight {
            self.sums[path.column] += path.share * (path.weight - weight) * node.bump();
        }
        if weight > 0.0 {
            let OpenNodes { values, paths } = &mut self.open;
            values.make_room(paths.len() + 1);
            values.set(paths.len(), z);
            paths.push(Path { weight, ..path });
        }
    }

    fn take_step(&mut self) {
        let (table, map) = (self.table, &self.table.map);
        let mut parents = std::mem::replace(&mut self.open, std::mem::take(&mut self.parents));
        self.step.raise(&parents.values, 0..parents.paths.len(), &mut self.powers);
        for (index, mut path) in parents.paths.drain(..).enumerate() {
            let (power, column) = (self.powers.get(index), path.column);
            if power.norm_sqr() < map.hole.outer().powi(2) {
                let passing = path.share * map.hole.passes(power.norm_sqr().sqrt());
                self.sums[column] += (path.share - passing) * path.weight * map.glow;
                path.share = passing;
            }
            self.nodes[column] += 1;
            if self.nodes[column] > MOST_NODES || path.share < LEAST_SHARE {
                self.sums[column] += path.share * path.weight;
                continue;
            }
            path.spread *= map.power.exponent.powi(2) * power.norm_sqr()
                / (parents.values.get(index).norm_sqr() + 1e-200);
            let level = level_of(path.spread);
            let is_tabled =
                path.weight == 1.0 && (1.0..table.finest() as f32).contains(&(level + 1e-4));
            for root in &map.power.roots {
                let child = power * root + map.c;
                if !is_tabled {
                    self.visit(child, path);
                } else if child.norm_sqr() * self.inverse_norm < 1.1 {
                    self.sums[column] += path.share * f64::from(table.at(child, level));
                }
            }
        }
        self.parents = parents;
    }
}
