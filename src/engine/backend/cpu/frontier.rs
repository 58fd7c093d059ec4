//! The count estimated from a bounded frontier (stochastic enumeration).
//!
//! The walk goes level by level. When more than `effort` nodes are open it keeps one at random
//! from each of `effort` equal slices and scales their weight to match, which leaves the expected
//! count unchanged. A tree that always fits is counted exactly.

use super::Worker;
use super::classify::classify;
use super::column::Column;
use super::start::Start;
use crate::engine::data::grid::{Site, mix};
use crate::error::Result;
use crate::math::radii::Row;
use fearless_simd::Simd;
use num_complex::Complex64;

/// Open nodes, of several pixels, to gather before raising them to the power in one call.
const CHUNK: usize = 384;

/// Counts outgrow f64, so a count and its weight are divided by 2^512 whenever either passes it.
/// One level multiplies them by far less than the 2^512 that is left.
const RESCALE_BITS: i32 = 512;

/// 2^32 over the golden ratio: successive multiples are far apart.
pub const GOLDEN: u32 = 0x9e37_79b9;

pub struct Estimate {
    pub log2_count: f64,
    pub exact: bool,
    /// Nodes that an exact count would visit.
    pub tree_nodes: f64,
}

struct Frontier<'a> {
    site: usize,
    key: u32,
    c: Complex64,
    row: &'a Row,
    steps_left: u32,
    len: usize,
    /// How many nodes of the tree each open node stands for.
    weight: f64,
    /// Nodes of this level that are sure to survive.
    sure: f64,
    scale_bits: i32,
    tree_nodes: f64,
    exact: bool,
}

/// Calls `report` with the index and the estimate of each of `sites`. A walk whose `tree_nodes`
/// passes `most_nodes` is abandoned, and reports it as infinite.
#[inline(always)]
pub fn estimate<S: Simd>(
    simd: S,
    worker: &mut Worker,
    sites: &[Site],
    most_nodes: f64,
    report: &mut dyn FnMut(usize, Estimate),
) -> Result<()> {
    let job = worker.job;
    let (roots, effort) = (&job.power.roots[..], job.effort as usize);
    let fan = roots.len() as f64;
    let (mut open, mut powers, mut candidates) =
        (Column::with_room(CHUNK), Column::default(), Column::default());
    let mut picks = vec![0; effort];
    let mut frontiers: Vec<Frontier> = Vec::new();
    let (mut len, mut waiting) = (0, sites.iter().enumerate());
    loop {
        while len < CHUNK
            && let Some((index, site)) = waiting.next()
        {
            let start = Start::at(job, site.point);
            let mut frontier =
                Frontier::new(index, site.key, start.c, start.row, start.steps_left(job));
            if start.has_escaped() || start.is_sure(job) {
                frontier.sure = f64::from(!start.has_escaped());
                report(index, frontier.finish(fan));
                continue;
            }
            open.set(len, start.z);
            frontiers.push(frontier);
            len += 1;
        }
        if len == 0 {
            return Ok(());
        }
        worker.counter.visit(len)?;
        worker.step.raise(&open, 0..len, &mut powers);
        len = 0;
        let mut at = 0;
        for frontier in &mut frontiers {
            let parents = at..at + frontier.len;
            at = parents.end;
            frontier.steps_left -= 1;
            frontier.tree_nodes += frontier.weight * parents.len() as f64;
            let limits = frontier.row.radii(frontier.steps_left);
            let classified = classify(
                simd,
                (&powers, parents),
                (frontier.c, roots),
                limits,
                (&mut candidates, 0),
            );
            frontier.sure = frontier.sure * fan + frontier.weight * classified.sure as f64;
            open.make_room(len + effort);
            frontier.keep(&candidates, classified.end, &mut picks, (&mut open, len));
            if frontier.tree_nodes > most_nodes {
                (frontier.len, frontier.tree_nodes) = (0, f64::INFINITY);
            }
            len += frontier.len;
            if frontier.len == 0 {
                report(frontier.site, frontier.finish(fan));
            }
        }
        frontiers.retain(|frontier| frontier.len > 0);
    }
}

impl<'a> Frontier<'a> {
    fn new(site: usize, key: u32, c: Complex64, row: &'a Row, depth: u32) -> Self {
        let (weight, sure, tree_nodes) = (1.0, 0.0, 0.0);
        Self {
            site,
            key,
            c,
            row,
            steps_left: depth,
            len: 1,
            weight,
            sure,
            scale_bits: 0,
            tree_nodes,
            exact: true,
        }
    }

    /// Copies the first `candidate_count` candidates to `open`, or a stratified sample of them if
    /// there are more than `picks.len()`.
    #[inline(always)]
    fn keep(
        &mut self,
        candidates: &Column,
        candidate_count: usize,
        picks: &mut [u32],
        (open, start): (&mut Column, usize),
    ) {
        self.len = candidate_count.min(picks.len());
        let kept = start..start + self.len;
        if candidate_count <= picks.len() {
            open.re[kept.clone()].copy_from_slice(&candidates.re[..candidate_count]);
            open.im[kept].copy_from_slice(&candidates.im[..candidate_count]);
        } else {
            let slice = candidate_count as f64 / picks.len() as f64;
            draw(
                mix(self.key.wrapping_add(self.steps_left.wrapping_mul(GOLDEN))),
                candidate_count as u32,
                picks,
            );
            let (re, im) = (&candidates.re[..candidate_count], &candidates.im[..candidate_count]);
            let slots = open.re[kept.clone()].iter_mut().zip(&mut open.im[kept]);
            for ((kept_re, kept_im), &pick) in slots.zip(&*picks) {
                (*kept_re, *kept_im) = (re[pick as usize], im[pick as usize]);
            }
            self.weight *= slice;
            self.exact = false;
        }
        if self.weight.max(self.sure) > 2.0_f64.powi(RESCALE_BITS) {
            self.weight *= 0.5_f64.powi(RESCALE_BITS);
            self.sure *= 0.5_f64.powi(RESCALE_BITS);
            self.scale_bits += RESCALE_BITS;
        }
    }

    fn finish(&self, fan: f64) -> Estimate {
        let bits = f64::from(self.scale_bits) + f64::from(self.steps_left) * fan.log2();
        Estimate {
            log2_count: self.sure.log2() + bits,
            exact: self.exact,
            tree_nodes: self.tree_nodes,
        }
    }
}

/// Stratified sampling: one index from each equal slice. Each slice has its own random offset,
/// since a shared one would alias with the order of the children.
#[inline(always)]
pub fn draw(key: u32, candidate_count: u32, picks: &mut [u32]) {
    // 32-bit fixed point vectorises twice as wide as f64. Rounding the slice down keeps every pick
    // in range, and leaves out at most `picks.len()` / 2^31 of the range, at its end. The offset
    // has 12 random bits, plus half a step to centre it.
    let fraction_bits = candidate_count.leading_zeros();
    let slice = (candidate_count << fraction_bits) / picks.len() as u32;
    for (index, pick) in (0_u32..).zip(picks) {
        let chance = mix(key.wrapping_add(index.wrapping_mul(GOLDEN))) >> 20;
        *pick = (index * slice + (slice >> 12) * chance + (slice >> 13)) >> fraction_bits;
    }
}
