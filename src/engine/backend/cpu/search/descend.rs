//! The search's vector step, which takes every busy lane from its node to that node's smallest
//! child.

use super::lanes::{FAR_BEHIND, LANES, Search};
use super::stack::{Branch, Deferred};
use crate::engine::backend::cpu::column::Column;
use crate::engine::backend::cpu::elementary::inverse_sqrt;
use crate::engine::plan::job::{MOST_STEPS_AFTER_ESCAPE, Measure};
use crate::math::cycle_test::{AnchorSchedule, have_returned};
use crate::math::statistic::{EARLIER_TERM_SCALE, FADING, LEAST_TRAP, Statistic, TRAP_PER_NORM};
use crate::math::vector::{Mask, Vector, lanes, load, splat, store};
use fearless_simd::{Simd, prelude::*};

/// A derivative above about this size is damped, so that its square stays finite. The distance
/// estimate is far below a pixel by then, so no picture changes.
const STEEPEST: f64 = 1e100;

/// The lanes that need attention after a step, as one bit for each lane.
pub struct Descent {
    /// Lanes whose path is known to survive to the depth.
    pub inside: u64,
    /// Lanes whose path has ended, and which need another branch.
    pub ended: u64,
}

impl Search<'_> {
    /// Moves every `busy` lane to its smallest child, and postpones the other children that may
    /// matter. `powers` holds z^b for each lane. `CARRIES` says whether the measure needs
    /// `Search::carried`, and `IS_PAIR` whether each node has two children.
    #[inline(always)]
    pub fn descend<S: Simd, const CARRIES: bool, const IS_PAIR: bool>(
        &mut self,
        simd: S,
        powers: &Column,
        busy: u64,
    ) -> Descent {
        let job = self.job;
        let (bailout, depth) = (job.radius * job.radius, f64::from(job.depth));
        let tolerance = job.cycle_tolerance(f64::EPSILON).powi(2);
        let c_slope = if job.julia.is_some() { 0.0 } else { job.grid.pitch };
        let c_slope = Vector::splat(simd, c_slope.into());
        let (mut inside, mut ended) = (0, 0);
        for at in (0..busy.count_ones() as usize).step_by(lanes::<S>()) {
            let (power, c) = (powers.load(simd, at), self.c.load(simd, at));
            let (level, since_escape) =
                (load(simd, &self.level, at) + 1.0, load(simd, &self.since_escape, at));
            let lived = load(simd, &self.lived, at);
            let behind = (lived - level).simd_ge(f64::from(FAR_BEHIND - 1));
            let limit =
                behind.select(load(simd, &self.far_limit, at), load(simd, &self.near_limit, at));
            let was_alive = since_escape.simd_eq(0.0) & Mask::<S>::from_bitmask(simd, busy >> at);

            // On the last level the field `zeros` needs only the smallest child, so it postpones no
            // others there.
            let may_branch = was_alive
                & level.simd_lt(if self.measure == Measure::Zeros { depth } else { f64::MAX });

            let inherited = match self.measure.statistic() {
                _ if !CARRIES => None,
                Some(statistic) => {
                    Some(Inherited::Tally { statistic, tally: self.carried.load(simd, at) })
                }
                None => {
                    let (z, slope) = (self.z.load(simd, at), self.carried.load(simd, at));
                    Some(Inherited::Slope {
                        factor: slope_factor(simd, z, slope, job.power.exponent),
                        c_slope,
                    })
                }
            };
            let (mut best_power, mut best_norm) = (power, power.plus(c).norm());
            for &root in &job.power.roots[1..if IS_PAIR { 2 } else { job.power.fan() }] {
                let other_power = match IS_PAIR {
                    true => Vector { re: -power.re, im: -power.im },
                    false => power.times(Vector::splat(simd, root)),
                };
                let other_norm = other_power.plus(c).norm();
                let better = other_norm.simd_lt(best_norm);
                let loser = Vector::select(better, best_power, other_power);
                let worth_keeping =
                    better.select(best_norm, other_norm).simd_le(limit) & may_branch;
                best_power = Vector::select(better, other_power, best_power);
                best_norm = better.select(other_norm, best_norm);
                #[expect(clippy::manual_map, reason = "the vector code must be inlined")]
                let carried = match inherited {
                    Some(inherited) => Some(inherited.by_child(simd, loser, c)),
                    None => None,
                };
                self.deferred.append(simd, worth_keeping, at, loser.plus(c), carried);
            }
            let z = best_power.plus(c);
            self.z.store(at, z);
            if let Some(inherited) = inherited {
                self.carried.store(at, inherited.by_child(simd, best_power, c));
            }

            let alive = was_alive & best_norm.simd_le(bailout);
            let since_escape = alive.select(since_escape, since_escape + 1.0);
            let anchor = self.anchor.load(simd, at);
            let returned = have_returned(z, anchor, tolerance);
            let lasts = level.simd_ge(depth)
                | returned
                | best_norm.simd_le(load(simd, &self.trapping_radius, at));
            let goes_on =
                best_norm.simd_le(limit) & since_escape.simd_le(f64::from(MOST_STEPS_AFTER_ESCAPE));
            inside |= (alive & lasts).to_bitmask() << at;
            if self.measure == Measure::Zeros {
                // The field `zeros` needs every path, so a survivor ends only its own path, and not
                // the search.
                let smallest = load(simd, &self.smallest, at);
                store::<S>(alive.select(smallest.min(best_norm), smallest), &mut self.smallest, at);
                ended |= std::mem::take(&mut inside);
            }
            ended |= (!goes_on).to_bitmask() << at;

            let anchor_level = load(simd, &self.anchor_level, at);
            let moves_anchor = AnchorSchedule::SEARCH.are_due::<S>(anchor_level, level);
            self.anchor.store(at, Vector::select(moves_anchor, z, anchor));
            store::<S>(moves_anchor.select(level, anchor_level), &mut self.anchor_level, at);
            store::<S>(alive.select(lived.max(level), lived), &mut self.lived, at);
            store::<S>(level, &mut self.level, at);
            store::<S>(since_escape, &mut self.since_escape, at);
        }
        for Deferred { lane, z, carried } in self.deferred.drain::<CARRIES>() {
            self.pending[lane % LANES].push(Branch { z, level: self.level[lane % LANES] }, carried);
        }
        Descent { inside: inside & busy, ended: ended & busy }
    }
}

/// b · slope / z, where `slope` is the derivative of z by the pixel. The derivative of a child is
/// its value of z^b times this, plus the derivative of c.
#[inline(always)]
fn slope_factor<S: Simd>(simd: S, z: Vector<S>, slope: Vector<S>, b: f64) -> Vector<S> {
    let damping = slope.norm().mul_add(STEEPEST.powi(-2), 1.0);
    // The 1e-200 avoids 0 / 0 at z = 0.
    slope.times(z.conj()).scaled(splat(simd, b) / (z.norm() * damping + 1e-200))
}

/// `Statistic::after` for each lane: updates a packed `tally` for a step that ends at `z`.
#[inline(always)]
fn tally_after<S: Simd>(
    simd: S,
    statistic: Statistic,
    tally: Vector<S>,
    z: Vector<S>,
) -> Vector<S> {
    let total = tally.re;
    match statistic {
        Statistic::Stripes { density, is_smooth } => {
            let term = z.scaled(inverse_sqrt(simd, z.norm() + 1e-300)).powu(density.into()).re;
            if !is_smooth {
                return Vector { re: total + term, im: term };
            }
            let last = tally.im - (tally.im * 0.25).round_ties_even() * 4.0;
            Vector {
                re: total + term,
                im: (last * (EARLIER_TERM_SCALE / 4.0)).round_ties_even().mul_add(4.0, term),
            }
        }
        Statistic::Trap => {
            let term = z.norm().mul_add(TRAP_PER_NORM, z.re.abs().min(z.im.abs()) + LEAST_TRAP);
            Vector { re: term.min(total * FADING), im: term }
        }
    }
}

/// What a vector of parents hands down, from which each child's `Search::carried` is computed.
#[derive(Clone, Copy)]
enum Inherited<S: Simd> {
    /// The parents' `slope_factor`, and the derivative of c by the pixel.
    Slope {
        factor: Vector<S>,
        c_slope: Vector<S>,
    },
    Tally {
        statistic: Statistic,
        tally: Vector<S>,
    },
}

impl<S: Simd> Inherited<S> {
    /// What the child `power` + `c` carries.
    #[inline(always)]
    fn by_child(self, simd: S, power: Vector<S>, c: Vector<S>) -> Vector<S> {
        match self {
            Self::Slope { factor, c_slope } => power.times_plus(factor, c_slope),
            Self::Tally { statistic, tally } => tally_after(simd, statistic, tally, power.plus(c)),
        }
    }
}
