//! Estimates the count of surviving paths from a bounded sample of each level, the frontier
//! (stochastic enumeration).
//!
//! The walk goes level by level. When more than `effort` nodes are open, it keeps one at random
//! from each of `effort` equal slices and scales their weight to match, which leaves the expected
//! count unchanged. A tree that always fits is counted exactly.

use super::Worker;
use super::classify::{Parents, classify};
use super::column::Column;
use super::start::Start;
use crate::engine::data::grid::{Site, mix};
use crate::error::Result;
use crate::math::radii::Row;
use fearless_simd::Simd;
use num_complex::Complex64;

/// New pixels join the walk until this many nodes are open, so that each call to raise them to the
/// power has enough work.
const CHUNK: usize = 384;

/// Counts outgrow f64, so a pixel's count and weight are divided by 2 to this power whenever either
/// exceeds that. One level multiplies them by far less than the range that is left.
const RESCALE_BITS: i32 = 512;

/// 2^32 divided by the golden ratio. Its successive multiples are far apart, so adding it to a
/// random key gives the key for the next draw.
pub const GOLDEN: u32 = 0x9e37_79b9;

pub struct Estimate {
    pub log2_count: f64,
    /// Whether every node was followed, so that the count is no estimate.
    pub exact: bool,
    /// An estimate of the number of nodes that an exact count would visit.
    pub tree_nodes: f64,
}

/// The state of one pixel's walk. Its `len` open nodes lie in an array that all pixels share.
struct Frontier<'a> {
    site: usize,
    key: u32,
    c: Complex64,
    row: &'a Row,
    steps_left: u32,
    len: usize,
    /// How many nodes of the tree each open node stands for.
    weight: f64,
    /// The estimated number of nodes on the present level whose paths are all sure to survive.
    sure: f64,
    /// `weight` and `sure` are in units of 2 to this power.
    scale_bits: i32,
    tree_nodes: f64,
    exact: bool,
}

/// Estimates the count at each of `sites`, and calls `report` with the site's index and the
/// estimate. A walk whose `Estimate::tree_nodes` passes `most_nodes` is abandoned, and reports
/// infinitely many nodes.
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
            let parents = Parents { powers: &powers, range: parents, c: frontier.c, roots };
            let classified = classify(simd, parents, limits, &mut candidates, 0);
            frontier.sure = frontier.sure * fan + frontier.weight * classified.sure as f64;
            open.make_room(len + effort);
            frontier.keep(&candidates, classified.end, &mut picks, &mut open, len);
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

    /// Copies the first `candidate_count` candidates to `open`, from the index `start` on. If there
    /// are more than `picks.len()`, it copies a stratified sample of that many, and raises `weight`
    /// to match.
    #[inline(always)]
    fn keep(
        &mut self,
        candidates: &Column,
        candidate_count: usize,
        picks: &mut [u32],
        open: &mut Column,
        start: usize,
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

/// Stratified sampling: fills `picks` with one random index from each of as many equal slices of
/// `0..candidate_count`. Each slice has its own random offset, since a shared one would alias with
/// the order of the children.
#[inline(always)]
pub fn draw(key: u32, candidate_count: u32, picks: &mut [u32]) {
    // Positions are in 32-bit fixed point, which fits twice as many in a vector as f64. Rounding
    // the slice's length down keeps every pick in range, and leaves out at most `picks.len()` /
    // 2^31 of the range, at its end. The offset within a slice has 12 random bits, plus half a unit
    // to centre it.
    let fraction_bits = candidate_count.leading_zeros();
    let slice = (candidate_count << fraction_bits) / picks.len() as u32;
    for (index, pick) in (0_u32..).zip(picks) {
        let chance = mix(key.wrapping_add(index.wrapping_mul(GOLDEN))) >> 20;
        *pick = (index * slice + (slice >> 12) * chance + (slice >> 13)) >> fraction_bits;
    }
}
