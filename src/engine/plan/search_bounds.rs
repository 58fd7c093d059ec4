//! Which postponed branches a search takes up again (branch and bound). shaders/search_bounds.wgsl
//! does the same.
//!
//! A child of z has a modulus of at least |z|^b - |c|. Beyond `Row::repelling_radius` that keeps
//! growing, which bounds how long a path from z lives, and how near to the set it can seem.

use super::job::{Job, Measure};
use super::measure::Longest;
use crate::math::radii::Row;

/// A search may take up this many branches for each unit of `effort`, and this many more for each
/// step of its longest path. Past that its result is only a lower bound, and is marked.
pub const BRANCHES_PER_EFFORT: f64 = 2048.0;
pub const BRANCHES_PER_STEP: f64 = 128.0;
/// A tie is a branch that cannot outlive the longest path, but may improve the smooth length or the
/// distance. Near c = 0 nearly all are ties, so only this many are free, plus `TIES_PER_SIBLING`
/// for each sibling on the longest path, and on a few steps of each other branch.
pub const FREE_TIES: f64 = 32.0;
pub const TIES_PER_SIBLING: f64 = 1.5;
pub const STEPS_PER_BRANCH: f64 = 8.0;
/// After n more ties, one is taken up only if it may improve the measure by the share
/// (n / `MOST_TIES`)².
pub const MOST_TIES: f64 = 192.0;
/// A distance is an estimate if a branch was skipped that might have lowered it by this share.
pub const DISTANCE_TOLERANCE: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Follow,
    Skip,
    /// The budget is spent.
    Stop,
}

#[derive(Clone, Copy)]
pub struct SearchBounds {
    measure: Measure,
    exponent: f64,
    /// `TIES_PER_SIBLING` for all siblings of a node.
    ties_per_step: f64,
    effort: f64,
    /// A slope d, in pixels, grows no faster than |d| + `drift` would with c held fixed.
    pub drift: f64,
}

impl SearchBounds {
    pub fn new(job: &Job, measure: Measure) -> Self {
        let exponent = job.power.exponent;
        Self {
            measure,
            exponent,
            ties_per_step: TIES_PER_SIBLING * (job.power.fan() - 1) as f64,
            effort: job.effort.into(),
            drift: if job.julia.is_some() { 0.0 } else { job.grid.pitch / (exponent - 1.0) },
        }
    }

    /// For a node on `level` whose squared modulus is `norm`. `slope_norm` gives |dz|².
    #[inline(always)]
    pub fn judge(
        &self,
        (row, found): (&Row, &mut Longest),
        (level, norm): (u32, f64),
        slope_norm: impl FnOnce() -> f64,
    ) -> Verdict {
        if self.measure == Measure::Zeros {
            return Verdict::Follow;
        }
        if row.may_survive(norm, (found.lived + 1).saturating_sub(level), self.exponent) {
            found.ties -= STEPS_PER_BRANCH * self.ties_per_step;
        } else {
            found.ties += 1.0;
            let free = FREE_TIES + self.ties_per_step * f64::from(found.lived);
            let enough = 1.0 - ((found.ties - free).max(0.0) / MOST_TIES).powi(2);
            let share = match self.measure {
                Measure::Length | Measure::Zeros => 1.0,
                _ if enough <= 0.0 && (found.is_estimate || self.measure.has_smooth()) => 0.0,
                Measure::Smooth | Measure::Statistic(_) => {
                    self.best_smooth_share(row, found, level, norm)
                }
                Measure::Distance => self.best_distance_share(row, found, norm, slope_norm()),
                Measure::SmoothAndDistance => self
                    .best_smooth_share(row, found, level, norm)
                    .min(self.best_distance_share(row, found, norm, slope_norm())),
            };
            if share >= enough {
                found.is_estimate |=
                    self.measure == Measure::Distance && share < 1.0 - DISTANCE_TOLERANCE;
                return Verdict::Skip;
            }
        }
        found.branches += 1.0;
        let budget = BRANCHES_PER_EFFORT + BRANCHES_PER_STEP * f64::from(found.lived);
        if found.branches <= self.effort * budget {
            return Verdict::Follow;
        }
        found.is_estimate = true;
        Verdict::Stop
    }

    /// The least ln|z| that a path from here can have on the slowest path's last level, over that
    /// path's own.
    #[inline(always)]
    fn best_smooth_share(&self, row: &Row, found: &Longest, level: u32, norm: f64) -> f64 {
        let modulus = norm.sqrt();
        if modulus <= row.repelling_radius {
            return 0.0;
        }
        let steps = (i64::from(found.last.0) - i64::from(level)).min(1 << 20) as i32;
        let scale = self.exponent.powi(steps) / (found.last.1.max(1.0).ln() / 2.0);
        // ln(r / r*) grows at least b-fold with each step, and is at least 1 - r* / r.
        match scale * (1.0 - row.repelling_radius / modulus) {
            quick @ 1.0.. => quick,
            _ => {
                let log = modulus.ln();
                let far = log - self.pull(row, modulus, log) / self.exponent;
                scale * far.max(log - row.repelling_radius.ln())
            }
        }
    }

    /// The least distance estimate of a path from here, over the least so far.
    #[inline(always)]
    fn best_distance_share(&self, row: &Row, found: &Longest, norm: f64, slope_norm: f64) -> f64 {
        let modulus = norm.sqrt();
        if modulus <= row.repelling_radius {
            return 0.0;
        }
        let scale = 2.0 / ((slope_norm.sqrt() + self.drift) * found.nearest.sqrt());
        // By the log sum inequality r ln(r / r*) grows at least as fast as the slope, and it is at
        // least r - r*.
        match scale * (modulus - row.repelling_radius) {
            quick @ 1.0.. => quick,
            _ => {
                let log = modulus.ln();
                let far = log - self.pull(row, modulus, log) * (log + self.exponent.recip());
                scale * modulus * far.max(log - row.repelling_radius.ln())
            }
        }
    }

    /// Bounds the sum, over all later steps, of the share of |z|^b that c can take away.
    #[inline(always)]
    fn pull(&self, row: &Row, modulus: f64, log: f64) -> f64 {
        row.c_modulus / ((self.exponent * log).exp() - row.c_modulus - modulus).max(1e-300)
    }
}
