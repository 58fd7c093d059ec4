//! Decides which postponed branches the search for the longest-lived path follows (branch and
//! bound). shaders/search_bounds.wgsl does the same.
//!
//! A child of z has a modulus of at least |z|^b - |c|. Beyond `Row::repelling_radius`, written r*
//! below, that bound keeps growing. This limits how long a path from z can live, and how small a
//! distance estimate it can give.

use super::job::{Job, Measure};
use super::measure::{Longest, NodeSize};
use crate::math::radii::Row;

/// A search may follow this many postponed branches for each unit of `--effort`. Once its budget is
/// spent, the length found is only a lower bound, and is marked as an estimate.
pub const BRANCHES_PER_EFFORT: f64 = 2048.0;
/// Each step of a search's longest path so far adds this to `BRANCHES_PER_EFFORT`.
pub const BRANCHES_PER_STEP: f64 = 128.0;
/// A tie is a postponed branch that cannot outlive the longest path, but may still improve the
/// smooth length or the distance. Near c = 0 nearly all branches are ties, so a search considers
/// only this many, plus those of `TIES_PER_SIBLING`, before `MOST_TIES` starts to restrict them.
pub const FREE_TIES: f64 = 32.0;
/// A search's allowance of ties (see `FREE_TIES`) grows by this for each sibling of each node on
/// its longest path.
pub const TIES_PER_SIBLING: f64 = 1.5;
/// Following a branch that may outlive the longest path raises the allowance of ties (see
/// `FREE_TIES`) as much as this many steps of the longest path do.
pub const STEPS_PER_BRANCH: f64 = 8.0;
/// Once a search has met n ties beyond its allowance (see `FREE_TIES`), it follows a tie only if
/// that may improve the result by the share (n / `MOST_TIES`)².
pub const MOST_TIES: f64 = 192.0;
/// A distance is marked as an estimate if the search skipped a branch that might have lowered it by
/// more than this share.
pub const DISTANCE_TOLERANCE: f64 = 1e-3;

/// What a search is to do with a postponed branch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Follow,
    Skip,
    /// End the whole search, since its budget of branches is spent.
    Stop,
}

#[derive(Clone, Copy)]
pub struct SearchBounds {
    measure: Measure,
    exponent: f64,
    /// The exponent to the powers 0, 1, 2, ..., which covers most branches that are judged.
    powers: [f64; 64],
    /// The allowance of ties for one step of the longest path: `TIES_PER_SIBLING` times the
    /// siblings of a node.
    ties_per_step: f64,
    effort: f64,
    /// Allows for c moving with the pixel: the derivative d of z by the pixel grows no faster than
    /// one of size |d| + `drift` would with c held fixed. 0 for a Julia set.
    pub drift: f64,
}

impl SearchBounds {
    pub fn new(job: &Job, measure: Measure) -> Self {
        let exponent = job.power.exponent;
        Self {
            measure,
            exponent,
            powers: std::array::from_fn(|steps| exponent.powi(steps as i32)),
            ties_per_step: TIES_PER_SIBLING * (job.power.fan() - 1) as f64,
            effort: job.effort.into(),
            drift: if job.julia.is_some() { 0.0 } else { job.grid.pitch / (exponent - 1.0) },
        }
    }

    /// Decides whether to follow a postponed node on `level` whose |z|² is `norm`, and charges it
    /// to the budgets in `found`. `slope_norm` gives the squared modulus of the node's derivative
    /// by the pixel.
    #[inline(always)]
    pub fn judge(
        &self,
        row: &Row,
        found: &mut Longest,
        NodeSize { level, norm }: NodeSize,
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

    /// Bounds how much a node can improve the smooth length. It is the least ln|z| that a path from
    /// the node can have on the level where the best path so far ended, divided by that best path's
    /// ln|z|. At 1 or above there is nothing to gain.
    #[inline(always)]
    fn best_smooth_share(&self, row: &Row, found: &mut Longest, level: u32, norm: f64) -> f64 {
        let modulus = norm.sqrt();
        if modulus <= row.repelling_radius {
            return 0.0;
        }
        let steps = (i64::from(found.slowest_end.level) - i64::from(level)).min(1 << 20) as i32;
        let tabled = self.powers.get(steps as usize).copied();
        let scale = tabled.unwrap_or_else(|| self.exponent.powi(steps)) / found.slowest_log();
        // Try a bound with no logarithm first. For r = |z| and the repelling radius r*, ln(r / r*)
        // is at least 1 - r* / r, and grows at least b-fold with each step.
        match scale * (1.0 - row.repelling_radius / modulus) {
            quick @ 1.0.. => quick,
            _ => {
                let log = modulus.ln();
                let far = log - self.most_cancelled(row, modulus, log) / self.exponent;
                scale * far.max(log - row.ln_repelling_radius)
            }
        }
    }

    /// Bounds how much a node can improve the distance. It is the least distance estimate that a
    /// path from the node can give, divided by the least found so far. At 1 or above there is
    /// nothing to gain.
    #[inline(always)]
    fn best_distance_share(&self, row: &Row, found: &Longest, norm: f64, slope_norm: f64) -> f64 {
        let modulus = norm.sqrt();
        if modulus <= row.repelling_radius {
            return 0.0;
        }
        let scale = 2.0 / ((slope_norm.sqrt() + self.drift) * found.nearest.sqrt());
        // Try a bound with no logarithm first. For r = |z| and the repelling radius r*, r ln(r /
        // r*) is at least r - r*, and by the log sum inequality it grows at least as fast as the
        // derivative.
        match scale * (modulus - row.repelling_radius) {
            quick @ 1.0.. => quick,
            _ => {
                let log = modulus.ln();
                let far =
                    log - self.most_cancelled(row, modulus, log) * (log + self.exponent.recip());
                scale * modulus * far.max(log - row.ln_repelling_radius)
            }
        }
    }

    /// An upper bound on the sum, over all later steps of a path, of the share of |z|^b that adding
    /// c can cancel. `modulus` is |z| now, and `log` is ln|z|.
    #[inline(always)]
    fn most_cancelled(&self, row: &Row, modulus: f64, log: f64) -> f64 {
        row.c_modulus / ((self.exponent * log).exp() - row.c_modulus - modulus).max(1e-300)
    }
}
