//! A coarse look at a whole view, from which colours take their scale. It is made on the CPU from
//! the scene alone, so that every tile, shard and backend gets the same colours.

use super::grid::Patch;
use crate::engine::backend::{Computer, CpuComputer};
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::Size;
use std::sync::Arc;

const SIDE: u32 = 64;

/// The sizes of the shades found, in rising order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Survey {
    pub inside: Vec<f32>,
    pub outside: Vec<f32>,
}

impl Survey {
    /// A survey that lies `share` of the way from this one to `other`, rank by rank.
    pub fn blended(&self, other: &Self, share: f32) -> Self {
        const RANKS: usize = 512;
        let blend = |from: &[f32], to: &[f32]| -> Vec<f32> {
            let at = |values: &[f32], rank: usize| {
                values.get(rank * values.len().saturating_sub(1) / RANKS).copied()
            };
            let between = |rank: usize| {
                let (from, to) =
                    (at(from, rank).or(at(to, rank))?, at(to, rank).or(at(from, rank))?);
                Some(from + (to - from) * share)
            };
            (0..=RANKS).filter_map(between).collect()
        };
        Self {
            inside: blend(&self.inside, &other.inside),
            outside: blend(&self.outside, &other.outside),
        }
    }

    pub fn of(job: &Job, pool: &Arc<rayon::ThreadPool>, progress: &Progress) -> Result<Self> {
        let size = job.grid.size;
        let patch = Patch::across(size, Size::new(size.width.min(SIDE), size.height.min(SIDE)));
        let samples =
            CpuComputer::new(&job.lookalike(job.effort), pool).compute(&[patch], progress)?;
        let sizes = |inside: bool| {
            let mut sizes: Vec<f32> = samples
                .iter()
                .filter(|sample| sample.is_inside() == inside)
                .map(|sample| sample.shade.abs())
                .collect();
            sizes.sort_by(f32::total_cmp);
            sizes
        };
        Ok(Self { inside: sizes(true), outside: sizes(false) })
    }
}
